// Zeros, detection limits and other values that many samples share. Such a value is a point mass: it stands for a whole
// interval of normal scores, and says only that the sample's own score lies somewhere in it.

import { gather } from "../../../core/arrays.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { bisect } from "../../math/minimize.js";
import { normalCdf, normalDensity, normalQuantile } from "../../math/normal.js";
import { clamp } from "../../math/statistics.js";
import { dot } from "../../math/vectors.js";
import { inInputOrder } from "../../space/search/kd-tree.js";
import type { Lag } from "../fit/empirical.js";
import type { PointMass } from "./score-table.js";

/** The scores that are kriged where there are point masses or non-detects, in the samples' input order. */
export interface LatentScores {
  scores: Float64Array;
  errorVariances: Float64Array;
}

/** The mass, mean and variance of a standard normal between two limits. */
export function truncatedNormal(low: number, high: number): { mass: number; mean: number; variance: number } {
  // The lower tail has all its digits, so an interval above zero is mirrored.
  if (low > 0) {
    const mirrored = truncatedNormal(-high, -low);
    return { ...mirrored, mean: -mirrored.mean };
  }
  const mass = normalCdf(high) - normalCdf(low);
  // So far out, the normal falls off like an exponential from the near limit.
  if (high < -30) return { mass, mean: high + 1 / high, variance: 1 / (high * high) };
  const edge = (limit: number) => (Number.isFinite(limit) ? limit * normalDensity(limit) : 0);
  const mean = (normalDensity(low) - normalDensity(high)) / mass;
  return { mass, mean, variance: Math.max(1e-12, 1 + (edge(low) - edge(high)) / mass - mean * mean) };
}

/** The score below which this share of a standard normal between two limits lies. */
export function truncatedQuantile(low: number, high: number, share: number): number {
  if (low > 0) return -truncatedQuantile(-high, -low, 1 - share);
  const score = normalQuantile(normalCdf(low) + share * (normalCdf(high) - normalCdf(low)));
  return Number.isFinite(score) ? clamp(score, low, high) : truncatedNormal(low, high).mean;
}

/** The scores with each tied sample at the mean of its interval, from which a semivariogram can be fitted. */
export function atIntervalMeans(scores: IndexedSamples, values: Float64Array, masses: PointMass[]): IndexedSamples {
  const means = new Map(masses.map(({ value, low, high }) => [value, truncatedNormal(low, high).mean]));
  return { ...scores, values: scores.values.map((score, slot) => means.get(values[slot]) ?? score) };
}

/** The series converges slowly only for correlations near 1, where the term for its remainder takes over. */
const HERMITE_TERMS = 40;

/**
 * Gives the covariance of two such interval means, from the correlation ρ of the true scores. In Hermite polynomials
 * it is Σ aₖ²·ρᵏ (Chilès and Delfiner 2012). What the first terms leave of the variance is counted at a high power.
 */
function intervalMeanCovariance(masses: PointMass[]): (correlation: number) => number {
  const means = masses.map(({ low, high }) => truncatedNormal(low, high).mean);
  const coefficients = new Float64Array(HERMITE_TERMS + 1);
  const step = 0.002;
  let total = 0;
  for (let score = -7; score < 7; score += step) {
    const seen = means[masses.findIndex(({ low, high }) => low <= score && score <= high)] ?? score;
    const weight = step * normalDensity(score) * seen;
    total += weight * seen;
    for (let k = 1, previous = 1, hermite = score; k <= HERMITE_TERMS; k++) {
      coefficients[k] += weight * hermite;
      const next = (score * hermite - Math.sqrt(k) * previous) / Math.sqrt(k + 1);
      previous = hermite;
      hermite = next;
    }
  }
  const rest = Math.max(0, total - dot(coefficients, coefficients));
  return (correlation) =>
    coefficients.reduce(
      (sum, coefficient, k) => sum + coefficient ** 2 * correlation ** k,
      rest * correlation ** (3 * HERMITE_TERMS),
    );
}

/** The samples with their latent scores in place of their values and limits. */
export const withLatentScores = (
  { sides: _, ...samples }: IndexedSamples,
  { scores, errorVariances }: LatentScores,
): IndexedSamples & { errorVariances: Float64Array } => ({
  ...samples,
  values: gather(scores, samples.tree.ids),
  errorVariances: gather(errorVariances, samples.tree.ids),
});

/** The reverse: samples whose values are scores, as the latent scores that a model stores. */
export const asLatentScores = ({ tree, values, errorVariances }: IndexedSamples): LatentScores => ({
  scores: inInputOrder(tree, values),
  errorVariances: inInputOrder(tree, errorVariances ?? new Float64Array(tree.count)),
});

/** Gives the variance of the interval means, and a function from their semivariance to that of the true scores. */
export function latentSemivariance(masses: PointMass[]) {
  const covarianceAt = intervalMeanCovariance(masses);
  const seenVariance = covarianceAt(1);
  const latent = (semivariance: number) =>
    semivariance >= seenVariance
      ? semivariance / seenVariance
      : 1 - bisect((correlation) => seenVariance - semivariance - covarianceAt(correlation), 0, 1);
  return { seenVariance, latent };
}

/** The empirical semivariogram of the interval means as one of the true scores, which the model describes. */
export function latentLags(lags: Lag[], masses: PointMass[]): Lag[] {
  if (masses.length === 0) return lags;
  const { latent } = latentSemivariance(masses);
  return lags.map((lag) => ({ ...lag, semivariance: latent(lag.semivariance) }));
}
