// Fits an autoregression by maximum likelihood, for normal innovations of one variance.

import { chiSquaredP } from "../../math/normal.js";
import { dot } from "../../math/vectors.js";
import type { Compute } from "../../parallel.js";
import { breuschPagan, type ModelType } from "../diagnostics.js";
import type { Estimation } from "../inference.js";
import type { Autoregression } from "../problem.js";
import { spatialFilter } from "../sparse.js";
import { LogDeterminant } from "./determinant.js";
import { asymmetryAt, fitAt, type LikelihoodModel } from "./information.js";
import { normalLogLikelihood, type Pair, Profile } from "./profile.js";
import { correctForSize } from "./small-sample.js";

const FREE: Record<ModelType, number[]> = { ols: [], lag: [0], error: [1], combined: [0, 1] };

/** The estimates settle in two or three rounds. This limit only keeps a likelihood without a peak from running for ever. */
const MAX_ROUNDS = 40;

/** The bias of ρ and λ is about k/√n standard errors, for k regressors. Below this it is left alone. */
const NEGLIGIBLE_BIAS = 0.05;

async function maximize(problem: Autoregression, free: number[], squareTrace: number, compute: Compute) {
  const determinant = await LogDeterminant.of(problem.matrix, problem.radius, squareTrace, compute.part(0, 0.1));
  const profile = new Profile(problem, free, determinant);
  for (let round = 0; ; round++) {
    const peak = profile.search(false)();
    const estimates = free.map((k) => peak.point[k]);
    const share = compute.part(1 - 0.9 / 2 ** round, 1 - 0.45 / 2 ** round);
    if (round < MAX_ROUNDS && (await determinant.refine(estimates, share))) continue;
    const isSound = round < MAX_ROUNDS && estimates.every((estimate) => determinant.holdsAt(estimate));
    return { determinant, profile, point: peak.point, logLikelihood: isSound ? peak.logLikelihood : NaN };
  }
}

/** `squareTrace` is tr(W²), and `ordinarySquares` the residual sum of squares of least squares. */
export async function fitByLikelihood(
  problem: Autoregression,
  type: ModelType,
  { squareTrace, ordinarySquares }: { squareTrace: number; ordinarySquares: number },
  compute: Compute,
) {
  const { matrix, y, design } = problem;
  const free = FREE[type];
  const [count, degrees] = [y.length, y.length - design.length];
  const ordinary = normalLogLikelihood(ordinarySquares, count);
  const found = free.length > 0 ? await maximize(problem, free, squareTrace, compute.part(0, 0.8)) : null;
  const point: Pair = found?.point ?? [0, 0];
  const logLikelihood = found?.logLikelihood ?? ordinary;
  const model: LikelihoodModel = {
    matrix,
    y,
    design,
    free,
    determinant: found?.determinant ?? { trace: () => 0, productTrace: () => 0 },
  };
  const asymmetry = found ? await asymmetryAt(model, point, compute.part(0.8, 0.9)) : [];
  // Least squares has its usual standard errors, which divide by n - k.
  const fit = fitAt(model, point, asymmetry, found ? count : degrees);
  const statistic = Math.max(0, 2 * (logLikelihood - ordinary));

  const isCorrected = problem.standardErrors === "auto";
  const isSmall = design.length / Math.sqrt(count) > NEGLIGIBLE_BIAS;
  const small =
    found && isCorrected && isSmall ? await correctForSize(model, found.profile, point, compute.part(0.9, 1)) : null;
  const estimation: Estimation = {
    ...fit,
    standardErrors: "normal",
    degreesOf: () => (isCorrected ? degrees - free.length : null),
    ...small?.correction,
  };
  const filtered = design.map((column) => spatialFilter(matrix, point[1], column));
  return {
    ...estimation,
    likelihood: {
      logLikelihood,
      isAtLimit: point.some((own) => found?.determinant.scan.at(own > 0 ? -1 : 0) === own),
      /** The variance of the innovations counts as a parameter. */
      aic: 2 * (fit.estimates.length + 1 - logLikelihood),
      variance: dot(fit.innovations, fit.innovations) / count,
      ratioTest: found && { statistic, p_value: small?.ratioP ?? chiSquaredP(statistic, free.length) },
      varianceTest: breuschPagan(filtered, fit.innovations),
      /** The means of the diagonals of G and G², where G is W·(I - ρW)⁻¹. */
      feedbackAt: (rho: number) => ({
        lag: model.determinant.trace(rho) / count,
        lagSlope: model.determinant.productTrace(rho, rho) / count,
      }),
    },
  };
}
