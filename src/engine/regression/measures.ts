import { squaredCorrelation } from "../math/statistics.js";
import { addScaled } from "../math/vectors.js";
import type { Compute } from "../parallel.js";
import type { Autoregression, AutoregressionFit } from "./autoregression.js";
import { jarqueBera, moransIndex } from "./diagnostics.js";
import {
  directMultipliers,
  type ImpactMethod,
  type Impacts,
  impactsOf,
  reducedForm,
  WITHOUT_FEEDBACK,
} from "./impacts.js";
import { degreesOfFreedom, testOf } from "./sandwich.js";

/**
 * Derives the coefficients' tests, the impacts and the goodness of a fit. The design holds the intercept, then
 * `variableCount` variables, then in a Durbin model their spatial lags. Without a `method` the impacts are not computed.
 */
export async function measureFit(
  problem: Autoregression,
  fit: AutoregressionFit,
  variableCount: number,
  method: ImpactMethod | null,
  compute: Compute,
) {
  const { matrix, y, design } = problem;
  const { estimates, innovations, hasLag } = fit;
  const rho = hasLag ? estimates[design.length] : null;
  const lambda = fit.type === "error" || fit.type === "combined" ? estimates[estimates.length - 1] : null;
  const reduced = reducedForm(problem, estimates, rho ?? 0);
  const predicted = addScaled(y, -1, fit.residuals);
  const coefficients = estimates.map((estimate, k) =>
    // λ has no influences, since its moments are quadratic.
    testOf(estimate, fit.variances[k], fit.isCorrected && fit.influence[k] ? degreesOfFreedom(fit.influence[k]) : null),
  );
  const impacts: (Impacts | null)[] = new Array(variableCount).fill(null);
  if (reduced && method) {
    const direct =
      method === "full" ? await directMultipliers(matrix, rho ?? 0, compute.part(0, 0.8)) : WITHOUT_FEEDBACK;
    const isDurbin = design.length > 1 + variableCount;
    for (let k = 0; k < variableCount; k++)
      impacts[k] = await impactsOf(
        problem,
        fit,
        [1 + k, isDurbin ? 1 + variableCount + k : null],
        { direct, total: reduced.total },
        compute.part(0.8 + (0.2 * k) / variableCount, 0.8 + (0.2 * (k + 1)) / variableCount),
      );
  }
  const goodness = {
    pseudo_r_squared: squaredCorrelation(y, predicted),
    spatial_pseudo_r_squared: hasLag && reduced ? squaredCorrelation(y, reduced.prediction) : null,
    residual_morans_index: moransIndex(matrix, innovations),
    diagnostics: {
      ...fit.tests,
      jarque_bera: jarqueBera(innovations),
      ...(fit.residualTest && { anselin_kelejian: fit.residualTest }),
    },
  };
  return { rho, lambda, reduced, predicted, coefficients, impacts, goodness };
}

export type FitMeasures = Awaited<ReturnType<typeof measureFit>>;
