import { z } from "zod";
import { rounded } from "../../../core/wording.js";
import type { Measures } from "../../../engine/interpolation/surfaces.js";
import { median } from "../../../engine/math/statistics.js";
import { numberOrList } from "../../declare/inputs.js";
import type { Context, Inputs } from "../../declare/process.js";

export const uncertaintyInputs = {
  quantile: numberOrList(z.number().gt(0).lt(1), "a number between 0 and 1")
    .optional()
    .meta({
      title: "Quantile",
      description:
        "The quantile of the predictive distribution to map, between 0 and 1. A list gives a band or field for each, named as in `quantile_0.9`. If the quantile output is asked for without it, it is 0.5.",
      aliases: ["quantile_value"],
    }),
  threshold: numberOrList(z.number(), "a number")
    .optional()
    .meta({
      title: "Threshold",
      description:
        "The probability output is the chance of being above this value, or at or below it, as `threshold_type` says. A list gives a band or field for each, named as in `probability_50`. If that output is asked for without it, it is the median of the samples.",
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

/** The quantiles and thresholds as they were given, since a list names its results otherwise than a number does. */
export type Levels = Pick<UncertaintyInputs, "quantile" | "threshold">;

/** Gives every measure of uncertainty that the inputs or the outputs ask for. */
export function requestedMeasures(
  inputs: UncertaintyInputs,
  values: Float64Array,
  context: Context,
): { measures: Measures; levels: Levels } {
  function middle(): number {
    const value = median(values);
    context.messages.info(
      `No threshold was given, so the probability is for the median of the samples, ${rounded(value, 6)}.`,
    );
    return value;
  }
  const wantsProbability = asksForProbability(inputs) || context.wants("probability");
  if (wantsProbability) context.settle({ threshold_type: "exceed" });
  const quantile = inputs.quantile ?? (context.wants("quantile") ? 0.5 : undefined);
  const threshold = inputs.threshold ?? (wantsProbability ? middle() : undefined);
  const [quantiles, thresholds] = [quantile, threshold].map((levels) => [levels ?? []].flat());
  return {
    measures: { standardError: true, quantiles, thresholds, exceed: inputs.threshold_type !== "not_exceed" },
    levels: { ...(quantile !== undefined && { quantile }), ...(threshold !== undefined && { threshold }) },
  };
}
