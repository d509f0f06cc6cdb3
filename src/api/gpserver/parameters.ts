// Turns the parameters of submitJob and execute into a request like any other.

import { isObject, type JsonObject } from "../../core/json.js";
import { Refusal } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import { crsOfEsri } from "../../formats/esri/spatial-reference.js";
import { checkNesting, type ExecuteRequest } from "../../jobs/submit/plan.js";
import { inputNamed } from "../../processes/declare/normalize.js";
import type { Delivery } from "../../storage/jobs.js";
import { executeSchema } from "../documents/execute-schema.js";
import { invalidRequest } from "../http/problems.js";
import { type Parameters, PROTOCOL } from "./protocol.js";
import { parametersOf, resultsOf } from "./signature.js";
import type { Task } from "./task.js";
import { isBlank, membersFromEsri } from "./values.js";

export function parsed(text: string | undefined, name: string): unknown {
  if (!text || !/^\s*[[{]/.test(text)) return text;
  try {
    return JSON.parse(text);
  } catch {
    throw new Refusal(`${name} starts like JSON, but is not valid. Check its quotes, commas and brackets.`, 400);
  }
}

export const crsParameter = (text: string | undefined, name: string): string | undefined =>
  text ? crsOfEsri(parsed(text, name), name) : undefined;

export function flag(text: string | undefined, name: string): boolean | undefined {
  if (text && !/^(true|false)$/i.test(text)) throw new Refusal(`${name} must be true or false.`, 400);
  return text ? text.toLowerCase() === "true" : undefined;
}

/** Results have no measures, curves or value tables, so asking for those changes nothing. */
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

const ENVIRONMENT =
  /^(context|env:(out|process)SR|return(Z|M|TrueCurves|FeatureCollection|ColumnName)|label|outputs|outputParam)$/;

/** Python writes a list or a truth value in its own way. */
const asWritten = (text: string): string => text.replace(/['"\s]/g, "").toLowerCase();

/**
 * The ArcGIS API for Python sends every parameter, with its described default where the user gave none. That must not
 * count as the user's choice.
 */
function withoutDefaults(task: Task, given: Parameters): Parameters {
  const parameters = parametersOf(task);
  if (!parameters.every(({ name }) => name in given)) return given;
  const unchosen = parameters.filter(
    ({ name, defaultValue }) =>
      defaultValue !== null && asWritten(given[name] ?? "") === asWritten(JSON.stringify(defaultValue)),
  );
  return { ...given, ...Object.fromEntries(unchosen.map(({ name }) => [name, ""])) };
}

/** esri-leaflet-gp names the result that it will fetch, so that one has to be made. */
function outputsToFetch(task: Task, name: string | undefined): string[] {
  if (!name) return [];
  const results = resultsOf(task);
  const result = results.find((known) => known.name.toLowerCase() === name.toLowerCase());
  if (result) return result.outputs.length === 1 ? result.outputs : [];
  const names = results.flatMap((known) => (known.isListed ? known.name : []));
  throw new Refusal(`outputParam: the task has no result ${quote(name)}. It has: ${listed(names, 30)}.`, 400);
}

export function taskRequest(
  task: Task,
  sent: Parameters,
): { request: ExecuteRequest; esri: NonNullable<Delivery["esri"]> } {
  const { process, isArcGisTool } = task;
  const given = withoutDefaults(task, sent);
  checkReturns(given);
  const { outSR, processSR, extent } = environmentOf(given);
  const named = Object.entries(given).filter(([name]) => !PROTOCOL.test(name) && !ENVIRONMENT.test(name));
  const values: JsonObject = Object.fromEntries(
    named.map(([name, text]) => {
      const [input = "", schema] = inputNamed(process.schema, name) ?? [];
      const isText = !schema || (schema.type === "string" && !schema.fieldOf && !/^(extent_)?crs$/.test(input));
      return [name, isText ? text : parsed(text, name)];
    }),
  );
  checkNesting([values, extent], 1);
  const spellingOf = (input: string) =>
    Object.keys(values).find((name) => inputNamed(process.schema, name)?.[0] === input && !isBlank(values[name]));
  /** Gives a system that may also have come as a setting. */
  function setSystem(input: string, setting: string | undefined, source: string): void {
    const name = spellingOf(input) ?? input;
    const own = isObject(values[name]) ? crsOfEsri(values[name], name) : values[name];
    if (own && setting && String(own).replace(/^(?=\d+$)/, "EPSG:") !== setting)
      throw new Refusal(`${input} and ${source} must name the same system. Give one of them.`, 400);
    if (own || setting) values[name] = own || setting;
  }
  if (extent && !process.schema.properties?.extent)
    throw new Refusal(`context: ${process.id} takes no extent. Leave it out, and cut a raster with crop-raster.`, 400);
  if (extent && spellingOf("extent")) throw new Refusal("extent is given twice, also in context. Give it once.", 400);
  if (extent) values.extent = extent;
  const box = values[spellingOf("extent") ?? "extent"];
  const boxSystem = isObject(box) && box.spatialReference ? crsOfEsri(box.spatialReference, "extent") : undefined;
  setSystem("extent_crs", boxSystem, "the extent's spatialReference");
  setSystem("crs", processSR, "processSR");

  const inputs = membersFromEsri(values, process.schema);
  const outputs = [parsed(given.outputs, "outputs") || []].flat().flatMap((list) => String(list).split(/[,;]/));
  const checked = executeSchema.safeParse({
    label: given.label || undefined,
    inputs,
    outputs: Object.fromEntries(outputs.map((id) => [id.trim(), {}])),
    response: "document",
  });
  if (!checked.success) throw invalidRequest(checked.error, "body");
  const request = { ...checked.data, isArcGisTool, alsoWanted: outputsToFetch(task, given.outputParam) };
  return { request, esri: { crs: outSR, hasZ: flag(given.returnZ, "returnZ") } };
}
