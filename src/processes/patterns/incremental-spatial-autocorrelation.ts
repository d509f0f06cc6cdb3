import { z } from "zod";
import { gather } from "../../core/arrays.js";
import { type Crs, unitLabel, withUnit } from "../../core/crs.js";
import { tableOfRows } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { listed, rounded } from "../../core/wording.js";
import { mean } from "../../engine/math/statistics.js";
import { boxDiagonal, type KdTree } from "../../engine/space/search/kd-tree.js";
import { areAllWithin } from "../../engine/space/search/pairs.js";
import { standardize } from "../../engine/statistics/global.js";
import { type BandResult, incrementalMoran } from "../../engine/statistics/incremental.js";
import { peaksOf, significanceOf } from "../../engine/statistics/peaks.js";
import { nearestDistances } from "../../engine/weights/lists.js";
import { incrementalFindings } from "../../reports/patterns.js";
import { toCrsUnits } from "../declare/distance.js";
import { crsInput, positiveDistance } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, numbersOrNull } from "../declare/summary.js";
import { checkMetric, distanceMethodInput, indexSites } from "../inputs/records/sites.js";
import { reportOutput } from "../inputs/report.js";
import { defaultBand } from "../inputs/weights/default-band.js";
import { standardizationInput } from "../inputs/weights/weights.js";
import { analysedInputs, readAnalysedField } from "./association.js";

const nothingToTest = (tree: KdTree, crs: Crs) =>
  new Refusal(
    `In each band either no features or all features are neighbours. The data is ${withUnit(boxDiagonal(tree), crs)} across: choose beginning_distance and distance_increment to suit.`,
  );

function reportBands(results: BandResult[], tree: KdTree, crs: Crs, messages: Messages): void {
  const distances = (some: BandResult[]) =>
    listed(
      some.map(({ distance }) => withUnit(distance, crs, 6)),
      30,
    );
  const untestable = results.filter(({ z }) => Number.isNaN(z));
  if (untestable.length === results.length) throw nothingToTest(tree, crs);
  if (untestable.length > 0)
    messages.warn(
      `There is no z-score at ${distances(untestable)}, where either no features or all features are neighbours.`,
    );
  const sparse = results.filter(({ isolated, z }) => isolated > 0 && !Number.isNaN(z));
  if (sparse.length > 0)
    messages.warn(`At ${distances(sparse)}, some features have no neighbours, which makes the z-score less reliable.`);
}

export const incrementalSpatialAutocorrelation = defineProcess({
  id: "incremental-spatial-autocorrelation",
  title: "Incremental spatial autocorrelation",
  description:
    "Computes Moran's I for a series of growing distance bands, and finds the distances at which clustering peaks.",
  keywords: ["correlogram", "scale", "ISA"],
  fewestRecords: 4,
  fewestPlaces: { lone_places: 1, unless: "beginning_distance" },
  category: "Patterns",
  arcgis: {
    tools: ["IncrementalSpatialAutocorrelation"],
    parameters:
      "Input_Features, Input_Field, Number_of_Distance_Bands, Beginning_Distance, Distance_Increment, Distance_Method, Row_Standardization, Output_Table, Output_Report_File, First_Peak, Max_Peak",
    figures: { First_Peak: "first_peak", Max_Peak: "max_peak" },
    defaults: { p_values: { value: "normal", ours: "Geosill's default, auto, judges a peak among all the bands." } },
    verdict: ({ first_peak, max_peak }) =>
      first_peak === null
        ? "no peak is significant"
        : `the first significant peak is at ${rounded(Number(first_peak), 6)} and the highest at ${rounded(Number(max_peak), 6)}`,
  },
  inputs: {
    ...analysedInputs,
    number_of_distance_bands: z
      .int()
      .min(2)
      .max(30)
      .default(10)
      .meta({ title: "Number of bands", description: "How many distances to try." }),
    beginning_distance: positiveDistance().optional().meta({
      title: "Beginning distance",
      description: "The first band. By default just far enough that every feature has a neighbour.",
    }),
    distance_increment: positiveDistance()
      .optional()
      .meta({
        title: "Distance increment",
        description: "How much each band adds. By default the mean distance to the nearest neighbour.",
        aliases: ["Increment_Distance"],
      }),
    distance_method: distanceMethodInput,
    standardization: standardizationInput.meta({
      description: "With `row`, the default, each feature's weights are scaled to sum to 1.",
    }),
    p_values: z.enum(["auto", "normal"]).default("auto").meta({
      title: "P-values",
      description:
        "`auto` judges a peak among all the bands, in a way that holds for skewed values too. `normal` judges each band alone by its z-score, as in ArcGIS. The table is the same either way.",
    }),
    crs: crsInput,
  },
  outputs: {
    table: {
      kind: "table",
      title: "Bands",
      description:
        "For each band: `distance`, `morans_index`, `expected_index`, `variance`, `z_score`, `p_value`, and how many features are `without_neighbors`.",
      aliases: ["Output_Table"],
    },
    report: { ...reportOutput, leads: true },
    ...standardOutputs(
      "`first_peak` and `max_peak` (distances, or null), their z-scores, all `peaks`, the `beginning_distance` and `distance_increment` used, and `count`.",
      {
        ...numbersOrNull("first_peak", "max_peak", "first_peak_z_score", "max_peak_z_score"),
        peaks: z.array(z.number()),
        ...numbers("beginning_distance", "distance_increment", "count"),
      },
    ),
  },
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, field: "nitrate", number_of_distance_bands: 12 },
  async run(inputs, context) {
    const { sites, field } = await readAnalysedField(inputs, context);
    const { crs } = sites.features;
    const metric = inputs.distance_method;
    checkMetric(metric, crs);
    const tree = await indexSites(sites, context.stage("Indexing the features", 0, 0));
    let start = toCrsUnits(inputs.beginning_distance, crs, "beginning_distance");
    let step = toCrsUnits(inputs.distance_increment, crs, "distance_increment");
    const compute = context.stage("Choosing distances", 0, 0.1);
    if (start === undefined || step === undefined) {
      const distances = await nearestDistances(tree, metric, compute);
      const input = start === undefined ? "beginning_distance" : null;
      const { band, nearest } = defaultBand(distances, tree, sites, input, context.messages);
      if (band === 0)
        throw new Refusal(
          "Every feature shares its place with another, so no distances can be chosen. Give beginning_distance and distance_increment, or merge the features with collect-events.",
        );
      start ??= band;
      step ??= mean(nearest);
    }
    const bands = { count: inputs.number_of_distance_bands, first: start, step };
    if (areAllWithin(tree, bands.first, metric)) throw nothingToTest(tree, crs);
    const rowsBySlot = tree.ids.map((site) => sites.rows[site]);
    const deviations = standardize(gather(field.values, rowsBySlot));
    const series = { tree, metric, bands, deviations, isRowStandardized: inputs.standardization !== "none" };
    const results = await incrementalMoran(series, context.stage("Summing over neighbours", 0.1, 0.7));
    reportBands(results, tree, crs, context.messages);

    context.settle({ standardization: "row" });
    const judging = context.stage("Judging the peaks", 0.7, 1);
    const significance = await significanceOf(series, results, inputs.p_values === "normal", judging);
    const peaks = peaksOf(results, significance.least);
    const first = peaks.at(0);
    const highest = peaks.toSorted((a, b) => b.z - a.z).at(0);
    if (!first)
      context.messages.warn("No significant peak was found. Try other distances, or a smaller distance_increment.");
    const rows = results.map(({ distance, observed, expected, variance, z, p, isolated }) => ({
      distance,
      morans_index: observed,
      expected_index: expected,
      variance,
      z_score: z,
      p_value: p,
      without_neighbors: isolated,
    }));
    return {
      table: tableOfRows(rows, ["without_neighbors"]),
      report: context.wants("report")
        ? incrementalFindings(field, results, peaks, highest, significance, unitLabel(crs))
        : undefined,
      summary: {
        first_peak: first?.distance ?? null,
        max_peak: highest?.distance ?? null,
        first_peak_z_score: first?.z ?? null,
        max_peak_z_score: highest?.z ?? null,
        peaks: peaks.map(({ distance }) => distance),
        beginning_distance: bands.first,
        distance_increment: bands.step,
        count: tree.count,
      },
    };
  },
});
