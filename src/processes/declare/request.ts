import { z } from "zod";
import { Refusal, refusedAs } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import { checkExtent } from "./extent.js";
import { checkForEach, forEachOf, GROUPS, schemaFor, variantsOf, withFirstValue } from "./for-each.js";
import { type InputSchema, TYPE_NAMES } from "./inputs.js";
import { ifKnown, isLater, withUnreadable } from "./later.js";
import { keyword, meansDefault, normalizeObject, unknownName } from "./normalize.js";
import type { Process } from "./process.js";

/** A request in the process's own terms. */
export interface ProcessRequest {
  /** The inputs that were given, under their proper names and without defaults. */
  inputs: Record<string, unknown>;
  /** The outputs to make. */
  outputs: string[];
  /** The outputs that were asked for by name. */
  named: string[];
  /** A message for each output that an arcpy path asked for, but that the other inputs rule out. */
  unmade?: string[];
  /** A message for each of the inputs that were not given, but took ArcGIS's default. */
  borrowed?: Record<string, string>;
}

function schemaAt(schema: InputSchema | undefined, path: PropertyKey[]): InputSchema | undefined {
  return path.reduce((at, key) => (typeof key === "number" ? at?.items : at?.properties?.[String(key)]), schema);
}

function explainBound(type: string, bound: string): string {
  if (type === "array") return `it must have ${bound} ${bound.endsWith(" 1") ? "item" : "items"}`;
  return type === "string" ? `it must have ${bound} characters` : `it must be ${bound}`;
}

/** What a validation issue means to someone who has not seen the schema. */
export function explainIssue(issue: z.core.$ZodIssue): string {
  switch (issue.code) {
    case "invalid_value":
      return `it must be one of ${listed(issue.values.map(String), 30)}`;
    case "invalid_type":
      return `it must be ${TYPE_NAMES[issue.expected] ?? `a ${issue.expected}`}`;
    case "too_small":
      return explainBound(issue.origin, `${issue.inclusive === false ? "above" : "at least"} ${issue.minimum}`);
    case "too_big":
      return explainBound(issue.origin, `${issue.inclusive === false ? "below" : "at most"} ${issue.maximum}`);
    case "unrecognized_keys":
      return `${listed(issue.keys.map(quote))} is not known here`;
    default:
      return issue.message;
  }
}

export const pathLabel = (path: PropertyKey[]): string =>
  path.map((key, index) => (typeof key === "number" ? `[${key}]` : `${index ? "." : ""}${String(key)}`)).join("");

/** A sentence for each issue. `whole` names the subject of one that has no path. */
export const explainIssues = (issues: z.core.$ZodIssue[], whole: string): string =>
  issues.map((issue) => `${pathLabel(issue.path) || whole}: ${explainIssue(issue)}.`).join(" ");

function valueLabel(value: unknown): string {
  if (typeof value === "string") return quote(value);
  return typeof value === "object" ? "this" : String(value);
}

/** The inputs with their defaults, or a refusal that names each one at fault. One that a batch varies has its first value. */
export function parseInputs(process: Process, inputs: Record<string, unknown>): Record<string, unknown> {
  const result = process.inputs.safeParse(withFirstValue(inputs), { reportInput: true });
  if (result.success) return result.data;
  const faults = result.error.issues.filter(({ input }) => !isLater(input));
  if (faults.length === 0) {
    const later = result.error.issues.map(({ path }) => String(path[0]));
    const known = Object.entries(process.inputs.shape).filter(([name]) => !later.includes(name));
    return withUnreadable(z.object(Object.fromEntries(known)).parse(withFirstValue(inputs)), later);
  }
  const sentences = faults.slice(0, 10).map((issue) => {
    const input = pathLabel(issue.path);
    const schema = schemaAt(process.schema, issue.path);
    if (issue.input === undefined) return `${input} is required. ${schema?.description ?? ""}`.trim();
    const expectation =
      schema?.accepts && issue.code === "invalid_type"
        ? 'give {"href": a link to a dataset or a job\'s output}'
        : explainIssue(issue);
    return `${input}: ${valueLabel(issue.input)} is not allowed; ${expectation}.`;
  });
  throw new Refusal(sentences.join(" "), 400, sentences);
}

/** The output that an arcpy parameter holds the path of. */
export const outputAskedBy = ({ outputs }: Process, key: string): string | undefined =>
  Object.keys(outputs).find((id) => outputs[id].aliases?.some((alias) => keyword(alias) === keyword(key)));

/** What only the GPServer sets. */
export interface EsriChoices {
  /** Whether the request takes ArcGIS's defaults. */
  isArcGisTool?: boolean;
  /** Outputs to make besides the usual ones, as a path asks for one. */
  alsoWanted?: string[];
}

/** Validates a request as far as can be done without its data. No `named` outputs means all that the inputs allow. */
export function parseRequest(
  process: Process,
  given: Record<string, unknown>,
  named: string[],
  { isArcGisTool, alsoWanted = [] }: EsriChoices = {},
): ProcessRequest {
  const ids = Object.keys(process.outputs);
  const stranger = named.find((id) => !ids.includes(id));
  if (stranger !== undefined) throw unknownName("output", stranger, ids, process.id);

  const entries = Object.entries(given);
  const paths = entries.flatMap(([key, value]) => (meansDefault(value) ? [] : (outputAskedBy(process, key) ?? [])));
  const byPath = [...paths, ...alsoWanted];
  const inputs = normalizeObject(
    schemaFor(process.schema, given, process.id),
    Object.fromEntries(entries.filter(([key]) => !outputAskedBy(process, key))),
    process.id,
  );
  checkForEach(process, inputs);
  checkExtent(process, inputs);
  const varied = forEachOf(inputs)?.input;
  const borrowed: Record<string, string> = {};
  for (const [name, usual] of Object.entries(process.arcgis?.defaults ?? {})) {
    if (!isArcGisTool || !usual || name in inputs || name === varied) continue;
    inputs[name] = usual.value;
    borrowed[name] = `${name} is ${usual.value}, as in ArcGIS's tool. ${usual.ours}`;
  }
  const choices = variantsOf(inputs).map((variant, at) => {
    try {
      const parsed = parseInputs(process, variant);
      ifKnown(() => process.check?.(parsed));
      return { parsed, ...chooseOutputs(process, parsed, named, byPath, "for_each" in inputs) };
    } catch (error) {
      throw varied ? refusedAs(`for_each.values[${at}]`, error) : error;
    }
  });
  if ("for_each" in inputs) parseInputs(process, inputs);
  const [outputs, asked] = (["outputs", "asked"] as const).map((key) => [
    ...new Set(choices.flatMap((choice) => choice[key])),
  ]);
  const unmade = [...new Set(choices.flatMap((choice) => choice.unmade))];
  ifKnown(
    () =>
      varied &&
      checkOneGrid(
        process,
        choices.map(({ parsed }) => parsed),
        outputs,
        varied,
      ),
  );
  return {
    inputs,
    outputs: ids.filter((id) => outputs.includes(id)),
    named: asked,
    ...(unmade.length > 0 && { unmade }),
    ...(isArcGisTool && { borrowed }),
  };
}

/** The outputs to make from these inputs, and those among them that were asked for: by name, by an arcpy path or by a switch. */
function chooseOutputs(
  process: Process,
  parsed: Record<string, unknown>,
  named: string[],
  byPath: string[],
  isBatch: boolean,
) {
  const ids = Object.keys(process.outputs);
  const switchOf = (id: string) => ifKnown(() => parsed[process.outputs[id].switch ?? ""]) as boolean | undefined;
  const obstacleTo = (id: string) => ifKnown(() => process.outputs[id].obstacle?.(parsed));
  const barred = named.find(obstacleTo);
  if (barred) throw new Refusal(`The output ${barred} cannot be made: ${obstacleTo(barred)}`);
  // arcpy scripts pass every output path, whether or not the other arguments allow that output.
  const unmade = byPath.filter(obstacleTo).map((id) => `${id} was not made: ${obstacleTo(id)}`);
  const asked = [...new Set([...named, ...byPath, ...ids.filter(switchOf)])].filter((id) => !obstacleTo(id));
  const outputs = ids.filter((id) => {
    const { needs, obstacle, isDefault } = process.outputs[id];
    const isPossible = needs === undefined || needs in parsed || (needs === "for_each" && isBatch);
    if (asked.includes(id) && !isPossible)
      throw new Refusal(`The output ${id} needs the input ${needs}. Give it, or do not ask for ${id}.`, 400);
    if (asked.includes(id)) return true;
    const isAllowed = isPossible && ifKnown(() => !obstacle?.(parsed));
    return named.length === 0 && isAllowed && (switchOf(id) ?? ifKnown(() => isDefault?.(parsed)) ?? true);
  });
  return { outputs, asked, unmade };
}

/** The part of a batch's request that one of its runs is given. */
export function requestOfGroup(
  process: Process,
  request: ProcessRequest,
  inputs: Record<string, unknown>,
): ProcessRequest {
  const parsed = parseInputs(process, inputs);
  // The batch writes one report for all its groups.
  const isOwn = (id: string) => {
    const { kind, needs, obstacle } = process.outputs[id];
    return kind !== "report" && id !== GROUPS && (needs === undefined || needs in parsed) && !obstacle?.(parsed);
  };
  return { ...request, inputs, outputs: request.outputs.filter(isOwn), named: request.named.filter(isOwn) };
}

function checkOneGrid(process: Process, variants: Record<string, unknown>[], outputs: string[], varied: string): void {
  if (!outputs.some((id) => process.outputs[id].kind === "raster")) return;
  const grids = variants.map((inputs) => {
    const { cellSize, extent, snapsTo } = process.grid?.(inputs, outputs) ?? {};
    return JSON.stringify([cellSize, extent, snapsTo, inputs.crs]);
  });
  if (new Set(grids).size > 1)
    throw new Refusal(
      `for_each: the bands of a raster share one grid, so ${varied} cannot vary. Make a job for each value, or ask for no raster.`,
      400,
    );
}

/** A sentence for each input that was given but serves only outputs that were not asked for, and for each default of ArcGIS's that counts. */
export function idleInputs(
  process: Process,
  { inputs: given, outputs, unmade = [], borrowed = {} }: ProcessRequest,
): string[] {
  const inputs = withFirstValue(given);
  const made = [...outputs, ...outputs.flatMap((id) => process.outputs[id].holds?.(inputs) ?? [])];
  const idle = Object.keys(inputs).flatMap((input) => {
    const served = Object.entries(process.outputs).flatMap(([id, { uses }]) => (uses?.includes(input) ? [id] : []));
    const isUsed = served.some((id) => made.includes(id)) || process.alwaysUses?.(inputs).includes(input);
    if (served.length === 0 || isUsed) return borrowed[input] ?? [];
    return input in borrowed
      ? []
      : `${input} had no effect: it serves ${served.join(" or ")}, which the request's outputs leave out.`;
  });
  return [...unmade, ...idle];
}

/** The request for only the summary, and with our defaults, if its verdict is to be compared with that under ArcGIS's. */
export function withOwnDefaults(process: Process, { inputs, borrowed = {} }: ProcessRequest): ProcessRequest | null {
  if (!process.arcgis?.verdict || Object.keys(borrowed).length === 0) return null;
  const given = Object.entries(inputs).filter(([name]) => !(name in borrowed));
  return { inputs: Object.fromEntries(given), outputs: ["summary"], named: [] };
}
