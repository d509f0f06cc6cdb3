// A likelihood listens to the closest samples, which are the most. If no allowed semivariogram fits all distances, as when
// a rough model is named for smooth data, its posterior is sure of itself and wrong across gaps. The innovations show
// that: they run from the longest distances to the shortest, and should be of one size throughout.

import { chiSquaredP, SIGNIFICANCE_LEVEL } from "../../math/normal.js";
import { clamp, mean, sum, variance } from "../../math/statistics.js";
import { spreadOf, type Widening } from "../predict/widening.js";
import type { Candidate } from "./restricted-likelihood.js";

/** The first run has the fewest innovations. Each later one has as many as all before it, up to the most. */
const [FEWEST, MOST] = [10, 120];

/** Cuts the innovations into runs of about one scale. The last one takes in a remainder that is too short. */
function runsOf(count: number): [from: number, to: number][] {
  const runs: [number, number][] = [];
  for (let from = 0, to = 0; from < count; from = to) {
    to = from + clamp(from, FEWEST, MOST);
    if (to + FEWEST > count) to = count;
    runs.push([from, to]);
  }
  return runs;
}

/**
 * Bartlett's test that the runs have one variance, with Box's (1953) correction for heavy tails. The latent score of a
 * non-detect has no real noise, so `withLimits` each square is the one to expect of the true score's innovation.
 */
export function fitsEveryScale({ residuals, deviations, errorVariances }: Candidate, withLimits = false): boolean {
  const squares = residuals.map((residual, i) => {
    const noise = withLimits ? errorVariances[i] / deviations[i] ** 2 : 0;
    return noise + (1 - noise) * residual * residual;
  });
  const runs = runsOf(squares.length).map(([from, to]) => squares.subarray(from, to));
  if (runs.length < 2) return true;
  const pooled = mean(squares);
  const statistic = sum(runs.map((run) => run.length * Math.log(pooled / mean(run))));
  // This is 2 for normal innovations. One outlier, which says nothing about scales, raises it as much as the statistic.
  const scatter = variance(squares) / pooled ** 2;
  return !(chiSquaredP(statistic / Math.max(1, scatter / 2), runs.length - 1) < SIGNIFICANCE_LEVEL);
}

/** At each scale, the semivariogram's own claim counts for this many innovations. */
const CLAIM = 4;
/** Runs whose variances differ by less than this factor are pooled, which keeps the table smooth. */
const LEAST_STEP = 1.5;

/** Tables the errors that a semivariogram really made at each scale against the variances that it stated, down to a known nugget. */
export function observedErrors({ residuals, deviations, errorVariances }: Candidate, nugget: number): Widening {
  // An innovation tells of the kriging variance only as far as that, and not its measurement error, makes it up.
  const shares = deviations.map((deviation, i) => Math.max(1e-9, 1 - errorVariances[i] / deviation ** 2));
  const weights = shares.map((share) => share * share);
  const variances = deviations.map((deviation, i) => shares[i] * deviation ** 2);
  const excesses = residuals.map((residual, i) => shares[i] * (residual * residual - 1));
  const varianceOf = (run: number[]) => mean(variances.subarray(...run), weights.subarray(...run));
  const runs: number[][] = [];
  for (let run of runsOf(residuals.length)) {
    while (runs.length > 0 && varianceOf(runs[runs.length - 1]) < LEAST_STEP * varianceOf(run))
      run = [runs.splice(-1)[0][0], run[1]];
    runs.push(run);
  }
  let least = nugget;
  return runs.reverse().map((run) => {
    const count = CLAIM + sum(weights.subarray(...run));
    const stated = varianceOf(run);
    // This is the mean of the scaled inverse χ² that the claim and the innovations give.
    least = Math.max(least, (stated * Math.max(CLAIM, count + sum(excesses.subarray(...run)))) / (count - 2));
    return { variance: stated, error: least, spread: spreadOf(2 / count) };
  });
}
