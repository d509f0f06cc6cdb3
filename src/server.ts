import { setMaxListeners } from "node:events";
import type { Logger } from "pino";
import { buildApp } from "./api/app.js";
import { startCallbacks } from "./api/callbacks.js";
import type { App } from "./api/http/http.js";
import { repeat } from "./core/repeat.js";
import { startRowLoader } from "./datasets/row-loader.js";
import { openQueue } from "./jobs/queue/queue.js";
import type { Services } from "./jobs/services.js";
import { startSweeper } from "./jobs/sweeper.js";
import { upgradeStoredData } from "./jobs/upgrade.js";
import { startWorker } from "./jobs/worker/worker.js";
import { MemoryBudget } from "./runtime/threads/memory.js";
import { ThreadPool } from "./runtime/threads/pool.js";
import { type Role, type Settings, SetupError } from "./settings.js";
import type { Database } from "./storage/database.js";
import { openStorage } from "./storage/storage.js";

export interface Server {
  /** Where the API listens, if this process has one. */
  url?: string;
  close(): Promise<void>;
}

/**
 * The most threads for work outside jobs. Large files may take two (datasets/transfers.ts), which leaves three for small
 * requests. Each thread costs the memory of a GDAL.
 */
const MAX_POOL_THREADS = 5;

/** Tiles have threads of their own, so that a map waits for no upload or download. Each keeps what it has unpacked. */
const MAX_TILE_THREADS = 4;

/** Memory grows fast, so it is looked at this often. */
const WATCH_SECONDS = 0.1;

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
    const memory = new MemoryBudget(settings.workerMemoryBytes, (text) => log.warn(text));
    const threadPool = new ThreadPool(MAX_POOL_THREADS, settings.computeThreads, { memory });
    const threads = new ThreadPool(settings.concurrentJobs + 2, settings.computeThreads, { memory, isForJobs: true });
    const tileThreads = new ThreadPool(Math.min(MAX_TILE_THREADS, settings.computeThreads), 1, {
      memory,
      isUrgent: true,
    });
    const pools = [threadPool, threads, tileThreads];
    keep({ close: () => Promise.all(pools.map((pool) => pool.close())) });
    keep(
      repeat(log, [
        [WATCH_SECONDS, () => memory.watch()],
        [1, () => memory.tidy()],
      ]),
    );
    const storage = keep(await openStorage(database, settings, log));
    await upgradeStoredData(storage, log);
    const { queuePool: pool } = database;
    const queue = keep(
      openQueue(pool ? { pool } : { redisUrl: settings.redisUrl as string, id: storage.cluster.queueId }, log),
    );
    const draining = new AbortController();
    setMaxListeners(0, draining.signal);
    const services: Services = {
      settings,
      log,
      storage,
      threadPool,
      tileThreads,
      queue,
      memory,
      drained: draining.signal,
    };
    keep(await startSweeper(services));
    if (hasApi) keep(startCallbacks(services));
    if (hasWorker) keep(startRowLoader(services, () => pools.some(({ isBusy }) => isBusy)));
    const worker = hasWorker ? await startWorker(services, threads) : undefined;
    let app: App | undefined;
    // Callers who wait for a job get its results if it ends while the process drains.
    async function drain(): Promise<void> {
      const timer = setTimeout(() => draining.abort(), 1000 * settings.drainSeconds);
      await Promise.all([worker?.close().finally(() => draining.abort()), app?.close()]);
      clearTimeout(timer);
    }
    keep({ close: drain });
    if (!hasApi) return { close };
    app = await buildApp(services);
    return { url: await app.listen({ host: settings.host, port: settings.port }), close };
  } catch (error) {
    await close();
    if ((error as NodeJS.ErrnoException).code !== "EADDRINUSE") throw error;
    throw new SetupError(`Port ${settings.port} is in use. Stop what is using it, or set PORT.`);
  }
}
