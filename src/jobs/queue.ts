// BullMQ, on Redis or on its PostgreSQL backend. It carries job ids and nothing more.
import { createPostgresBackend, Queue, Worker } from "bullmq";
import { Redis } from "ioredis";
import type pg from "pg";
import type { Logger } from "pino";
import { type Attempt, LEASE_SECONDS } from "../storage/jobs.js";

const NAME = "geosill";

export interface Consumer {
  /** Takes no more jobs, and resolves when those under way have been handled. */
  close(): Promise<void>;
}

export interface JobQueue {
  /** Offering the same attempt again while it is still queued does nothing. */
  offer(attempts: Attempt[]): Promise<void>;
  consume(concurrency: number, handle: (jobId: string) => Promise<void>): Consumer;
  /** Rejects if the queue cannot be reached. */
  check(): Promise<void>;
  close(): Promise<void>;
}

export function openQueue(pool: pg.Pool, redisUrl: string | undefined, log: Logger): JobQueue {
  const logError = (error: Error) => log.warn({ err: error }, "queue error");
  const clients: Redis[] = [];
  function redis(url: string, waitsForServer: boolean): { connection: Redis } {
    // A request must not hang while Redis is away; its job is already stored, and is offered again later.
    const connection = new Redis(url, waitsForServer ? { maxRetriesPerRequest: null } : { enableOfflineQueue: false });
    clients.push(connection.on("error", logError));
    return { connection };
  }

  const queue = redisUrl
    ? new Queue(NAME, redis(redisUrl, false))
    : new Queue(NAME, { connection: pool }, createPostgresBackend);
  queue.on("error", logError);
  return {
    async offer(attempts) {
      const entry = ({ id, attempt }: Attempt) => ({
        name: "run",
        data: { id },
        opts: { jobId: `${id}-${attempt}`, removeOnComplete: true, removeOnFail: true },
      });
      if (attempts.length > 0) await queue.addBulk(attempts.map(entry));
    },
    consume(concurrency, handle) {
      const process = ({ data }: { data: { id: string } }) => handle(data.id);
      const options = { concurrency, lockDuration: 1000 * LEASE_SECONDS, stalledInterval: 5000 };
      const worker = redisUrl
        ? new Worker(NAME, process, { ...options, ...redis(redisUrl, true) })
        : new Worker(NAME, process, { ...options, connection: pool }, createPostgresBackend);
      worker.on("error", logError);
      worker.on("failed", (_, error) => logError(error));
      return worker;
    },
    async check() {
      await queue.getWaitingCount();
    },
    async close() {
      await queue.close();
      for (const client of clients) client.disconnect();
    },
  };
}
