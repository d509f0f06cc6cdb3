import { HeapArray, heap, roundUp, routines } from "./heap.js";

const ROWS_PER_BLOCK = 256;
/** Columns that are a power of two apart would compete for the same lines of the cache. */
const ROOM = ROWS_PER_BLOCK + 8;

/** Sums the weighted products of columns over some of their rows, again and again in the same memory. */
export class LocalGram {
  /** The lower triangle of the sums, in rows that are `stride` apart. The response's row follows the columns'. */
  readonly sums: Float64Array;
  readonly stride: number;
  private readonly numbers: HeapArray;

  constructor(private readonly columns: Float64Array[]) {
    this.stride = roundUp(columns.length + 1, 2);
    this.sums = new Float64Array(this.stride ** 2);
    this.numbers = new HeapArray(this.stride * (ROOM + this.stride));
  }

  /** `roots` are the square roots of the weights. They and the `response` are in the order of `rows`. */
  add(rows: Int32Array, count: number, roots: Float64Array, response: Float64Array): void {
    const { columns, stride, sums } = this;
    const { at } = this.numbers;
    const { doubles } = heap;
    const out = at + stride * ROOM;
    for (let i = 0; i < sums.length; i++) doubles[out + i] = 0;
    for (let start = 0; start < count; start += ROWS_PER_BLOCK) {
      const end = Math.min(count, start + ROWS_PER_BLOCK);
      let line = at - start;
      for (let j = 0; j < columns.length; j++, line += ROOM) {
        const column = columns[j];
        for (let i = start; i < end; i++) doubles[line + i] = roots[i] * column[rows[i]];
        doubles[line + end] = 0;
      }
      for (let i = start; i < end; i++) doubles[line + i] = roots[i] * response[i];
      doubles[line + end] = 0;
      routines.addGram(8 * at, ROOM, stride, roundUp(end - start, 2), 8 * out);
    }
    for (let i = 0; i < sums.length; i++) sums[i] = doubles[out + i];
  }
}
