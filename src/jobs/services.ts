import type { DataServices } from "../datasets/services.js";
import type { MemoryBudget } from "../runtime/threads/memory.js";
import type { Storage } from "../storage/storage.js";
import type { JobQueue } from "./queue/queue.js";

/** What is done for one tenant is built on these. A route has no others. */
export interface TenantServices extends DataServices {
  queue: JobQueue;
  /** Aborts when the process is stopping, and no job can be waited for any longer. */
  drained: AbortSignal;
}

/** What the process as a whole is built on. */
export interface Services extends Omit<TenantServices, "tenant" | "storage"> {
  storage: Storage;
  memory: MemoryBudget;
}

export const servicesOf = (all: Services, tenant: string): TenantServices => ({
  ...all,
  tenant,
  storage: all.storage.of(tenant),
});
