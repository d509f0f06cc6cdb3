// BullMQ, on Redis or on its PostgreSQL backend. An entry in the queue of jobs names none: it wakes a worker, which then
// asks the database whose turn it is.

import { setTimeout as sleep } from "node:timers/promises";
import { createPostgresBackend, type Job, Queue, Worker } from "bullmq";
import type { Redis, Cluster as RedisCluster } from "ioredis";
import type pg from "pg";
import type { Logger } from "pino";
import { LEASE_SECONDS } from "../../storage/jobs.js";
import type { PieceSet } from "../../storage/pieces.js";
import { connectRedis } from "./redis.js";

const JOBS = "geosill";
/** Pieces have their own queue, so that no job waits behind those of another. */
const PIECES = "geosill-pieces";
/** Nothing takes from this one. It is there to prove that an entry can be added. */
const PROBES = "geosill-probes";
const REMOVE_WHEN_DONE = { removeOnComplete: true, removeOnFail: true };
/** BullMQ asks again at once after an error, so a consumer is made to rest this long. */
const REST_MS = 1000;

export interface PieceEntry {
  work: PieceSet;
  number: number;
}

/** Where the queue is: in Redis, under the installation's id, or else in the database. */
export type QueuePlace = { redisUrl: string; id: string } | { pool: pg.Pool };

export function openQueue(place: QueuePlace, log: Logger) {
  const logError = (error: Error) => log.warn({ err: error }, "queue error");
  const clients: (Redis | RedisCluster)[] = [];
  // In a cluster, the braces keep all of an installation's keys on one node, as BullMQ's scripts need.
  const prefix = "id" in place ? `{geosill-${place.id}}` : "";
  function redis(url: string, waitsForServer: boolean) {
    const connection = connectRedis(url, waitsForServer);
    connection.on("error", logError);
    clients.push(connection);
    // BullMQ asks for the version only once. If Redis is away just then, that queue never works again.
    return { connection, prefix, skipVersionCheck: true };
  }
  const shared = "redisUrl" in place ? redis(place.redisUrl, false) : undefined;
  const [jobs, pieces, probes] = [JOBS, PIECES, PROBES].map((name) => {
    const queue =
      "pool" in place ? new Queue(name, { connection: place.pool }, createPostgresBackend) : new Queue(name, shared);
    queue.on("error", logError);
    return queue;
  });

  function consume(name: string, concurrency: number, process: (job: Pick<Job, "data">) => Promise<void>) {
    const options = { concurrency, lockDuration: 1000 * LEASE_SECONDS, stalledInterval: 5000, runRetryDelay: REST_MS };
    const worker =
      "pool" in place
        ? new Worker(name, process, { ...options, connection: place.pool }, createPostgresBackend)
        : new Worker(name, process, { ...options, ...redis(place.redisUrl, true) });
    let isClosing = false;
    async function rest(): Promise<void> {
      await worker.pause(true);
      await sleep(REST_MS, undefined, { ref: false });
      if (!isClosing) await worker.resume();
    }
    worker.on("error", (error) => {
      logError(error);
      if (!worker.isPaused()) rest().catch(logError);
    });
    worker.on("failed", (_, error) => logError(error));
    return {
      /** Stops taking entries from the queue, and resolves when those under way have been handled. */
      close() {
        isClosing = true;
        return worker.close();
      },
    };
  }

  async function offer(count: number): Promise<void> {
    if (count > 0)
      await jobs.addBulk(Array.from({ length: count }, () => ({ name: "run", data: {}, opts: REMOVE_WHEN_DONE })));
  }

  return {
    /** For whatever else the processes count together, with the start of its keys. */
    redis: shared,
    /** Wakes workers for so many jobs. A spare entry costs one query. */
    offer,
    /** Makes up for entries that were lost. */
    topUp: async (count: number) => count > 0 && offer(count - (await jobs.getWaitingCount())),
    consume: (concurrency: number, handle: () => Promise<void>) => consume(JOBS, concurrency, handle),

    /** Early pieces go first, so that jobs take turns. */
    async offerPieces(work: PieceSet, count: number): Promise<void> {
      await pieces.addBulk(
        Array.from({ length: count }, (_, number) => ({
          name: "piece",
          data: { work, number },
          opts: { ...REMOVE_WHEN_DONE, priority: 1 + number, jobId: `${work.jobId}-${work.digest}-${number}` },
        })),
      );
    },
    consumePieces: (handle: (entry: PieceEntry) => Promise<void>) => consume(PIECES, 1, ({ data }) => handle(data)),

    /** Rejects unless an entry can be added. */
    async check(): Promise<void> {
      await (await probes.add("probe", {})).remove();
    },
    async close(): Promise<void> {
      await Promise.all([jobs, pieces, probes].map((queue) => queue.close()));
      for (const client of clients) client.disconnect();
    },
  };
}

export type JobQueue = ReturnType<typeof openQueue>;
