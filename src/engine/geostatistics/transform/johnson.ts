// Johnson's (1949) curves, log(value - low) - log(high - value), where an infinite end drops its term. They run from the
// values themselves, through shifted and plain logarithms and their mirror images, to the logit of a percentage.

import { mean, variance } from "../../math/statistics.js";
import type { ScoreTable } from "./score-table.js";

/** The values at which the curve's scores would be infinite. They lie outside the samples. */
export interface Curve {
  low: number;
  high: number;
}

export const STRAIGHT: Curve = { low: -Infinity, high: Infinity };

export const isStraight = ({ low, high }: Curve): boolean => low === -Infinity && high === Infinity;

/** One end's logarithm, which is 0 for an infinite end. */
export const logDistance = (value: number, end: number): number =>
  Number.isFinite(end) ? Math.log(Math.abs(value - end)) : 0;

export const curveScore = (curve: Curve, value: number): number =>
  isStraight(curve) ? value : logDistance(value, curve.low) - logDistance(value, curve.high);

export const curveSlope = (curve: Curve, value: number): number =>
  isStraight(curve) ? 1 : 1 / (value - curve.low) + 1 / (curve.high - value);

export function curveValue({ low, high }: Curve, score: number): number {
  if (low === -Infinity) return high === Infinity ? score : high - Math.exp(-score);
  return low + (high === Infinity ? Math.exp(score) : (high - low) / (1 + Math.exp(-score)));
}

/** Each piece costs time in every back-transform. With this many, a lognormal's slope changes by a quarter at a knot. */
export const PIECES = 24;

/**
 * The curve from the lowest to the highest sample, scaled so that these `values` have scores of mean 0 and variance 1.
 * Beyond the samples a table has tails, which keep to zero and rise far more gently than an exponential.
 */
export function curveTable(curve: Curve, { min, max }: { min: number; max: number }, values: Float64Array): ScoreTable {
  const sampled = values.map((value) => curveScore(curve, value));
  const [centre, spread] = [mean(sampled), Math.sqrt(variance(sampled))];
  const [first, last] = [min, max].map((value) => curveScore(curve, value));
  const knots = Float64Array.from({ length: PIECES + 1 }, (_, knot) => first + ((last - first) * knot) / PIECES);
  return {
    values: Float64Array.of(min, ...knots.slice(1, -1).map((score) => curveValue(curve, score)), max),
    scores: knots.map((score) => (score - centre) / spread),
  };
}
