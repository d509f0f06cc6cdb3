import { z } from "zod";
import type { Crs } from "../../core/crs.js";
import { Refusal } from "../../core/refusal.js";
import { type IndexedSamples, indexManySamples } from "../../engine/interpolation/samples.js";
import type { SplineSettings } from "../../engine/interpolation/spline.js";
import { SPLINE_TYPES } from "../../engine/interpolation/spline-patch.js";
import { medianSpacing } from "../../engine/space/spacing.js";
import { crsInput } from "../declare/inputs.js";
import { defaultOptions, defineProcess, type Options, standardOutputs } from "../declare/process.js";
import { numbers, surfaceKeys, texts } from "../declare/summary.js";
import { targetInputs } from "../inputs/grid.js";
import {
  barrierSettings,
  barriersInput,
  type DefaultMethod,
  modelOf,
  readSurfaceSamples,
  SURFACE_SUMMARY,
  surfaceResults,
} from "./deterministic.js";
import { pointCloudInputs } from "./lidar.js";
import { modelOutput, surfaceOutputs } from "./prediction/outputs.js";
import { resolvePrediction } from "./prediction/resolve.js";
import { asksForSearch, checkSearch, OWN_NEIGHBORS, searchInputs, searchSettings } from "./search.js";

/** This and the default weight are those of arcpy's Spline tool, so that scripts need not give them. */
const DEFAULT_NEIGHBORS = 12;
const DEFAULT_WEIGHT = 0.1;
const search = searchInputs(DEFAULT_NEIGHBORS);

const splineInputs = {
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
      description: `A higher weight makes a regularized spline smoother, and a spline with tension tighter. The default is ${DEFAULT_WEIGHT}. A thin plate takes no weight.`,
    }),
  barriers: barriersInput,
  ...search,
  max_neighbors: search.max_neighbors.meta({
    description: `${OWN_NEIGHBORS} Each local spline then passes through this many samples from each sector. The default is ${DEFAULT_NEIGHBORS}.`,
    aliases: ["nbr_max", "number_points"],
  }),
  smoothing_factor: search.smoothing_factor.meta({
    description: "A spline is always continuous, so the value has no effect. Giving it asks for the classical search.",
  }),
  ...targetInputs,
  crs: crsInput,
};

function splineSettings(
  options: Options<typeof splineInputs>,
  hasSearch: boolean,
  crs: Crs,
  { tree }: IndexedSamples,
): SplineSettings {
  const type = options.spline_type;
  return {
    method: "spline",
    type,
    weight: options.weight ?? (type === "thin_plate" ? 0 : DEFAULT_WEIGHT),
    spacing: medianSpacing(tree),
    search: hasSearch
      ? searchSettings({ ...options, smoothing_factor: undefined }, DEFAULT_NEIGHBORS, crs, tree.count)
      : null,
  };
}

export const defaultSpline: DefaultMethod = ({ crs }, indexed, { isClassical }) =>
  splineSettings(defaultOptions(splineInputs), isClassical, crs, indexed);

export const spline = defineProcess({
  id: "spline",
  title: "Spline",
  description:
    "Bends a smooth sheet through the samples. It suits gently varying values, and can rise above or fall below all of them.",
  category: "Interpolation",
  inputs: splineInputs,
  outputs: {
    ...surfaceOutputs,
    model: modelOutput,
    ...standardOutputs(`\`spline_type\`, \`weight\`, ${SURFACE_SUMMARY}.`, {
      ...texts("spline_type"),
      ...numbers("weight"),
      ...surfaceKeys,
    }),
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
    const read = await readSurfaceSamples(inputs, context);
    const { samples, crs } = read;
    if (inputs.smoothing_factor !== undefined)
      context.messages.info(
        "smoothing_factor has no effect but to ask for the classical search: a spline is always continuous.",
      );
    const barriers = await barrierSettings(inputs.barriers, read, context);
    const plan = await resolvePrediction(read, inputs, context);
    const indexed = await indexManySamples(samples, crs.ellipsoid, context.stage("Indexing the samples", 0, 0));
    // Blocks cannot see barriers, so those take the classical search.
    const settings = splineSettings(inputs, asksForSearch(context) || inputs.barriers !== undefined, crs, indexed);
    if (settings.search) Object.assign(settings.search, barriers);
    return surfaceResults(read, plan, modelOf(read, settings), indexed, context, {
      spline_type: settings.type,
      weight: settings.weight,
    });
  },
});
