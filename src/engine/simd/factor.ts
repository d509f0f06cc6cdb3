// A Cholesky factor L in the routines' memory, with the vectors that go with it. See assembly/cholesky.ts.
import { HeapArray, heap, roundUp, routines } from "./heap.js";
import { Span } from "./span.js";

const factorLength = (rows: number): number => (rows * (rows + 4)) / 2;

export class Factor {
  /** The working vector. `appendRow`, `project`, `solve` and `dualProduct` take what has been written there. */
  readonly vector: Span;
  private readonly products: Span;
  /** The working vector, the dual weights, the whitened columns, their products, and last the factor, which grows. */
  private readonly numbers: HeapArray;
  private readonly room: number;
  private readonly productsFrom: number;
  private readonly factorFrom: number;
  private factorRows: number;

  constructor(columns: number, capacity: number) {
    this.room = roundUp(capacity, 4);
    this.productsFrom = (2 + columns) * this.room;
    this.factorFrom = roundUp(this.productsFrom + columns * columns + 1, 4);
    this.factorRows = Math.min(this.room, 32);
    this.numbers = new HeapArray(this.factorFrom + factorLength(this.factorRows));
    this.vector = new Span(this.numbers);
    this.products = new Span(this.numbers, this.productsFrom);
  }

  get footprint(): number {
    return this.numbers.length;
  }

  makeRoom(rows: number): void {
    if (rows <= this.factorRows) return;
    this.factorRows = Math.min(this.room, roundUp(Math.max(rows, 1.5 * this.factorRows), 4));
    this.numbers.resize(this.factorFrom + factorLength(this.factorRows));
  }

  /** Writes a column's entry as it is, for `appendRow` to whiten. */
  set(column: number, row: number, value: number): void {
    const { at } = this.numbers;
    heap.doubles[at + (2 + column) * this.room + row] = value;
  }

  /** Adds a row, whitens its entry in the first `columns`, and gives its pivot. The row is unusable unless that is positive. */
  appendRow(row: number, variance: number, columns: number): number {
    const { at } = this.numbers;
    return routines.appendRow(
      8 * (at + this.factorFrom),
      row,
      8 * at,
      variance,
      8 * (at + 2 * this.room),
      this.room,
      columns,
    );
  }

  /** Reads one entry of a whitened column. */
  get(column: number, row: number): number {
    const { at } = this.numbers;
    return heap.doubles[at + (2 + column) * this.room + row];
  }

  /** L's diagonal entry in a row, which is stored as its reciprocal, in a band of four rows. */
  diagonal(row: number): number {
    const { at } = this.numbers;
    return 1 / heap.doubles[at + this.factorFrom + factorLength(row & ~3) + 4 * row + (row & 3)];
  }

  /** Gives a copy of a whitened column. */
  column(column: number, size: number): Float64Array {
    return this.numbers.view((2 + column) * this.room, (2 + column) * this.room + size).slice();
  }

  /** Makes a column L⁻¹ times the first `size` of these values. */
  whiten(column: number, values: Float64Array, size: number): void {
    for (let row = 0; row < size; row++) this.set(column, row, values[row]);
    const { at } = this.numbers;
    routines.solveLower(8 * (at + this.factorFrom), size, 8 * (at + (2 + column) * this.room));
  }

  /** Whitens the working vector. Writes its products with the first `columns`, and then with itself. */
  project(size: number, columns: number, out: Float64Array): void {
    const { at } = this.numbers;
    routines.project(
      8 * (at + this.factorFrom),
      size,
      8 * at,
      8 * (at + 2 * this.room),
      this.room,
      columns,
      8 * (at + this.productsFrom),
    );
    this.products.read(out, columns + 1);
  }

  /** Writes the products of the first `columns` with each other, as a whole square. */
  cross(size: number, columns: number, out: Float64Array): void {
    const { at } = this.numbers;
    routines.gram(8 * (at + 2 * this.room), this.room, columns, size, 8 * (at + this.productsFrom));
    this.products.read(out, columns * columns);
  }

  /** Writes (LLᵀ)⁻¹ times the working vector. */
  solve(size: number, out: Float64Array): void {
    const { at } = this.numbers;
    routines.solveLower(8 * (at + this.factorFrom), size, 8 * at);
    routines.solveUpper(8 * (at + this.factorFrom), size, 8 * at);
    this.vector.read(out, size);
  }

  /** Keeps the dual weights of these whitened residuals. */
  setDual(residuals: Float64Array): void {
    const { at } = this.numbers;
    heap.doubles.set(residuals, at + this.room);
    routines.solveUpper(8 * (at + this.factorFrom), residuals.length, 8 * (at + this.room));
  }

  /** The product of the working vector with the dual weights. */
  dualProduct(size: number): number {
    const { at } = this.numbers;
    return routines.dot(8 * at, 8 * (at + this.room), size);
  }
}
