import { Readable } from "node:stream";
import type { FastifyReply, FastifyRequest } from "fastify";
import { waitForJob } from "../../jobs/queue/wait.js";
import type { TenantServices } from "../../jobs/services.js";
import { isPending, type Job } from "../../storage/jobs.js";
import { statusOf } from "../documents/job-status.js";
import { untilClosed } from "./http.js";

/** How often the job is read. Workers write progress at the same rate, so more often would show nothing new. */
const POLL_MS = 250;
/** Proxies close a stream that stays silent, so a comment line is sent after this long without an event. */
const LONGEST_SILENCE_MS = 15_000;

/** All streams of one job share each reading of it. */
const readings = new Map<string, Promise<Job | undefined>>();

function nextState({ tenant, storage }: TenantServices, id: string): Promise<Job | undefined> {
  const key = `${tenant} ${id}`;
  const reading =
    readings.get(key) ?? waitForJob(storage, id, AbortSignal.timeout(POLL_MS)).finally(() => readings.delete(key));
  readings.set(key, reading);
  return reading;
}

/** Server-sent events: the job's status whenever it changes, until it ends or the service stops. */
export function sendEvents(
  { services, baseUrl }: FastifyRequest,
  reply: FastifyReply,
  first: Job,
  closing: AbortSignal,
): FastifyReply {
  const gone = untilClosed(reply);
  async function* events(): AsyncGenerator<string> {
    let told = "";
    let toldAt = 0;
    for (
      let job: Job | undefined = first;
      job && !gone.aborted && !closing.aborted;
      job = await nextState(services, first.id)
    ) {
      const state = `${job.status} ${job.progress} ${job.message}`;
      if (state !== told || Date.now() - toldAt > LONGEST_SILENCE_MS) {
        yield state === told ? ":\n\n" : `event: status\ndata: ${JSON.stringify(statusOf(baseUrl, job))}\n\n`;
        told = state;
        toldAt = Date.now();
      }
      if (!isPending(job)) return;
    }
  }
  return reply
    .type("text/event-stream")
    .header("cache-control", "no-store")
    .header("x-accel-buffering", "no")
    .send(Readable.from(events(), { objectMode: false }));
}
