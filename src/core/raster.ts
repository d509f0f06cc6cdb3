import type { ReusedDoubles } from "./arrays.js";
import type { Box } from "./box.js";
import type { CalendarName } from "./calendars.js";
import type { Crs } from "./crs.js";

/** North-up cells, counted row by row from the top left. */
export interface Grid {
  left: number;
  top: number;
  cellWidth: number;
  cellHeight: number;
  columns: number;
  rows: number;
}

/** A band's values, row by row, with NaN for NoData. */
export type Cells = Float32Array | Float64Array;

/** What bands can run along, with the slowest first. */
export const AXIS_NAMES = ["group", "time", "realization", "quantile", "threshold", "wavelength", "elevation"] as const;
export type AxisName = (typeof AXIS_NAMES)[number];

/**
 * Each band's place on the axes that a raster has. With several axes, places repeat. Times are in days since 1970, and
 * wavelengths in nanometres. A batch's groups are counted from 1, unless they are numbers themselves.
 */
export interface BandAxes extends Partial<Record<AxisName, number[]>> {
  calendar?: CalendarName;
  metresPerElevationUnit?: number;
  /** What the cells hold, such as "prediction". */
  quantity?: string;
  /** For a colour picture, each band's part in it: "red", "green", "blue" or "none". */
  channel?: string[];
}

export const CHANNELS = ["red", "green", "blue"];

export const axisNamesIn = (axes: BandAxes = {}): AxisName[] => AXIS_NAMES.filter((name) => axes[name]);

export interface Raster {
  grid: Grid;
  crs: Crs;
  bands: { name: string; cells: Cells }[];
  axes?: BandAxes;
}

export const cellCount = (grid: Grid): number => grid.columns * grid.rows;
export const centreX = (grid: Grid, column: number): number => grid.left + (column + 0.5) * grid.cellWidth;
export const centreY = (grid: Grid, row: number): number => grid.top - (row + 0.5) * grid.cellHeight;

export function gridBox({ left, top, cellWidth, cellHeight, columns, rows }: Grid): Box {
  return [left, top - rows * cellHeight, left + columns * cellWidth, top];
}

/** A side may overshoot by this share of a cell, so that rounding adds no cell when the size divides the side. */
const SLACK = 1e-6;
const cellsAlong = (side: number, cellSize: number): number => Math.max(1, Math.ceil(side / cellSize - SLACK));

/** Lays square cells from the box's top left corner, as many as it takes to cover the box. */
export function gridCovering([xmin, ymin, xmax, ymax]: Box, cellSize: number): Grid {
  return {
    left: xmin,
    top: ymax,
    cellWidth: cellSize,
    cellHeight: cellSize,
    columns: cellsAlong(xmax - xmin, cellSize),
    rows: cellsAlong(ymax - ymin, cellSize),
  };
}

/** A rectangle of cells. */
export interface CellWindow {
  column: number;
  row: number;
  columns: number;
  rows: number;
}

/** A raster that is read a window at a time, so that it need not fit in memory. */
export interface RasterSource {
  grid: Grid;
  crs: Crs;
  bandNames: string[];
  axes?: BandAxes;
  /** Gives a window's cells row by row, with NaN for NoData. The window must lie inside the grid. They may be put in `room`. */
  read(band: number, window: CellWindow, room?: ReusedDoubles): Float64Array;
  /** The columns and rows of the blocks in which it is stored. Whole blocks are quickest to read. */
  blockSize?: [columns: number, rows: number];
  /** Unpacks what a window needs on other threads, and starts on the rows below it. It only makes `read` quicker. */
  readAhead?(band: number, window: CellWindow): Promise<void>;
  /** Frees what was kept to make the next read quicker. */
  release?(): void;
}

/** The cells of a grid, continued as far as needed, that cover a box. */
export function alignedTo(grid: Omit<Grid, "columns" | "rows">, [west, south, east, north]: Box): Grid {
  const { cellWidth, cellHeight } = grid;
  const left = grid.left + cellWidth * Math.floor((west - grid.left) / cellWidth + SLACK);
  const top = grid.top - cellHeight * Math.floor((grid.top - north) / cellHeight + SLACK);
  return {
    left,
    top,
    cellWidth,
    cellHeight,
    columns: cellsAlong(east - left, cellWidth),
    rows: cellsAlong(top - south, cellHeight),
  };
}

/** Files round their corners and cell sizes, so edges that differ by less than this share of a cell are the same edge. */
export const ROUNDING = 0.01;

/** The cells of a grid that meet a box, or null if there are none. */
export function windowOver(grid: Grid, box: Box): CellWindow | null {
  const { left, top, columns, rows } = alignedTo(grid, box);
  const [west, north] = [
    Math.round((left - grid.left) / grid.cellWidth),
    Math.round((grid.top - top) / grid.cellHeight),
  ];
  const [column, row] = [Math.max(0, west), Math.max(0, north)];
  const window = {
    column,
    row,
    columns: Math.min(grid.columns, west + columns) - column,
    rows: Math.min(grid.rows, north + rows) - row,
  };
  return window.columns > 0 && window.rows > 0 ? window : null;
}

export const gridOfWindow = (grid: Grid, { column, row, columns, rows }: CellWindow): Grid => ({
  ...grid,
  left: grid.left + column * grid.cellWidth,
  top: grid.top - row * grid.cellHeight,
  columns,
  rows,
});
