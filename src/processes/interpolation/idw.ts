import { z } from "zod";
import type { IdwSettings } from "../../engine/interpolation/idw.js";
import { crsInput } from "../declare/inputs.js";
import { defaultOptions, defineProcess, type Options, standardOutputs } from "../declare/process.js";
import { numbers, surfaceKeys } from "../declare/summary.js";
import { targetGrid, targetInputs } from "../inputs/grid/grid.js";
import type { SampleSet } from "../inputs/records/samples.js";
import {
  barrierSettings,
  barriersInput,
  type DefaultMethod,
  readSurfaceSamples,
  SURFACE_SUMMARY,
} from "./deterministic.js";
import { pointCloudInputs } from "./lidar.js";
import { surfaceDigest } from "./prediction/digest.js";
import { modelOutput, surfaceOutputs } from "./prediction/outputs.js";
import { resolvePrediction } from "./prediction/resolve.js";
import { indexSampleSet, modelOf, surfaceResults } from "./prediction/results.js";
import { checkSearch, searchInputs, searchSettings } from "./search.js";

/** This is the default of ArcGIS's IDW tool too. */
const DEFAULT_NEIGHBORS = 12;

const idwInputs = {
  ...pointCloudInputs,
  power: z.number().positive().max(100).default(2).meta({
    title: "Power",
    description: "The exponent of the inverse distance. The higher it is, the more the nearest samples count.",
    prominent: true,
  }),
  barriers: barriersInput,
  ...searchInputs(DEFAULT_NEIGHBORS),
  ...targetInputs,
  crs: crsInput,
};

function idwSettings(options: Options<typeof idwInputs>, { crs, samples }: SampleSet): IdwSettings {
  return {
    method: "idw",
    power: options.power,
    search: searchSettings(options, DEFAULT_NEIGHBORS, crs, samples.x.length),
  };
}

export const defaultIdw: DefaultMethod = (read) => idwSettings(defaultOptions(idwInputs), read);

export const idw = defineProcess({
  id: "idw",
  title: "Inverse distance weighting",
  description:
    "Predicts each place as a mean of its neighbours, weighted by a power of the inverse distance. It passes through the samples and stays within their range.",
  keywords: ["IDW", "Shepard"],
  category: "Interpolation",
  fewestPlaces: { places: 2 },
  arcgis: { tools: ["IDW"], parameters: "in_features, z_field, out_ga_layer, out_raster, cell_size, power" },
  inputs: idwInputs,
  outputs: {
    ...surfaceOutputs,
    model: modelOutput,
    ...standardOutputs(`\`power\`, ${SURFACE_SUMMARY}.`, { ...numbers("power"), ...surfaceKeys }),
  },
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, field: "nitrate", cell_size: 50 },
  check: checkSearch,
  grid: targetGrid,
  digest: surfaceDigest,
  async run(inputs, context) {
    const read = await readSurfaceSamples(inputs, context);
    const settings = idwSettings(inputs, read);
    Object.assign(settings.search, await barrierSettings(inputs.barriers, read, context));
    const plan = await resolvePrediction(read, inputs, context);
    const indexed = await indexSampleSet(read, context);
    return surfaceResults({ read, plan, model: modelOf(read, settings), indexed }, context, { power: inputs.power });
  },
});
