// The product that conditions realisations, a run of cells at a time. See assembly/conditioning.ts.
import { HeapArray, heap, roundUp, routines } from "./heap.js";
import { Span } from "./span.js";

/** The routine takes so many cells at a call, whose covariances stay in the fastest cache. */
const CELLS_AT_ONCE = 32;

/** Each realisation's dual weights on the same rows, interleaved by fours. */
export class Duals {
  readonly numbers: HeapArray;

  constructor(
    realizations: number,
    readonly size: number,
  ) {
    this.numbers = new HeapArray(roundUp(realizations, 4) * size);
  }

  set(realization: number, weights: Float64Array): void {
    const { size } = this;
    const start = this.numbers.at + (realization & ~3) * size + (realization & 3);
    for (let row = 0; row < size; row++) heap.doubles[start + 4 * row] = weights[row];
  }
}

/** A line of sums for each realisation. */
export class Corrections {
  private readonly padded: number;
  private readonly lines: HeapArray;
  private readonly panel: HeapArray;

  constructor(
    private readonly realizations: number,
    private readonly lineLength: number,
    mostRows: number,
  ) {
    this.padded = roundUp(realizations, 4);
    this.lines = new HeapArray(this.padded * lineLength);
    this.panel = new HeapArray(CELLS_AT_ONCE * (mostRows + 4));
  }

  /**
   * Adds weight · Σ covariance · dual for each of `cells`, which alternates a place in the line with its weight. `fill`
   * writes a place's covariances with the rows.
   */
  add({ numbers, size }: Duals, cells: number[], fill: (place: number, out: Span) => void): void {
    const { panel } = this;
    const stride = roundUp(size + 2, 2);
    for (let from = 0; from < cells.length; from += 2 * CELLS_AT_ONCE) {
      const taken = Math.min(CELLS_AT_ONCE, (cells.length - from) / 2);
      for (let k = 0; k < taken; k++) {
        fill(cells[from + 2 * k], new Span(panel, k * stride + 2));
        const at = panel.at + k * stride;
        heap.doubles[at] = cells[from + 2 * k];
        heap.doubles[at + 1] = cells[from + 2 * k + 1];
      }
      const count = roundUp(taken, 4);
      panel.view(taken * stride, count * stride).fill(0);
      const { padded, lines, lineLength } = this;
      routines.addCorrections(8 * panel.at, count, stride, size, 8 * numbers.at, padded, 8 * lines.at, lineLength);
    }
  }

  /** Writes the lines to `out`, and starts again from zeros. */
  moveTo(out: Float64Array): void {
    out.set(this.lines.view(0, this.realizations * this.lineLength));
    routines.clear(8 * this.lines.at, this.lines.length);
  }
}
