// A job and its results, in the shapes that ArcGIS Server gives them.

import { Readable } from "node:stream";
import type { JsonObject } from "../../core/json.js";
import type { Message } from "../../core/messages.js";
import { FORMATS, formatNamed } from "../../formats/media-types.js";
import type { TenantServices } from "../../jobs/services.js";
import { type Dataset, isLayer } from "../../storage/datasets.js";
import type { Delivery, Job, JobStatus, JobWithResults } from "../../storage/jobs.js";
import { chooseSystem, findObject } from "../http/download.js";
import { SERVICE_PATH } from "./protocol.js";
import { type Result, resultsOf } from "./signature.js";
import type { Task } from "./task.js";

const STATUSES: Record<JobStatus, string> = {
  accepted: "esriJobSubmitted",
  running: "esriJobExecuting",
  successful: "esriJobSucceeded",
  failed: "esriJobFailed",
  dismissed: "esriJobCancelled",
};

export const jobState = ({ id, status }: Job) => ({ jobId: id, jobStatus: STATUSES[status] });

export interface TaskJob {
  task: Task;
  job: JobWithResults;
  datasets: Dataset[];
}

export async function withOutputs({ storage }: TenantServices, task: Task, job: JobWithResults): Promise<TaskJob> {
  return { task, job, datasets: job.values ? await storage.datasets.outputsOf(job.id) : [] };
}

export const listedResults = ({ task }: TaskJob): Result[] => resultsOf(task).filter(({ isListed }) => isListed);

const message = (type: string, description: string) => ({ type: `esriJobMessageType${type}`, description });

export const esriMessages = (messages: Message[]) =>
  messages.map(({ level, text }) => message(level === "warning" ? "Warning" : "Informative", text));

export function messagesOf({ job, datasets }: TaskJob): { type: string; description: string }[] {
  if (job.failure) return [message("Error", job.failure.detail)];
  if (!job.values) return job.message ? [message("Informative", job.message)] : [];
  const own = esriMessages((job.values.messages ?? []) as Message[]);
  const { crs } = job.delivery.esri ?? {};
  const isUnmoved = crs && datasets.some(({ kind, description }) => kind === "raster" && description.crs !== crs);
  const unmoved = "outSR converts features only. Rasters stay in the system of the analysis, which processSR sets.";
  return isUnmoved ? [...own, message("Warning", unmoved)] : own;
}

export function jobInfo(found: TaskJob, hasMessages: boolean): object {
  const { job } = found;
  return {
    ...jobState(job),
    ...(job.status === "running" && { progress: { type: "step", message: job.message ?? "", percent: job.progress } }),
    ...(job.values && {
      results: Object.fromEntries(listedResults(found).map(({ name }) => [name, { paramUrl: `results/${name}` }])),
    }),
    messages: hasMessages ? messagesOf(found) : [],
  };
}

type Pieces = () => AsyncIterable<string | Buffer> | Iterable<string>;

/** Does all that can fail, and then gives the result's JSON in pieces, since a feature set may be too large to hold. */
export async function prepareResult(
  services: TenantServices,
  baseUrl: string,
  { job, datasets }: TaskJob,
  { name, dataType, outputs, key, isWorkspace }: Result,
  options: Delivery["esri"],
): Promise<Pieces> {
  // Esri's JavaScript clients cannot read a null of any type but the plain ones.
  const whole =
    (value: unknown = null) =>
    () => [JSON.stringify({ paramName: name, dataType: value === null && !key ? "GPString" : dataType, value })];
  function fileOf({ kind, outputId }: Dataset) {
    const asked = job.delivery.outputs.find(({ id }) => id === outputId)?.format;
    const { extension } = FORMATS[kind].find((format) => format.name === asked) ?? FORMATS[kind][0];
    const url = `${baseUrl}${SERVICE_PATH}/${job.processId}/jobs/${job.id}/results/${outputId}/${outputId}.${extension}`;
    return { url, ...(kind === "raster" && { format: extension }) };
  }
  if (isWorkspace) return whole(`${baseUrl}/jobs/${job.id}/results`);
  const made = outputs.flatMap((output) => datasets.filter(({ outputId }) => outputId === output));
  if (outputs.length > 1) return whole(made.length > 0 ? made.map(fileOf) : null);
  const [dataset] = made;
  const value = job.values?.[outputs[0]];
  if (!dataset) return whole(key ? (value as JsonObject | undefined)?.[key] : value);
  if (!isLayer(dataset)) return whole(fileOf(dataset));
  const crs = await chooseSystem(services, dataset, dataset.kind === "features" ? options?.crs : undefined);
  const object = await findObject(services, dataset, formatNamed(options?.hasZ ? "esri-z" : "esri"), crs);
  return async function* () {
    yield `${JSON.stringify({ paramName: name, dataType }).slice(0, -1)},"value":`;
    yield* await services.storage.objects.read(object.key);
    yield "}";
  };
}

export const streamOf = (pieces: Pieces): Readable => Readable.from(pieces(), { objectMode: false });

/** The answer of execute: all results, and the messages. */
export async function executionResults(services: TenantServices, baseUrl: string, found: TaskJob): Promise<Readable> {
  const results: Pieces[] = [];
  for (const result of listedResults(found))
    results.push(await prepareResult(services, baseUrl, found, result, found.job.delivery.esri));
  return streamOf(async function* () {
    yield '{"results":[';
    for (const [index, pieces] of results.entries()) {
      if (index > 0) yield ",";
      yield* pieces();
    }
    yield `],"messages":${JSON.stringify(messagesOf(found))}}`;
  });
}
