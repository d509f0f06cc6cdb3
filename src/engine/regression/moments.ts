// Fits an autoregression by least squares, instruments and moments, which assume nothing of the innovations' variances.

import { orthonormalize } from "../math/gram-schmidt.js";
import { dot, entrywiseProduct, linearCombination } from "../math/vectors.js";
import type { Compute } from "../parallel.js";
import { anselinKelejian, isSignificant, type ModelType } from "./diagnostics.js";
import { type ErrorProblem, fitErrorModel, LAMBDA_BOUND } from "./error-model.js";
import { hacCovariance } from "./hac.js";
import { coefficientInference, type Estimation, type Verdict } from "./inference.js";
import { firstStageF, WEAK_F, WEAK_F_IF_AUTOCORRELATED, weakVerdicts } from "./instruments.js";
import { fitLinear, type LinearFit } from "./least-squares.js";
import type { Autoregression } from "./problem.js";
import { degreesOfFreedom, leftOutResiduals, whiteCovariance } from "./sandwich.js";
import { sparseProduct } from "./sparse.js";

/** `trace` is tr(WᵀW + W²). */
export async function fitByMoments(
  problem: Autoregression,
  type: ModelType,
  { trace, ordinary }: { trace: number; ordinary: LinearFit },
  compute: Compute,
) {
  const { tree, matrix, radius, y, design, standardErrors } = problem;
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
      ? await fitErrorModel({ matrix, y, regressors, instruments, bound, errorsOf }, compute)
      : null;
  const fit = withErrors ?? (hasLag ? fitLinear(y, regressors, instruments) : ordinary);
  const { estimates, influence, residuals } = fit;
  const { innovations, errors } = withErrors ?? { innovations: residuals, errors: errorsOf(influence, residuals) };
  const residualTest = type === "lag" ? anselinKelejian(matrix, trace, regressors, fit) : null;
  const isAutocorrelated = residualTest !== null && isSignificant(residualTest);
  const wantsHac = !withErrors && standardErrors !== "white" && (standardErrors === "hac" || isAutocorrelated);
  const hac = wantsHac ? await hacCovariance(tree, { influence, residuals: errors }, compute) : null;
  // The triangular kernel is not positive definite in the plane, so a HAC variance can be negative.
  const isUsable = hac?.every((row, k) => row[k] > 0) ?? false;
  const covariance = hac && isUsable ? hac : whiteCovariance(influence, errors);
  if (withErrors) {
    const weighted = entrywiseProduct(entrywiseProduct(errors, errors), withErrors.lambdaInfluence);
    const withLambda = influence.map((column) => dot(column, weighted));
    for (const [k, row] of covariance.entries()) row.push(withLambda[k]);
    covariance.push([...withLambda, withErrors.lambdaVariance]);
  }
  const estimation: Estimation = {
    estimates,
    covariance,
    standardErrors: isUsable ? "hac" : "white",
    residuals,
    innovations,
    // λ's error is mostly quadratic in the innovations, so it has no such count.
    degreesOf: (gradient) =>
      isCorrected && !gradient[influence.length]
        ? degreesOfFreedom(linearCombination(influence, gradient.slice(0, influence.length)))
        : null,
  };
  const strength = instruments && firstStageF(regressors[design.length], instruments, design.length);
  const hasSharedErrors = withErrors !== null || isAutocorrelated;
  const isDoubtful = strength !== null && strength < (hasSharedErrors ? WEAK_F_IF_AUTOCORRELATED : WEAK_F);
  const verdicts =
    instruments && isDoubtful
      ? weakVerdicts(problem, estimation, instruments, hasSharedErrors ? bound : null)
      : undefined;
  const ofRho = verdicts?.get(design.length);
  const widthOf = ({ low, high }: Verdict) => high - low;
  // Whatever the F, instruments are weak if ρ's true interval is over twice as wide as its standard error says.
  const isWeak =
    ofRho !== undefined &&
    ((strength ?? 0) < WEAK_F || widthOf(ofRho) > 2 * widthOf(coefficientInference(estimation, design.length)));
  return {
    ...estimation,
    overrides: isCorrected ? verdicts : undefined,
    moments: {
      droppedInstruments: basis?.dependent.length ?? 0,
      firstStageF: strength,
      isWeak,
      residualTest,
      hacFailed: wantsHac && !isUsable,
    },
  };
}
