import { z } from "zod";
import { rounded } from "../../../core/wording.js";
import type { Measures } from "../../../engine/interpolation/surfaces.js";
import { median } from "../../../engine/math/statistics.js";
import type { Context, Inputs } from "../../declare/process.js";

export const uncertaintyInputs = {
  quantile: z
    .number()
    .gt(0)
    .lt(1)
    .optional()
    .meta({
      title: "Quantile",
      description:
        "The quantile of the predictive distribution to map, between 0 and 1. If the quantile output is asked for without it, it is 0.5.",
      aliases: ["quantile_value"],
    }),
  threshold: z
    .number()
    .optional()
    .meta({
      title: "Threshold",
      description:
        "The probability output is the chance of being above this value, or at or below it, as `threshold_type` says. If that output is asked for without it, it is the median of the samples.",
      aliases: ["probability_threshold"],
      prominent: true,
    }),
  threshold_type: z.enum(["exceed", "not_exceed"]).optional().meta({
    title: "Threshold type",
    description:
      "Whether the probability is of a value above the threshold, which is the default, or of one at or below it.",
  }),
};

export type UncertaintyInputs = Inputs<typeof uncertaintyInputs>;

export const asksForQuantile = (inputs: UncertaintyInputs): boolean => inputs.quantile !== undefined;
export const asksForProbability = (inputs: UncertaintyInputs): boolean =>
  inputs.threshold !== undefined || inputs.threshold_type !== undefined;

export const NO_MEASURES: Measures = { standardError: false, quantile: null, probability: null };

/** Gives every measure of uncertainty that the inputs or the outputs ask for. */
export function requestedMeasures(inputs: UncertaintyInputs, values: Float64Array, context: Context): Measures {
  function threshold(): number {
    if (inputs.threshold !== undefined) return inputs.threshold;
    const middle = median(values);
    context.messages.info(
      `No threshold was given, so the probability is for the median of the samples, ${rounded(middle, 6)}.`,
    );
    return middle;
  }
  const wantsProbability = asksForProbability(inputs) || context.wants("probability");
  if (wantsProbability) context.settle({ threshold_type: "exceed" });
  return {
    standardError: true,
    quantile: inputs.quantile ?? (context.wants("quantile") ? 0.5 : null),
    probability: wantsProbability ? { threshold: threshold(), exceed: inputs.threshold_type !== "not_exceed" } : null,
  };
}
