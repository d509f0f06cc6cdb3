import { solveSymmetric } from "../math/cholesky.js";

/** The problem is to minimise gᵀd + ½·dᵀHd + Σ penalty·|β + d| over the step d. Both triangles of H are stored. */
export interface QuadraticLasso {
  hessian: Float64Array;
  gradient: Float64Array;
  penalties: Float64Array;
}

/** A sweep costs less than an exact step, so a few of them settle the signs before each one. */
const SWEEPS = 4;
/** This is a hundredth of the outer solver's tolerance, so that an inexact step does not hold that solver back. */
const TOLERANCE = 1e-7;
/** This only ends a solve that rounding keeps from its tolerance. The outer solver then goes on from there. */
const MAX_ROUNDS = 200;
/**
 * The diagonal is raised by this share, so that linearly dependent terms can be factorised. The step among such terms
 * is then very long, and is cut short where one of them reaches zero.
 */
const RIDGE = 1e-11;

/**
 * Solves the problem in place, in `coefficients` and `gradient`. Coordinate descent finds which coefficients are not
 * zero, and their signs. It is slow where terms are alike, so it alternates with exact steps that hold those signs, as
 * in the feature-sign search of Lee et al. (2007).
 */
export function solveLasso({ hessian, gradient, penalties }: QuadraticLasso, coefficients: Float64Array): void {
  const size = coefficients.length;
  function move(term: number, to: number): void {
    const change = to - coefficients[term];
    if (change === 0) return;
    coefficients[term] = to;
    for (let other = 0; other < size; other++) gradient[other] += change * hessian[term * size + other];
  }

  /** Returns whether the step reached the minimum, and was not cut short by a coefficient reaching zero. */
  function stepExactly(): boolean {
    const support = [...coefficients.keys()].filter((term) => coefficients[term] !== 0);
    const count = support.length;
    const factor = new Float64Array(count * count);
    for (let i = 0; i < count; i++)
      for (let j = 0; j <= i; j++)
        factor[i * count + j] = hessian[support[i] * size + support[j]] * (i === j ? 1 + RIDGE : 1);
    const step = Float64Array.from(
      support,
      (term) => -gradient[term] - penalties[term] * Math.sign(coefficients[term]),
    );
    if (!solveSymmetric(factor, step)) return true;
    const crossings = support.map((term, i) =>
      coefficients[term] * step[i] < 0 ? -coefficients[term] / step[i] : Infinity,
    );
    const length = Math.min(1, ...crossings);
    for (const [i, term] of support.entries())
      move(term, crossings[i] === length ? 0 : coefficients[term] + length * step[i]);
    return length === 1;
  }

  for (let round = 0; round < MAX_ROUNDS; round++) {
    for (let visit = 0; visit < SWEEPS * size; visit++) {
      const term = visit % size;
      const curvature = hessian[term * (size + 1)];
      const unpenalized = curvature * coefficients[term] - gradient[term];
      move(
        term,
        curvature > 0 ? (Math.sign(unpenalized) * Math.max(0, Math.abs(unpenalized) - penalties[term])) / curvature : 0,
      );
    }
    while (!stepExactly());
    if (
      coefficients.every((coefficient, term) => optimalityGap(coefficient, gradient[term], penalties[term]) < TOLERANCE)
    )
      return;
  }
}

/** Measures how far a term is from the conditions for a minimum, as a share of its penalty. */
export function optimalityGap(coefficient: number, gradient: number, penalty: number): number {
  return (
    (coefficient === 0 ? Math.abs(gradient) - penalty : Math.abs(gradient + penalty * Math.sign(coefficient))) / penalty
  );
}
