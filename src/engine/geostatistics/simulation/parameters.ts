// What each realisation takes for the parameters that were estimated (Handcock and Stein 1993).

import { normalCdf, normalQuantile } from "../../math/normal.js";
import { Random } from "../../math/random.js";
import { mean, sum } from "../../math/statistics.js";
import { type Posterior, type PosteriorPoint, sillFactor } from "../model/posterior.js";
import { scaledBy, sillOf } from "../model/semivariogram.js";
import type { TransformSettings } from "../transform/transform.js";

/** What a simulation leaves open. With one point, no variance and no samples, that is nothing. */
export interface Doubt extends Posterior {
  /** How many samples the transformation's table rests on, or 0 if it is fixed. */
  histogramSamples: number;
}

export interface Parameters {
  mean: number;
  /** The unconditional field is multiplied by this. */
  spread: number;
  /** The scores of the table's values, if they were drawn. */
  scores: Float64Array | null;
}

export const drawsMean = ({ points }: Posterior): boolean => points.some(({ meanVariance }) => meanVariance > 0);

export function drawsSill({ points, degrees }: Posterior): boolean {
  const sills = points.map(({ semivariogram }) => sillOf(semivariogram));
  return degrees !== null || Math.max(...sills) > (1 + 1e-9) * Math.min(...sills);
}

/**
 * Moves the draws so that on average they are the fitted model, which is all that holds a simulation without data. If
 * it `keepsSill`, that is the variance over all realisations, as normal scores need to give the samples' histogram back.
 */
export function centredOn(fitted: PosteriorPoint, doubt: Doubt, keepsSill: boolean): Doubt {
  const { points, degrees } = doubt;
  const expected = (of: (point: PosteriorPoint) => number) => sum(points.map((point) => point.weight * of(point)));
  const variance =
    expected((point) => sillOf(point.semivariogram) + point.meanVariance) * (degrees ? degrees / (degrees - 2) : 1);
  const factor = keepsSill && drawsSill(doubt) ? sillOf(fitted.semivariogram) / variance : 1;
  const moved = points.map(({ weight, semivariogram, meanVariance }) => ({
    weight,
    semivariogram: scaledBy(semivariogram, factor),
    mean: fitted.mean,
    meanVariance: factor * meanVariance,
  }));
  return { ...doubt, points: moved };
}

/** The fields' noise has the seed's streams from 0 up, and the parameters those below. */
const POINT_STREAM = -1;
const streamOf = (realization: number): number => -2 - realization;

/**
 * Deals the pairs of realisations out to at most so many of the posterior's points, which go in the order of their first
 * pair. Steps of the golden ratio through the cumulative weight give each point its share of any run of pairs. Even
 * steps come round again, and so meet only some of the points.
 */
export function pairsByPoint(
  { points }: Posterior,
  seed: number,
  pairs: number,
  most = Infinity,
): Map<number, number[]> {
  const start = new Random(seed, POINT_STREAM).uniform();
  const step = most < points.length ? 1 / most : (Math.sqrt(5) - 1) / 2;
  const dealt = new Map<number, number[]>();
  for (let pair = 0; pair < pairs; pair++) {
    let left = (start + pair * step) % 1;
    let point = 0;
    while (point < points.length - 1 && left >= points[point].weight) left -= points[point++].weight;
    if (!dealt.get(point)?.push(pair)) dealt.set(point, [pair]);
  }
  return dealt;
}

/**
 * Draws the share of the ground between each two values of a table, by the Bayesian bootstrap (Rubin 1981). With equal
 * weights, the scores are then sorted normal draws. A drawn mean or sill already moves the histogram as a whole, so in
 * that respect the scores are brought back to where they were.
 */
export function drawTableScores(scores: Float64Array, doubt: Doubt, random: Random): Float64Array {
  const { histogramSamples: count } = doubt;
  const edges = [0, ...scores.map(normalCdf), 1];
  const gaps = edges.slice(1).map((edge, k) => Math.max(0, edge - edges[k]));
  const shares = gaps.map((gap) => {
    // A thinned table, and that of a curve, may have several samples to a gap.
    const samples = scores.length === count ? 1 : Math.max(1, (count + 1) * gap);
    return (gap * random.gamma(samples)) / samples;
  });
  const total = sum(shares);
  let below = 0;
  const drawn = scores.map((_, k) => {
    below += shares[k];
    return normalQuantile(Math.min(1 - 1e-15, below / total));
  });
  const weights = scores.map((_, k) => gaps[k] + gaps[k + 1]);
  const [fitted, own] = [scores, drawn].map((all) => {
    const centre = mean(all, weights);
    return {
      centre,
      deviation: Math.sqrt(
        mean(
          all.map((score) => (score - centre) ** 2),
          weights,
        ),
      ),
    };
  });
  const centre = (drawsMean(doubt) ? fitted : own).centre;
  const stretch = drawsSill(doubt) && own.deviation > 0 ? fitted.deviation / own.deviation : 1;
  return drawn.map((score) => centre + stretch * (score - own.centre));
}

export function drawParameters(
  doubt: Doubt,
  point: PosteriorPoint,
  transform: TransformSettings,
  seed: number,
  realization: number,
): Parameters {
  const random = new Random(seed, streamOf(realization));
  const spread = Math.sqrt(sillFactor(doubt, random.normal()));
  const isTableDrawn = "scores" in transform && doubt.histogramSamples > 0;
  return {
    spread,
    mean: point.mean + spread * Math.sqrt(point.meanVariance) * random.normal(),
    scores: isTableDrawn ? drawTableScores(transform.scores, doubt, random) : null,
  };
}
