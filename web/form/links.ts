// A link to data, in the parts that a form shows. What the form has no control for stays as it was written.
import { isObject } from "../../src/core/json.js";

export interface LinkParts {
  /** All before the query. */
  base: string;
  filter: string;
  /** The rest of the query. */
  query: string;
  /** What follows the #. */
  options: string;
}

export const hrefOf = (value: unknown): string | undefined =>
  isObject(value) && typeof value.href === "string" ? value.href : undefined;

export interface StepOutput {
  step: string;
  output: string;
}

export const isStepOutput = (value: unknown): value is StepOutput =>
  isObject(value) && typeof value.step === "string" && typeof value.output === "string";

/** Braces stay, so that a date such as {{today}} can be read in the request. */
const escaped = (text: string): string => encodeURIComponent(text).replace(/%7B|%7D/g, decodeURIComponent);

export function partsOf(href: string): LinkParts {
  const [, base, search, options] = /^([^?#]*)\??([^#]*)#?(.*)$/s.exec(href) as string[];
  const query = search.split("&").filter((pair) => !pair.startsWith("filter="));
  return { base, filter: new URLSearchParams(search).get("filter") ?? "", query: query.join("&"), options };
}

export function withParts(href: string, changes: Partial<LinkParts>): string {
  const { base, filter, query, options } = { ...partsOf(href), ...changes };
  const search = [filter && `filter=${escaped(filter)}`, query.replaceAll("#", "%23")].filter(Boolean).join("&");
  return base + (search && `?${search}`) + (options && `#${options}`);
}

export const placeLink = (connection: string, path = ""): string =>
  `connection://${connection}/${path.split("/").map(escaped).join("/")}`;

/** The connection that a link names, and the table, object or path in it. */
export function placeOf(href = ""): { connection: string; path: string } | undefined {
  const [, connection, path] = /^connection:\/\/([^/?#]+)\/?([^?#]*)/i.exec(href) ?? [];
  if (!connection) return undefined;
  try {
    return { connection, path: decodeURIComponent(path) };
  } catch {
    return { connection, path };
  }
}
