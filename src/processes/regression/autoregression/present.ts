// Checks a fitted autoregression, and words its messages, tables, fields and report.

import { type Features, tableOf, tableOfRows } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { counted, rounded } from "../../../core/wording.js";
import { SIGNIFICANCE_LEVEL } from "../../../engine/math/normal.js";
import type { AutoregressionFit } from "../../../engine/regression/autoregression.js";
import { isSignificant, type ModelReason } from "../../../engine/regression/diagnostics.js";
import { LAMBDA_BOUND } from "../../../engine/regression/error-model.js";
import type { ImpactMethod, Impacts } from "../../../engine/regression/impacts.js";
import type { FitMeasures } from "../../../engine/regression/measures.js";
import type { Autoregression } from "../../../engine/regression/problem.js";
import { sparseProduct } from "../../../engine/regression/sparse.js";
import { autoregressionFindings } from "../../../reports/autoregression.js";
import type { Context } from "../../declare/process.js";
import { numberColumns, withResults } from "../../inputs/records/fields.js";
import { byFeature } from "../../inputs/weights/neighbors.js";
import type { ResolvedRegression } from "./resolve.js";

const REASONS: Record<ModelReason, string> = {
  no_dependence: "neither LM test found spatial dependence",
  both_robust_tests: "both robust LM tests are significant",
  one_robust_test: "only its robust LM test is significant",
  larger_robust_statistic:
    "a plain LM test is significant, neither robust one is, and this model has the larger statistic",
};

type Moments = NonNullable<AutoregressionFit["moments"]>;

function reportMoments(
  { droppedInstruments, firstStageF, isWeak, hacFailed }: Moments,
  { type, standardErrors, overrides }: AutoregressionFit,
  problem: Autoregression,
  lambda: number | null,
  messages: Messages,
): void {
  if (droppedInstruments > 0)
    messages.info(`Dropped ${counted(droppedInstruments, "instrument")} that the others already gave.`);
  if (firstStageF !== null && isWeak)
    messages.warn(
      `The instruments are weak, with a first-stage F of ${rounded(firstStageF, 3)}. So rho can be far off, and its standard error too small. ${overrides ? "Its p-value and interval allow for that. " : ""}Set estimator to maximum_likelihood, which needs no instruments.`,
    );
  if (lambda !== null && Math.abs(lambda) * problem.radius > LAMBDA_BOUND - 1e-6)
    messages.warn(
      `lambda stopped at its bound, ${rounded(lambda)}, so its standard error means little. A trend or a variable is probably missing.`,
    );
  if (hacFailed) messages.warn("A HAC variance was not positive, so the standard errors are White's.");
  else if (problem.standardErrors === "hac" && standardErrors !== "hac")
    messages.warn(`standard_errors: hac had no effect, since the ${type} model has its own autocorrelated errors.`);
  else if (problem.standardErrors !== "hac" && standardErrors === "hac")
    messages.info(
      "The residuals are still autocorrelated, by the Anselin-Kelejian test, so the standard errors are HAC.",
    );
}

function reportEstimation(
  fit: AutoregressionFit,
  problem: Autoregression,
  { rho, lambda, reduced }: FitMeasures,
  messages: Messages,
): void {
  const errors = fit.covariance.map((row, k) => Math.sqrt(row[k]));
  if (![...fit.estimates, ...errors, fit.likelihood?.logLikelihood ?? 0].every(Number.isFinite))
    throw new Refusal(
      `The ${fit.type} model cannot be estimated from this data with these neighbours. Try other neighbours, or another model_type.`,
    );
  if (fit.reason) messages.info(`The ${fit.type} model was chosen: ${REASONS[fit.reason]}.`);
  if (fit.moments) reportMoments(fit.moments, fit, problem, lambda, messages);
  if (fit.likelihood?.isAtLimit)
    messages.warn(
      "The likelihood is highest at the bound of a stable model, so the standard errors mean little. A trend or a variable is probably missing.",
    );
  if (fit.likelihood && isSignificant(fit.likelihood.varianceTest))
    messages.warn(
      "The residuals' variance changes with the variables, by the Breusch-Pagan test, and maximum likelihood assumes that it does not. Its standard errors can be too small. Transform the dependent variable, or set estimator to gmm.",
    );
  if (!reduced)
    messages.warn(
      `rho is ${rounded(rho ?? 0)}, at or beyond the bound of a stable model, so there are no predictions or impacts. Try model_type error, or other neighbours.`,
    );
}

/** The LM tests often find both kinds of dependence where one is strong. The combined fit then tells them apart. */
function adviseSimplerModel([rho, lambda]: { p_value: number }[], messages: Messages): void {
  const [hasLag, hasError] = [rho, lambda].map(({ p_value }) => p_value < SIGNIFICANCE_LEVEL);
  if (hasLag === hasError) return;
  const [spare, { p_value }] = hasLag ? ["lambda", lambda] : ["rho", rho];
  messages.warn(
    `In the combined model ${spare} is not significant (p = ${rounded(p_value, 2)}), so a simpler one will do. Set model_type to ${hasLag ? "lag" : "error"}.`,
  );
}

/** An unstable model has no impacts, and an effect that the model rules out has no p-value. Both are NaN. */
function impactRow(impacts: Impacts | null) {
  const [direct, indirect, total] = (["direct", "indirect", "total"] as const).map((kind) => {
    const { estimate = NaN, standard_error: error = NaN, p_value = NaN } = impacts?.[kind] ?? {};
    return { estimate, error, p: error > 0 ? p_value : NaN };
  });
  return {
    direct: direct.estimate,
    indirect: indirect.estimate,
    total: total.estimate,
    direct_standard_error: direct.error,
    indirect_standard_error: indirect.error,
    total_standard_error: total.error,
    direct_p_value: direct.p,
    indirect_p_value: indirect.p,
    total_p_value: total.p,
  };
}

const covarianceTable = (names: string[], covariance: number[][]) =>
  tableOfRows(
    covariance.flatMap((row, i) =>
      row.map((value, j) => ({
        row: names[i],
        column: names[j],
        covariance: value,
        correlation: i === j ? 1 : value / Math.sqrt(covariance[i][i] * covariance[j][j]),
      })),
    ),
  );

/** Adds the predictions and residuals to the features. An unstable model has the same fields, but they are empty. */
function fittedFeatures(
  { neighbors, problem }: ResolvedRegression,
  { residuals, innovations, hasLag }: AutoregressionFit,
  { predicted, reduced, lambda }: FitMeasures,
  messages: Messages,
): Features {
  const field = (values: Float64Array | undefined) =>
    byFeature(neighbors, reduced && values ? values : problem.y.map(() => NaN));
  const columns = numberColumns({
    PREDICTED: field(predicted),
    RESIDUAL: field(residuals),
    LAG_RESID: field(sparseProduct(problem.matrix.rows, residuals)),
    SP_PRED: hasLag ? field(reduced?.prediction) : null,
    FILT_RESID: lambda === null ? null : field(innovations),
  });
  return withResults(neighbors.sites.features, columns, messages);
}

export function presentRegression(
  resolved: ResolvedRegression,
  fit: AutoregressionFit,
  measures: FitMeasures,
  impactMethod: ImpactMethod,
  { messages, wants }: Context,
) {
  const { problem, neighbors } = resolved;
  const { rho, lambda } = measures;
  reportEstimation(fit, problem, measures, messages);
  const names = [...resolved.names, ...(rho === null ? [] : ["rho"]), ...(lambda === null ? [] : ["lambda"])];
  const coefficients = measures.coefficients.map((row, k) => ({ name: names[k], ...row }));
  const impacts = measures.impacts.map((row, k) => ({ name: names[1 + k], ...impactRow(row) }));
  if (fit.reason && fit.type === "combined") adviseSimplerModel(coefficients.slice(-2), messages);
  const isDurbin = resolved.names.length > 1 + resolved.variableCount;
  if (isDurbin && fit.hasLag && impactMethod === "simple" && measures.impacts[0])
    messages.warn(
      "In a Durbin model, the simple direct impacts leave out what comes back through the neighbours, and can have the wrong sign. Set impact_method to full.",
    );
  const summary = {
    model_type: fit.type,
    estimator: problem.estimator,
    standard_errors: fit.standardErrors,
    impact_method: impactMethod,
    rho,
    lambda,
    ...measures.goodness,
    connectivity: resolved.connectivity,
    count: problem.y.length,
    ...neighbors.summary,
  };
  const findings = () =>
    autoregressionFindings({
      ...summary,
      dependent: resolved.dependent,
      reason: fit.reason && REASONS[fit.reason],
      coefficients,
      impacts,
      isDurbin,
      isWeak: fit.moments?.isWeak ?? false,
      mapped: { features: neighbors.sites.features, name: "Residual", values: byFeature(neighbors, fit.innovations) },
      innovations: fit.innovations,
      matrix: problem.matrix,
    });
  return {
    features: wants("features") ? fittedFeatures(resolved, fit, measures, messages) : undefined,
    coefficients: tableOf(
      {
        name: "text",
        estimate: "number",
        standard_error: "number",
        z_score: "number",
        p_value: "number",
        degrees_of_freedom: "number",
        low: "number",
        high: "number",
      },
      coefficients,
    ),
    covariance: wants("covariance") ? covarianceTable(names, fit.covariance) : undefined,
    impacts: tableOfRows(impacts),
    report: wants("report") ? findings() : undefined,
    summary,
  };
}
