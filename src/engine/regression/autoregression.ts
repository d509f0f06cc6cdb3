// Fits y = ρ·W·y + X·β + u, with u = λ·W·u + ε. The lag model has only ρ, the error model only λ, and the combined
// model both. The residuals estimate u, and the innovations estimate ε. Every vector is in the order of the tree.

import { sharedFloat64 } from "../../core/arrays.js";
import { obstacle } from "../../core/obstacles.js";
import { orthonormalize } from "../math/gram-schmidt.js";
import { dot } from "../math/vectors.js";
import type { Compute } from "../parallel.js";
import type { KdTree } from "../space/search/kd-tree.js";
import { anselinKelejian, chooseModel, isSignificant, lagrangeTests, type ModelType } from "./diagnostics.js";
import { fitErrorModel } from "./error-model.js";
import { hacVariances } from "./hac.js";
import { fitLinear, whiteVariances } from "./least-squares.js";
import { type LagMatrix, momentTraces, sparseProduct } from "./sparse.js";

export interface Autoregression {
  tree: KdTree;
  matrix: LagMatrix;
  /** This is W's spectral radius, the size of its largest eigenvalue. */
  radius: number;
  y: Float64Array;
  /** The columns of X must be linearly independent, and the intercept comes first. */
  design: Float64Array[];
  type: ModelType | "auto";
  standardErrors: "auto" | "white" | "hac";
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
  const common = { type, reason, tests, hasLag, droppedInstruments: basis?.dependent.length ?? 0 };
  if (type === "error" || type === "combined") {
    const fit = await fitErrorModel(
      { matrix, y, regressors, instruments, bound: LAMBDA_BOUND / radius },
      compute.part(0.1, 1),
    );
    return { ...common, ...fit, residualTest: null, standardErrors: "white", hacFailed: false };
  }
  const fit = hasLag ? fitLinear(y, regressors, instruments) : ordinary;
  const residualTest = hasLag ? anselinKelejian(matrix, trace, regressors, fit) : null;
  const wantsHac =
    standardErrors === "hac" || (standardErrors === "auto" && residualTest !== null && isSignificant(residualTest));
  const hac = wantsHac ? await hacVariances(tree, fit, compute.part(0.1, 1)) : null;
  // The triangular kernel is not positive definite in the plane, so a HAC variance can be negative.
  const isUsable = hac?.every((variance) => variance > 0) ?? false;
  return {
    ...common,
    estimates: fit.estimates,
    variances: hac && isUsable ? hac : whiteVariances(fit.influence, fit.residuals),
    influence: fit.influence,
    residuals: fit.residuals,
    innovations: fit.residuals,
    residualTest,
    standardErrors: isUsable ? "hac" : "white",
    hacFailed: wantsHac && !isUsable,
  };
}

export type AutoregressionFit = Awaited<ReturnType<typeof fitAutoregression>>;
