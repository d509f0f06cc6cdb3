// A Cholesky factor L in the routines' memory, with the vectors that go with it. See assembly/cholesky.ts.
import { runsBefore } from "./covariances.js";
import { HeapArray, heap, roundUp, routines } from "./heap.js";
import { Scratch, Span } from "./span.js";

const factorLength = (rows: number): number => (rows * (rows + 4)) / 2;

/** With more of its entries than this share, a vector is quicker to whiten than to take through the inverse. */
const SPARSE_SHARE = 0.4;

/** Rows are appended in batches with about this many covariances, which stay in the first cache. */
const BATCH_NUMBERS = 1024;
const covarianceScratch = new Scratch();

/** The first row of a row's band. Rows are appended from such a one on. */
export const bandStart = (row: number): number => row & ~3;

export interface CovarianceRuns<Rows> {
  /** Writes the covariances of each of these rows with those before it, laid out as `runsBefore` says. */
  fillRuns(rows: Rows, from: number, to: number, out: Span): void;
}

/** So many vectors can be projected together. */
export const LANES = 4;

export class Factor {
  /** The working vector. `project`, `solve` and `dualProduct` take what has been written there. */
  readonly vector: Span;
  private readonly products: Span;
  /** The working vector, the dual weights, the whitened columns, their products, and last the factor, which grows. */
  private readonly numbers: HeapArray;
  private readonly room: number;
  private readonly productsFrom: number;
  private readonly factorFrom: number;
  private factorRows: number;
  /** For `projectSparse`: a list of the working vector's entries, and then K⁻¹ and its products with the columns. */
  private sparse: { list: HeapArray; inverse?: HeapArray } | undefined;
  /** For `projectKept`: the vectors, the routine's own copy of them, and their products. */
  private kept: HeapArray | undefined;

  constructor(
    private readonly columns: number,
    capacity: number,
  ) {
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

  /** Writes some of a column's entries as they are, for `appendRows` to whiten. */
  set(column: number, values: Float64Array, from: number, to: number): void {
    const at = this.numbers.at + (2 + column) * this.room;
    const { doubles } = heap;
    for (let row = from; row < to; row++) doubles[at + row] = values[row];
  }

  /**
   * Makes the rows from a `bandStart` on, and whitens their entries in the first `columns`. The working vector has
   * each row's variance, which becomes its pivot. From a row whose pivot is not positive on, the factor is unusable.
   */
  appendRows<Rows>(source: CovarianceRuns<Rows>, rows: Rows, from: number, to: number, columns: number): void {
    for (let start = from, end = from; start < to; start = end) {
      end = Math.min(to, Math.max(start + 4, bandStart(Math.sqrt(start * start + 2 * BATCH_NUMBERS))));
      const covariances = covarianceScratch.take(runsBefore(end) - runsBefore(start) + 4);
      source.fillRuns(rows, start, end, covariances);
      const { at } = this.numbers;
      const [factor, whitened] = [8 * (at + this.factorFrom), 8 * (at + 2 * this.room)];
      routines.appendRows(factor, start, end, 8 * covariances.at, 8 * at, whitened, this.room, columns);
    }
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
    this.set(column, values, 0, size);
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

  /** Keeps the working vector in one of the lanes. */
  keep(lane: number): void {
    this.kept ??= new HeapArray(LANES * (2 * this.room + this.columns + 1));
    routines.copy(8 * this.numbers.at, this.room, 8 * (this.kept.at + lane * this.room));
  }

  /** Projects the vectors of all lanes at once. `readProjected` then writes what `project` would have for one of them. */
  projectKept(size: number, columns: number): void {
    const [{ at }, kept] = [this.numbers, (this.kept as HeapArray).at];
    const { room } = this;
    const products = kept + 2 * LANES * room;
    routines.projectFour(8 * (at + this.factorFrom), size, 8 * kept, 8 * (at + 2 * room), room, columns, 8 * products);
  }

  readProjected(lane: number, columns: number, out: Float64Array): void {
    const at = (this.kept as HeapArray).at + 2 * LANES * this.room + lane;
    for (let k = 0; k <= columns; k++) out[k] = heap.doubles[at + LANES * k];
  }

  /**
   * Writes the same as `project` for a working vector that is mostly zeros, in the square of its other entries, and leaves
   * the vector as it is. Returns false for any other. It keeps K⁻¹, so call `dropInverse` when the rows or columns change.
   */
  projectSparse(size: number, columns: number, out: Float64Array): boolean {
    this.sparse ??= { list: new HeapArray(2 * this.room + 2) };
    const { sparse } = this;
    const length = routines.listNonZero(8 * this.numbers.at, size, 8 * sparse.list.at);
    if (length > SPARSE_SHARE * size) return false;
    sparse.inverse ??= this.invert(size, columns);
    routines.projectList(
      8 * sparse.inverse.at,
      size,
      this.room,
      columns,
      8 * sparse.list.at,
      length,
      8 * this.products.at,
    );
    this.products.read(out, columns + 1);
    return true;
  }

  dropInverse(): void {
    this.sparse = undefined;
  }

  private invert(size: number, columns: number): HeapArray {
    const { room } = this;
    const inverse = new HeapArray((size + columns) * room);
    const [{ at }, own] = [inverse, this.numbers.at];
    for (let row = 0; row < size + columns; row++) {
      const [start, column] = [at + row * room, own + (2 + row - size) * room];
      if (row < size) {
        heap.doubles[start + row] = 1;
        routines.solveLower(8 * (own + this.factorFrom), size, 8 * start);
      } else heap.doubles.copyWithin(start, column, column + size);
      routines.solveUpper(8 * (own + this.factorFrom), size, 8 * start);
    }
    return inverse;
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
    this.unwhiten(size, out);
  }

  /** Writes L⁻ᵀ times the working vector. */
  unwhiten(size: number, out: Float64Array): void {
    const { at } = this.numbers;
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
