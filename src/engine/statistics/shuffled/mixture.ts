// How far out a sum lies when one of many pools is picked at random, and its values are dealt out.

import { gather, groupByKey, sharedFloat64 } from "../../../core/arrays.js";
import { clamp, extremes, sum } from "../../math/statistics.js";
import { type Compute, chunkCount, defineTask } from "../../parallel.js";
import { Draws } from "./draws.js";
import { Pool, type SortedValues } from "./pool.js";
import { equalClasses, gammaTail, interpolatedScores, scoreOfTails, tailsOf } from "./tail.js";

/** The sampling of pools makes the tails a little rough, so finer interpolation would gain nothing. */
const SCORE_TOLERANCE = 0.02;
/** A pool hardly matters if all that are left, were they like it, would add under this share to a tail. */
const NEGLIGIBLE = 0.02;
/** Two pools agree if their true tails are the same multiple of their rough ones, to within this logarithm. */
const AGREEMENT = 0.05;
/** The first pools weigh most and differ most, so their agreement is not relied on. */
const FIRST_POOLS = 6;
/** So far out, the digits of a tail decide nothing. */
const REMOTE_TAIL = 1e-14;

/**
 * Scores sums of `count` values. The pools are ranked by their rough tails, which three moments give. The true tail of one
 * pool then stands for a run of them. Runs are long where pools agree or hardly matter, and at least an eighth of all
 * before them, so the work grows as the logarithm of the number of pools.
 */
export function mixtureScores(all: Pool[], count: number, sums: Float64Array): Float64Array {
  const pools = all.filter(({ size }) => size > count);
  if (pools.length === 0) return sums.map(() => 0);
  const moments = pools.map((pool) => new Draws([1], [count]).moments(pool, 0, pool.size));
  const centred = (at: number, total: number) => total - count * pools[at].sorted.median;
  function tailOf(total: number, sign: number): number {
    const able = [...pools.keys()].filter((at) => {
      const { size, sorted } = pools[at];
      const farthest = sign > 0 ? pools[at].sum(size - count, size) : pools[at].sum(0, count);
      return sign * (centred(at, total) - farthest) <= Math.max(sorted.step / 2, count * sorted.rounding);
    });
    const order = able
      .map((at) => {
        const { mean, variance, skewness } = moments[at];
        const excess = sign * (centred(at, total) - mean);
        const rough = variance > 0 ? gammaTail({ mean: 0, variance, skewness: sign * skewness }, excess) : 1;
        return { at, rough, distance: excess / Math.sqrt(variance) };
      })
      .sort((a, b) => b.rough - a.rough || a.distance - b.distance || a.at - b.at);
    let tail = 0;
    for (let from = 0, width = 1, before = NaN; from < order.length; ) {
      const run = order.slice(from, from + width);
      const { at, rough } = run[Math.floor(run.length / 3)];
      const own = tailsOf(pools[at], equalClasses(pools[at], count, centred(at, total))).tailOf(sign);
      const weight = sum(run.map((member) => member.rough)) / rough || run.length;
      tail += own * clamp(weight, run.length / 2, 2 * run.length);
      from += run.length;
      const isSettled =
        (from > FIRST_POOLS && Math.abs(Math.log(own / rough / before)) < AGREEMENT) ||
        own * (order.length - from) < Math.max(NEGLIGIBLE * tail, REMOTE_TAIL);
      width = Math.max(isSettled ? 2 * width : 1, Math.ceil(from / 8));
      before = own / rough;
    }
    return tail / pools.length;
  }
  const expected = sum(moments.map(({ mean }, at) => mean + count * pools[at].sorted.median)) / pools.length;
  const scoreOf = (total: number) =>
    scoreOfTails({ first: total < expected ? -1 : 1, tailOf: (sign) => tailOf(total, sign) });
  return interpolatedScores(sums, scoreOf, SCORE_TOLERANCE);
}

const SIZES_PER_CHUNK = 2;

export const mixtureTask = defineTask(
  import.meta.url,
  "mixtureTask",
  (work: {
    sorted: SortedValues[];
    sums: Float64Array;
    starts: Int32Array;
    items: Int32Array;
    tails: Float64Array;
  }) => {
    const { sums, starts, items, tails } = work;
    const pools = work.sorted.map((sorted) => new Pool(sorted));
    return (chunk) => {
      const end = Math.min(starts.length - 1, (chunk + 1) * SIZES_PER_CHUNK);
      for (let size = chunk * SIZES_PER_CHUNK; size < end; size++) {
        const members = items.subarray(starts[size], starts[size + 1]);
        if (size === 0 || members.length === 0) continue;
        const scores = mixtureScores(pools, size, gather(sums, members, new Float64Array(members.length)));
        for (let i = 0; i < members.length; i++) tails[members[i]] = scores[i];
      }
    };
  },
);

/** Gives each sum of `sizes` values the normal score of its smaller tail. A sum of none has 0. */
export async function mixtureTails(sorted: SortedValues[], sums: Float64Array, sizes: Int32Array, compute: Compute) {
  const tails = sharedFloat64(sums.length);
  const kinds = extremes(sizes).max + 1;
  await compute.map(
    mixtureTask,
    { sorted, sums, tails, ...groupByKey(sizes, kinds) },
    chunkCount(kinds, SIZES_PER_CHUNK),
  );
  return tails;
}
