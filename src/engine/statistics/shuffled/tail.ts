// How far out a weighted sum lies among all ways to deal out the values, found without dealing any.
//
// A smooth approximation fails where one value can outweigh all the others in a sum. So the tail is split by which of
// those values is the farthest that is drawn, and under which weight. What is left of each part is smoother.

import { normalCdf, normalQuantile } from "../../math/normal.js";
import { ascending } from "../../math/sort.js";
import { clamp, rankIn } from "../../math/statistics.js";
import { Draws } from "./draws.js";
import { latticeStep, type Moments, type Pool } from "./pool.js";
import { saddlepointTail } from "./saddlepoint.js";
import type { WeightClass } from "./weight-classes.js";

/** Up to this many ways to draw are all counted. */
const FEW_WAYS = 3000;
/** A value is far if it alone moves the sum by this many of the deviations that the nearer values give it. */
const FAR_DEVIATIONS = 2;
/** It must also be this many of their own deviations away from them, which next to no normal value is. */
const FAR_FROM_VALUES = 3.5;
/** But values of which more than this many are drawn on average blur into each other. */
const MOST_FAR_DRAWS = 2;
/** Three moments are enough for a tail that is over this, unless the skewness is over 1. */
const BODY = 0.1;
/** Within this many deviations of the mean, the saddlepoint's formula is unsteady. */
const LEAST_Z = 0.3;
const LEAST_TAIL = 1e-300;

/** The chance that a sum of draws from a run of the pool is above a threshold. */
interface Part {
  draws: Draws;
  low: number;
  high: number;
  threshold: number;
}

/** The tail of a gamma distribution with these moments, by Wilson and Hilferty's (1931) cube root. */
export function gammaTail({ mean, variance, skewness }: Moments, threshold: number): number {
  const z = (threshold - mean) / Math.sqrt(variance);
  if (!(Math.abs(skewness) > 1e-4)) return normalCdf(-z);
  const skew = clamp(skewness, -3, 3);
  return normalCdf((6 / skew) * (1 - Math.cbrt(1 + (skew * z) / 2)) - skew / 6);
}

class UpperTail {
  /** Thresholds lie `margin` below a sum that was seen, so that ties with it count. Sums are `step` apart, if at all. */
  constructor(
    private readonly pool: Pool,
    private readonly step: number,
    private readonly margin: number,
  ) {}

  /** The answer at the ends of the sum's range and for a single draw. Else NaN. */
  private exact({ draws, low, high, threshold }: Part): number {
    const { pool } = this;
    const greatest = draws.extreme(pool, low, high, 1);
    if (threshold >= greatest) return 0;
    if (threshold < draws.extreme(pool, low, high, -1)) return 1;
    if (threshold + 2 * this.margin > greatest) return draws.chanceOfGreatest(pool, low, high);
    if (draws.size > 1) return NaN;
    const rank = clamp(pool.rankOf(threshold / draws.weights[0]), low, high);
    return (draws.weights[0] > 0 ? high - rank : rank - low) / (high - low);
  }

  /** Goes through every way to draw, by where the highest value goes. */
  counted(part: Part): number {
    const known = this.exact(part);
    if (!Number.isNaN(known)) return known;
    const { draws, low, high, threshold } = part;
    const unweighted = high - low - draws.size;
    let total = unweighted && unweighted * this.counted({ draws, low, high: high - 1, threshold });
    for (let g = 0; g < draws.weights.length; g++) {
      const left = threshold - draws.weights[g] * this.pool.at(high - 1);
      total += draws.counts[g] * this.counted({ draws: draws.after(g), low, high: high - 1, threshold: left });
    }
    return total / (high - low);
  }

  private rough(part: Part): number {
    const known = this.exact(part);
    return Number.isNaN(known) ? gammaTail(part.draws.moments(this.pool, part.low, part.high), part.threshold) : known;
  }

  /**
   * Cuts the far values at the top (`end` 1) or the bottom (-1) into pieces of like values, and gives how many lie up to
   * the end of each piece. A value moves the sum by `weight` times its deviation. Pieces are odd, to have a middle one.
   */
  private farPieces({ draws, low, high }: Part, end: number, weight: number): number[] {
    const { pool } = this;
    const most = Math.min((MOST_FAR_DRAWS * (high - low)) / draws.size, high - low - draws.size - 1);
    const valueAt = (depth: number) => pool.at(end > 0 ? high - 1 - depth : low + depth);
    const depths = [0];
    let far = 0;
    for (let depth = 0; weight > 0 && depth + 1 <= most && end * valueAt(depth) > 0; ) {
      let width = Math.min(1 + 0.6 * depth, most - depth) | 0;
      const alike = 0.7 * valueAt(depth);
      if (end * valueAt(depth + width - 1) < end * alike)
        width = end > 0 ? high - depth - pool.rankOf(alike) : pool.rankOf(alike, true) - low - depth;
      depth += width % 2 ? width : width - 1;
      depths.push(depth);
      const [from, to] = end > 0 ? [low, high - depth] : [low + depth, high];
      const { mean, variance } = pool.moments(from, to);
      const reach = Math.max(FAR_FROM_VALUES, (FAR_DEVIATIONS * Math.sqrt(draws.spread(to - from))) / weight);
      if (end * (valueAt(depth - 1) - mean) > reach * Math.sqrt(variance)) far = depths.length;
    }
    return depths.slice(0, far);
  }

  /** Leaves out the values with which the sum cannot pass the threshold, whatever else is drawn. */
  private withoutHopeless(part: Part): Part {
    const { draws, low, high, threshold } = part;
    const { weights } = draws;
    const slightest = weights[0] < 0 ? 0 : weights.length - 1;
    if (weights[0] * weights[slightest] < 0) return part;
    const limit = (threshold - draws.after(slightest).extreme(this.pool, low, high, 1)) / weights[slightest];
    const rank = this.pool.rankOf(limit);
    return weights[0] < 0
      ? { draws, low, high: clamp(rank, low + draws.size + 1, high), threshold }
      : { draws, low: clamp(rank, low, high - draws.size - 1), high, threshold };
  }

  /** Parts that add less than `negligible` get only their rough tail. Without it, that follows from their total. */
  refined(part: Part, negligible?: number): number {
    const known = this.exact(part);
    if (!Number.isNaN(known)) return known;
    const { pool } = this;
    const { draws, low, high, threshold } = part;
    const lower = pool.rankOf(pool.at(low), true);
    if (pool.at(lower) === pool.at(high - 1) && draws.hasFewSplits()) {
      const [least, rise] = [pool.at(low), pool.at(lower) - pool.at(low)];
      return draws.chanceOfMarks(high - lower, high - low, (threshold - least * draws.sum) / rise);
    }
    const possible = this.withoutHopeless(part);
    if (possible.high - possible.low < high - low) {
      const chance = draws.chanceOfNone(high - possible.high + possible.low - low, high - low);
      return chance && chance * this.refined(possible, negligible && negligible / chance);
    }
    const [heaviest, lightest] = [draws.weights[0], draws.weights[draws.weights.length - 1]];
    const raising = (end: number) => (end > 0 ? heaviest : -lightest);
    for (const end of [1, -1]) {
      const depths = this.farPieces(part, end, raising(end));
      if (depths.length > 0) return this.split(part, end, depths, negligible);
    }
    // Far values that lower the sum matter only in its body, since the tilt towards the tail leaves them out.
    const [below, above] = [-1, 1].map((end) => this.farPieces(part, end, raising(-end)));
    const [from, to] = below.length > 0 ? [low + below[below.length - 1], high] : [low, high - (above.at(-1) ?? 0)];
    const moments = draws.moments(pool, from, to);
    const z = (threshold - moments.mean) / Math.sqrt(moments.variance);
    const smooth = gammaTail(moments, threshold);
    const estimate = smooth * draws.chanceOfNone(high - to + from - low, high - low);
    const isPlain = to - from < high - low || Math.abs(moments.skewness) < 1;
    const isInTail = z > LEAST_Z && z < Infinity && (estimate < BODY || !isPlain);
    if (!isInTail && from > low) return this.split(part, -1, below, negligible);
    if (!isInTail) return to < high ? this.split(part, 1, above, negligible) : smooth;
    const start = { tilt: Math.min(z, 3) / Math.sqrt(moments.variance), mean: pool.sum(from, to) / (to - from) };
    const tail = saddlepointTail(pool.condense(low, high), high - low, draws, threshold, this.step, start);
    return draws.chanceOfGreatest(pool, low, high, tail);
  }

  private split({ draws, low, high, threshold }: Part, end: number, depths: number[], negligible?: number): number {
    const within = (left: Draws, depth: number, limit: number): Part =>
      end > 0
        ? { draws: left, low, high: high - depth, threshold: limit }
        : { draws: left, low: low + depth, high, threshold: limit };
    let covered = draws.chanceOfNone(depths[depths.length - 1], high - low);
    const parts = [within(draws, depths[depths.length - 1], threshold)];
    const chances = [covered];
    const terms = [covered * this.rough(parts[0])];
    let total = terms[0];
    for (let piece = depths.length - 1; piece > 0 && covered < 1; piece--) {
      const middle = (depths[piece - 1] + depths[piece] - 1) / 2;
      const value = this.pool.at(end > 0 ? high - 1 - middle : low + middle);
      // Once the farther pieces are too rare to matter, this one stands for them too.
      const reached = 1 - covered < 0.04 * total ? 1 : draws.chanceOfNone(depths[piece - 1], high - low);
      for (let g = 0; g < draws.weights.length; g++) {
        const chance = ((reached - covered) * draws.counts[g]) / draws.size;
        const part = within(draws.after(g), middle + 1, threshold - draws.weights[g] * value);
        const term = chance * this.rough(part);
        parts.push(part);
        chances.push(chance);
        terms.push(term);
        total += term;
      }
      covered = reached;
    }
    // Three moments serve worse the farther out the tail is, but far beyond every cutoff the digits decide nothing.
    const isDecisive = total * this.pool.size > 1e-5;
    const least = negligible ?? total * (isDecisive ? Math.max(Math.sqrt(total) / 3, 0.01) : 0.1);
    let tail = 0;
    for (let at = 0; at < parts.length; at++)
      tail += at === 0 || terms[at] > least ? chances[at] * this.refined(parts[at], least / chances[at]) : terms[at];
    return tail;
  }
}

/**
 * Gives a weighted sum's upper tail for the sign 1 and its lower one for -1, ties included, and the sign of the one that is
 * likely the smaller. The classes ascend and share out the whole pool, and their totals are of values less the median.
 */
export function tailsOf(pool: Pool, classes: WeightClass[]): { first: number; tailOf(sign: number): number } {
  // Taking one weight from all only shifts the sum, so the commonest becomes 0.
  const base = classes.reduce((most, one) => (one.count > most.count ? one : most));
  const drawn = classes.filter((one) => one !== base && one.count > 0);
  if (drawn.length === 0) return { first: 1, tailOf: () => 1 };
  const { size, sorted } = pool;
  let [observed, expected, magnitude] = [0, 0, 0];
  for (const { weight, count, total } of drawn) {
    observed += (weight - base.weight) * total;
    expected += ((weight - base.weight) * count * pool.sum(0, size)) / size;
    magnitude += Math.abs(weight - base.weight) * count;
  }
  const weights = classes.map(({ weight }) => weight);
  const step = sorted.step && sorted.step * latticeStep(weights, 0);
  const margin = Math.max(step / 2, magnitude * sorted.rounding);
  const tails = new UpperTail(pool, step, margin);
  function tailOf(sign: number): number {
    const ordered = sign > 0 ? drawn.toReversed() : drawn;
    const draws = new Draws(
      ordered.map(({ weight }) => sign * (weight - base.weight)),
      ordered.map(({ count }) => count),
    );
    const whole = { draws, low: 0, high: size, threshold: sign * observed - margin };
    return draws.hasAtMost(FEW_WAYS, size) ? tails.counted(whole) : tails.refined(whole);
  }
  return { first: observed < expected ? -1 : 1, tailOf };
}

/** Gives the standard normal score whose tail is the smaller of two, or 0 if neither is under a half. */
export function scoreOfTails({ first, tailOf }: ReturnType<typeof tailsOf>): number {
  for (const sign of [first, -first]) {
    const tail = tailOf(sign);
    if (tail < 0.5) return -sign * normalQuantile(Math.max(LEAST_TAIL, tail));
  }
  return 0;
}

export const tailScore = (pool: Pool, classes: WeightClass[]): number => scoreOfTails(tailsOf(pool, classes));

/** The classes of a sum of `count` values with equal weights. */
export const equalClasses = (pool: Pool, count: number, total: number): WeightClass[] => [
  { weight: 0, count: pool.size - count, total: pool.sum(0, pool.size) - total },
  { weight: 1, count, total },
];

/** Scores are interpolated where that is off by less than this, which is about 1% of a p-value of 0.05. */
const SCORE_TOLERANCE = 0.004;

/** The `tailScore` of many sums of `count` values with equal weights. */
export const equalWeightScores = (pool: Pool, count: number, sums: Float64Array): Float64Array =>
  interpolatedScores(sums, (total) => tailScore(pool, equalClasses(pool, count, total)), SCORE_TOLERANCE);

/** Scores a few of the sums, and interpolates the others between them. */
export function interpolatedScores(
  sums: Float64Array,
  scoreOf: (total: number) => number,
  tolerance: number,
): Float64Array {
  const sorted = ascending(sums);
  const [knots, scores] = [[sorted[0]], [scoreOf(sorted[0])]];
  /** Adds the knots after the last one, up to this sum. */
  function reach(to: number, toScore: number, isSettled: boolean): void {
    const [from, fromScore] = [knots[knots.length - 1], scores[scores.length - 1]];
    const [next, end] = [rankIn(sorted, from, true), rankIn(sorted, to)];
    const rise = Math.abs(toScore - fromScore);
    if (isSettled || next >= end || rise < tolerance) {
      knots.push(to);
      scores.push(toScore);
      return;
    }
    const middle = sorted[clamp(rankIn(sorted, (from + to) / 2), next, end - 1)];
    const [share, score] = [(middle - from) / (to - from), scoreOf(middle)];
    const miss = Math.abs(fromScore + share * (toScore - fromScore) - score);
    const isStraight = rise < 0.5 && miss < 4 * share * (1 - share) * tolerance;
    reach(middle, score, isStraight);
    reach(to, toScore, isStraight);
  }
  const greatest = sorted[sorted.length - 1];
  if (greatest > knots[0]) reach(greatest, scoreOf(greatest), false);
  // The approximations meet with small steps, and a greater sum must never have a lesser score.
  for (let at = 1; at < scores.length; at++) scores[at] = Math.max(scores[at], scores[at - 1]);

  const found = new Float64Array(sums.length);
  const places = Float64Array.from(knots);
  for (let i = 0; i < sums.length; i++) {
    const at = rankIn(places, sums[i]);
    const back = at && (places[at] - sums[i]) / (places[at] - places[at - 1]);
    found[i] = back ? scores[at] - back * (scores[at] - scores[at - 1]) : scores[at];
  }
  return found;
}
