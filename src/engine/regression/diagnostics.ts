import { chiSquaredP } from "../math/normal.js";
import { mean, sum, variance } from "../math/statistics.js";
import { combine, type LinearFit } from "./least-squares.js";
import { inner, type LagMatrix, plus, times } from "./sparse.js";

export interface ChiSquaredTest {
  /** Null where the test is not defined. */
  statistic: number | null;
  p_value: number | null;
}

const tested = (statistic: number, degrees = 1): ChiSquaredTest =>
  Number.isFinite(statistic)
    ? { statistic, p_value: chiSquaredP(statistic, degrees) }
    : { statistic: null, p_value: null };

export const SIGNIFICANCE_LEVEL = 0.05;
export const isSignificant = ({ p_value }: ChiSquaredTest): boolean => p_value !== null && p_value < SIGNIFICANCE_LEVEL;

/** Anselin, Bera, Florax and Yoon (1996). `trace` is tr(WᵀW + W²). */
export function lagrangeTests(
  { rows }: LagMatrix,
  trace: number,
  y: Float64Array,
  regressors: Float64Array[],
  { residuals, influence }: LinearFit,
) {
  const noise = inner(residuals, residuals) / y.length;
  const lagOfFit = times(rows, plus(y, -1, residuals));
  const unexplained = plus(
    lagOfFit,
    -1,
    combine(
      regressors,
      influence.map((column) => inner(column, lagOfFit)),
    ),
  );
  const gain = inner(unexplained, unexplained) / noise;
  const information = gain + trace;
  const error = inner(residuals, times(rows, residuals)) / noise;
  const lag = inner(residuals, times(rows, y)) / noise;
  // When the lag of the fit lies among the regressors, the two kinds of dependence cannot be told apart.
  const apart = gain > 1e-12 * trace ? gain : NaN;
  const robustLag = (lag - error) ** 2 / apart;
  return {
    lm_error: tested(error ** 2 / trace),
    lm_lag: tested(lag ** 2 / information),
    robust_lm_error: tested((error - (trace * lag) / information) ** 2 / ((trace * apart) / information)),
    robust_lm_lag: tested(robustLag),
    lm_combined: tested(robustLag + error ** 2 / trace, 2),
  };
}

export type LagrangeTests = ReturnType<typeof lagrangeTests>;
export const MODEL_TYPES = ["ols", "lag", "error", "combined"] as const;
export type ModelType = (typeof MODEL_TYPES)[number];

export function chooseModel({ lm_error, lm_lag, robust_lm_error, robust_lm_lag }: LagrangeTests): {
  type: ModelType;
  reason: string;
} {
  if (!isSignificant(lm_error) && !isSignificant(lm_lag))
    return { type: "ols", reason: "neither LM test found spatial dependence" };
  const [hasError, hasLag] = [robust_lm_error, robust_lm_lag].map(isSignificant);
  if (hasError && hasLag) return { type: "combined", reason: "both robust LM tests are significant" };
  if (hasError || hasLag) return { type: hasLag ? "lag" : "error", reason: "only its robust LM test is significant" };
  const type = (robust_lm_lag.statistic ?? 0) > (robust_lm_error.statistic ?? 0) ? "lag" : "error";
  return {
    type,
    reason: "a plain LM test is significant, neither robust one is, and this model has the larger statistic",
  };
}

export function moransIndex({ rows }: LagMatrix, residuals: Float64Array): number {
  return (
    ((residuals.length / sum(rows.values)) * inner(residuals, times(rows, residuals))) / inner(residuals, residuals)
  );
}

/** Anselin and Kelejian (1997): Moran's test for the residuals of two-stage least squares. */
export function anselinKelejian(
  { rows, columns }: LagMatrix,
  trace: number,
  regressors: Float64Array[],
  { residuals, influence }: LinearFit,
): ChiSquaredTest {
  const noise = inner(residuals, residuals) / residuals.length;
  const pull = times(columns, residuals);
  const spread = combine(
    influence,
    regressors.map((column) => inner(column, pull)),
  );
  return tested(
    (inner(residuals, times(rows, residuals)) / noise) ** 2 / (trace + (4 * inner(spread, spread)) / noise),
  );
}

export function jarqueBera(residuals: Float64Array): ChiSquaredTest {
  const [centre, deviation] = [mean(residuals), Math.sqrt(variance(residuals))];
  let [cubes, fourths] = [0, 0];
  for (let i = 0; i < residuals.length; i++) {
    const score = (residuals[i] - centre) / deviation;
    cubes += score * score * score;
    fourths += score * score * score * score;
  }
  const { length } = residuals;
  return tested((length / 6) * ((cubes / length) ** 2 + (fourths / length - 3) ** 2 / 4), 2);
}

export function squaredCorrelation(a: Float64Array, b: Float64Array): number {
  const [centreA, centreB] = [mean(a), mean(b)];
  let cross = 0;
  for (let i = 0; i < a.length; i++) cross += (a[i] - centreA) * (b[i] - centreB);
  return (cross / a.length) ** 2 / (variance(a) * variance(b)) || 0;
}
