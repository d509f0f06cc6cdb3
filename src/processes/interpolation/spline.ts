import { z } from "zod";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { type IndexedSamples, indexManySamples } from "../../engine/interpolation/samples.js";
import type { SplineSettings } from "../../engine/interpolation/spline.js";
import { SPLINE_TYPES } from "../../engine/interpolation/spline-system.js";
import { twinsToAverage } from "../../engine/interpolation/twins.js";
import type { Compute } from "../../engine/parallel.js";
import type { SearchSettings } from "../../engine/space/neighborhood/neighborhood.js";
import { medianSpacing } from "../../engine/space/search/spacing.js";
import { crsInput } from "../declare/inputs.js";
import { defaultOptions, defineProcess, type Options, standardOutputs } from "../declare/process.js";
import { numbers, surfaceKeys, texts } from "../declare/summary.js";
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
import { twinsInWords } from "./prediction/checks.js";
import { surfaceDigest } from "./prediction/digest.js";
import { modelOutput, surfaceOutputs } from "./prediction/outputs.js";
import { resolvePrediction } from "./prediction/resolve.js";
import { modelOf, surfaceResults } from "./prediction/results.js";
import { checkSearch, OWN_NEIGHBORS, searchInputs, searchSettings } from "./search.js";
import { resolveSearch } from "./search-choice.js";

/** This and the default weight are those of arcpy's Spline tool, so that scripts need not give them. */
const DEFAULT_NEIGHBORS = 12;
const DEFAULT_WEIGHT = 0.1;
/** A spline is always continuous, and needs no smoothing. */
const { smoothing_factor: _, ...search } = searchInputs(DEFAULT_NEIGHBORS);

const splineInputs = {
  ...pointCloudInputs,
  spline_type: z.enum(SPLINE_TYPES).default("regularized").meta({
    title: "Spline type",
    description: "A regularized spline is smoother than a thin plate, and one with tension overshoots less.",
    prominent: true,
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
  ...targetInputs,
  crs: crsInput,
};

async function splineSettings(
  options: Options<typeof splineInputs>,
  search: SearchSettings | null,
  { samples, crs }: SampleSet,
  indexed: IndexedSamples,
  compute: Compute,
  messages: Messages,
): Promise<SplineSettings> {
  const type = options.spline_type;
  const twins = await twinsToAverage(indexed, search?.barriers, compute);
  if (twins)
    messages.warn(
      `${twinsInWords(twins, samples, crs)} A spline through both would overshoot far, so it takes the mean of each pair.`,
    );
  return {
    method: "spline",
    type,
    weight: options.weight ?? (type === "thin_plate" ? 0 : DEFAULT_WEIGHT),
    spacing: medianSpacing(indexed.tree),
    search,
    ...(twins && { twins: twins.ids }),
  };
}

export const defaultSpline: DefaultMethod = (read, indexed, { compute, messages }) =>
  splineSettings(defaultOptions(splineInputs), null, read, indexed, compute, messages);

export const spline = defineProcess({
  id: "spline",
  title: "Spline",
  description:
    "Bends a smooth sheet through the samples. It suits gently varying values, and can rise above or fall below all of them.",
  keywords: ["thin plate", "TPS", "radial basis functions", "RBF", "minimum curvature", "Mitas", "Mitasova"],
  category: "Interpolation",
  fewestPlaces: { places: 2 },
  arcgis: {
    tools: ["Spline"],
    parameters: "in_point_features, z_field, cell_size, spline_type, weight, number_points",
  },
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
  grid: targetGrid,
  digest: surfaceDigest,
  async run(inputs, context) {
    const read = await readSurfaceSamples(inputs, context);
    const { samples, crs } = read;
    const barriers = await barrierSettings(inputs.barriers, read, context);
    const plan = await resolvePrediction(read, inputs, context);
    const classical = () => ({ ...searchSettings(inputs, DEFAULT_NEIGHBORS, crs, samples.x.length), ...barriers });
    const searchFor = await resolveSearch(inputs, classical, plan, context);
    const compute = context.stage("Indexing the samples", 0, 0);
    const indexed = await indexManySamples(samples, crs.ellipsoid, compute);
    const settings = await splineSettings(inputs, searchFor(indexed), read, indexed, compute, context.messages);
    const summary = { spline_type: settings.type, weight: settings.weight };
    return surfaceResults({ read, plan, model: modelOf(read, settings), indexed }, context, summary);
  },
});
