import { z } from "zod";
import { indicesWhere } from "../../core/arrays.js";
import { PATTERN_CATEGORIES, patternClass } from "../../core/emerging-styles.js";
import { GROUP_STEPS } from "../../core/groups.js";
import { type Column, numberColumn, type Table, textColumn } from "../../core/layer.js";
import { signedFields } from "../../core/map-styles.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { twoSidedP } from "../../engine/math/normal.js";
import { trendScore } from "../../engine/statistics/mann-kendall.js";
import { placeMeans } from "../../engine/statistics/space-time.js";
import { emergingFindings } from "../../reports/emerging.js";
import { crsInput, featuresInput, fieldInput, numericFieldInput } from "../declare/inputs.js";
import { type Context, defineProcess, type Inputs, standardOutputs } from "../declare/process.js";
import { numbers, optionalNumbers, texts } from "../declare/summary.js";
import { withResults } from "../inputs/records/fields.js";
import { readSites } from "../inputs/records/sites.js";
import { reportOutput } from "../inputs/report.js";
import { buildNeighbors } from "../inputs/weights/neighbors.js";
import { AGGREGATIONS, someSites } from "./aggregation.js";
import { MIN_FEATURES } from "./association.js";
import { buildCube, type Cube, namedPlaces } from "./cube.js";
import { findPatterns } from "./emerging.js";
import { NORMAL_P_VALUES, pValuesInput } from "./hot-spots.js";
import {
  aggregationInputs,
  aggregationOf,
  checkAggregation,
  findScale,
  SCALE_SOURCES,
  scaleSource,
} from "./optimizing.js";

/** With fewer steps, one that is not hot is already over a tenth of them. */
const ENOUGH_STEPS = 10;

const inputs = {
  features: featuresInput("point", "polygon").meta({
    title: "Features",
    description: "Incidents as points, or points or polygons with a record for each time and a value.",
    aliases: ["in_features"],
  }),
  time_field: fieldInput().meta({
    title: "Time field",
    dates: true,
    fewestValues: 4,
    description: "The field of dates, with or without times.",
  }),
  time_step: z.enum(GROUP_STEPS).meta({
    title: "Time step",
    description: "The length of a step, by the calendar. A week starts on Monday.",
    aliases: ["time_step_interval"],
    synonyms: Object.fromEntries(GROUP_STEPS.flatMap((step) => [`1_${step}`, `1_${step}s`].map((own) => [own, step]))),
  }),
  field: numericFieldInput()
    .optional()
    .meta({
      title: "Field",
      description:
        "The numeric field to analyse. Without it, the features are incidents, and are counted. With it, the records at one location make a place, unless an aggregation, its polygons or a cell size is given.",
      aliases: ["analysis_variable"],
      neededFor: ["polygon"],
      prominent: true,
    }),
  statistic: z.enum(["mean", "sum"]).optional().meta({
    title: "Statistic",
    description:
      "How the field's values in one place and step are combined. By default by their `mean`, which is missing where there are none. Use `sum` for amounts, such as cases: it is 0 where there are none, and the tests allow for the steps' lengths.",
  }),
  ...aggregationInputs,
  bounding_polygons: aggregationInputs.bounding_polygons.meta({
    ...aggregationInputs.bounding_polygons.meta(),
    aliases: ["polygon_mask"],
  }),
  cell_size: aggregationInputs.cell_size.meta({
    ...aggregationInputs.cell_size.meta(),
    aliases: ["distance_interval"],
  }),
  distance_band: aggregationInputs.distance_band.meta({
    title: "Distance band",
    description:
      "How far neighbours reach. By default, the first distance at which the clustering of all steps together peaks.",
    aliases: ["neighborhood_distance"],
  }),
  neighborhood_time_step: z.int().min(0).max(24).default(1).meta({
    title: "Earlier steps",
    description: "How many earlier steps a neighbourhood takes in, besides its own.",
  }),
  p_values: pValuesInput.meta({
    description:
      "`auto` gives p-values that hold for skewed values, sparse counts, cut cells and steps of unequal length, and tests trends on values that share no step. `normal` takes them all from the z-scores, as in ArcGIS.",
  }),
  crs: crsInput,
};
type Given = Inputs<typeof inputs>;

/** The neighbours of the places that have any value, in the given band or in one that suits their means over time. */
async function neighborsOf(given: Given, { places, values, comparable, axis, aggregated }: Cube, context: Context) {
  const isNormal = given.p_values === "normal";
  const field = { name: given.field ?? "", values: placeMeans(isNormal ? values : comparable, axis.names.length) };
  const empty = indicesWhere(places.count, (place) => Number.isNaN(field.values[place]));
  if (empty.length > 0) context.messages.warn(`There is no value at any time in ${namedPlaces(empty)}.`);
  const sites = someSites(
    readSites(places, [], MIN_FEATURES, context.messages),
    (_, place) => !Number.isNaN(field.values[place]),
  );
  if (sites.rows.length < MIN_FEATURES)
    throw new Refusal(
      `Only ${counted(sites.rows.length, "place")} have values, and this needs at least ${MIN_FEATURES}. Give a smaller cell_size, or other polygons.`,
    );
  const analysed = { sites, field: { features: places, ...field } };
  const scale =
    given.distance_band === undefined
      ? await findScale(analysed, aggregated !== undefined, isNormal, context)
      : undefined;
  const band = {
    features: given.features,
    distance_method: "euclidean",
    distance_band: given.distance_band ?? scale?.band,
  } as const;
  const compute = context.stage("Finding neighbours", 0.8, 0.8);
  return { scale, neighbors: await buildNeighbors(band, "fixed_distance_band", sites, context, compute) };
}

type Found = Awaited<ReturnType<typeof findPatterns>>;

function binsTable({ axis: { names }, counts, values }: Cube, found: Found, hasField: boolean): Table {
  const steps = names.length;
  const columns: Column[] = [
    { name: "place", type: "integer", read: () => counts.map((_, bin) => 1 + Math.floor(bin / steps)) },
    { name: "time_step", type: "text", read: () => Array.from(counts, (_, bin) => names[bin % steps]) },
    numberColumn("count", counts, "integer"),
    ...(hasField ? [numberColumn("value", values)] : []),
    numberColumn("GiZScore", found.scores),
    numberColumn("GiPValue", found.pValues),
    numberColumn(
      "NNeighbors",
      found.members.map((members) => members - 1),
      "integer",
    ),
    numberColumn("Gi_Bin", found.bins, "integer"),
  ];
  return { count: counts.length, columns };
}

const placeColumns = ({ categories, trends, changePValues, hotSteps, coldSteps }: Found): Column[] => [
  numberColumn(
    "place",
    categories.map((_, place) => place + 1),
    "integer",
  ),
  textColumn(
    "pattern",
    Array.from(categories, (category) => (Number.isNaN(category) ? null : String(patternClass(category)[0]))),
  ),
  numberColumn("category", categories, "integer"),
  numberColumn("hot_steps", hotSteps, "integer"),
  numberColumn("cold_steps", coldSteps, "integer"),
  numberColumn("trend_z", trends),
  numberColumn("change_p", changePValues),
];

export const emergingHotSpotAnalysis = defineProcess({
  id: "emerging-hot-spot-analysis",
  title: "Emerging hot spot analysis",
  description:
    "Finds hot and cold spots in each time step, and says for each place whether they are new, lasting, growing or fading.",
  keywords: ["Getis-Ord", "Gi star", "EHSA", "space-time cube", "trend", "Mann-Kendall"],
  fewestRecords: 30,
  fewestPlaces: { places: 4 },
  category: "Clusters",
  arcgis: {
    tools: ["EmergingHotSpotAnalysis"],
    defaults: { p_values: NORMAL_P_VALUES },
    verdict: ({ hot_spots, cold_spots }) =>
      `a pattern of hot spots holds ${counted(Number(hot_spots), "place")}, and one of cold spots ${counted(Number(cold_spots), "place")}`,
  },
  inputs,
  outputs: {
    features: {
      kind: "features",
      fields: {
        adds: {
          place: "integer",
          pattern: "text",
          category: "integer",
          hot_steps: "integer",
          cold_steps: "integer",
          trend_z: "number",
          change_p: "number",
        },
      },
      title: "Places with their patterns",
      description:
        "The cells, polygons or points, numbered by `place`. Each has its `pattern`, that pattern's `category` from -8 to 8, its numbers of `hot_steps` and `cold_steps`, and `trend_z`, the Mann-Kendall score of its Gi* scores. A lasting spot has `change_p`, the p-value of the test of whether it intensifies or diminishes.",
      aliases: ["output_features"],
      symbology: [{ field: "pattern", classes: PATTERN_CATEGORIES.map(patternClass) }, ...signedFields("trend_z")],
    },
    bins: {
      kind: "table",
      title: "Bins",
      description:
        "A row for each `place` and `time_step`, in that order. It has the `count` of records, any field's `value`, `GiZScore`, `GiPValue`, `NNeighbors` and `Gi_Bin`, as in hot-spot-analysis.",
    },
    report: reportOutput,
    ...standardOutputs(
      "The numbers of places with a pattern of `hot_spots` and of `cold_spots`, and with each of the `patterns`. The `count` of places and the number of `records`. The number of `time_steps`, the `first_step` and `last_step`, and any `incomplete_steps` that were left out. The trend of the whole map, as `trend_z` and `trend_p`. The `distance_band`, how that was found (`scale`), and any `aggregation` and `cell_size`.",
      {
        ...numbers("hot_spots", "cold_spots", "count", "records", "time_steps", "trend_z", "trend_p", "distance_band"),
        patterns: z.record(z.string(), z.number()),
        ...texts("first_step", "last_step"),
        incomplete_steps: z.array(z.string()),
        scale: z.enum(SCALE_SOURCES),
        aggregation: z.enum(AGGREGATIONS).optional(),
        ...optionalNumbers("cell_size"),
      },
    ),
  },
  example: {
    features: { file: "callouts.csv", crs: "EPSG:32633" },
    time_field: "date",
    time_step: "month",
    bounding_polygons: { file: "districts.geojson" },
  },
  check(given) {
    checkAggregation(given);
    if (given.statistic && given.field === undefined)
      throw new Refusal("statistic needs field. Give it, or leave statistic out to count the features.", 400);
  },
  async run(given, context) {
    const { messages } = context;
    const cube = await buildCube(given, context);
    const { names, leftOut } = cube.axis;
    const { neighborhood_time_step: lag, time_step: step } = given;
    const tested = cube.testedSteps.length;
    if (2 * (lag + 1) > tested)
      throw new Refusal(
        `neighborhood_time_step: a neighbourhood would span over half of the ${counted(tested, step)} with records. Give a smaller number, or a shorter time_step.`,
      );
    if (tested < ENOUGH_STEPS)
      messages.warn(
        `With fewer than ${ENOUGH_STEPS} time steps, no spot can be historical, and a trend is hard to show. A shorter time_step gives more.`,
      );
    const { scale, neighbors } = await neighborsOf(given, cube, context);
    const compute = context.stage("Testing the bins", 0.8, 1);
    const found = await findPatterns(cube, neighbors, lag, given.p_values === "normal", context, compute);
    const placesWhere = (test: (category: number) => boolean) => found.categories.filter(test).length;
    const trend = trendScore(cube.comparableSeries);
    const summary = {
      hot_spots: placesWhere((category) => category > 0),
      cold_spots: placesWhere((category) => category < 0),
      patterns: Object.fromEntries(
        PATTERN_CATEGORIES.map((category) => [patternClass(category)[0], placesWhere((own) => own === category)]),
      ),
      count: neighbors.rows.length,
      records: cube.records,
      time_steps: names.length,
      first_step: names[0],
      last_step: names[names.length - 1],
      incomplete_steps: leftOut,
      trend_z: trend,
      trend_p: twoSidedP(trend),
      distance_band: neighbors.summary.distance_band as number,
      scale: scaleSource(scale),
      ...(cube.aggregated && { aggregation: aggregationOf(given), cell_size: cube.aggregated.cellSize }),
    };
    return {
      features: withResults(cube.places, placeColumns(found), messages),
      bins: context.wants("bins") ? binsTable(cube, found, given.field !== undefined) : undefined,
      report: context.wants("report")
        ? emergingFindings({ ...cube, names }, found, { ...given, ...summary, cell_size: summary.cell_size })
        : undefined,
      summary,
    };
  },
});
