import type { Logger } from "pino";
import type { Settings } from "../settings.js";
import type { Storage } from "../storage/storage.js";
import type { JobQueue } from "./queue.js";
import type { MemoryBudget } from "./threads/memory.js";
import type { ThreadPool } from "./threads/pool.js";

/** What the API and the worker are both built on. */
export interface Services {
  settings: Settings;
  log: Logger;
  storage: Storage;
  queue: JobQueue;
  /** Threads for work outside jobs: reading uploads and converting downloads. */
  threadPool: ThreadPool;
  memory: MemoryBudget;
  /** Aborts when the process is stopping, and no job can be waited for any longer. */
  drained: AbortSignal;
}
