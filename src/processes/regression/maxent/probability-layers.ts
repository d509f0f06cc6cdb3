import type { Context } from "../../declare/process.js";
import { presenceAtFeatures, presenceRaster } from "./apply.js";
import type { MaxentInputs } from "./inputs.js";
import type { ResolvedTraining } from "./resolve.js";
import { trainedFeatures } from "./tables.js";
import type { TrainedModel } from "./train.js";

/** Makes those of the features and rasters of probabilities that are wanted. The report maps the trained raster. */
export async function probabilityLayers(
  { features, points, trainingSources, predictionSources, studyGrid, wholeGrid, targets }: ResolvedTraining,
  trained: TrainedModel,
  inputs: MaxentInputs,
  context: Context,
) {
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
  return {
    trained_raster,
    trained_features: wants("trained_features") ? trainedFeatures(features, points, trained, messages) : undefined,
    predictions: targets && (await presenceAtFeatures(model, predictionSources, targets, undefined, inputs, messages)),
    prediction_raster:
      wholeGrid &&
      (await presenceRaster("prediction_raster", model, predictionSources, wholeGrid, undefined, inputs, messages)),
  };
}

export type ProbabilityLayers = Awaited<ReturnType<typeof probabilityLayers>>;
