import { z } from "zod";
import { Refusal } from "../../core/refusal.js";
import { hasBlockMeans } from "../../engine/geostatistics/blocks/means.js";
import {
  covariatesOf,
  hasUncertainty,
  type InterpolatorSettings,
  indexModel,
  transformationOf,
  verticalOf,
} from "../../engine/interpolation/model.js";
import { nonDetectCount, sampleCount } from "../../engine/interpolation/samples.js";
import { crsInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, predictionKeys, texts } from "../declare/summary.js";
import { targetGrid, targetInputs } from "../inputs/grid/grid.js";
import { modelInput, resultCrs } from "../inputs/model.js";
import { blockInputs, outputsWithBlocks, refuseBlocks } from "../interpolation/blocks/declare.js";
import { computePrediction } from "../interpolation/prediction/compute.js";
import { surfaceDigest } from "../interpolation/prediction/digest.js";
import { elevationsInput, modelVariables, subjectOf } from "../interpolation/prediction/model-inputs.js";
import { uncertaintyOutputs } from "../interpolation/prediction/outputs.js";
import { overallFigures } from "../interpolation/prediction/overall.js";
import { presentPrediction } from "../interpolation/prediction/present.js";
import { resolvePrediction } from "../interpolation/prediction/resolve.js";
import { uncertaintyInputs } from "../interpolation/prediction/uncertainty.js";
import { applyingInputs, distanceListInput, rasterListInput } from "../regression/maxent/inputs.js";
import {
  CHANGE_OUTPUTS,
  PROJECTION_KEYS,
  projectionKeys,
  projectionOutputs,
  SIMILARITY_OUTPUTS,
} from "../regression/maxent/projection-outputs.js";
import { predictPresence } from "../regression/maxent/saved.js";

const GRID_INPUTS = ["cell_size", "extent", "snap_raster", "mask"];

/** An indicator model gives its own thresholds' probabilities unless others are asked for. */
function ownThresholds(settings: InterpolatorSettings): number | number[] | undefined {
  if (settings.method !== "indicator") return undefined;
  return settings.thresholds.length > 1 ? settings.thresholds : settings.thresholds[0];
}

export const predict = defineProcess({
  id: "predict",
  title: "Predict from a model",
  description: "Uses a saved model on another grid or at other points, without fitting it again.",
  keywords: ["apply", "score", "projection"],
  category: "Models",
  arcgis: { tools: ["GALayerToRasters", "GALayerToPoints"] },
  inputs: {
    model: modelInput,
    ...targetInputs,
    ...blockInputs,
    ...uncertaintyInputs,
    output_elevations: elevationsInput,
    explanatory_rasters: rasterListInput.optional().meta({
      title: "Explanatory rasters",
      description:
        "Rasters of the variables that the model was made with, if it was made with rasters or drift_fields. They are matched by name, or else by order.",
      aliases: ["drift_rasters"],
      prominent: true,
    }),
    baseline_rasters: rasterListInput.optional().meta({
      title: "Baseline rasters",
      description:
        "For a presence model, the same variables under the conditions to compare with, such as today's climate. The change runs from these to explanatory_rasters.",
    }),
    distance_features: distanceListInput.optional().meta({
      title: "Distance features",
      description:
        "The layers that a presence model measures its distances to, if it was made with any. They are matched by name, or else by order.",
    }),
    ...applyingInputs,
    crs: crsInput.meta({
      description:
        "The coordinate system of the results, the extent and the cell size. The default is the model's. Distances are always measured as they were when the model was made.",
    }),
  },
  outputs: {
    ...outputsWithBlocks,
    ...projectionOutputs<{ explanatory_rasters?: unknown }>(
      { uses: GRID_INPUTS, isDefault: ({ explanatory_rasters }) => explanatory_rasters !== undefined },
      { uses: [...GRID_INPUTS, "baseline_rasters"], needs: "baseline_rasters" },
    ),
    ...standardOutputs(
      "The model's `method`, `field`, `count` of samples, of which `non_detects`, any `transformation`, `crs`, and the raster's grid. " +
        PROJECTION_KEYS,
      {
        ...projectionKeys,
        ...numbers("count"),
        ...texts("method"),
        non_detects: z.number().optional(),
        transformation: z.string().optional(),
        ...predictionKeys,
      },
    ),
  },
  example: { model: { process: "kriging", output: "model", saved: "nitrate.geosill" }, cell_size: 100, quantile: 0.9 },
  grid: targetGrid,
  digest: surfaceDigest,
  async run(inputs, context) {
    const model = context.model(inputs.model);
    const settings = "settings" in model ? model.settings : null;
    /** Refuses any of these inputs or outputs if the model cannot serve them. `lack` names what it is without. */
    function refuseUnless(isServed: unknown, names: string[], lack: string): void {
      const asked = names.find((name) => context.isGiven(name) || context.names(name));
      if (asked && !isServed)
        throw new Refusal(
          `${asked}: a model made by ${settings?.method ?? "maxent"} has no ${lack}. Leave it out, or use another model.`,
        );
    }
    if (!settings || !hasBlockMeans(settings)) refuseBlocks(inputs, settings?.method ?? "maxent");
    refuseUnless(
      settings && hasUncertainty(settings),
      Object.keys({ ...uncertaintyOutputs, ...uncertaintyInputs }),
      "measure of uncertainty",
    );
    refuseUnless(settings && verticalOf(settings), ["output_elevations"], "third dimension");
    refuseUnless(!settings || covariatesOf(settings).length > 0, ["explanatory_rasters"], "explanatory variables");
    refuseUnless(!settings, [...SIMILARITY_OUTPUTS, ...CHANGE_OUTPUTS], "such output, which is for presence models");
    refuseUnless(!settings, ["distance_features", "baseline_rasters", ...Object.keys(applyingInputs)], "such setting");
    const crs = await resultCrs(inputs.crs, model);
    if (!("settings" in model)) return predictPresence(model, crs, inputs, context);

    if (inputs.explanatory_rasters?.some(({ categorical }) => categorical))
      throw new Refusal("explanatory_rasters: a regression model has no categorical variables. Leave categorical out.");
    const rasters = inputs.explanatory_rasters ?? [];
    const variables = await modelVariables(
      model,
      covariatesOf(model.settings),
      ["explanatory_rasters", rasters],
      context,
    );
    const asked = { ...inputs, threshold: inputs.threshold ?? ownThresholds(model.settings) };
    const plan = await resolvePrediction({ ...subjectOf(model), variables }, asked, context, crs);
    const interpolator = { settings: model.settings, samples: indexModel(model) };
    const computed = await computePrediction(plan, interpolator, context.stage("Predicting", 0.1, 1));
    const { outputs, summary } = presentPrediction(plan, computed, context.messages);
    return {
      ...outputs,
      summary: {
        count: sampleCount(model.samples),
        ...(hasUncertainty(model.settings) && { non_detects: nonDetectCount(model.samples) }),
        method: model.settings.method,
        transformation: transformationOf(model.settings),
        ...summary,
        ...(await overallFigures(model, plan, computed)).summary,
      },
    };
  },
});
