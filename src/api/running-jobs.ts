import type { TenantServices } from "../jobs/services.js";
import type { JobWithResults } from "../storage/jobs.js";

/** Workers write progress this often, so a status that is no older says all that a new one would. */
const FRESH_MS = 250;

const running = new Map<string, JobWithResults>();

/** Remembers running jobs for a moment, so that callers who poll quickly cost the database little. An ending is seen at once. */
export async function pollJob({ tenant, storage }: TenantServices, id: string): Promise<JobWithResults | undefined> {
  const key = `${tenant} ${id}`;
  if (running.has(key)) return running.get(key);
  let isStale = false;
  const forget = () => {
    isStale = true;
    running.delete(key);
    stopListening();
    clearTimeout(timer);
  };
  const stopListening = storage.endings.on(id, forget);
  const timer = setTimeout(forget, FRESH_MS).unref();
  const job = await storage.jobs.find(id);
  if (job?.status === "running" && !isStale) running.set(key, job);
  return job;
}
