import { z } from "zod";
import { unlessBlank } from "../../core/text.js";
import { JOB_STATUSES, type Job } from "../../storage/jobs.js";
import { link, linkSchema, ogcRelation } from "../http/http.js";
import { Problem, problemSchema } from "../http/problems.js";

const instant = z.string().meta({ format: "date-time" });

/** What a job or a workflow says if it is a schedule's run. */
export const runShape = {
  scheduleID: z.string().optional().describe("The schedule that it is a run of."),
  due: instant.optional().describe("The time that this run stands for, and takes its dates from."),
};

export const runOf = ({ scheduleId, due }: Job) => ({ scheduleID: scheduleId ?? undefined, due: due?.toISOString() });

export const statusSchema = z
  .object({
    jobID: z.string(),
    id: z.string(),
    type: z.enum(["process"]),
    processID: z.string(),
    label: z.string().optional(),
    dataName: z.string().optional().describe("What its main input was called."),
    field: z.string().optional().describe("The field that it analyses."),
    status: z.enum(JOB_STATUSES),
    warnings: z.int().min(0).describe("How many of its messages are warnings."),
    pinned: z.boolean().describe("Whether it is kept from retention and from DELETE."),
    progress: z.int().min(0).max(100),
    secondsLeft: z
      .int()
      .optional()
      .describe(
        "A rough estimate of the time that its work still takes. A job that is known to be long has one from the start.",
      ),
    message: z.string().optional(),
    exception: problemSchema.optional(),
    created: instant,
    started: instant.optional(),
    finished: instant.optional(),
    updated: instant,
    workflowID: z.string().optional(),
    step: z.string().optional(),
    ...runShape,
    links: z.array(linkSchema),
  })
  .meta({ id: "StatusInfo", description: "The state of a job." });

export const jobUrl = (baseUrl: string, { id }: Pick<Job, "id">): string => `${baseUrl}/jobs/${id}`;

export function statusOf(baseUrl: string, job: Job): z.infer<typeof statusSchema> {
  const { id, processId, status, progress, failure } = job;
  const url = jobUrl(baseUrl, job);
  const onward = {
    accepted: [link(url, "monitor")],
    running: [link(url, "monitor")],
    successful: [link(`${url}/results`, ogcRelation("results"))],
    failed: [link(`${url}/results`, ogcRelation("exceptions"))],
    dismissed: [link(`${baseUrl}/jobs`, "up")],
  };
  return {
    jobID: id,
    id,
    type: "process",
    processID: processId,
    label: unlessBlank(job.label),
    dataName: job.dataName ?? undefined,
    field: job.field ?? undefined,
    warnings: job.warnings,
    pinned: job.isPinned,
    status,
    progress,
    secondsLeft:
      status === "running" || (status === "accepted" && !job.started) ? (job.secondsLeft ?? undefined) : undefined,
    message: failure?.detail ?? job.message ?? undefined,
    exception: failure ? new Problem(failure.status, failure.detail).body : undefined,
    created: job.created.toISOString(),
    started: job.started?.toISOString(),
    finished: job.finished?.toISOString(),
    updated: job.updated.toISOString(),
    ...(job.workflowId && { workflowID: job.workflowId, step: job.step ?? undefined }),
    ...runOf(job),
    links: [link(url, "self"), ...onward[status], link(`${url}/request`, "describedby", "The request")],
  };
}

/** Says whose results these are, since their body has no room for it. `decodeURIComponent` gives the label back. */
export function namingHeaders({ id, label, workflowId, scheduleId, due }: Job): Record<string, string> {
  return {
    "geosill-job": id,
    ...(label && { "geosill-label": label.replace(/[^ -$&-~]|^ | $/gu, encodeURIComponent) }),
    ...(workflowId && { "geosill-workflow": workflowId }),
    ...(scheduleId && { "geosill-schedule": scheduleId }),
    ...(due && { "geosill-due": due.toISOString() }),
  };
}
