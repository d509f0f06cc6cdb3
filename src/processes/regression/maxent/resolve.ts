// Turns the inputs of presence-only-prediction into training points and the sources of their variables.

import type { Features } from "../../../core/layer.js";
import type { Grid } from "../../../core/raster.js";
import { Refusal } from "../../../core/refusal.js";
import { quote } from "../../../core/wording.js";
import type { DataInput } from "../../declare/inputs.js";
import type { Context } from "../../declare/process.js";
import { alignedFeatures, mainFeatures, type Place, placeOf } from "../../inputs/crs/crs.js";
import { warnOfChords } from "../../inputs/crs/distortion.js";
import { shownFeatures } from "../../inputs/crs/ground.js";
import { commonGrid } from "../../inputs/grid/common-grid.js";
import { boxAround } from "../../inputs/grid/grid.js";
import { rasterVariables } from "../../inputs/grid/raster-variables.js";
import { isSameName, matchByName, namedVariable } from "../../inputs/records/matching.js";
import { singlePoints } from "../../inputs/records/points.js";
import { targetFields } from "./apply.js";
import { isProjected, type MaxentInputs, settleMaxent } from "./inputs.js";
import { CHANGE_OUTPUTS, SIMILARITY_OUTPUTS } from "./projection-outputs.js";
import { distanceSources, type MappedSources } from "./sources.js";
import { type TrainingPoints, trainingPoints } from "./training-points.js";

export interface ResolvedTraining {
  features: Features;
  points: TrainingPoints;
  trainingSources: MappedSources;
  /** These are the training sources, with any matching rasters and layers in their places. */
  predictionSources: MappedSources;
  /** The grids of the trained raster and of the prediction raster, and the points to predict at, where they are wanted. */
  studyGrid: Grid | undefined;
  wholeGrid: Grid | undefined;
  targets: Features | undefined;
  /** Whether the prediction raster is to come with its similarity to training, and with what it changes. */
  wantsProjection: boolean;
  wantsChange: boolean;
}

type Matching = { prediction: DataInput; training?: string }[];

/** Replaces each training input that `matching` means, by its link, name or position, with the one for predictions. */
function substituted(trained: DataInput[], matching: Matching, input: string, context: Context): DataInput[] {
  const stemOf = (data: DataInput) => context.nameOf(data).replace(/\.[a-z]\w*$/i, "");
  const names = trained.map(stemOf);
  const goesByName = matching.every(({ training }) => !training) && matching.length <= trained.length;
  const byName = goesByName
    ? matchByName(
        matching.map(({ prediction }) => stemOf(prediction)),
        names,
        input,
        context.messages,
      )
    : [];
  const result = [...trained];
  for (const [position, { prediction, training }] of matching.entries()) {
    const isMeant = (data: DataInput) =>
      [context.nameOf(data), stemOf(data), "href" in data && data.href].includes(training ?? "");
    const named = namedVariable(stemOf(prediction), names);
    const index = training ? trained.findIndex(isMeant) : (byName[position] ?? (named < 0 ? position : named));
    if (!trained[index] || result[index] !== trained[index])
      throw new Refusal(
        `${input}[${position}]: ${training ? quote(training) : "this position"} matches no training input, or one that is already matched. Give its link or name.`,
      );
    if (training && named >= 0 && named !== index) {
      const conflict = `${input}[${position}]: ${quote(stemOf(prediction))} is given for ${quote(names[index])}, but its name points to ${quote(names[named])}.`;
      if (isSameName(stemOf(prediction), names[named]))
        throw new Refusal(`${conflict} Correct training, or upload it under another name.`);
      context.messages.warn(conflict);
    }
    result[index] = prediction;
  }
  return result;
}

async function predictionSourcesOf(
  training: MappedSources,
  measuring: Place,
  inputs: MaxentInputs,
  context: Context,
): Promise<MappedSources> {
  const { explanatory_rasters: given = [], explanatory_rasters_matching, explanatory_distance_matching } = inputs;
  const { place } = training;
  const sources = { ...training };
  if (explanatory_rasters_matching) {
    const input = "explanatory_rasters_matching";
    const rasters = substituted(
      given.map(({ raster }) => raster),
      explanatory_rasters_matching,
      input,
      context,
    );
    sources.rasters = [];
    for (const [k, { raster }] of given.entries()) {
      const { bandNames } = await context.raster(raster);
      const bands = await rasterVariables([{ ...given[k], raster: rasters[k] }], input, place, context);
      if (bands.length !== bandNames.length)
        throw new Refusal(`${input}: each raster must have as many bands as the one that it stands for.`);
      const matched = matchByName(bands[0].raster.bandNames, bandNames, `The bands in ${input}`, context.messages);
      sources.rasters.push(...bands.map((_, band) => bands[matched.indexOf(band)]));
    }
  }
  if (explanatory_distance_matching) {
    const input = "explanatory_distance_matching";
    const layers = substituted(inputs.distance_features ?? [], explanatory_distance_matching, input, context);
    sources.distances = await distanceSources(layers, input, measuring, context);
  }
  return sources;
}

export async function resolveTraining(inputs: MaxentInputs, context: Context): Promise<ResolvedTraining> {
  const { messages, wants } = context;
  const hasBackground = inputs.presence_indicator_field !== undefined;
  const canMap = Boolean(inputs.explanatory_rasters) && !inputs.explanatory_variables;
  const reportsProjection = wants("report") && isProjected(inputs) && canMap;
  const wantsChange = reportsProjection || CHANGE_OUTPUTS.some(wants);
  const wantsProjection = wantsChange || SIMILARITY_OUTPUTS.some(wants);
  const isMapped = wantsProjection || wants("prediction_raster");
  settleMaxent(inputs, isMapped, context);
  const measured = await mainFeatures(inputs, context);
  const features = await shownFeatures(measured);
  const { crs } = features;
  const [place, measuring] = [placeOf(features), placeOf(measured)];
  if (inputs.distance_features) warnOfChords(measured.geometry, measured.crs, messages);
  const trainingSources = {
    place,
    rasters: await rasterVariables(inputs.explanatory_rasters ?? [], "explanatory_rasters", place, context),
    distances: await distanceSources(inputs.distance_features ?? [], "distance_features", measuring, context),
  };
  const predictionSources = await predictionSourcesOf(trainingSources, measuring, inputs, context);
  const gridOf = ({ rasters }: MappedSources, area?: Features) =>
    commonGrid(rasters, crs, area ? boxAround(area.geometry, crs) : null, inputs.cell_size, context);
  const wholeGrid = isMapped ? await gridOf(predictionSources) : undefined;
  const targets =
    inputs.predict_at && wants("predictions")
      ? await alignedFeatures(inputs.predict_at, "predict_at", place, context)
      : undefined;
  if (targets) singlePoints(targets, "predict_at");

  context.stage("Reading the variables", 0, 0.2);
  const points = await trainingPoints(features, measured.crs, trainingSources, inputs, context);
  if (targets) targetFields(points.readings, targets, inputs);
  const studyGrid =
    !hasBackground && (wants("trained_raster") || wants("report"))
      ? await gridOf(trainingSources, points.area)
      : undefined;
  return {
    features,
    points,
    trainingSources,
    predictionSources,
    studyGrid,
    wholeGrid,
    targets,
    wantsProjection,
    wantsChange,
  };
}
