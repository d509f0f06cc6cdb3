// The values that a test deals out at random, in order, so that any run of ranks has its sums at once.

import { sharedFloat64 } from "../../../core/arrays.js";
import { rankIn } from "../../math/statistics.js";

export interface SortedValues {
  /** Ascending, and less their `median`. */
  values: Float64Array;
  median: number;
  /**
   * For each rank, the running sums of the values, their squares and their cubes. They start from the median, so that a
   * far value spoils the digits of no run that leaves it out.
   */
  sums: Float64Array;
  /** The spacing of a lattice that holds all the values, as counts have one, or else 0. */
  step: number;
  /** Values that differ by less than this differ by rounding alone. */
  rounding: number;
}

/** The least gap between ascending values, if every gap is a multiple of it. Else 0. */
export function latticeStep(ascending: ArrayLike<number>, rounding: number): number {
  let step = Infinity;
  for (let i = 1; i < ascending.length; i++) {
    const gap = ascending[i] - ascending[i - 1];
    if (gap > rounding && gap < step) step = gap;
  }
  for (let i = 1; i < ascending.length; i++) {
    const steps = (ascending[i] - ascending[i - 1]) / step;
    if (Math.abs(steps - Math.round(steps)) > 1e-6 * (1 + steps)) return 0;
  }
  return Number.isFinite(step) ? step : 0;
}

/** `values` must ascend and be in shared memory. They are changed in place. */
export function withRunningSums(values: Float64Array): SortedValues {
  const { length } = values;
  const middle = length >> 1;
  const median = values[middle];
  const rounding = 1e-12 * Math.max(Math.abs(values[0]), Math.abs(values[length - 1]));
  const sums = sharedFloat64(3 * (length + 1));
  function extend(from: number, to: number, sign: number): void {
    const rank = Math.min(from, to);
    values[rank] -= median;
    const value = values[rank];
    sums[3 * to] = sums[3 * from] + sign * value;
    sums[3 * to + 1] = sums[3 * from + 1] + sign * value * value;
    sums[3 * to + 2] = sums[3 * from + 2] + sign * value * value * value;
  }
  for (let rank = middle; rank < length; rank++) extend(rank, rank + 1, 1);
  for (let rank = middle; rank > 0; rank--) extend(rank, rank - 1, -1);
  return { values, median, sums, step: latticeStep(values, rounding), rounding };
}

export interface Moments {
  mean: number;
  variance: number;
  skewness: number;
}

/** A few values that stand for many, each with the number that it stands for. */
export interface Nodes {
  values: number[];
  counts: number[];
}

/** A pool of up to this many values is not condensed. */
const FEW_VALUES = 48;

/** The values by rank, with any one of them left out. A run of ranks is from `low` up to `high`. */
export class Pool {
  readonly size: number;

  constructor(
    readonly sorted: SortedValues,
    private readonly omitted = sorted.values.length,
  ) {
    this.size = sorted.values.length - Number(omitted < sorted.values.length);
  }

  at(rank: number): number {
    return this.sorted.values[rank < this.omitted ? rank : rank + 1];
  }

  /** Counts the values that are below `value`, or with `inclusive` at or below it. */
  rankOf(value: number, inclusive = false): number {
    const rank = rankIn(this.sorted.values, value, inclusive);
    return rank > this.omitted ? rank - 1 : rank;
  }

  sum(low: number, high: number, power = 1): number {
    if (low >= high) return 0;
    const { sums } = this.sorted;
    const { omitted } = this;
    const from = 3 * (low < omitted ? low : low + 1) + power - 1;
    const to = 3 * (high > omitted ? high + 1 : high) + power - 1;
    if (low >= omitted || high <= omitted) return sums[to] - sums[from];
    const gap = 3 * omitted + power - 1;
    return sums[to] - sums[gap + 3] + (sums[gap] - sums[from]);
  }

  moments(low: number, high: number): Moments {
    const count = high - low;
    const mean = this.sum(low, high) / count;
    const variance = this.at(low) < this.at(high - 1) ? Math.max(0, this.sum(low, high, 2) / count - mean * mean) : 0;
    const third = this.sum(low, high, 3) / count - mean * (3 * variance + mean * mean);
    return { mean, variance, skewness: variance > 0 ? third / (variance * Math.sqrt(variance)) : 0 };
  }

  /**
   * Cuts a run into bins that grow from both ends, and gives each two nodes with its mean, variance and skewness: the
   * Gauss rule of its values. The outermost values and large ties stay as they are.
   */
  condense(low: number, high: number): Nodes {
    const nodes: Nodes = { values: [], counts: [] };
    function add(value: number, count: number): void {
      nodes.values.push(value);
      nodes.counts.push(count);
    }
    for (let from = low, to = low; from < high; from = to) {
      const width = high - low <= FEW_VALUES ? 2 : Math.min(1.5 * (from - low), 0.6 * (high - from), (high - low) / 4);
      to = Math.min(high, from + Math.max(2, Math.floor(width)));
      if (to < high && this.at(to) === this.at(to - 1))
        to = Math.min(high, this.rankOf(this.at(to), this.at(to) === this.at(from)));
      const { mean, variance, skewness } = this.moments(from, to);
      const reach = Math.sqrt(1 + (skewness * skewness) / 4);
      const below = Math.min(mean - this.at(from), Math.sqrt(variance) * (reach - skewness / 2));
      const above = Math.min(this.at(to - 1) - mean, Math.sqrt(variance) * (reach + skewness / 2));
      if (below > 0 && above > 0) {
        add(mean - below, ((to - from) * above) / (below + above));
        add(mean + above, ((to - from) * below) / (below + above));
      } else add(mean, to - from);
    }
    return nodes;
  }
}
