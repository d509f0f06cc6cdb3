import { withUnit } from "../../../core/wording.js";
import type { Ran } from "../../declare/process.js";
import { reportOutput } from "../../inputs/report.js";
import { asksForProbability, asksForQuantile } from "./uncertainty.js";

const GRID_INPUTS = ["cell_size", "extent", "snap_raster", "mask", "output_elevations"];

const inWords = (levels: unknown): string => [levels].flat().join(" or ");

export const valueUnit = ({ summary }: Ran) => (summary.units as { value?: string } | undefined)?.value;

/** The values that were analysed, as in "zinc (mg/l)". */
export const subjectIn = (ran: Ran): string => withUnit(String(ran.summary.field ?? "the value"), valueUnit(ran));

export const chance = (ran: Ran, of = "value"): string =>
  `probability, from 0 to 1, of a ${of} ${ran.inputs.threshold_type === "not_exceed" ? "at or below" : "above"} ${[inWords(ran.summary.threshold), valueUnit(ran) ?? []].flat().join(" ")}.`;

export const surfaceOutputs = {
  raster: {
    kind: "raster",
    title: "Surface",
    description: "The prediction at each cell's centre.",
    uses: GRID_INPUTS,
    aliases: ["out_raster"],
    leads: true,
    caption: (ran: Ran) => `The prediction of ${subjectIn(ran)}.`,
  },
  predictions: {
    kind: "features",
    title: "Predictions",
    description:
      "The predict_at points with `prediction`, and any measures of uncertainty. They are null where there is no prediction.",
    needs: "predict_at",
    fields: { keeps: "predict_at", adds: { prediction: "number" } },
    uses: ["predict_at", "mask", "quantile", "threshold", "threshold_type"],
    symbology: [{ field: "prediction" }],
    caption: (ran: Ran) =>
      ran.summary.threshold === undefined
        ? undefined
        : `The predict_at points with their predictions. \`probability\` is the ${chance(ran)}`,
  },
} as const;

export const uncertaintyOutputs = {
  standard_error: {
    kind: "raster",
    title: "Standard error",
    description: "The standard deviation of the predictive distribution.",
    uses: GRID_INPUTS,
    caption: (ran: Ran) => `The standard error of the prediction of ${subjectIn(ran)}.`,
  },
  quantile: {
    kind: "raster",
    title: "Quantile",
    description: "The chosen quantile of the predictive distribution.",
    isDefault: asksForQuantile,
    uses: [...GRID_INPUTS, "quantile"],
    caption: (ran: Ran) =>
      `The ${inWords(ran.summary.quantile)} quantile of the predictive distribution of ${subjectIn(ran)}.`,
  },
  probability: {
    kind: "raster",
    title: "Probability",
    description:
      "The probability, from 0 to 1, of a value above the threshold, or with `threshold_type` `not_exceed` of one at or below it.",
    isDefault: asksForProbability,
    uses: [...GRID_INPUTS, "threshold", "threshold_type"],
    caption: (ran: Ran) => `The ${chance(ran)}`,
  },
} as const;

export const modelOutput = {
  kind: "model",
  title: "Model",
  description: "The samples and settings as one file, for predict and cross-validation.",
  aliases: ["out_ga_layer"],
} as const;

/** These say where the map lies, and so at which distances it is validated. */
export const MAP_INPUTS = ["extent", "mask", "predict_at"];

export const surfaceReportOutput = {
  ...reportOutput,
  uses: [...MAP_INPUTS, "output_elevations", "threshold", "threshold_type"],
} as const;
