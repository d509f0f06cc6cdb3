// A schedule's runs: starting one, listing them, and the outputs of the newest that succeeded.
import { z } from "zod";
import { findLatest, latestRun } from "../../jobs/submit/latest.js";
import { pastDue, runNow } from "../../jobs/submit/schedules.js";
import { onceFor } from "../../jobs/submit/submit.js";
import { idempotencyHeader } from "../documents/execute-schema.js";
import { jobUrl, namingHeaders, statusOf, statusSchema } from "../documents/job-status.js";
import { runSchema, runStateOf } from "../documents/workflow-state.js";
import { type App, operationsTagged, pageMembers, pageOf, pageParameters } from "../http/http.js";
import { Problem, problems } from "../http/problems.js";
import { ALWAYS_ASK } from "../http/sources.js";
import { fileResponse, formatQuery } from "./datasets.js";
import { sendOutput } from "./jobs.js";
import { findSchedule, scheduleParams as params } from "./schedules.js";

const dueSchema = z
  .string()
  // An unescaped "+" in a query arrives as a space.
  .transform((text) => text.replace(/ (?=\d\d:\d\d$)(?<=T.*)/, "+"))
  .refine(
    (text) => z.union([z.iso.date(), z.iso.datetime({ offset: true, local: true })]).safeParse(text).success,
    "it must be a day such as 2030-01-31, or a time such as 2030-01-31T06:30:00",
  );

export async function runRoutes(app: App): Promise<void> {
  const operation = operationsTagged("Schedules");

  // Clients send an empty body under any content type.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "string" }, (_request, body, done) =>
    done(
      /^\s*(\{\s*\}|null)?\s*$/.test(String(body))
        ? null
        : new Problem(400, "This route takes no body. Give due in the query, or change the schedule with PATCH."),
    ),
  );

  app.post(
    "/schedules/:scheduleID/runs",
    operation("runSchedule", "Run a schedule now", {
      description: "It may be paused, and its times stay as they are. A run that cannot be planned is a failed run.",
      params,
      headers: z.looseObject(idempotencyHeader),
      querystring: z.strictObject({
        due: dueSchema
          .optional()
          .describe("A past day or time to make up for, in the schedule's time zone. By default, now."),
      }),
      response: { 201: runSchema, ...problems(400, 404, 409, 429) },
    }),
    async (request, reply) => {
      const { services, baseUrl, query } = request;
      const schedule = await findSchedule(request);
      const due = query.due === undefined ? new Date() : pastDue(schedule, query.due);
      const once = onceFor(request.headers["idempotency-key"], [schedule.id, query]);
      const first = await runNow(services, { once, run: { schedule, due } });
      const run = runStateOf(
        baseUrl,
        first.workflowId ? await services.storage.jobs.steps([first.workflowId]) : [first],
      );
      return reply.code(201).header("location", run.links[0].href).send(run);
    },
  );

  app.get(
    "/schedules/:scheduleID/runs",
    operation("listRuns", "List a schedule's jobs, newest first", {
      params,
      querystring: z.strictObject(pageParameters(100)),
      response: { 200: z.object({ jobs: z.array(statusSchema), ...pageMembers }), ...problems(404) },
    }),
    async (request) => {
      const { id: scheduleId } = await findSchedule(request);
      const { items, ...paging } = await pageOf(request, (page) =>
        request.services.storage.jobs.list({ scheduleId, created: {} }, page),
      );
      return { jobs: items.map((job) => statusOf(request.baseUrl, job)), ...paging };
    },
  );

  app.get(
    "/schedules/:scheduleID/latest",
    operation("getLatestRun", "Get the state of a schedule's newest successful run", {
      params,
      response: { 200: runSchema, ...problems(404) },
    }),
    async ({ services, baseUrl, params: { scheduleID } }, reply) => {
      reply.header("cache-control", ALWAYS_ASK);
      return runStateOf(baseUrl, await latestRun(services, scheduleID));
    },
  );

  app.route({
    method: ["GET", "HEAD"],
    url: "/schedules/:scheduleID/latest/:outputID",
    schema: {
      tags: ["Schedules"],
      summary: "Download an output of the newest successful run",
      description: "Byte ranges work. This URL can be a process's input.",
      params: params.extend({ outputID: z.string().describe("For a workflow, `step.output`.") }),
      querystring: formatQuery,
      response: { 200: fileResponse, ...problems(400, 404) },
    },
    async handler(request, reply) {
      const { services, baseUrl, params } = request;
      reply.header("cache-control", ALWAYS_ASK);
      const { job, outputId } = await findLatest(services, params.scheduleID, params.outputID);
      const { search } = new URL(request.url, baseUrl);
      reply
        .headers(namingHeaders(job))
        .header("content-location", `${jobUrl(baseUrl, job)}/results/${outputId}${search}`);
      return sendOutput(request, reply, job, outputId);
    },
  });
}
