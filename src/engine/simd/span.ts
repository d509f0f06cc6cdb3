import { HeapArray, heap } from "./heap.js";

/** A run of numbers in the routines' memory, for one part of the engine to name and another to fill. */
export class Span {
  constructor(
    private readonly array: HeapArray,
    private readonly from = 0,
  ) {}

  /** A run with memory of its own. */
  static of(length: number): Span {
    return new Span(new HeapArray(length));
  }

  /** For the other modules of this folder: see `HeapArray.at`. */
  get at(): number {
    return this.array.at + this.from;
  }

  /** The part from an index on. */
  after(index: number): Span {
    return new Span(this.array, this.from + index);
  }

  get(index: number): number {
    const { at } = this;
    return heap.doubles[at + index];
  }

  set(index: number, value: number): void {
    const { at } = this;
    heap.doubles[at + index] = value;
  }

  write(values: Float64Array, count: number): void {
    const { at } = this;
    const { doubles } = heap;
    for (let i = 0; i < count; i++) doubles[at + i] = values[i];
  }

  /** Adds a multiple of the first `count` numbers to `out`. */
  addTo(out: Float64Array, factor: number, count: number): void {
    const { at } = this;
    const { doubles } = heap;
    for (let i = 0; i < count; i++) out[i] += factor * doubles[at + i];
  }

  read(out: Float64Array, count: number): void {
    const { at } = this;
    const { doubles } = heap;
    for (let i = 0; i < count; i++) out[i] = doubles[at + i];
  }
}

/** Room that a whole thread shares, for numbers that are used up at once. */
export class Scratch {
  private readonly array = new HeapArray(0);
  private readonly span = new Span(this.array);

  /** Gives at least so many numbers. No other array moves. */
  take(length: number): Span {
    if (this.array.length < length) this.array.resize(2 * length);
    return this.span;
  }
}
