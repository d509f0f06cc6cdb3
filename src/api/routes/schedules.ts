import { randomUUID } from "node:crypto";
import { z } from "zod";
import { nameText, unlessBlank } from "../../core/text.js";
import { checkDefinition } from "../../jobs/submit/definition.js";
import { noSuchSchedule } from "../../jobs/submit/latest.js";
import { nextRun } from "../../jobs/submit/schedules.js";
import type { Schedule } from "../../storage/schedules.js";
import { requestSchema } from "../documents/execute-schema.js";
import { workflowSchema } from "../documents/workflow-schema.js";
import {
  type App,
  link,
  linkSchema,
  operationsTagged,
  pageMembers,
  pageOf,
  pageParameters,
  type RequestWith,
  text,
} from "../http/http.js";
import { Problem, problems } from "../http/problems.js";

const parts = {
  name: nameText(200).describe("Also the label of a run that has none."),
  cron: text().max(200).describe("Minute, hour, day, month and weekday; or six fields, with seconds first."),
  time_zone: text().max(100),
  overlap: z.enum(["allow", "skip"]).describe("Whether a run starts while an earlier one is still pending."),
  paused: z.boolean(),
  request: requestSchema.describe(
    "What to run: this, or `workflow`. Any text in it may hold dates such as {{today-1d}}.",
  ),
  workflow: workflowSchema,
};

const newSchedule = z.strictObject({
  name: parts.name.optional(),
  cron: parts.cron,
  time_zone: parts.time_zone.default("UTC"),
  overlap: parts.overlap.default("allow"),
  paused: parts.paused.default(false),
  request: parts.request.optional(),
  workflow: parts.workflow.optional(),
});

const changesSchema = z
  .strictObject({ ...parts, name: parts.name.nullable() })
  .partial()
  .refine((changes) => Object.keys(changes).length > 0, `give one of ${Object.keys(parts).join(", ")}`);

const eitherOr = () => new Problem(400, "Give either request or workflow: the one thing that the schedule runs.");

const scheduleSchema = newSchedule
  .extend({ id: z.string(), next_run: z.string().nullable(), created: z.string(), links: z.array(linkSchema) })
  .meta({ id: "Schedule" });

function present(
  baseUrl: string,
  { id, name, cron, timeZone, overlap, isPaused, definition, due, created }: Schedule,
): z.infer<typeof scheduleSchema> {
  const url = `${baseUrl}/schedules/${id}`;
  return {
    id,
    name: unlessBlank(name),
    cron,
    time_zone: timeZone,
    overlap,
    paused: isPaused,
    next_run: isPaused ? null : (+due > Date.now() ? due : nextRun({ id, cron, timeZone })).toISOString(),
    ...definition,
    created: created.toISOString(),
    links: [
      link(url, "self"),
      link(`${url}/runs`, "related", "Past runs"),
      link(`${url}/latest`, "related", "The newest successful run"),
    ],
  };
}

export const scheduleParams = z.object({ scheduleID: z.string() });

function found(schedule: Schedule | undefined, id: string): Schedule {
  if (!schedule) throw noSuchSchedule(id);
  return schedule;
}

export const findSchedule = async ({ services, params: { scheduleID } }: RequestWith<typeof scheduleParams>) =>
  found(await services.storage.schedules.find(scheduleID), scheduleID);

export async function scheduleRoutes(app: App): Promise<void> {
  const operation = operationsTagged("Schedules");
  const params = scheduleParams;
  const response = { 200: scheduleSchema, ...problems(404) };
  const querystring = z.strictObject(pageParameters(100));

  app.post(
    "/schedules",
    operation("createSchedule", "Run a request or a workflow on a cron", {
      body: newSchedule,
      response: { 201: scheduleSchema, ...problems(400, 422) },
    }),
    async (request, reply) => {
      const { services, baseUrl } = request;
      const { name = null, cron, time_zone: timeZone, overlap, paused, request: single, workflow } = request.body;
      if (!single === !workflow) throw eitherOr();
      const definition = { request: single, workflow };
      const given = { id: randomUUID(), name, cron, timeZone, overlap, isPaused: paused, definition, baseUrl };
      const due = nextRun(given);
      const schedule = await services.storage.schedules.create(
        { ...given, due },
        await checkDefinition(services, given),
      );
      const body = present(baseUrl, schedule);
      return reply.code(201).header("location", body.links[0].href).send(body);
    },
  );

  app.get(
    "/schedules",
    operation("listSchedules", "List schedules, newest first", {
      querystring,
      response: { 200: z.object({ schedules: z.array(scheduleSchema), ...pageMembers }) },
    }),
    async (request) => {
      const { items, ...paging } = await pageOf(request, (page) => request.services.storage.schedules.list(page));
      return { schedules: items.map((schedule) => present(request.baseUrl, schedule)), ...paging };
    },
  );

  app.get(
    "/schedules/:scheduleID",
    operation("getSchedule", "Describe a schedule", { params, response }),
    async (request) => present(request.baseUrl, await findSchedule(request)),
  );

  app.patch(
    "/schedules/:scheduleID",
    operation("changeSchedule", "Change any part of a schedule", {
      description:
        "A `request` or a `workflow` replaces the whole of what it ran before. Runs that have started go on.",
      params,
      body: changesSchema,
      response: { ...response, ...problems(400, 422) },
    }),
    async (request) => {
      const { services, baseUrl } = request;
      const { request: single, workflow, time_zone, paused, ...others } = request.body;
      if (single && workflow) throw eitherOr();
      const defined = (single ?? workflow) && { definition: { request: single, workflow }, baseUrl };
      function change(old: Schedule): Schedule {
        const next = {
          ...old,
          ...others,
          ...defined,
          timeZone: time_zone ?? old.timeZone,
          isPaused: paused ?? old.isPaused,
        };
        // A time that has come, and that no worker has seen yet, outlasts any change but one of the times.
        const keepsTime = !old.isPaused && next.cron === old.cron && next.timeZone === old.timeZone;
        return keepsTime ? next : { ...next, due: nextRun(next) };
      }
      const schedule = await findSchedule(request);
      // What it ran before is not checked again, so that a schedule whose runs fail can still be paused.
      const reads = defined && (await checkDefinition(services, change(schedule)));
      return present(baseUrl, found(await services.storage.schedules.change(schedule.id, change, reads), schedule.id));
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
}
