import type { Logger } from "pino";
import type { ThreadPool } from "../runtime/threads/pool.js";
import type { Settings } from "../settings.js";
import type { Storage } from "../storage/storage.js";

/** What the work on stored datasets needs. */
export interface DataServices {
  settings: Settings;
  log: Logger;
  storage: Storage;
  /** Threads for work outside jobs: reading uploads and converting downloads. */
  threadPool: ThreadPool;
}
