import { createHash } from "node:crypto";
import type { FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { listed, quote } from "../../core/wording.js";
import { requestAsRun } from "../../jobs/submit/as-run.js";
import { processesTitled } from "../../processes/catalog.js";
import { isUuid } from "../../storage/database.js";
import { isPending, JOB_STATUSES, type Job, type JobWithResults } from "../../storage/jobs.js";
import { requestSchema } from "../documents/execute-schema.js";
import { statusOf, statusSchema } from "../documents/job-status.js";
import { presentationOf, presentationSchema } from "../documents/presentation.js";
import { resultsResponses, sendJson, sendResults, valuesOf, WARNINGS_HEADER } from "../documents/results.js";
import { chooseFormat, sendDataset } from "../http/download.js";
import { sendEvents } from "../http/events.js";
import {
  type App,
  isUnchanged,
  jsonOnly,
  listOf,
  operationsTagged,
  pageMembers,
  pageOf,
  pageParameters,
  parseInterval,
  type RequestWith,
  text,
} from "../http/http.js";
import { Problem, problems } from "../http/problems.js";
import { pollJob } from "../running-jobs.js";
import { datasetSchema, fileResponse, formatQuery, present } from "./datasets.js";

export const noSuchJob = (id: string): Problem => new Problem(404, `There is no job ${quote(id)}.`, "no-such-job");

export async function dismissJobs(
  { services, log }: FastifyRequest,
  ids: string[],
  isPendingOnly = false,
): Promise<Job[]> {
  const { jobs, datasets, endings } = services.storage;
  const dismissed = await jobs.dismiss(ids, isPendingOnly);
  if (dismissed.length === 0 && !isPendingOnly) throw noSuchJob(ids[0]);
  for (const { id } of dismissed) {
    endings.announce(id);
    log.info({ jobId: id }, "job dismissed");
  }
  await datasets.purgeDeleted();
  return dismissed;
}

/** Sends one output of a job, be it a value or a file. */
export async function sendOutput(
  request: FastifyRequest & { query: z.infer<typeof formatQuery> },
  reply: FastifyReply,
  job: JobWithResults,
  outputId: string,
): Promise<FastifyReply> {
  const { f, crs } = request.query;
  const values = valuesOf(job);
  reply.header(WARNINGS_HEADER, job.warnings);
  if (Object.hasOwn(values, outputId)) {
    if (f !== undefined && f !== "json") throw new Problem(400, `f: ${outputId} can only be sent as json.`);
    if (crs !== undefined) throw new Problem(400, `crs: only features can be sent in another system.`);
    const etag = `"${job.id}"`;
    reply.header("etag", etag);
    return isUnchanged(request, etag) ? reply.code(304).send() : sendJson(reply, JSON.stringify(values[outputId]));
  }
  const outputs = await request.services.storage.datasets.outputsOf(job.id);
  const dataset = outputs.find((output) => output.outputId === outputId);
  if (dataset) return sendDataset(request, reply, dataset, chooseFormat(dataset, f), crs);
  const available = listed([...outputs.map(({ name }) => name), ...Object.keys(values)], 30);
  throw new Problem(404, `The job has no output ${quote(outputId)}. It has: ${available}.`, "no-such-output");
}

const listQuery = z.strictObject({
  type: listOf(z.string()).describe("Every job has the type `process`."),
  processID: listOf(text()),
  status: listOf(z.enum(JOB_STATUSES)),
  label: text().optional().describe("A part of the label, in any letter case."),
  dataset: text().optional().describe("The id or link of a dataset that the job read, or a part of its name."),
  q: text().optional().describe("A part of the label, the process's id or title, the main input's name or the field."),
  datetime: z
    .string()
    .optional()
    .describe("When the job was created: an instant, or `start/end` with `..` for an open end."),
  minDuration: z.coerce.number().min(0).optional().describe("Seconds from its start to its end, or to now."),
  maxDuration: z.coerce.number().min(0).optional(),
  ...pageParameters(10),
  ...jsonOnly,
});

export async function jobRoutes(app: App): Promise<void> {
  const operation = operationsTagged("Jobs");
  const params = z.object({ jobID: z.string() });

  async function find({ services, params: { jobID } }: RequestWith<typeof params>): Promise<JobWithResults> {
    const job = await services.storage.jobs.find(jobID);
    if (!job) throw noSuchJob(jobID);
    return job;
  }

  app.get(
    "/jobs",
    operation("listJobs", "List jobs, newest first", {
      querystring: listQuery,
      response: { 200: z.object({ jobs: z.array(statusSchema), ...pageMembers }), ...problems(400) },
    }),
    async (request) => {
      const { type, processID, status, datetime, minDuration, maxDuration, label, dataset, q } = request.query;
      const datasetId = dataset?.split(/[/?]/).find(isUuid);
      const filter = {
        label,
        datasetId,
        datasetName: datasetId ? undefined : dataset,
        text: q,
        titled: processesTitled(q),
        processIds: processID,
        statuses: status,
        minSeconds: minDuration,
        maxSeconds: maxDuration,
        created: parseInterval(datetime),
      };
      const isOtherType = type && !type.includes("process");
      const { items, ...paging } = await pageOf(request, async (page) =>
        isOtherType
          ? { items: [], numberMatched: page.count ? 0 : undefined }
          : request.services.storage.jobs.list(filter, page),
      );
      return { jobs: items.map((job) => statusOf(request.baseUrl, job)), ...paging };
    },
  );

  app.get(
    "/jobs/:jobID",
    operation("getStatus", "Get a job's status", {
      params,
      response: { 200: statusSchema, 304: z.null().describe("As it was at this ETag."), ...problems(404) },
    }),
    async (request, reply) => {
      const job = await pollJob(request.services, request.params.jobID);
      if (!job) throw noSuchJob(request.params.jobID);
      // The ETag is weak because it leaves out `updated`, which changes whenever the worker renews its lease.
      const etag = `W/"${createHash("sha256").update(`${job.status} ${job.progress} ${job.message} ${job.isPinned}`).digest("base64url")}"`;
      reply.header("etag", etag).header("cache-control", "no-cache");
      if (isPending(job)) reply.header("retry-after", 1);
      return isUnchanged(request, etag) ? reply.code(304).send(null) : statusOf(request.baseUrl, job);
    },
  );

  app.get(
    "/jobs/:jobID/request",
    operation("getRequest", "Get a job's request as it ran", {
      description: "It has any seed that was drawn. Sent again, it gives the same result.",
      params,
      response: { 200: requestSchema, ...problems(404) },
    }),
    async (request) => {
      const asRun = await requestAsRun(request.services, await find(request));
      if (!asRun) throw noSuchJob(request.params.jobID);
      return asRun;
    },
  );

  const closing = new AbortController();
  app.addHook("preClose", async () => closing.abort());
  app.get(
    "/jobs/:jobID/events",
    operation("watchJob", "Follow a job as server-sent events", {
      description: "A `status` event for each change. The stream ends with the job.",
      params,
    }),
    async (request, reply) => sendEvents(request, reply, await find(request), closing.signal),
  );

  app.patch(
    "/jobs/:jobID",
    operation("pinJob", "Pin a job, or unpin it", {
      description: "A pinned job and its outputs do not expire, and cannot be dismissed.",
      params,
      body: z.strictObject({ pinned: z.boolean() }),
      response: { 200: statusSchema, ...problems(400, 404, 409) },
    }),
    async (request) => {
      const job = await request.services.storage.jobs.setPinned((await find(request)).id, request.body.pinned);
      if (!job) throw new Problem(409, "The job was dismissed or has expired, so it has no results to keep.");
      return statusOf(request.baseUrl, job);
    },
  );

  app.delete(
    "/jobs/:jobID",
    operation("dismiss", "Stop a job, or drop its results", {
      params,
      response: { 200: statusSchema, ...problems(404, 409) },
    }),
    async (request) => statusOf(request.baseUrl, (await dismissJobs(request, [request.params.jobID]))[0]),
  );

  app.get(
    "/jobs/:jobID/results",
    operation("getResults", "Get a job's results", {
      params,
      querystring: z.looseObject({
        response: requestSchema.shape.response.describe("By default, as the job's request has it."),
      }),
      response: { ...resultsResponses, ...problems(400, 404, 422) },
    }),
    async (request, reply) => {
      const job = await find(request);
      const { response = job.delivery.response } = request.query;
      return sendResults(request, reply, { ...job, delivery: { ...job.delivery, response } });
    },
  );

  app.get(
    "/jobs/:jobID/outputs",
    operation("describeOutputs", "Describe a job's files as datasets", {
      params,
      response: { 200: z.object({ outputs: z.record(z.string(), datasetSchema) }), ...problems(404, 422) },
    }),
    async (request) => {
      const job = await find(request);
      valuesOf(job);
      const outputs = await request.services.storage.datasets.outputsOf(job.id);
      return {
        outputs: Object.fromEntries(outputs.map((dataset) => [dataset.name, present(request.baseUrl, dataset)])),
      };
    },
  );

  app.get(
    "/jobs/:jobID/presentation",
    operation(
      "getPresentation",
      "Get the captions and map styles of a job's files, and the workflows that may follow it",
      {
        params,
        response: { 200: presentationSchema, ...problems(404, 422) },
      },
    ),
    async (request) => presentationOf(request.services, await find(request)),
  );

  app.route({
    method: ["GET", "HEAD"],
    url: "/jobs/:jobID/results/:outputID",
    schema: {
      tags: ["Jobs"],
      summary: "Download one output",
      description: "Byte ranges work.",
      params: params.extend({ outputID: z.string() }),
      querystring: formatQuery,
      response: { 200: fileResponse, ...problems(400, 404, 422) },
    },
    handler: async (request, reply) => sendOutput(request, reply, await find(request), request.params.outputID),
  });
}
