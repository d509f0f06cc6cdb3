import type { DataServices } from "../datasets/services.js";
import type { MemoryBudget } from "../runtime/threads/memory.js";
import type { JobQueue } from "./queue/queue.js";

/** What the API and the worker are both built on. */
export interface Services extends DataServices {
  queue: JobQueue;
  memory: MemoryBudget;
  /** Aborts when the process is stopping, and no job can be waited for any longer. */
  drained: AbortSignal;
}
