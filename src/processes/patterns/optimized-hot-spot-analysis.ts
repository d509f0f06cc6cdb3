import { z } from "zod";
import { gather } from "../../core/arrays.js";
import { withUnit } from "../../core/crs.js";
import { familiesIn } from "../../core/geometry.js";
import type { Features } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { counted, listed, rounded } from "../../core/wording.js";
import { extremes } from "../../engine/math/statistics.js";
import type { Compute } from "../../engine/parallel.js";
import { groupCoincident } from "../../engine/space/search/coincident.js";
import { positionsAt } from "../../engine/space/sphere/positions.js";
import { chooseScale, type Scale, type Spacing, spacingOf } from "../../engine/statistics/scale.js";
import { optimizedFindings } from "../../reports/optimized.js";
import { type Distance, toCrsUnits } from "../declare/distance.js";
import { crsInput, featuresInput, numericFieldInput, positiveDistance } from "../declare/inputs.js";
import { type Context, defineProcess, type Inputs, standardOutputs } from "../declare/process.js";
import { numbers, optionalNumbers, weightsKeys } from "../declare/summary.js";
import { alignedFeatures, mainFeatures, placeOf } from "../inputs/crs/crs.js";
import { namedRecords } from "../inputs/records/fields.js";
import { singlePoints } from "../inputs/records/points.js";
import { readSites, type Sites, sitePositions } from "../inputs/records/sites.js";
import { reportOutput } from "../inputs/report.js";
import {
  AGGREGATIONS,
  type Aggregated,
  countAtPlaces,
  countInCells,
  countInPolygons,
  defaultCellSize,
  withinBounds,
} from "./aggregation.js";
import { type Analysed, MIN_FEATURES, readAnalysedField, warnOfFew } from "./association.js";
import {
  findHotSpots,
  HOT_SPOT_SYMBOLOGY,
  hotSpotVerdict,
  NORMAL_P_VALUES,
  pValuesInput,
  SCORE_FIELDS,
} from "./hot-spots.js";

/** Fewer incidents than this leave too few cells, or too little in each, to compare. */
const MIN_INCIDENTS = 30;

const inputs = {
  features: featuresInput("point", "polygon").meta({
    title: "Features",
    description: "Incidents as points, or points or polygons with a value.",
    aliases: ["Input_Features", "in_features"],
  }),
  field: numericFieldInput()
    .optional()
    .meta({
      title: "Field",
      description: "The numeric field to analyse. Without it, the features are incidents, and are counted.",
      aliases: ["Analysis_Field"],
      prominent: true,
    }),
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
      "The height of a square or hexagon. With `snap`, it is the width of the circle within which incidents are gathered. By default it follows from the incidents' spacing.",
    prominent: true,
  }),
  distance_band: positiveDistance().optional().meta({
    title: "Distance band",
    description: "How far neighbours reach. By default, the first distance at which clustering peaks.",
  }),
  p_values: pValuesInput.meta({
    description:
      "`auto` gives p-values that hold for skewed values, sparse counts, cut cells and a band that is chosen from the data. `normal` takes them from the z-score, as in ArcGIS.",
  }),
  density_surface: z.string().optional().meta({
    title: "Density surface",
    description:
      "This input is accepted because arcpy scripts pass it. No density surface is made, and a warning says so.",
  }),
  crs: crsInput,
};
type Given = Inputs<typeof inputs>;

const aggregationOf = (given: Given) => given.aggregation ?? (given.aggregation_polygons ? "polygons" : "fishnet");

function warnOfIdle(given: Given, messages: Messages): void {
  const aggregation = aggregationOf(given);
  const names = ["aggregation", "bounding_polygons", "aggregation_polygons", "cell_size"] as const;
  const idle =
    given.field !== undefined
      ? names
      : aggregation === "polygons"
        ? (["cell_size"] as const)
        : (["aggregation_polygons"] as const);
  const said = idle.filter((name) => given[name] !== undefined);
  if (said.length > 0)
    messages.warn(
      `${listed(said)}: no effect ${given.field === undefined ? `with the aggregation ${aggregation}` : "with a field, since nothing is counted"}.`,
    );
  if (given.density_surface)
    messages.warn("density_surface was not made. grid-points counts incidents in the cells of a raster.");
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

async function aggregate(given: Given, context: Context): Promise<Aggregated & { remote?: number }> {
  const { messages } = context;
  const incidents = await mainFeatures(given, context);
  if (familiesIn(incidents.geometry).includes("polygon"))
    throw new Refusal(
      "field is required for polygons, since only points can be counted as incidents. Name the field to analyse.",
    );
  singlePoints(incidents, "features");
  const aligned = (input: "bounding_polygons" | "aggregation_polygons") =>
    given[input] && alignedFeatures(given[input], input, placeOf(incidents), context);
  const bounds = await aligned("bounding_polygons");
  const all = readSites(incidents, [], MIN_INCIDENTS, messages);
  const sites = bounds ? withinBounds(all, bounds, messages) : all;
  if (sites.rows.length < MIN_INCIDENTS)
    throw new Refusal(
      `bounding_polygons hold ${counted(sites.rows.length, "incident")}, and this needs at least ${MIN_INCIDENTS}. Widen them, or leave them out.`,
    );
  const aggregation = aggregationOf(given);
  if (aggregation === "polygons")
    return countInPolygons(sites, (await aligned("aggregation_polygons")) as Features, messages);
  const spacing =
    given.cell_size === undefined &&
    (await readSpacing(sites, "the cell size", context, context.stage("Counting the incidents", 0, 0.2)));
  const shape = aggregation === "snap" ? "fishnet" : aggregation;
  const size = spacing
    ? defaultCellSize(sites, spacing, shape, bounds)
    : toCrsUnits(given.cell_size as Distance, incidents.crs, "cell_size");
  const ground = { bounds, ordinary: spacing ? spacing.ordinary : undefined, allowsForCuts: given.p_values === "auto" };
  const counts =
    aggregation === "snap" ? countAtPlaces(sites, size, messages) : countInCells(sites, shape, size, ground, context);
  return { ...counts, remote: spacing ? spacing.remote.length : undefined };
}

function countedSites({ features, field, comparable }: Aggregated, isNormal: boolean, messages: Messages): Analysed {
  const { min, max } = extremes(field.values);
  if (features.count < MIN_FEATURES || min === max)
    throw new Refusal(
      `The incidents fall into ${counted(features.count, "place")}${min === max ? `, with ${min} in each` : ""}, which leaves nothing to compare. Give another cell_size or other polygons, or give bounding_polygons so that empty cells count.`,
    );
  const sites = readSites(features, [], MIN_FEATURES, messages);
  if (isNormal) warnOfFew(sites, messages);
  return { sites, field: { features, ...field }, comparable };
}

async function findScale(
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

export const optimizedHotSpotAnalysis = defineProcess({
  id: "optimized-hot-spot-analysis",
  title: "Optimised hot spot analysis",
  description:
    "Goes from raw incidents, or from a field, to a map of hot and cold spots. It chooses the cells and the scale from the data, corrects for false discovery, and says what it chose.",
  category: "Clusters",
  arcgis: { tools: ["OptimizedHotSpotAnalysis"], defaults: { p_values: NORMAL_P_VALUES }, verdict: hotSpotVerdict },
  inputs,
  outputs: {
    features: {
      kind: "features",
      fields: { adds: { GiZScore: "number", GiPValue: "number", NNeighbors: "integer", Gi_Bin: "integer" } },
      title: "Features with their scores",
      description: `The cells or polygons with \`JOIN_COUNT\`, the gathered points with \`ICOUNT\`, or the features themselves. ${SCORE_FIELDS}`,
      aliases: ["Output_Features"],
      symbology: [...HOT_SPOT_SYMBOLOGY, { field: "ICOUNT", symbol: "sized" }],
    },
    report: reportOutput,
    ...standardOutputs(
      "The numbers of `hot_spots` and `cold_spots` at 95% confidence, the `count` of features tested, the `distance_band`, how that was found (`scale`), and the number of `remote` points. If incidents were counted, it also has the `aggregation`, any `cell_size`, and the number of `incidents`.",
      {
        ...numbers("hot_spots", "cold_spots", "count", "remote"),
        ...weightsKeys,
        scale: z.enum(["given", "peak", "neighbors"]),
        aggregation: z.enum(AGGREGATIONS).optional(),
        ...optionalNumbers("cell_size", "incidents"),
      },
    ),
  },
  example: {
    features: { file: "incidents.csv", crs: "EPSG:32633" },
    aggregation: "hexagon",
    bounding_polygons: { file: "districts.geojson" },
  },
  check(given) {
    if (given.field === undefined && given.aggregation === "polygons" && !given.aggregation_polygons)
      throw new Refusal(
        "aggregation_polygons is required with the aggregation polygons. Give them, or count in a fishnet.",
        400,
      );
  },
  async run(given, context) {
    const { messages } = context;
    warnOfIdle(given, messages);
    const isNormal = given.p_values === "normal";
    const counts = given.field === undefined ? await aggregate(given, context) : undefined;
    const analysed = counts
      ? countedSites(counts, isNormal, messages)
      : await readAnalysedField({ ...given, field: given.field as string }, context, isNormal);
    const scale =
      given.distance_band === undefined
        ? await findScale(analysed, counts !== undefined, isNormal, context)
        : undefined;
    const weights = {
      features: given.features,
      distance_method: "euclidean",
      distance_band: given.distance_band ?? scale?.band,
      false_discovery_rate: true,
      p_values: given.p_values,
    } as const;
    const compute = context.stage("Summing over neighbours", 0.8, 1);
    const { features, bins, summary } = await findHotSpots(weights, analysed, context, compute);
    messages.info("Gi_Bin is corrected for the false discovery rate. GiZScore and GiPValue are not.");
    const choices = {
      scale: !scale ? ("given" as const) : scale.peak ? ("peak" as const) : ("neighbors" as const),
      remote: counts?.remote ?? scale?.remote ?? 0,
      ...(counts && { aggregation: aggregationOf(given), cell_size: counts.cellSize, incidents: counts.incidents }),
    };
    return {
      features,
      report: context.wants("report")
        ? optimizedFindings(analysed.field, bins, weights, summary.distance_band as number, scale, choices)
        : undefined,
      summary: { ...summary, ...choices },
    };
  },
});
