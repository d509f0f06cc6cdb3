import type { Logger } from "pino";
import type { ThreadPool } from "../runtime/threads/pool.js";
import type { Settings } from "../settings.js";
import type { TenantStorage } from "../storage/storage.js";

/** What the work on one tenant's datasets needs. */
export interface DataServices {
  tenant: string;
  settings: Settings;
  log: Logger;
  storage: TenantStorage;
  /** Threads for work outside jobs: reading uploads and converting downloads. */
  threadPool: ThreadPool;
  /** Threads for the short work that a map waits for. */
  tileThreads: ThreadPool;
}
