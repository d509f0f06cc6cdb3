import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { counted, listed } from "../../../core/wording.js";
import { fitEbk } from "../../../engine/geostatistics/ebk/fit.js";
import type { EbkRequest, StandIn } from "../../../engine/geostatistics/ebk/settings.js";
import { overlappingSubsets, type Subsets } from "../../../engine/geostatistics/ebk/subsets.js";
import { isTooWideForTrend, WIDEST_SLOPING_SUBSET } from "../../../engine/geostatistics/ebk/thinnings.js";
import { isLevel, type LevelSettings } from "../../../engine/interpolation/level.js";
import type { Vertical } from "../../../engine/interpolation/samples.js";
import { type IndexedSamples, stretchOf } from "../../../engine/interpolation/samples.js";
import type { Compute } from "../../../engine/parallel.js";
import type { SearchSettings } from "../../../engine/space/neighborhood/neighborhood.js";
import type { KdTree } from "../../../engine/space/search/kd-tree.js";
import { ebkFacts, semivariogramSpread } from "../../../reports/ebk.js";
import { levelFacts } from "../../../reports/interpolation.js";
import type { Context } from "../../declare/process.js";
import { hasRepeatErrors, requirePositive, type SampleSet } from "../../inputs/records/samples.js";
import { reportNonDetects, requireMeasured } from "../non-detects.js";
import { type PredictionPlan, type PredictionSubject, resolvePrediction } from "../prediction/resolve.js";
import { modelOf, surfaceResults } from "../prediction/results.js";
import { searchAsUsed } from "../search.js";
import { resolveSearch, type SearchChoice } from "../search-choice.js";
import { chosenTransformation } from "../transformation.js";
import { DEFAULT_OVERLAP, DEFAULT_SUBSET_SIZE, type EbkInputs, familyOf, isNamedModel, shownOutput } from "./inputs.js";
import { ebkSearch, givenSearch } from "./search.js";

/** Fewer samples than this say next to nothing about a mean, a nugget, a scale and a shape together. */
const MIN_SAMPLES = 10;

/** What a process has made of its inputs and its samples. */
export interface EbkSubject extends SampleSet, PredictionSubject {
  request: EbkRequest;
  /** This is the model as the user named it, or else the classical default. */
  modelName: string;
}

function transformationOf(read: SampleSet, inputs: EbkInputs, messages: Messages) {
  // A model that the user names describes the values themselves.
  const asked = inputs.transformation === "auto" && inputs.semivariogram_model ? "none" : inputs.transformation;
  const chosen = chosenTransformation(asked, read, "empirical", messages);
  return typeof chosen === "string" ? { transformation: chosen } : { transformation: chosen.type, curve: chosen };
}

function trendOf(modelName: string, { trend_removal }: EbkInputs): EbkRequest["trend"] {
  if (modelName === "thin_plate_spline") return "all";
  if (modelName.endsWith("detrended")) return "horizontal";
  return trend_removal === "first" ? "vertical" : "none";
}

/** `usualModel` is the classical default where there is no transformation. */
export function ebkSubject(
  read: SampleSet,
  inputs: EbkInputs,
  { seed, messages }: Pick<Context, "seed" | "messages">,
  usualModel = "power",
): EbkSubject {
  const { semivariogram_model: asked = "auto" } = inputs;
  requireMeasured(read.samples);
  const named = isNamedModel(asked) ? asked : undefined;
  const { transformation, curve } = transformationOf(read, { ...inputs, semivariogram_model: named }, messages);
  if (transformation === "logempirical") requirePositive(read.measurements, transformation, "auto or empirical");
  const { length } = read.samples.values;
  if (length < MIN_SAMPLES)
    throw new Refusal(
      `features: this needs samples at ${MIN_SAMPLES} distinct locations or more, and has ${length}. Add samples, or use idw.`,
    );
  // A transformation needs a model with a sill.
  const modelName = named ?? (transformation === "none" ? usualModel : "exponential");
  const request = {
    family: familyOf(modelName),
    isAutomatic: asked === "auto",
    transformation,
    curve,
    simulations: inputs.number_of_simulations,
    seed,
    trend: trendOf(modelName, inputs),
    covariates: [],
    leastExplained: 1,
    hasRepeatErrors: hasRepeatErrors(read),
  };
  return { ...read, modelName, request };
}

export const ebkSubsets = (tree: KdTree, { subset_size, overlap_factor }: EbkInputs): Subsets =>
  overlappingSubsets(tree, subset_size ?? DEFAULT_SUBSET_SIZE, overlap_factor ?? DEFAULT_OVERLAP);

export interface EbkPlan extends EbkSubject {
  searchFor: SearchChoice;
  prediction: PredictionPlan;
  /** The surface that the `raster` output holds. */
  shown: ReturnType<typeof shownOutput>;
}

export async function resolveEbk(subject: EbkSubject, inputs: EbkInputs, context: Context): Promise<EbkPlan> {
  const { crs, samples } = subject;
  const shown = shownOutput(inputs);
  const wants = (output: string) => context.wants(output) || (output === shown && context.wants("raster"));
  if (!context.isGiven("subset_polygons"))
    context.settle({
      subset_size: inputs.subset_size ?? DEFAULT_SUBSET_SIZE,
      overlap_factor: inputs.overlap_factor ?? DEFAULT_OVERLAP,
    });
  const prediction = await resolvePrediction(subject, inputs, { ...context, wants });
  const is3d = samples.z !== undefined;
  const classical = () => ebkSearch(inputs, is3d, crs, samples.x.length);
  const searchFor = await resolveSearch(givenSearch(inputs, is3d), classical, prediction, context);
  return { ...subject, shown, searchFor, prediction };
}

/** The samples, indexed and divided into subsets, ready to be fitted. */
export interface EbkSamples {
  indexed: IndexedSamples;
  subsets: Subsets;
  vertical?: Vertical;
}

/** Samples that all have one value leave nothing to fit. */
export async function fitUnlessLevel(
  { indexed, subsets, vertical }: EbkSamples,
  request: EbkRequest,
  search: SearchSettings | null,
  compute: Compute,
) {
  if (!isLevel(indexed.values)) return fitEbk(indexed, subsets, request, { search, vertical }, compute);
  const settings: LevelSettings = {
    method: "level",
    search,
    vertical: vertical ?? null,
    covariates: request.covariates,
  };
  return { fitted: [], settings };
}

const NAMED_OUTLIERS = 10;

function warnOfOutliers(standIns: StandIn[], { samples }: SampleSet, messages: Messages): void {
  if (standIns.length === 0) return;
  const named = standIns.slice(0, NAMED_OUTLIERS).map(({ sample }) => samples.recordIds[sample]);
  messages.warn(
    `Far beyond the values of its neighbours: ${counted(standIns.length, "record")} (${listed(named)}${standIns.length > named.length ? ", ..." : ""}). Such a value is taken for a small feature of its own. It shapes the surface and its uncertainty close by, and no semivariogram.`,
  );
}

/** Fits, predicts and presents, as the part of the job from `progress` on. */
export async function runEbk(plan: EbkPlan, samples: EbkSamples, progress: number, context: Context) {
  const { indexed, subsets, vertical } = samples;
  const { request, modelName } = plan;
  if (request.trend !== "none" && subsets.members.some((slots) => isTooWideForTrend(indexed, slots)))
    throw new Refusal(
      `semivariogram_model: ${modelName} fits a plane to each subset, and one spans over ${WIDEST_SLOPING_SUBSET} degrees of the globe. Choose a model without a trend, or a smaller subset_size.`,
    );
  const search = plan.searchFor(indexed, stretchOf(vertical));
  context.settle(searchAsUsed(search));
  const stage = `Simulating semivariograms for ${counted(subsets.members.length, "subset")}`;
  const { fitted, settings } = await fitUnlessLevel(samples, request, search, context.stage(stage, progress, 0.5));
  if (settings.method === "ebk") warnOfOutliers(settings.standIns ?? [], plan, context.messages);
  const surface = { read: plan, plan: plan.prediction, model: modelOf(plan, settings), indexed };
  const usedModel = "family" in settings && typeof settings.family !== "string" ? "auto" : modelName;
  const summary = {
    ...reportNonDetects(plan.measurements, context.messages),
    semivariogram_model: usedModel,
    transformation: settings.method === "level" ? "none" : settings.transformation,
    subsets: fitted.length,
    seed: request.seed,
  };
  const results = await surfaceResults(surface, context, summary, 0.5, () =>
    settings.method === "level"
      ? [[], levelFacts(plan.samples)]
      : [
          [semivariogramSpread(settings, fitted, plan.crs)],
          ebkFacts(usedModel, settings, request.simulations, plan.crs),
        ],
  );
  return { fitted, results: { ...results, raster: results[plan.shown] } };
}
