import { indicesWhere } from "../../../core/arrays.js";
import { compactLongitudes } from "../../../core/box.js";
import { LOCAL, withUnit } from "../../../core/crs.js";
import { familiesIn } from "../../../core/geometry.js";
import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { reused } from "../../../core/reuse.js";
import { counted } from "../../../core/wording.js";
import { extremes } from "../../../engine/math/statistics.js";
import type { Compute } from "../../../engine/parallel.js";
import type { KdTree } from "../../../engine/space/search/kd-tree.js";
import { leastLinksWithin } from "../../../engine/space/search/pairs.js";
import { CORNER, EDGE } from "../../../engine/space/shapes/contiguity.js";
import { RADIANS } from "../../../engine/space/sphere/positions.js";
import { applyDistanceKernel } from "../../../engine/weights/distance-kernels.js";
import {
  addMissingNeighbors,
  amongTheirOwn,
  checkLinkCount,
  contiguityLists,
  delaunayLists,
  nearestDistances,
  nearestLists,
  storeLinks,
} from "../../../engine/weights/lists.js";
import { type DistanceBand, decayed, type NeighborLists, type Weights } from "../../../engine/weights/weights.js";
import { toCrsUnits } from "../../declare/distance.js";
import type { DataInput } from "../../declare/inputs.js";
import type { Context, Inputs } from "../../declare/process.js";
import { namedRecords } from "../records/fields.js";
import { checkMetric, forAllFeatures, indexSites, type Sites, toleranceOf } from "../records/sites.js";
import { defaultBand } from "./default-band.js";
import { joinNetwork, linksInBand, type NetworkSearch, nearestOnNetwork, networkDistance } from "./network.js";
import {
  BANDS,
  type Conceptualization,
  DEFAULT_NEIGHBORS,
  FROM_FILE,
  type kernelInputs,
  type WeightsInputs,
} from "./weights.js";
import { matchWeightsFile } from "./weights-file.js";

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

/** Puts values by slot in the order of the layer's features, with NaN for those that took no part. */
export const byFeature = ({ sites, rows }: Neighbors, values: ArrayLike<number>): Float64Array =>
  forAllFeatures({ ...sites, rows }, values);

/** Chooses contiguity for polygons, and a triangulation for anything else. */
export const adjacencyFor = ({ features }: Sites): Conceptualization =>
  familiesIn(features.geometry).join() === "polygon" ? "contiguity_edges_corners" : "delaunay_triangulation";

export interface NeighborInputs extends WeightsInputs {
  features: DataInput;
  /** Whether the process also measures along the links, so that distance_method matters under any conceptualization. */
  measuresLinks?: boolean;
  /** A power of the distance in place of the conceptualization's own. */
  power?: number;
  /** The fewest neighbours that a band gives, where its links are stored. */
  fewest?: number;
}

/** Contact is judged in the data's own system, since projecting moves a vertex off the edge that it lay on. */
function touchingPolygons(
  inputs: NeighborInputs,
  sites: Sites,
  rows: Int32Array,
  leastContact: number,
  context: Context,
): NeighborLists {
  const analysis = sites.features.crs;
  const stored = context.features(inputs.features);
  // A tolerance is a distance on the ground, which a distorted system cannot measure.
  const own = inputs.tolerance && analysis.projection?.id === stored.crs.id ? sites.features : stored;
  const { geometry, crs } = own;
  const given =
    (toCrsUnits(inputs.tolerance, analysis, "tolerance") ?? 0) *
    ((analysis.metresPerUnit ?? 1) / (crs.metresPerUnit ?? 1));
  // A tolerance of 0 still has to allow for the rounding of the coordinates.
  const least = toleranceOf(own) * (inputs.tolerance === undefined ? 1 : 1e-3);
  const distance = Math.max(given, least) / (crs.ellipsoid ? crs.ellipsoid.semiMajorAxis * RADIANS : 1);
  const shapes = [
    crs.ellipsoid ? { ...geometry, x: compactLongitudes(geometry.x) } : geometry,
    rows,
    { distance, isGeographic: crs.ellipsoid !== null },
    leastContact,
  ] as const;
  return reused("contiguity", [...shapes], () => contiguityLists(...shapes));
}

/** A number that a band's links are sure to reach, found without visiting them. */
export const leastLinksIn = ({ tree, metric }: Weights, { decay, distance }: DistanceBand): number =>
  leastLinksWithin(tree, decay === "indifference" ? Infinity : distance, metric);

async function bandOf(
  concept: keyof typeof BANDS,
  inputs: NeighborInputs,
  sites: Sites,
  tree: KdTree,
  search: NetworkSearch | undefined,
  messages: Messages,
  compute: Compute,
): Promise<{ band: DistanceBand; hasStrays?: boolean }> {
  const { decay } = BANDS[concept];
  const { power = BANDS[concept].power } = inputs;
  const given = networkDistance(inputs.distance_band, "distance_band", inputs, sites.features.crs);
  const unit = inputs.network_cost_field === undefined ? sites.features.crs : LOCAL;
  if (given === 0 && decay !== "inverse")
    throw new Refusal(
      `distance_band: 0 means no limit only for inverse distance. For ${concept} give a distance, or leave it out.`,
    );
  if (given !== undefined) return { band: { kind: "band", decay, power, distance: given || Infinity } };
  const nearest = await (search
    ? nearestOnNetwork(search, tree)
    : nearestDistances(tree, inputs.distance_method, compute));
  const { band, hasStrays } = defaultBand(nearest, tree, sites, "distance_band", messages, unit);
  if (band === 0)
    throw new Refusal(
      "distance_band: every feature shares its place with another, so no default can be found. Give a distance, or merge the features with collect-events.",
    );
  if (hasStrays)
    messages.info(
      `The distance band is ${withUnit(band, unit, 7)}. A feature without a neighbour in it has its nearest.`,
    );
  else
    messages.info(
      search
        ? `The distance band is ${withUnit(band, unit, 7)} along the network, which gives a neighbour to every feature that can reach one.`
        : `The distance band is ${withUnit(band, unit, 7)}, which gives every feature a neighbour. That is not always the best scale; incremental-spatial-autocorrelation can suggest one.`,
    );
  return { band: { kind: "band", decay, power, distance: band }, hasStrays };
}

/** The links within a band, and for a feature with fewer than `fewest` its nearest beyond it. */
function withNearest(weights: Weights, band: DistanceBand, fewest: number): DistanceBand | NeighborLists {
  if (band.decay === "indifference") return band;
  checkLinkCount(leastLinksIn(weights, band));
  const weightAt = (distance: number) => (band.decay === "inverse" ? decayed(band, distance) : 1);
  return addMissingNeighbors(weights, storeLinks(weights), fewest, weightAt);
}

export async function buildNeighbors(
  inputs: NeighborInputs & Partial<Inputs<typeof kernelInputs>>,
  usual: Conceptualization,
  sites: Sites,
  context: Context,
  compute: Compute,
): Promise<Neighbors> {
  const { messages } = context;
  const { crs, geometry } = sites.features;
  const metric = inputs.distance_method;
  checkMetric(metric, crs);
  const conceptualization =
    inputs.conceptualization ??
    (inputs.weights_file ? FROM_FILE : inputs.network && !Object.hasOwn(BANDS, usual) ? "k_nearest_neighbors" : usual);
  const isBand = Object.hasOwn(BANDS, conceptualization);
  const isNearest = conceptualization === "k_nearest_neighbors";
  const measuresLinks = inputs.measuresLinks || (inputs.local_weighting_scheme ?? "unweighted") !== "unweighted";
  // arcpy scripts pass all of these whatever the conceptualization, so they are not refused.
  const idle = {
    distance_band: !isBand && inputs.distance_band,
    number_of_neighbors: !isNearest && inputs.number_of_neighbors,
    distance_method: !isBand && !isNearest && !measuresLinks && metric !== "euclidean",
    tolerance: !conceptualization.startsWith("contiguity") && inputs.tolerance,
  };
  for (const [input, isGiven] of Object.entries(idle))
    if (isGiven) messages.warn(`${input} has no effect with the conceptualization ${conceptualization}.`);

  const tree = await indexSites(sites, compute.part(0, 0));
  const rows = sites.rows.length === sites.features.count ? tree.ids : tree.ids.map((site) => sites.rows[site]);
  const search = inputs.network && (await joinNetwork(inputs.network, inputs, sites, tree, rows, context, compute));
  const asksForRows = inputs.standardization !== "none";
  const finish = (
    links: DistanceBand | NeighborLists,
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
    const concept = conceptualization as keyof typeof BANDS;
    const { band, hasStrays } = await bandOf(concept, inputs, sites, tree, search, messages, compute);
    const fewest = Math.max(inputs.fewest ?? 0, hasStrays ? 1 : 0);
    const summary = { distance_band: Number.isFinite(band.distance) ? band.distance : 0 };
    if (search) return finish(await linksInBand(search, band, fewest, messages), summary);
    if (band.decay === "inverse" && band.distance <= 1)
      messages.warn(
        "No neighbour is further than 1, and below that inverse distance gives all the same weight. Set crs to a system in a smaller unit.",
      );
    const plain = finish(band, summary);
    return hasStrays ? finish(withNearest(plain.weights, band, fewest), summary) : plain;
  }
  if (isNearest) {
    const wanted = inputs.number_of_neighbors ?? DEFAULT_NEIGHBORS;
    if (wanted < 1 || wanted >= tree.count)
      throw new Refusal(`number_of_neighbors must be at least 1, and below the number of features (${tree.count}).`);
    if (search) return finish(await search({ radius: -1, least: wanted }), { number_of_neighbors: wanted });
    const lists = await nearestLists(tree, metric, wanted, compute);
    const piled = amongTheirOwn(tree, lists)
      .map((slot) => rows[slot])
      .sort();
    if (piled.length > 0)
      messages.warn(
        `More features coincide than there are neighbours, so ${namedRecords(sites.features, piled)} have only the earliest at their own place as neighbours. Raise number_of_neighbors, or merge them with collect-events.`,
      );
    return finish(lists, { number_of_neighbors: wanted });
  }
  if (conceptualization === "delaunay_triangulation") {
    const lists = delaunayLists(tree, crs.ellipsoid);
    if (lists.values)
      messages.warn(
        "So many features share their places that a random sample of their links stands for all, each weighted by the number that it stands for. Check whether those places are real, or only where addresses could not be found.",
      );
    return finish(lists);
  }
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
  return finish(
    touchingPolygons(inputs, sites, rows, conceptualization === "contiguity_edges_only" ? EDGE : CORNER, context),
  );
}

export function withKernel(
  neighbors: Neighbors,
  inputs: Inputs<typeof kernelInputs> & Partial<WeightsInputs>,
): Neighbors {
  const { local_weighting_scheme: kernel, kernel_bandwidth } = inputs;
  if (kernel === "unweighted") return neighbors;
  const { weights, sites } = neighbors;
  const lists = weights.links.kind === "lists" ? weights.links : storeLinks(weights);
  const bandwidth = networkDistance(kernel_bandwidth, "kernel_bandwidth", inputs, sites.features.crs) ?? null;
  return { ...neighbors, weights: { ...weights, links: applyDistanceKernel(weights, lists, kernel, bandwidth) } };
}

/** ArcGIS warns above this many neighbours, so its users are told that none were dropped. */
const MANY_NEIGHBORS = 1000;

/**
 * Reports features with no neighbours or very many, and refuses if none has any. `counts` are by slot. `consequence`
 * completes the sentence "They ..." about the features without neighbours.
 */
export function reportNeighborCounts(
  { sites, rows, summary }: Pick<Neighbors, "sites" | "rows"> & { summary: { conceptualization: string } },
  counts: ArrayLike<number>,
  consequence: string,
  messages: Messages,
): void {
  const isolated = indicesWhere(counts.length, (slot) => counts[slot] === 0)
    .map((slot) => rows[slot])
    .sort();
  const isContiguity = summary.conceptualization.startsWith("contiguity");
  if (isolated.length === counts.length)
    throw new Refusal(
      `No feature has a neighbour. ${isContiguity ? "Close any gaps with tolerance" : "Widen distance_band"}, or choose another conceptualization.`,
    );
  if (isolated.length > 0)
    messages.warn(
      `No neighbours for ${namedRecords(sites.features, isolated)}. They ${consequence}.${isContiguity ? " If gaps were left in digitising, tolerance closes them." : ""}`,
    );
  const { max } = extremes(counts);
  if (max > MANY_NEIGHBORS)
    messages.info(
      `Some features have very many neighbours, up to ${counted(max, "neighbour")}. All of them were used.`,
    );
}

export function reportSelfWeights({ selfWeights }: Neighbors, { messages }: Context): void {
  if (selfWeights)
    messages.warn(
      "weights_file links some features to themselves. This statistic compares different features, so those links were left out.",
    );
}
