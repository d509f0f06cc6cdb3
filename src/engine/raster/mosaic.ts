import { type CellWindow, cellCount, type Grid } from "../../core/raster.js";

export const OVERLAP_RULES = ["first", "last", "mean", "min", "max"] as const;

/** A strip of a mosaic, on which tiles are laid in turn. NoData never covers a value. */
export class MosaicStrip {
  private readonly values: Float64Array;
  private readonly counts: Uint16Array;

  constructor(
    private readonly grid: Grid,
    private readonly rule: (typeof OVERLAP_RULES)[number],
  ) {
    this.values = new Float64Array(cellCount(grid)).fill(NaN);
    this.counts = new Uint16Array(cellCount(grid));
  }

  lay(cells: Float64Array, { column, row, columns, rows }: CellWindow): void {
    const { values, counts, rule } = this;
    for (let line = 0; line < rows; line++) {
      const start = (row + line) * this.grid.columns + column;
      for (let at = line * columns, to = start; to < start + columns; at++, to++) {
        const value = cells[at];
        if (Number.isNaN(value)) continue;
        if (counts[to]++ === 0 || rule === "last") values[to] = value;
        else if (rule === "mean") values[to] += (value - values[to]) / counts[to];
        else if (rule === "min" ? value < values[to] : rule === "max" && value > values[to]) values[to] = value;
      }
    }
  }

  /** Gives the cells, how many have a value, and how many had several. */
  finish(): { cells: Float64Array; filled: number; overlapping: number } {
    const { counts } = this;
    let [filled, overlapping] = [0, 0];
    for (let cell = 0; cell < counts.length; cell++) {
      filled += +(counts[cell] > 0);
      overlapping += +(counts[cell] > 1);
    }
    return { cells: this.values, filled, overlapping };
  }
}
