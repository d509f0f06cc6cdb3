import type { FeatureLike } from "ol/Feature.js";
import { useMemo, useState } from "preact/hooks";
import type { Dataset } from "../../src/client/index.js";
import { HEIGHT } from "../../src/core/lidar-styles.js";
import { openingStyle } from "../../src/core/map-styles.js";
import { resultOf } from "../../src/core/results.js";
import { Failure, Loaded } from "../parts.js";
import { useLoaded } from "../service.js";
import { colouringOf, legendOfValues, servedLegend } from "./colours.js";
import { type Drawing, MapFrame } from "./frame.js";
import { GriddedMap } from "./gridded.js";
import { allShapes, hasHeights, type Shapes, shapesOfPart, tiledShapes } from "./shapes.js";
import { nameOfCode, type Shown } from "./shown.js";
import { symbolsOf } from "./symbols.js";
import { type TileSet, tileSetOf } from "./tiles.js";

/** More features would make the browser slow to load and draw them. */
const MAX_DRAWN = 50_000;

/** What a cell counts as on the map. A non-detect has the colour of its limit. */
function mappedValue({ markers = [], qualified }: Partial<Dataset["fields"][number]>, cell: unknown): unknown {
  const value = qualified && typeof cell === "string" ? resultOf(cell).value : (cell ?? null);
  return markers.includes(value as number) || Number.isNaN(value) ? null : value;
}

/** Gives the shapes their symbols, and hides those of other groups. All groups share one legend, if they can. */
async function colour({ dataset, symbology, part }: Shown, { loaded, recordOf }: Shapes, field: string) {
  const { fields, count, geometry } = dataset;
  const described = fields.find(({ name }) => name === field) ?? {};
  const declared = symbology.find((style) => style.field === field) ?? {};
  const { from, count: shownCount } = part ?? { from: 0, count };
  async function legendOfField() {
    const isAtHand = loaded && (loaded.records.length === count || part?.isApart);
    if (!isAtHand) return servedLegend(dataset, { field });
    const records = part?.isApart ? loaded.records.slice(from - loaded.from).slice(0, shownCount) : loaded.records;
    return legendOfValues(
      declared,
      records.map((record) => mappedValue(described, record[field])),
    );
  }
  const legend = field ? await legendOfField() : undefined;
  if (legend?.ramp) legend.ramp.isShared = part && !(part.isApart && loaded);
  const colouring = legend && colouringOf(legend);
  const symbolOf = symbolsOf({
    colouring,
    count: shownCount,
    areLines: Boolean(geometry?.includes("line")),
    areArrows: loaded !== undefined && symbology.some(({ symbol }) => symbol === "arrow"),
    areSheer: symbology.some(({ isSheer }) => isSheer),
    areSized: declared.symbol === "sized",
  });
  function style(shape: FeatureLike) {
    const place = Number(shape.getId()) - 1 - from;
    return place >= 0 && place < shownCount
      ? symbolOf(shape, mappedValue(described, recordOf(shape)[field]))
      : undefined;
  }
  return { style, field, colouring };
}

function Drawn({ shapes, ...shown }: Shown & { shapes: Shapes }) {
  const { dataset, symbology, part } = shown;
  const { fields, count, point_cloud } = dataset;
  // Of a large layer, only a point cloud has its heights in its tiles and its legend.
  const isTall = hasHeights(dataset) && (point_cloud || count <= MAX_DRAWN);
  const all = isTall ? [...fields, { name: HEIGHT, type: "number" }] : fields;
  const titleOf = (name: string) => (isTall && name === HEIGHT ? "height" : name);
  const [field, setField] = useState(openingStyle(symbology, all, count).field ?? "");
  const coloured = useLoaded(
    async () => ({ shapes, ...(await colour(shown, shapes, field)) }),
    [shapes, field, part?.from, part?.count],
  );
  const drawing = useMemo((): Drawing | undefined => {
    if (!coloured.value) return undefined;
    const { shapes: drawn, style } = coloured.value;
    drawn.layer.setStyle(style);
    return {
      ...drawn,
      valuesAt(place, map) {
        const record = map.forEachFeatureAtPixel(map.getPixelFromCoordinate(place), drawn.recordOf, {
          hitTolerance: 4,
        });
        return (
          record && all.map(({ name }) => [titleOf(name), nameOfCode(symbology, name, record[name]) ?? record[name]])
        );
      },
    };
  }, [coloured.value]);
  return (
    <>
      <label class="toolbar">
        Colour by
        <select value={field} onChange={({ currentTarget }) => setField(currentTarget.value)}>
          <option value="">nothing</option>
          {all.map(({ name }) => (
            <option key={name} value={name}>
              {titleOf(name)}
            </option>
          ))}
        </select>
      </label>
      <Loaded from={coloured}>
        {(own) =>
          drawing && (
            <MapFrame dataset={dataset} drawing={drawing} title={titleOf(own.field)} colouring={own.colouring} />
          )
        }
      </Loaded>
    </>
  );
}

/** A layer of too many features to load. One group of a batch may still be few enough. */
function LargeMap({ tiles, ...shown }: Shown & { tiles?: TileSet }) {
  const { dataset, part } = shown;
  const [error, setError] = useState<unknown>();
  const small = part && part.count <= MAX_DRAWN ? part : undefined;
  const shapes = useLoaded(
    async () => (small ? shapesOfPart(dataset, small, tiles) : tiles && tiledShapes(dataset, tiles, setError)),
    [dataset.id, small?.from, small?.count],
  );
  if (!small && !tiles) return <GriddedMap {...shown} />;
  return (
    <>
      <Loaded from={shapes}>{(loaded) => <Drawn {...shown} shapes={loaded} />}</Loaded>
      <Failure error={error} />
      {!small && (
        <p class="muted">Where features are too dense to draw, a sample stands for them. Zoom in to see all.</p>
      )}
    </>
  );
}

export function FeatureMap(shown: Shown) {
  const { dataset } = shown;
  const load = async (): Promise<{ shapes?: Shapes; tiles?: TileSet }> =>
    dataset.count > MAX_DRAWN ? { tiles: await tileSetOf(dataset) } : { shapes: await allShapes(dataset) };
  return (
    <Loaded from={useLoaded(load, [dataset.id])}>
      {({ shapes, tiles }) => (shapes ? <Drawn {...shown} shapes={shapes} /> : <LargeMap {...shown} tiles={tiles} />)}
    </Loaded>
  );
}
