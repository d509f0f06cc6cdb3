// This thread's WebAssembly routines, and the memory that they work in. Nothing there is ever freed by hand: when it
// fills, every array moves out to an ordinary one, which the garbage collector can take, and moves back if it is used.
import { BINARY, type Routines } from "./binary.js";

const PAGE_BYTES = 2 ** 16;
/** The heap is emptied beyond so many doubles (16 MB). A smaller one would copy more, and a larger one miss the cache more. */
const FULL = 2 ** 21;

// Memory that is shared can grow without detaching its views, which would slow every typed array in the thread.
const memory = new WebAssembly.Memory({ initial: 2, maximum: 65536, shared: true });
const module = new WebAssembly.Module(Buffer.from(BINARY, "base64"));
export const routines = new WebAssembly.Instance(module, { env: { memory } }).exports as Routines;

/** Views of the whole memory. Take them after the places that they are used for, since finding a place may grow it. */
export const heap = { doubles: new Float64Array(memory.buffer), floats: new Float32Array(memory.buffer) };

/** Arrays start on a cache line of eight doubles. */
const aligned = (index: number): number => (index + 7) & ~7;
const START = aligned(Math.ceil(routines.heapStart.value / 8));
let top = START;
let residents: HeapArray[] = [];

function claim(length: number): number {
  const start = top;
  if (start + length > heap.doubles.length) {
    const wanted = Math.max(start + length, Math.min(2 * heap.doubles.length, start + FULL));
    memory.grow(Math.ceil((8 * (wanted - heap.doubles.length)) / PAGE_BYTES));
    heap.doubles = new Float64Array(memory.buffer);
    heap.floats = new Float32Array(memory.buffer);
  }
  top = aligned(start + length);
  return start;
}

/** Doubles that routines can work on. They start as zeros. */
export class HeapArray {
  private start = -1;
  private moved: Float64Array | null = null;

  constructor(public length: number) {
    if (top < FULL) return;
    for (const array of residents) {
      array.moved = heap.doubles.slice(array.start, array.start + array.length);
      array.start = -1;
    }
    residents = [];
    top = START;
  }

  /** The index of the first number in `heap.doubles`. It holds until the next HeapArray is made, or this one resized. */
  get at(): number {
    return this.start < 0 ? this.moveIn() : this.start;
  }

  /** A view that holds as long as `at` does. */
  view(from = 0, to = this.length): Float64Array {
    const { at } = this;
    return heap.doubles.subarray(at + from, at + to);
  }

  /** Lengthens the array, and keeps its numbers. No other array moves. */
  resize(length: number): void {
    const { at } = this;
    this.start = claim(length);
    routines.copy(8 * at, this.length, 8 * this.start);
    routines.clear(8 * (this.start + this.length), length - this.length);
    this.length = length;
  }

  private moveIn(): number {
    this.start = claim(this.length);
    if (this.moved) heap.doubles.set(this.moved, this.start);
    else routines.clear(8 * this.start, this.length);
    this.moved = null;
    residents.push(this);
    return this.start;
  }
}

export const roundUp = (count: number, multiple: number): number => multiple * Math.ceil(count / multiple);
