import { setTimeout as sleep } from "node:timers/promises";
import { Refusal } from "../engine/refusal.js";
import { quote } from "../engine/wording.js";
import { FORMATS, findFormat } from "../formats/media-types.js";
import { MAX_NESTING } from "../formats/reading.js";
import { checkAgainstData, dataInputsOf } from "../processes/declare/data-checks.js";
import type { Process } from "../processes/declare/process.js";
import { parseRequest } from "../processes/declare/request.js";
import type { Delivery, Job } from "../storage/jobs.js";
import { type Linked, resolveLink } from "./links.js";
import type { Services } from "./services.js";

export interface ExecuteRequest {
  inputs?: Record<string, unknown>;
  outputs?: Record<string, { format?: { mediaType?: string }; transmissionMode?: "value" | "reference" }>;
  response?: Delivery["response"];
}

/** How long a request waits for the queue before it answers anyway. */
const OFFER_PATIENCE_MS = 1000;

function isNestedPast(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels === 0 || Object.values(value).some((member) => isNestedPast(member, levels - 1));
}

function formatOf(process: Process, id: string, mediaType: string | undefined): string | undefined {
  const { kind } = process.outputs[id];
  if (mediaType === undefined || (kind === "value" && /^application\/json\b/.test(mediaType))) return undefined;
  const format = kind === "value" ? undefined : findFormat(kind, mediaType);
  if (format) return format.name;
  const offered = kind === "value" ? "application/json" : FORMATS[kind].map((known) => known.mediaType).join(", or ");
  throw new Refusal(`outputs.${id}: it cannot be sent as ${quote(mediaType)}. Ask for ${offered}.`, 400);
}

/** Refuses all that can be known to be wrong, stores the job, and then queues it. */
export async function submitJob(
  services: Services,
  tenant: string,
  process: Process,
  body: ExecuteRequest,
): Promise<Job> {
  const { storage, queue, chores, log } = services;
  const { inputs = {}, outputs = {}, response = "raw" } = body;
  if (isNestedPast(inputs, MAX_NESTING))
    throw new Refusal(`inputs: the JSON is nested more than ${MAX_NESTING} levels deep. Flatten it.`, 400);
  const request = parseRequest(process, inputs, Object.keys(outputs));
  const delivery: Delivery = {
    response,
    outputs: request.outputs.map((id) => ({
      id,
      format: formatOf(process, id, outputs[id]?.format?.mediaType),
      mode: outputs[id]?.transmissionMode,
    })),
  };

  const linked = new Map<string, Linked>();
  for (const { path, value } of dataInputsOf(process, request.inputs)) {
    if ("href" in value && !linked.has(value.href))
      linked.set(value.href, await resolveLink(services, tenant, value.href, path));
  }
  checkAgainstData(process, request.inputs, (input) => ("href" in input ? linked.get(input.href)?.dataset : undefined));
  const { crs } = request.inputs;
  const isKnownCrs = [...linked.values()].some(({ dataset }) => dataset.description.crs === crs);
  if (typeof crs === "string" && !isKnownCrs) await chores.run("resolveCrs", crs);

  const links = [...linked].map(([href, { dataset, selection }]) => ({ href, datasetId: dataset.id, selection }));
  const job = await storage.jobs.create(tenant, process.id, { ...request, links }, delivery);
  const offered = queue
    .offer([{ id: job.id, attempt: 0 }])
    .catch((error) => log.warn({ err: error, jobId: job.id }, "job stored, and left for the sweeper to queue"));
  await Promise.race([offered, sleep(OFFER_PATIENCE_MS, undefined, { ref: false })]);
  return job;
}
