import { orthonormalize, projectOut } from "../math/gram-schmidt.js";
import { chiSquaredP, SIGNIFICANCE_LEVEL } from "../math/normal.js";
import { sum } from "../math/statistics.js";
import { addScaled, combineByProducts, dot, entrywiseProduct } from "../math/vectors.js";
import { standardize } from "../statistics/global.js";
import type { LinearFit } from "./least-squares.js";
import { type LagMatrix, sparseProduct } from "./sparse.js";

export interface ChiSquaredTest {
  /** The statistic and its p-value are null where the test is not defined. */
  statistic: number | null;
  p_value: number | null;
}

const chiSquaredTest = (statistic: number, degrees = 1): ChiSquaredTest =>
  Number.isFinite(statistic)
    ? { statistic, p_value: chiSquaredP(statistic, degrees) }
    : { statistic: null, p_value: null };

export const isSignificant = ({ p_value }: ChiSquaredTest): boolean => p_value !== null && p_value < SIGNIFICANCE_LEVEL;

/**
 * Computes the Lagrange multiplier tests of Anselin, Bera, Florax and Yoon (1996) from a least-squares fit with
 * residuals e. `trace` is T = tr(WᵀW + W²). The scores are eᵀWe/σ² for the error and eᵀWy/σ² for the lag. Their
 * variances are T and T + |M·W·Xβ|²/σ², where M removes what the regressors explain.
 */
export function lagrangeTests(
  { rows }: LagMatrix,
  trace: number,
  y: Float64Array,
  regressors: Float64Array[],
  { residuals, influence }: LinearFit,
) {
  const residualVariance = dot(residuals, residuals) / y.length;
  const lagOfFit = sparseProduct(rows, addScaled(y, -1, residuals));
  const unexplained = addScaled(lagOfFit, -1, combineByProducts(regressors, influence, lagOfFit));
  const extraLagVariance = dot(unexplained, unexplained) / residualVariance;
  const lagVariance = extraLagVariance + trace;
  const error = dot(residuals, sparseProduct(rows, residuals)) / residualVariance;
  const lag = dot(residuals, sparseProduct(rows, y)) / residualVariance;
  // When the lag of the fit lies among the regressors, the two kinds of dependence cannot be told apart.
  const differenceVariance = extraLagVariance > 1e-12 * trace ? extraLagVariance : NaN;
  const robustLag = (lag - error) ** 2 / differenceVariance;
  return {
    lm_error: chiSquaredTest(error ** 2 / trace),
    lm_lag: chiSquaredTest(lag ** 2 / lagVariance),
    robust_lm_error: chiSquaredTest(
      (error - (trace * lag) / lagVariance) ** 2 / ((trace * differenceVariance) / lagVariance),
    ),
    robust_lm_lag: chiSquaredTest(robustLag),
    lm_combined: chiSquaredTest(robustLag + error ** 2 / trace, 2),
  };
}

export type LagrangeTests = ReturnType<typeof lagrangeTests>;
export const MODEL_TYPES = ["ols", "lag", "error", "combined"] as const;
export type ModelType = (typeof MODEL_TYPES)[number];

export type ModelReason = "no_dependence" | "both_robust_tests" | "one_robust_test" | "larger_robust_statistic";

/** The plain tests decide whether there is spatial dependence, and the robust ones decide of which kind. */
export function chooseModel({ lm_error, lm_lag, robust_lm_error, robust_lm_lag }: LagrangeTests): {
  type: ModelType;
  reason: ModelReason;
} {
  if (!isSignificant(lm_error) && !isSignificant(lm_lag)) return { type: "ols", reason: "no_dependence" };
  const [hasError, hasLag] = [robust_lm_error, robust_lm_lag].map(isSignificant);
  if (hasError && hasLag) return { type: "combined", reason: "both_robust_tests" };
  if (hasError || hasLag) return { type: hasLag ? "lag" : "error", reason: "one_robust_test" };
  const type = (robust_lm_lag.statistic ?? 0) > (robust_lm_error.statistic ?? 0) ? "lag" : "error";
  return { type, reason: "larger_robust_statistic" };
}

/** Computes Moran's I of residuals e, (n / S₀)·eᵀWe / eᵀe, where S₀ is the sum of the weights. */
export function moransIndex({ rows }: LagMatrix, residuals: Float64Array): number {
  return (
    ((residuals.length / sum(rows.values)) * dot(residuals, sparseProduct(rows, residuals))) / dot(residuals, residuals)
  );
}

/**
 * Tests the residuals e of two-stage least squares for autocorrelation (Anselin and Kelejian 1997). The statistic is
 * (eᵀWe/σ²)² / (T + 4·g·(ẐᵀẐ)⁻¹·gᵀ/σ²), where g = eᵀWZ for the regressors Z, and T is as in `lagrangeTests`.
 */
export function anselinKelejian(
  { rows, columns }: LagMatrix,
  trace: number,
  regressors: Float64Array[],
  { residuals, influence }: LinearFit,
): ChiSquaredTest {
  const residualVariance = dot(residuals, residuals) / residuals.length;
  const correction = combineByProducts(influence, regressors, sparseProduct(columns, residuals));
  return chiSquaredTest(
    (dot(residuals, sparseProduct(rows, residuals)) / residualVariance) ** 2 /
      (trace + (4 * dot(correction, correction)) / residualVariance),
  );
}

/** Tests whether the residuals' variance changes with the regressors, by n·R² of their squares (Koenker 1981). */
export function breuschPagan(regressors: Float64Array[], residuals: Float64Array): ChiSquaredTest {
  const { vectors } = orthonormalize([residuals.map(() => 1), ...regressors.slice(1)]);
  const { coordinates, length } = projectOut(vectors, entrywiseProduct(residuals, residuals));
  const explained = sum(coordinates.slice(1).map((along) => along ** 2));
  return chiSquaredTest((residuals.length * explained) / (explained + length ** 2), vectors.length - 1);
}

/** Tests for normality by n/6·(skewness² + (kurtosis - 3)²/4), with two degrees of freedom (Jarque and Bera 1980). */
export function jarqueBera(residuals: Float64Array): ChiSquaredTest {
  const { skewness, kurtosis } = standardize(residuals, new Float64Array(residuals.length));
  return chiSquaredTest((residuals.length / 6) * (skewness ** 2 + (kurtosis - 3) ** 2 / 4), 2);
}
