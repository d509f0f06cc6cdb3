// Turns a value in one of Esri's forms into that of a request's input.

import { arcGisService } from "../../connectors/arcgis-layers.js";
import { parameter, withParameters } from "../../connectors/paging.js";
import { isObject, type JsonObject, mapValues } from "../../core/json.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import type { InputSchema } from "../../processes/declare/inputs.js";
import { inputNamed, isFeatureSet, meansDefault } from "../../processes/declare/normalize.js";
import { isDistance } from "./signature.js";

const RESULT_FILE = /\/GPServer\/[^/]+\/jobs\/([\w-]+)\/results\/(\w+)\/[\w.]+$/;
const STORED = /\/(?:datasets|collections)\/([\w-]+)(?:\/data|\/items)?$/;

/** The ArcGIS API for Python sends data that was left out as {"url": ""}. */
export function isBlank(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(isBlank);
  return isObject(value) ? Object.values(value).every(meansDefault) : meansDefault(value);
}

/** `format`, `type` and `name` only say what the link is, which its data shows anyway. */
function linkOf({ url, itemID, format: _, type: _type, name: _name, ...rest }: JsonObject, name: string): object {
  if (url && itemID) throw new Refusal(`${name}: give url or itemID, and not both.`, 400);
  const href = itemID ? `/datasets/${encodeURIComponent(String(itemID))}` : String(url);
  const given = Object.keys(rest).filter((key) => !meansDefault(rest[key]));
  const layer = URL.canParse(href) ? new URL(href) : undefined;
  if (layer && arcGisService(layer) && given.every((key) => key === "filter" || key === "serviceToken")) {
    const own = parameter(layer, "where");
    const where = own ? `(${own}) AND (${rest.filter})` : String(rest.filter);
    const changes = {
      ...(given.includes("filter") && { where }),
      ...(given.includes("serviceToken") && { token: String(rest.serviceToken) }),
    };
    return { href: given.length > 0 ? withParameters(layer, changes).href : href };
  }
  if (STORED.test(href) && given.join() === "filter")
    return {
      href: `${href.replace(STORED, "/collections/$1/items")}?${new URLSearchParams({ filter: String(rest.filter) })}`,
    };
  if (given.length > 0)
    throw new Refusal(
      `${name}: ${quote(given.at(-1) ?? "")} cannot be given beside this url. A filter needs a layer of a feature service, or an upload.`,
      400,
    );
  // A link to a result's file becomes one to the job's output, which leaves any token behind.
  const [, job, output] = RESULT_FILE.exec(href.split("?")[0]) ?? [];
  return { href: job ? `/jobs/${job}/results/${output}` : href };
}

function linearUnit({ distance, units }: JsonObject): string {
  const unit = String(units ?? "")
    .replace(/^esri/i, "")
    .replace(/^int(?!ernational)(.+)/i, "$1Int")
    .replace(/^UnknownUnits$/i, "");
  return `${distance} ${unit}`;
}

export const boxOf = ({ xmin, ymin, xmax, ymax }: JsonObject): unknown[] => [xmin, ymin, xmax, ymax];

function fromEsri(value: unknown, schema: InputSchema, name: string): unknown {
  const { items, properties, accepts } = schema;
  if (isBlank(value)) return undefined;
  // Esri's clients join a list of words with commas.
  if (items && typeof value === "string" && (items.enum || items.fieldOf) && !value.includes(";"))
    return value.split(",").map((item) => item.trim());
  if (Array.isArray(value))
    return items
      ? value.filter((item) => !isBlank(item)).map((item) => fromEsri(item, items, name))
      : value.map((item, at) => fromEsri(item, Object.values(properties ?? {})[at] ?? {}, name));
  if (!isObject(value) || isFeatureSet(accepts ? {} : (items ?? schema), value)) return value;
  // A feature collection keeps its fields apart from its features.
  if (isObject(value.featureSet) && isObject(value.layerDefinition))
    return { fields: value.layerDefinition.fields, ...value.featureSet };
  if ("url" in value || "itemID" in value) return linkOf(value, name);
  if ("distance" in value && isDistance(schema)) return meansDefault(value.distance) ? undefined : linearUnit(value);
  if ("name" in value && (items ?? schema).fieldOf) return value.name;
  if ("xmin" in value && items) return boxOf(value);
  if (accepts || !(items ?? schema).properties) return value;
  return membersFromEsri(value, items ?? schema, name);
}

/** A message names the `input` that the members are part of, or else the member. */
export const membersFromEsri = (members: JsonObject, schema: InputSchema, input?: string): JsonObject =>
  mapValues(members, (member, key) => fromEsri(member, inputNamed(schema, key)?.[1] ?? {}, input ?? key));
