import { closest } from "fastest-levenshtein";
import { z } from "zod";
import { quote } from "../../core/wording.js";
import { planOrListFaults } from "../../jobs/submit/faults.js";
import { onceFor, submit } from "../../jobs/submit/submit.js";
import { findProcess, PROCESSES } from "../../processes/catalog.js";
import { describeProcess, summarizeProcess } from "../../processes/declare/describe.js";
import type { Process } from "../../processes/declare/process.js";
import { PROCESS_IDS } from "../../processes/loaders.js";
import { isPending } from "../../storage/jobs.js";
import { executeSchema, idempotencyHeader } from "../documents/execute-schema.js";
import { jobUrl, statusOf, statusSchema } from "../documents/job-status.js";
import { resultsResponses, sendResults } from "../documents/results.js";
import {
  type App,
  jsonOnly,
  limitParameter,
  link,
  linkSchema,
  ogcRelation,
  operationsTagged,
  urlWith,
} from "../http/http.js";
import { Problem, problems } from "../http/problems.js";
import { stoppedWaiting, waitFor } from "../http/waiting.js";

const summarySchema = z
  .object({
    id: z.string(),
    version: z.string(),
    title: z.string(),
    description: z.string(),
    keywords: z.array(z.string()).describe("Its category, and then other words to find it by."),
    jobControlOptions: z.array(z.string()),
    outputTransmission: z.array(z.string()),
    links: z.array(linkSchema),
  })
  .meta({ id: "ProcessSummary" });

const parameters = z.record(z.string(), z.looseObject({}));
const descriptionSchema = summarySchema.extend({ inputs: parameters, outputs: parameters }).meta({ id: "Process" });

/**
 * The most that `Prefer: wait` can ask for. A much larger number would overflow the timer.
 */
const LONGEST_WAIT_SECONDS = 86_400;

/** Reads the Prefer header. Unknown tokens are ignored, as RFC 7240 requires. */
function preferences(header: string | undefined): { isAsync: boolean; waitSeconds?: number } {
  const tokens = (header ?? "")
    .toLowerCase()
    .split(/[,;]/)
    .map((token) => token.trim());
  const wait = tokens.map((token) => /^wait\s*=\s*"?(\d+)"?$/.exec(token)?.[1]).find(Boolean);
  return {
    isAsync: tokens.includes("respond-async"),
    waitSeconds: wait ? Math.min(Number(wait), LONGEST_WAIT_SECONDS) : undefined,
  };
}

function processNamed(id: string): Process {
  const process = findProcess(id);
  if (process) return process;
  const nearest = closest(id.toLowerCase(), PROCESS_IDS);
  throw new Problem(
    404,
    `There is no process ${quote(id)}. Did you mean ${quote(nearest)}? They are listed at /processes.`,
    "no-such-process",
  );
}

function linksOf(baseUrl: string, { id }: Process) {
  const url = `${baseUrl}/processes/${id}`;
  return [link(url, "self", "Description"), link(`${url}/execution`, ogcRelation("execute"), "Execute")];
}

export async function processRoutes(app: App): Promise<void> {
  const operation = operationsTagged("Processes");
  const params = z.object({ processID: z.string() });

  app.get(
    "/processes",
    operation("listProcesses", "List the processes", {
      querystring: z.strictObject({
        limit: limitParameter(100),
        offset: z.coerce.number().int().min(0).default(0),
        ...jsonOnly,
      }),
      response: {
        200: z.object({ processes: z.array(summarySchema), links: z.array(linkSchema) }),
        ...problems(400),
      },
    }),
    async (request) => {
      const { limit, offset } = request.query;
      const next =
        offset + limit < PROCESSES.length ? [link(urlWith(request, { offset: offset + limit }), "next")] : [];
      return {
        processes: PROCESSES.slice(offset, offset + limit).map((process) => ({
          ...summarizeProcess(process),
          links: linksOf(request.baseUrl, process),
        })),
        links: [link(urlWith(request), "self"), ...next],
      };
    },
  );

  app.get(
    "/processes/:processID",
    operation("describeProcess", "Describe a process", {
      params,
      response: { 200: descriptionSchema, ...problems(404) },
    }),
    async (request) => {
      const process = processNamed(request.params.processID);
      return { ...describeProcess(process), links: linksOf(request.baseUrl, process) };
    },
  );

  app.post(
    "/processes/:processID/execution",
    {
      ...operation("execute", "Run a process", {
        params,
        headers: z.looseObject({
          ...idempotencyHeader,
          prefer: z
            .string()
            .optional()
            .describe("`respond-async` answers 201 at once. `wait=N` does so after N seconds."),
        }),
        body: executeSchema,
        response: { ...resultsResponses, 201: statusSchema, ...problems(400, 404, 413, 422, 429) },
      }),
      onRequest: async (request) => void processNamed(request.params.processID),
    },
    async (request, reply) => {
      const { services, baseUrl } = request;
      const { isAsync, waitSeconds } = preferences(request.headers.prefer);
      const process = processNamed(request.params.processID);
      const named = request.body.process ?? process.id;
      if (named.split("/").at(-1) !== process.id)
        throw new Problem(
          400,
          `process: the body is for ${quote(named)}, and this route runs ${process.id}. Send it to its own route.`,
        );
      const once = onceFor(request.headers["idempotency-key"], [process.id, request.body]);
      const accepted = await submit(services, { once }, async () => [
        await planOrListFaults(services, baseUrl, process, request.body),
      ]);
      request.log.info({ jobId: accepted.id, processId: accepted.processId }, "job accepted");
      const url = jobUrl(baseUrl, accepted);
      if (isAsync && !waitSeconds)
        return reply
          .code(201)
          .header("location", url)
          .header("preference-applied", "respond-async")
          .send(statusOf(baseUrl, accepted));

      const job = await waitFor(accepted.id, reply, waitSeconds);
      const applied = [
        ...(isAsync && isPending(job) ? ["respond-async"] : []),
        ...(waitSeconds === undefined ? [] : [`wait=${waitSeconds}`]),
      ];
      if (applied.length > 0) reply.header("preference-applied", applied.join(", "));
      if (isPending(job)) {
        reply.header("location", url);
        if (waitSeconds === undefined) throw stoppedWaiting(url);
        return reply.code(201).send(statusOf(baseUrl, job));
      }
      return sendResults(request, reply.header("link", `<${url}>; rel=monitor`), job);
    },
  );
}
