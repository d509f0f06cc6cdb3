import { z } from "zod";
import { mean } from "../../engine/math/statistics.js";
import type { TenantServices } from "../../jobs/services.js";
import { isPending, JOB_STATUSES, type Job, type JobStatus } from "../../storage/jobs.js";
import { link, linkSchema } from "../http/http.js";
import { Problem, problemSchema } from "../http/problems.js";
import { runOf, runShape, statusOf, statusSchema } from "./job-status.js";
import { resultsDocument } from "./results.js";

export const workflowStateSchema = z
  .object({
    id: z.string(),
    label: z.string().optional(),
    status: z.enum(JOB_STATUSES),
    progress: z.int(),
    warnings: z.int().min(0).describe("How many of its steps' messages are warnings."),
    message: z.string().optional().describe("Once a step has failed: the first cause."),
    exception: problemSchema.optional(),
    ...runShape,
    steps: z.record(z.string(), statusSchema),
    links: z.array(linkSchema),
  })
  .meta({ id: "Workflow", description: "Each step is a job, with its own results." });

type WorkflowState = z.infer<typeof workflowStateSchema>;

function workflowStatus(steps: Job[]): JobStatus {
  if (steps.every(({ status }) => status === "accepted")) return "accepted";
  if (steps.some(isPending)) return "running";
  if (steps.some(({ status }) => status === "dismissed")) return "dismissed";
  return steps.some(({ status }) => status === "failed") ? "failed" : "successful";
}

/** A step that never started failed with its whole run, whose refusal names the step at fault itself. */
function firstCause(steps: Job[]): Problem | undefined {
  const [first] = steps.filter(({ failure }) => failure).sort((a, b) => Number(a.finished) - Number(b.finished));
  if (!first?.failure) return undefined;
  const { status, detail } = first.failure;
  return new Problem(status, first.started ? `steps.${first.step}: ${detail}` : detail);
}

export function workflowStateOf(baseUrl: string, steps: Job[]): WorkflowState {
  const id = steps[0].workflowId ?? "";
  const cause = firstCause(steps);
  return {
    id,
    label: steps[0].workflowLabel ?? undefined,
    status: workflowStatus(steps),
    progress: Math.floor(mean(steps.map(({ progress }) => progress))),
    warnings: steps.reduce((total, { warnings }) => total + warnings, 0),
    message: cause?.message,
    exception: cause?.body,
    ...runOf(steps[0]),
    steps: Object.fromEntries(steps.map((job) => [job.step, statusOf(baseUrl, job)])),
    links: [link(`${baseUrl}/workflows/${id}`, "self")],
  };
}

/** Each step's results document. Files are always links here, since all steps' together might not fit in memory. */
export async function stepResults(services: TenantServices, baseUrl: string, { steps }: WorkflowState) {
  const results: Record<string, unknown> = {};
  for (const [step, { id }] of Object.entries(steps)) {
    const job = await services.storage.jobs.find(id);
    if (!job) continue;
    const outputs = job.delivery.outputs.map((output) => ({ ...output, mode: undefined }));
    results[step] = JSON.parse(
      await resultsDocument(services, baseUrl, { ...job, delivery: { ...job.delivery, outputs } }),
    );
  }
  return results;
}

/** A schedule's run is one job, or the steps of a workflow. */
export const runSchema = z.union([statusSchema, workflowStateSchema]);

export const runStateOf = (baseUrl: string, jobs: Job[]): z.infer<typeof runSchema> =>
  jobs[0].workflowId ? workflowStateOf(baseUrl, jobs) : statusOf(baseUrl, jobs[0]);
