// y = ρ·W·y + X·β + u, with u = λ·W·u + ε.
import { mean } from "../math/statistics.js";
import { type Compute, sharedFloat64 } from "../parallel.js";
import { Refusal } from "../refusal.js";
import type { KdTree } from "../space/kd-tree.js";
import {
  anselinKelejian,
  type ChiSquaredTest,
  chooseModel,
  isSignificant,
  lagrangeTests,
  type ModelType,
} from "./diagnostics.js";
import { fitErrorModel } from "./error-model.js";
import { hacVariances } from "./hac.js";
import { combine, fitLinear, orthonormalize, whiteVariances } from "./least-squares.js";
import { inner, type LagMatrix, times, traces, unfiltered } from "./sparse.js";

export interface Autoregression {
  tree: KdTree;
  matrix: LagMatrix;
  /** The matrix's largest eigenvalue. */
  radius: number;
  y: Float64Array;
  /** Independent, with the intercept first. */
  design: Float64Array[];
  type: ModelType | "auto";
  standardErrors: "auto" | "white" | "hac";
}

export const LAMBDA_BOUND = 0.99;

export async function fitAutoregression(problem: Autoregression, compute: Compute) {
  const { tree, matrix, radius, y, design, standardErrors } = problem;
  const ordinary = fitLinear(y, design, null);
  if (inner(ordinary.residuals, ordinary.residuals) <= 1e-24 * inner(y, y))
    throw new Refusal(
      "explanatory_variables give the dependent variable exactly, so nothing is left to model. Leave out the one that is derived from it.",
    );
  const trace =
    (await traces({ matrix, variances: sharedFloat64(y.length).fill(1), withSquare: false }, compute.part(0, 0.1)))[2] /
    2;
  const tests = lagrangeTests(matrix, trace, y, design, ordinary);
  const { type, reason } = problem.type === "auto" ? chooseModel(tests) : { type: problem.type, reason: null };

  const hasLag = type === "lag" || type === "combined";
  const regressors = hasLag ? [...design, times(matrix.rows, y)] : design;
  const lags = hasLag ? design.slice(1).map((column) => times(matrix.rows, column)) : [];
  const basis = hasLag ? orthonormalize([...design, ...lags, ...lags.map((lag) => times(matrix.rows, lag))]) : null;
  const instruments = basis?.vectors ?? null;
  const common = { type, reason, tests, hasLag, droppedInstruments: basis?.dependent.length ?? 0 };
  let residualTest: ChiSquaredTest | null = null;
  if (type === "error" || type === "combined") {
    const fit = await fitErrorModel(
      { matrix, y, regressors, instruments, bound: LAMBDA_BOUND / radius },
      compute.part(0.1, 1),
    );
    return { ...common, ...fit, residualTest, standardErrors: "white", hacFailed: false };
  }
  const fit = hasLag ? fitLinear(y, regressors, instruments) : ordinary;
  if (hasLag) residualTest = anselinKelejian(matrix, trace, regressors, fit);
  const wantsHac =
    standardErrors === "hac" || (standardErrors === "auto" && residualTest !== null && isSignificant(residualTest));
  const hac = wantsHac ? await hacVariances(tree, fit, compute.part(0.1, 1)) : null;
  const isUsable = hac?.every((variance) => variance > 0) ?? false;
  return {
    ...common,
    estimates: fit.estimates,
    variances: hac && isUsable ? hac : whiteVariances(fit.influence, fit.residuals),
    residuals: fit.residuals,
    innovations: fit.residuals,
    residualTest,
    standardErrors: isUsable ? "hac" : "white",
    hacFailed: wantsHac && !isUsable,
  };
}

export type AutoregressionFit = Awaited<ReturnType<typeof fitAutoregression>>;

/**
 * What follows once a change has fed back through all neighbours: the prediction from X alone, and the mean effect of
 * adding 1 to a variable, or to the variable behind a lag, everywhere. Null when the feedback does not die out.
 */
export function equilibrium({ matrix, radius, design }: Autoregression, estimates: number[], rho: number) {
  if (Math.abs(rho) * radius >= 1) return null;
  const settle = (vector: Float64Array) => (rho === 0 ? vector : unfiltered(matrix, rho, vector));
  const [prediction, multipliers] = [combine(design, estimates.slice(0, design.length)), design[0]].map(settle);
  return (
    prediction && multipliers && { prediction, own: mean(multipliers), lagged: mean(times(matrix.rows, multipliers)) }
  );
}
