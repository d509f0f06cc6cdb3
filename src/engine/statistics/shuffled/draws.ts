// A weighted sum of values that are drawn without replacement, and what is known of it exactly.

import type { Moments, Pool } from "./pool.js";

const FEW_DRAWS = 60;
const FEW_SPLITS = 5000;

/** `counts[g]` values are drawn for each of `weights`, which descend and are not 0. The other values weigh nothing. */
export class Draws {
  readonly size: number = 0;
  readonly sum: number = 0;
  private readonly squares: number = 0;
  private readonly cubes: number = 0;
  private readonly rests: Draws[] = [];

  constructor(
    readonly weights: number[],
    readonly counts: number[],
  ) {
    for (let g = 0; g < weights.length; g++) {
      this.size += counts[g];
      this.sum += counts[g] * weights[g];
      this.squares += counts[g] * weights[g] * weights[g];
      this.cubes += counts[g] * weights[g] * weights[g] * weights[g];
    }
  }

  /** The draws that are left after one for the g-th weight. */
  after(g: number): Draws {
    const { weights, counts } = this;
    if (this.rests[g]) return this.rests[g];
    const left = counts.map((count, at) => (at === g ? count - 1 : count));
    this.rests[g] =
      left[g] > 0
        ? new Draws(weights, left)
        : new Draws(
            weights.filter((_, at) => at !== g),
            left.filter((count) => count > 0),
          );
    return this.rests[g];
  }

  /** The sum's variance over that of the `n` values that it is drawn from. */
  spread(n: number): number {
    return Math.max(0, n * this.squares - this.sum * this.sum) / (n - 1);
  }

  /** The sum's moments over all ways to draw from a run of the pool (Pitman 1937). */
  moments(pool: Pool, low: number, high: number): Moments {
    const n = high - low;
    const { mean, variance, skewness } = pool.moments(low, high);
    const centre = this.sum / n;
    const third = this.cubes - centre * (3 * this.squares - 2 * centre * this.sum);
    const spread = this.spread(n);
    return {
      mean: this.sum * mean,
      variance: spread * variance,
      skewness: n > 2 ? (skewness * third * n * n) / ((n - 1) * (n - 2) * spread * Math.sqrt(spread)) : 0,
    };
  }

  /** The greatest sum, in which the heaviest weights take the highest values, or with `sign` -1 the least. */
  extreme(pool: Pool, low: number, high: number, sign: 1 | -1): number {
    const { weights, counts } = this;
    // Ranks are handed out from one end, and the values that weigh nothing lie where the weights change sign.
    const unweighted = high - low - this.size;
    let total = 0;
    for (let g = 0, used = 0; g < weights.length; used += counts[g++]) {
      const before = weights[g] > 0 ? used : used + unweighted;
      const from = sign > 0 ? high - before - counts[g] : low + before;
      total += weights[g] * pool.sum(from, from + counts[g]);
    }
    return total;
  }

  /** The chance of the greatest sum, or `least` if it is below that. */
  chanceOfGreatest(pool: Pool, lowest: number, highest: number, least = 0): number {
    const { weights, counts } = this;
    const rising = weights.filter((weight) => weight > 0).length;
    let [low, high, chance] = [lowest, highest, 1];
    for (let turn = 0; turn < weights.length; turn++) {
      const isRising = turn < rising;
      const count = counts[isRising ? turn : weights.length - 1 - turn + rising];
      for (let drawn = 1, tied = 0, last = NaN, inner = 0; drawn <= count; drawn++) {
        const value = pool.at(isRising ? high - 1 : low);
        if (value !== last) [tied, last, inner] = [0, value, pool.rankOf(value, !isRising)];
        const left = isRising ? high - Math.max(low, inner) : Math.min(high, inner) - low;
        // Draws of one weight may come in any order.
        chance *= ((left / (high - low)) * drawn) / ++tied;
        if (chance <= least) return least;
        if (isRising) high--;
        else low++;
      }
    }
    return chance;
  }

  /** The chance that none of `count` given values among `n` is drawn. */
  chanceOfNone(count: number, n: number): number {
    const more = Math.max(count, this.size);
    let chance = 1;
    for (let i = Math.min(count, this.size) - 1; i >= 0; i--) chance *= Math.max(0, 1 - more / (n - i));
    return chance;
  }

  /** Whether `chanceOfMarks` is quick. */
  hasFewSplits(): boolean {
    return this.size <= FEW_DRAWS && this.counts.reduce((splits, count) => splits * (count + 1), 1) <= FEW_SPLITS;
  }

  /** The chance that the sum is above `threshold`, when `marks` of the `n` values are 1 and the others 0. */
  chanceOfMarks(marks: number, n: number, threshold: number, first = 0): number {
    const { weights, counts } = this;
    let [least, most] = [0, 0];
    for (let g = first; g < weights.length; g++) {
      least += Math.min(0, counts[g] * weights[g]);
      most += Math.max(0, counts[g] * weights[g]);
    }
    if (threshold < least || threshold >= most) return Number(threshold < least);
    const count = counts[first];
    let total = 0;
    for (let drawn = Math.max(0, count - n + marks); drawn <= Math.min(count, marks); drawn++) {
      // The hypergeometric chance: the other values first, and then the marks in any order among them.
      let chance = 1;
      for (let i = 0; i < count; i++) {
        const mark = i - (count - drawn);
        chance *= (mark < 0 ? n - marks - i : ((marks - mark) * (i + 1)) / (mark + 1)) / (n - i);
      }
      total += chance * this.chanceOfMarks(marks - drawn, n - count, threshold - drawn * weights[first], first + 1);
    }
    return total;
  }

  /** Whether there are at most so many ways to draw from `n` values. */
  hasAtMost(ways: number, n: number): boolean {
    let [found, left] = [1, n];
    for (const count of this.counts)
      for (let drawn = 1; drawn <= count && found <= ways; drawn++) found *= left-- / drawn;
    return found <= ways;
  }
}
