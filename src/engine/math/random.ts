import { drawNormals } from "../simd/normals.js";
import type { Span } from "../simd/span.js";

/** A 32-bit integer hash in which every input bit affects every output bit (MurmurHash3's finaliser). */
export function scramble(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

const rotate = (bits: number, by: number): number => (bits << by) | (bits >>> (32 - by));

/**
 * The xoshiro128** generator (Blackman and Vigna 2021). Each `stream` of a seed is its own sequence, so chunks of work
 * can run in any order.
 */
export class Random {
  private readonly state = new Int32Array(4);

  constructor(seed: number, stream = 0) {
    // 0x9e3779b9 is 2³² over the golden ratio. Adding it keeps a seed of zero from hashing to a state of zeros.
    let mixed = scramble(Math.floor(seed / 2 ** 32) + 0x9e3779b9);
    for (let i = 0; i < 8; i++) {
      mixed = scramble((mixed + 0x9e3779b9) ^ (i % 2 ? stream : seed));
      this.state[i % 4] ^= mixed;
    }
  }

  /** Draws 32 random bits, as a signed integer. */
  bits(): number {
    const state = this.state;
    const result = Math.imul(rotate(Math.imul(state[1], 5), 7), 9);
    const shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotate(state[3], 11);
    return result;
  }

  /** Draws a number strictly between 0 and 1. */
  uniform(): number {
    return (this.bits() + 0.5) / 4294967296 + 0.5;
  }

  /** Draws a whole number from 0 to `count` - 1. */
  below(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  /** Shuffles in place, by Fisher and Yates's method. */
  shuffle<Values extends Float64Array | Int32Array>(values: Values): Values {
    for (let last = values.length - 1; last > 0; last--) {
      const other = this.below(last + 1);
      const value = values[last];
      values[last] = values[other];
      values[other] = value;
    }
    return values;
  }

  /** Draws one standard normal, by the Box-Muller transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** Draws from the gamma distribution of scale 1 and a shape of at least 1 (Marsaglia and Tsang 2000). */
  gamma(shape: number): number {
    const d = shape - 1 / 3;
    for (;;) {
      const x = this.normal();
      const cube = (1 + x / Math.sqrt(9 * d)) ** 3;
      if (cube > 0 && Math.log(this.uniform()) < (x * x) / 2 + d * (1 - cube + Math.log(cube))) return d * cube;
    }
  }

  /** Draws many standard normals quickly, by the ziggurat method (Marsaglia and Tsang 2000). */
  fillNormal(out: Float64Array): void {
    drawNormals(this.state, out, out.length);
  }

  /** The same, straight into the routines' memory. */
  fillNormalSpan(out: Span, count: number): void {
    drawNormals(this.state, out, count);
  }
}

/** Draws at most `most` ascending indices below `length`, each equally likely (Knuth's selection sampling). */
export function sampleIndices(length: number, most: number, random: Random): Int32Array {
  const chosen = new Int32Array(Math.min(length, most));
  for (let index = 0, count = 0; count < chosen.length; index++) {
    if (random.uniform() * (length - index) < chosen.length - count) chosen[count++] = index;
  }
  return chosen;
}

/** Steps of this size fill the interval from 0 to 1 evenly, however many are taken. */
export const GOLDEN_STEP = (Math.sqrt(5) - 1) / 2;
