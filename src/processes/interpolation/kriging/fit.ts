// From kriging's inputs to a model and the plan of what to predict with it.

import { listed } from "../../../core/wording.js";
import { type FittedKriging, fitInflation, fitKriging } from "../../../engine/geostatistics/fit/fit.js";
import { dividingThresholds, fitIndicators } from "../../../engine/geostatistics/indicator/fit.js";
import { withIndicators } from "../../../engine/geostatistics/indicator/predictor.js";
import { isAnisotropic } from "../../../engine/geostatistics/model/semivariogram.js";
import { isLevel, type LevelSettings } from "../../../engine/interpolation/level.js";
import type { InterpolatorSettings } from "../../../engine/interpolation/model.js";
import { indexSamples, stretchOf, type Vertical } from "../../../engine/interpolation/samples.js";
import type { SearchSettings } from "../../../engine/space/neighborhood/neighborhood.js";
import { type Context, defaultOptions } from "../../declare/process.js";
import { DIRECTIONS, globeFor } from "../../inputs/crs/ground.js";
import { declusteringOutline } from "../../inputs/grid/outlines.js";
import { requirePositive } from "../../inputs/records/samples.js";
import type { DefaultMethod } from "../deterministic.js";
import { requireMeasured } from "../non-detects.js";
import { resolvePrediction } from "../prediction/resolve.js";
import { indexSampleSet } from "../prediction/results.js";
import { searchSettings } from "../search.js";
import { resolveSearch } from "../search-choice.js";
import { asksForAnisotropy } from "../semivariogram.js";
import { DEFAULT_NEIGHBORS, type KrigingInputs, krigingInputs } from "./inputs.js";
import { checkSamples, hasNoModel, type ModelRequest, modelRequest } from "./request.js";
import { type KrigingSubject, readKrigingSamples } from "./samples.js";

/** One semivariogram with its kriging. Indicator kriging has one for each threshold, and a level surface has none. */
export type Fit = FittedKriging & { threshold?: number };

const level = ({ vertical, covariates }: ModelRequest, search: SearchSettings | null): LevelSettings => ({
  method: "level",
  search,
  vertical: vertical ?? null,
  covariates: covariates ?? [],
});

export const defaultKriging: DefaultMethod = async (read, indexed, { compute, messages }) => {
  const request = modelRequest(defaultOptions(krigingInputs), read, messages);
  if (hasNoModel(read.samples, request)) return level(request, null);
  return (await fitKriging(indexed, { ...request, search: null }, compute)).settings;
};

/** Indicator kriging finds the inflation for its middle threshold. */
function verticalOf(
  { samples, elevations }: KrigingSubject,
  request: ModelRequest,
  thresholds?: number[],
): Vertical | undefined {
  if (!elevations) return undefined;
  const dividing = thresholds && dividingThresholds(samples, thresholds);
  const kriged = dividing ? withIndicators(samples, dividing[dividing.length >> 1] ?? Infinity) : samples;
  return { ...elevations, inflation: isLevel(kriged.values) ? 1 : fitInflation(kriged, elevations, request) };
}

async function fitModelOnce(inputs: KrigingInputs, context: Context, hasDirections: boolean) {
  const { messages } = context;
  const read = await readKrigingSamples(inputs, context, hasDirections);
  const { crs, samples } = read;
  const asked = {
    ...modelRequest(inputs, read, messages),
    declusteringOutline:
      inputs.declustering_outline && (await declusteringOutline(inputs.declustering_outline, samples, crs, context)),
  };
  if (inputs.transformation === "log") requirePositive(read.measurements, "log", "auto or normal_score");
  if (inputs.kriging_type === "indicator") requireMeasured(samples);
  checkSamples(samples, asked, messages);
  const plan = await resolvePrediction(read, inputs, context);
  const classical = () => searchSettings(inputs, DEFAULT_NEIGHBORS, crs, samples.x.length);
  const searchFor = await resolveSearch(inputs, classical, plan, context);

  const fitting = context.stage("Fitting the semivariogram", 0.05, 0.15);
  const thresholds = inputs.kriging_type === "indicator" ? plan.measures.thresholds : undefined;
  const vertical = verticalOf(read, asked, thresholds);
  const indexed = vertical ? indexSamples(samples, null, stretchOf(vertical)) : await indexSampleSet(read, context);
  const search = searchFor(indexed, stretchOf(vertical));
  const request = { ...asked, vertical, search };
  let model: { settings: InterpolatorSettings; fits: Fit[] };
  if (thresholds ? isLevel(samples.values) : hasNoModel(samples, request))
    model = { settings: level(request, search), fits: [] };
  else if (thresholds) {
    model = await fitIndicators(indexed, thresholds, request, fitting);
    const beyond = thresholds.filter((threshold) => !model.fits.some((fit) => fit.threshold === threshold));
    if (beyond.length > 0)
      messages.warn(
        `threshold: all samples lie on one side of ${listed(beyond)}, so there is no indicator to krige. The probability there comes from the tail of their histogram. Check the unit.`,
      );
  } else {
    const fit = await fitKriging(indexed, request, fitting);
    model = { settings: fit.settings, fits: [fit] };
  }
  return { read, plan, indexed, search, ...model };
}

/** Fits the model. If it proves to have a direction, and grid north is far from true north, it is fitted again on the globe. */
export async function fitModel(inputs: KrigingInputs, context: Context) {
  const { semivariogram } = inputs;
  const isAsked = asksForAnisotropy(semivariogram) || semivariogram.second_structure?.minor_range !== undefined;
  const first = await fitModelOnce(inputs, context, isAsked);
  const { read, plan, fits } = first;
  if (isAsked || !fits.some(({ settings }) => settings.semivariogram.structures.some(isAnisotropic))) return first;
  const globe = await globeFor(plan.sites, plan.crs, DIRECTIONS, context.messages);
  return globe && !read.crs.projection ? fitModelOnce(inputs, context, true) : first;
}
