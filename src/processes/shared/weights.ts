// The inputs that say who is whose neighbour, and the weights that follow from them.
import { z } from "zod";
import { compactLongitudes } from "../../engine/data/box.js";
import { familiesIn } from "../../engine/data/geometry.js";
import { extremes } from "../../engine/math/statistics.js";
import { type Compute, indicesWhere } from "../../engine/parallel.js";
import { Refusal } from "../../engine/refusal.js";
import { CORNER, EDGE } from "../../engine/space/contiguity.js";
import { RADIANS } from "../../engine/space/embedding.js";
import { buildKdTree, type KdTree } from "../../engine/space/kd-tree.js";
import type { Metric } from "../../engine/space/within.js";
import {
  applyKernel,
  contiguityLists,
  delaunayLists,
  KERNELS,
  nearestDistances,
  nearestLists,
  storeLinks,
} from "../../engine/weights/lists.js";
import type { Band, Lists, Weights } from "../../engine/weights/weights.js";
import { counted, type Messages, rounded } from "../../engine/wording.js";
import { toCrsUnits } from "../declare/distance.js";
import { dataInput, distanceFromZero, fieldInput, positiveDistance } from "../declare/inputs.js";
import type { Context, Inputs } from "../declare/process.js";
import { namedRecords } from "./fields.js";
import { checkMetric, distanceMethodInput, type Sites, toleranceOf } from "./sites.js";
import { matchWeightsFile } from "./weights-file.js";

const BANDS = {
  inverse_distance: { decay: "inverse", power: 1 },
  inverse_distance_squared: { decay: "inverse", power: 2 },
  fixed_distance_band: { decay: "none", power: 1 },
  zone_of_indifference: { decay: "indifference", power: 1 },
} as const;

export const CONCEPTUALIZATIONS = [
  ...(Object.keys(BANDS) as (keyof typeof BANDS)[]),
  "k_nearest_neighbors",
  "contiguity_edges_only",
  "contiguity_edges_corners",
  "delaunay_triangulation",
  "get_spatial_weights_from_file",
] as const;
export type Conceptualization = (typeof CONCEPTUALIZATIONS)[number];

const FROM_FILE = "get_spatial_weights_from_file";
const USUAL_NEIGHBORS = 8;
/** The default band is this much wider than the largest nearest-neighbour distance. */
const BAND_MARGIN = 1.0001;

export const conceptualizationNotes = {
  title: "Neighbours",
  aliases: ["Conceptualization_of_Spatial_Relationships", "neighborhood_type"],
  synonyms: {
    distance_band: "fixed_distance_band",
    fixed_distance: "fixed_distance_band",
    number_of_neighbors: "k_nearest_neighbors",
    knn: "k_nearest_neighbors",
    rook: "contiguity_edges_only",
    queen: "contiguity_edges_corners",
    "polygon_contiguity_(first_order)": "contiguity_edges_only",
  },
};

export const standardizationInput = z
  .enum(["row", "none"])
  .optional()
  .meta({
    title: "Standardization",
    description:
      "With `row`, the default, each feature's weights are scaled to sum to 1. A .swm or ASCII file is used as it is.",
    aliases: ["Row_Standardization"],
    synonyms: { row_standardization: "row", true: "row", no_standardization: "none", false: "none", global: "none" },
  });

/** `usual` describes the default conceptualization. */
export const weightsInputs = (usual: string) => ({
  conceptualization: z
    .enum(CONCEPTUALIZATIONS)
    .optional()
    .meta({
      ...conceptualizationNotes,
      description: `Which features are neighbours, and how much each counts. By default ${usual}, or the file if weights_file is given.`,
    }),
  distance_method: distanceMethodInput,
  standardization: standardizationInput,
  distance_band: distanceFromZero()
    .optional()
    .meta({
      title: "Distance band",
      description:
        "How far neighbours reach, inclusive. By default just far enough that every feature has one. For inverse distance, 0 means no limit.",
      aliases: ["Distance_Band_or_Threshold_Distance", "Distance_Band_or_Threshold", "Threshold_Distance"],
    }),
  number_of_neighbors: z
    .int()
    .min(0)
    .max(1000)
    .optional()
    .meta({
      title: "Number of neighbours",
      description: `For k_nearest_neighbors: ${USUAL_NEIGHBORS} by default. A tie goes to the earlier record.`,
    }),
  weights_file: dataInput("weights")
    .optional()
    .meta({
      title: "Weights file",
      description: "An uploaded .swm, ASCII or GAL file, or the output of spatial-weights.",
      aliases: ["Weights_Matrix_File"],
    }),
  id_field: fieldInput().optional().meta({
    title: "ID field",
    description: "The field that holds the ids of weights_file, if not the one that the file names.",
  }),
});

export type WeightsInputs = Inputs<ReturnType<typeof weightsInputs>>;

export const kernelInputs = {
  local_weighting_scheme: z
    .enum(["unweighted", ...(Object.keys(KERNELS) as (keyof typeof KERNELS)[])])
    .default("unweighted")
    .meta({
      title: "Local weighting",
      description: "A kernel by which nearer neighbours count for more.",
    }),
  kernel_bandwidth: positiveDistance().optional().meta({
    title: "Kernel bandwidth",
    description: "The kernel's width. By default, each feature's distance to its farthest neighbour.",
  }),
};

export function checkWeights({ conceptualization, weights_file, id_field }: WeightsInputs): void {
  if (conceptualization === FROM_FILE && !weights_file)
    throw new Refusal(
      `weights_file is required with the conceptualization ${FROM_FILE}. Upload the file, and link to it.`,
      400,
    );
  if (weights_file && conceptualization && conceptualization !== FROM_FILE) {
    throw new Refusal(
      `weights_file is given, but conceptualization is ${conceptualization}. Leave one of them out.`,
      400,
    );
  }
  if (id_field !== undefined && !weights_file)
    throw new Refusal("id_field matches features to weights_file, which is not given. Leave it out.", 400);
}

export function checkKernel({ kernel_bandwidth, local_weighting_scheme }: Inputs<typeof kernelInputs>): void {
  if (kernel_bandwidth !== undefined && local_weighting_scheme === "unweighted") {
    throw new Refusal(
      "kernel_bandwidth needs a local_weighting_scheme other than unweighted. Choose one, or leave it out.",
      400,
    );
  }
}

export interface Neighbors {
  sites: Sites;
  weights: Weights;
  /** Each slot's feature. */
  rows: Int32Array;
  /** The diagonal of a weights file, by slot, if it has one. */
  selfWeights: Float64Array | null;
  summary: {
    conceptualization: Conceptualization;
    standardization: "row" | "none";
    distance_band: number | null;
    number_of_neighbors?: number;
  };
}

/** Contiguity for polygons, and a triangulation for anything else. */
export const naturalNeighbors = ({ features }: Sites): Conceptualization =>
  familiesIn(features.geometry).join() === "polygon" ? "contiguity_edges_corners" : "delaunay_triangulation";

export async function defaultBand(
  tree: KdTree,
  metric: Metric,
  compute: Compute,
): Promise<{ band: number; nearest: Float64Array }> {
  const nearest = await nearestDistances(tree, metric, compute);
  return { band: BAND_MARGIN * extremes(nearest).max, nearest };
}

export function touchingPolygons({ features }: Pick<Sites, "features">, rows: Int32Array, leastContact: number): Lists {
  const { geometry, crs } = features;
  const tolerance = toleranceOf(features) / (crs.ellipsoid ? crs.ellipsoid.semiMajorAxis * RADIANS : 1);
  return contiguityLists(
    crs.ellipsoid ? { ...geometry, x: compactLongitudes(geometry.x) } : geometry,
    rows,
    tolerance,
    leastContact,
  );
}

async function bandOf(
  concept: keyof typeof BANDS,
  inputs: WeightsInputs,
  sites: Sites,
  tree: KdTree,
  messages: Messages,
  compute: Compute,
): Promise<Band> {
  const { decay, power } = BANDS[concept];
  const given = toCrsUnits(inputs.distance_band, sites.features.crs, "distance_band");
  if (given === 0 && decay !== "inverse")
    throw new Refusal(
      `distance_band: 0 means no limit only for inverse distance. For ${concept} give a distance, or leave it out.`,
    );
  if (given !== undefined) return { kind: "band", decay, power, distance: given || Infinity };
  const { band } = await defaultBand(tree, inputs.distance_method, compute);
  if (band === 0)
    throw new Refusal(
      "distance_band: every feature shares its place with another, so no default can be found. Give a distance, or merge the features with collect-events.",
    );
  messages.info(
    `The distance band is ${rounded(band, 7)}, which gives every feature a neighbour. That is not always the best scale; incremental-spatial-autocorrelation can suggest one.`,
  );
  return { kind: "band", decay, power, distance: band };
}

export async function buildNeighbors(
  inputs: WeightsInputs,
  usual: Conceptualization,
  sites: Sites,
  context: Context,
  compute: Compute,
): Promise<Neighbors> {
  const { messages } = context;
  const { crs, geometry } = sites.features;
  const metric = inputs.distance_method;
  checkMetric(metric, crs);
  const conceptualization = inputs.conceptualization ?? (inputs.weights_file ? FROM_FILE : usual);
  const isBand = Object.hasOwn(BANDS, conceptualization);
  const isNearest = conceptualization === "k_nearest_neighbors";
  // arcpy scripts pass all of these whatever the conceptualization, so they are not refused.
  const idle = {
    distance_band: !isBand && inputs.distance_band,
    number_of_neighbors: !isNearest && inputs.number_of_neighbors,
    distance_method: !isBand && !isNearest && metric !== "euclidean",
  };
  for (const [input, isGiven] of Object.entries(idle))
    if (isGiven) messages.warn(`${input} has no effect with the conceptualization ${conceptualization}.`);

  const tree = buildKdTree(sites.positions);
  const rows = tree.ids.map((site) => sites.rows[site]);
  const asksForRows = inputs.standardization !== "none";
  const finish = (
    links: Band | Lists,
    more = {},
    isRowStandardized = asksForRows,
    selfWeights: Float64Array | null = null,
  ): Neighbors => ({
    sites,
    rows,
    selfWeights,
    weights: { tree, metric, links, isRowStandardized },
    summary: { conceptualization, standardization: isRowStandardized ? "row" : "none", distance_band: null, ...more },
  });

  if (isBand) {
    const band = await bandOf(conceptualization as keyof typeof BANDS, inputs, sites, tree, messages, compute);
    return finish(band, { distance_band: Number.isFinite(band.distance) ? band.distance : 0 });
  }
  if (isNearest) {
    const wanted = inputs.number_of_neighbors ?? USUAL_NEIGHBORS;
    if (wanted < 1 || wanted >= tree.count)
      throw new Refusal(`number_of_neighbors must be at least 1, and below the number of features (${tree.count}).`);
    return finish(await nearestLists(tree, metric, wanted, compute), { number_of_neighbors: wanted });
  }
  if (conceptualization === "delaunay_triangulation") return finish(delaunayLists(tree, crs.ellipsoid));
  if (inputs.weights_file) {
    const matrix = context.weights(inputs.weights_file);
    const { links, selfWeights } = matchWeightsFile(matrix, sites, rows, inputs.id_field, messages);
    const isRowStandardized = matrix.isRowStandardized ?? asksForRows;
    if (inputs.standardization && asksForRows !== isRowStandardized) {
      messages.warn(
        `standardization has no effect: weights_file is used as it is, and is ${isRowStandardized ? "" : "not marked as "}row-standardised.`,
      );
    }
    return finish(links, {}, isRowStandardized, selfWeights);
  }
  if (familiesIn(geometry).join() !== "polygon") {
    throw new Refusal(
      `conceptualization: ${conceptualization} needs polygons, and these features are not all polygons. Use delaunay_triangulation or k_nearest_neighbors.`,
    );
  }
  return finish(touchingPolygons(sites, rows, conceptualization === "contiguity_edges_only" ? EDGE : CORNER));
}

export function withKernel(
  neighbors: Neighbors,
  { local_weighting_scheme: kernel, kernel_bandwidth }: Inputs<typeof kernelInputs>,
): Neighbors {
  if (kernel === "unweighted") return neighbors;
  const { weights, sites } = neighbors;
  const lists = weights.links.kind === "lists" ? weights.links : storeLinks(weights);
  return {
    ...neighbors,
    weights: {
      ...weights,
      links: applyKernel(
        weights,
        lists,
        kernel,
        toCrsUnits(kernel_bandwidth, sites.features.crs, "kernel_bandwidth") ?? null,
      ),
    },
  };
}

const MANY_NEIGHBORS = 1000;

/** `counts` are by slot. `consequence` completes "They ..." for features without neighbours. */
export function reportNeighborCounts(
  { sites, rows }: Pick<Neighbors, "sites" | "rows">,
  counts: ArrayLike<number>,
  consequence: string,
  messages: Messages,
): void {
  const isolated = indicesWhere(counts.length, (slot) => counts[slot] === 0)
    .map((slot) => rows[slot])
    .sort();
  if (isolated.length === counts.length)
    throw new Refusal("No feature has a neighbour. Widen distance_band, or choose another conceptualization.");
  if (isolated.length > 0)
    messages.warn(`No neighbours for ${namedRecords(sites.features, isolated)}. They ${consequence}.`);
  const { max } = extremes(counts);
  if (max > MANY_NEIGHBORS)
    messages.info(
      `Some features have very many neighbours, up to ${counted(max, "neighbour")}. All of them were used.`,
    );
}
