import type { Context } from "../../declare/process.js";
import { presenceAtFeatures, presenceRaster } from "./apply.js";
import type { MaxentInputs } from "./inputs.js";
import { project } from "./projection.js";
import type { ResolvedTraining } from "./resolve.js";
import { trainedFeatures } from "./tables.js";
import type { TrainedModel } from "./train.js";

/** Makes those of the features and rasters of probabilities that are wanted. The report maps the trained raster. */
export async function probabilityLayers(
  resolved: ResolvedTraining,
  trained: TrainedModel,
  inputs: MaxentInputs,
  context: Context,
) {
  const { features, points, trainingSources, predictionSources, studyGrid, wholeGrid, targets } = resolved;
  const { messages, wants } = context;
  const { model } = trained;
  context.stage("Predicting", 0.8, 1);
  const trained_raster =
    studyGrid &&
    (await presenceRaster(
      "trained_raster",
      model,
      trainingSources,
      studyGrid,
      points.area,
      { ...inputs, allow_predictions_outside_of_data_ranges: true },
      messages,
    ));
  const output = wants("prediction_raster") ? "prediction_raster" : "The projection";
  const baseline = resolved.wantsChange ? trainingSources : undefined;
  const projection =
    wholeGrid && resolved.wantsProjection
      ? await project(
          model,
          { output, sources: predictionSources, baseline, grid: wholeGrid, mask: undefined },
          inputs,
          messages,
        )
      : undefined;
  return {
    projection,
    trained_raster,
    trained_features: wants("trained_features") ? trainedFeatures(features, points, trained, messages) : undefined,
    predictions: targets && (await presenceAtFeatures(model, predictionSources, targets, undefined, inputs, messages)),
    prediction_raster:
      wholeGrid && wants("prediction_raster")
        ? (projection?.probability ??
          (await presenceRaster(output, model, predictionSources, wholeGrid, undefined, inputs, messages)))
        : undefined,
  };
}

export type ProbabilityLayers = Awaited<ReturnType<typeof probabilityLayers>>;
