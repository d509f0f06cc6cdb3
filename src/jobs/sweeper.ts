// Mends what a crash or an outage left behind. Any number of processes may sweep at once.
import { vacuum } from "../storage/database.js";
import type { Services } from "./services.js";

const MOST_OFFERS = 500;
/** An upload that has been staging this long has lost its process. */
const ABANDONED_SECONDS = 3600;

export async function startSweeper({ storage, queue, log }: Services): Promise<{ close(): Promise<void> }> {
  const { database, jobs, datasets, scratch } = storage;
  const requeue = async () => queue.offer(await jobs.unheld(MOST_OFFERS));
  async function clean(seconds: number): Promise<void> {
    await scratch.sweep(seconds);
    await datasets.sweep(seconds);
  }
  const logFailure = (error: unknown) => log.warn({ err: error }, "sweep failed");
  if (database.isEmbedded) {
    // No other process shares this database, so whatever was under way is over.
    await jobs.expireLeases();
    await clean(0).catch(logFailure);
  }

  const chores: [seconds: number, chore: () => Promise<void>][] = [
    [3, requeue],
    [30, () => clean(ABANDONED_SECONDS)],
  ];
  if (database.isEmbedded) chores.push([600, () => vacuum(database.pool)]);
  const underWay = new Map<unknown, Promise<unknown>>();
  function start(chore: () => Promise<void>): void {
    if (!underWay.has(chore))
      underWay.set(
        chore,
        chore()
          .catch(logFailure)
          .finally(() => underWay.delete(chore)),
      );
  }
  const timers = chores.map(([seconds, chore]) => setInterval(start, 1000 * seconds, chore));
  start(requeue);
  return {
    async close() {
      timers.forEach(clearInterval);
      await Promise.all(underWay.values());
    },
  };
}
