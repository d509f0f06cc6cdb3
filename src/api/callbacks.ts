// OGC subscriber callbacks: signed, and tried again until they are taken.
import { createHmac } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { fetchAllowed } from "../connectors/allowed-hosts.js";
import { repeat } from "../core/repeat.js";
import { type Services, servicesOf, type TenantServices } from "../jobs/services.js";
import type { Callback } from "../storage/callbacks.js";
import type { JobWithResults } from "../storage/jobs.js";
import { namingHeaders, statusOf } from "./documents/job-status.js";
import { resultsDocument } from "./documents/results.js";
import { stepResults, workflowStateOf } from "./documents/workflow-state.js";

/** These bound the connections, and the result documents in memory, that slow receivers can tie up. */
const MOST_AT_ONCE = { inAll: 64, forTenant: 16, forHost: 4 };
/** After taking callbacks, the next look comes this soon, so that a quick receiver is not held to a few for each poll. */
const NEXT_LOOK_MS = 20;
/** How long a receiver gets to answer. It must stay below SENDING_SECONDS in storage/callbacks.ts. */
const ANSWER_TIMEOUT_MS = 10_000;
/** With pauses that double from 2 seconds up to an hour, that is about a day. */
const MAX_TRIES = 35;
/** The pause between calls to a running job's inProgressUri. It trades fresh progress against load on the receiver. */
const PROGRESS_SECONDS = 2;

/** Its id, which is signed, its label and its body, if the job or the workflow still has the callback's status. */
async function noticeOf(services: TenantServices, job: JobWithResults, { status, baseUrl, isOfWorkflow }: Callback) {
  if (isOfWorkflow) {
    const state = workflowStateOf(baseUrl, await services.storage.jobs.steps([job.workflowId ?? ""]));
    if (state.status !== status) return undefined;
    const results = status === "successful" ? await stepResults(services, baseUrl, state) : undefined;
    return { id: state.id, label: job.workflowLabel, body: JSON.stringify({ ...state, results }) };
  }
  if (job.status !== status) return undefined;
  const body =
    status === "successful" ? await resultsDocument(services, baseUrl, job) : JSON.stringify(statusOf(baseUrl, job));
  return { id: job.id, label: job.label, body };
}

async function send(services: TenantServices, callback: Callback): Promise<boolean> {
  const { jobId, url } = callback;
  const job = await services.storage.jobs.find(jobId);
  const notice = job && (await noticeOf(services, job, callback));
  if (!notice) return true;
  const { id, label, body } = notice;
  const time = Math.floor(Date.now() / 1000);
  const signature = createHmac("sha256", services.storage.callbackSecret())
    .update(`${id}.${time}.${body}`)
    .digest("hex");
  const headers = {
    "content-type": "application/json",
    ...namingHeaders({ ...job, id, label }),
    "geosill-time": String(time),
    "geosill-signature": signature,
  };
  const response = await fetchAllowed(url, services.settings.allowedHosts, {
    method: "POST",
    headers,
    body,
    signal: AbortSignal.timeout(ANSWER_TIMEOUT_MS),
  });
  await response.body?.cancel();
  return response.ok;
}

export function startCallbacks(services: Services): { close(): Promise<void> } {
  const { storage, log } = services;
  const underWay = new Map<Callback, Promise<unknown>>();
  async function deliver(callback: Callback): Promise<void> {
    const { jobId, status, tries } = callback;
    const isTaken = await send(servicesOf(services, callback.tenant), callback).catch(() => false);
    if (status === "running") return storage.callbacks.postpone(callback, PROGRESS_SECONDS);
    if (!isTaken) log.warn({ jobId, tries }, tries < MAX_TRIES ? "callback not taken" : "callback given up");
    return isTaken || tries >= MAX_TRIES
      ? storage.callbacks.end(callback)
      : storage.callbacks.postpone(callback, Math.min(3600, 2 ** tries));
  }
  let isClosing = false;
  async function sendDue(): Promise<void> {
    while (!isClosing) {
      const taken = await storage.callbacks.take([...underWay.keys()], MOST_AT_ONCE);
      if (taken.length === 0) return;
      for (const callback of taken) {
        const done = deliver(callback).catch((error) => log.warn({ err: error }, "callback left for later"));
        underWay.set(
          callback,
          done.finally(() => underWay.delete(callback)),
        );
      }
      await sleep(NEXT_LOOK_MS);
    }
  }
  const duty = repeat(log, services.settings.allowedHosts.length > 0 ? [[0.25, sendDue]] : []);
  return {
    async close() {
      isClosing = true;
      await duty.close();
      await Promise.all(underWay.values());
    },
  };
}
