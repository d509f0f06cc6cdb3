import { z } from "zod";
import { crsInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { surfaceKeys } from "../declare/summary.js";
import { targetGrid, targetInputs } from "../inputs/grid/grid.js";
import { breaklinesInput, meshSurface, SURFACE_SUMMARY } from "./deterministic.js";
import { pointCloudInputs } from "./lidar.js";
import { surfaceDigest } from "./prediction/digest.js";
import { modelOutput, surfaceOutputs } from "./prediction/outputs.js";
import { surfaceResults } from "./prediction/results.js";

export const naturalNeighbor = defineProcess({
  id: "natural-neighbor",
  title: "Natural neighbour",
  description:
    "Weights the samples around a place by the Voronoi area that each would lose to a new sample there. The surface is smooth, has nothing to tune, and stays within the samples' range and hull.",
  keywords: ["Sibson", "Voronoi", "Thiessen"],
  fewestRecords: 3,
  fewestPlaces: { corners: 3 },
  category: "Interpolation",
  arcgis: { tools: ["NaturalNeighbor"], parameters: "in_point_features, z_field, cell_size" },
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
  digest: surfaceDigest,
  run: async (inputs, context) => surfaceResults(await meshSurface("natural_neighbor", inputs, context), context, {}),
});
