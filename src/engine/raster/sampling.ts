import { sharedFloat64 } from "../../core/arrays.js";
import type { RasterSource } from "../../core/raster.js";
import { clamp } from "../math/statistics.js";

export type Resampling = "bilinear" | "nearest";

/**
 * Points are grouped in squares of this many cells a side. Larger ones mean fewer reads, but more unused cells in each.
 */
const BLOCK = 256;
/**
 * A point within about this share of a cell of an edge lies on it, whatever rounding says. It then belongs to the cell
 * to the east or south, or to the last one.
 */
const SLACK = 1e-7;

const isWithin = (place: number, cells: number): boolean => place >= -SLACK && place <= cells + SLACK;

/**
 * Gives the values of some bands at points in the raster's own system, reading a block at a time. A point on NoData or
 * outside the raster gets NaN. Bilinear values leave out neighbours that are NoData.
 */
export function sampleRaster(
  raster: RasterSource,
  bands: number[],
  { x, y }: { x: Float64Array; y: Float64Array },
  resampling: Resampling,
): Float64Array[] {
  const { left, top, cellWidth, cellHeight, columns, rows } = raster.grid;
  const turn = (longitude: number) => (raster.crs.ellipsoid ? 360 * Math.floor((longitude - left) / 360 + 1e-12) : 0);
  const across = x.map((at) => (at - turn(at) - left) / cellWidth);
  const down = y.map((at) => (top - at) / cellHeight);
  const blocksAcross = Math.ceil(columns / BLOCK);
  // The points of each block form a linked list, which starts at `firstIn` and goes on through `next`.
  const firstIn = new Map<number, number>();
  const next = new Int32Array(x.length);
  for (let point = 0; point < x.length; point++) {
    if (!isWithin(across[point], columns) || !isWithin(down[point], rows)) continue;
    across[point] = clamp(across[point], 0, columns - SLACK);
    down[point] = clamp(down[point], 0, rows - SLACK);
    const block = Math.floor(down[point] / BLOCK) * blocksAcross + Math.floor(across[point] / BLOCK);
    next[point] = firstIn.get(block) ?? -1;
    firstIn.set(block, point);
  }
  const sampled = bands.map(() => sharedFloat64(x.length).fill(NaN));
  for (const [, first] of [...firstIn].sort(([a], [b]) => a - b)) {
    let west = columns;
    let north = rows;
    let east = 0;
    let south = 0;
    for (let point = first; point >= 0; point = next[point]) {
      west = Math.min(west, across[point]);
      east = Math.max(east, across[point]);
      north = Math.min(north, down[point]);
      south = Math.max(south, down[point]);
    }
    const [column, row] = [west, north].map((edge) => Math.max(0, Math.floor(edge - 0.5)));
    const window = {
      column,
      row,
      columns: Math.min(columns, Math.floor(east + 1.5)) - column,
      rows: Math.min(rows, Math.floor(south + 1.5)) - row,
    };
    for (const [index, band] of bands.entries()) {
      const cells = raster.read(band, window);
      for (let point = first; point >= 0; point = next[point]) {
        const u = across[point] - column;
        const v = down[point] - row;
        const own = cells[Math.floor(v + SLACK / 2) * window.columns + Math.floor(u + SLACK / 2)];
        sampled[index][point] =
          resampling === "nearest" ? own : own + bilinearChange(cells, window.columns, u - 0.5, v - 0.5, own);
      }
    }
  }
  return sampled;
}

/** Gives the bilinear value less that of the point's own cell, so that a constant raster keeps exactly its value. */
function bilinearChange(cells: Float64Array, columns: number, u: number, v: number, own: number): number {
  const column = Math.floor(u);
  const row = Math.floor(v);
  let total = 0;
  let weights = 0;
  for (let corner = 0; corner < 4; corner++) {
    const i = column + (corner & 1);
    const j = row + (corner >> 1);
    const at = j * columns + i;
    if (i < 0 || i >= columns || j < 0 || at >= cells.length || Number.isNaN(cells[at])) continue;
    const weight = (1 - Math.abs(u - i)) * (1 - Math.abs(v - j));
    total += weight * (cells[at] - own);
    weights += weight;
  }
  return total / weights;
}
