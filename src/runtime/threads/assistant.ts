// A thread that helps its lead thread with the chunks of a task.
import { parentPort } from "node:worker_threads";
import { cancelCollection, collectGarbageWhenIdle } from "../../core/garbage.js";
import { type Assignment, type ChunkResults, workOn } from "./chunks.js";
import { type SentError, sendError } from "./errors.js";

export type AssistantReport = { id: number; results: ChunkResults } | { id: number; error: SentError };

const report = (message: AssistantReport) => parentPort?.postMessage(message);

parentPort?.on("message", async (assignment: Assignment) => {
  cancelCollection();
  const { id, module, name } = assignment;
  try {
    report({ id, results: await workOn((await import(module))[name], assignment) });
  } catch (error) {
    report({ id, error: sendError(error) });
  }
  collectGarbageWhenIdle();
});
