import type { FastifyRequest } from "fastify";
import { z } from "zod";
import { quote } from "../../core/wording.js";
import { onceFor, submit } from "../../jobs/submit/submit.js";
import { planWorkflow } from "../../jobs/submit/workflows.js";
import type { Job } from "../../storage/jobs.js";
import { idempotencyHeader } from "../documents/execute-schema.js";
import { statusOf, statusSchema } from "../documents/job-status.js";
import { workflowSchema } from "../documents/workflow-schema.js";
import { workflowStateOf, workflowStateSchema } from "../documents/workflow-state.js";
import { type App, operationsTagged, pageMembers, pageOf, pageParameters } from "../http/http.js";
import { Problem, problems } from "../http/problems.js";
import { dismissJobs, noSuchJob } from "./jobs.js";

const idsOf = (items: { id: string }[]): string[] => items.map(({ id }) => id);

export async function workflowRoutes(app: App): Promise<void> {
  const operation = operationsTagged("Workflows");
  const params = z.object({ workflowID: z.string() });
  const response = { 200: workflowStateSchema, ...problems(404) };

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
      response: { 201: workflowStateSchema, ...problems(400, 422, 429) },
    }),
    async (request, reply) => {
      const { services, baseUrl, body } = request;
      const once = onceFor(request.headers["idempotency-key"], body);
      const { workflowId } = await submit(services, { once }, () => planWorkflow(services, baseUrl, body));
      const workflow = workflowStateOf(baseUrl, await stepsOf(request, workflowId ?? ""));
      return reply.code(201).header("location", workflow.links[0].href).send(workflow);
    },
  );

  app.get(
    "/workflows",
    operation("listWorkflows", "List workflows, newest first", {
      querystring: z.strictObject(pageParameters(10)),
      response: { 200: z.object({ workflows: z.array(workflowStateSchema), ...pageMembers }) },
    }),
    async (request) => {
      const { jobs } = request.services.storage;
      const { items, ...paging } = await pageOf(request, (page) => jobs.workflows(page));
      const steps = await jobs.steps(idsOf(items));
      const groups = items
        .map(({ id }) => steps.filter(({ workflowId }) => workflowId === id))
        .filter(({ length }) => length > 0);
      return { workflows: groups.map((group) => workflowStateOf(request.baseUrl, group)), ...paging };
    },
  );

  app.get(
    "/workflows/:workflowID",
    operation("getWorkflow", "Get a workflow's state", { params, response }),
    async (request) => workflowStateOf(request.baseUrl, await stepsOf(request, request.params.workflowID)),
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
        response: { 200: z.union([statusSchema, workflowStateSchema]), ...problems(404, 409) },
      }),
      async (request) => {
        const { jobID } = request.params;
        const [cancelled] = await dismissJobs(request, [jobID], true);
        if (cancelled) return statusOf(request.baseUrl, cancelled);
        if (await request.services.storage.jobs.find(jobID)) throw ended("job");
        const steps = await request.services.storage.jobs.steps([jobID]);
        if (steps.length === 0) throw noSuchJob(jobID);
        if ((await dismissJobs(request, idsOf(steps), true)).length === 0) throw ended("workflow");
        return workflowStateOf(request.baseUrl, await stepsOf(request, jobID));
      },
    );
  });

  app.delete(
    "/workflows/:workflowID",
    operation("dismissWorkflow", "Dismiss every step", { params, response }),
    async (request) => {
      const steps = await stepsOf(request, request.params.workflowID);
      await dismissJobs(request, idsOf(steps));
      return workflowStateOf(request.baseUrl, await stepsOf(request, request.params.workflowID));
    },
  );
}
