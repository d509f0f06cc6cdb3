// The input for_each, which every process has, and what it makes of a request.

import { z } from "zod";
import { GROUP_STEPS, type GroupStep } from "../../core/groups.js";
import { isObject, type JsonObject } from "../../core/json.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import type { InputSchema } from "./inputs.js";
import { inputNamed, keyword, unknownName } from "./normalize.js";

/** This is a year of hours, with room to spare. */
export const MAX_GROUPS = 10_000;
/** The output that lists the groups. */
export const GROUPS = "groups";

export const forEachInput = z
  .strictObject({
    field: z.string().optional().describe("The field whose values split the records into groups."),
    time_step: z.enum(GROUP_STEPS).optional().describe("With field: the length of time that makes a group."),
    input: z.string().optional().describe("In place of field: the input to vary."),
    values: z.array(z.unknown()).min(1).max(MAX_GROUPS).optional().describe("With input: its value in each run."),
  })
  .optional()
  .meta({
    title: "For each",
    description:
      "Runs once for each group of records, or for each value of one input, in one job. Rasters get a band for each group, and features and tables a field `group`.",
  });

/** A model of several groups makes a batch too, so a process that takes a model needs no for_each for this. */
export const groupsOutput = (takesModel: boolean) => ({
  kind: "table" as const,
  title: "Groups",
  description:
    "In a batch, a row for each group: its `group`, `status` and `count`, the plain values of its summary, and its `messages`.",
  ...(takesModel ? { isDefault: () => true } : { needs: "for_each" }),
});

export interface ForEach {
  field?: string;
  time_step?: GroupStep;
  input?: string;
  values?: unknown[];
}

/** What a request's for_each says, if it has one. */
export const forEachOf = ({ for_each }: JsonObject): ForEach | undefined => (isObject(for_each) ? for_each : undefined);

/** The inputs of each kind of run that a request makes, without for_each. The groups of a field all have the same. */
export function variantsOf(inputs: JsonObject): JsonObject[] {
  const { for_each: _, ...shared } = inputs;
  const { input, values } = forEachOf(inputs) ?? {};
  if (typeof input !== "string" || !values) return [shared];
  const { [input]: _own, ...others } = shared;
  // A whole list that an earlier step has yet to find stands for its items.
  return (Array.isArray(values) ? values : [values]).map((value) =>
    value === undefined || value === null ? others : { ...others, [input]: value },
  );
}

/** The request's inputs, with the first value of any input that it varies. */
export const withFirstValue = (inputs: JsonObject): JsonObject =>
  forEachOf(inputs)?.input ? { ...variantsOf(inputs)[0], for_each: inputs.for_each } : inputs;

const memberNamed = (object: unknown, name: string): unknown =>
  isObject(object) ? Object.entries(object).find(([key]) => keyword(key) === name)?.[1] : undefined;

/** The schema by which to normalise these inputs: that of the process, with values like those of the input that varies. */
export function schemaFor(schema: InputSchema, given: JsonObject, owner: string): InputSchema {
  const { for_each: own, ...others } = schema.properties ?? {};
  const forEach = memberNamed(given, "for_each");
  const spelling = memberNamed(memberNamed(forEach, "value") ?? forEach, "input");
  if (!own || typeof spelling !== "string" || !spelling) return schema;
  const [name, items] = inputNamed({ properties: others }, spelling) ?? [];
  if (!name) throw unknownName("input", spelling, Object.keys(others), owner);
  const input = { type: "string", synonyms: { [keyword(spelling)]: name } };
  const properties = { ...own.properties, input, values: { type: "array", items } };
  return { ...schema, properties: { ...others, for_each: { ...own, properties } } };
}

/** The input that a field splits: the layer that the process needs, or else the one with its main field, or else the first. */
export function splitInput(
  { schema: { properties = {}, required = [] }, mainField }: { schema: InputSchema; mainField: string },
  inputs: JsonObject,
): string | undefined {
  const layers = Object.keys(properties).filter(
    (name) => properties[name].accepts?.includes("features") && inputs[name] && typeof inputs[name] !== "string",
  );
  return (
    layers.find((name) => required.includes(name)) ??
    layers.find((name) => name === properties[mainField]?.fieldOf) ??
    layers[0]
  );
}

/** Refuses a for_each that is neither of its two forms, or that does not suit the other inputs. */
export function checkForEach(process: Parameters<typeof splitInput>[0], inputs: JsonObject): void {
  const forEach = forEachOf(inputs);
  if (!forEach) return;
  const refuse = (cause: string) => new Refusal(`for_each: ${cause}`, 400);
  const { field, input, values } = forEach;
  const keys = Object.keys(forEach).sort().join();
  if (!["field", "field,time_step", "input,values"].includes(keys))
    throw refuse('give {"field": NAME}, with time_step if you like, or else {"input": NAME, "values": [...]}.');
  if (field && !splitInput(process, inputs))
    throw refuse('this request has no single layer whose records a field could split. Give "input" and "values".');
  if (input && input in inputs) throw refuse(`it varies ${input}, which is also given by itself. Leave that out.`);
  if (!Array.isArray(values)) return;
  if (values.length > MAX_GROUPS)
    throw refuse(
      `there are ${counted(values.length, "value")}, and a batch may have ${MAX_GROUPS}. Make several jobs.`,
    );
  const seen = new Map<unknown, number>();
  for (const [at, value] of values.entries()) {
    const key = JSON.stringify(value ?? null, (_, member) => (typeof member === "function" ? at : member));
    if (seen.has(key)) throw refuse(`values[${seen.get(key)}] and values[${at}] are the same. Give each once.`);
    seen.set(key, at);
  }
}
