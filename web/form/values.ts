// What a form holds of a request, and what it sends.
import type { Dataset, OutputRequest, ProcessDescription } from "../../src/client/index.js";
import { isObject, mapValues } from "../../src/core/json.js";
import { hrefOf, isStepOutput } from "./links.js";
import { FOR_EACH, inputNamed, inputsOf, isGroup, type Schema } from "./schema.js";
import { fieldsFor } from "./suitability.js";

export type Values = Record<string, unknown>;

/** The parts of a request that a form changes. */
export interface Draft {
  inputs: Values;
  label?: string;
  outputs?: Record<string, OutputRequest>;
}

export interface ForEach {
  field?: string;
  time_step?: string;
  input?: string;
  values?: unknown[];
}

export const isBlank = (value: unknown): boolean => value === undefined || value === null || value === "";
const isPlain = (value: unknown): boolean => typeof value !== "object";

/** Whether the schema's control can show this value. A request from elsewhere may spell one in many other ways. */
export function canShow(schema: Schema, value: unknown): boolean {
  const { accepts, keywords, properties, items } = schema;
  if (isBlank(value)) return true;
  if (accepts)
    return hrefOf(value) !== undefined || isStepOutput(value) || Boolean(keywords?.includes(value as string));
  if (properties) return isObject(value) && Object.keys(value).every((name) => Object.hasOwn(properties, name));
  if (!isGroup(schema)) return [value].flat().every(isPlain);
  return Array.isArray(value) && (!(items?.enum || items?.fieldOf) || value.every(isPlain));
}

/** The batch that the form shows, if there is one that it can. */
export function forEachIn(tool: ProcessDescription, { [FOR_EACH]: given }: Values): ForEach | undefined {
  if (!isObject(given)) return undefined;
  const { input, values, field, time_step, ...rest } = given;
  const isSplit = input === undefined && values === undefined && [field, time_step].every(isPlain);
  const isVaried =
    Array.isArray(values) && !field && !time_step && (input === "" || Object.hasOwn(tool.inputs, String(input)));
  return Object.keys(rest).length === 0 && (isSplit || isVaried) ? given : undefined;
}

/** A request as a form holds it, with its inputs under their own names. */
export function draftOf(tool: ProcessDescription, { inputs = {}, label, outputs }: Partial<Draft>): Draft {
  const named: Values = {};
  for (const [spelling, value] of Object.entries(inputs)) {
    const name = inputNamed(tool, spelling) ?? spelling;
    named[name in inputs || name in named ? spelling : name] = value;
  }
  if (typeof named[FOR_EACH] === "string") named[FOR_EACH] = { field: named[FOR_EACH] };
  return { inputs: named, label, outputs };
}

/** A value without the rows and members that were left blank. What the form cannot show stays whole. */
function withoutBlanks(schema: Schema, value: unknown): unknown {
  if (isBlank(value)) return undefined;
  if (!isGroup(schema) || !canShow(schema, value)) return value;
  const kept = Object.entries(value as object)
    .map(([key, member]) => [key, withoutBlanks(schema.items ?? schema.properties?.[key] ?? {}, member)])
    .filter(([, member]) => member !== undefined);
  return kept.length === 0 ? undefined : schema.items ? kept.map(([, item]) => item) : Object.fromEntries(kept);
}

/** The parts of the request to send. */
export function requestOf(tool: ProcessDescription, draft: Draft): Draft {
  const schemas = new Map(inputsOf(tool).map((input) => [input.name, input]));
  function given(schema: Schema = {}, value: unknown): unknown {
    // Leaving out a list that was emptied would bring its default back.
    const isEmptied = Array.isArray(value) && Array.isArray(schema.default) && schema.default.length > 0;
    return withoutBlanks(schema, value) ?? (isEmptied ? [] : undefined);
  }
  const inputs = mapValues(draft.inputs, (value, name) => given(schemas.get(name), value));
  const batch = forEachIn(tool, draft.inputs);
  // One that is only begun is sent too, so that it is refused and not passed over. A blank value is the default.
  if (batch)
    inputs[FOR_EACH] = batch.input
      ? { ...batch, values: batch.values?.map((value) => given(schemas.get(batch.input as string), value) ?? null) }
      : { field: batch.field || undefined, time_step: batch.time_step || undefined };
  const outputs = Object.keys(draft.outputs ?? {}).length > 0 ? draft.outputs : undefined;
  return { label: draft.label?.trim() || undefined, inputs, outputs };
}

/** Sets one of several values. If that is now other stored data, or none, the fields that it lacks are taken back. */
export function withValue(
  schemas: Record<string, Schema>,
  values: Values,
  name: string,
  value: unknown,
  data?: Dataset,
): Values {
  const changed = { ...values, [name]: value };
  if (!data && !isBlank(value)) return changed;
  return mapValues(changed, (own, other) => {
    const schema = schemas[other]?.items ?? schemas[other];
    if (schema?.fieldOf !== name || !canShow(schemas[other], own)) return own;
    const isThere = (field: unknown) => data && fieldsFor(schema, data).includes(field as string);
    return Array.isArray(own) ? own.filter(isThere) : isThere(own) ? own : undefined;
  });
}
