// Which data suits which input, as far as their descriptions and its statistics tell.
import type { Dataset, ProcessDescription, Source, Statistics } from "../../src/client/index.js";
import type { PlaceCounts } from "../../src/core/layer-statistics.js";
import { counted } from "../../src/core/wording.js";
import { isNumeric } from "../words.js";
import { type Input, inputsOf, type Schema } from "./schema.js";

type Field = Dataset["fields"][number];

export const isDated = ({ type }: Field): boolean => type === "date" || type === "datetime";

export const takes = ({ accepts, shapes, methods, driftless }: Schema, data: Source): boolean =>
  Boolean(accepts?.includes(data.kind)) &&
  (data.geometry ?? []).every((shape) => shapes?.includes(shape) ?? true) &&
  (methods?.includes(data.method ?? "") ?? true) &&
  !(driftless && data.drift);

/** The fields that an input may name. Dates may also be written as numbers or text, so those only come later. */
export function fieldsFor({ numeric, dates }: Schema, { fields, has_z }: Source): string[] {
  const fitting = fields.filter((field) => !numeric || isNumeric(field));
  if (dates) fitting.sort((a, b) => Number(isDated(b)) - Number(isDated(a)));
  return [...fitting.map(({ name }) => name), ...(numeric && has_z ? ["Shape.Z"] : [])];
}

/** Why an input would refuse a field's values, as in "has negative values". */
export function flawOf({ fewestValues = 1, nonNegative }: Schema, name: string, statistics?: Statistics) {
  const own = statistics?.fields.find((field) => field.name === name);
  if (!own) return undefined;
  if (own.count === 0) return "has no values";
  if (own.distinct < fewestValues) return `has only ${counted(own.distinct, "value")}`;
  return nonNegative && (own.min ?? 0) < 0 ? "has negative values" : undefined;
}

/** Whether this data makes an optional field a required one. `values` are the request's other inputs. */
export function isNeededFor(input: Input, data: Source, values: Record<string, unknown> = {}): boolean {
  const { orHeights, neededFor = [], waivedBy = {} } = input;
  if (Object.entries(waivedBy).some(([name, value]) => values[name] === value)) return false;
  return (orHeights && !data.has_z) || neededFor.some((shape) => data.geometry?.includes(shape as never));
}

/** The value that passes a dataset to this input, or undefined if the input cannot take it. */
function valueFor(schema: Schema, dataset: Dataset): unknown {
  if (schema.accepts) return takes(schema, dataset) ? { href: dataset.href } : undefined;
  if (schema.items) {
    const item = valueFor(schema.items, dataset);
    return item && [item];
  }
  const [name, member] = Object.entries(schema.properties ?? {}).find(([, { accepts }]) => accepts) ?? [];
  const held = member && valueFor(member, dataset);
  return held && { [name as string]: held };
}

const PLACES_IN_WORDS: Record<keyof PlaceCounts, (least: number) => string> = {
  places: (least) => `at least ${least} different places`,
  lone_places: () => "a feature that shares its place with no other",
  corners: () => "places that are not all on one line",
  inner_places: () => "a feature inside the outline of the others",
};

function placesLacking({ fewestPlaces = {} }: Input, inputs: Input[], data: Dataset, statistics?: Statistics) {
  if (fewestPlaces.orHeights && data.has_z) return undefined;
  const remedy = inputs.find(({ name }) => name === fewestPlaces.unless);
  for (const key of Object.keys(PLACES_IN_WORDS) as (keyof PlaceCounts)[]) {
    // A single record is judged by the fewest records alone.
    const least = Math.min(fewestPlaces[key] ?? 0, data.count);
    if ((statistics?.[key] ?? least) < least)
      return PLACES_IN_WORDS[key](least) + (remedy ? `, or else a value for “${remedy.title}”` : "");
  }
  return undefined;
}

/** A field that must be named, and those that would do. */
interface Need {
  input: Input;
  schema: Schema;
  fitting: string[];
}

function needsOf(main: Input, inputs: Input[], data: Dataset, statistics?: Statistics): Need[] {
  const isFilled = (name: string) =>
    (statistics?.fields.find((field) => field.name === name)?.count ?? Infinity) >= main.fewestRecords;
  const isDate = (name: string) => data.fields.some((field) => field.name === name && isDated(field));
  return inputs.flatMap((input) => {
    const schema = input.items ?? input;
    if (schema.fieldOf !== main.name || !(input.isRequired || isNeededFor(input, data))) return [];
    const fitting = fieldsFor(schema, data).filter(
      (name) => !flawOf(schema, name, statistics) && isFilled(name) && (!schema.dates || isDate(name)),
    );
    return { input, schema, fitting };
  });
}

function fieldsLacking(needs: Need[], data: Dataset): string | undefined {
  const numbers = needs.filter(({ schema }) => schema.numeric);
  const asMany = (count: number) => (count === 1 ? "a numeric field" : counted(count, "numeric field"));
  if (fieldsFor({ numeric: true }, data).length < numbers.length) return asMany(numbers.length);
  const unmet = needs.find(({ fitting }) => fitting.length === 0)?.schema;
  if (!unmet) {
    const usable = new Set(numbers.flatMap(({ fitting }) => fitting));
    return usable.size < numbers.length ? `${asMany(numbers.length)} with suitable values` : undefined;
  }
  if (unmet.dates ? !data.fields.some(isDated) : data.fields.length === 0)
    return unmet.dates ? "a field of dates" : "a field";
  const { fewestValues = 1, nonNegative, numeric, dates } = unmet;
  const values = `${fewestValues > 1 ? `at least ${fewestValues} different` : "enough"} ${dates ? "dates" : "values"}`;
  return `${numeric ? asMany(1) : "a field"} with ${values}${nonNegative ? ", none of them negative" : ""}`;
}

export interface Role {
  input: Input;
  /** What the form starts with: the dataset, and each field that is the only one that would do. */
  values: Record<string, unknown>;
  /** Why the tool would refuse it, as in "a field of dates". */
  lack?: string;
}

/** How a tool would take a dataset: as the first of its unfolded inputs that is of that kind. */
export function roleIn(tool: ProcessDescription, dataset: Dataset, statistics?: Statistics): Role | undefined {
  const inputs = inputsOf(tool);
  // Weights are no tool's main input.
  const input = inputs.find((own) => (own.isProminent || dataset.kind === "weights") && valueFor(own, dataset));
  if (!input) return undefined;
  const needs = needsOf(input, inputs, dataset, statistics);
  const lack =
    dataset.count < input.fewestRecords
      ? `at least ${counted(input.fewestRecords, "record")}`
      : (fieldsLacking(
          needs.filter((need) => !need.input.waivedBy),
          dataset,
        ) ?? placesLacking(input, inputs, dataset, statistics));
  const forced = needs
    .filter(({ fitting }) => !lack && fitting.length === 1)
    .map(({ input: { name, items }, fitting }) => [name, items ? fitting : fitting[0]]);
  return { input, lack, values: { [input.name]: valueFor(input, dataset), ...Object.fromEntries(forced) } };
}
