// The error of an estimate is Σ influence · innovation, so its variance is found from the residuals, one by one.

import { orthonormalize } from "../math/gram-schmidt.js";
import { twoSidedP } from "../math/normal.js";
import { rootMeanSquare } from "../math/statistics.js";
import { studentP } from "../math/student.js";
import { dot, entrywiseProduct } from "../math/vectors.js";

/** Computes White's (1980) covariance, Σ influence·influenceᵀ·residual². */
export function whiteCovariance(influence: Float64Array[], residuals: Float64Array): number[][] {
  const scores = influence.map((column) => entrywiseProduct(column, residuals));
  return scores.map((a) => scores.map((b) => dot(a, b)));
}

/**
 * A fit is drawn towards its own records, and most towards those that decide it, so their residuals are too small. This
 * gives each residual as if its record had been left out, e / (1 - leverage), as in HC3 (MacKinnon and White 1985).
 */
export function leftOutResiduals(influence: Float64Array[], residuals: Float64Array): Float64Array {
  const spare = new Float64Array(residuals.length).fill(1);
  for (const vector of orthonormalize(influence).vectors)
    for (let i = 0; i < spare.length; i++) spare[i] -= vector[i] ** 2;
  // A record with a variable to itself is fitted exactly, and says nothing of its own error.
  const usual = rootMeanSquare(residuals);
  return residuals.map((residual, i) => (spare[i] > 1e-8 ? residual / spare[i] : usual));
}

/** How many records an estimate's variance rests on, (Σc²)² / Σc⁴ for its influences c (Satterthwaite 1946). */
export function degreesOfFreedom(influence: Float64Array): number {
  const squares = entrywiseProduct(influence, influence);
  return dot(influence, influence) ** 2 / dot(squares, squares);
}

/** Tests an estimate against zero: by Student's t, or without degrees of freedom by the normal curve. */
export function testOf(estimate: number, variance: number, degrees: number | null) {
  const standard_error = Math.sqrt(variance);
  const z_score = estimate / standard_error;
  const p_value = degrees === null ? twoSidedP(z_score) : studentP(z_score, degrees);
  return { estimate, standard_error, z_score, p_value, degrees_of_freedom: degrees };
}
