// A symmetric matrix in the routines' memory, and its reduction to tridiagonal form. See assembly/reml.ts.
import { HeapArray, heap, roundUp, routines } from "./heap.js";
import { Span } from "./span.js";

/** The routines take so many vectors at once, interleaved. */
export const LANES = 8;

/** A matrix A reduced to the tridiagonal T = Qᵀ·A·Q, and T + ratio·I factored as L·D·Lᵀ for each of some ratios. */
export class Reduction {
  /** The reflections, and then for each ratio each row's multiplier and inverse pivot. */
  readonly numbers: HeapArray;
  /** This is NaN for a ratio that has no factor. */
  readonly logDeterminants: number[] = [];

  constructor(
    readonly size: number,
    ratios: number,
  ) {
    this.numbers = new HeapArray(this.startOf(ratios));
  }

  startOf(ratio: number): number {
    return (this.size * (this.size + 1)) / 2 + 2 * this.size * ratio;
  }

  /** Gives each row's multiplier and inverse pivot, for the ratio with this index. */
  factor(ratio: number): Float64Array {
    return this.numbers.view(this.startOf(ratio), this.startOf(ratio + 1)).slice();
  }
}

/** Interleaved vectors, in the basis of one reduction after another. */
export class TurnedVectors {
  /** The vectors, and after them their quadratic forms. */
  private readonly numbers: HeapArray;
  private readonly forms: Span;

  constructor(private readonly size: number) {
    this.numbers = new HeapArray(LANES * (size + 1));
    this.forms = new Span(this.numbers, LANES * size);
  }

  /** Takes Qᵀ times the vectors. */
  turn(vectors: Float64Array, { numbers }: Reduction, isBackward = false): void {
    this.numbers.view().set(vectors);
    routines.reflectEight(8 * numbers.at, this.size, 8 * this.numbers.at, isBackward);
  }

  /** Gives Q times the vectors. */
  turnedBack(vectors: Float64Array, reduction: Reduction): Float64Array {
    this.turn(vectors, reduction, true);
    return this.numbers.view(0, vectors.length).slice();
  }

  /** Writes vᵀ·(T + ratio·I)⁻¹·v for each turned vector, and the ratio with this index. */
  quadraticForms(reduction: Reduction, ratio: number, out: Float64Array): void {
    const factor = reduction.numbers.at + reduction.startOf(ratio);
    routines.eightQuadraticForms(8 * factor, this.size, 8 * this.numbers.at, 8 * this.forms.at);
    this.forms.read(out, LANES);
  }
}

export class SymmetricMatrix {
  /** The rows, and after them a row of zeros, two for work, the reduced diagonal and the entries beside it. */
  private readonly numbers: HeapArray;
  private readonly stride: number;

  constructor(private readonly size: number) {
    this.stride = roundUp(size + 2, 2);
    this.numbers = new HeapArray((size + 5) * this.stride);
  }

  /** Only the lower triangle is read. */
  row(row: number): Span {
    return new Span(this.numbers, row * this.stride);
  }

  private rowAt(row: number): number {
    return this.numbers.at + row * this.stride;
  }

  /** Replaces the trailing block A by H·A·H, for the reflection H of that length. */
  reflect(reflection: Float64Array): void {
    const from = this.size - reflection.length;
    const copy = this.rowAt(this.size + 1);
    heap.doubles.set(reflection, copy);
    heap.doubles[copy + reflection.length] = 0;
    routines.reflectSymmetric(
      8 * copy,
      reflection.length,
      8 * (this.rowAt(from) + from),
      this.stride,
      8 * this.rowAt(this.size + 2),
    );
  }

  /** Reduces the block from this row and column on, which overwrites it. */
  reduce(from: number, ratios: number[]): Reduction {
    const reduction = new Reduction(this.size - from, ratios.length);
    const { numbers, size } = reduction;
    const [work, diagonal, beside] = [2, 3, 4].map((row) => 8 * this.rowAt(this.size + row));
    routines.tridiagonalize(8 * (this.rowAt(from) + from), size, this.stride, diagonal, beside, 8 * numbers.at, work);
    for (const [k, ratio] of ratios.entries()) {
      const factor = numbers.at + reduction.startOf(k);
      reduction.logDeterminants.push(routines.factorTridiagonal(diagonal, beside, size, ratio, 8 * factor));
    }
    return reduction;
  }
}
