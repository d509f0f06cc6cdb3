// Fits y = ρ·W·y + X·β + u, with u = λ·W·u + ε. The lag model has only ρ, the error model only λ, and the combined
// model both. The residuals estimate u, and the innovations estimate ε. Every vector is in the order of the tree.

import { sharedFloat64 } from "../../core/arrays.js";
import { obstacle } from "../../core/obstacles.js";
import { dot } from "../math/vectors.js";
import type { Compute } from "../parallel.js";
import { chooseModel, lagrangeTests } from "./diagnostics.js";
import { fitLinear } from "./least-squares.js";
import { fitByLikelihood } from "./likelihood/fit.js";
import { fitByMoments } from "./moments.js";
import type { Autoregression } from "./problem.js";
import { momentTraces } from "./sparse.js";

/** Residuals whose squares sum to less than this share of y's are no more than rounding, at 12 digits. */
const EXACT_FIT = 1e-24;

/** Tests for spatial dependence, chooses the model if it is left open, and fits it. */
export async function fitAutoregression(problem: Autoregression, compute: Compute) {
  const { matrix, y, design } = problem;
  const ordinary = fitLinear(y, design, null);
  const ordinarySquares = dot(ordinary.residuals, ordinary.residuals);
  if (ordinarySquares <= EXACT_FIT * dot(y, y)) throw obstacle("exact_regression");
  const unitVariances = sharedFloat64(y.length).fill(1);
  const traces = await momentTraces({ matrix, variances: unitVariances, withSquare: false }, compute.part(0, 0.1));
  // The tests need tr(WᵀW + W²), which is half of tr((W + Wᵀ)²).
  const trace = traces[2] / 2;
  const tests = lagrangeTests(matrix, trace, y, design, ordinary);
  const { type, reason } = problem.type === "auto" ? chooseModel(tests) : { type: problem.type, reason: null };

  const squareTrace = trace - dot(matrix.rows.values, matrix.rows.values);
  const rest = compute.part(0.1, 1);
  const fit =
    problem.estimator === "maximum_likelihood"
      ? { ...(await fitByLikelihood(problem, type, { squareTrace, ordinarySquares }, rest)), moments: null }
      : { ...(await fitByMoments(problem, type, { trace, ordinary }, rest)), likelihood: null };
  return { type, reason, tests, hasLag: type === "lag" || type === "combined", ...fit };
}

export type AutoregressionFit = Awaited<ReturnType<typeof fitAutoregression>>;
