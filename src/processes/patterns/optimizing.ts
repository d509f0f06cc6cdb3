// What optimised and emerging hot spots choose from the data: the places that incidents are counted in, and the scale.

import { z } from "zod";
import { gather } from "../../core/arrays.js";
import { withUnit } from "../../core/crs.js";
import { familiesIn } from "../../core/geometry.js";
import type { Features } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { counted, rounded } from "../../core/wording.js";
import type { Compute } from "../../engine/parallel.js";
import { groupCoincident } from "../../engine/space/search/coincident.js";
import { positionsAt } from "../../engine/space/sphere/positions.js";
import { chooseScale, type Scale, type Spacing, spacingOf } from "../../engine/statistics/scale.js";
import { type Distance, toCrsUnits } from "../declare/distance.js";
import { featuresInput, positiveDistance } from "../declare/inputs.js";
import type { Context, Inputs } from "../declare/process.js";
import { alignedFeatures, placeOf } from "../inputs/crs/crs.js";
import { namedRecords } from "../inputs/records/fields.js";
import { singlePoints } from "../inputs/records/points.js";
import { type Sites, sitePositions } from "../inputs/records/sites.js";
import {
  AGGREGATIONS,
  type Aggregated,
  countAtPlaces,
  countInCells,
  countInPolygons,
  defaultCellSize,
  withinBounds,
} from "./aggregation.js";
import { type Analysed, MIN_FEATURES } from "./association.js";

/** Fewer incidents than this leave too few cells, or too little in each, to compare. */
export const MIN_INCIDENTS = 30;

export const aggregationInputs = {
  aggregation: z
    .enum(AGGREGATIONS)
    .optional()
    .meta({
      title: "Aggregation",
      description:
        "How incidents are counted: in squares, in hexagons, in aggregation_polygons, or by gathering near ones into one point. By default in the polygons if they are given, and else in squares.",
      aliases: ["Incident_Data_Aggregation_Method"],
      synonyms: {
        count_incidents_within_fishnet_polygons: "fishnet",
        count_incidents_within_hexagon_polygons: "hexagon",
        count_incidents_within_aggregation_polygons: "polygons",
        snap_nearby_incidents_to_create_weighted_points: "snap",
      },
      prominent: true,
    }),
  bounding_polygons: featuresInput("polygon")
    .optional()
    .meta({
      title: "Bounding polygons",
      description:
        "Where incidents are possible. Empty cells within them count as 0, and incidents outside them are left out.",
      aliases: ["Bounding_Polygons_Defining_Where_Incidents_Are_Possible"],
      prominent: true,
    }),
  aggregation_polygons: featuresInput("polygon")
    .optional()
    .meta({
      title: "Aggregation polygons",
      description: "Polygons to count the incidents in, such as blocks or districts.",
      aliases: ["Polygons_For_Aggregating_Incidents_Into_Counts"],
    }),
  cell_size: positiveDistance().optional().meta({
    title: "Cell size",
    description:
      "The height of a square or hexagon. With `snap`, it is the width of the circle within which incidents are gathered. By default it follows from the incidents' density.",
    prominent: true,
  }),
  distance_band: positiveDistance().optional().meta({
    title: "Distance band",
    description: "How far neighbours reach. By default, the first distance at which clustering peaks.",
  }),
};
type Given = Inputs<typeof aggregationInputs>;

/** The inputs that say how records are counted. */
export const AGGREGATING = ["aggregation", "bounding_polygons", "aggregation_polygons", "cell_size"] as const;

export const aggregationOf = (given: Given) =>
  given.aggregation ?? (given.aggregation_polygons ? "polygons" : "fishnet");

export function checkAggregation(given: Given): void {
  if (given.aggregation === "polygons" && !given.aggregation_polygons)
    throw new Refusal(
      "aggregation_polygons is required with the aggregation polygons. Give them, or count in a fishnet.",
      400,
    );
}

export function checkIncidents(incidents: Features): void {
  if (familiesIn(incidents.geometry).includes("polygon"))
    throw new Refusal(
      "field is required for polygons, since only points can be counted as incidents. Name the field to analyse.",
    );
  singlePoints(incidents, "features");
}

/** Measures the spacing, and reports the remote sites. `choice` completes "In choosing ...". */
async function readSpacing(sites: Sites, choice: string, context: Context, compute: Compute): Promise<Spacing> {
  const positions = sitePositions(sites);
  if (groupCoincident(positions).firstPoints.length < MIN_FEATURES)
    throw new Refusal(
      `features: they lie at fewer than ${MIN_FEATURES} places, so there is no pattern to find. Check which fields were read as x and y.`,
    );
  const spacing = await spacingOf(positions, compute);
  const remote = spacing.remote.map((site) => sites.rows[site]);
  if (remote.length > 0)
    context.messages.info(
      `In choosing ${choice}, set aside ${namedRecords(sites.features, remote)} remote from the rest. They are still analysed.`,
    );
  return spacing;
}

/** Counts the incidents in places, each of which will be split into so many time `steps`. */
export async function aggregate(
  given: Given & { p_values: string },
  all: Sites,
  steps: number,
  context: Context,
): Promise<Aggregated & { remote?: number }> {
  const { messages } = context;
  const aggregation = aggregationOf(given);
  const idle = aggregation === "polygons" ? "cell_size" : "aggregation_polygons";
  if (given[idle] !== undefined) messages.warn(`${idle}: no effect with the aggregation ${aggregation}.`);
  const aligned = (input: "bounding_polygons" | "aggregation_polygons") =>
    given[input] && alignedFeatures(given[input], input, placeOf(all.features), context);
  const bounds = await aligned("bounding_polygons");
  const sites = bounds ? withinBounds(all, bounds, messages) : all;
  if (bounds && sites.rows.length < MIN_INCIDENTS)
    throw new Refusal(
      `bounding_polygons hold ${counted(sites.rows.length, "incident")}, and this needs at least ${MIN_INCIDENTS}. Widen them, or leave them out.`,
    );
  if (aggregation === "polygons")
    return countInPolygons(sites, (await aligned("aggregation_polygons")) as Features, messages);
  const spacing =
    given.cell_size === undefined &&
    (await readSpacing(sites, "the cell size", context, context.stage("Counting the incidents", 0, 0.2)));
  const shape = aggregation === "snap" ? "fishnet" : aggregation;
  const ordinary = spacing ? spacing.ordinary : undefined;
  const ground = { bounds, ordinary, steps, allowsForCuts: given.p_values === "auto" };
  const size = spacing
    ? defaultCellSize(sites, spacing, shape, ground)
    : toCrsUnits(given.cell_size as Distance, all.features.crs, "cell_size");
  const counts =
    aggregation === "snap" ? countAtPlaces(sites, size, messages) : countInCells(sites, shape, size, ground, context);
  return { ...counts, remote: spacing ? spacing.remote.length : undefined };
}

export async function findScale(
  { sites, field, comparable = field.values }: Analysed,
  isCounted: boolean,
  isNormal: boolean,
  context: Context,
): Promise<Scale & { remote: number }> {
  const compute = context.stage("Finding the scale", 0.2, 0.8);
  const { remote, ordinary, nearest } = await readSpacing(
    sites,
    isCounted ? "the distance band from the counted features" : "the distance band",
    context,
    compute.part(0, 0.1),
  );
  const values = gather(
    comparable,
    ordinary.map((site) => sites.rows[site]),
  );
  const scale = await chooseScale(
    positionsAt(sitePositions(sites), ordinary),
    values,
    nearest,
    isNormal,
    compute.part(0.1, 1),
  );
  const band = withUnit(scale.band, sites.features.crs, 6);
  context.messages.info(
    scale.peak
      ? `The distance band is ${band}, where clustering first peaks (z = ${rounded(scale.peak.z, 3)}).`
      : `Clustering has no significant peak at any distance tried. The distance band is ${band}, chosen by the number of neighbours that it gives.`,
  );
  return { ...scale, remote: remote.length };
}

export const SCALE_SOURCES = ["given", "peak", "neighbors"] as const;

/** How the distance band was found. */
export const scaleSource = (scale: Scale | undefined): (typeof SCALE_SOURCES)[number] =>
  !scale ? "given" : scale.peak ? "peak" : "neighbors";
