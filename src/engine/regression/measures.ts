import { squaredCorrelation } from "../math/statistics.js";
import { addScaled } from "../math/vectors.js";
import type { Compute } from "../parallel.js";
import type { AutoregressionFit } from "./autoregression.js";
import { jarqueBera, moransIndex } from "./diagnostics.js";
import {
  directMultipliers,
  type ImpactMethod,
  type Impacts,
  impactsOf,
  multipliersFrom,
  type ReducedForm,
  reducedForm,
  WITHOUT_FEEDBACK,
} from "./impacts.js";
import { coefficientInference } from "./inference.js";
import type { Autoregression } from "./problem.js";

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
  const { estimates, innovations, hasLag, likelihood, moments } = fit;
  const rho = hasLag ? estimates[design.length] : null;
  const lambda = fit.type === "error" || fit.type === "combined" ? estimates[estimates.length - 1] : null;
  const reduced = reducedForm(problem, estimates, rho ?? 0);
  const predicted = addScaled(y, -1, fit.residuals);
  const coefficients = estimates.map((_, k) => coefficientInference(fit, k));
  const isDurbin = design.length > 1 + variableCount;
  async function impactsAt(own: AutoregressionFit, { total }: ReducedForm): Promise<Impacts[]> {
    const ownRho = hasLag ? own.estimates[design.length] : 0;
    const direct =
      method === "simple"
        ? WITHOUT_FEEDBACK
        : likelihood
          ? multipliersFrom(ownRho, likelihood.feedbackAt(ownRho))
          : await directMultipliers(matrix, ownRho, compute);
    return Array.from({ length: variableCount }, (_, k) =>
      impactsOf(problem, own, [1 + k, isDurbin ? 1 + variableCount + k : null], { direct, total }),
    );
  }
  const impacts: (Impacts | null)[] =
    reduced && method ? await impactsAt(fit, reduced) : new Array(variableCount).fill(null);
  // Impacts are far from linear in ρ, so they are tested where the adjusted estimates are.
  const { adjusted } = fit;
  const there =
    adjusted && method && reducedForm(problem, adjusted.estimates, hasLag ? adjusted.estimates[design.length] : 0);
  for (const [k, tested] of (there ? await impactsAt({ ...fit, ...adjusted }, there) : []).entries())
    for (const [kind, impact] of Object.entries(impacts[k] ?? {}))
      impact.p_value = tested[kind as keyof Impacts].p_value;
  const goodness = {
    pseudo_r_squared: squaredCorrelation(y, predicted),
    spatial_pseudo_r_squared: hasLag && reduced ? squaredCorrelation(y, reduced.prediction) : null,
    residual_morans_index: moransIndex(matrix, innovations),
    log_likelihood: likelihood?.logLikelihood ?? null,
    aic: likelihood?.aic ?? null,
    sigma_squared: likelihood?.variance ?? null,
    first_stage_f: moments?.firstStageF ?? null,
    diagnostics: {
      ...fit.tests,
      jarque_bera: jarqueBera(innovations),
      ...(moments?.residualTest && { anselin_kelejian: moments.residualTest }),
      ...(likelihood && { breusch_pagan: likelihood.varianceTest }),
      ...(likelihood?.ratioTest && { likelihood_ratio: likelihood.ratioTest }),
    },
  };
  return { rho, lambda, reduced, predicted, coefficients, impacts, goodness };
}

export type FitMeasures = Awaited<ReturnType<typeof measureFit>>;
