import { gather, indicesWhere, sequence } from "../../../core/arrays.js";
import { normalCdf, normalQuantile } from "../../math/normal.js";
import { extremes, rankIn, sum } from "../../math/statistics.js";

/** Values and their normal scores, both ascending. The map is linear between the entries. `withTails` goes on from there. */
export interface ScoreTable {
  values: Float64Array;
  scores: Float64Array;
  /** A smooth table has no ties. This is the value at one of its ends, if many samples share it. */
  mass?: number;
}

export const tableValue = ({ values, scores }: ScoreTable, score: number): number =>
  interpolateTable(scores, values, rankIn(scores, score, true), score);

/** A longer table is thinned to this many knots. Each costs time in every back-transform, and adds a little detail. */
const MAX_KNOTS = 256;

/**
 * Gives the i-th lowest of n samples the score Φ⁻¹(i / (n + 1)), since that share of the ground lies below it, whatever
 * the distribution. With weights, i - ½ is n times the share of the lower samples and half of its own.
 */
export function fitScoreTable(values: Float64Array, weights: Float64Array | null): ScoreTable {
  const order = sequence(values.length)
    .filter((sample) => !weights || weights[sample] > 0)
    .sort((a, b) => values[a] - values[b]);
  const total = weights ? sum(weights) : values.length;
  let below = 0;
  const full: ScoreTable = {
    values: Float64Array.from(order, (sample) => values[sample]),
    scores: Float64Array.from(order, (sample) => {
      const weight = weights?.[sample] ?? 1;
      below += weight;
      return normalQuantile((0.5 + (order.length * (below - weight / 2)) / total) / (order.length + 1));
    }),
  };
  if (order.length <= MAX_KNOTS) return full;
  const low = full.scores[0];
  const high = full.scores[order.length - 1];
  const scores = Float64Array.from({ length: MAX_KNOTS }, (_, knot) => low + ((high - low) * knot) / (MAX_KNOTS - 1));
  scores[MAX_KNOTS - 1] = high;
  // A point mass keeps its share exactly: the nearest knots move to its edges.
  for (const edge of pointMassesOf(full).flatMap((mass) => [mass.low, mass.high])) {
    const knot = Math.round(((edge - low) / (high - low)) * (MAX_KNOTS - 1));
    if (knot > 0 && knot < MAX_KNOTS - 1) scores[knot] = edge;
  }
  return { scores, values: scores.map((score) => tableValue(full, score)) };
}

/** A value is a point mass from this share of the histogram, and this many samples. Smaller ties lose next to no variance. */
export const MIN_MASS = 0.05;
const MIN_TIED = 3;

export interface PointMass {
  value: number;
  /** The interval of scores. It is open at an end of the histogram. */
  low: number;
  high: number;
}

export function pointMassesOf({ values, scores }: ScoreTable): PointMass[] {
  const masses: PointMass[] = [];
  for (let first = 0, end = 0; first < values.length; first = end) {
    end = rankIn(values, values[first], true);
    const low = first === 0 ? -Infinity : scores[first];
    const high = end === values.length ? Infinity : scores[end - 1];
    if (end - first >= MIN_TIED && normalCdf(high) - normalCdf(low) >= MIN_MASS)
      masses.push({ value: values[first], low, high });
  }
  return masses;
}

/**
 * Gives the point mass that bounds the values, if they have one: their lowest value, or else their highest if that is
 * shared by a tenth of them, as at the top of a scale. It needs no sorting.
 */
export function boundingMass(values: Float64Array): { value: number; count: number } | null {
  const { min, max } = extremes(values);
  if (min === max) return null;
  const [floor, ceiling] = [min, max].map((value) => ({
    value,
    count: values.reduce((tied, other) => tied + Number(other === value), 0),
  }));
  // A mass's interval ends at the score of its last sample.
  if (floor.count >= MIN_TIED && floor.count > MIN_MASS * (values.length + 1)) return floor;
  return isManyTied(ceiling.count, values.length) ? ceiling : null;
}

/** So many samples at an end of the range are no accident of rounding. */
export const isManyTied = (tied: number, count: number): boolean => tied >= Math.max(5, 0.1 * count);

/** The table with the edges of its point masses, and between those about `most` knots at even steps of the score. */
export function thinnedTable(table: ScoreTable, most: number): ScoreTable {
  const { values, scores } = table;
  const masses = new Set(pointMassesOf(table).map(({ value }) => value));
  const step = (scores[scores.length - 1] - scores[0]) / most;
  let last = -Infinity;
  const kept = indicesWhere(values.length, (knot) => {
    const isInRun = values[knot - 1] === values[knot] && values[knot + 1] === values[knot];
    const isKept = masses.has(values[knot]) ? !isInRun : scores[knot] >= last + step || knot === values.length - 1;
    if (isKept) last = scores[knot];
    return isKept;
  });
  return { values: gather(values, kept), scores: gather(scores, kept) };
}

/** Reads `to` at the place where `from` equals `at`, which lies between the entries `upper` - 1 and `upper`. */
export function interpolateTable(from: Float64Array, to: Float64Array, upper: number, at: number): number {
  if (upper === 0) return to[0];
  if (upper === from.length) return to[upper - 1];
  return to[upper - 1] + ((at - from[upper - 1]) / (from[upper] - from[upper - 1])) * (to[upper] - to[upper - 1]);
}
