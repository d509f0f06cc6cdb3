import { setFlagsFromString } from "node:v8";
import { Worker } from "node:worker_threads";
import { Refusal } from "../../core/refusal.js";
import { Semaphore } from "../semaphore.js";
import { receiveError, sendError } from "./errors.js";
import type { LeadReport, Progress } from "./lead.js";
import type { Ask } from "./sharing.js";
import type { Tasks } from "./tasks.js";

// V8 would go on interpreting a long loop while another thread compiles it. A job keeps every core busy, so it is quicker
// for the loop to wait for its code.
setFlagsFromString("--no-concurrent-osr");

interface RunOptions {
  /** Aborting ends the thread, which frees its cores and memory at once. */
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
  answer?: Ask;
  /** Whose turn the task takes. Short ones share the turns of no tenant in particular. */
  tenant?: string;
  /** Such a task does not make the pool count as busy. */
  isBackground?: boolean;
  /** After this time the thread is ended, and the task is refused with this text. */
  timeLimit?: { seconds: number; refusal: string };
}

/**
 * The limit on a thread's JavaScript objects, so that a runaway task ends only its thread. Typed arrays do not count.
 */
const HEAP_MEGABYTES = 4096;
/**
 * Each thread holds its own copy of GDAL, so all but one are ended when idle this long. It trades memory against the
 * time to load GDAL again.
 */
const SPARE_IDLE_MS = 120_000;

/** One request often follows another, so a pool still counts as busy this long after its last task. */
const STILL_BUSY_MS = 1000;

/** A pool of lead threads (see lead.ts), which are started as needed and kept for reuse. */
export class ThreadPool {
  private readonly all = new Set<Worker>();
  private readonly idle: { thread: Worker; timer: NodeJS.Timeout }[] = [];
  private readonly places: Semaphore;
  private tasks = 0;
  private lastEnded = -Infinity;

  constructor(
    mostTasks: number,
    private readonly threadsPerTask: number,
  ) {
    this.places = new Semaphore(mostTasks);
  }

  get isBusy(): boolean {
    return this.tasks > 0 || performance.now() - this.lastEnded < STILL_BUSY_MS;
  }

  run<Name extends keyof Tasks>(
    name: Name,
    input: Parameters<Tasks[Name]>[0],
    options: RunOptions = {},
  ): Promise<Awaited<ReturnType<Tasks[Name]>>> {
    const running = this.places.within(options.tenant ?? "", () => {
      options.signal?.throwIfAborted();
      return this.runOn(this.take(), { name, input }, options) as Promise<Awaited<ReturnType<Tasks[Name]>>>;
    });
    if (options.isBackground) return running;
    this.tasks++;
    return running.finally(() => {
      this.tasks--;
      this.lastEnded = performance.now();
    });
  }

  async close(): Promise<void> {
    await Promise.all([...this.all].map((thread) => thread.terminate()));
  }

  private async runOn(
    thread: Worker,
    task: object,
    { signal, onProgress, timeLimit, answer }: RunOptions,
  ): Promise<unknown> {
    let stopListening = () => {};
    try {
      const result = await new Promise((resolve, reject) => {
        const onMessage = (report: LeadReport) => {
          if ("progress" in report) onProgress?.(report.progress);
          else if ("question" in report)
            answer?.(report.question).then((reply) => thread.postMessage({ answer: reply }), reject);
          else if ("error" in report) reject(receiveError(report.error));
          else resolve(report.result);
        };
        const onError = (error: Error) => reject(receiveError(sendError(error)));
        const onExit = () => reject(new Error("The compute thread ended."));
        const onAbort = () => reject(signal?.reason);
        thread.on("message", onMessage).on("error", onError).on("exit", onExit);
        signal?.addEventListener("abort", onAbort);
        const timer =
          timeLimit && setTimeout(() => reject(new Refusal(timeLimit.refusal, 413)), 1000 * timeLimit.seconds);
        stopListening = () => {
          clearTimeout(timer);
          thread.off("message", onMessage).off("error", onError).off("exit", onExit);
          signal?.removeEventListener("abort", onAbort);
        };
        thread.postMessage(task);
      });
      this.rest(thread);
      return result;
    } catch (error) {
      // After anything but a plain refusal, the thread's state is not to be trusted.
      if (error instanceof Refusal && error.status !== 413 && !signal?.aborted) this.rest(thread);
      else await thread.terminate();
      throw error;
    } finally {
      stopListening();
    }
  }

  /** Gives the most recently used thread, whose code is likeliest to be optimised already, or else a new one. */
  private take(): Worker {
    const rested = this.idle.pop();
    clearTimeout(rested?.timer);
    if (rested) return rested.thread;
    const thread = new Worker(new URL("./lead.js", import.meta.url), {
      workerData: this.threadsPerTask,
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MEGABYTES, maxYoungGenerationSizeMb: 96 },
    });
    this.all.add(thread);
    // An error in an idle thread concerns no task, and the exit that follows removes the thread.
    thread.on("error", () => {}).once("exit", () => this.forget(thread));
    return thread;
  }

  private rest(thread: Worker): void {
    const retire = () => {
      if (this.idle.length < 2) return;
      this.forget(thread);
      void thread.terminate();
    };
    this.idle.push({ thread, timer: setTimeout(retire, SPARE_IDLE_MS).unref() });
  }

  private forget(thread: Worker): void {
    this.all.delete(thread);
    const index = this.idle.findIndex((rested) => rested.thread === thread);
    if (index >= 0) clearTimeout(this.idle.splice(index, 1)[0].timer);
  }
}
