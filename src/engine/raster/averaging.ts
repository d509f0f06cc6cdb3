// Brings a raster to a coarser grid by area, so that nothing between the new cells' centres is missed.

import type { CellWindow, Grid, RasterSource } from "../../core/raster.js";
import { longitudeNear, type PlanePoints } from "../space/sphere/positions.js";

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

type Window = CellWindow & { cells: Float64Array };

/** For each cell: the integral of its values less the first, the area that has values, and that first value. */
const SUMS = 3;

/** Adds a box, in the raster's columns and rows, to the sums at `at`. A level raster keeps exactly its value. */
function addBox(
  window: Window,
  left: number,
  top: number,
  right: number,
  bottom: number,
  sums: Float64Array,
  at: number,
): void {
  const { cells, column, row, columns, rows } = window;
  const first = Math.max(column, Math.floor(left));
  const end = Math.min(column + columns, right);
  for (let j = Math.max(row, Math.floor(top)); j < Math.min(row + rows, bottom); j++) {
    const height = Math.min(bottom, j + 1) - Math.max(top, j);
    for (let i = first; i < end; i++) {
      const value = cells[(j - row) * columns + i - column];
      if (Number.isNaN(value)) continue;
      const area = height * (Math.min(right, i + 1) - Math.max(left, i));
      if (sums[at + 1] === 0) sums[at + 2] = value;
      sums[at] += area * (value - sums[at + 2]);
      sums[at + 1] += area;
    }
  }
}

/** A cell's corners in the raster's columns (`u`) and rows (`v`): top left, top right, bottom left, bottom right. */
class Corners {
  readonly u = new Float64Array(4);
  readonly v = new Float64Array(4);

  constructor(
    private readonly target: CornerGrid,
    private readonly raster: RasterSource,
  ) {}

  /** Moves to a cell, and says whether it meets the raster. In longitude, it is taken where it is nearest to the raster. */
  moveTo(row: number, column: number): boolean {
    const { u, v } = this;
    const { x, y, columns } = this.target;
    const { grid, crs } = this.raster;
    const first = row * (columns + 1) + column;
    const middle = grid.left + (grid.columns * grid.cellWidth) / 2;
    const centre = crs.ellipsoid
      ? longitudeNear((x[first] + longitudeNear(x[first + columns + 2], x[first])) / 2, middle)
      : 0;
    for (let corner = 0; corner < 4; corner++) {
      const at = first + (corner >> 1) * (columns + 1) + (corner & 1);
      u[corner] = ((crs.ellipsoid ? longitudeNear(x[at], centre) : x[at]) - grid.left) / grid.cellWidth;
      v[corner] = (grid.top - y[at]) / grid.cellHeight;
    }
    return least(u) < grid.columns && least(v) < grid.rows && greatest(u) > 0 && greatest(v) > 0;
  }
}

const least = (at: Float64Array): number => Math.min(at[0], at[1], at[2], at[3]);
const greatest = (at: Float64Array): number => Math.max(at[0], at[1], at[2], at[3]);
const between = (at: Float64Array, s: number, t: number): number =>
  (1 - t) * (at[0] + s * (at[1] - at[0])) + t * (at[2] + s * (at[3] - at[2]));

/**
 * An upright cell is one box. Any other is covered by a lattice of boxes of the size of the raster's cells, each of
 * which gives the bilinear value at its middle. Returns the boxes' whole area.
 */
function addCell(window: Window, { u, v }: Corners, isUpright: boolean, sums: Float64Array, at: number): number {
  if (isUpright) {
    addBox(window, u[0], v[0], u[3], v[3], sums, at);
    return (u[3] - u[0]) * (v[3] - v[0]);
  }
  const across = Math.ceil(Math.hypot(u[1] - u[0], v[1] - v[0]));
  const down = Math.ceil(Math.hypot(u[2] - u[0], v[2] - v[0]));
  for (let j = 0; j < down; j++)
    for (let i = 0; i < across; i++) {
      const x = between(u, (i + 0.5) / across, (j + 0.5) / down);
      const y = between(v, (i + 0.5) / across, (j + 0.5) / down);
      addBox(window, x - 0.5, y - 0.5, x + 0.5, y + 0.5, sums, at);
    }
  return across * down;
}

/** The raster's cells under a block of the target's, with a margin of one. */
function windowUnder(block: CellWindow, corners: Corners, grid: Grid): CellWindow {
  let [west, north, east, south] = [grid.columns, grid.rows, 0, 0];
  for (let row = block.row; row < block.row + block.rows; row++)
    for (let column = block.column; column < block.column + block.columns; column++) {
      if (!corners.moveTo(row, column)) continue;
      west = Math.min(west, least(corners.u) - 1);
      north = Math.min(north, least(corners.v) - 1);
      east = Math.max(east, greatest(corners.u) + 1);
      south = Math.max(south, greatest(corners.v) + 1);
    }
  const [column, row] = [west, north].map((edge) => Math.max(0, Math.floor(edge)));
  return {
    column,
    row,
    columns: Math.min(grid.columns, Math.ceil(east)) - column,
    rows: Math.min(grid.rows, Math.ceil(south)) - row,
  };
}

function averageBlock(
  raster: RasterSource,
  band: number,
  target: CornerGrid,
  block: CellWindow,
  means: Float64Array,
): void {
  const corners = new Corners(target, raster);
  const under = windowUnder(block, corners, raster.grid);
  const sums = new Float64Array(SUMS * block.columns * block.rows);
  // One cell can span more than a window, and is then read in bands.
  const height = Math.ceil((4 * WINDOW * WINDOW) / under.columns);
  for (let done = 0; done < under.rows; done += height) {
    const part = { ...under, row: under.row + done, rows: Math.min(height, under.rows - done) };
    const window = { ...part, cells: raster.read(band, part) };
    for (let row = block.row, at = 0; row < block.row + block.rows; row++)
      for (let column = block.column; column < block.column + block.columns; column++, at += SUMS) {
        if (!corners.moveTo(row, column)) continue;
        const whole = addCell(window, corners, target.isUpright, sums, at);
        if (sums[at + 1] >= (1 - SLACK) * target.leastCover * whole)
          means[row * target.columns + column] = sums[at + 2] + sums[at] / sums[at + 1];
      }
  }
}

/** Gives the mean of a band over each cell. NoData is left out. */
export function averageRaster(raster: RasterSource, band: number, target: CornerGrid): Float64Array {
  const means = new Float64Array(target.columns * target.rows).fill(NaN);
  const side = Math.max(1, Math.floor(WINDOW / target.span));
  for (let row = 0; row < target.rows; row += side)
    for (let column = 0; column < target.columns; column += side) {
      const size = { columns: Math.min(side, target.columns - column), rows: Math.min(side, target.rows - row) };
      averageBlock(raster, band, target, { column, row, ...size }, means);
    }
  return means;
}
