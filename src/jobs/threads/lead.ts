// A thread that runs one task at a time, with assistants for the parts that run in parallel.
import { parentPort, workerData } from "node:worker_threads";
import { type SentError, sendError } from "./errors.js";
import { cancelCollection, collectGarbageWhenIdle } from "./memory.js";
import { type Stage, type Tasks, tasks } from "./tasks.js";
import { Team } from "./team.js";

export interface Progress {
  /** From 0 to 1. */
  share: number;
  label: string;
}

export type LeadReport = { progress: Progress } | { result: unknown } | { error: SentError };

const report = (message: LeadReport) => parentPort?.postMessage(message);
const team = new Team(workerData as number);
team.recruit(1);

const stage: Stage = (label, from, to) => {
  let reported = from;
  report({ progress: { share: from, label } });
  return team.compute(from, to, (share) => {
    if (share < reported + 0.005) return;
    reported = share;
    report({ progress: { share, label } });
  });
};

parentPort?.on("message", async ({ name, input }: { name: keyof Tasks; input: never }) => {
  cancelCollection();
  try {
    report({ result: await tasks[name](input, stage) });
  } catch (error) {
    report({ error: sendError(error) });
  }
  collectGarbageWhenIdle();
});
