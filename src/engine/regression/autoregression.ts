// Fits y = ρ·W·y + X·β + u, with u = λ·W·u + ε. The lag model has only ρ, the error model only λ, and the combined
// model both. The residuals estimate u, and the innovations estimate ε. Every vector is in the order of the tree.

import { sharedFloat64 } from "../../core/arrays.js";
import { obstacle } from "../../core/obstacles.js";
import { orthonormalize } from "../math/gram-schmidt.js";
import { dot } from "../math/vectors.js";
import type { Compute } from "../parallel.js";
import type { KdTree } from "../space/search/kd-tree.js";
import { anselinKelejian, chooseModel, isSignificant, lagrangeTests, type ModelType } from "./diagnostics.js";
import { type ErrorProblem, fitErrorModel } from "./error-model.js";
import { hacVariances } from "./hac.js";
import { fitLinear } from "./least-squares.js";
import { leftOutResiduals, whiteVariances } from "./sandwich.js";
import { type LagMatrix, momentTraces, sparseProduct } from "./sparse.js";

export const STANDARD_ERRORS = ["auto", "uncorrected", "white", "hac"] as const;

export interface Autoregression {
  tree: KdTree;
  matrix: LagMatrix;
  /** This is W's spectral radius, the size of its largest eigenvalue. */
  radius: number;
  y: Float64Array;
  /** The columns of X must be linearly independent, and the intercept comes first. */
  design: Float64Array[];
  type: ModelType | "auto";
  standardErrors: (typeof STANDARD_ERRORS)[number];
}

/** I - λW can be singular once |λ| times W's spectral radius reaches 1, so the search for λ stops just short. */
export const LAMBDA_BOUND = 0.99;

/** Residuals whose squares sum to less than this share of y's are no more than rounding, at 12 digits. */
const EXACT_FIT = 1e-24;

/** The estimates, and their variances, are those of the design's columns, then of any ρ, then of any λ. */
export async function fitAutoregression(problem: Autoregression, compute: Compute) {
  const { tree, matrix, radius, y, design, standardErrors } = problem;
  const ordinary = fitLinear(y, design, null);
  if (dot(ordinary.residuals, ordinary.residuals) <= EXACT_FIT * dot(y, y)) throw obstacle("exact_regression");
  const unitVariances = sharedFloat64(y.length).fill(1);
  const traces = await momentTraces({ matrix, variances: unitVariances, withSquare: false }, compute.part(0, 0.1));
  // The tests need tr(WᵀW + W²), which is half of tr((W + Wᵀ)²).
  const trace = traces[2] / 2;
  const tests = lagrangeTests(matrix, trace, y, design, ordinary);
  const { type, reason } = problem.type === "auto" ? chooseModel(tests) : { type: problem.type, reason: null };

  const hasLag = type === "lag" || type === "combined";
  const regressors = hasLag ? [...design, sparseProduct(matrix.rows, y)] : design;
  // W·y depends on the errors, so X, W·X and W²·X are its instruments (Kelejian and Prucha 1998).
  const lags = hasLag ? design.slice(1).map((column) => sparseProduct(matrix.rows, column)) : [];
  const basis = hasLag
    ? orthonormalize([...design, ...lags, ...lags.map((lag) => sparseProduct(matrix.rows, lag))])
    : null;
  const instruments = basis?.vectors ?? null;
  const isCorrected = standardErrors === "auto";
  const errorsOf: ErrorProblem["errorsOf"] = isCorrected ? leftOutResiduals : (_, innovations) => innovations;
  const bound = LAMBDA_BOUND / radius;
  const withErrors =
    type === "error" || type === "combined"
      ? await fitErrorModel({ matrix, y, regressors, instruments, bound, errorsOf }, compute.part(0.1, 1))
      : null;
  const fit = withErrors ?? (hasLag ? fitLinear(y, regressors, instruments) : ordinary);
  const { estimates, influence, residuals } = fit;
  const { innovations, errors } = withErrors ?? { innovations: residuals, errors: errorsOf(influence, residuals) };
  const residualTest = type === "lag" ? anselinKelejian(matrix, trace, regressors, fit) : null;
  const isAutocorrelated = residualTest !== null && isSignificant(residualTest);
  const wantsHac = !withErrors && standardErrors !== "white" && (standardErrors === "hac" || isAutocorrelated);
  const hac = wantsHac ? await hacVariances(tree, { influence, residuals: errors }, compute.part(0.1, 1)) : null;
  // The triangular kernel is not positive definite in the plane, so a HAC variance can be negative.
  const isUsable = hac?.every((variance) => variance > 0) ?? false;
  const variances = hac && isUsable ? hac : whiteVariances(influence, errors);
  return {
    type,
    reason,
    tests,
    hasLag,
    droppedInstruments: basis?.dependent.length ?? 0,
    estimates,
    variances: withErrors ? [...variances, withErrors.lambdaVariance] : variances,
    influence,
    residuals,
    innovations,
    /** These stand for the innovations in every variance. */
    errors,
    isCorrected,
    residualTest,
    standardErrors: isUsable ? "hac" : "white",
    hacFailed: wantsHac && !isUsable,
  };
}

export type AutoregressionFit = Awaited<ReturnType<typeof fitAutoregression>>;
