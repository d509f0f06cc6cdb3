// Mends what a crash or an outage left behind, and removes what has expired. Any number of processes may sweep at once.

import { type Duty, repeat } from "../core/repeat.js";
import { vacuum } from "../storage/database.js";
import { expire } from "../storage/retention.js";
import type { Services } from "./services.js";

/** The most jobs that one sweep queues again. It bounds the work of a sweep; later sweeps take the rest. */
const MAX_OFFERS = 500;
/** An upload or scratch folder left this long is taken to have lost its process. A slow upload must fit within it. */
const ABANDONED_SECONDS = 3600;

export async function startSweeper(services: Services): Promise<{ close(): Promise<void> }> {
  const { storage, queue, settings, log } = services;
  const { database, jobs, datasets, conversions, scratch, pieces, fetchedLinks, cluster } = storage;
  const requeue = async () => queue.topUp(await jobs.countFree(MAX_OFFERS));
  async function clean(seconds = ABANDONED_SECONDS): Promise<void> {
    await scratch.sweep(seconds);
    await expire(database.pool, settings.retention);
    await datasets.sweep(seconds);
    await conversions.sweep();
    await pieces.sweep();
    await fetchedLinks.sweep();
  }
  const logFailure = (error: unknown) => log.warn({ err: error }, "sweep failed");
  if (database.isEmbedded) {
    // No other process shares this database, so whatever was under way is over.
    await jobs.expireLeases();
    await storage.layers.releaseAll();
    await cluster.forgetWorkers();
    await clean(0).catch(logFailure);
    await requeue().catch(logFailure);
  }
  // The periods, in seconds, trade the time to recover against the queries that an idle process makes.
  const duties: Duty[] = [
    [3, requeue],
    [settings.sweepSeconds, () => clean()],
  ];
  if (database.isEmbedded) duties.push([600, () => vacuum(database.pool)]);
  return repeat(log, duties);
}
