import type { Logger } from "pino";

export type Duty = [seconds: number, work: () => Promise<unknown>];

/** Does each duty every so often, never twice at once. A failure is logged, and the next turn tries again. */
export function repeat(log: Logger, duties: Duty[]): { close(): Promise<void> } {
  const underWay = new Map<unknown, Promise<unknown>>();
  function start(work: Duty[1]): void {
    if (underWay.has(work)) return;
    const done = work().catch((error) => log.warn({ err: error, duty: work.name }, "a recurring duty failed"));
    underWay.set(
      work,
      done.finally(() => underWay.delete(work)),
    );
  }
  const timers = duties.map(([seconds, work]) => setInterval(start, 1000 * seconds, work));
  return {
    async close() {
      timers.forEach(clearInterval);
      await Promise.all(underWay.values());
    },
  };
}
