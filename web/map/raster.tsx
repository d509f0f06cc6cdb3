import { toLonLat } from "ol/proj.js";
import { useState } from "preact/hooks";
import type { Dataset } from "../../src/client/index.js";
import { bandsDrawnBy } from "../../src/core/legend.js";
import { Failure, Loaded } from "../parts.js";
import { service, useLoaded } from "../service.js";
import { Stepper } from "../stepper.js";
import { colouringOf, NO_VALUES, servedLegend } from "./colours.js";
import { type Drawing, MapFrame } from "./frame.js";
import { MERCATOR } from "./places.js";
import { cellValue, previewDrawing, readPreview } from "./previews.js";
import type { Shown } from "./shown.js";
import { rasterTiles, type TileSet, tileSetOf } from "./tiles.js";

/** A preview holds every cell of a raster with no longer side than this. */
const MAX_SIDE = 1500;

/** A readout asks for a cell once the pointer has rested so long. */
const REST_MS = 60;

/** Tiles hold only colours, so the values under the pointer are asked for. */
function cellReader(dataset: Dataset, band: number | undefined, names: string[]): Drawing["valuesAt"] {
  const ask = async (at: number[]) => {
    await new Promise((resolve) => setTimeout(resolve, REST_MS));
    if (!wanted.has(String(at))) return undefined;
    const { bands } = await service.cell(dataset, at, { band });
    if (bands.every(({ value }) => value === null)) return undefined;
    return bands.map(({ value }, k): [string, unknown] => [names[k], cellValue(value)]);
  };
  const wanted = new Map<string, ReturnType<typeof ask>>();
  return (place) => {
    const at = toLonLat(place);
    const answer = wanted.get(String(at)) ?? ask(at);
    wanted.clear();
    wanted.set(String(at), answer);
    return answer;
  };
}

/** Draws a band by its number from 1, or without one a colour picture. It has the colours of its tiles, which a series shares. */
async function draw(
  dataset: Dataset,
  band: number | undefined,
  tiles: TileSet | undefined,
  onError: (error: unknown) => void,
) {
  const { fields, name } = dataset;
  const legend = await servedLegend(dataset, { band });
  const bands = bandsDrawnBy(legend, (band ?? 1) - 1);
  const own = bands.map((place) => (fields.length === 1 && fields[0].name === "band_1" ? name : fields[place].name));
  const names = legend.picture ? ["red", "green", "blue"] : own;
  const title = legend.picture ? `Red, green and blue: ${own.join(", ")}` : own[0];
  if (tiles) {
    const layer = rasterTiles(dataset, tiles, { band }, onError);
    const drawing = { crs: MERCATOR, box: tiles.box, layer, valuesAt: cellReader(dataset, band, names) };
    return { title, drawing, colouring: colouringOf(legend) };
  }
  const previews = await Promise.all(bands.map((place) => readPreview(dataset, { band: place + 1 })));
  const isEmpty = previews.every(({ range }) => range.length === 0);
  return {
    title,
    drawing: previewDrawing(dataset, previews, names, legend),
    colouring: isEmpty ? NO_VALUES : colouringOf(legend),
  };
}

function Bands({ dataset, part, tiles, isPicture }: Shown & { tiles?: TileSet; isPicture: boolean }) {
  const { from, count } = part ?? { from: 0, count: dataset.fields.length };
  const views: [title: string, band?: number][] = dataset.fields
    .slice(from, from + count)
    .map(({ name }, at) => [name, from + at + 1]);
  if (isPicture) views.unshift(["Colour picture"]);
  const [chosen, setChosen] = useState(0);
  const [error, setError] = useState<unknown>();
  const view = Math.min(chosen, views.length - 1);
  const [, band] = views[view];
  const drawn = useLoaded(() => {
    setError(undefined);
    return draw(dataset, band, tiles, setError);
  }, [dataset.id, band]);
  return (
    <>
      {views.length > 1 && (
        <Stepper label="Band" names={views.map(([title]) => title)} place={view} onStep={setChosen} />
      )}
      <Loaded from={drawn}>{(own) => <MapFrame dataset={dataset} {...own} />}</Loaded>
      <Failure error={error} />
    </>
  );
}

export function RasterMap(shown: Shown) {
  const { dataset, part } = shown;
  const { size = [], fields } = dataset;
  const survey = useLoaded(
    async () => ({
      tiles: Math.max(...size) > MAX_SIDE ? await tileSetOf(dataset) : undefined,
      isPicture: !part && fields.length >= 3 && (await servedLegend(dataset, {})).picture !== undefined,
    }),
    [dataset.id],
  );
  return <Loaded from={survey}>{(found) => <Bands {...shown} {...found} />}</Loaded>;
}
