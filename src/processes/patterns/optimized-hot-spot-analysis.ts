import { z } from "zod";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { counted, listed } from "../../core/wording.js";
import { extremes } from "../../engine/math/statistics.js";
import { optimizedFindings } from "../../reports/optimized.js";
import { crsInput, featuresInput, numericFieldInput } from "../declare/inputs.js";
import { type Context, defineProcess, type Inputs, standardOutputs } from "../declare/process.js";
import { numbers, optionalNumbers, weightsKeys } from "../declare/summary.js";
import { mainFeatures } from "../inputs/crs/crs.js";
import { readSites } from "../inputs/records/sites.js";
import { reportOutput } from "../inputs/report.js";
import { AGGREGATIONS, type Aggregated } from "./aggregation.js";
import { type Analysed, MIN_FEATURES, readAnalysedField, warnOfFew } from "./association.js";
import {
  findHotSpots,
  HOT_SPOT_SYMBOLOGY,
  hotSpotVerdict,
  NORMAL_P_VALUES,
  pValuesInput,
  SCORE_FIELDS,
} from "./hot-spots.js";
import {
  AGGREGATING,
  aggregate,
  aggregationInputs,
  aggregationOf,
  checkAggregation,
  checkIncidents,
  findScale,
  MIN_INCIDENTS,
  SCALE_SOURCES,
  scaleSource,
} from "./optimizing.js";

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
      fewestValues: 2,
      neededFor: ["polygon"],
      prominent: true,
    }),
  ...aggregationInputs,
  p_values: pValuesInput.meta({
    description:
      "`auto` gives p-values that hold for skewed values, sparse counts, cut cells and a band that is chosen from the data. `normal` takes them from the z-score, as in ArcGIS.",
  }),
  density_surface: z.string().optional().meta({
    title: "Density surface",
    forScripts: true,
    description:
      "This input is accepted because arcpy scripts pass it. No density surface is made, and a warning says so.",
  }),
  crs: crsInput,
};
type Given = Inputs<typeof inputs>;

function warnOfIdle(given: Given, messages: Messages): void {
  const said = AGGREGATING.filter((name) => given[name] !== undefined);
  if (given.field !== undefined && said.length > 0)
    messages.warn(`${listed(said)}: no effect with a field, since nothing is counted.`);
  if (given.density_surface)
    messages.warn("density_surface was not made. grid-points counts incidents in the cells of a raster.");
}

async function countIncidents(given: Given, context: Context) {
  const incidents = await mainFeatures(given, context);
  checkIncidents(incidents);
  return aggregate(given, readSites(incidents, [], MIN_INCIDENTS, context.messages), 1, context);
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

export const optimizedHotSpotAnalysis = defineProcess({
  id: "optimized-hot-spot-analysis",
  title: "Optimised hot spot analysis",
  description:
    "Goes from raw incidents, or from a field, to a map of hot and cold spots. It chooses the cells and the scale from the data, corrects for false discovery, and says what it chose.",
  keywords: ["Getis-Ord", "Gi star", "fishnet", "hexagons", "crime"],
  fewestRecords: 30,
  fewestPlaces: { places: 4 },
  category: "Clusters",
  arcgis: {
    tools: ["OptimizedHotSpotAnalysis"],
    parameters:
      "Input_Features, Output_Features, Analysis_Field, Incident_Data_Aggregation_Method, Bounding_Polygons_Defining_Where_Incidents_Are_Possible, Polygons_For_Aggregating_Incidents_Into_Counts, Density_Surface, Cell_Size, Distance_Band",
    defaults: { p_values: NORMAL_P_VALUES },
    verdict: hotSpotVerdict,
  },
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
        scale: z.enum(SCALE_SOURCES),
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
  check: (given) => (given.field === undefined ? checkAggregation(given) : undefined),
  async run(given, context) {
    const { messages } = context;
    warnOfIdle(given, messages);
    const isNormal = given.p_values === "normal";
    const counts = given.field === undefined ? await countIncidents(given, context) : undefined;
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
      scale: scaleSource(scale),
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
