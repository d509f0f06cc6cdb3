// The steps that the global and local tests of a field's spatial pattern share.

import { z } from "zod";
import { gather } from "../../core/arrays.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import type { Findings } from "../../core/report.js";
import { quote } from "../../core/wording.js";
import { extremes } from "../../engine/math/statistics.js";
import type { Compute } from "../../engine/parallel.js";
import { areAllWithin } from "../../engine/space/search/pairs.js";
import { type GlobalStatistic, globalTest, permutationP, standardize } from "../../engine/statistics/global.js";
import { isUniform, sumRows } from "../../engine/weights/sums.js";
import type { GlobalResult, MappedField } from "../../reports/patterns.js";
import { FEW_FEATURES } from "../../reports/significance.js";
import { crsInput, numericFieldInput } from "../declare/inputs.js";
import type { Context, Inputs } from "../declare/process.js";
import { numbers, optionalNumbers, weightsKeys } from "../declare/summary.js";
import { mainFeatures } from "../inputs/crs/crs.js";
import { checkMagnitude, type NumericField, nonNegativeField, numericField } from "../inputs/records/fields.js";
import { anyFeaturesInput, readSites, type Sites } from "../inputs/records/sites.js";
import { generateReportInput } from "../inputs/report.js";
import { seedInput } from "../inputs/seed.js";
import {
  buildNeighbors,
  type NeighborInputs,
  reportNeighborCounts,
  reportSelfWeights,
} from "../inputs/weights/neighbors.js";
import { type Conceptualization, weightsInputs } from "../inputs/weights/weights.js";

export const analysedInputs = {
  features: anyFeaturesInput,
  field: numericFieldInput().meta({
    title: "Field",
    description: "The numeric field to analyse. Its values must vary.",
    aliases: ["Input_Field"],
  }),
};

export const permutationsInput = z.int().min(0).max(99_999);
export const PERMUTATIONS = { title: "Permutations", aliases: ["Number_of_Permutations"] };

export const globalTestInputs = {
  ...analysedInputs,
  ...weightsInputs("inverse_distance"),
  permutations: permutationsInput.default(0).meta({
    ...PERMUTATIONS,
    description: "How many times to shuffle the values, for a second p-value that assumes no normal curve.",
  }),
  seed: seedInput,
  generate_report: generateReportInput,
  crs: crsInput,
};

export const globalTestKeys = {
  ...numbers("variance", "z_score", "p_value", "count"),
  ...optionalNumbers("permutation_p_value", "permutations", "seed"),
  ...weightsKeys,
};

/** The variances divide by n - 3. */
export const MIN_FEATURES = 4;

export function warnOfFew({ rows }: Sites, messages: Messages): void {
  if (rows.length < FEW_FEATURES)
    messages.warn(`With fewer than ${FEW_FEATURES} features, z-scores and their p-values are only rough.`);
}

/** The field to test, and the sites that have a value in it. */
export interface Analysed {
  sites: Sites;
  field: MappedField;
  selfPotentials?: NumericField;
  /** Where the field's values are not comparable all over the map, those to test in their place. */
  comparable?: Float64Array;
}

/** Refuses a field that does not vary. `isNormal` says whether p-values will come from the normal curve. */
export async function readAnalysedField(
  inputs: Inputs<typeof analysedInputs> & { crs?: string; self_potential_field?: string },
  context: Context,
  isNormal = true,
): Promise<Analysed> {
  const features = await mainFeatures(inputs, context);
  const field = numericField(features, inputs.field, "field");
  const { self_potential_field: potential } = inputs;
  const others = potential === undefined ? [] : [nonNegativeField(features, potential, "self_potential_field")];
  const sites = readSites(features, [field, ...others], MIN_FEATURES, context.messages);
  checkMagnitude(features, field, "field");
  const { min, max } = extremes(sites.rows.length === features.count ? field.values : gather(field.values, sites.rows));
  if (min === max)
    throw new Refusal(
      `field: ${quote(field.name)} has the same value, ${min}, everywhere, so there is no variation to test. For plain events, count them first with collect-events.`,
    );
  if (isNormal) warnOfFew(sites, context.messages);
  return { sites, field: { features, ...field }, selfPotentials: others.at(0) };
}

const uniformWeights = () =>
  new Refusal(
    "Every feature is a neighbour of every other, with equal weights, so location plays no part and there is nothing to test. Use a smaller distance_band or fewer neighbours.",
  );

/** Builds the weights, and sums each slot's neighbours. `isolation` completes "They ..." for features without any. */
export async function sumOverNeighbors(
  inputs: NeighborInputs,
  usual: Conceptualization,
  { sites, field }: Analysed,
  isolation: string,
  context: Context,
  compute: Compute,
) {
  const neighbors = await buildNeighbors(inputs, usual, sites, context, compute.part(0, 0.4));
  const { tree, metric, links } = neighbors.weights;
  if (links.kind === "band" && links.decay !== "inverse" && areAllWithin(tree, links.distance, metric))
    throw uniformWeights();
  const bySlot = gather(field.values, neighbors.rows);
  const deviations = standardize(bySlot, bySlot);
  const rows = await sumRows(neighbors.weights, deviations.scores, compute.part(0.4, 1));
  reportNeighborCounts(neighbors, rows.counts, isolation, context.messages);
  if (isUniform(rows)) throw uniformWeights();
  return { neighbors, deviations, rows };
}

export async function runGlobalTest(
  inputs: Inputs<typeof globalTestInputs>,
  analysed: Analysed,
  statistic: GlobalStatistic,
  findings: (result: GlobalResult) => Findings,
  context: Context,
) {
  const { permutations } = inputs;
  const analyticShare = permutations > 0 ? 0.1 : 1;
  const compute = context.stage("Summing over neighbours", 0, analyticShare);
  const isolation = "still count towards the mean and the number of features";
  const { neighbors, deviations, rows } = await sumOverNeighbors(
    inputs,
    "inverse_distance",
    analysed,
    isolation,
    context,
    compute.part(0, 0.6),
  );
  reportSelfWeights(neighbors, context);
  const { weights } = neighbors;
  const { scores } = deviations;
  const { test, cross, values, scales } = await globalTest(statistic, weights, deviations, rows, compute.part(0.6, 1));
  if (!Number.isFinite(test.z)) {
    throw new Refusal(
      "Every arrangement of these values would give the same statistic, so there is nothing to test. The field needs more variety, or the features other neighbours.",
    );
  }

  if (permutations === 0 && inputs.seed) context.messages.info("seed has no effect without permutations.");
  const work = { weights, values, scales, seed: context.seed };
  const p =
    permutations > 0
      ? await permutationP(work, cross, permutations, context.stage("Shuffling the values", analyticShare, 1))
      : undefined;
  const lags = () => rows.lags.map((lag, slot) => scales[slot] * lag);
  return {
    test,
    report: context.wants("report")
      ? findings({ field: analysed.field, test, permutationP: p, scores, lags: lags() })
      : undefined,
    summary: {
      variance: test.variance,
      z_score: test.z,
      p_value: test.p,
      ...(p !== undefined && { permutation_p_value: p, permutations, seed: context.seed }),
      count: values.length,
      ...neighbors.summary,
    },
  };
}
