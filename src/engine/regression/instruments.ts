// Weak instruments explain little of Wy. Two-stage least squares is then biased, and its standard error too small. The
// test of Anderson and Rubin (1949) holds however weak they are: at the true ρ, they explain nothing of y - ρWy.

import { solveSymmetric } from "../math/cholesky.js";
import { orthonormalize, projectOut } from "../math/gram-schmidt.js";
import { findRoot } from "../math/minimize.js";
import { chiSquaredP, SIGNIFICANCE_LEVEL } from "../math/normal.js";
import { clamp } from "../math/statistics.js";
import { addScaled, dot } from "../math/vectors.js";
import { weightedGram } from "../simd/gram.js";
import { firstLambdaOf } from "./error-model.js";
import { coefficientInference, criticalValue, type Estimation, type Inference, type Verdict } from "./inference.js";
import { fitLinear } from "./least-squares.js";
import type { Autoregression } from "./problem.js";
import { testOf } from "./sandwich.js";
import { sparseProduct, spatialFilter } from "./sparse.js";

/** Instruments are called weak below this first-stage F (Staiger and Stock 1997). */
export const WEAK_F = 10;
/** Autocorrelated errors look like signal in the first stage, so under them only a far higher F can be trusted. */
export const WEAK_F_IF_AUTOCORRELATED = 100;

/** The F statistic for what the instruments explain of Wy beyond the first `included`, which span X. */
export function firstStageF(lag: Float64Array, instruments: Float64Array[], included: number): number {
  const { coordinates, length } = projectOut(instruments, lag);
  const extra = Float64Array.from(coordinates.slice(included));
  return dot(extra, extra) / extra.length / (length ** 2 / (lag.length - instruments.length));
}

/**
 * Gives the p-value of any ρ, in the score form that allows unequal variances. With a `bound` on λ the errors are
 * taken to be autocorrelated, and are first filtered by the λ that goes with that ρ.
 */
function andersonRubin({ matrix, y, design }: Autoregression, instruments: Float64Array[], bound: number | null) {
  const lag = sparseProduct(matrix.rows, y);
  const lambdaOf = bound === null ? null : firstLambdaOf(matrix, bound);
  const lags = lambdaOf ? instruments.map((vector) => sparseProduct(matrix.rows, vector)) : [];
  return (rho: number) => {
    const unlagged = addScaled(y, -rho, lag);
    const lambda = lambdaOf?.(projectOut(instruments.slice(0, design.length), unlagged).residual) ?? 0;
    const basis = lambdaOf
      ? orthonormalize(instruments.map((vector, k) => addScaled(vector, -lambda, lags[k]))).vectors
      : instruments;
    const excluded = basis.slice(design.length);
    const { residual } = projectOut(basis.slice(0, design.length), spatialFilter(matrix, lambda, unlagged));
    const scores = Float64Array.from(excluded, (vector) => dot(vector, residual));
    const squares = residual.map((value) => (value * value * y.length) / (y.length - design.length));
    const solved = scores.slice();
    const centres = excluded.map(() => 0);
    const isSolved = solveSymmetric(weightedGram(excluded, centres, squares), solved);
    return { lambda, p: isSolved ? chiSquaredP(dot(scores, solved), scores.length) : 1 };
  };
}

/** The values that a test accepts need not lie together, so each side is searched in so many steps, from its end inwards. */
const STEPS = 8;

/** Widens ρ's interval to every value within ±`limit` that the test accepts. */
function widenedBy(pOf: (rho: number) => number, usual: Verdict, limit: number): Verdict {
  const excess = (rho: number) => pOf(rho) - SIGNIFICANCE_LEVEL;
  function farthest(from: number, to: number): number {
    if ((to - from) * to <= 0) return from;
    const at = (step: number) => from + ((to - from) * step) / STEPS;
    for (let step = STEPS; step >= 0; step--)
      if (excess(at(step)) > 0) return step === STEPS ? to : findRoot(excess, at(step), at(step + 1));
    return from;
  }
  const p_value = Math.max(usual.p_value, pOf(0));
  const [low, high] = [farthest(usual.low, -limit), farthest(usual.high, limit)];
  return p_value > SIGNIFICANCE_LEVEL
    ? { p_value, low: Math.min(low, 0), high: Math.max(high, 0) }
    : { p_value, low, high };
}

/** Widens an interval by how far its estimate can move to either side. The p-value grows with the side that faces 0. */
function movedTo(others: number[], { estimate, low, degrees_of_freedom }: Inference): Verdict {
  const [below, above] = [-1, 1].map((side) =>
    Math.hypot(estimate - low, Math.max(0, ...others.map((other) => side * (other - estimate)))),
  );
  const error = (estimate > 0 ? below : above) / criticalValue(degrees_of_freedom);
  const { p_value } = testOf(estimate, error ** 2, degrees_of_freedom);
  return { p_value, low: estimate - below, high: estimate + above };
}

/**
 * Gives tests and intervals that hold under weak instruments. Under autocorrelated errors, for which there is a
 * `bound`, a wrong ρ misleads λ and β too, so theirs reach to the estimates that go with either end of ρ's interval.
 */
export function weakVerdicts(
  problem: Autoregression,
  fit: Estimation,
  instruments: Float64Array[],
  bound: number | null,
): Map<number, Verdict> {
  const { matrix, radius, y, design } = problem;
  const test = andersonRubin(problem, instruments, bound);
  const ofRho = widenedBy((rho) => test(rho).p, coefficientInference(fit, design.length), 1 / radius);
  if (bound === null) return new Map([[design.length, ofRho]]);
  const atEnds = [ofRho.low, ofRho.high].map((end) => {
    const rho = clamp(end, -1 / radius, 1 / radius);
    const { lambda } = test(rho);
    const [outcome, ...regressors] = [spatialFilter(matrix, rho, y), ...design].map((column) =>
      spatialFilter(matrix, lambda, column),
    );
    return [...fitLinear(outcome, regressors, null).estimates, rho, lambda];
  });
  const moved = (k: number) => movedTo([atEnds[0][k], atEnds[1][k]], coefficientInference(fit, k));
  return new Map(fit.estimates.map((_, k) => [k, k === design.length ? ofRho : moved(k)]));
}
