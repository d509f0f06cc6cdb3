import { HeapArray, heap, routines } from "./heap.js";

/** Gives the least even length from `least` up that has no prime factors but 2 and 3. */
export function fftLength(least: number): number {
  let best = Infinity;
  for (let threes = 2; threes < 3 * Math.max(2, least); threes *= 3) {
    let length = threes;
    while (length < least) length *= 2;
    best = Math.min(best, length);
  }
  return best;
}

/**
 * Two Fourier transforms Xₖ = Σ xⱼ·exp(-2πi·jk / n), in the routines' memory. Their length n may have no prime factors
 * but 2 and 3. See assembly/fft.ts.
 */
export class FftPair {
  private readonly numbers: HeapArray;

  constructor(private readonly length: number) {
    // The gap keeps the two buffers from competing for the same lines of the cache.
    this.numbers = new HeapArray(10 * length + 24);
    const roots = this.numbers.view(8 * length + 24);
    for (let at = 0; at < roots.length; at++)
      roots[at] = (at % 2 ? Math.sin : Math.cos)((-2 * Math.PI * (at >> 1)) / length);
  }

  /** These two give addresses in bytes. */
  get input(): number {
    return 8 * this.numbers.at;
  }

  transform(): number {
    const { input, length } = this;
    return routines.transformTwo(input, input + 8 * (4 * length + 24), input + 8 * (8 * length + 24), length);
  }

  /** Replaces one line of complex numbers, each a real and then an imaginary part, by its transform. */
  transformLine(line: Float64Array): Float64Array {
    const input = this.numbers.view();
    for (let at = 0; at < line.length; at++) input[2 * at] = line[at];
    const result = this.transform() / 8;
    const { doubles } = heap;
    for (let at = 0; at < line.length; at++) line[at] = doubles[result + 2 * at];
    return line;
  }
}
