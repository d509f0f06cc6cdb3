// A thread that runs one operation at a time, with assistants for the parts that run in parallel.
import { parentPort, workerData } from "node:worker_threads";
import { cancelCollection, collectGarbageWhenIdle } from "../../core/garbage.js";
import type { Label, Stage } from "../stage.js";
import { type SentError, sendError } from "./errors.js";
import { type Operations, operations } from "./operations.js";
import { yieldToRequests } from "./priority.js";
import type { Answer, Ask, Question } from "./sharing.js";
import { Team } from "./team.js";

export interface Progress {
  /** The part of the work that is done, from 0 to 1. */
  share: number;
  label: string;
}

export type LeadSettings = { threads: number; yields: boolean };
export type LeadReport = { progress: Progress } | { question: Question } | { result: unknown } | { error: SentError };

const report = (message: LeadReport) => parentPort?.postMessage(message);
const { threads, yields } = workerData as LeadSettings;
if (yields) yieldToRequests();
const team = new Team(threads);
team.recruit(1);

/** Progress is stored four times a second, so more messages than this would only wake the main thread for nothing. */
const PROGRESS_MS = 100;
let reported: { label: Label; time: number } = { label: "", time: 0 };

const stage: Stage = (label, from, to) => {
  function reportProgress(share: number): void {
    const time = performance.now();
    if (label === reported.label && time < reported.time + PROGRESS_MS) return;
    reported = { label, time };
    report({
      progress: { share, label: typeof label === "string" ? label : label((share - from) / (to - from || 1)) },
    });
  }
  reportProgress(from);
  return team.compute(from, to, reportProgress);
};

let hear: (answer: Answer) => void = () => {};
const ask: Ask = (question) =>
  new Promise((resolve) => {
    hear = resolve;
    report({ question });
  });

parentPort?.on("message", async (message: { name: keyof Operations; input: never } | { answer: Answer }) => {
  if ("answer" in message) return hear(message.answer);
  cancelCollection();
  try {
    report({ result: await operations[message.name](message.input, stage, ask) });
  } catch (error) {
    report({ error: sendError(error) });
  }
  collectGarbageWhenIdle();
});
