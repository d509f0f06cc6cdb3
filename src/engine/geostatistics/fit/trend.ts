// The constant or plane of ordinary and universal kriging, estimated once from samples all over the map.

import { sequence } from "../../../core/arrays.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { driftAt, leastSquares, NO_DRIFT } from "../model/drift.js";
import { buildDrift, type DriftRequest } from "../model/drift-builder.js";
import type { KrigerSettings, Trend } from "../predict/kriger.js";
import { termSolver, vecchiaTerms } from "./vecchia.js";

/** The trend rests on this many evenly spread samples. More would cost time, and barely narrow its variance. */
const TREND_SAMPLES = 3000;
const TREND_NEIGHBORS = 20;
const PLANE: DriftRequest = { trend: "spread", covariates: [], leastExplained: 1 };

/** Generalised least squares under Vecchia's approximation: each sample's innovation is one independent equation. */
export function estimateTrend(scores: IndexedSamples, { type, semivariogram, mean: offset }: KrigerSettings): Trend {
  const { positions, count } = scores.tree;
  const terms = vecchiaTerms(scores, sequence(Math.min(count, TREND_SAMPLES)), TREND_NEIGHBORS);
  const members = Int32Array.from(terms, (term) => term[term.length - 1]);
  const { centre, axes } = type === "universal" ? buildDrift(scores, members, PLANE) : NO_DRIFT;
  const drift = { centre, axes };
  const weights = new Float64Array(TREND_NEIGHBORS);
  const solve = termSolver(scores, semivariogram, TREND_NEIGHBORS, 0);
  const columns = Array.from({ length: drift.axes.length + 1 }, () => new Float64Array(terms.length));
  const response = new Float64Array(terms.length);
  for (const [k, term] of terms.entries()) {
    const system = solve(term);
    system.krige();
    const variance = system.variance + (scores.errorVariances?.[term[term.length - 1]] ?? 0);
    const deviation = Math.sqrt(Math.max(variance, system.covariance.rescueShare * system.covariance.scale));
    system.simpleWeights(weights);
    for (const [row, slot] of term.entries()) {
      const weight = (row === term.length - 1 ? 1 : -weights[row]) / deviation;
      response[k] += weight * (scores.values[slot] - offset);
      for (const [index, column] of columns.entries())
        column[k] += weight * driftAt(drift, index, positions.subarray(3 * slot, 3 * slot + 3));
    }
  }
  return { ...drift, ...leastSquares(columns, response, terms.length, 1) };
}
