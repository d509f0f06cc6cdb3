// Values that an earlier step of a workflow has yet to find. Only their declared type is known.
import { Refusal } from "../../core/refusal.js";
import { type InputSchema, TYPE_NAMES } from "./inputs.js";

/** Stands in a request for such a value, and refuses an input that cannot take it. No JSON can pass for one. */
export type Later = (input: InputSchema, path: string) => void;

export const isLater = (value: unknown): value is Later => typeof value === "function";

const isNumber = (type?: string) => type === "number" || type === "integer";

/** Whether an input may take a value of this type, as `normalizeValue` would read it. */
function fits(value: InputSchema, input: InputSchema): boolean {
  if (value.anyOf) return value.anyOf.some((option) => fits(option, input));
  if (input.accepts) return false;
  // Where a number will do, free text is only a number with its unit, and no summary has that.
  if (input.anyOf)
    return input.anyOf.some((option) => (option.type !== "string" || option.enum) && fits(value, option));
  if (input.items) return fits(value.items ?? value, input.items);
  const members = input.properties;
  if (members && !value.properties) return fits(value, Object.values(members)[0]);
  if (members)
    return Object.entries(value.properties ?? {}).every(([name, own]) => name in members && fits(own, members[name]));
  if (input.enum) return value.enum?.some((word) => input.enum?.includes(word)) ?? value.type === "string";
  return value.type === input.type || (isNumber(value.type) && (isNumber(input.type) || input.type === "string"));
}

export const laterValue =
  (name: string, type: InputSchema): Later =>
  (input, path) => {
    if (!fits(type, input))
      throw new Refusal(
        `${path} cannot take ${name}, which is ${TYPE_NAMES[type.type ?? ""] ?? "a number"}. Name another key.`,
        400,
      );
  };

class NotYetKnown extends Error {}

/** Adds inputs that are given, but cannot be read yet. */
export function withUnreadable(inputs: Record<string, unknown>, names: string[]): Record<string, unknown> {
  function get(): never {
    throw new NotYetKnown();
  }
  return Object.defineProperties(inputs, Object.fromEntries(names.map((name) => [name, { get, enumerable: true }])));
}

/** What a rule says of the inputs, or nothing if it needs one that cannot be read yet. It is asked again when the step starts. */
export function ifKnown<Answer>(rule: () => Answer): Answer | undefined {
  try {
    return rule();
  } catch (error) {
    if (!(error instanceof NotYetKnown)) throw error;
    return undefined;
  }
}
