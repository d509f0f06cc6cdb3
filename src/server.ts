import type { Logger } from "pino";
import { buildApp } from "./api/app.js";
import { startCallbacks } from "./api/callbacks.js";
import { openQueue } from "./jobs/queue.js";
import { startRowLoader } from "./jobs/row-loader.js";
import type { Services } from "./jobs/services.js";
import { startSweeper } from "./jobs/sweeper.js";
import { ThreadPool } from "./jobs/threads/pool.js";
import { upgradeStoredData } from "./jobs/upgrade.js";
import { startWorker } from "./jobs/worker.js";
import { type Role, type Settings, SetupError } from "./settings.js";
import type { Database } from "./storage/database.js";
import { openStorage } from "./storage/storage.js";

export interface Server {
  /** Where the API listens, if this process has one. */
  url?: string;
  close(): Promise<void>;
}

/**
 * The most threads for work outside jobs. Large files may take two (jobs/transfers.ts), which leaves three for small
 * requests. Each thread costs the memory of a GDAL.
 */
const MAX_POOL_THREADS = 5;

/** Starts the API, a worker, or both. */
export async function startServer(role: Role, database: Database, settings: Settings, log: Logger): Promise<Server> {
  const hasApi = role !== "worker";
  const hasWorker = role !== "api";

  const parts: { close(): Promise<unknown> }[] = [];
  const keep = <Part extends (typeof parts)[number]>(part: Part): Part => {
    parts.unshift(part);
    return part;
  };
  async function close(): Promise<void> {
    for (const part of parts.splice(0)) await part.close();
  }

  try {
    const threadPool = new ThreadPool(MAX_POOL_THREADS, settings.computeThreads);
    const threads = new ThreadPool(settings.concurrentJobs + 2, settings.computeThreads);
    keep({ close: () => Promise.all([threadPool.close(), threads.close()]) });
    const storage = keep(await openStorage(database, settings, log));
    await upgradeStoredData(storage, log);
    const { queuePool: pool } = database;
    const queue = keep(
      openQueue(pool ? { pool } : { redisUrl: settings.redisUrl as string, id: storage.cluster.queueId }, log),
    );
    const services: Services = { settings, log, storage, threadPool, queue };
    keep(await startSweeper(services));
    if (hasWorker) {
      keep(await startWorker(services, threads));
      keep(startRowLoader(services, () => threads.isBusy || threadPool.isBusy));
    }
    if (!hasApi) return { close };
    keep(startCallbacks(services));
    const app = await buildApp(services);
    keep({ close: () => app.close() });
    return { url: await app.listen({ host: settings.host, port: settings.port }), close };
  } catch (error) {
    await close();
    if ((error as NodeJS.ErrnoException).code !== "EADDRINUSE") throw error;
    throw new SetupError(`Port ${settings.port} is in use. Stop what is using it, or set PORT.`);
  }
}
