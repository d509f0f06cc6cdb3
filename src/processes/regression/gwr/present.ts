// Words a local regression's messages, fields, table, summary and report.

import { indicesWhere } from "../../../core/arrays.js";
import { type Features, numberColumn, tableOfRows, textColumn } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { rounded } from "../../../core/wording.js";
import { SIGNIFICANCE_LEVEL } from "../../../engine/math/normal.js";
import { extremes, quantileOfSorted } from "../../../engine/math/statistics.js";
import { typicalRadius } from "../../../engine/regression/local/bandwidth.js";
import { aiccOf, dispersionOf } from "../../../engine/regression/local/goodness.js";
import type { Correction } from "../../../engine/regression/local/significance.js";
import { STATUS } from "../../../engine/regression/local/sweep.js";
import { localRegressionFindings } from "../../../reports/local-regression.js";
import type { Context } from "../../declare/process.js";
import { namedRecords, numberColumns, withResults } from "../../inputs/records/fields.js";
import { forAllFeatures, type Sites } from "../../inputs/records/sites.js";
import type { ComputedGwr } from "./compute.js";
import type { ResolvedGwr } from "./resolve.js";

/** Above this condition number, coefficients can stand in for each other (Belsley, Kuh and Welsch 1980). */
const HIGH_CONDITION = 30;

const FAILURES = {
  singular:
    "their local design is singular: among the neighbours, a variable is constant or follows from the others. Widen the bandwidth, or leave that variable out",
  separated:
    "their neighbours' outcomes are all alike, or are split perfectly by the variables, so the coefficients would be infinite. Widen the bandwidth",
  isolated: "they lie too far from the others. Check their coordinates, or widen the bandwidth",
} as const;

const slotsNamed = ({ features, rows }: Sites, slots: Int32Array): string =>
  namedRecords(features, slots.map((slot) => rows[slot]).sort());

function reportFit({ sites, model, bandwidths }: ResolvedGwr, fit: ComputedGwr, messages: Messages): void {
  const { count } = model.tree;
  for (const [failure, cause] of Object.entries(FAILURES)) {
    const slots = indicesWhere(count, (slot) => fit.statuses[slot] === STATUS[failure as keyof typeof FAILURES]);
    if (slots.length > 0) messages.warn(`There is no local model for ${slotsNamed(sites, slots)}, since ${cause}.`);
  }
  // A multiscale model still has estimates where the design is singular, and the condition number is then missing.
  const collinear = indicesWhere(
    count,
    (slot) => fit.statuses[slot] === STATUS.fitted && !(fit.conditions[slot] <= HIGH_CONDITION),
  );
  if (collinear.length > 0)
    messages.warn(
      `The local condition number is above ${HIGH_CONDITION} at ${slotsNamed(sites, collinear)}. Some variables there nearly follow from each other, or vary little beside their mean, so their coefficients and the intercept can stand in for each other.`,
    );
  if (fit.search?.isHeldBack)
    messages.info("A narrower bandwidth might fit better, but would leave features without a local model.");
  else if (
    !Array.isArray(bandwidths) &&
    bandwidths.low < bandwidths.high &&
    fit.bandwidths.some(({ size }) => size === bandwidths.low)
  )
    messages.warn(
      `The best bandwidth is the narrowest that was tried, ${rounded(bandwidths.low)}. The model may be following a missing variable, or errors that neighbours share.`,
    );
  if (model.family === "count" && fit.dispersion > 1)
    messages.info(
      `The counts vary ${rounded(fit.dispersion, 3)} times as much as Poisson counts would, so the standard errors are widened to match.`,
    );
  if (fit.search?.criterion === "robust")
    messages.info(
      "AICc would take the counts' extra variation for local effects, so the bandwidth is by its robust form.",
    );
  if (fit.isBlended)
    messages.info(
      "The kernels are wide, so the local models were fitted on a fine lattice and interpolated to the features. That moves a coefficient by a small share of its standard error.",
    );
  if (fit.residualTest.p_value < SIGNIFICANCE_LEVEL)
    messages.warn(
      `The residuals are autocorrelated (Moran's I is ${rounded(fit.residualTest.morans_index, 2)}), so the p-values are too small. The bandwidth is too wide, or a variable is missing${model.family === "continuous" ? "; spatial-autoregression allows for that" : ""}.`,
    );
}

/** Gives 1 or -1 where a coefficient is significantly above or below zero, and else 0. */
const signsOf = ({ coefficients, pValues }: ComputedGwr): Float64Array[] =>
  coefficients.map((values, term) =>
    values.map((value, slot) =>
      Number.isNaN(value) ? NaN : pValues[term][slot] < SIGNIFICANCE_LEVEL ? Math.sign(value) : 0,
    ),
  );

const whereFitted = ({ statuses }: ComputedGwr, valueAt: (slot: number) => number): Float64Array =>
  Float64Array.from(statuses, (status, slot) => (status === STATUS.fitted ? valueAt(slot) : NaN));

function fittedFeatures(
  { sites, model, names }: ResolvedGwr,
  fit: ComputedGwr,
  signs: Float64Array[],
  messages: Messages,
): Features {
  const all = (values: ArrayLike<number>) => forAllFeatures(sites, values);
  const fitted = (valueAt: (slot: number) => number) => all(whereFitted(fit, valueAt));
  const { influences, means } = fit;
  const statuses = Object.keys(STATUS);
  const columns = [
    ...names.flatMap((name, term) => [
      numberColumn(`c_${name}`, all(fit.coefficients[term])),
      numberColumn(`se_${name}`, all(fit.errors[term])),
      numberColumn(`p_${name}`, all(fit.pValues[term])),
      numberColumn(`sig_${name}`, all(signs[term]), "integer"),
    ]),
    ...numberColumns({
      PREDICTED: fitted((slot) => means[slot]),
      RESIDUAL: fitted((slot) => model.y[slot] - means[slot]),
      STDRESID: fitted((slot) => fit.scores[slot] / Math.sqrt(1 - (influences?.[slot] ?? 0) || NaN)),
      INFLUENCE: influences && all(influences),
      local_r2: fitted((slot) => fit.explained[slot]),
      condition_number: all(fit.conditions),
    }),
    textColumn(
      "local_fit",
      Array.from(all(fit.statuses), (status) => statuses[status] ?? null),
    ),
  ];
  return withResults(sites.features, columns, messages);
}

function predictedFeatures({ predictAt, names }: ResolvedGwr, { predicted }: ComputedGwr, messages: Messages) {
  if (!predictAt || !predicted) return undefined;
  const { sites } = predictAt;
  const { predictions, errors, coefficients } = predicted;
  const empty = indicesWhere(predictions.length, (slot) => Number.isNaN(predictions[slot]));
  if (empty.length > 0)
    messages.warn(
      `predict_at: there is no local model for ${slotsNamed(sites, empty)}, whose neighbours are too few or too alike. Widen the bandwidth.`,
    );
  const columns = numberColumns({
    prediction: forAllFeatures(sites, predictions),
    standard_error: errors && forAllFeatures(sites, errors),
    ...Object.fromEntries(names.map((name, term) => [`c_${name}`, forAllFeatures(sites, coefficients[term])])),
  });
  return withResults(sites.features, columns, messages);
}

function coefficientRows({ model, global, names }: ResolvedGwr, fit: ComputedGwr, signs: Float64Array[]) {
  return names.map((name, term) => {
    const sorted = fit.coefficients[term].filter((value) => !Number.isNaN(value)).sort();
    const [minimum, quartile1, median, quartile3, maximum] = [0, 0.25, 0.5, 0.75, 1].map((share) =>
      quantileOfSorted(sorted, share),
    );
    const countOf = (sign: number) => signs[term].reduce((total, own) => total + Number(own === sign), 0);
    const bandwidth = fit.bandwidths[term];
    return {
      name,
      global_estimate: global.coefficients[term],
      global_standard_error: global.errors[term],
      ...{ minimum, quartile1, median, quartile3, maximum },
      significantly_positive: countOf(1),
      significantly_negative: countOf(-1),
      variation_p_value: fit.variation[term],
      number_of_neighbors: bandwidth.isAdaptive ? bandwidth.size : NaN,
      radius: typicalRadius(model.tree, bandwidth),
      effective_parameters: fit.traces[term],
    };
  });
}

function summaryOf(resolved: ResolvedGwr, fit: ComputedGwr, correction: Correction) {
  const { model, global, names, isMultiscale, totalDeviance } = resolved;
  const { count } = model.tree;
  const [{ isAdaptive, size }] = fit.bandwidths;
  const [aicc, global_aicc] = [fit, global].map(({ goodness }) => aiccOf(model.family, count, goodness));
  const variation_p_value = Math.min(...fit.variation);
  const byName = (values: number[]) => Object.fromEntries(names.map((name, term) => [name, values[term]]));
  const { max: condition } = extremes(fit.conditions);
  return {
    model_type: model.family,
    multiscale: isMultiscale,
    count,
    without_estimate: fit.statuses.reduce((total, status) => total + Number(status !== STATUS.fitted), 0),
    number_of_neighbors: isAdaptive && !isMultiscale ? size : null,
    distance_band: isAdaptive || isMultiscale ? null : size,
    ...(isMultiscale && { bandwidths: byName(fit.bandwidths.map(({ size }) => size)) }),
    aicc,
    global_aicc,
    r_squared: 1 - fit.goodness.deviance / totalDeviance,
    global_r_squared: 1 - global.goodness.deviance / totalDeviance,
    effective_parameters: fit.goodness.trace,
    dispersion: dispersionOf(count, fit.goodness),
    variation_p_value,
    local_is_better: variation_p_value < SIGNIFICANCE_LEVEL && aicc < global_aicc,
    correction,
    adjusted_alpha: SIGNIFICANCE_LEVEL * Math.min(1, names.length / fit.goodness.trace),
    max_condition_number: Number.isFinite(condition) ? condition : null,
    residual_morans_index: fit.residualTest.morans_index,
    residual_p_value: fit.residualTest.p_value,
  };
}

export function presentGwr(resolved: ResolvedGwr, fit: ComputedGwr, correction: Correction, context: Context) {
  const { messages, wants } = context;
  const { sites } = resolved;
  reportFit(resolved, fit, messages);
  const signs = signsOf(fit);
  const rows = coefficientRows(resolved, fit, signs);
  const summary = summaryOf(resolved, fit, correction);
  const all = (values: ArrayLike<number>) => forAllFeatures(sites, values);
  const findings = () =>
    localRegressionFindings({
      ...summary,
      features: sites.features,
      dependent: resolved.dependent,
      terms: rows.map((row, term) => ({ ...row, values: all(fit.coefficients[term]), signs: all(signs[term]) })),
      residuals: all(whereFitted(fit, (slot) => fit.scores[slot])),
      explained: all(whereFitted(fit, (slot) => fit.explained[slot])),
      conditions: all(fit.conditions),
      globalResidualTest: fit.globalResidualTest,
      search: fit.search,
    });
  return {
    features: wants("features") ? fittedFeatures(resolved, fit, signs, messages) : undefined,
    predictions: predictedFeatures(resolved, fit, messages),
    coefficients: tableOfRows(rows, ["significantly_positive", "significantly_negative", "number_of_neighbors"]),
    report: wants("report") ? findings() : undefined,
    summary,
  };
}
