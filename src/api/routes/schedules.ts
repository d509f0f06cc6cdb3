import { randomUUID } from "node:crypto";
import { z } from "zod";
import { refusedAs } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { planJob, processOf } from "../../jobs/submit/plan.js";
import { nextRun } from "../../jobs/submit/schedules.js";
import { planWorkflow } from "../../jobs/submit/workflows.js";
import type { Schedule } from "../../storage/schedules.js";
import { requestSchema } from "../documents/execute-schema.js";
import { statusOf, statusSchema } from "../documents/job-status.js";
import { workflowSchema } from "../documents/workflow-schema.js";
import {
  type App,
  link,
  linkSchema,
  operationsTagged,
  pageOf,
  pageParameters,
  type RequestWith,
  text,
} from "../http/http.js";
import { Problem, problems } from "../http/problems.js";

const newSchedule = z.strictObject({
  name: text().max(200).optional(),
  cron: text().max(200).describe("Minute, hour, day, month and weekday; or six fields, with seconds first."),
  time_zone: text().max(100).default("UTC"),
  overlap: z
    .enum(["allow", "skip"])
    .default("allow")
    .describe("Whether a run starts while an earlier one is still pending."),
  paused: z.boolean().default(false),
  request: requestSchema.optional().describe("What to run: this, or `workflow`."),
  workflow: workflowSchema.optional(),
});

const scheduleSchema = newSchedule
  .extend({ id: z.string(), next_run: z.string().nullable(), created: z.string(), links: z.array(linkSchema) })
  .meta({ id: "Schedule" });

function present(
  baseUrl: string,
  { id, name, cron, timeZone, overlap, isPaused, definition, created }: Schedule,
): z.infer<typeof scheduleSchema> {
  const url = `${baseUrl}/schedules/${id}`;
  return {
    id,
    name: name ?? undefined,
    cron,
    time_zone: timeZone,
    overlap,
    paused: isPaused,
    next_run: isPaused ? null : nextRun({ id, cron, timeZone }).toISOString(),
    ...definition,
    created: created.toISOString(),
    links: [link(url, "self"), link(`${url}/runs`, "related", "Past runs")],
  };
}

export async function scheduleRoutes(app: App): Promise<void> {
  const operation = operationsTagged("Schedules");
  const params = z.object({ scheduleID: z.string() });
  const response = { 200: scheduleSchema, ...problems(404) };
  const querystring = z.strictObject(pageParameters(100));

  function found(schedule: Schedule | undefined, id: string): Schedule {
    if (!schedule) throw new Problem(404, `There is no schedule ${quote(id)}.`);
    return schedule;
  }

  const find = async ({ services, params: { scheduleID } }: RequestWith<typeof params>) =>
    found(await services.storage.schedules.find(scheduleID), scheduleID);

  app.post(
    "/schedules",
    operation("createSchedule", "Run a request or a workflow on a cron", {
      body: newSchedule,
      response: { 201: scheduleSchema, ...problems(400, 422) },
    }),
    async (request, reply) => {
      const { services, baseUrl } = request;
      const { name = null, cron, time_zone: timeZone, overlap, paused, request: single, workflow } = request.body;
      if (!single === !workflow)
        throw new Problem(400, "Give either request or workflow: the one thing that the schedule runs.");
      const id = randomUUID();
      const due = nextRun({ id, cron, timeZone });
      const planSingle = async () =>
        single ? [await planJob(services, baseUrl, processOf(single.process), single)] : [];
      const plan = workflow
        ? await planWorkflow(services, baseUrl, workflow.steps)
        : await planSingle().catch((error) => Promise.reject(refusedAs("request", error)));
      const schedule = await services.storage.schedules.create({
        id,
        due,
        overlap,
        name,
        cron,
        timeZone,
        isPaused: paused,
        plan: plan.map((job) => ({ ...job, label: job.label ?? name ?? undefined })),
        definition: { request: single, workflow },
      });
      const body = present(baseUrl, schedule);
      return reply.code(201).header("location", body.links[0].href).send(body);
    },
  );

  app.get(
    "/schedules",
    operation("listSchedules", "List schedules, newest first", {
      querystring,
      response: { 200: z.object({ schedules: z.array(scheduleSchema), links: z.array(linkSchema) }) },
    }),
    async (request) => {
      const { items, links } = await pageOf(request, (page) => request.services.storage.schedules.list(page));
      return { schedules: items.map((schedule) => present(request.baseUrl, schedule)), links };
    },
  );

  app.get(
    "/schedules/:scheduleID",
    operation("getSchedule", "Describe a schedule", { params, response }),
    async (request) => present(request.baseUrl, await find(request)),
  );

  app.patch(
    "/schedules/:scheduleID",
    operation("pauseSchedule", "Pause or resume a schedule", {
      params,
      body: z.strictObject({ paused: z.boolean() }),
      response,
    }),
    async (request) => {
      const schedule = await find(request);
      const { schedules } = request.services.storage;
      const changed = await schedules.setPaused(schedule, request.body.paused, nextRun(schedule));
      return present(request.baseUrl, found(changed, schedule.id));
    },
  );

  app.delete(
    "/schedules/:scheduleID",
    operation("deleteSchedule", "Delete a schedule", {
      description: "Its past runs stay.",
      params,
      response: { 204: z.null().describe("Deleted."), ...problems(404) },
    }),
    async (request, reply) => {
      const { scheduleID } = request.params;
      found(await request.services.storage.schedules.delete(scheduleID), scheduleID);
      return reply.code(204).send(null);
    },
  );

  app.get(
    "/schedules/:scheduleID/runs",
    operation("listRuns", "List a schedule's jobs, newest first", {
      params,
      querystring,
      response: { 200: z.object({ jobs: z.array(statusSchema), links: z.array(linkSchema) }), ...problems(404) },
    }),
    async (request) => {
      const { id: scheduleId } = await find(request);
      const { items, links } = await pageOf(request, (page) =>
        request.services.storage.jobs.list({ scheduleId, created: {} }, page),
      );
      return { jobs: items.map((job) => statusOf(request.baseUrl, job)), links };
    },
  );
}
