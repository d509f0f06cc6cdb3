import { z } from "zod";
import { gather } from "../../core/arrays.js";
import { type Features, hasGeometry, type Layer, numberColumn } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { SIGNIFICANCE_LEVEL } from "../../engine/math/normal.js";
import { funnelOf } from "../../engine/rates/funnel.js";
import { poissonLimits } from "../../engine/rates/poisson.js";
import { rateScores } from "../../engine/rates/scores.js";
import { type Areas, globalPrior, smoothed, smoothLocally } from "../../engine/rates/smoothing.js";
import { RATE_CLASSES, rateFindings } from "../../reports/rates.js";
import { inUnit } from "../../reports/style.js";
import { amountFieldInput, crsInput, layerInput } from "../declare/inputs.js";
import { type Context, defineProcess, type Inputs, standardOutputs } from "../declare/process.js";
import { numbers, texts, weightsKeys } from "../declare/summary.js";
import { mainFeatures } from "../inputs/crs/crs.js";
import {
  completeRows,
  type NumericField,
  namedRecords,
  nonNegativeField,
  numberColumns,
  withResults,
} from "../inputs/records/fields.js";
import { readSites } from "../inputs/records/sites.js";
import { reportOutput } from "../inputs/report.js";
import { adjacencyFor, buildNeighbors, byFeature, reportNeighborCounts } from "../inputs/weights/neighbors.js";
import { checkWeights, weightsInputs } from "../inputs/weights/weights.js";
import { inOwnKind, recordOutputs } from "../tables/records.js";

const LOCAL = "local_empirical_bayes";
const neighborInputs = weightsInputs("contiguity_edges_corners for polygons and delaunay_triangulation otherwise");

const rateInputs = {
  features: layerInput().meta({
    title: "Areas",
    description: "Features with a count and a population. A table will do, except for local smoothing.",
    aliases: ["in_table", "in_features"],
  }),
  count_field: amountFieldInput().meta({ title: "Count field", description: "The number of events in each area." }),
  population_field: amountFieldInput().meta({
    title: "Population field",
    description: "What was at risk in each area: people, person-years, or an expected count.",
  }),
  multiplier: z
    .number()
    .positive()
    .max(1e15)
    .default(1)
    .meta({
      title: "Multiplier",
      description: "Rates are per so many of the population, such as 100000.",
      aliases: ["rate_multiplier"],
      prominent: true,
    }),
  method: z
    .enum(["crude", "global_empirical_bayes", LOCAL])
    .default("crude")
    .meta({
      title: "Method",
      description:
        "`crude` divides the count by the population. Empirical Bayes draws the rates of small populations towards the overall rate, or towards that of their neighbourhood.",
      aliases: ["rate_method"],
      synonyms: { crude_rate: "crude" },
      prominent: true,
    }),
  ...neighborInputs,
  weights_file: neighborInputs.weights_file.meta({
    ...neighborInputs.weights_file.meta(),
    aliases: ["Weights_Matrix_File", "spatial_weights_matrix"],
  }),
  crs: crsInput,
};

type RateInputs = Inputs<typeof rateInputs>;

/** Gives the rows that have a rate, and says which have none and which look doubtful. */
function ratedRows(layer: Layer, count: NumericField, population: NumericField, isLocal: boolean, messages: Messages) {
  // Only smoothing among neighbours needs a location.
  const table = isLocal ? layer : { count: layer.count, columns: layer.columns, sourceRows: layer.sourceRows };
  const complete = completeRows(table, [count, population], "features", messages);
  const [counts, populations] = [count.values, population.values];
  const rows = complete.filter((row) => populations[row] > 0);
  if (rows.length === 0)
    throw new Refusal(
      `population_field: no record has a count and a population above 0 in ${quote(population.name)}. Choose other fields, or widen the selection.`,
    );
  function warnOf(found: Int32Array, text: (records: string) => string): void {
    if (found.length > 0) messages.warn(text(namedRecords(layer, found)));
  }
  const empty = complete.filter((row) => populations[row] === 0);
  warnOf(empty, (records) => `${quote(population.name)} is 0 for ${records}, so the rate is null there.`);
  warnOf(
    empty.filter((row) => counts[row] > 0),
    (records) => `There are events but no population in ${records}. Those events are left out of every rate.`,
  );
  warnOf(
    rows.filter((row) => !Number.isInteger(counts[row])),
    (records) =>
      `${quote(count.name)} is not a whole number for ${records}. It was used as it is, but limits and tests hold only for numbers of events. If it is a rate or an amount already, choose another field.`,
  );
  const above = rows.filter((row) => counts[row] > populations[row]);
  if (above.length > 0)
    messages.info(
      `${quote(count.name)} is above ${quote(population.name)} for ${namedRecords(layer, above)}. That is right for an expected count, or for events that can recur. Otherwise check that the fields are not swapped.`,
    );
  const tiny = rows.find((row) => populations[row] < 1e-70);
  if (tiny !== undefined)
    throw new Refusal(
      `population_field: ${populations[tiny]} in ${namedRecords(layer, Int32Array.of(tiny))} is too small to divide by. Set it to 0.`,
    );
  return rows;
}

/** Gives every record's locally smoothed rate. */
async function localRates(inputs: RateInputs, features: Features, all: Areas, rows: Int32Array, context: Context) {
  const { messages } = context;
  const sites = readSites(features, [], 2, messages, rows);
  const neighbors = await buildNeighbors(
    inputs,
    adjacencyFor(sites),
    sites,
    context,
    context.stage("Finding neighbours", 0, 0.4),
  );
  const { links } = neighbors.weights;
  if (links.kind === "band" && links.decay === "indifference")
    throw new Refusal(
      "conceptualization: zone_of_indifference makes every area a neighbour of every other, and here all neighbours count alike. Use fixed_distance_band.",
    );
  if (links.kind === "band" ? links.decay !== "none" : links.values?.some((weight) => weight !== 1))
    messages.info("The weights only say which areas are neighbours. Each neighbour counts by its population.");
  if (inputs.standardization) messages.info("standardization has no effect: the rates are the same either way.");
  const bySlot = { counts: gather(all.counts, neighbors.rows), populations: gather(all.populations, neighbors.rows) };
  const found = await smoothLocally(bySlot, neighbors.weights, context.stage("Smoothing", 0.4, 0.7));
  reportNeighborCounts(neighbors, found.neighbors, "keep their crude rates", messages);
  return { rates: gather(byFeature(neighbors, found.rates), rows), summary: neighbors.summary };
}

function limitsOf({ counts, populations }: Areas): [low: Float64Array, high: Float64Array] {
  const known = new Map<number, [number, number]>();
  for (const count of counts) if (!known.has(count)) known.set(count, poissonLimits(count, SIGNIFICANCE_LEVEL));
  const side = (end: number) => counts.map((count, i) => (known.get(count) as number[])[end] / populations[i]);
  return [side(0), side(1)];
}

const FIELDS = {
  rate: "number",
  expected: "number",
  rate_score: "number",
  rate_p: "number",
  rate_class: "integer",
} as const;
const ownOutputs = recordOutputs("its rate", { keeps: "features", adds: FIELDS });

export const calculateRates = defineProcess({
  id: "calculate-rates",
  title: "Calculate rates",
  description:
    "Turns counts and populations into crude or smoothed rates, and finds the areas that are above or below the overall rate by more than chance.",
  keywords: ["empirical Bayes smoothing", "incidence", "disease mapping", "Marshall"],
  category: "Clusters",
  mainField: "count_field",
  arcgis: {
    tools: ["CalculateRates"],
    parameters:
      "in_table, out_table, rate_method, neighborhood_type, distance_band, number_of_neighbors, spatial_weights_matrix, rate_multiplier",
  },
  inputs: rateInputs,
  outputs: {
    features: {
      ...ownOutputs.features,
      description:
        "Every record, in order, if the input has shapes. Each has `rate`, the `expected` count at the overall rate, `rate_score`, `rate_p` and `rate_class`. Crude rates have their 95% limits `rate_low` and `rate_high`, and smoothed ones have `crude_rate`.",
      opensOn: () => "rate",
      aliases: ["out_table"],
      symbology: [
        { field: "rate" },
        { field: "rate_class", classes: RATE_CLASSES },
        { field: "rate_score", ramp: "diverging" },
      ],
    },
    table: ownOutputs.table,
    report: reportOutput,
    ...standardOutputs(
      "The `overall_rate`, the numbers of areas `above` and `below` it, how many of those are `outliers`, the `dispersion`, `count`, `method`, and any weights used.",
      {
        ...numbers("overall_rate", "above", "below", "outliers", "dispersion", "count"),
        ...texts("method"),
        ...z.object(weightsKeys).partial().shape,
      },
    ),
  },
  example: {
    features: { file: "cases.geojson" },
    count_field: "cases",
    population_field: "population",
    multiplier: 1000,
    method: "global_empirical_bayes",
  },
  check: checkWeights,
  digest({ inputs: { multiplier = 1 }, summary: { overall_rate: rate } }) {
    const per = multiplier === 1 ? "per head" : `per ${Number(multiplier).toLocaleString("en-US")}`;
    const overall = typeof rate === "number" ? { label: "Overall rate", text: inUnit(rate, per) } : [];
    return { headlines: [overall].flat(), omitted: ["overall_rate"] };
  },
  cost: (_, { records }) => ({
    shared: 0,
    serial: 200e-9 * records,
    input: "features",
    remedy: "Select fewer records",
  }),
  async run(inputs, context) {
    const { messages } = context;
    const { method, multiplier } = inputs;
    const given = context.layer(inputs.features);
    if (method === LOCAL && !hasGeometry(given))
      throw new Refusal(
        `method: ${LOCAL} needs neighbours, and features is a table without shapes. Join it to its areas first, or use global_empirical_bayes.`,
      );
    const layer = method === LOCAL ? await mainFeatures(inputs, context) : given;
    const count = nonNegativeField(layer, inputs.count_field, "count_field");
    const population = nonNegativeField(layer, inputs.population_field, "population_field");
    if (count.name === population.name)
      throw new Refusal(`count_field and population_field are both ${quote(count.name)}. Choose two fields.`);
    for (const [name, value] of Object.entries(inputs))
      if (method !== LOCAL && name in neighborInputs && value && value !== "euclidean")
        messages.warn(`${name} has no effect with the method ${method}. Only ${LOCAL} uses neighbours.`);
    const rows = ratedRows(layer, count, population, method === LOCAL, messages);
    const areas = { counts: gather(count.values, rows), populations: gather(population.values, rows) };
    const { counts, populations } = areas;

    const all = { counts: count.values, populations: population.values };
    const local = method === LOCAL ? await localRates(inputs, layer as Features, all, rows, context) : undefined;
    const prior = globalPrior(areas);
    const crude = counts.map((own, i) => own / populations[i]);
    const rates =
      local?.rates ?? (method === "crude" ? crude : counts.map((own, i) => smoothed(own, populations[i], prior)));
    if (method === "global_empirical_bayes" && prior.variance === 0)
      messages.info("The crude rates vary no more than chance would make them, so every area gets the overall rate.");
    const funnel = funnelOf(areas);

    function byRecord(values: ArrayLike<number>, factor = 1): Float64Array {
      const spread = new Float64Array(layer.count).fill(NaN);
      for (let i = 0; i < rows.length; i++) spread[rows[i]] = factor * values[i];
      return spread;
    }
    const [low, high] = method === "crude" ? limitsOf(areas).map((limits) => byRecord(limits, multiplier)) : [];
    const fields = {
      rate: byRecord(rates, multiplier),
      rate_low: low,
      rate_high: high,
      crude_rate: method === "crude" ? undefined : byRecord(crude, multiplier),
      expected: byRecord(funnel.expected),
      rate_score: byRecord(rateScores(counts, funnel)),
      rate_p: byRecord(funnel.chance.pValues),
    };
    const classes = byRecord(funnel.classes);
    const columns = [...numberColumns(fields), numberColumn("rate_class", classes, "integer")];
    const made = await inOwnKind(withResults(layer, columns, messages), local ? undefined : inputs.crs, context);
    const tally = (test: (own: number) => boolean) => funnel.classes.filter(test).length;
    const summary = {
      overall_rate: multiplier * funnel.overall,
      above: tally((own) => own > 0),
      below: tally((own) => own < 0),
      outliers: tally((own) => Math.abs(own) === 2),
      dispersion: funnel.spread.factor,
      count: rows.length,
      method,
      ...local?.summary,
    };
    const shown = {
      layer: made.features ?? layer,
      given,
      rows,
      areas,
      funnel,
      rates: fields.rate,
      classes,
      multiplier,
    };
    return {
      ...made,
      report: context.wants("report")
        ? rateFindings({ ...shown, count: count.name, population: population.name }, summary)
        : undefined,
      summary,
    };
  },
});
