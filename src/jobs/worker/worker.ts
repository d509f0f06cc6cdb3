import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { repeat } from "../../core/repeat.js";
import type { ThreadPool } from "../../runtime/threads/pool.js";
import type { ClaimedJob } from "../../storage/jobs.js";
import type { Services } from "../services.js";
import { runDueSchedules } from "../submit/schedules.js";
import { JobAttempt } from "./attempt.js";
import { helpWithPiece } from "./pieces.js";

/**
 * How long a job may keep the quick lane before it is put back in the queue. Longer wastes fewer half-done jobs, but
 * holds up the quick ones behind it.
 */
const QUICK_SECONDS = 10;

/** How often a full worker looks whether it has room for the piece that it was given. */
const PIECE_POLL_MS = 250;

/** Starts taking jobs. `threads` needs two more places than there are concurrent jobs: for the quick lane, and for a piece. */
export async function startWorker(services: Services, threads: ThreadPool): Promise<{ close(): Promise<void> }> {
  const { queue, storage, settings, log, memory } = services;
  const { jobs, cluster } = storage;
  const workerId = randomUUID();
  const attempts = new Set<JobAttempt>();
  const endings = new Map<string, Promise<unknown>>();
  const stopPieces = new AbortController();
  let busy = 0;
  let isClosing = false;
  // A worker with no room for a job leaves them to others, and is not counted until it has.
  const announce = () => (memory.lack ? cluster.leave(workerId) : cluster.announce(workerId, settings.computeThreads));
  await announce();

  async function run(job: ClaimedJob | undefined, isInQuickLane: boolean): Promise<void> {
    if (!job) return;
    const attempt = new JobAttempt(services, threads, job, log.child({ jobId: job.id, processId: job.processId }));
    attempts.add(attempt);
    if (isClosing) attempt.handBack("The worker was stopped.");
    const timer = isInQuickLane
      ? setTimeout(() => attempt.handBack("The job is longer than it looked."), 1000 * QUICK_SECONDS)
      : undefined;
    const running = attempt.run();
    endings.set(job.id, Promise.allSettled([running]));
    await running.finally(() => {
      endings.delete(job.id);
      attempts.delete(attempt);
      clearTimeout(timer);
    });
    if (job.workflowId) await queue.offer(await jobs.countFree(100, job.workflowId));
  }

  const consumer = queue.consume(settings.concurrentJobs, async () => {
    if (isClosing || memory.lack) return;
    busy++;
    try {
      await run(await jobs.claim(false), false);
    } finally {
      busy--;
    }
  });
  // A piece takes all the worker's threads, so it helps with one at a time, when it has room, and not with its own job.
  const helper = queue.consumePieces(async (entry) => {
    await endings.get(entry.work.jobId);
    while (!isClosing && busy >= settings.concurrentJobs) await sleep(PIECE_POLL_MS);
    await helpWithPiece(services, threads, entry, stopPieces.signal);
  });

  async function serveQuickLane(): Promise<void> {
    while (!isClosing && !memory.lack && busy >= settings.concurrentJobs) {
      const job = await jobs.claim(true);
      if (!job) return;
      await run(job, true);
    }
  }

  // The first two periods, in seconds, are short because a caller waits meanwhile. The last is well within
  // LEASE_SECONDS, after which a silent worker is no longer counted.
  const duties = repeat(log, [
    [0.2, serveQuickLane],
    [0.25, () => runDueSchedules(services)],
    [3, announce],
  ]);
  return {
    /** Jobs under way get time to end, and then go back to the queue. */
    async close() {
      isClosing = true;
      stopPieces.abort();
      const timer = setTimeout(() => {
        for (const attempt of attempts) attempt.handBack("The worker was stopped.");
      }, 1000 * settings.drainSeconds);
      await Promise.all([consumer.close(), helper.close(), duties.close().then(() => cluster.leave(workerId))]).finally(
        () => clearTimeout(timer),
      );
    },
  };
}
