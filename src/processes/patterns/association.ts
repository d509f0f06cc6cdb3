// The steps that the global and local tests of a field's spatial pattern share.

import { z } from "zod";
import { gather } from "../../core/arrays.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { extremes } from "../../engine/math/statistics.js";
import type { Compute } from "../../engine/parallel.js";
import { areAllWithin } from "../../engine/space/search/pairs.js";
import { standardize } from "../../engine/statistics/global.js";
import { isUniform, sumRows } from "../../engine/weights/sums.js";
import type { MappedField } from "../../reports/patterns.js";
import { FEW_FEATURES } from "../../reports/significance.js";
import { numericFieldInput } from "../declare/inputs.js";
import type { Context, Inputs } from "../declare/process.js";
import { mainFeatures } from "../inputs/crs/crs.js";
import { checkMagnitude, type NumericField, nonNegativeField, numericField } from "../inputs/records/fields.js";
import { anyFeaturesInput, readSites, type Sites } from "../inputs/records/sites.js";
import { buildNeighbors, type NeighborInputs, reportNeighborCounts } from "../inputs/weights/neighbors.js";
import type { Conceptualization } from "../inputs/weights/weights.js";

export const analysedInputs = {
  features: anyFeaturesInput,
  field: numericFieldInput().meta({
    title: "Field",
    description: "The numeric field to analyse. Its values must vary.",
    aliases: ["Input_Field"],
    fewestValues: 2,
  }),
};

export const permutationsInput = z.int().min(0).max(99_999);
export const PERMUTATIONS = { title: "Permutations", aliases: ["Number_of_Permutations"] };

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
