// Measurements that share a location: how far they disagree, and how noisy that shows them to be.

import { gather, indicesWhere } from "../../core/arrays.js";
import { mean, median, sum, variance } from "../math/statistics.js";
import type { Locations } from "../space/search/coincident.js";
import { reconcileLimits, type Samples } from "./samples.js";

export interface Disagreement {
  /** The number of locations whose measurements are not all equal. */
  locations: number;
  /** The lowest and the highest measurement at the location where they differ most. */
  worst: [low: number, high: number];
}

export function disagreementOf(measurements: Samples, locations: Locations): Disagreement | null {
  const { locationOf, firstPoints } = locations;
  const { values } = reconcileLimits(measurements, locations);
  const lowest = firstPoints.slice();
  const highest = firstPoints.slice();
  for (let i = 0; i < values.length; i++) {
    const location = locationOf[i];
    if (values[i] < values[lowest[location]]) lowest[location] = i;
    if (values[i] > values[highest[location]]) highest[location] = i;
  }
  const spread = (location: number) => values[highest[location]] - values[lowest[location]];
  const disagreeing = indicesWhere(firstPoints.length, (location) => spread(location) > 0);
  if (disagreeing.length === 0) return null;
  const worst = disagreeing.reduce((a, b) => (spread(b) > spread(a) ? b : a));
  return { locations: disagreeing.length, worst: [lowest[worst], highest[worst]] };
}

/** The variance of a pair passes this multiple of its median 1 time in 400. A location beyond it has a gross error. */
const GROSS = 20;
/** A gross error costs the deviance of that chance, -2 ln(1 / 400). */
const GROSS_COST = 12;

/**
 * Pools the locations' variances, as multiples of their `scales`, since a few repeats say little about one location.
 * One with a gross error keeps its own. The deviance is that of normal errors.
 */
function pooled(variances: Float64Array, freedoms: Float64Array, scales: Float64Array) {
  const shares = variances.map((variance, k) => variance / scales[k]);
  const limit = GROSS * median(shares);
  const common = mean(
    shares,
    freedoms.map((freedom, k) => (shares[k] > limit ? 0 : freedom)),
  );
  const fitted = shares.map((share, k) => (share > limit ? variances[k] : scales[k] * common));
  const deviances = fitted.map(
    (variance, k) => freedoms[k] * Math.log(variance) + (shares[k] > limit ? GROSS_COST : 0),
  );
  return { common, variances: fitted, deviance: sum(deviances) };
}

/**
 * Repeats that disagree at this many locations, and at this share of them all, show the noise of every measurement. Were
 * the single ones then taken as exact, they would outweigh the repeats.
 */
const MANY_LOCATIONS = 10;
const MANY_SHARE = 0.1;

/**
 * Gives an error variance to the measurements that have none, yet disagree at their location, or to all if many do. The
 * errors are taken to be of one size, or in proportion to the values if that is the likelier.
 */
export function withRepeatErrors(measurements: Samples, locations: Locations): Samples {
  const { locationOf, firstPoints } = locations;
  const { values, errorVariances } = reconcileLimits(measurements, locations);
  const exact = indicesWhere(values.length, (i) => !errorVariances?.[i]);
  // Welford's update leaves a sum of squares of exactly 0 where the repeats agree.
  const [counts, means, squares] = [0, 1, 2].map(() => new Float64Array(firstPoints.length));
  for (const i of exact) {
    const location = locationOf[i];
    const step = values[i] - means[location];
    means[location] += step / ++counts[location];
    squares[location] += step * (values[i] - means[location]);
  }
  const noisy = indicesWhere(firstPoints.length, (location) => squares[location] > 0);
  if (noisy.length === 0) return measurements;

  const freedoms = Float64Array.from(noisy, (location) => counts[location] - 1);
  const own = freedoms.map((freedom, k) => squares[noisy[k]] / freedom);
  const scalings = [means.map(() => 1)];
  if (noisy.every((location) => means[location] > 0)) scalings.push(means.map((level) => level * level));
  const { scales, common, variances } = scalings
    .map((scales) => ({ scales, ...pooled(own, freedoms, gather(scales, noisy)) }))
    .reduce((a, b) => (b.deviance < a.deviance ? b : a));
  const areMany = !errorVariances && noisy.length >= Math.max(MANY_LOCATIONS, MANY_SHARE * firstPoints.length);
  const byLocation = scales.map((scale) => (areMany ? common * scale : 0));
  for (const [k, location] of noisy.entries()) byLocation[location] = variances[k];
  return { ...measurements, errorVariances: values.map((_, i) => errorVariances?.[i] || byLocation[locationOf[i]]) };
}

/**
 * Gives the least nugget that the repeats' error variances allow. A fit that finds none would trust the single samples
 * so far that it ignored the repeats. So the single ones get the mean error variance over all the locations. No error
 * counts for more than the variance of their scores, since a larger one is a blunder.
 */
export function leastNugget(scores: Float64Array, errorVariances: Float64Array): number {
  const singles = scores.filter((_, i) => errorVariances[i] === 0);
  if (singles.length === 0) return 0;
  const most = variance(singles);
  return (mean(errorVariances.map((error) => Math.min(error, most))) * singles.length) / scores.length;
}
