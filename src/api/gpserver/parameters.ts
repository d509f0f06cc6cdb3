// Turns the parameters of submitJob and execute into a request like any other.

import { arcGisService } from "../../connectors/arcgis-layers.js";
import { parameter, withParameters } from "../../connectors/paging.js";
import { isObject, type JsonObject, mapValues } from "../../core/json.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { crsOfEsri } from "../../formats/esri/spatial-reference.js";
import { checkNesting, type ExecuteRequest } from "../../jobs/submit/plan.js";
import type { InputSchema } from "../../processes/declare/inputs.js";
import { inputNamed, isFeatureSet, meansDefault } from "../../processes/declare/normalize.js";
import type { Delivery } from "../../storage/jobs.js";
import { executeSchema } from "../documents/execute-schema.js";
import { invalidRequest } from "../http/problems.js";
import { isDistance } from "./describe.js";
import type { Task } from "./task.js";

export type Parameters = Record<string, string | undefined>;

/** These belong to the protocol, or only keep a browser from using its cache. */
const PROTOCOL = /^(f|token|_|_ts|dojo\.preventCache)$/;
const RESULT_FILE = /\/GPServer\/[^/]+\/jobs\/([\w-]+)\/results\/(\w+)\/[\w.]+$/;

function parsed(text: string | undefined, name: string): unknown {
  if (!text || !/^\s*[[{]/.test(text)) return text;
  try {
    return JSON.parse(text);
  } catch {
    throw new Refusal(`${name} starts like JSON, but is not valid. Check its quotes, commas and brackets.`, 400);
  }
}

/** A link to a result's file becomes one to the job's output, which leaves any token behind. */
function linkOf({ url, format: _, ...rest }: JsonObject, name: string): object {
  const given = Object.keys(rest).filter((key) => !meansDefault(rest[key]));
  const layer = URL.canParse(String(url)) ? new URL(String(url)) : undefined;
  const isLayer = layer && arcGisService(layer);
  const stray = given.find((key) => !(isLayer && (key === "filter" || key === "serviceToken")));
  if (stray)
    throw new Refusal(
      `${name}: ${quote(stray)} cannot be given beside url. To select features, put a filter in the url.`,
      400,
    );
  if (isLayer && given.length > 0) {
    const own = parameter(layer, "where");
    const where = own ? `(${own}) AND (${rest.filter})` : String(rest.filter);
    const changes = {
      ...(given.includes("filter") && { where }),
      ...(given.includes("serviceToken") && { token: String(rest.serviceToken) }),
    };
    return { href: withParameters(layer, changes).href };
  }
  const [, job, output] = RESULT_FILE.exec(String(url).split("?")[0]) ?? [];
  return { href: job ? `/jobs/${job}/results/${output}` : url };
}

function linearUnit({ distance, units = "esriUnknownUnits" }: JsonObject): string {
  const unit = String(units)
    .replace(/^esri/, "")
    .replace(/^Int(?=[A-Z])/, "International")
    .replace("UnknownUnits", "");
  return `${distance} ${unit}`;
}

function fromEsri(value: unknown, schema: InputSchema, name: string): unknown {
  const { items, properties, accepts } = schema;
  // Esri's clients join a list of words with commas.
  if (items && typeof value === "string" && (items.enum || items.fieldOf) && !value.includes(";"))
    return value.split(",").map((item) => item.trim());
  if (Array.isArray(value))
    return value.map((item, at) => fromEsri(item, items ?? Object.values(properties ?? {})[at] ?? {}, name));
  if (!isObject(value) || isFeatureSet(accepts ? {} : (items ?? schema), value)) return value;
  if ("url" in value) return linkOf(value, name);
  if ("distance" in value && isDistance(schema)) return linearUnit(value);
  if ("name" in value && (items ?? schema).fieldOf) return value.name;
  if ("xmin" in value && items) return [value.xmin, value.ymin, value.xmax, value.ymax];
  if (accepts || !(items ?? schema).properties) return value;
  return membersFromEsri(value, items ?? schema, name);
}

/** A message names the `input` that the members are part of, or else the member. */
const membersFromEsri = (members: JsonObject, schema: InputSchema, input?: string): JsonObject =>
  mapValues(members, (member, key) => fromEsri(member, inputNamed(schema, key)?.[1] ?? {}, input ?? key));

export const crsParameter = (text: string | undefined, name: string): string | undefined =>
  text ? crsOfEsri(parsed(text, name), name) : undefined;

export function flag(text: string | undefined, name: string): boolean | undefined {
  if (text && !/^(true|false)$/i.test(text)) throw new Refusal(`${name} must be true or false.`, 400);
  return text ? text.toLowerCase() === "true" : undefined;
}

/** Results have no measures and no curves, so asking for those changes nothing. */
export function checkReturns(given: Parameters): void {
  if (flag(given.returnFeatureCollection, "returnFeatureCollection"))
    throw new Refusal("returnFeatureCollection: results come as feature sets only. Leave it out.", 400);
}

function environmentOf(given: Parameters): { outSR?: string; processSR?: string; extent?: unknown } {
  const context = parsed(given.context, "context") || {};
  if (!isObject(context)) throw new Refusal('context must be a JSON object, such as {"outSR": {"wkid": 4326}}.', 400);
  const stray = Object.keys(context).find((key) => !["outSR", "processSR", "extent"].includes(key));
  if (stray)
    throw new Refusal(`context: ${quote(stray)} is not known here. It may have outSR, processSR and extent.`, 400);
  const system = (name: string) =>
    context[name] ? crsOfEsri(context[name], `context.${name}`) : crsParameter(given[`env:${name}`], `env:${name}`);
  return { outSR: system("outSR"), processSR: system("processSR"), extent: context.extent };
}

const ENVIRONMENT = /^(context|env:(out|process)SR|return(Z|M|TrueCurves|FeatureCollection)|label|outputs)$/;

export function taskRequest(
  { process, isArcGisTool }: Task,
  given: Parameters,
): { request: ExecuteRequest; esri: NonNullable<Delivery["esri"]> } {
  checkReturns(given);
  const { outSR, processSR, extent } = environmentOf(given);
  const named = Object.entries(given).filter(([name]) => !PROTOCOL.test(name) && !ENVIRONMENT.test(name));
  const values: JsonObject = Object.fromEntries(
    named.map(([name, text]) => {
      const [input, schema] = inputNamed(process.schema, name) ?? [];
      const isText = !schema || (schema.type === "string" && !schema.fieldOf && input !== "crs");
      return [name, isText ? text : parsed(text, name)];
    }),
  );
  checkNesting([values, extent], 1);
  const spellingOf = (input: string) =>
    Object.keys(values).find((name) => inputNamed(process.schema, name)?.[0] === input && !meansDefault(values[name]));
  const [system, ownExtent] = [spellingOf("crs"), spellingOf("extent")];
  if (system && isObject(values[system])) values[system] = crsOfEsri(values[system], system);
  if (extent && !process.schema.properties?.extent)
    throw new Refusal(
      `context: ${process.id} has no extent. Leave it out, and link to a selection of the data by bbox.`,
      400,
    );
  if (extent && ownExtent) throw new Refusal("extent is given twice, also in context. Give it once.", 400);
  if (extent) values.extent = extent;
  // An extent is in the coordinates of the analysis, so the system that it names is the one to work in.
  const box = values[ownExtent ?? "extent"];
  const extentSystem = isObject(box) && box.spatialReference ? crsOfEsri(box.spatialReference, "extent") : undefined;
  const systems = new Set(
    [system && values[system], processSR, extentSystem]
      .filter(Boolean)
      .map((id) => String(id).replace(/^(?=\d+$)/, "EPSG:")),
  );
  if (systems.size > 1)
    throw new Refusal(
      "crs, processSR and the extent's spatialReference must name the same system. Give one of them.",
      400,
    );
  if (systems.size > 0 && !system) values.crs = [...systems][0];

  const inputs = membersFromEsri(values, process.schema);
  const outputs = [parsed(given.outputs, "outputs") || []].flat().flatMap((list) => String(list).split(/[,;]/));
  const checked = executeSchema.safeParse({
    label: given.label || undefined,
    inputs,
    outputs: Object.fromEntries(outputs.map((id) => [id.trim(), {}])),
    response: "document",
  });
  if (!checked.success) throw invalidRequest(checked.error, "body");
  return { request: { ...checked.data, isArcGisTool }, esri: { crs: outSR, hasZ: flag(given.returnZ, "returnZ") } };
}
