import { JobAttempt } from "./attempt.js";
import type { Services } from "./services.js";
import type { ThreadPool } from "./threads/pool.js";

export interface JobWorker {
  /** Jobs under way go back to the queue. */
  close(): Promise<void>;
}

export function startWorker(services: Services, threads: ThreadPool): JobWorker {
  const { queue, storage, settings, log } = services;
  const attempts = new Map<string, JobAttempt>();
  let isClosing = false;
  const consumer = queue.consume(settings.concurrentJobs, async (jobId) => {
    const job = isClosing || attempts.has(jobId) ? undefined : await storage.jobs.claim(jobId);
    if (!job) return;
    const attempt = new JobAttempt(services, threads, job, log.child({ jobId, processId: job.processId }));
    attempts.set(jobId, attempt);
    if (isClosing) attempt.interrupt();
    await attempt.run().finally(() => attempts.delete(jobId));
  });
  return {
    async close() {
      isClosing = true;
      for (const attempt of attempts.values()) attempt.interrupt();
      await consumer.close();
    },
  };
}
