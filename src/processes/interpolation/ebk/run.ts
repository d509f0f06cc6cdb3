import { Refusal } from "../../../core/refusal.js";
import { counted } from "../../../core/wording.js";
import type { TrendDirections } from "../../../engine/ebk/drift.js";
import { type EbkRequest, fitEbk } from "../../../engine/ebk/fit.js";
import type { LocalModel, Vertical } from "../../../engine/ebk/settings.js";
import type { EbkFamily } from "../../../engine/ebk/structure.js";
import { overlappingSubsets, type Subsets } from "../../../engine/ebk/subsets.js";
import { isTooWideForTrend, WIDEST_SLOPING_SUBSET } from "../../../engine/ebk/thinnings.js";
import type { InterpolationModel } from "../../../engine/interpolation/model.js";
import type { IndexedSamples, Samples } from "../../../engine/interpolation/samples.js";
import type { KdTree } from "../../../engine/space/kd-tree.js";
import type { SearchSettings } from "../../../engine/space/neighborhood.js";
import { ebkFacts, semivariogramSpread } from "../../../reports/ebk.js";
import { surfaceFindings } from "../../../reports/interpolation.js";
import type { Context } from "../../declare/process.js";
import { requirePositive, requireVariation, type SampleSet, sampleSummary } from "../../inputs/samples.js";
import { computePrediction } from "../prediction/compute.js";
import { presentPrediction } from "../prediction/present.js";
import { type PredictionPlan, type PredictionSubject, resolvePrediction } from "../prediction/resolve.js";
import { REPORT_FROM, validateForReport } from "../prediction/validation.js";
import { asksForSearch, searchAsUsed } from "../search.js";
import { DEFAULT_OVERLAP, DEFAULT_SUBSET_SIZE, type EbkInputs, shownOutput } from "./inputs.js";
import { ebkSearch } from "./search.js";

/** Fewer samples than this say next to nothing about a mean, a nugget, a scale and a shape together. */
const MIN_SAMPLES = 10;

function checkEbkSamples(samples: Samples): void {
  const { values } = samples;
  if (values.length < MIN_SAMPLES)
    throw new Refusal(
      `features: this needs samples at ${MIN_SAMPLES} distinct locations or more, and has ${values.length}. Add samples, or use idw.`,
    );
  requireVariation(samples);
}

export function ebkRequest(
  read: SampleSet,
  inputs: EbkInputs,
  family: EbkFamily,
  trend: TrendDirections,
  seed: number,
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

export const ebkSubsets = (tree: KdTree, { subset_size, overlap_factor }: EbkInputs): Subsets =>
  overlappingSubsets(tree, subset_size ?? DEFAULT_SUBSET_SIZE, overlap_factor ?? DEFAULT_OVERLAP);

/** What a process has made of its inputs and its samples. */
export interface EbkSubject extends PredictionSubject {
  read: SampleSet;
  request: EbkRequest;
  /** This is the model as the user named it. */
  modelName: string;
}

export interface EbkPlan extends EbkSubject {
  search: SearchSettings | null;
  prediction: PredictionPlan;
  /** The surface that the `raster` output holds. */
  shown: ReturnType<typeof shownOutput>;
}

export async function resolveEbk(subject: EbkSubject, inputs: EbkInputs, context: Context): Promise<EbkPlan> {
  const { crs, samples } = subject;
  const shown = shownOutput(inputs);
  const wants = (output: string) => context.wants(output) || (output === shown && context.wants("raster"));
  const search = asksForSearch(context) ? ebkSearch(inputs, samples.z !== undefined, crs, samples.x.length) : null;
  context.settle({
    ...searchAsUsed(search),
    ...(!context.isGiven("subset_polygons") && {
      subset_size: inputs.subset_size ?? DEFAULT_SUBSET_SIZE,
      overlap_factor: inputs.overlap_factor ?? DEFAULT_OVERLAP,
    }),
  });
  return { ...subject, shown, search, prediction: await resolvePrediction(subject, inputs, { ...context, wants }) };
}

function checkSubsetWidths({ crs, request, modelName }: EbkSubject, subsets: LocalModel[]): void {
  if (request.trend !== "none" && subsets.some((model) => isTooWideForTrend(model, crs.ellipsoid))) {
    throw new Refusal(
      `semivariogram_model: ${modelName} fits a plane to each subset, and one spans over ${WIDEST_SLOPING_SUBSET} degrees of the globe. Choose a model without a trend, or a smaller subset_size.`,
    );
  }
}

/** The samples, indexed and divided into subsets, ready to be fitted. */
export interface EbkSamples {
  indexed: IndexedSamples;
  subsets: Subsets;
  vertical?: Vertical;
}

/** Fits, predicts and presents, as the part of the job from `progress` on. */
export async function runEbk(
  plan: EbkPlan,
  { indexed, subsets, vertical }: EbkSamples,
  progress: number,
  context: Context,
) {
  const { read, crs, request, modelName } = plan;
  const fitting = context.stage(
    `Simulating semivariograms for ${counted(subsets.members.length, "subset")}`,
    progress,
    0.5,
  );
  const { fitted, settings } = await fitEbk(indexed, subsets, request, { search: plan.search, vertical }, fitting);
  checkSubsetWidths(plan, settings.subsets);
  const predicting = context.stage("Predicting", 0.5, context.wants("report") ? REPORT_FROM : 1);
  const computed = await computePrediction(plan.prediction, { settings, samples: indexed }, predicting);

  const { outputs, summary } = presentPrediction(plan.prediction, computed, context.messages);
  const model: InterpolationModel = { crs, field: read.field, samples: read.samples, settings };
  const report = context.wants("report")
    ? surfaceFindings(
        await validateForReport(model, indexed, plan.prediction, context),
        outputs,
        [semivariogramSpread(settings, fitted, crs)],
        ebkFacts(modelName, settings, request.simulations),
      )
    : undefined;
  return {
    fitted,
    results: {
      ...outputs,
      raster: outputs[plan.shown],
      model,
      report,
      summary: {
        ...sampleSummary(read),
        semivariogram_model: modelName,
        transformation: request.transformation,
        subsets: fitted.length,
        seed: request.seed,
        ...summary,
      },
    },
  };
}
