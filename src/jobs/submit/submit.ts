import { createHash, randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Job, NewJob } from "../../storage/jobs.js";
import type { Origin, PlannedJob } from "../../storage/schedules.js";
import type { TenantServices } from "../services.js";
import { checkNesting } from "./plan.js";

/**
 * How long a request waits for the queue. The job is stored by then, so after this it is left for the sweeper to queue.
 */
const OFFER_PATIENCE_MS = 1000;

const withSortedKeys = (_: string, value: unknown) =>
  typeof value === "object" && value && !Array.isArray(value)
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;

/**
 * The key and the request's fingerprint for a caller's Idempotency-Key. The order of the request's members does not
 * matter.
 */
export function onceFor(key: string | undefined, request: unknown): Origin["once"] {
  if (key === undefined) return undefined;
  // Hashing recurses, so the depth is checked first. The inputs lie up to four levels down in a request.
  checkNesting(request, 4);
  const fingerprint = createHash("sha256").update(JSON.stringify(request, withSortedKeys)).digest("hex");
  return { key: `caller ${key}`, fingerprint };
}

/**
 * Stores one job, or the steps of a workflow, and then queues them. Gives the first. A repeated key gives the job that
 * it made before without planning again, so the answer is the same even if an input has since been deleted.
 */
export async function submit(
  { storage, queue, log }: TenantServices,
  origin: Origin,
  plan: () => Promise<PlannedJob[]>,
): Promise<Job> {
  const earlier = await storage.admission.earlierJob(origin);
  if (earlier) return earlier;
  const planned = await plan();
  const ids = planned.map(() => randomUUID());
  const idOf = (name: string) => ids[planned.findIndex(({ step }) => step === name)];
  const jobs = planned.map((job, index): NewJob => ({ ...job, id: ids[index], waitsFor: job.after?.map(idOf) }));
  const workflowId = planned[0].step === undefined ? undefined : randomUUID();
  const first = await storage.admission.admit({ ...origin, workflowId }, jobs);
  if (first.id !== ids[0]) return first;
  const offered = queue
    .offer(jobs.filter(({ waitsFor }) => !waitsFor?.length).length)
    .catch((error) => log.warn({ err: error, jobId: first.id }, "job stored, and left for the sweeper to queue"));
  await Promise.race([offered, sleep(OFFER_PATIENCE_MS, undefined, { ref: false })]);
  return first;
}
