import { isPending, type JobWithResults } from "../../storage/jobs.js";
import type { TenantStorage } from "../../storage/storage.js";

/** Notifications can be lost, and none pass a pooler, so the job is also read after pauses that double between these. */
const [FIRST_POLL_MS, LAST_POLL_MS] = [125, 1000];

/** The job once it has ended, or as it stands when `signal` aborts. */
export async function waitForJob(
  { jobs, endings }: TenantStorage,
  id: string,
  signal: AbortSignal,
): Promise<JobWithResults | undefined> {
  for (let pause = FIRST_POLL_MS; ; pause = Math.min(LAST_POLL_MS, 2 * pause)) {
    let wake = () => {};
    const woken = new Promise<void>((resolve) => {
      wake = resolve;
    });
    const stopListening = endings.on(id, wake);
    const timer = setTimeout(wake, pause);
    signal.addEventListener("abort", wake);
    try {
      const job = await jobs.find(id);
      if (!job || !isPending(job) || signal.aborted) return job;
      await woken;
    } finally {
      stopListening();
      clearTimeout(timer);
      signal.removeEventListener("abort", wake);
    }
  }
}
