// Fits autocorrelated errors by the generalised method of moments, robustly to heteroskedasticity (Kelejian and Prucha
// 2010; Arraiz et al. 2010), in the steps of Anselin (2011). The moments εᵀAε and εᵀWε have expectation 0 at the true
// λ, where ε = u - λ·W·u and A is WᵀW without its diagonal.

import { sharedFloat64 } from "../../core/arrays.js";
import { bisect } from "../math/minimize.js";
import { addScaled, combineByProducts, dot, entrywiseProduct, linearCombination } from "../math/vectors.js";
import type { Compute } from "../parallel.js";
import { fitLinear, influenceOf } from "./least-squares.js";
import { type LagMatrix, momentTraces, sparseProduct, spatialFilter } from "./sparse.js";

/** I - λW can be singular once |λ| times W's spectral radius reaches 1, so the search for λ stops just short. */
export const LAMBDA_BOUND = 0.99;

/** A symmetric 2 by 2 matrix is stored as its upper left, off-diagonal and lower right entries. */
type Symmetric = number[];

const inverseOf = ([a, b, c]: Symmetric): Symmetric => [c, -b, a].map((entry) => entry / (a * c - b * b));
const bilinearForm = ([a, b, c]: Symmetric, u: number[], v: number[]): number =>
  a * u[0] * v[0] + b * (u[0] * v[1] + u[1] * v[0]) + c * u[1] * v[1];

/** Each moment is a polynomial in λ, stored as its constant, linear and quadratic coefficients. */
type Moments = number[][];

const valueAt = (moments: Moments, lambda: number) => moments.map(([a, b, c]) => a + lambda * (b + lambda * c));
const slopeAt = (moments: Moments, lambda: number) => moments.map(([, b, c]) => b + 2 * lambda * c);

/** The scan takes this many steps on each side of 0. Each costs next to nothing, and only has to find the right valley. */
const SCAN_STEPS = 200;

/** Minimises the weighted moments. That quartic in λ can have two valleys, so a scan comes before the bisection. */
function bestLambda(moments: Moments, weighting: Symmetric, bound: number): number {
  const loss = (lambda: number) => bilinearForm(weighting, valueAt(moments, lambda), valueAt(moments, lambda));
  const step = bound / SCAN_STEPS;
  const start = Array.from({ length: 2 * SCAN_STEPS + 1 }, (_, i) => (i - SCAN_STEPS) * step).reduce((a, b) =>
    loss(b) < loss(a) ? b : a,
  );
  const descent = (lambda: number) => -bilinearForm(weighting, slopeAt(moments, lambda), valueAt(moments, lambda));
  return bisect(descent, Math.max(-bound, start - step), Math.min(bound, start + step));
}

export interface ErrorProblem {
  matrix: LagMatrix;
  y: Float64Array;
  regressors: Float64Array[];
  /** The instruments are orthonormal, or null when no regressor is endogenous. */
  instruments: Float64Array[] | null;
  /** λ is sought between -bound and bound. */
  bound: number;
  /** Gives what stands for the innovations in a variance. */
  errorsOf(influence: Float64Array[], innovations: Float64Array): Float64Array;
}

function momentsUnder({ rows, columns }: LagMatrix) {
  // The diagonal of WᵀW holds the sum of each column's squared weights.
  const diagonal = sparseProduct(
    { ...columns, values: entrywiseProduct(columns.values, columns.values) },
    new Float64Array(rows.starts.length - 1).fill(1),
  );
  /** Returns (A + Aᵀ)·vector and (W + Wᵀ)·vector. */
  function symmetrized(vector: Float64Array): Float64Array[] {
    const lag = sparseProduct(rows, vector);
    const once = addScaled(sparseProduct(columns, lag), -1, entrywiseProduct(diagonal, vector));
    return [addScaled(once, 1, once, once), addScaled(lag, 1, sparseProduct(columns, vector), lag)];
  }
  function momentsOf(residuals: Float64Array): Moments {
    const lag = sparseProduct(rows, residuals);
    const ofLag = symmetrized(lag);
    return symmetrized(residuals).map((own, k) => [dot(residuals, own) / 2, -dot(lag, own), dot(lag, ofLag[k]) / 2]);
  }
  return { symmetrized, momentsOf };
}

const UNWEIGHTED: Symmetric = [1, 0, 1];

/** Gives a function that estimates λ from any residuals, by the unweighted moments. */
export function firstLambdaOf(matrix: LagMatrix, bound: number) {
  const { momentsOf } = momentsUnder(matrix);
  return (residuals: Float64Array): number => bestLambda(momentsOf(residuals), UNWEIGHTED, bound);
}

export async function fitErrorModel(problem: ErrorProblem, compute: Compute) {
  const { matrix, y, regressors, instruments, bound, errorsOf } = problem;
  const { rows } = matrix;
  const { symmetrized, momentsOf } = momentsUnder(matrix);
  /** Inverts the moments' covariance. With an endogenous regressor, the coefficients' error adds a `linear` part to each. */
  async function momentPrecision(
    innovations: Float64Array,
    design: Float64Array[],
    influence: Float64Array[],
    part: Compute,
  ) {
    const variances = entrywiseProduct(innovations, innovations, sharedFloat64(y.length));
    const covariance = (await momentTraces({ matrix, variances, withSquare: true }, part)).map((trace) => trace / 2);
    if (!instruments) return { precision: inverseOf(covariance), linear: [] };
    const linear = symmetrized(innovations).map((gradient) => combineByProducts(influence, design, gradient));
    const [a, b] = linear.map((own) => entrywiseProduct(own, innovations));
    return { precision: inverseOf([dot(a, a), dot(a, b), dot(b, b)].map((extra, k) => extra + covariance[k])), linear };
  }
  const lags = regressors.map((column) => sparseProduct(rows, column));
  const designAt = (lambda: number) => regressors.map((column, k) => addScaled(column, -lambda, lags[k]));

  // The unweighted moments give a first λ. The data filtered by it gives the coefficients, and the efficiently
  // weighted moments of their residuals give the final λ.
  const first = bestLambda(momentsOf(fitLinear(y, regressors, instruments).residuals), UNWEIGHTED, bound);
  const firstDesign = designAt(first);
  const { estimates, influence } = fitLinear(spatialFilter(matrix, first, y), firstDesign, instruments);
  const residuals = addScaled(y, -1, linearCombination(regressors, estimates));
  const moments = momentsOf(residuals);
  const firstInnovations = spatialFilter(matrix, first, residuals);
  const weighting = await momentPrecision(firstInnovations, firstDesign, influence, compute.part(0, 0.5));
  const lambda = bestLambda(moments, weighting.precision, bound);

  // The variances are evaluated at the final λ.
  const design = designAt(lambda);
  const finalInfluence = influenceOf(design, instruments);
  const innovations = spatialFilter(matrix, lambda, residuals);
  const errors = errorsOf(finalInfluence, innovations);
  const { precision, linear } = await momentPrecision(errors, design, finalInfluence, compute.part(0.5, 1));
  const slope = slopeAt(moments, lambda);
  const lambdaVariance = 1 / bilinearForm(precision, slope, slope);
  const shares = [
    [1, 0],
    [0, 1],
  ].map((moment) => lambdaVariance * bilinearForm(precision, slope, moment));
  return {
    estimates: [...estimates, lambda],
    lambdaVariance,
    /** The part of λ's error that is linear in the innovations. Only that is correlated with the other coefficients. */
    lambdaInfluence: instruments ? linearCombination(linear, shares) : new Float64Array(y.length),
    influence: finalInfluence,
    residuals,
    innovations,
    errors,
  };
}
