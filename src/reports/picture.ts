import { legendOfNumbers, RAMPS } from "../core/colours.js";
import { bandsDrawnBy, type Legend, paintBands } from "../core/legend.js";
import type { ColourScale } from "../core/map-styles.js";
import type { Cells, CellWindow, Grid } from "../core/raster.js";
import { encodePng } from "./png.js";

export const rampColour = (share: number, isSigned = false): string =>
  RAMPS[isSigned ? "diverging" : "sequential"](share);

export const legendOn = (scale: ColourScale): Legend =>
  legendOfNumbers({ ramp: scale.isSigned ? "diverging" : "sequential" }, scale);

/**
 * Draws the first band, or a colour picture, with a pixel for each cell, or for every n-th cell where a side would pass `mostPixels`. NoData
 * is transparent.
 */
export function drawRaster(
  { grid, read }: { grid: Grid; read(band: number, window: CellWindow): Cells },
  mostPixels: number,
  legend: Legend,
): Uint8Array {
  const step = Math.ceil(Math.max(grid.columns, grid.rows) / mostPixels);
  const [width, height] = [Math.ceil(grid.columns / step), Math.ceil(grid.rows / step)];
  const bands = bandsDrawnBy(legend, 0);
  const values = bands.map(() => new Float64Array(width * height));
  for (let y = 0; y < height; y++)
    for (const [k, band] of bands.entries()) {
      const row = read(band, { column: 0, row: y * step, columns: grid.columns, rows: 1 });
      for (let x = 0; x < width; x++) values[k][y * width + x] = row[x * step];
    }
  return encodePng(paintBands(values, legend), width);
}
