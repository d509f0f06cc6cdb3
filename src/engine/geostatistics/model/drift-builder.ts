import { hasDepth, type IndexedSamples } from "../../interpolation/samples.js";
import { levelSpread, MIN_SPREAD_RATIO } from "../../interpolation/spread.js";
import { symmetricEigen } from "../../math/eigen.js";
import { orthonormalize } from "../../math/gram-schmidt.js";
import { extremes, mean, rootMeanSquare, sum } from "../../math/statistics.js";
import { dot } from "../../math/vectors.js";
import { Compass } from "../../space/sphere/positions.js";
import { type Covariate, readRegressors } from "./drift.js";

/** The directions in which the mean may slope. `spread` has only those in which the samples spread enough to carry a slope. */
export type TrendDirections = "none" | "vertical" | "horizontal" | "spread" | "all";

export interface DriftRequest {
  trend: TrendDirections;
  covariates: Covariate[];
  /** The share of the covariates' variance that their principal components must reach. */
  leastExplained: number;
}

/**
 * Finds the fewest principal components of the standardised covariates that explain `leastExplained` of their variance,
 * but no more than `most`. A covariate that is constant up to rounding takes no part.
 */
function principalAxes(centred: Float64Array[], centre: number[], leastExplained: number, most: number) {
  const varying = [...centred.keys()].slice(3).filter((k) => {
    const { min, max } = extremes(centred[k]);
    return max - min > 1e-12 * Math.abs(centre[k]);
  });
  const sizes = varying.map((k) => rootMeanSquare(centred[k]));
  const count = centred[0].length;
  const correlations = varying.flatMap((a, i) =>
    varying.map((b, j) => dot(centred[a], centred[b], count) / (count * sizes[i] * sizes[j])),
  );
  const { values, vectors } = symmetricEigen(correlations, varying.length);
  const shareOf = (components: number) => sum(values.slice(0, components)) / (varying.length || 1);
  let kept = Math.min(1, varying.length);
  while (kept < Math.min(most, varying.length) && shareOf(kept) < leastExplained - 1e-12) kept++;
  const axes = vectors
    .slice(0, kept)
    .map((vector) =>
      centre.map((_, k) => (varying.includes(k) ? vector[varying.indexOf(k)] / sizes[varying.indexOf(k)] : 0)),
    );
  return { axes, explained: Math.min(1, shareOf(kept)) };
}

/** Gives the directions in which the trend may slope, as they are at the members' centre. */
function trendAxes(
  samples: IndexedSamples,
  members: Int32Array,
  trend: TrendDirections,
  [x, y, z]: number[],
): number[][] {
  const compass = new Compass(samples.ellipsoid).moveTo(x, y, z);
  const [east, north, upward] = [[...compass.east], [...compass.north], compass.upward([0, 0, 0])];
  if (trend !== "spread")
    return { none: [], vertical: [upward], horizontal: [east, north], all: [east, north, upward] }[trend];
  const { axes, spreads } = levelSpread(samples, members, compass);
  const level = axes
    .filter((_, k) => spreads[k] > MIN_SPREAD_RATIO * spreads[0])
    .map(([eastward, northward]) => east.map((part, axis) => eastward * part + northward * north[axis]));
  return hasDepth(samples) ? [...level, upward] : level;
}

/**
 * Drift columns are scaled to a size of about 1. One that differs by less than this from a combination of the earlier
 * ones is left out, since its coefficient would mostly be rounding error.
 */
const DEPENDENCE_TOLERANCE = 1e-5;

/** Builds the drift for some of the samples. Over those, the columns are orthogonal and have a mean square of 1. */
export function buildDrift(samples: IndexedSamples, members: Int32Array, request: DriftRequest) {
  const count = members.length;
  const regressors = new Float64Array(3 + request.covariates.length);
  const columns = Array.from(regressors, () => new Float64Array(count));
  for (const [row, slot] of members.entries()) {
    readRegressors(samples, request.covariates, slot, regressors);
    for (const [k, column] of columns.entries()) column[row] = regressors[k];
  }
  const centre = columns.map((column) => mean(column));
  const centred = columns.map((column, k) => column.map((value) => value - centre[k]));
  const width = Math.hypot(...centred.slice(0, 3).map(rootMeanSquare));
  // Half of the samples are left to estimate the semivariogram from.
  const principal = principalAxes(centred, centre, request.leastExplained, Math.floor(count / 2) - 1);
  const candidates = [
    ...trendAxes(samples, members, request.trend, centre).map((axis) => centre.map((_, k) => (axis[k] ?? 0) / width)),
    ...principal.axes,
  ];

  const project = (axis: number[]) =>
    centred[0].map((_, row) => axis.reduce((total, weight, k) => total + weight * centred[k][row], 0));
  const root = Math.sqrt(count);
  const { coordinates, dependent } = orthonormalize(candidates.map(project), DEPENDENCE_TOLERANCE * root);
  // The steps that made the columns orthonormal are repeated on their axes, which a target can then use too.
  const axes: number[][] = [];
  for (const [index, candidate] of candidates.entries()) {
    if (dependent.includes(index)) continue;
    const along = coordinates[index];
    const ownLength = along[axes.length];
    axes.push(
      candidate.map(
        (weight, k) => axes.reduce((rest, axis, j) => rest - along[j] * axis[k], root * weight) / ownLength,
      ),
    );
  }
  const drift = [new Float64Array(count).fill(1), ...axes.map(project)];
  return { centre, axes, columns: drift, principalComponents: principal.axes.length, explained: principal.explained };
}
