import { z } from "zod";
import { indexModel } from "../../engine/interpolation/model.js";
import { indexManySamples } from "../../engine/interpolation/samples.js";
import { crsInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { surfaceKeys } from "../declare/summary.js";
import { targetGrid, targetInputs } from "../inputs/grid/grid.js";
import {
  breaklinesInput,
  MESH,
  meshModel,
  readSurfaceSamples,
  SURFACE_SUMMARY,
  surfaceResults,
} from "./deterministic.js";
import { pointCloudInputs } from "./lidar.js";
import { modelOutput, surfaceOutputs } from "./prediction/outputs.js";
import { resolvePrediction } from "./prediction/resolve.js";

export const naturalNeighbor = defineProcess({
  id: "natural-neighbor",
  title: "Natural neighbour",
  description:
    "Weights the samples around a place by the Voronoi area that each would lose to a new sample there. The surface is smooth, has nothing to tune, and stays within the samples' range and hull.",
  category: "Interpolation",
  inputs: {
    ...pointCloudInputs,
    categorical: z.boolean().default(false).meta({
      title: "Categorical",
      description: "With true, the values are codes of classes, and each place gets the class with the most weight.",
    }),
    breaklines: breaklinesInput,
    ...targetInputs,
    crs: crsInput,
  },
  outputs: { ...surfaceOutputs, model: modelOutput, ...standardOutputs(`${SURFACE_SUMMARY}.`, surfaceKeys) },
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, field: "depth", cell_size: 50 },
  grid: targetGrid,
  async run(inputs, context) {
    const read = await readSurfaceSamples(inputs, context, { measured: MESH });
    const compute = context.stage("Triangulating", 0.05, 0.3);
    const model = await meshModel(
      read,
      { method: "natural_neighbor", isCategorical: inputs.categorical },
      inputs.breaklines,
      context,
    );
    const plan = await resolvePrediction(model, inputs, context);
    return surfaceResults(
      read,
      plan,
      model,
      indexModel(model, await indexManySamples(model.samples, model.crs.ellipsoid, compute.part(0, 0))),
      context,
    );
  },
});
