import type { IndexedSamples } from "../../interpolation/samples.js";
import { cholesky, invertFactored } from "../../math/cholesky.js";
import { dot } from "../../math/vectors.js";

/**
 * A sample's regressors are its three coordinates, then its covariates. Each drift column is `axis · (regressors -
 * centre)`.
 */
export interface Drift {
  centre: number[];
  axes: number[][];
}

export interface Covariate {
  name: string;
  /** There is one value for each sample, in input order. */
  values: Float64Array;
  /** Whether it was a field of the samples, and not a raster. Points to predict at may then have it as a field too. */
  isField?: boolean;
}

/** Writes a sample's regressors to `out`: its three coordinates, then its covariates. */
export function readRegressors(
  { tree }: IndexedSamples,
  covariates: Covariate[],
  slot: number,
  out: Float64Array,
): void {
  for (let axis = 0; axis < 3; axis++) out[axis] = tree.positions[3 * slot + axis];
  for (let k = 0; k < covariates.length; k++) out[3 + k] = covariates[k].values[tree.ids[slot]];
}

/** Evaluates one column of the drift at these regressors. Column 0 is the intercept. */
export function driftAt({ centre, axes }: Drift, column: number, regressors: Float64Array): number {
  if (column === 0) return 1;
  const axis = axes[column - 1];
  let total = 0;
  for (let k = 0; k < axis.length; k++) total += axis[k] * (regressors[k] - centre[k]);
  return total;
}

export const NO_DRIFT: Drift = { centre: [0, 0, 0], axes: [] };

/** Drift coefficients that were estimated from wider data than the rows, and their covariance matrix. */
export interface Regression {
  coefficients: number[];
  covariance: number[];
}

/** Regresses the first `size` whitened scores on the whitened drift. Their errors have the variance `scale`. */
export function leastSquares(drift: Float64Array[], scores: Float64Array, size: number, scale: number): Regression {
  const count = drift.length;
  // The ridge keeps nearly dependent columns solvable, and is far below anything that data can tell.
  const gram = Float64Array.from(
    drift.flatMap((a, i) => drift.map((b, j) => dot(a, b, size) * (i === j ? 1 + 1e-12 : 1))),
  );
  if (cholesky(gram, count, count) >= 0) throw new Error("The drift columns are dependent.");
  const inverse = invertFactored(gram, count);
  const moments = Float64Array.from(drift, (column) => dot(column, scores, size));
  return {
    coefficients: drift.map((_, i) => dot(inverse.subarray(i * count), moments, count)),
    covariance: Array.from(inverse, (entry) => entry * scale),
  };
}
