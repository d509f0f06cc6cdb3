import { obstacle } from "../../core/obstacles.js";
import { backSubstitute, orthonormalize } from "../math/gram-schmidt.js";
import { addScaled, dot, linearCombination } from "../math/vectors.js";

/**
 * Returns the columns of Ẑ·(ẐᵀẐ)⁻¹, where Ẑ is the regressors, projected on any orthonormal instruments. Column k holds
 * each observation's influence on coefficient k: its inner product with y is the estimate.
 */
export function influenceOf(regressors: Float64Array[], instruments: Float64Array[] | null): Float64Array[] {
  const { vectors, coordinates, dependent } = orthonormalize(
    instruments
      ? regressors.map((column) => Float64Array.from(instruments, (vector) => dot(vector, column)))
      : regressors,
  );
  if (dependent.length > 0) throw obstacle("unidentified_lag");
  const unitVector = (k: number) => vectors.map((_, i) => Number(i === k));
  const inverse = vectors.map((_, k) => backSubstitute(coordinates, unitVector(k)));
  return vectors.map((_, j) => {
    const row = inverse.map((solved) => solved[j]);
    const column = linearCombination(vectors, row);
    return instruments ? linearCombination(instruments, [...column]) : column;
  });
}

export interface LinearFit {
  estimates: number[];
  residuals: Float64Array;
  influence: Float64Array[];
}

/** Fits by ordinary least squares, or by two-stage least squares if there are instruments. */
export function fitLinear(y: Float64Array, regressors: Float64Array[], instruments: Float64Array[] | null): LinearFit {
  const influence = influenceOf(regressors, instruments);
  const estimates = influence.map((column) => dot(column, y));
  return { estimates, influence, residuals: addScaled(y, -1, linearCombination(regressors, estimates)) };
}
