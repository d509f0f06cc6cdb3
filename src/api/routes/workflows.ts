import type { FastifyRequest } from "fastify";
import { z } from "zod";
import { quote } from "../../core/wording.js";
import { mean } from "../../engine/math/statistics.js";
import { onceFor, submit } from "../../jobs/submit/submit.js";
import { planWorkflow } from "../../jobs/submit/workflows.js";
import { isPending, JOB_STATUSES, type Job, type JobStatus } from "../../storage/jobs.js";
import { idempotencyHeader } from "../documents/execute-schema.js";
import { statusOf, statusSchema } from "../documents/job-status.js";
import { workflowSchema } from "../documents/workflow-schema.js";
import { type App, link, linkSchema, operationsTagged, pageOf, pageParameters } from "../http/http.js";
import { Problem, problems } from "../http/problems.js";
import { dismissJobs, noSuchJob } from "./jobs.js";

const stateSchema = z
  .object({
    id: z.string(),
    status: z.enum(JOB_STATUSES),
    progress: z.int(),
    steps: z.record(z.string(), statusSchema),
    links: z.array(linkSchema),
  })
  .meta({ id: "Workflow", description: "Each step is a job, with its own results." });

const idsOf = (items: { id: string }[]): string[] => items.map(({ id }) => id);

function overallStatus(steps: Job[]): JobStatus {
  if (steps.every(({ status }) => status === "accepted")) return "accepted";
  if (steps.some(isPending)) return "running";
  if (steps.some(({ status }) => status === "dismissed")) return "dismissed";
  return steps.some(({ status }) => status === "failed") ? "failed" : "successful";
}

function present(baseUrl: string, steps: Job[]): z.infer<typeof stateSchema> {
  const id = steps[0].workflowId ?? "";
  return {
    id,
    status: overallStatus(steps),
    progress: Math.floor(mean(steps.map(({ progress }) => progress))),
    steps: Object.fromEntries(steps.map((job) => [job.step, statusOf(baseUrl, job)])),
    links: [link(`${baseUrl}/workflows/${id}`, "self")],
  };
}

export async function workflowRoutes(app: App): Promise<void> {
  const operation = operationsTagged("Workflows");
  const params = z.object({ workflowID: z.string() });
  const response = { 200: stateSchema, ...problems(404) };

  async function stepsOf(request: FastifyRequest, id: string): Promise<Job[]> {
    const steps = await request.services.storage.jobs.steps([id]);
    if (steps.length === 0) throw new Problem(404, `There is no workflow ${quote(id)}.`);
    return steps;
  }

  app.post(
    "/workflows",
    operation("startWorkflow", "Check a workflow, and start it", {
      headers: z.looseObject(idempotencyHeader),
      body: workflowSchema,
      response: { 201: stateSchema, ...problems(400, 422, 429) },
    }),
    async (request, reply) => {
      const { services, baseUrl, body } = request;
      const once = onceFor(request.headers["idempotency-key"], body);
      const { workflowId } = await submit(services, { once }, () => planWorkflow(services, baseUrl, body.steps));
      const workflow = present(baseUrl, await stepsOf(request, workflowId ?? ""));
      return reply.code(201).header("location", workflow.links[0].href).send(workflow);
    },
  );

  app.get(
    "/workflows",
    operation("listWorkflows", "List workflows, newest first", {
      querystring: z.strictObject(pageParameters(10)),
      response: { 200: z.object({ workflows: z.array(stateSchema), links: z.array(linkSchema) }) },
    }),
    async (request) => {
      const { jobs } = request.services.storage;
      const { items, links } = await pageOf(request, (page) => jobs.workflows(page));
      const steps = await jobs.steps(idsOf(items));
      const groups = items
        .map(({ id }) => steps.filter(({ workflowId }) => workflowId === id))
        .filter(({ length }) => length > 0);
      return { workflows: groups.map((group) => present(request.baseUrl, group)), links };
    },
  );

  app.get(
    "/workflows/:workflowID",
    operation("getWorkflow", "Get a workflow's state", { params, response }),
    async (request) => present(request.baseUrl, await stepsOf(request, request.params.workflowID)),
  );

  const ended = (what: string) =>
    new Problem(409, `The ${what} has ended already, so it cannot be cancelled. Any results are kept.`);

  await app.register(async (app: App) => {
    // Clients send an empty body under any content type.
    app.removeAllContentTypeParsers();
    app.addContentTypeParser("*", (_request, _body, done) => done(null));
    app.post(
      "/jobs/:jobID/cancel",
      operationsTagged("Jobs")("cancel", "Stop a job or a workflow that has not ended", {
        description: "It never touches results. A workflow's steps that have ended stay as they are.",
        params: z.object({ jobID: z.string().describe("The id of a job or of a workflow.") }),
        response: { 200: z.union([statusSchema, stateSchema]), ...problems(404, 409) },
      }),
      async (request) => {
        const { jobID } = request.params;
        const [cancelled] = await dismissJobs(request, [jobID], true);
        if (cancelled) return statusOf(request.baseUrl, cancelled);
        if (await request.services.storage.jobs.find(jobID)) throw ended("job");
        const steps = await request.services.storage.jobs.steps([jobID]);
        if (steps.length === 0) throw noSuchJob(jobID);
        if ((await dismissJobs(request, idsOf(steps), true)).length === 0) throw ended("workflow");
        return present(request.baseUrl, await stepsOf(request, jobID));
      },
    );
  });

  app.delete(
    "/workflows/:workflowID",
    operation("dismissWorkflow", "Dismiss every step", { params, response }),
    async (request) => {
      const steps = await stepsOf(request, request.params.workflowID);
      await dismissJobs(request, idsOf(steps));
      return present(request.baseUrl, await stepsOf(request, request.params.workflowID));
    },
  );
}
