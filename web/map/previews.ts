// The service thins a large raster, and grids a large layer, so that the whole of either can be drawn in its own system.
import { fromArrayBuffer } from "geotiff";
import ImageLayer from "ol/layer/Image.js";
import ImageStatic from "ol/source/ImageStatic.js";
import type { Dataset } from "../../src/client/index.js";
import { type Legend, paintBands } from "../../src/core/legend.js";
import { service } from "../service.js";
import type { Drawing } from "./frame.js";
import { newCanvas } from "./pixels.js";

/** `range` is empty if there are no values. */
export async function readPreview(dataset: Dataset, options: { band?: number; field?: string }) {
  const response = await service.preview(dataset, options);
  const image = await (await fromArrayBuffer(await response.arrayBuffer())).getImage();
  const [cells] = (await image.readRasters()) as unknown as Float64Array[];
  const range = response.headers.get("geosill-range")?.split(",").filter(Boolean).map(Number) ?? [];
  return { width: image.getWidth(), height: image.getHeight(), box: image.getBoundingBox(), cells, range };
}

const toDigits = (number: number, digits: number) => Number(number.toPrecision(digits));

/** A single-precision cell holds seven digits, and the rest are noise. */
export const cellValue = (value: number | null): number | null =>
  value !== null && Math.fround(value) === value && !Number.isInteger(value) ? toDigits(value, 7) : value;

/** `previews` are those of the bands that the legend draws, and `names` are theirs. */
export function previewDrawing(
  { crs }: Dataset,
  previews: Awaited<ReturnType<typeof readPreview>>[],
  names: string[],
  legend: Legend,
): Drawing {
  const [{ width, height, box }] = previews;
  const bands = previews.map(({ cells }) => cells);
  const context = newCanvas(width, height);
  context.putImageData(new ImageData(new Uint8ClampedArray(paintBands(bands, legend).buffer), width, height), 0, 0);
  const source = new ImageStatic({ url: context.canvas.toDataURL(), imageExtent: box, interpolate: false });
  return {
    crs,
    box,
    layer: new ImageLayer({ source }),
    valuesAt([x, y]) {
      const [across, down] = [(x - box[0]) / (box[2] - box[0]), (box[3] - y) / (box[3] - box[1])];
      if (Math.min(across, down) < 0 || Math.max(across, down) >= 1) return undefined;
      const cell = Math.floor(down * height) * width + Math.floor(across * width);
      return [
        ["x", toDigits(x, 10)],
        ["y", toDigits(y, 10)],
        ...bands.map((cells, k): [string, unknown] => [names[k], cellValue(cells[cell])]),
      ];
    },
  };
}
