// The likelihood of any semivariogram, with an estimated trend integrated out (Patterson and Thompson 1971), and with the
// sill too where that is a free factor.

import { cholesky } from "../../math/cholesky.js";
import { mean } from "../../math/statistics.js";
import { addScaled, dot } from "../../math/vectors.js";
import { leastSquares, type Regression } from "../model/drift.js";
import { type Semivariogram, scaledBy } from "../model/semivariogram.js";
import type { ScoreView } from "../predict/local-kriger.js";
import { type Innovations, innovationsOf } from "./innovations.js";
import { TERM_NEIGHBORS, TERMS } from "./likelihood-fit.js";
import type { Evaluation } from "./scoring.js";
import { ranksByScale } from "./vecchia.js";

/** A semivariogram, and the trend that the samples give under it. */
export interface Candidate extends Pick<Innovations, "deviations" | "errorVariances"> {
  semivariogram: Semivariogram;
  regression: Regression;
  /** Minus twice the log-likelihood, up to a constant. */
  deviance: number;
  /** The number of innovations, less the trend's coefficients. */
  degrees: number;
  /** The innovations about the trend over their standard deviations. */
  residuals: Float64Array;
}

/** With `isScaled`, the semivariogram is first brought to its likeliest sill. */
export type RestrictedLikelihood = (semivariogram: Semivariogram, isScaled: boolean) => Candidate;

export const KNOWN_MEAN: Regression = { coefficients: [0], covariance: [0] };

export function restrictedLikelihood(view: ScoreView, hasTrend: boolean, terms = TERMS): RestrictedLikelihood {
  const innovationsUnder = innovationsOf(view, ranksByScale(view.samples.tree.count, terms), TERM_NEIGHBORS);
  return (semivariogram, isScaled) => {
    const { deviations, errorVariances, scores: residuals, drift } = innovationsUnder(semivariogram);
    const { coefficients, covariance } = hasTrend ? leastSquares(drift, residuals, residuals.length, 1) : KNOWN_MEAN;
    for (const [k, column] of drift.entries()) addScaled(residuals, -coefficients[k], column, residuals);
    const columns = hasTrend ? drift.length : 0;
    const degrees = residuals.length - columns;
    const squares = dot(residuals, residuals);
    const factor = isScaled ? squares / degrees : 1;
    let deviance = degrees * Math.log(factor) + squares / factor;
    const root = Float64Array.from(covariance);
    cholesky(root, columns, columns);
    for (let k = 0; k < columns; k++) deviance -= 2 * Math.log(root[k * columns + k]);
    const unit = Math.sqrt(factor);
    for (let i = 0; i < residuals.length; i++) {
      deviance += 2 * Math.log(deviations[i]);
      deviations[i] *= unit;
      residuals[i] /= unit;
    }
    return {
      semivariogram: scaledBy(semivariogram, factor),
      regression: { coefficients, covariance: covariance.map((entry) => factor * entry) },
      deviance: Number.isFinite(deviance) ? deviance : Infinity,
      degrees,
      residuals,
      deviations,
      errorVariances,
    };
  };
}

/** The step of the finite differences. It is well below any posterior's width, and well above a pivot's rounding. */
const STEP = 1e-3;

/**
 * The deviance of the posterior at some coordinates, whose prior is the standard normal. An innovation e of variance v
 * adds ∂ln v·∂ln v + 2 ∂e·∂e / v to the information. A free sill takes up what all the ∂ln v have in common.
 */
export function differentiate(
  candidateAt: (coordinates: Float64Array) => Candidate,
  coordinates: Float64Array,
  isScaled: boolean,
): Evaluation {
  const { deviance, residuals, deviations } = candidateAt(coordinates);
  const slopes = Array.from(coordinates, (coordinate, p) => {
    const moved = candidateAt(coordinates.with(p, coordinate + STEP));
    const ratios = moved.deviations.map((deviation, i) => deviation / deviations[i]);
    const common = isScaled ? mean(ratios) : 1;
    return {
      ofDeviance: (moved.deviance - deviance) / STEP + 2 * coordinate,
      ofVariance: ratios.map((ratio) => (2 * (ratio - common)) / STEP),
      ofError: ratios.map((ratio, i) => (moved.residuals[i] * ratio - residuals[i]) / STEP),
    };
  });
  const information = slopes.flatMap((a) =>
    slopes.map((b) => dot(a.ofVariance, b.ofVariance) + 2 * dot(a.ofError, b.ofError) + (a === b ? 2 : 0)),
  );
  return {
    deviance: deviance + dot(coordinates, coordinates),
    gradient: Float64Array.from(slopes, (slope) => slope.ofDeviance),
    information: Float64Array.from(information),
  };
}
