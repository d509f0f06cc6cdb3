import type { ReusedDoubles } from "../../core/arrays.js";
import { type CellWindow, cellCount, type Grid } from "../../core/raster.js";

export const OVERLAP_RULES = ["first", "last", "mean", "min", "max"] as const;

/** A strip of a mosaic, on which tiles are laid in turn. NoData never covers a value. */
export class MosaicStrip {
  private readonly values: Float64Array;
  private readonly counts: Uint16Array;
  private filled = 0;
  private overlapping = 0;

  constructor(
    private readonly grid: Grid,
    private readonly rule: (typeof OVERLAP_RULES)[number],
    room: ReusedDoubles,
  ) {
    this.values = room.take(cellCount(grid)).fill(NaN);
    this.counts = new Uint16Array(cellCount(grid));
  }

  lay(cells: Float64Array, { column, row, columns, rows }: CellWindow): void {
    const { values, counts } = this;
    const [isLast, isMean, isMin, isMax] = ["last", "mean", "min", "max"].map((rule) => rule === this.rule);
    let [filled, overlapping] = [0, 0];
    for (let line = 0; line < rows; line++) {
      const start = (row + line) * this.grid.columns + column;
      for (let at = line * columns, to = start; to < start + columns; at++, to++) {
        const value = cells[at];
        if (Number.isNaN(value)) continue;
        const count = ++counts[to];
        if (count === 1) filled++;
        else if (count === 2) overlapping++;
        if (count === 1 || isLast) values[to] = value;
        else if (isMean) values[to] += (value - values[to]) / count;
        else if (isMin ? value < values[to] : isMax && value > values[to]) values[to] = value;
      }
    }
    this.filled += filled;
    this.overlapping += overlapping;
  }

  /** Gives the cells, how many have a value, and how many had several. */
  finish(): { cells: Float64Array; filled: number; overlapping: number } {
    return { cells: this.values, filled: this.filled, overlapping: this.overlapping };
  }
}
