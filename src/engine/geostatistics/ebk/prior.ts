// The empirical Bayes step (Robbins 1956; Efron and Morris 1973). The subsets together say how far the ground departs
// from the map's semivariogram, and each one is then believed as far as that and its own likelihood allow.

import { clamp, mean, sum } from "../../math/statistics.js";

/** Before any subset is seen, the map's own node has this chance. The other nodes share the rest evenly. */
const MAP_CHANCE = 0.5;
/** That belief counts for as much as this many subsets. */
const BELIEF = 2;
/**
 * The commonest node's prior is raised by this factor. Ground that is the same everywhere would otherwise be shared out
 * among nodes that krige alike, and each of those costs a system.
 */
const LEAD = 10;
const ROUNDS = 12;

/**
 * Gives each subset's posterior over the nodes of a lattice, of which the first is the map's. Its prior is that first
 * belief plus the posteriors of all the other subsets, so the two are found in turn. Subsets that overlap repeat each
 * other, so together they count only as the `distinct` ones that their samples would fill.
 */
export function nodePosteriors(deviances: Float64Array[], distinct: number): Float64Array[] {
  const voice = clamp((distinct - 1) / Math.max(1, deviances.length - 1), 0, 1);
  const { length } = deviances[0];
  const likelihoods = deviances.map((own) => {
    const least = Math.min(...own);
    return own.map((deviance) => Math.exp((least - deviance) / 2));
  });
  const belief = new Float64Array(length).fill((BELIEF * (1 - MAP_CHANCE)) / (length - 1));
  belief[0] = BELIEF * MAP_CHANCE;
  const posteriors = deviances.map(() => new Float64Array(length));
  for (let round = 0; round < ROUNDS; round++) {
    const totals = new Float64Array(length);
    for (const posterior of posteriors) for (let node = 0; node < length; node++) totals[node] += posterior[node];
    const leading = totals.indexOf(Math.max(...totals));
    for (const [subset, posterior] of posteriors.entries()) {
      for (let node = 0; node < length; node++)
        posterior[node] =
          (belief[node] + voice * Math.max(0, totals[node] - posterior[node])) * likelihoods[subset][node];
      posterior[leading] *= LEAD;
      const total = sum(posterior);
      for (let node = 0; node < length; node++) posterior[node] /= total;
    }
  }
  return posteriors;
}

/** A normal distribution for the logarithm of a scale. */
export interface LogScale {
  mean: number;
  variance: number;
}

/** The logarithm of an estimate with k degrees of freedom is too low by about 1/k, and has a variance of about 2/k. */
export const logScaleOf = (estimate: number, freedom: number): LogScale => ({
  mean: Math.log(estimate) + 1 / freedom,
  variance: 2 / freedom,
});

/** At any one spacing, the logarithm of the map's fitted scale may be off with this variance. */
const MAP_DOUBT = 0.04;

/**
 * Draws the subsets' scales, as multiples of the map's, towards their common level, and that level towards the map's.
 * They move the less, the more they differ beyond their own noise. `weights` say how far each has a voice in that.
 */
export function shrinkScales(scales: LogScale[], weights: number[]): LogScale[] {
  const count = sum(weights);
  if (count < 1) return scales;
  const average = (of: (scale: LogScale) => number) => mean(scales.map(of), weights);
  const level = average((scale) => scale.mean);
  const noise = average((scale) => scale.variance);
  const scatter = (count * average((scale) => (scale.mean - level) ** 2)) / Math.max(1, count - 1);
  const between = Math.max(0, scatter - noise);
  // Multiples that vary about a mean of 1 have logarithms below 0.
  const common = combined({ mean: -between / 2, variance: MAP_DOUBT }, level, (between + noise) / count);
  return scales.map((own) => {
    const trust = between / (between + own.variance);
    return {
      mean: common.mean + trust * (own.mean - common.mean),
      variance: trust * own.variance + (1 - trust) ** 2 * common.variance,
    };
  });
}

function combined(prior: LogScale, estimate: number, variance: number): LogScale {
  const trust = prior.variance / (prior.variance + variance);
  return { mean: prior.mean + trust * (estimate - prior.mean), variance: trust * variance };
}
