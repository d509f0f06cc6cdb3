// Chooses the bandwidths, fits, tests and predicts.

import { sharedValues } from "../../../core/arrays.js";
import { Refusal } from "../../../core/refusal.js";
import { rounded } from "../../../core/wording.js";
import { type Search, searchBandwidth } from "../../../engine/regression/local/bandwidth.js";
import { describeNeighborhoods, testResiduals } from "../../../engine/regression/local/diagnostics.js";
import { FAMILIES } from "../../../engine/regression/local/families.js";
import { finalSmoothing, fitLocal, type LocalResult } from "../../../engine/regression/local/fit.js";
import { fitMultiscale } from "../../../engine/regression/local/multiscale.js";
import { predictLocal } from "../../../engine/regression/local/predict.js";
import { type Correction, localPValues, variationPValues } from "../../../engine/regression/local/significance.js";
import { STATUS } from "../../../engine/regression/local/sweep.js";
import type { Context } from "../../declare/process.js";
import type { ResolvedGwr } from "./resolve.js";

async function estimate(resolved: ResolvedGwr, context: Context): Promise<{ result: LocalResult; search?: Search }> {
  const { model, bandwidths } = resolved;
  if (resolved.isMultiscale) {
    const result = await fitMultiscale(model, bandwidths, context.stage("Backfitting", 0.05, 0.8));
    if (!result.hasConverged)
      context.messages.warn(
        "The multiscale fit had not settled when it stopped, since some variables can stand in for each other or for the intercept. Their separate coefficients are unreliable: leave one out.",
      );
    return { result };
  }
  const search = Array.isArray(bandwidths)
    ? undefined
    : await searchBandwidth(model, bandwidths, context.stage("Choosing the bandwidth", 0.05, 0.55));
  const bandwidth = Array.isArray(bandwidths) ? bandwidths[0] : (search as Search).bandwidth;
  const smoothing = finalSmoothing(model.tree, bandwidth);
  return { search, result: await fitLocal(model, smoothing, context.stage("Fitting", 0.55, 0.8)) };
}

function checkFit({ statuses, goodness }: LocalResult): void {
  const remedy =
    "Widen number_of_neighbors or distance_band, or leave out a variable that changes only between regions.";
  if (!statuses.includes(STATUS.fitted))
    throw new Refusal(
      `No feature has a local model: in every neighbourhood the design is singular, or the outcomes are split perfectly. ${remedy}`,
    );
  if (!(goodness.trace < statuses.length - 2))
    throw new Refusal(
      `The local models have ${rounded(goodness.trace)} effective parameters for ${statuses.length} features, so they only repeat the data. ${remedy}`,
    );
}

/** In a multiscale model, R² is as local as its most local term. Two terms can be confused only where both are local. */
async function neighborhoodsOf(
  { model, isMultiscale }: ResolvedGwr,
  { means, bandwidths }: LocalResult,
  context: Context,
) {
  const compute = context.stage("Checking the neighbourhoods", 0.8, 0.9);
  const [narrowest, next] = bandwidths.toSorted((a, b) => a.size - b.size);
  const own = await describeNeighborhoods(model, means, narrowest, compute.part(0, 0.5));
  if (!isMultiscale) return own;
  return { ...own, conditions: (await describeNeighborhoods(model, means, next, compute.part(0.5, 1))).conditions };
}

export async function computeGwr(resolved: ResolvedGwr, correction: Correction, context: Context) {
  const { model, global, predictAt, isMultiscale } = resolved;
  const { result, search } = await estimate(resolved, context);
  checkFit(result);
  const neighborhoods = await neighborhoodsOf(resolved, result, context);
  const { variance } = FAMILIES[model.family];
  const scores = sharedValues(
    model.y.length,
    (slot) => (model.y[slot] - result.means[slot]) / Math.sqrt(result.dispersion * variance(result.means[slot])),
  );
  const [residualTest, globalResidualTest] = await testResiduals(
    model.tree,
    [scores, global.scores],
    context.stage("Testing the residuals", 0.9, 0.92),
  );
  return {
    ...result,
    ...neighborhoods,
    search,
    /** The Pearson residuals, over the root of the dispersion. */
    scores,
    residualTest,
    globalResidualTest,
    pValues: localPValues(result, correction),
    variation: variationPValues(model, result),
    predicted:
      predictAt && (await predictLocal(model, result, isMultiscale, predictAt, context.stage("Predicting", 0.92, 1))),
  };
}

export type ComputedGwr = Awaited<ReturnType<typeof computeGwr>>;
