// Turns a request into a job that can be stored, and refuses whatever can already be seen to be wrong.

import { nameIn } from "../../connectors/links.js";
import { isConnectionLink } from "../../connectors/places.js";
import { Refusal, refusedAs } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { lookUpCrs } from "../../datasets/crs.js";
import { FORMATS, findFormat } from "../../formats/media-types.js";
import { MAX_NESTING } from "../../formats/reading.js";
import { findProcess } from "../../processes/catalog.js";
import { checkAgainstData, dataInputsOf } from "../../processes/declare/data-checks.js";
import type { DataInput } from "../../processes/declare/inputs.js";
import type { Process } from "../../processes/declare/process.js";
import { type EsriChoices, outputAskedBy, parseRequest } from "../../processes/declare/request.js";
import { titleOf } from "../../storage/datasets.js";
import type { Delivery, Destination } from "../../storage/jobs.js";
import type { PlannedJob } from "../../storage/schedules.js";
import type { TenantServices } from "../services.js";
import { sourceOf, targetsOf } from "./connections.js";
import { assessSize } from "./estimate.js";
import { type Linked, resolveLink } from "./links.js";
import { callbacksOf, type Subscriber } from "./subscriber.js";

export interface ExecuteRequest extends EsriChoices {
  label?: string;
  inputs?: Record<string, unknown>;
  outputs?: Record<
    string,
    { format?: { mediaType?: string }; transmissionMode?: "value" | "reference"; deliver?: Destination }
  >;
  response?: Delivery["response"];
  subscriber?: Subscriber;
}

export function processOf(id: string): Process {
  const process = findProcess(id);
  if (!process) throw new Refusal(`there is no process ${quote(id)}. They are listed at /processes.`, 400);
  return process;
}

function isNestedPast(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels === 0 || Object.values(value).some((member) => isNestedPast(member, levels - 1));
}

export function checkNesting(inputs: unknown, levelsAbove = 0): void {
  if (isNestedPast(inputs, MAX_NESTING + levelsAbove))
    throw new Refusal(`inputs: the JSON is nested more than ${MAX_NESTING} levels deep. Flatten it.`, 400);
}

function formatOf(process: Process, id: string, mediaType: string | undefined): string | undefined {
  const { kind } = process.outputs[id];
  if (mediaType === undefined || (kind === "value" && /^application\/json\b/.test(mediaType))) return undefined;
  const format = kind === "value" ? undefined : findFormat(kind, mediaType);
  if (format) return format.name;
  const offered = kind === "value" ? "application/json" : FORMATS[kind].map((known) => known.mediaType).join(", or ");
  throw new Refusal(`outputs.${id}: it cannot be sent as ${quote(mediaType)}. Ask for ${offered}.`, 400);
}

/** As in arcpy, the ending of a report's path chooses its format. */
function formatByPath(process: Process, id: string, inputs: Record<string, unknown>): string | undefined {
  if (process.outputs[id].kind !== "report") return undefined;
  const paths = Object.keys(inputs).flatMap((key) => (outputAskedBy(process, key) === id ? String(inputs[key]) : []));
  return FORMATS.report.find(({ extension }) => paths.some((path) => path.toLowerCase().endsWith(`.${extension}`)))
    ?.name;
}

const storable = (text: string | undefined) => text?.slice(0, 255).replaceAll("\0", "");

function nameOf(input: DataInput, linked: Linked | undefined, outside: Map<string, string>): string | undefined {
  if (!("href" in input)) return "inline GeoJSON";
  return linked ? titleOf(linked.dataset) : outside.get(input.href);
}

/** The parts of a workflow's step that cannot be checked against data yet. */
interface Unknowns {
  /** Such a link is not looked up, since it names what an earlier step has yet to make. */
  isLater?(href: string): boolean;
  /** Whether some inputs wait for a value of an earlier step's summary, so that the job's size is not known. */
  lacksValues?: boolean;
}

/** Checks a request and makes a job of it. */
export async function planJob(
  services: TenantServices,
  baseUrl: string,
  process: Process,
  body: ExecuteRequest,
  { isLater = () => false, lacksValues = false }: Unknowns = {},
): Promise<PlannedJob> {
  const { settings } = services;
  const { inputs = {}, outputs = {}, response = "raw" } = body;
  checkNesting(inputs);
  const request = parseRequest(process, inputs, Object.keys(outputs), body);
  const delivery: Delivery = {
    response,
    outputs: request.outputs.map((id) => ({
      id,
      format: formatOf(process, id, outputs[id]?.format?.mediaType) ?? formatByPath(process, id, inputs),
      mode: outputs[id]?.transmissionMode,
      deliver: outputs[id]?.deliver,
    })),
  };
  const targets = targetsOf(services, process, delivery);
  const callbacks = callbacksOf(body, baseUrl, settings.allowedHosts);

  const linked = new Map<string, Linked>();
  /** The name of each link's data. */
  const outside = new Map<string, string>();
  const data = dataInputsOf(process, request.inputs);
  for (const { path, value } of data) {
    if (!("href" in value) || linked.has(value.href) || isLater(value.href)) continue;
    try {
      const { href } = value;
      const found = isConnectionLink(href) ? sourceOf(services, href).place.name : await resolveLink(services, href);
      if (found && typeof found !== "string") linked.set(href, found);
      else outside.set(href, found ?? nameIn(href));
    } catch (error) {
      throw refusedAs(path, error);
    }
  }
  const linkOf = (input: DataInput | undefined) => (input && "href" in input ? linked.get(input.href) : undefined);
  checkAgainstData(process, request.inputs, (input) => linkOf(input)?.dataset);
  const descriptions = [...linked.values()].map(({ dataset }) => dataset.description);
  const { crs } = request.inputs;
  if (typeof crs === "string" && !descriptions.some((description) => description.crs === crs))
    await lookUpCrs(services, crs);
  const size = lacksValues
    ? undefined
    : await assessSize(services, process, request, linkOf(data[0]?.value), descriptions);

  const links = [...linked].map(([href, { dataset, selection }]) => ({ href, datasetId: dataset.id, selection }));
  // A step's main input may not exist yet, and then its next one says more.
  const main = data.find(({ value }) => !("href" in value && isLater(value.href)))?.value;
  const field = request.inputs[process.mainField];
  return {
    label: body.label,
    dataName: main && storable(nameOf(main, linkOf(main), outside)),
    field: typeof field === "string" ? storable(field) : undefined,
    processId: process.id,
    request: { ...request, links, outside: [...outside.keys()], leastSeconds: size?.leastSeconds },
    delivery,
    isQuick: size?.isQuick === true && outside.size + targets.length === 0,
    callbacks,
  };
}
