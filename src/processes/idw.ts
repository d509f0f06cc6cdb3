import { z } from "zod";
import type { InterpolationModel } from "../engine/interpolation/model.js";
import { indexSamples } from "../engine/interpolation/samples.js";
import { crsInput } from "./declare/inputs.js";
import { defineProcess, standardOutputs } from "./declare/process.js";
import { modelOutput, predictOutputs, surfaceOutputs } from "./shared/prediction.js";
import { mainFeatures } from "./shared/projection.js";
import { readSamples, sampleInputs, sampleSummary } from "./shared/samples.js";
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
    ...sampleInputs,
    power: z
      .number()
      .positive()
      .max(100)
      .default(2)
      .meta({ title: "Power", description: "The higher it is, the more the nearest samples count." }),
    ...searchInputs(USUAL_NEIGHBORS),
    ...targetInputs,
    crs: crsInput,
  },
  outputs: {
    ...surfaceOutputs,
    model: modelOutput,
    ...standardOutputs(
      "`count`, `locations`, `power`, `crs`, and the raster's `cell_size`, `extent`, `columns` and `rows`.",
    ),
  },
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, field: "nitrate", cell_size: 50 },
  check: checkSearch,
  async run(inputs, context) {
    const features = await mainFeatures(inputs, context);
    const { crs } = features;
    const read = readSamples(features, inputs, context.messages);
    const { samples, field } = read;
    const search = searchSettings(inputs, USUAL_NEIGHBORS, crs, samples.x.length);
    const model: InterpolationModel = { crs, field, samples, settings: { method: "idw", power: inputs.power, search } };
    const { outputs, summary } = await predictOutputs(model, indexSamples(samples, crs.ellipsoid), inputs, context, {
      progress: 0.1,
    });
    return { ...outputs, model, summary: { ...sampleSummary(read), power: inputs.power, ...summary } };
  },
});
