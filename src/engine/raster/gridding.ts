import type { Cells, Grid } from "../../core/raster.js";
import { SUMMARIES, type Summary } from "../math/summaries.js";
import type { PlanePoints } from "../space/sphere/positions.js";

/** Rounding can move a point off a cell's edge by this share of the cell, and by more the larger the coordinates are. */
const marginOf = (origin: number, cellSize: number): number =>
  1e-9 + (2 * Number.EPSILON * Math.abs(origin)) / cellSize;

/**
 * Finds the index of the cell that holds each point, or -1 outside the grid. A cell includes its left and top edge, and
 * the last column and row also include the raster's outer edge.
 */
export function findCells(
  { left, top, cellWidth, cellHeight, columns, rows }: Grid,
  geographic: boolean,
  { x, y }: PlanePoints,
  cells: Int32Array,
): void {
  const marginAcross = marginOf(left, cellWidth);
  const marginDown = marginOf(top, cellHeight);
  for (let i = 0; i < x.length; i++) {
    const across = (x[i] - left - (geographic ? 360 * Math.floor((x[i] - left) / 360) : 0)) / cellWidth;
    const down = (top - y[i]) / cellHeight;
    const column = Math.floor(across + marginAcross);
    const row = Math.floor(down + marginDown);
    const isInside = column >= 0 && across <= columns + 1e-6 && row >= 0 && down <= rows + 1e-6;
    cells[i] = isInside ? (row < rows ? row : rows - 1) * columns + (column < columns ? column : columns - 1) : -1;
  }
}

const single = { x: new Float64Array(1), y: new Float64Array(1), cell: new Int32Array(1) };

/** Does the same for one point. */
export function cellAt(grid: Grid, geographic: boolean, x: number, y: number): number {
  single.x[0] = x;
  single.y[0] = y;
  findCells(grid, geographic, single, single.cell);
  return single.cell[0];
}

const isQuantile = (statistic: Summary): boolean => statistic === "median" || statistic.startsWith("quartile");

/** Takes values a batch at a time, and summarises them by cell. Only the quantiles have to keep them. */
export class CellSummaries {
  /**
   * Each cell's count, and beside it its sum, least or greatest value, or for the standard deviation its mean. Points in
   * no order then wait for memory once, and not twice.
   */
  private readonly tallies: Float64Array;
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
    this.tallies = new Float64Array(2 * cells);
    this.squares = new Float64Array(statistic === "stddev" ? cells : 0);
    this.keptCells = new Int32Array(isQuantile(statistic) ? most : 0);
    this.keptValues = new Float64Array(this.keptCells.length);
  }

  add(cells: Int32Array, values: Float64Array): void {
    const { tallies, squares, statistic } = this;
    const { length } = cells;
    if (statistic === "stddev")
      for (let i = 0; i < length; i++) {
        const at = 2 * cells[i];
        const deviation = values[i] - tallies[at + 1];
        tallies[at + 1] += deviation / ++tallies[at];
        squares[cells[i]] += deviation * (values[i] - tallies[at + 1]);
      }
    else if (statistic === "min" || statistic === "max")
      for (let i = 0, sign = statistic === "max" ? 1 : -1; i < length; i++) {
        const at = 2 * cells[i];
        if (tallies[at]++ === 0 || sign * values[i] > sign * tallies[at + 1]) tallies[at + 1] = values[i];
      }
    else
      for (let i = 0; i < length; i++) {
        const at = 2 * cells[i];
        tallies[at]++;
        tallies[at + 1] += values[i];
      }
    if (!isQuantile(statistic)) return;
    this.keptCells.set(cells, this.kept);
    this.keptValues.set(values.subarray(0, length), this.kept);
    this.kept += length;
  }

  /** Writes each cell's summary, or NaN where it has no values. */
  finish(cells: Cells): void {
    const { tallies, squares, statistic } = this;
    if (isQuantile(statistic)) this.findQuantiles();
    for (let cell = 0; cell < cells.length; cell++) {
      const count = tallies[2 * cell];
      const total = tallies[2 * cell + 1];
      if (count === 0) cells[cell] = NaN;
      else if (statistic === "count") cells[cell] = count;
      else if (statistic === "stddev") cells[cell] = Math.sqrt(squares[cell] / (count - 1));
      else cells[cell] = statistic === "mean" ? total / count : total;
    }
  }

  /** A counting sort puts the values of each cell next to each other. */
  private findQuantiles(): void {
    const { tallies, keptCells, keptValues, kept } = this;
    const starts = new Int32Array(tallies.length / 2);
    for (let cell = 0, end = 0; cell < starts.length; cell++) {
      end += tallies[2 * cell];
      starts[cell] = end;
    }
    const sorted = new Float64Array(kept);
    for (let i = 0; i < kept; i++) sorted[--starts[keptCells[i]]] = keptValues[i];
    for (let cell = 0; cell < starts.length; cell++) {
      const count = tallies[2 * cell];
      if (count > 0)
        tallies[2 * cell + 1] = SUMMARIES[this.statistic](sorted.subarray(starts[cell], starts[cell] + count));
    }
  }
}
