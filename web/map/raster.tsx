import { fromArrayBuffer } from "geotiff";
import { asArray } from "ol/color.js";
import ImageLayer from "ol/layer/Image.js";
import ImageStatic from "ol/source/ImageStatic.js";
import { useMemo, useRef, useState } from "preact/hooks";
import type { Dataset } from "../../src/client/index.js";
import type { MapStyle } from "../../src/core/map-styles.js";
import { Loaded } from "../parts.js";
import { isNumeric, service, useLoaded } from "../service.js";
import { type Colouring, colouringOfNumbers, type Shown } from "./colours.js";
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

function pictureOf({ width, height, cells }: Preview, { colourOf }: Colouring): string {
  const pixels = new ImageData(width, height);
  const parsed = new Map<string, number[]>();
  for (let cell = 0; cell < cells.length; cell++) {
    if (Number.isNaN(cells[cell])) continue;
    const colour = colourOf(cells[cell]);
    if (!parsed.has(colour)) parsed.set(colour, [...asArray(colour).slice(0, 3), 255]);
    pixels.data.set(parsed.get(colour) ?? [], 4 * cell);
  }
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
      symbology[0],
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

/** Whether the bands are slices in height or time, or realisations, and so hold one quantity. */
const isSeries = ({ axes = [] }: Dataset): boolean => axes.length > 0 && !axes.includes("wavelength");

export function RasterMap({ dataset, symbology }: Shown) {
  const views = viewsOf({ dataset, symbology });
  const isRaster = dataset.kind === "raster";
  const declared = symbology.map(({ field }) => views.findIndex(([, , style]) => style && style.field === field));
  const [view, setView] = useState(declared.find((place) => place >= 0) ?? 0);
  const layer = useMemo(() => new ImageLayer(), []);
  // The bands of a series that have been shown share a scale.
  const seen = useRef(new Map<string, { cells: Float64Array; range: number[] }>());
  const { value: drawn, error } = useLoaded(async () => {
    const [title, query, style = {}] = views[view];
    const preview = await readPreview(dataset, query);
    // Only a sample of each view is kept, which is enough to place the ends of the scale.
    const step = Math.ceil(preview.cells.length / 50_000);
    const sample = { cells: preview.cells.filter((_, cell) => cell % step === 0), range: preview.range };
    const alike = isSeries(dataset) ? [...seen.current.set(query, sample).values()] : [sample];
    const colouring = colouringOfNumbers(
      style,
      alike.map(({ cells }) => cells),
      alike.flatMap(({ range }) => range),
    );
    return {
      ...preview,
      title,
      colouring,
      source: new ImageStatic({ url: pictureOf(preview, colouring), imageExtent: preview.box, interpolate: false }),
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
