// The variables of a regression: reads them, turns categories into indicators, and refuses what cannot be estimated.

import { z } from "zod";
import { gather } from "../../core/arrays.js";
import { claimName, type Features, isNumeric, withoutMarkers } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { counted, listed, quote } from "../../core/wording.js";
import { extremes } from "../../engine/math/statistics.js";
import { findCollinearity } from "../../engine/regression/collinearity.js";
import { fieldInput } from "../declare/inputs.js";
import { distinctFields, type NumericField } from "../inputs/records/fields.js";
import { groupingField } from "../inputs/records/labels.js";
import { readSites } from "../inputs/records/sites.js";

/** Each category is a coefficient. More than this suggests a field of ids. */
const MAX_CATEGORIES = 30;

export const categoricalVariablesInput = z.array(fieldInput()).max(20).optional().meta({
  title: "Categorical variables",
  description:
    "Explanatory fields whose text or numbers are categories. Each category but the commonest gets a coefficient, named as in `soil_clay`, which is its difference from that one.",
});

interface VariableInputs {
  dependent_variable: string;
  explanatory_variables: string[];
  categorical_variables?: string[];
}

export interface Categories {
  name: string;
  /** The first is the reference, and each other has an indicator. */
  levels: string[];
}

/** Reads each record's category. The values only tell where that is missing. */
export function categoryField(features: Features, name: string, input: string, messages: Messages) {
  const column = groupingField(features, name, input, messages);
  const labels = isNumeric(column)
    ? Array.from(withoutMarkers(column, column.read()), (value) => (Number.isNaN(value) ? null : String(value)))
    : column.read().map((cell) => cell || null);
  return { name: column.name, labels, values: Float64Array.from(labels, (label) => (label === null ? NaN : 0)) };
}

/** An indicator for each level but the first. A record with none of the levels has NaN in all. */
export function indicatorsOf(labels: (string | null)[], levels: string[]): Float64Array[] {
  const codes = labels.map((label) => levels.indexOf(label as string));
  return levels.slice(1).map((_, k) => Float64Array.from(codes, (code) => (code < 0 ? NaN : +(code === k + 1))));
}

function levelsOf({ name, labels }: ReturnType<typeof categoryField>, rows: Int32Array): string[] {
  const counts = new Map<string, number>();
  for (const row of rows) counts.set(labels[row] as string, (counts.get(labels[row] as string) ?? 0) + 1);
  if (counts.size < 2 || counts.size > MAX_CATEGORIES)
    throw new Refusal(
      `categorical_variables: ${quote(name)} has ${counted(counts.size, "category", "categories")}, and must have from 2 to ${MAX_CATEGORIES}. ${counts.size < 2 ? "Leave it out" : "Merge some, or leave it out"}.`,
    );
  const levels = [...counts.keys()].sort();
  const reference = levels.reduce((a, b) => ((counts.get(b) as number) > (counts.get(a) as number) ? b : a));
  return [reference, ...levels.filter((level) => level !== reference)];
}

/**
 * Gives the sites that have every variable and all the `others`, and the terms: the numeric variables, then the
 * indicators. `leastFor` says how many sites so many terms need.
 */
export function readVariables(
  features: Features,
  inputs: VariableInputs,
  leastFor: (terms: number) => number,
  messages: Messages,
  others: NumericField[] = [],
) {
  const [dependent] = distinctFields(features, [inputs.dependent_variable], "dependent_variable");
  const named = (inputs.categorical_variables ?? []).map((name) =>
    categoryField(features, name, "categorical_variables", messages),
  );
  const repeated = named.find((field, index) => named.findIndex(({ name }) => name === field.name) < index);
  if (repeated) throw new Refusal(`categorical_variables names ${quote(repeated.name)} twice. Name it once.`);
  const numeric = distinctFields(features, inputs.explanatory_variables, "explanatory_variables").filter(
    (field) => !named.some(({ name }) => name === field.name),
  );
  for (const [input, fields] of Object.entries({ explanatory_variables: numeric, categorical_variables: named }))
    if (fields.some(({ name }) => name === dependent.name))
      throw new Refusal(`${input} include the dependent variable, ${quote(dependent.name)}. Leave it out.`);

  const fields = [dependent, ...numeric, ...named, ...others];
  const sites = readSites(features, fields, leastFor(numeric.length + named.length), messages);
  const categories: Categories[] = named.map((field) => ({ name: field.name, levels: levelsOf(field, sites.rows) }));
  const taken = new Set(numeric.map(({ name }) => name.toLowerCase()));
  const indicators = categories.flatMap(({ name, levels }, index) => {
    messages.info(`The categories of ${quote(name)} are compared with its commonest, ${quote(levels[0])}.`);
    return indicatorsOf(named[index].labels, levels).map((values, k) => ({
      name: claimName(`${name}_${levels[k + 1]}`, taken),
      values,
    }));
  });
  const terms: NumericField[] = [...numeric, ...indicators];
  if (sites.rows.length < leastFor(terms.length))
    throw new Refusal(
      `categorical_variables: with ${counted(indicators.length, "indicator")} this needs at least ${leastFor(terms.length)} features, and there are ${sites.rows.length}. Merge some categories.`,
    );
  return { sites, dependent, numeric, categories, terms };
}

/** Returns 1 for a constant variable, 2 for a binary one, and 3 for any other. */
export function distinctUpToThree({ values }: NumericField, rows: Int32Array): number {
  const used = gather(values, rows);
  const { min, max } = extremes(used);
  return min === max ? 1 : used.every((value) => value === min || value === max) ? 2 : 3;
}

export function checkVarying(variable: NumericField, rows: Int32Array): void {
  if (distinctUpToThree(variable, rows) === 1)
    throw new Refusal(
      `explanatory_variables: ${quote(variable.name)} is constant, and so collinear with the intercept. Leave it out.`,
    );
}

export function checkCollinearity(columns: Float64Array[], names: string[], messages: Messages): void {
  const found = findCollinearity(columns);
  if (!found) return;
  const { column: weak, isExact } = found;
  const partners = listed(found.partners.map((k) => quote(names[k]))) || "the intercept";
  if (isExact)
    throw new Refusal(
      `explanatory_variables are collinear: ${quote(names[weak])} follows from ${partners}. Leave one of them out.`,
    );
  messages.warn(
    `${quote(names[weak])} nearly follows from ${partners}, so their separate coefficients are very uncertain.`,
  );
}
