// Brings a raster to a coarser grid by area, so that nothing between the new cells' centres is missed.

import type { RasterSource } from "../../core/raster.js";
import { clamp } from "../math/statistics.js";
import { longitudeNear, type PlanePoints } from "../space/positions.js";

/** The grid to average on, by the corners of its cells in the raster's system, row by row from the top left. */
export interface CornerGrid extends PlanePoints {
  columns: number;
  rows: number;
  /** How many of the raster's cells a side of a cell spans, typically. */
  span: number;
  /** The share of a cell that must have values, for it to get one. */
  leastCover: number;
  /** Whether the cells are upright rectangles in the raster's system too. */
  isUpright: boolean;
}

/** The raster is read in squares of about this many cells a side. */
const WINDOW = 1024;
/** A cover that falls short by this share is only rounded. */
const SLACK = 1e-6;

type Window = { cells: Float64Array; column: number; row: number; columns: number; rows: number };

/** Adds to `sums[0]` the integral of the values over a box, and to `sums[1]` the area that has values. */
function addBox(window: Window, left: number, top: number, right: number, bottom: number, sums: Float64Array): void {
  const { cells, column, row, columns, rows } = window;
  const [first, end] = [Math.max(column, Math.floor(left)), Math.min(column + columns, right)];
  for (let j = Math.max(row, Math.floor(top)); j < Math.min(row + rows, bottom); j++) {
    const height = Math.min(bottom, j + 1) - Math.max(top, j);
    for (let i = first; i < end; i++) {
      const value = cells[(j - row) * columns + i - column];
      if (Number.isNaN(value)) continue;
      const area = height * (Math.min(right, i + 1) - Math.max(left, i));
      // Differences from the first value are summed, so that a level raster keeps exactly its value.
      if (Number.isNaN(sums[2])) sums[2] = value;
      sums[0] += area * (value - sums[2]);
      sums[1] += area;
    }
  }
}

/**
 * An upright cell is one box. Any other is covered by a lattice of boxes of the size of the raster's cells, each of
 * which gives the bilinear value at its middle. Returns the boxes' whole area.
 */
function addCell(window: Window, u: number[], v: number[], isUpright: boolean, sums: Float64Array): number {
  if (isUpright) {
    addBox(window, u[0], v[0], u[3], v[3], sums);
    return (u[3] - u[0]) * (v[3] - v[0]);
  }
  const [across, down] = [1, 2].map((corner) => Math.ceil(Math.hypot(u[corner] - u[0], v[corner] - v[0])));
  const between = (at: number[], s: number, t: number) =>
    (1 - t) * (at[0] + s * (at[1] - at[0])) + t * (at[2] + s * (at[3] - at[2]));
  for (let j = 0; j < down; j++)
    for (let i = 0; i < across; i++) {
      const x = between(u, (i + 0.5) / across, (j + 0.5) / down);
      const y = between(v, (i + 0.5) / across, (j + 0.5) / down);
      addBox(window, x - 0.5, y - 0.5, x + 0.5, y + 0.5, sums);
    }
  return across * down;
}

/** The corners of a cell, in columns and rows of the raster. In longitude, they are those nearest to the raster. */
function cornersOf({ x, y, columns }: CornerGrid, row: number, column: number, { grid, crs }: RasterSource) {
  const first = row * (columns + 1) + column;
  const corners = [first, first + 1, first + columns + 1, first + columns + 2];
  const middle = grid.left + (grid.columns * grid.cellWidth) / 2;
  const centre = crs.ellipsoid ? longitudeNear((x[first] + longitudeNear(x[corners[3]], x[first])) / 2, middle) : 0;
  return {
    u: corners.map((at) => ((crs.ellipsoid ? longitudeNear(x[at], centre) : x[at]) - grid.left) / grid.cellWidth),
    v: corners.map((at) => (grid.top - y[at]) / grid.cellHeight),
  };
}

/** Gives the mean of a band over each cell. NoData is left out. */
export function averageRaster(raster: RasterSource, band: number, target: CornerGrid): Float64Array {
  const { grid } = raster;
  const means = new Float64Array(target.columns * target.rows).fill(NaN);
  const side = clamp(Math.floor(WINDOW / target.span), 1, 128);
  for (let top = 0; top < target.rows; top += side)
    for (let left = 0; left < target.columns; left += side) {
      const block = [];
      let [west, north, east, south] = [grid.columns, grid.rows, 0, 0];
      for (let row = top; row < Math.min(target.rows, top + side); row++)
        for (let column = left; column < Math.min(target.columns, left + side); column++) {
          const { u, v } = cornersOf(target, row, column, raster);
          const box = [Math.min(...u), Math.min(...v), Math.max(...u), Math.max(...v)];
          if (!(box[0] < grid.columns && box[1] < grid.rows && box[2] > 0 && box[3] > 0)) continue;
          block.push({ cell: row * target.columns + column, u, v, sums: Float64Array.of(0, 0, NaN) });
          [west, north] = [Math.min(west, box[0] - 1), Math.min(north, box[1] - 1)];
          [east, south] = [Math.max(east, box[2] + 1), Math.max(south, box[3] + 1)];
        }
      if (block.length === 0) continue;
      const column = Math.max(0, Math.floor(west));
      const columns = Math.min(grid.columns, Math.ceil(east)) - column;
      const end = Math.min(grid.rows, Math.ceil(south));
      // One cell can span more than a window, and is then read in bands.
      const height = Math.ceil((4 * WINDOW * WINDOW) / columns);
      for (let row = Math.max(0, Math.floor(north)); row < end; row += height) {
        const part = { column, row, columns, rows: Math.min(height, end - row) };
        const window = { ...part, cells: raster.read(band, part) };
        for (const { cell, u, v, sums } of block) {
          const whole = addCell(window, u, v, target.isUpright, sums);
          if (sums[1] >= (1 - SLACK) * target.leastCover * whole) means[cell] = sums[2] + sums[0] / sums[1];
        }
      }
    }
  return means;
}
