// Tests and intervals for whatever is a smooth function of a fit's coefficients, by the delta method.

import { findRoot } from "../math/minimize.js";
import { normalQuantile, SIGNIFICANCE_LEVEL } from "../math/normal.js";
import { studentP } from "../math/student.js";
import { testOf } from "./sandwich.js";

/** What an estimator gives. The coefficients are those of the design's columns, then any ρ, then any λ. */
export interface Estimation {
  estimates: number[];
  covariance: number[][];
  standardErrors: "white" | "hac" | "normal";
  residuals: Float64Array;
  innovations: Float64Array;
  /** The estimates and their covariance without the bias of a small sample, if tests and intervals are to use others. */
  adjusted?: { estimates: number[]; covariance: number[][] };
  /** The degrees of freedom of a weighted sum of the coefficients, or null for the normal curve. */
  degreesOf(gradient: number[]): number | null;
  /** The test and interval of a coefficient, by its place, where those from its standard error would not hold. */
  overrides?: Map<number, Verdict>;
}

/** The p-value for a true value of 0, and the limits of the 95% interval. */
export interface Verdict {
  p_value: number;
  low: number;
  high: number;
}

/** An interval reaches this many standard errors to either side. */
export function criticalValue(degrees: number | null): number {
  const normal = normalQuantile(1 - SIGNIFICANCE_LEVEL / 2);
  // With one degree of freedom it is 12.7.
  return degrees === null ? normal : findRoot((t) => Math.log(studentP(t, degrees) / SIGNIFICANCE_LEVEL), normal, 13);
}

export const varianceAlong = (gradient: number[], covariance: number[][]): number =>
  gradient.reduce(
    (total, slope, i) =>
      slope ? total + slope * gradient.reduce((sum, own, j) => sum + own * covariance[i][j], 0) : total,
    0,
  );

/** Tests an estimate whose derivatives with respect to the coefficients are `gradient`. */
export function inferenceOf(fit: Estimation, estimate: number, gradient: number[]) {
  const { estimates, covariance } = fit.adjusted ?? fit;
  const degrees = fit.degreesOf(gradient);
  const centre = gradient.reduce((total, slope, k) => total + slope * (estimates[k] - fit.estimates[k]), estimate);
  const { p_value, standard_error } = testOf(centre, varianceAlong(gradient, covariance), degrees);
  const reach = standard_error > 0 ? criticalValue(degrees) * standard_error : standard_error;
  return {
    ...testOf(estimate, varianceAlong(gradient, fit.covariance), degrees),
    p_value,
    low: centre - reach,
    high: centre + reach,
  };
}

export type Inference = ReturnType<typeof inferenceOf>;

export const coefficientInference = (fit: Estimation, place: number): Inference => ({
  ...inferenceOf(
    fit,
    fit.estimates[place],
    fit.estimates.map((_, k) => Number(k === place)),
  ),
  ...fit.overrides?.get(place),
});
