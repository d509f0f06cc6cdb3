// The one check that every interpolator's result goes through. Each warning gives the cause and the remedy.

import { type Crs, withUnit } from "../../../core/crs.js";
import type { Messages } from "../../../core/messages.js";
import { counted, listed, rounded } from "../../../core/wording.js";
import { isManyTied } from "../../../engine/geostatistics/transform/score-table.js";
import { isLevel } from "../../../engine/interpolation/level.js";
import { covariatesOf, type InterpolatorSettings, transformationOf } from "../../../engine/interpolation/model.js";
import type { Samples } from "../../../engine/interpolation/samples.js";
import type { Slip } from "../../../engine/interpolation/slips.js";
import { everySurface, type Surfaces } from "../../../engine/interpolation/surfaces.js";
import type { Twins } from "../../../engine/interpolation/twins.js";
import { extremes, sum } from "../../../engine/math/statistics.js";
import type { ComputedPrediction } from "./compute.js";
import type { PredictionPlan } from "./resolve.js";

/** A prediction is far out when it passes the samples' lowest or highest value by this share of their range. */
const FAR_OUT = 0.5;

function overshootAdvice(settings: InterpolatorSettings, hasTwins: boolean): string {
  const hull = 'mask: "hull" predicts only among the samples.';
  if (settings.method === "spline") {
    const remedy = settings.search && !settings.search.barriers ? "Leave the search inputs out, or use" : "Use";
    return `A spline overshoots ${hasTwins ? "where samples close together disagree" : "in gaps and beyond the samples"}. ${remedy} spline_type tension, or kriging; ${hull}`;
  }
  if (covariatesOf(settings).length > 0)
    return "The regression is extrapolated to values of the explanatory variables that the samples do not have. Add samples there, or give a mask.";
  if (settings.method === "kriging" && settings.type === "universal")
    return `The trend is extrapolated${settings.search ? " from each place's few neighbours. Leave the search inputs out, or use" : " beyond the samples. Use"} kriging_type ordinary; ${hull}`;
  if (settings.method === "kriging" && settings.type === "simple" && settings.transform.type === "none")
    return `Far from the samples the surface tends to the given mean, and a smooth model can overshoot near them. Check mean and semivariogram; ${hull}`;
  if (["log", "logempirical"].includes(transformationOf(settings) ?? ""))
    return `Where the logarithm is uncertain, its back-transform grows without bound. Use transformation johnson; ${hull}`;
  return `A smooth model or a trend is extrapolated into gaps and beyond the samples. Choose a rougher semivariogram; ${hull}`;
}

const POSITIVE_REMEDIES: Partial<Record<InterpolatorSettings["method"], string>> = {
  kriging: "Use transformation johnson, or normal_score if many samples are zero.",
  cokriging: "Use transformation johnson, or normal_score if many samples are zero.",
  ebk: "Use transformation johnson, or empirical if many samples are zero.",
};

/** Turns values that overflowed into NoData, in all the surfaces alike. Returns how many places that was. */
function dropInfinite(surfaces: Surfaces): number {
  const all = everySurface(surfaces);
  let dropped = 0;
  for (const cells of all) {
    for (let cell = 0; cell < cells.length; cell++) {
      const isLost =
        Math.abs(cells[cell]) === Infinity || (Number.isNaN(cells[cell]) && !Number.isNaN(surfaces.prediction[cell]));
      if (!isLost) continue;
      for (const other of all) other[cell] = NaN;
      dropped++;
    }
  }
  return dropped;
}

export function twinsInWords({ pairs, worst, distance, difference }: Twins, { recordIds }: Samples, crs: Crs): string {
  const [first, second] = worst.map((sample) => recordIds[sample]).sort((a, b) => a - b);
  return `Samples close together disagree, in ${counted(pairs, "pair")}: records ${first} and ${second} are ${withUnit(distance, crs, 3)} apart and differ by ${rounded(difference, 3)}.`;
}

function warnOfTwins(
  twins: Twins,
  { samples, modelCrs }: PredictionPlan,
  { method }: InterpolatorSettings,
  messages: Messages,
): void {
  const effect = ["kriging", "cokriging", "ebk"].includes(method)
    ? "The model must take that for noise, or bend sharply there. If they are repeats, give measurement_error_field, or the same coordinates."
    : "The surface passes through both, and so bends sharply there. If they are repeats, average them, or use kriging.";
  messages.warn(`${twinsInWords(twins, samples, modelCrs)} ${effect}`);
}

/** A normal distribution knows of no floor, and puts half of its probability on either side of one. */
function warnOfTies({ values }: Samples, settings: InterpolatorSettings, messages: Messages): void {
  if (settings.method !== "kriging" && settings.method !== "cokriging" && settings.method !== "ebk") return;
  if (settings.latent || transformationOf(settings) === "johnson") return;
  for (const end of Object.values(extremes(values))) {
    const tied = values.filter((value) => value === end).length;
    if (!isManyTied(tied, values.length) || tied === values.length) continue;
    messages.warn(
      `${Math.round((100 * tied) / values.length)}% of the samples equal ${end}, as zeros or a detection limit do. This model spreads its uncertainty to both sides of that value, so its probabilities and quantiles mislead there. With transformation ${settings.method === "ebk" ? "empirical" : "normal_score"}, the value is a point mass.`,
    );
  }
}

function warnOfSlips(slips: Slip[], { values, recordIds }: Samples, messages: Messages): void {
  // A breakline's vertex comes from no record.
  const named = slips
    .filter(({ sample }) => recordIds[sample] > 0)
    .map(
      ({ sample, usual }) =>
        `record ${recordIds[sample]} has ${rounded(values[sample], 7)} where about ${rounded(usual, 3)} is usual`,
    );
  if (named.length > 0)
    messages.warn(
      `Far from the other values, as if a decimal point had slipped: ${listed(named)}. Such a value is used as it stands, and shapes the surface around it. If it is wrong, correct it or leave the record out.`,
    );
}

function warnOfLevel({ values, sides }: Samples, settings: InterpolatorSettings, messages: Messages): void {
  if (sides || !isLevel(values)) return;
  const effects: Partial<Record<InterpolatorSettings["method"], string>> = {
    kriging: "any relief and all uncertainty come from the given model alone",
    cokriging: "any relief and all uncertainty come from the given model and the secondary variables",
    level: "the surface is level, and no semivariogram, mean or transformation plays a part",
  };
  const effect = effects[settings.method] ?? "the surface is level";
  messages.warn(`Every sample has the same value, ${values[0]}, so ${effect}.`);
}

export function checkPrediction(
  plan: PredictionPlan,
  { bands, points, blocks, settings, twins, slips }: ComputedPrediction,
  messages: Messages,
): void {
  warnOfSlips(slips, plan.samples, messages);
  warnOfLevel(plan.samples, settings, messages);
  const parts = [...bands, points, blocks].flatMap((part) => part?.surfaces ?? []);
  if (parts.length === 0) return;
  const advice = overshootAdvice(settings, twins !== null);
  const dropped = sum(parts.map(dropInfinite));
  if (dropped > 0)
    messages.warn(
      `At ${counted(dropped, "place")} the result was too large to be a number, and there is no prediction. ${advice}`,
    );

  const sampled = extremes(plan.samples.values);
  const spans = parts.map(({ prediction }) => extremes(prediction));
  const low = Math.min(...spans.map(({ min }) => min));
  const high = Math.max(...spans.map(({ max }) => max));
  const range = sampled.max - sampled.min;
  // Beyond a limit there is no telling what is far.
  const passed = [sampled.min - low, high - sampled.max].filter((_, end) => !plan.samples.sides?.includes(2 * end - 1));
  if (range > 0 && Math.max(...passed) > FAR_OUT * range)
    messages.warn(
      `The predictions run from ${rounded(low)} to ${rounded(high)}, far outside the samples' ${rounded(sampled.min)} to ${rounded(sampled.max)}. ${advice}`,
    );
  // Single-precision cells can miss a sample of zero by this much.
  if (sampled.min >= 0 && low < -1e-6 * sampled.max)
    messages.warn(
      `No sample is negative, but some predictions are, down to ${rounded(low)}: the method knows of no bound. ${POSITIVE_REMEDIES[settings.method] ?? "Use natural-neighbor, or kriging with a transformation."}`,
    );
  if (twins) warnOfTwins(twins, plan, settings, messages);
  warnOfTies(plan.samples, settings, messages);
}
