// What the three EBK tools share.
import { z } from "zod";
import type { Crs } from "../../engine/data/crs.js";
import type { Trend } from "../../engine/ebk/drift.js";
import { type EbkRequest, fitSubsets } from "../../engine/ebk/fit.js";
import {
  EBK_TRANSFORMATIONS,
  type EbkSettings,
  type EbkTransformation,
  type Vertical,
} from "../../engine/ebk/settings.js";
import { type EbkFamily, isUnbounded } from "../../engine/ebk/structure.js";
import type { Subsets } from "../../engine/ebk/subsets.js";
import type { InterpolationModel } from "../../engine/interpolation/model.js";
import type { IndexedSamples, Samples } from "../../engine/interpolation/samples.js";
import { extremes } from "../../engine/math/statistics.js";
import { Refusal } from "../../engine/refusal.js";
import { RADIANS } from "../../engine/space/embedding.js";
import { counted } from "../../engine/wording.js";
import { ebkFacts, semivariogramSpread } from "../../reports/ebk.js";
import { surfaceFindings } from "../../reports/interpolation.js";
import type { Context, Inputs } from "../declare/process.js";
import { type EbkSearchInputs, ebkSearch } from "./ebk-search.js";
import type { ModelInputs } from "./model-targets.js";
import {
  modelOutput,
  predictOutputs,
  REPORT_FROM,
  surfaceOutputs,
  uncertaintyOutputs,
  validateForReport,
} from "./prediction.js";
import type { RasterVariable } from "./raster-variables.js";
import { reportOutput } from "./report.js";
import { measurementErrorInput, requirePositive, type SampleSet, sampleSummary } from "./samples.js";
import { seedInput } from "./seed.js";
import { type TargetInputs, targetInputs } from "./target.js";
import { type UncertaintyInputs, uncertaintyInputs } from "./uncertainty.js";

export const USUAL_SUBSET = 100;
export const SUBSET_SIZES = { least: 20, most: 1000 };
const FEWEST_SAMPLES = 10;

export const modelNotes = (description: string) => ({
  title: "Semivariogram model",
  description,
  aliases: ["semivariogram_model_type"],
});

const OUTPUT_TYPES = {
  prediction: "raster",
  prediction_standard_error: "standard_error",
  quantile: "quantile",
  probability: "probability",
} as const;

export const ebkInputs = (leastOverlap: number) => ({
  transformation: z
    .enum(EBK_TRANSFORMATIONS)
    .default("none")
    .meta({
      title: "Transformation",
      description:
        "Makes each subset's values, or their logarithms, normal before kriging. Results are in the data's own units; logempirical keeps them positive.",
      aliases: ["transformation_type"],
    }),
  subset_size: z
    .int()
    .min(SUBSET_SIZES.least)
    .max(SUBSET_SIZES.most)
    .optional()
    .meta({
      title: "Subset size",
      description: `The number of samples in each local model; by default ${USUAL_SUBSET}.`,
      aliases: ["max_local_points"],
    }),
  overlap_factor: z.number().min(leastOverlap).max(5).optional().meta({
    title: "Overlap factor",
    description: "The number of subsets that a sample is in, on average; by default 1. More is smoother and slower.",
  }),
  number_of_simulations: z
    .int()
    .min(30)
    .max(10_000)
    .default(100)
    .meta({
      title: "Simulations",
      description: "The number of semivariograms that are simulated for each subset.",
      aliases: ["number_simulations", "number_semivariograms"],
    }),
  measurement_error_field: measurementErrorInput,
  ...targetInputs,
  ...uncertaintyInputs,
  output_type: z
    .enum(Object.keys(OUTPUT_TYPES) as (keyof typeof OUTPUT_TYPES)[])
    .optional()
    .meta({
      title: "Output type",
      description: "As in arcpy: the surface that the `raster` output holds. By default the prediction.",
    }),
  seed: seedInput,
});

export const ebkOutputs = {
  ...surfaceOutputs,
  raster: { ...surfaceOutputs.raster, uses: [...surfaceOutputs.raster.uses, "output_type"] },
  ...uncertaintyOutputs,
  model: modelOutput,
  report: reportOutput,
} as const;

export const EBK_SUMMARY =
  "`count`, `locations`, `semivariogram_model`, `transformation`, the number of `subsets`, `seed`, `crs`, and the raster's grid";

type EbkInputs = Inputs<ReturnType<typeof ebkInputs>> &
  EbkSearchInputs &
  TargetInputs &
  UncertaintyInputs &
  ModelInputs;

export function checkTransformation(family: EbkFamily, transformation: EbkTransformation): void {
  if (transformation !== "none" && isUnbounded(family)) {
    throw new Refusal(
      `semivariogram_model: ${family} has no sill, and cannot go with a transformation. Use exponential, whittle or k_bessel, or leave transformation out.`,
      400,
    );
  }
}

export function checkEbkSamples({ values }: Samples): void {
  if (values.length < FEWEST_SAMPLES)
    throw new Refusal(
      `features: this needs samples at ${FEWEST_SAMPLES} distinct locations or more, and has ${values.length}. Add samples, or use idw.`,
    );
  const { min, max } = extremes(values);
  if (min === max)
    throw new Refusal(
      `field: every sample has the same value, ${min}, so there is no variation to model. Choose another field.`,
    );
}

export function ebkRequest(
  read: SampleSet,
  inputs: EbkInputs,
  family: EbkFamily,
  trend: Trend,
  { seed }: Context,
): EbkRequest {
  const { transformation, number_of_simulations: simulations } = inputs;
  if (transformation === "logempirical") requirePositive(read.measurements, transformation, "empirical");
  checkEbkSamples(read.samples);
  return {
    family,
    transformation,
    simulations,
    seed,
    trend: family === "thin_plate_spline" ? "all" : trend,
    covariates: [],
    leastExplained: 1,
  };
}

export interface EbkJob {
  read: SampleSet;
  crs: Crs;
  indexed: IndexedSamples;
  subsets: Subsets;
  request: EbkRequest;
  /** The model as the user named it. */
  modelName: string;
  vertical?: Vertical;
  variables?: RasterVariable[];
  /** The share of the job that is done. */
  progress: number;
}

const WIDEST_SLOPING_SUBSET = 30;

export async function runEbk(job: EbkJob, inputs: EbkInputs, context: Context) {
  const { read, crs, indexed, request, vertical = null, variables } = job;
  const { family, transformation, covariates } = request;
  const search = ebkSearch(inputs, vertical !== null, crs, indexed.tree.count);
  const fitting = context.stage(
    `Simulating semivariograms for ${counted(job.subsets.members.length, "subset")}`,
    job.progress,
    0.5,
  );
  const { fitted, owners } = await fitSubsets(indexed, job.subsets, request, fitting);
  const subsets = fitted.map(({ model }) => model);
  const widest = 2 * (crs.ellipsoid?.semiMajorAxis ?? Infinity) * Math.sin((WIDEST_SLOPING_SUBSET / 2) * RADIANS);
  if (request.trend !== "none" && subsets.some(({ spacing, span }) => spacing * span > widest)) {
    throw new Refusal(
      `semivariogram_model: ${job.modelName} fits a plane to each subset, and one spans over ${WIDEST_SLOPING_SUBSET} degrees of the globe. Choose a model without a trend, or a smaller subset_size.`,
    );
  }
  const settings: EbkSettings = {
    method: "ebk",
    family,
    transformation,
    search,
    vertical,
    covariates,
    subsets,
    owners,
  };
  const model: InterpolationModel = { crs, field: read.field, samples: read.samples, settings };

  const shown = OUTPUT_TYPES[inputs.output_type ?? "prediction"];
  const wants = (output: string) => context.wants(output) || (output === shown && context.wants("raster"));
  const until = wants("report") ? REPORT_FROM : 1;
  const { outputs, summary } = await predictOutputs(
    model,
    indexed,
    inputs,
    { ...context, wants },
    { progress: 0.5, until, variables },
  );
  const report = wants("report")
    ? surfaceFindings(
        await validateForReport(model, indexed, context),
        outputs,
        [semivariogramSpread(settings, fitted, crs)],
        ebkFacts(job.modelName, settings, request.simulations),
      )
    : undefined;
  return {
    fitted,
    results: {
      ...outputs,
      raster: outputs[shown],
      model,
      report,
      summary: {
        ...sampleSummary(read),
        semivariogram_model: job.modelName,
        transformation,
        subsets: subsets.length,
        seed: request.seed,
        ...summary,
      },
    },
  };
}
