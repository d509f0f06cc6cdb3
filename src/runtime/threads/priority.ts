import { constants, getPriority, setPriority } from "node:os";

/** Lets requests and the database go first when all cores are busy. On Linux it holds for this thread and those that it starts. */
export function yieldToRequests(): void {
  try {
    setPriority(Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL));
  } catch {
    // Some sandboxes forbid it, and nothing depends on it.
  }
}
