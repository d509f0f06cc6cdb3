// A process description, as a form needs it.
import type { Dataset, Parameter, ProcessDescription } from "../../src/client/index.js";

export interface Schema {
  title?: string;
  description?: string;
  type?: string;
  enum?: string[];
  default?: unknown;
  items?: Schema;
  properties?: Record<string, Schema>;
  accepts?: string[];
  shapes?: string[];
  keywords?: string[];
  fieldOf?: string;
  numeric?: boolean;
}

export interface Input extends Schema {
  name: string;
  isRequired: boolean;
  /** Whether most runs should think about it. The rest are folded away. */
  isProminent: boolean;
}

const noteOf = <Value>({ additionalParameters }: Parameter, name: string) =>
  additionalParameters?.parameters.find((note) => note.name === name)?.value as Value[] | undefined;

export function inputsOf({ inputs }: ProcessDescription): Input[] {
  return Object.entries(inputs).map(([name, input]) => ({
    ...input.schema,
    name,
    title: input.title,
    description: input.description,
    isRequired: input.minOccurs === 1,
    isProminent: input.minOccurs === 1 || Boolean(noteOf(input, "prominent")),
    accepts: noteOf(input, "accepts"),
    shapes: noteOf(input, "shapes"),
    keywords: noteOf(input, "keywords"),
    fieldOf: noteOf<string>(input, "field_of")?.[0],
    numeric: Boolean(noteOf(input, "numeric")),
    items: noteOf<Schema>(input, "items")?.[0],
  }));
}

export const takes = ({ accepts, shapes }: Schema, { kind, geometry = [] }: Dataset): boolean =>
  Boolean(accepts?.includes(kind)) && geometry.every((shape) => shapes?.includes(shape) ?? true);

/** The value that passes a dataset to this input, or undefined if the input cannot take it. */
export function valueForDataset(schema: Schema, dataset: Dataset): unknown {
  if (schema.accepts) return takes(schema, dataset) ? { href: dataset.href } : undefined;
  const [name, member] = Object.entries(schema.properties ?? {})[0] ?? [];
  const inner = schema.items ?? member;
  const held = inner && valueForDataset(inner, dataset);
  return held && (schema.items ? [held] : { [name]: held });
}

/** A copy of the value without the members that were left blank. Inline data stays whole. */
function withoutBlanks(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value === "" ? undefined : value;
  if ("value" in value) return value;
  const kept = Object.entries(value)
    .map(([key, member]) => [key, withoutBlanks(member)])
    .filter(([, member]) => member !== undefined);
  return kept.length === 0 ? undefined : Array.isArray(value) ? kept.map(([, item]) => item) : Object.fromEntries(kept);
}

/** The inputs to send. A list that was emptied is sent as such if leaving it out would bring its default back. */
export function givenInputs(values: Record<string, unknown>, inputs: Input[]): Record<string, unknown> {
  const given = (withoutBlanks(values) ?? {}) as Record<string, unknown>;
  for (const { name, default: usual } of inputs)
    if (Array.isArray(values[name]) && Array.isArray(usual) && usual.length > 0) given[name] ??= [];
  return given;
}

/** The input that an error names first. */
export function inputAtFault(detail: string, inputs: Input[]): string | undefined {
  const places = inputs.map(({ name }) => ({ name, at: detail.search(new RegExp(`(?<![\\w"])${name}(?![\\w"])`)) }));
  return places.filter(({ name, at }) => at === 0 || (at > 0 && name.includes("_"))).sort((a, b) => a.at - b.at)[0]
    ?.name;
}
