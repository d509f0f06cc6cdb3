// A symmetric matrix in the routines' memory, and its reduction to tridiagonal form. See assembly/reml.ts.
import { HeapArray, heap, roundUp, routines } from "./heap.js";

/** The numbers that the reflections of a reduction of so many rows take. */
export const reflectionsLength = (rows: number): number => (rows * (rows + 1)) / 2;

export class SymmetricMatrix {
  /** The rows, and after them a row of zeros, two for work, the reduced diagonal and the entries beside it. */
  private readonly numbers: HeapArray;
  private readonly stride: number;

  constructor(private readonly size: number) {
    this.stride = roundUp(size + 2, 2);
    this.numbers = new HeapArray((size + 5) * this.stride);
  }

  /** A row's place in the heap. Only the lower triangle is read. */
  rowAt(row: number): number {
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

  /** Reduces the block from this row and column on, which overwrites it, and writes the reflections to the heap. */
  tridiagonalize(from: number, reflectionsAt: number): void {
    const [work, diagonal, beside] = [2, 3, 4].map((row) => 8 * this.rowAt(this.size + row));
    routines.tridiagonalize(
      8 * (this.rowAt(from) + from),
      this.size - from,
      this.stride,
      diagonal,
      beside,
      8 * reflectionsAt,
      work,
    );
  }

  /** Factors the reduced matrix plus ratio·I into the heap, and gives its log-determinant, or NaN if it has no factor. */
  factorReduced(rows: number, ratio: number, at: number): number {
    return routines.factorTridiagonal(
      8 * this.rowAt(this.size + 3),
      8 * this.rowAt(this.size + 4),
      rows,
      ratio,
      8 * at,
    );
  }
}
