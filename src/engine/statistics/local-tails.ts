// How far out each feature's sum over its neighbours lies among all ways to deal out the values. Everything is by slot.

import { gather, groupByKey, sharedFloat64, sharedInt32, sharedValues } from "../../core/arrays.js";
import { ascending } from "../math/sort.js";
import { rankIn } from "../math/statistics.js";
import { type Compute, chunkCount, defineTask } from "../parallel.js";
import { isBinary, type RowSums, sumRows } from "../weights/sums.js";
import { eachSlot, RowReader, rowChunks, type Weights } from "../weights/weights.js";
import { Pool, type SortedValues, withRunningSums } from "./shuffled/pool.js";
import { equalWeightScores, tailScore } from "./shuffled/tail.js";
import { classesOf } from "./shuffled/weight-classes.js";

/** A value is a lone outlier if its gap from the others is this many times their whole range. */
const OUTLIER_GAP = 3;
/** Among fewer values than this, such gaps are common. */
const FEWEST_FOR_OUTLIER = 30;

/**
 * Sorts the values that are dealt out. A lone outlier is `held` in its place, or else any neighbourhood could reach any
 * sum by drawing it, and no pattern in the other values would show. Without one, `held` is -1.
 */
export function dealtValues(values: Float64Array): { sorted: SortedValues; held: number } {
  const all = ascending(values, sharedFloat64(values.length));
  const last = all.length - 1;
  const standsOut = (gap: number, range: number) =>
    all.length >= FEWEST_FOR_OUTLIER && range > 0 && gap > OUTLIER_GAP * range;
  const isHigh = standsOut(all[last] - all[last - 1], all[last - 1] - all[0]);
  const isLow = standsOut(all[1] - all[0], all[last] - all[1]);
  const held = isHigh || isLow ? values.indexOf(all[isHigh ? last : 0]) : -1;
  return { sorted: withRunningSums(all.subarray(Number(isLow), all.length - Number(isHigh))), held };
}

/** Sums of values, less their median, that all weigh the same. */
export interface EqualSums {
  sorted: SortedValues;
  sums: Float64Array;
  /** How many values each sum has. */
  sizes: Int32Array;
  /** For each sum, the rank of a value that it cannot draw, if there is such a value. */
  omitted?: Int32Array;
}

const GROUPS_PER_CHUNK = 32;

export const equalSumsTask = defineTask(
  import.meta.url,
  "equalSumsTask",
  (work: EqualSums & { starts: Int32Array; items: Int32Array; tails: Float64Array }) => (chunk) => {
    const { sorted, sums, sizes, omitted, starts, items, tails } = work;
    const end = Math.min(starts.length - 1, (chunk + 1) * GROUPS_PER_CHUNK);
    for (let group = chunk * GROUPS_PER_CHUNK; group < end; group++) {
      const members = items.subarray(starts[group], starts[group + 1]);
      const own = gather(sums, members, new Float64Array(members.length));
      const scores = equalWeightScores(new Pool(sorted, omitted?.[members[0]]), sizes[members[0]], own);
      for (let i = 0; i < members.length; i++) tails[members[i]] = scores[i];
    }
  },
);

/** Gives each sum's `tailScore`. Those of one size share their distribution, whatever made them neighbourhoods. */
export async function equalSumTails(work: EqualSums, compute: Compute): Promise<Float64Array> {
  const { sizes, omitted } = work;
  const groups = new Map<number, number>();
  const keys = new Int32Array(sizes.length);
  for (let i = 0, last = -1, group = 0; i < keys.length; i++) {
    const kind = omitted ? sizes[i] + (sizes.length + 1) * omitted[i] : sizes[i];
    if (kind !== last) {
      group = groups.get(kind) ?? groups.size;
      groups.set(kind, group);
      last = kind;
    }
    keys[i] = group;
  }
  const tails = sharedFloat64(keys.length);
  const chunks = chunkCount(groups.size, GROUPS_PER_CHUNK);
  await compute.map(equalSumsTask, { ...work, ...groupByKey(keys, groups.size), tails }, chunks);
  return tails;
}

export interface LocalSums {
  weights: Weights;
  /** In shared memory. */
  values: Float64Array;
  /**
   * For Gi*, each feature's weight on itself, where null means 1. For local Moran it is `fixed`: a feature keeps its
   * value, and its neighbours' are drawn from the others.
   */
  self: Float64Array | null | "fixed";
}

interface Dealt extends LocalSums {
  sorted: SortedValues;
  held: number;
}

/** The rank of the value that a slot's sum cannot draw, or the number of values if it can draw all. */
const omittedBy = ({ sorted, values, self, held }: Dealt, slot: number): number =>
  self !== "fixed" || slot === held ? sorted.values.length : rankIn(sorted.values, values[slot] - sorted.median);

export const weightedTailTask = defineTask(
  import.meta.url,
  "weightedTailTask",
  (work: Dealt & { tails: Float64Array }) => {
    const { weights, values, self, sorted, held, tails } = work;
    const reader = new RowReader(weights);
    const [rowWeights, rowValues] = [new Float64Array(values.length), new Float64Array(values.length)];
    return eachSlot(weights.tree, (slot) => {
      let [length, total] = [0, 0];
      function add(member: number, weight: number): void {
        if (member === held) return;
        rowWeights[length] = weight;
        rowValues[length] = values[member] - sorted.median;
        total += rowValues[length++];
      }
      reader.read(slot);
      for (let at = reader.start; at < reader.end; at++) add(reader.neighbors[at], reader.values?.[at] ?? 1);
      if (self !== "fixed") add(slot, self ? self[slot] : 1);
      const pool = new Pool(sorted, omittedBy(work, slot));
      const rest = { count: pool.size - length, total: pool.sum(0, pool.size) - total };
      tails[slot] = tailScore(pool, classesOf(rowWeights, rowValues, length, rest));
    });
  },
);

/** Among more values than this, it matters little which ordinary one a sum cannot draw. */
const MANY_VALUES = 2048;

/** One rank stands for all that are about as far from the nearer end, so that many sums share a distribution. */
function roundedRank(rank: number, count: number): number {
  const depth = Math.min(rank, count - 1 - rank);
  if (count <= MANY_VALUES || depth < 16) return rank;
  const rounded = Math.min(count >> 1, 3 << (30 - Math.clz32(depth)));
  return depth === rank ? rounded : count - 1 - rounded;
}

async function equalSums(work: Dealt, rows: RowSums, compute: Compute): Promise<EqualSums> {
  const { weights, values, sorted, held } = work;
  const { length } = values;
  const lagsOf = async (valueAt: (slot: number) => number) =>
    (await sumRows(weights, sharedValues(length, valueAt), compute.part(0, 0))).lags;
  const hasHeld = held >= 0 ? await lagsOf((slot) => Number(slot === held)) : null;
  const lags = hasHeld ? await lagsOf((slot) => (slot === held ? 0 : values[slot])) : rows.lags;
  const [sums, sizes] = [sharedFloat64(length), sharedInt32(length)];
  const omitted = work.self === "fixed" ? sharedInt32(length) : undefined;
  for (let slot = 0; slot < length; slot++) {
    const own = omitted || slot === held ? 0 : 1;
    sizes[slot] = rows.counts[slot] + own - (hasHeld ? hasHeld[slot] : 0);
    sums[slot] = lags[slot] + own * values[slot] - sizes[slot] * sorted.median;
    if (omitted) omitted[slot] = roundedRank(omittedBy(work, slot), sorted.values.length);
  }
  return { sorted, sums, sizes, omitted };
}

/** Gives each slot's `tailScore`, and the slot of a lone outlier or -1. `rows` are the sums over the values. */
export async function localTails(local: LocalSums, rows: RowSums, compute: Compute) {
  const work = { ...local, ...dealtValues(local.values) };
  const { weights, self, held } = work;
  if (isBinary(weights) && !(self instanceof Float64Array))
    return { tails: await equalSumTails(await equalSums(work, rows, compute), compute), held };
  const tails = sharedFloat64(weights.tree.count);
  await compute.map(weightedTailTask, { ...work, tails }, rowChunks(weights.tree));
  return { tails, held };
}
