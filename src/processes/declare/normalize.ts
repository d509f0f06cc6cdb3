// Rewrites the many ways in which users and arcpy scripts spell inputs into the one that the schemas expect.

import { closest } from "fastest-levenshtein";
import { isObject, type JsonObject } from "../../core/json.js";
import { Refusal } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import { type InputSchema, listOption } from "./inputs.js";
import { isLater } from "./later.js";

export const meansDefault = (value: unknown): boolean =>
  value === undefined || value === null || value === "" || value === "#";

/** Reduces a name to one spelling: "K-Bessel" and "k bessel" both become k_bessel. */
export const keyword = (text: string): string =>
  text
    .trim()
    .toLowerCase()
    .replace(/[\s-]+/g, "_");

/** OGC API - Processes lets any input come as a "qualified value", an object with only these members. */
const QUALIFIERS = ["value", "mediaType", "encoding", "schema"];
const isQualified = (value: unknown): value is { value: unknown } =>
  isObject(value) && "value" in value && Object.keys(value).every((key) => QUALIFIERS.includes(key));

export function unknownName(kind: string, name: string, known: string[], owner: string): Refusal {
  const nearest = closest(keyword(name).slice(0, 100), known);
  return new Refusal(
    `${quote(name)} is not an ${kind} of ${owner}. Did you mean ${quote(nearest)}? Its ${kind}s are ${listed(known, 60)}.`,
    400,
  );
}

/** The input that a name or an alias stands for. */
export function inputNamed(schema: InputSchema, key: string): [name: string, schema: InputSchema] | undefined {
  const properties = Object.entries(schema.properties ?? {});
  const spelling = keyword(key);
  return (
    properties.find(([name]) => keyword(name) === spelling) ??
    properties.find(([, { aliases }]) => aliases?.some((alias) => keyword(alias) === spelling))
  );
}

export function normalizeObject(schema: InputSchema, given: JsonObject, owner: string, prefix = ""): JsonObject {
  const normalized: JsonObject = {};
  const spelledAs = new Map<string, string>();
  for (const [key, value] of Object.entries(given)) {
    const match = inputNamed(schema, key);
    if (!match) throw unknownName("input", key, Object.keys(schema.properties ?? {}), owner);
    const [name, property] = match;
    const result = normalizeValue(property, value, prefix + name);
    if (result === undefined) continue;
    const earlier = spelledAs.get(name);
    if (earlier)
      throw new Refusal(
        `${quote(earlier)} and ${quote(key)} are the same input, ${prefix}${name}. Give only one.`,
        400,
      );
    spelledAs.set(name, key);
    normalized[name] = result;
  }
  return normalized;
}

/** arcpy puts quotes around a name that holds spaces. */
const unquoted = (text: string): string => /^'([^']*)'$|^"([^"]*)"$/.exec(text)?.slice(1).join("") ?? text;

/** A longer row is a link with a filter, and is not searched for a second cell. */
const LONGEST_ROW = 2000;

function normalizeData(value: unknown): unknown {
  if (meansDefault(value)) return undefined;
  // arcpy's samples give distance features as rows that say "not categorical".
  if (Array.isArray(value) && value.length === 2 && [false, "false"].includes(value[1])) return normalizeData(value[0]);
  if (typeof value === "string") return { href: unquoted(value.includes("?") ? value : value.replace(/ false$/i, "")) };
  if (!isObject(value)) return value;
  // Either form's schema would accept an object that has both, and drop the other half. As a list, it is refused.
  if ("href" in value && "value" in value) return [value];
  if ("href" in value || "value" in value) return value;
  const isBareFeatures = "type" in value || "features" in value;
  return isBareFeatures ? { value } : value;
}

/**
 * Splits a row of an arcpy value table, such as `'land cover' true`. Names may hold spaces without quotes, so a last
 * word is a cell of its own only if it can be the second member.
 */
function cellsOf({ properties = {} }: InputSchema, row: string): string[] {
  const [, first, last] = /^(.*?\S)\s+('[^']*'|"[^"]*"|[^\s'"]+)$/.exec(row.slice(0, LONGEST_ROW)) ?? [];
  const [head, second] = Object.values(properties);
  if (!first || !second || row.length > LONGEST_ROW) return [unquoted(row)];
  const word = normalizeValue(second, last, "");
  const isFree = second.type === "string" && !second.enum && !(head.accepts && first.includes("?"));
  const fits = word === undefined || typeof word === "boolean" || second.enum?.includes(word) || isFree;
  return fits ? [first, last].map(unquoted) : [unquoted(row)];
}

const isTableRow = ({ properties, accepts }: InputSchema): boolean => properties !== undefined && !accepts;

/** Splits text at semicolons, as arcpy joins lists. Numbers may also have commas, spaces and enclosing brackets. */
function splitList(item: InputSchema, text: string): string[] {
  // A link's filter may hold a semicolon, so text with a query is one link.
  if (item.accepts && text.includes("?")) return [text];
  const parts =
    item.type === "number" || item.type === "integer"
      ? text.replace(/^\s*[[(](.*)[\])]\s*$/s, "$1").split(/[;,\s]+/)
      : text.split(";");
  return parts.map((part) => (isTableRow(item) ? part.trim() : unquoted(part.trim()))).filter(Boolean);
}

function normalizeList(schema: InputSchema, value: unknown, path: string): unknown {
  const item = schema.items ?? {};
  if (isObject(value) && "bbox" in value) {
    if (value.crs !== undefined)
      throw new Refusal(`${path}: give the box without a crs, in the coordinates of the analysis.`, 400);
    return value.bbox;
  }
  const items = typeof value === "string" ? splitList(item, value) : [value].flat();
  return items.map((entry, index) =>
    normalizeValue(
      item,
      isTableRow(item) && typeof entry === "string" ? cellsOf(item, entry) : entry,
      `${path}[${index}]`,
    ),
  );
}

/** Whether an object is a set of features, and not the members of an input that has one named `features`. */
export const isFeatureSet = ({ properties = {} }: InputSchema, value: JsonObject): boolean =>
  "features" in value && (Array.isArray(value.features) || !("features" in properties));

/**
 * Reads a value as an object. A bare value stands for the first member, as "spherical" does for {"model": "spherical"},
 * and a row of an arcpy value table gives the members in order.
 */
function membersOf(schema: InputSchema, value: unknown): JsonObject {
  if (isObject(value) && !("href" in value || isFeatureSet(schema, value))) return value;
  const names = Object.keys(schema.properties ?? {});
  const row = Array.isArray(value) ? value : [value];
  return Object.fromEntries(row.map((member, at) => [names[at] ?? `member ${at + 1}`, member]));
}

function normalizeValue(schema: InputSchema, given: unknown, path: string): unknown {
  const value = isQualified(given) ? given.value : given;
  const later = isObject(value) ? value.href : value;
  if (isLater(later)) {
    later(schema, path);
    return later;
  }
  if (schema.accepts)
    return typeof value === "string" && schema.keywords?.includes(keyword(value))
      ? keyword(value)
      : normalizeData(given);
  if (meansDefault(value)) return undefined;
  const spelling = typeof value === "object" ? "" : keyword(String(value));
  if (schema.synonyms && Object.hasOwn(schema.synonyms, spelling)) return schema.synonyms[spelling] ?? undefined;
  if (schema.type === "array") return normalizeList(schema, value, path);
  const list = listOption(schema);
  if (list) {
    // A comma between two digits may be a decimal one, as in 0,5, which must not become two numbers.
    if (typeof value === "string" && /^\s*[-+]?\d+,\d+\s*$/.test(value))
      throw new Refusal(
        `${path}: ${quote(value)} may be one number or two. Write a decimal point, or put ; between.`,
        400,
      );
    const items = [normalizeList(list, value, path)].flat();
    return items.length === 1 && !Array.isArray(value) ? items[0] : items;
  }
  if (schema.properties) return normalizeObject(schema, membersOf(schema, value), path, `${path}.`);
  return normalizeScalar(schema, value, spelling);
}

/** `spelling` is the value as a keyword. A value that cannot be rewritten is left for the schema to refuse. */
function normalizeScalar(schema: InputSchema, value: unknown, spelling: string): unknown {
  const compact = (text: unknown) => String(text).replaceAll("_", "");
  if (schema.enum) return schema.enum.find((option) => compact(option) === compact(spelling)) ?? value;
  if (schema.type === "string" && typeof value === "number") return String(value);
  if (schema.type === "string" && isObject(value) && typeof value.href === "string") return value.href;
  if (typeof value !== "string") return value;
  if (schema.type === "boolean" && /^(true|false)$/.test(spelling)) return spelling === "true";
  const word = schema.anyOf?.find((option) => option.enum?.includes(spelling));
  if (word) return spelling;
  const isNumeric = [schema, ...(schema.anyOf?.some((option) => option.enum) ? schema.anyOf : [])].some(
    ({ type }) => type === "number" || type === "integer",
  );
  return isNumeric && /^[-+]?[\d.]+(e[-+]?\d+)?$/i.test(value.trim()) && !Number.isNaN(Number(value))
    ? Number(value)
    : value;
}
