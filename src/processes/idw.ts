import { z } from "zod";
import { indexSamples } from "../engine/interpolation/samples.js";
import { crsInput } from "./declare/inputs.js";
import { defineProcess, standardOutputs } from "./declare/process.js";
import {
  barrierSettings,
  barriersInput,
  modelOf,
  readCloud,
  SURFACE_SUMMARY,
  surfaceResults,
} from "./shared/deterministic.js";
import { pointCloudInputs } from "./shared/lidar.js";
import { modelOutput, surfaceOutputs } from "./shared/prediction.js";
import { checkSearch, searchInputs, searchSettings } from "./shared/search.js";
import { targetInputs } from "./shared/target.js";

const USUAL_NEIGHBORS = 12;

export const idw = defineProcess({
  id: "idw",
  title: "Inverse distance weighting",
  description:
    "Predicts each place as a mean of its neighbours, weighted by a power of the inverse distance. It passes through the samples and stays within their range.",
  category: "Interpolation",
  inputs: {
    ...pointCloudInputs,
    power: z
      .number()
      .positive()
      .max(100)
      .default(2)
      .meta({ title: "Power", description: "The higher it is, the more the nearest samples count." }),
    barriers: barriersInput,
    ...searchInputs(USUAL_NEIGHBORS),
    ...targetInputs,
    crs: crsInput,
  },
  outputs: {
    ...surfaceOutputs,
    model: modelOutput,
    ...standardOutputs(`\`power\`, ${SURFACE_SUMMARY}.`),
  },
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, field: "nitrate", cell_size: 50 },
  check: checkSearch,
  async run(inputs, context) {
    const read = await readCloud(inputs, context);
    const { samples, crs } = read;
    const { power } = inputs;
    const search = {
      ...searchSettings(inputs, USUAL_NEIGHBORS, crs, samples.x.length),
      ...(await barrierSettings(inputs.barriers, read, context)),
    };
    return surfaceResults(
      read,
      modelOf(read, { method: "idw", power, search }),
      indexSamples(samples, crs.ellipsoid),
      inputs,
      context,
      { power },
    );
  },
});
