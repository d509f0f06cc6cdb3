import type { Cells, Grid } from "../../core/raster.js";
import { SUMMARIES, type Summary } from "../math/summaries.js";

/** Rounding can move a point off a cell's edge by this share of the cell, and by more the larger the coordinates are. */
const marginOf = (origin: number, cellSize: number): number =>
  1e-9 + (2 * Number.EPSILON * Math.abs(origin)) / cellSize;

/**
 * Gives the index of the cell that holds a point, or -1 outside the grid. A cell includes its left and top edge, and
 * the last column and row also include the raster's outer edge.
 */
export function cellAt(
  { left, top, cellWidth, cellHeight, columns, rows }: Grid,
  geographic: boolean,
  x: number,
  y: number,
): number {
  const across = (x - left - (geographic ? 360 * Math.floor((x - left) / 360) : 0)) / cellWidth;
  const down = (top - y) / cellHeight;
  const column = Math.floor(across + marginOf(left, cellWidth));
  const row = Math.floor(down + marginOf(top, cellHeight));
  if (!(column >= 0 && across <= columns + 1e-6 && row >= 0 && down <= rows + 1e-6)) return -1;
  return Math.min(rows - 1, row) * columns + Math.min(columns - 1, column);
}

const isQuantile = (statistic: Summary): boolean => statistic === "median" || statistic.startsWith("quartile");

/** Takes values a batch at a time, and summarises them by cell. Only the quantiles have to keep them. */
export class CellSummaries {
  private readonly counts: Int32Array;
  /** Each cell's sum, least or greatest value, or for the standard deviation its mean. */
  private readonly totals: Float64Array;
  /** The sums of squared deviations, updated as Welford (1962) does. */
  private readonly squares: Float64Array;
  private readonly keptCells: Int32Array;
  private readonly keptValues: Float64Array;
  private kept = 0;

  /** There may be up to `most` values. Memory that is never written costs nothing. */
  constructor(
    cells: number,
    private readonly statistic: Summary,
    most: number,
  ) {
    this.counts = new Int32Array(cells);
    this.totals = new Float64Array(cells);
    if (statistic === "min" || statistic === "max") this.totals.fill(statistic === "min" ? Infinity : -Infinity);
    this.squares = new Float64Array(statistic === "stddev" ? cells : 0);
    this.keptCells = new Int32Array(isQuantile(statistic) ? most : 0);
    this.keptValues = new Float64Array(this.keptCells.length);
  }

  add(cells: Int32Array, values: Float64Array): void {
    const { counts, totals, squares, statistic } = this;
    const { length } = cells;
    if (statistic === "stddev") {
      for (let i = 0; i < length; i++) {
        const deviation = values[i] - totals[cells[i]];
        totals[cells[i]] += deviation / ++counts[cells[i]];
        squares[cells[i]] += deviation * (values[i] - totals[cells[i]]);
      }
      return;
    }
    for (let i = 0; i < length; i++) counts[cells[i]]++;
    if (statistic === "mean" || statistic === "sum") for (let i = 0; i < length; i++) totals[cells[i]] += values[i];
    if (statistic === "min") for (let i = 0; i < length; i++) totals[cells[i]] = Math.min(totals[cells[i]], values[i]);
    if (statistic === "max") for (let i = 0; i < length; i++) totals[cells[i]] = Math.max(totals[cells[i]], values[i]);
    if (!isQuantile(statistic)) return;
    this.keptCells.set(cells, this.kept);
    this.keptValues.set(values.subarray(0, length), this.kept);
    this.kept += length;
  }

  /** Writes each cell's summary, or NaN where it has no values. */
  finish(cells: Cells): void {
    const { counts, totals, squares, statistic } = this;
    if (isQuantile(statistic)) this.findQuantiles();
    for (let cell = 0; cell < cells.length; cell++) {
      const count = counts[cell];
      if (count === 0) cells[cell] = NaN;
      else if (statistic === "count") cells[cell] = count;
      else if (statistic === "stddev") cells[cell] = Math.sqrt(squares[cell] / (count - 1));
      else cells[cell] = statistic === "mean" ? totals[cell] / count : totals[cell];
    }
  }

  /** A counting sort puts the values of each cell next to each other. */
  private findQuantiles(): void {
    const { counts, keptCells, keptValues, kept } = this;
    const starts = counts.slice();
    for (let cell = 1; cell < starts.length; cell++) starts[cell] += starts[cell - 1];
    const sorted = new Float64Array(kept);
    for (let i = 0; i < kept; i++) sorted[--starts[keptCells[i]]] = keptValues[i];
    for (let cell = 0; cell < counts.length; cell++)
      if (counts[cell] > 0)
        this.totals[cell] = SUMMARIES[this.statistic](sorted.subarray(starts[cell], starts[cell] + counts[cell]));
  }
}
