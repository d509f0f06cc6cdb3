export type JsonObject = Record<string, unknown>;

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** An object with the same keys in the same order, and each value changed. */
export const mapValues = <Value, Changed>(
  object: Record<string, Value>,
  change: (value: Value, key: string) => Changed,
): Record<string, Changed> =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));
