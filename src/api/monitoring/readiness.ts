import { setTimeout as sleep } from "node:timers/promises";
import type { Services } from "../../jobs/services.js";
import { isDiskFull } from "../../runtime/threads/errors.js";
import { causeOf } from "../../storage/outage.js";

/** A part that has not answered in this time counts as down, so that /ready itself never hangs. */
const CHECK_PATIENCE_MS = 5000;

const inTime = (name: string, lack: Promise<string | undefined>) =>
  Promise.race([lack, sleep(CHECK_PATIENCE_MS, `${name} (it does not answer)`, { ref: false })]);

/** Names each part that jobs need and that cannot be used just now, with the cause. */
export async function lackingParts({ storage, queue, log, memory }: Services): Promise<string[]> {
  function check(name: string, probe: Promise<unknown>): Promise<string | undefined> {
    function failed(error: unknown): string {
      log.warn({ err: error }, `not ready, for lack of ${name}`);
      return `${name} (${isDiskFull(error) ? "it is full" : causeOf(error)})`;
    }
    const lack = probe.then(() => undefined, failed);
    return inTime(name, lack);
  }
  const workers = storage.cluster.workerCount().catch(() => 0);
  const lackOfWorkers = workers.then((count) => (count > 0 ? undefined : "a worker"));
  const lacks = await Promise.all([
    check("the database", storage.database.pool.query("SELECT 1")),
    check("the queue", queue.check()),
    check("the object store", storage.objects.check()),
    check("the disk", storage.scratch.check()),
    inTime("a worker", lackOfWorkers),
  ]);
  return [...lacks, memory.lack && `memory (${memory.lack})`].filter((lack) => lack !== undefined);
}
