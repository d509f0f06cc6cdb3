import type { FastifyReply } from "fastify";
import { waitForJob } from "../../jobs/queue/wait.js";
import type { JobWithResults } from "../../storage/jobs.js";
import { noSuchJob } from "../routes/jobs.js";
import { untilClosed } from "./http.js";
import { Problem } from "./problems.js";

/** Waits for a job, until its caller goes away, any time runs out, or the service can wait no longer to stop. */
export async function waitFor(id: string, reply: FastifyReply, seconds?: number): Promise<JobWithResults> {
  const { storage, drained } = reply.request.services;
  const wait = new AbortController();
  const end = () => wait.abort();
  const timer = seconds === undefined ? undefined : setTimeout(end, 1000 * seconds);
  untilClosed(reply).addEventListener("abort", end);
  drained.addEventListener("abort", end);
  if (drained.aborted) end();
  const job = await waitForJob(storage, id, wait.signal).finally(() => {
    drained.removeEventListener("abort", end);
    clearTimeout(timer);
  });
  if (!job) throw noSuchJob(id);
  return job;
}

/** The answer to a caller who asked for nothing but results. A status in their place could be taken for them. */
export const stoppedWaiting = (where: string): Problem =>
  new Problem(503, `The service is stopping, and the job has not ended. It will run on, and is at ${where}.`);
