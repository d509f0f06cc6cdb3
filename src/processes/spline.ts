import { z } from "zod";
import { indexSamples } from "../engine/interpolation/samples.js";
import { type SplineSettings, usualSpacing } from "../engine/interpolation/spline.js";
import { SPLINE_TYPES } from "../engine/interpolation/spline-patch.js";
import { Refusal } from "../engine/refusal.js";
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
export const USUAL_WEIGHT = 0.1;
const search = searchInputs(USUAL_NEIGHBORS);

export const spline = defineProcess({
  id: "spline",
  title: "Spline",
  description:
    "Bends a smooth sheet through the samples. It suits gently varying values, and can rise above or fall below all of them.",
  category: "Interpolation",
  inputs: {
    ...pointCloudInputs,
    spline_type: z.enum(SPLINE_TYPES).default("regularized").meta({
      title: "Spline type",
      description: "A regularized spline is smoother than a thin plate, and one with tension overshoots less.",
    }),
    weight: z
      .number()
      .min(0)
      .max(1000)
      .optional()
      .meta({
        title: "Weight",
        description: `How much smoother, or how much tighter, than a thin plate; by default ${USUAL_WEIGHT}.`,
      }),
    barriers: barriersInput,
    ...search,
    max_neighbors: search.max_neighbors.meta({
      description: `The samples from each sector that each local spline passes through; by default ${USUAL_NEIGHBORS}.`,
      aliases: ["nbr_max", "number_points"],
    }),
    smoothing_factor: search.smoothing_factor.meta({
      description: "Has no effect, since a spline is always continuous.",
    }),
    ...targetInputs,
    crs: crsInput,
  },
  outputs: {
    ...surfaceOutputs,
    model: modelOutput,
    ...standardOutputs(`\`spline_type\`, \`weight\`, ${SURFACE_SUMMARY}.`),
  },
  example: {
    features: { file: "wells.csv", crs: "EPSG:32633" },
    field: "depth",
    spline_type: "tension",
    weight: 5,
    cell_size: 50,
  },
  check(inputs) {
    checkSearch(inputs);
    if (inputs.spline_type === "thin_plate" && inputs.weight)
      throw new Refusal("weight: a thin plate spline has none. Leave it out, or choose another spline_type.", 400);
  },
  async run(inputs, context) {
    const read = await readCloud(inputs, context);
    const { samples, crs } = read;
    if (inputs.smoothing_factor !== undefined)
      context.messages.info("smoothing_factor has no effect: a spline is always continuous.");
    const indexed = indexSamples(samples, crs.ellipsoid);
    const { spline_type, weight = spline_type === "thin_plate" ? 0 : USUAL_WEIGHT } = inputs;
    const settings: SplineSettings = {
      method: "spline",
      type: spline_type,
      weight,
      spacing: usualSpacing(indexed.tree),
      search: {
        ...searchSettings({ ...inputs, smoothing_factor: undefined }, USUAL_NEIGHBORS, crs, samples.x.length),
        ...(await barrierSettings(inputs.barriers, read, context)),
      },
    };
    return surfaceResults(read, modelOf(read, settings), indexed, inputs, context, { spline_type, weight });
  },
});
