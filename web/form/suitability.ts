// Which data suits which input, as far as their descriptions tell.
import type { Dataset, ProcessDescription, Source } from "../../src/client/index.js";
import { counted } from "../../src/core/wording.js";
import { isNumeric } from "../service.js";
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

/** What a dataset lacks to serve as this one of a tool's inputs. */
function lackOf(input: Input, inputs: Input[], dataset: Dataset): string | undefined {
  if (dataset.count < input.fewestRecords) return `at least ${counted(input.fewestRecords, "record")}`;
  const needed = inputs
    .filter(({ isRequired, orHeights }) => isRequired || orHeights)
    .map((other) => other.items ?? other)
    .filter(({ fieldOf }) => fieldOf === input.name);
  const numbers = needed.filter(({ numeric }) => numeric).length;
  if (fieldsFor({ numeric: true }, dataset).length < numbers)
    return numbers === 1 ? "a numeric field" : counted(numbers, "numeric field");
  if (needed.some(({ dates }) => dates) && !dataset.fields.some(isDated)) return "a field of dates";
  return needed.length > 0 && dataset.fields.length === 0 && numbers === 0 ? "a field" : undefined;
}

export interface Role {
  input: Input;
  value: unknown;
  /** Why the tool would refuse it, as in "a field of dates". */
  lack?: string;
}

/** How a tool would take a dataset: as the first of its unfolded inputs that is of that kind. */
export function roleIn(tool: ProcessDescription, dataset: Dataset): Role | undefined {
  const inputs = inputsOf(tool);
  // Weights are no tool's main input.
  const input = inputs.find((own) => (own.isProminent || dataset.kind === "weights") && valueFor(own, dataset));
  return input && { input, value: valueFor(input, dataset), lack: lackOf(input, inputs, dataset) };
}
