import { fromArrayBuffer } from "geotiff";
import ImageLayer from "ol/layer/Image.js";
import ImageStatic from "ol/source/ImageStatic.js";
import { useMemo, useState } from "preact/hooks";
import type { Dataset } from "../../src/client/index.js";
import { legendOfNumbers } from "../../src/core/colours.js";
import { type Legend, paint } from "../../src/core/legend.js";
import { colourScale, type MapStyle } from "../../src/core/map-styles.js";
import { Loaded } from "../parts.js";
import { isNumeric, service, useLoaded } from "../service.js";
import { colouringOf, type Shown } from "./colours.js";
import { MapFrame } from "./frame.js";

/** The service thins a large raster, and grids a large layer, so that the whole of either can be drawn. */
async function readPreview({ id }: Dataset, query: string) {
  const response = await service.request(`/datasets/${id}/preview?${query}`);
  const image = await (await fromArrayBuffer(await response.arrayBuffer())).getImage();
  const [cells] = (await image.readRasters()) as unknown as Float64Array[];
  const range = response.headers.get("geosill-range")?.split(",").filter(Boolean).map(Number) ?? [];
  return { width: image.getWidth(), height: image.getHeight(), box: image.getBoundingBox(), cells, range };
}

type Preview = Awaited<ReturnType<typeof readPreview>>;

function pictureOf({ width, height, cells }: Preview, legend: Legend): string {
  const pixels = new ImageData(new Uint8ClampedArray(paint(cells, legend).buffer), width, height);
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d")?.putImageData(pixels, 0, 0);
  return canvas.toDataURL();
}

/** What can be shown of a dataset, each with its query: a raster's bands, or a layer's count and means by cell. */
function viewsOf({
  dataset: { kind, fields, name },
  symbology,
}: Shown): [title: string, query: string, style?: MapStyle][] {
  function styleOfMeans(field: string): MapStyle {
    const { ramp, classes } = symbology.find((style) => style.field === field) ?? {};
    // Means fall between classes, so they need a ramp.
    return { field, ramp: classes?.some(([value]) => Number(value) < 0) ? "diverging" : ramp };
  }
  if (kind === "raster")
    return fields.map((band, place) => [
      fields.length === 1 && band.name === "band_1" ? name : band.name,
      `band=${place + 1}`,
    ]);
  return [
    ["features in each cell", ""],
    ...fields
      .filter(isNumeric)
      .map((field): [string, string, MapStyle] => [
        `mean ${field.name}`,
        `field=${encodeURIComponent(field.name)}`,
        styleOfMeans(field.name),
      ]),
  ];
}

export function RasterMap({ dataset, symbology }: Shown) {
  const views = viewsOf({ dataset, symbology });
  const isRaster = dataset.kind === "raster";
  const declared = symbology.map(({ field }) => views.findIndex(([, , style]) => style && style.field === field));
  const [view, setView] = useState(declared.find((place) => place >= 0) ?? 0);
  const layer = useMemo(() => new ImageLayer(), []);
  const { value: drawn, error } = useLoaded(async () => {
    const [title, query, style = {}] = views[view];
    // A raster has the colours of its tiles, which the bands of a series share.
    const [preview, stored] = await Promise.all([
      readPreview(dataset, query),
      isRaster ? service.json<Legend>(`/datasets/${dataset.id}/style?f=json&${query}`) : undefined,
    ]);
    const legend = stored ?? legendOfNumbers(style, colourScale([preview.cells], false, preview.range));
    return {
      ...preview,
      title,
      colouring: colouringOf(legend),
      source: new ImageStatic({ url: pictureOf(preview, legend), imageExtent: preview.box, interpolate: false }),
    };
  }, [dataset.id, view]);
  if (drawn && layer.getSource() !== drawn.source) layer.setSource(drawn.source);

  function valuesAt([x, y]: number[]) {
    if (!drawn) return undefined;
    const { box, width, height, cells, title } = drawn;
    const [across, down] = [(x - box[0]) / (box[2] - box[0]), (box[3] - y) / (box[3] - box[1])];
    if (Math.min(across, down) < 0 || Math.max(across, down) >= 1) return undefined;
    const value = cells[Math.floor(down * height) * width + Math.floor(across * width)];
    const toDigits = (number: number, digits: number) => Number(number.toPrecision(digits));
    // A single-precision cell holds seven digits, and the rest are noise.
    const isSingle = Math.fround(value) === value && !Number.isInteger(value);
    return { x: toDigits(x, 10), y: toDigits(y, 10), [title]: isSingle ? toDigits(value, 7) : value };
  }
  return (
    <>
      {views.length > 1 && (
        <div class="toolbar">
          <label for="view">{isRaster ? "Band" : "Colour by"}</label>
          <select id="view" value={view} onChange={({ currentTarget }) => setView(currentTarget.selectedIndex)}>
            {views.map(([title, query], place) => (
              <option key={query} value={place}>
                {title}
              </option>
            ))}
          </select>
          {isRaster && (
            <input
              class="grow"
              type="range"
              aria-label="Step through them"
              min={0}
              max={views.length - 1}
              value={view}
              onChange={({ currentTarget }) => setView(currentTarget.valueAsNumber)}
            />
          )}
        </div>
      )}
      {!isRaster && (
        <p class="muted">These features are too many to draw one by one, so all of them are summed up in cells.</p>
      )}
      <Loaded from={{ value: drawn, error }}>
        {({ box, title, colouring }) => (
          <MapFrame crs={dataset.crs} box={box} layer={layer} title={title} colouring={colouring} valuesAt={valuesAt} />
        )}
      </Loaded>
    </>
  );
}
