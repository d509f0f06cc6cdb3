import { encode } from "fast-png";
import { type ColourScale, colourScale, RAMPS, shareOn } from "../core/map-styles.js";
import type { Cells, CellWindow, Grid } from "../core/raster.js";

const rgbToHex = (colour: string): string =>
  `#${Buffer.from((colour.match(/\d+/g) ?? []).map(Number)).toString("hex")}`;

export const rampColour = (share: number, isSigned = false): string =>
  isSigned ? rgbToHex(RAMPS.diverging(share)) : RAMPS.sequential(share);

const PIXELS = [false, true].map((isSigned) =>
  Array.from({ length: 256 }, (_, step) => Buffer.from(`${rampColour(step / 255, isSigned).slice(1)}ff`, "hex")),
);

/**
 * Draws the first band with a pixel for each cell, or for every n-th cell where a side would pass `mostPixels`. NoData
 * is transparent.
 */
export function drawRaster(
  { grid, read }: { grid: Grid; read(band: number, window: CellWindow): Cells },
  mostPixels: number,
  given?: ColourScale,
): Uint8Array {
  const step = Math.ceil(Math.max(grid.columns, grid.rows) / mostPixels);
  const [width, height] = [Math.ceil(grid.columns / step), Math.ceil(grid.rows / step)];
  const values = new Float64Array(width * height);
  for (let y = 0; y < height; y++) {
    const row = read(0, { column: 0, row: y * step, columns: grid.columns, rows: 1 });
    for (let x = 0; x < width; x++) values[y * width + x] = row[x * step];
  }
  const scale = given ?? colourScale([values]);
  const data = new Uint8Array(4 * values.length);
  for (let pixel = 0; pixel < values.length; pixel++) {
    if (Number.isNaN(values[pixel])) continue;
    data.set(PIXELS[Number(scale.isSigned)][Math.round(255 * shareOn(scale, values[pixel]))], 4 * pixel);
  }
  return encode({ width, height, data, channels: 4, depth: 8 });
}
