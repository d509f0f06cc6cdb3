import { z } from "zod";
import { gather } from "../../core/arrays.js";
import { crsLabel } from "../../core/crs.js";
import { type Features, recordId, type Table } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { listed } from "../../core/wording.js";
import { extremes, mean } from "../../engine/math/statistics.js";
import { addMissingNeighbors, checkLinkCount, ListBuilder, storeLinks } from "../../engine/weights/lists.js";
import { RECORD_NUMBER, type WeightsMatrix } from "../../engine/weights/matrix.js";
import { decayed, type NeighborLists } from "../../engine/weights/weights.js";
import { MatrixBuilder } from "../../formats/weights/builder.js";
import { crsInput, fieldInput, layerInput } from "../declare/inputs.js";
import { type Context, defineProcess, type Inputs, standardOutputs } from "../declare/process.js";
import { numbers, texts, weightsKeys } from "../declare/summary.js";
import { mainFeatures } from "../inputs/crs/crs.js";
import { idField as idFieldOf, type NumericField, numericField, timeField } from "../inputs/records/fields.js";
import { anyFeaturesInput, readSites, type Sites, useHeightsInput, withHeights } from "../inputs/records/sites.js";
import { buildNeighbors, leastLinksIn, type Neighbors, reportNeighborCounts } from "../inputs/weights/neighbors.js";
import { CONCEPTUALIZATIONS, checkWeights, conceptualizationNotes, weightsInputs } from "../inputs/weights/weights.js";
import { firstNumberOf, matchWeightsFile, placesById, recordNumbers } from "../inputs/weights/weights-file.js";

const DAY = 86_400;
const SECONDS = { seconds: 1, minutes: 60, hours: 3600, days: DAY, weeks: 7 * DAY, months: 30 * DAY, years: 365 * DAY };

const shared = weightsInputs("");
const inputs = {
  features: anyFeaturesInput,
  ...shared,
  id_field: fieldInput()
    .optional()
    .meta({
      title: "ID field",
      description:
        "A field of unique whole numbers, by which the weights name the features. By default, the record numbers are used. If there is no such field, FID stands for record numbers from 0, and OBJECTID for those from 1.",
      orRowNumber: true,
      aliases: ["Unique_ID_Field"],
    }),
  conceptualization: z
    .enum([...CONCEPTUALIZATIONS, "space_time_window", "convert_table"])
    .optional()
    .meta({
      ...conceptualizationNotes,
      description:
        "Which features are neighbours. By default inverse_distance, or whichever weights_file, time_field or table calls for.",
    }),
  standardization: shared.standardization.meta({
    description:
      "With `row`, the default, each feature's weights are scaled to sum to 1, also within any later selection.",
  }),
  number_of_neighbors: shared.number_of_neighbors.meta({
    description:
      "For k_nearest_neighbors, how many neighbours each feature has, 8 by default. For a band or contiguity, the fewest that it may have: the nearest other features make up any shortfall.",
  }),
  exponent: z
    .number()
    .positive()
    .max(20)
    .optional()
    .meta({ title: "Exponent", description: "The power of the distance in inverse_distance weights. By default 1." }),
  time_field: fieldInput()
    .optional()
    .meta({
      title: "Time field",
      dates: true,
      description: "The date field that gives each feature's time in a space-time window.",
      aliases: ["Date_Time_Field"],
      prominent: true,
    }),
  time_interval: z
    .number()
    .min(0)
    .optional()
    .meta({
      title: "Time interval",
      description: "How far apart in time neighbours may be, inclusive.",
      aliases: ["Date_Time_Interval_Value"],
    }),
  time_unit: z
    .enum(Object.keys(SECONDS) as (keyof typeof SECONDS)[])
    .optional()
    .meta({
      title: "Time unit",
      description: "The unit of time_interval: days by default. A month is 30 days, and a year 365.",
      aliases: ["Date_Time_Interval_Type"],
    }),
  table: layerInput()
    .optional()
    .meta({
      title: "Table to convert",
      description:
        "A table with one row for each link. The feature's id is in the field that id_field names, its neighbour's id in `NID`, and the weight in `WEIGHT`.",
      aliases: ["Input_Table"],
    }),
  use_z: useHeightsInput.meta({
    description: "Whether distances include the shapes' heights. By default they do not.",
  }),
  crs: crsInput,
};
type Given = Inputs<typeof inputs>;

function conceptOf({ conceptualization, table, time_field, weights_file }: Given) {
  if (conceptualization) return conceptualization;
  if (table) return "convert_table";
  if (time_field) return "space_time_window";
  return weights_file ? "get_spatial_weights_from_file" : "inverse_distance";
}

function check(given: Given): void {
  const concept = conceptOf(given);
  const belonging = {
    table: "convert_table",
    time_field: "space_time_window",
    time_interval: "space_time_window",
    time_unit: "space_time_window",
  } as const;
  for (const [input, owner] of Object.entries(belonging)) {
    const isGiven = given[input as keyof typeof belonging] !== undefined;
    if (isGiven && concept !== owner)
      throw new Refusal(`${input} belongs to the conceptualization ${owner}, not ${concept}. Leave it out.`, 400);
    if (!isGiven && concept === owner && input !== "time_unit")
      throw new Refusal(`${input} is required with the conceptualization ${owner}.`, 400);
  }
  if (concept === "convert_table" && given.id_field === undefined)
    throw new Refusal("id_field is required with a table: it names the field that both share.", 400);
  if (given.use_z && /contiguity|delaunay|table|file/.test(concept))
    throw new Refusal(`use_z: ${concept} does not measure distances in three dimensions. Leave it out.`, 400);
  if (given.use_z && given.network)
    throw new Refusal("use_z: distances along a network take no account of heights. Leave one out.", 400);
  checkWeights({ ...given, conceptualization: concept as (typeof CONCEPTUALIZATIONS)[number], id_field: undefined });
}

function matrixOfTable(table: Table, idField: string): WeightsMatrix {
  const [from, to, weights] = [idField, "NID", "WEIGHT"].map(
    (name) => (name === "WEIGHT" ? numericField : idFieldOf)(table, name, "table").values,
  );
  const builder = new MatrixBuilder();
  for (let row = 0; row < table.count; row++) {
    if (Number.isNaN(from[row] + to[row] + weights[row]))
      throw new Refusal(`table: record ${recordId(table, row)} has a missing value. Fill it in, or remove the row.`);
    builder.addLink(from[row], to[row], weights[row]);
  }
  return builder.finish({ idField, crsName: "Unknown", isRowStandardized: false, listsEveryFeature: false });
}

/** Turns links between slots into links between sites in input order. */
function inSiteOrder(
  ids: Int32Array,
  { starts, neighbors, values }: NeighborLists,
  selfWeights: Float64Array | null,
): NeighborLists {
  const builder = new ListBuilder();
  for (const [slot, site] of ids.entries()) {
    if (selfWeights?.[slot]) builder.add(site, site, selfWeights[slot]);
    for (let at = starts[slot]; at < starts[slot + 1]; at++) builder.add(site, ids[neighbors[at]], values?.[at]);
  }
  return builder.finish(ids.length);
}

async function computeLinks(
  given: Given,
  sites: Sites,
  time: NumericField | undefined,
  context: Context,
): Promise<{ links: NeighborLists; summary: Partial<Neighbors["summary"]> }> {
  const concept = conceptOf(given);
  const conceptualization =
    concept === "space_time_window" || concept === "convert_table" ? "fixed_distance_band" : concept;
  const fewest = /band|inverse|contiguity/.test(concept) ? (given.number_of_neighbors ?? 0) : 0;
  if (fewest >= sites.rows.length)
    throw new Refusal(`number_of_neighbors must be below the number of features (${sites.rows.length}).`);
  const request = {
    ...given,
    conceptualization,
    standardization: undefined,
    power: concept === "inverse_distance" ? given.exponent : undefined,
    fewest,
    ...(fewest > 0 && { number_of_neighbors: undefined, measuresLinks: true }),
  };
  const neighbors = await buildNeighbors(
    request,
    conceptualization,
    sites,
    context,
    context.stage("Finding neighbours", 0, 0.6),
  );
  const { weights, selfWeights } = neighbors;
  const band = weights.links.kind === "band" ? weights.links : undefined;
  if (concept !== "inverse_distance" && (given.exponent ?? 1) !== 1)
    context.messages.warn(`exponent has no effect with the conceptualization ${concept}.`);

  const times = time && gather(time.values, neighbors.rows);
  const window = 1000 * (given.time_interval ?? 0) * SECONDS[given.time_unit ?? "days"];
  if (band && !times) checkLinkCount(leastLinksIn(weights, band));
  const stored = storeLinks(weights, times && ((a, b) => Math.abs(times[a] - times[b]) <= window));
  const links =
    fewest > 0 && !given.network
      ? addMissingNeighbors(weights, stored, fewest, (distance) =>
          band?.decay === "inverse" ? decayed(band, distance) : 1,
        )
      : stored;
  const { distance_band, number_of_neighbors } = neighbors.summary;
  return { links: inSiteOrder(weights.tree.ids, links, selfWeights), summary: { distance_band, number_of_neighbors } };
}

/** A table gives the links itself. arcpy scripts pass the inputs that find links anyway, so they are not refused. */
function warnOfIdleWithTable(given: Given, messages: Messages): void {
  const isSet = {
    distance_band: given.distance_band,
    number_of_neighbors: given.number_of_neighbors,
    tolerance: given.tolerance,
    exponent: (given.exponent ?? 1) !== 1,
    distance_method: given.distance_method !== "euclidean",
  };
  const idle = Object.entries(isSet).flatMap(([input, value]) => (value ? [input] : []));
  if (idle.length > 0) messages.warn(`${listed(idle)}: no effect with the conceptualization convert_table.`);
}

function idsOf(features: Features, idField: string | undefined): NumericField {
  if (idField === undefined || idField === RECORD_NUMBER) return recordNumbers(features);
  const first = firstNumberOf(features, idField);
  return first === undefined ? idFieldOf(features, idField, "id_field") : recordNumbers(features, first, idField);
}

export const spatialWeights = defineProcess({
  id: "spatial-weights",
  title: "Spatial weights",
  description:
    "Saves who is whose neighbour as a weights file, for reuse here, in ArcGIS, GeoDa or PySAL. It also makes space-time weights, and converts tables and files.",
  keywords: ["SWM", "GAL", "contiguity", "queen", "rook", "adjacency", "KNN"],
  fewestRecords: 2,
  fewestPlaces: { lone_places: 1, unless: "distance_band", orHeights: true },
  category: "Clusters",
  arcgis: {
    tools: ["GenerateSpatialWeightsMatrix", "GenerateNetworkSWM"],
    parameters:
      "Input_Feature_Class, Unique_ID_Field, Output_Spatial_Weights_Matrix_File, Conceptualization_of_Spatial_Relationships, Distance_Method, Exponent, Threshold_Distance, Number_of_Neighbors, Row_Standardization, Input_Table, Date_Time_Field, Date_Time_Interval_Type, Date_Time_Interval_Value, Use_Z_values",
  },
  inputs,
  outputs: {
    weights: {
      kind: "weights",
      title: "Weights",
      description: "A .swm file. `?f=txt`, `gal` and `swm-legacy` give the other forms.",
      caption: () => "Each feature's neighbours and their weights, for the tools that take a weights file.",
      aliases: ["Output_Spatial_Weights_Matrix_File"],
    },
    ...standardOutputs(
      "The `id_field`, `count`, the number of `links`, the `min_neighbors`, `mean_neighbors` and `max_neighbors`, and `percent_connected`.",
      {
        ...texts("id_field"),
        ...numbers("count", "links", "min_neighbors", "mean_neighbors", "max_neighbors", "percent_connected"),
        ...weightsKeys,
        distance_band: z.number().nullish(),
      },
    ),
  },
  example: {
    features: { file: "districts.geojson" },
    id_field: "district",
    conceptualization: "contiguity_edges_only",
  },
  check,
  async run(given, context) {
    const { messages } = context;
    const features = await mainFeatures(given, context);
    const time = given.time_field === undefined ? undefined : timeField(features, given.time_field, "time_field");
    const sites = withHeights(readSites(features, time ? [time] : [], 2, messages), given.use_z ?? false, messages);
    const { rows } = sites;
    const ids = idsOf(features, given.id_field ?? (given.weights_file && context.weights(given.weights_file).idField));
    // This refuses ids that are missing or repeated.
    placesById(features, rows, ids);

    const fromTable =
      given.table &&
      matchWeightsFile(matrixOfTable(context.layer(given.table), ids.name), sites, rows, ids.name, messages);
    const { links, summary } = fromTable
      ? { links: inSiteOrder(Int32Array.from(rows.keys()), fromTable.links, fromTable.selfWeights), summary: {} }
      : await computeLinks(given, sites, time, context);
    if (given.table) warnOfIdleWithTable(given, messages);
    const counts = rows.map((_, site) => links.starts[site + 1] - links.starts[site]);
    reportNeighborCounts(
      { sites, rows, summary: { conceptualization: conceptOf(given) } },
      counts,
      "have empty rows",
      messages,
    );
    const isRowStandardized = given.standardization !== "none";
    const { min, max } = extremes(counts);
    return {
      weights: {
        idField: ids.name,
        crsName: features.crs.name ?? crsLabel(features.crs),
        ids: gather(ids.values, rows),
        links,
        isRowStandardized,
        listsEveryFeature: true,
      },
      summary: {
        id_field: ids.name,
        count: rows.length,
        links: links.neighbors.length,
        min_neighbors: min,
        mean_neighbors: mean(counts),
        max_neighbors: max,
        percent_connected: (100 * links.neighbors.length) / rows.length ** 2,
        conceptualization: conceptOf(given),
        standardization: isRowStandardized ? "row" : "none",
        ...summary,
      },
    };
  },
});
