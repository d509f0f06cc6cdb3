import { Worker } from "node:worker_threads";
import { Refusal } from "../../core/refusal.js";
import { receiveError, sendError } from "./errors.js";
import type { LeadReport, LeadSettings, Progress } from "./lead.js";
import { type Holder, MemoryBudget, ShortOfMemory } from "./memory.js";
import type { Operations } from "./operations.js";
import { Semaphore } from "./semaphore.js";
import type { Ask } from "./sharing.js";

type Answered<Name extends keyof Operations> = Awaited<ReturnType<Operations[Name]>>;

export interface RunOptions {
  /** Aborting ends the thread, which frees its cores and memory at once. */
  signal?: AbortSignal;
  /** Aborting gives up the wait for a thread, and spares one that has begun. */
  waitSignal?: AbortSignal;
  /** If this throws, the operation ends with its error. */
  onProgress?(progress: Progress): void;
  answer?: Ask;
  /** Whose turn the operation takes. Short ones share the turns of no tenant in particular. */
  tenant?: string;
  /** Such an operation does not make the pool count as busy. */
  isBackground?: boolean;
  /** All idle threads are ended first, so that the operation is not taken to hold what they did. */
  isFresh?: boolean;
  /** After this time the thread is ended, and the operation is refused with this text. */
  timeLimit?: { seconds: number; refusal: string };
}

/**
 * The limit on a thread's JavaScript objects, so that a runaway operation ends only its thread. Typed arrays do not count.
 */
const HEAP_MEGABYTES = 4096;
/**
 * Each thread holds its own copy of GDAL, so all but one are ended when idle this long. It trades memory against the
 * time to load GDAL again.
 */
const SPARE_IDLE_MS = 30_000;

/** One request often follows another, so a pool still counts as busy this long after its last operation. */
const STILL_BUSY_MS = 1000;

/** A pool of lead threads (see lead.ts), which are started as needed and kept for reuse. */
export class ThreadPool {
  private readonly all = new Set<Worker>();
  private readonly idle: { thread: Worker; timer: NodeJS.Timeout }[] = [];
  private readonly places: Semaphore;
  private operations = 0;
  private lastEnded = -Infinity;
  private readonly underWay = new Set<Promise<unknown>>();
  private readonly memory: MemoryBudget;

  /**
   * Only a `service` owns its process, so only its pools change the threads' priority. A job that has to
   * make way goes back to the queue. Any other operation is run again here, once. The threads of a pool that `isUrgent`
   * keep the process's priority, and so go before jobs.
   */
  constructor(
    mostOperations: number,
    private readonly threadsPerOperation: number,
    private readonly service?: { memory: MemoryBudget; isForJobs?: boolean; isUrgent?: boolean },
  ) {
    this.places = new Semaphore(mostOperations);
    this.memory = service?.memory ?? new MemoryBudget(Infinity);
    this.memory.pools.add(this);
  }

  private get isForJobs(): boolean {
    return this.service?.isForJobs ?? false;
  }

  get count(): number {
    return this.all.size;
  }

  get idleCount(): number {
    return this.idle.length;
  }

  get isBusy(): boolean {
    return this.operations > 0 || performance.now() - this.lastEnded < STILL_BUSY_MS;
  }

  run<Name extends keyof Operations>(
    name: Name,
    input: Parameters<Operations[Name]>[0],
    options: RunOptions = {},
  ): Promise<Answered<Name>> {
    const { memory, isForJobs, underWay } = this;
    const attempt = (isFresh?: boolean) =>
      memory.admit(
        () => {
          const operation = this.runOn({ name, input }, options);
          underWay.add(operation);
          return operation.finally(() => underWay.delete(operation));
        },
        { isJob: isForJobs, isFresh, signal: options.signal },
      );
    const inTurn = () =>
      attempt(options.isFresh).catch(async (error) => {
        if (isForJobs || !(error instanceof ShortOfMemory) || memory.lack) throw error;
        await Promise.allSettled(underWay);
        return attempt(true);
      });
    const { tenant = "", signal, waitSignal = signal } = options;
    const running = this.places.within(tenant, inTurn, waitSignal) as Promise<Answered<Name>>;
    if (options.isBackground) return running;
    this.operations++;
    return running.finally(() => {
      this.operations--;
      this.lastEnded = performance.now();
    });
  }

  async freeIdle(): Promise<void> {
    await Promise.all(this.idle.map(({ thread }) => thread).map((thread) => this.retire(thread)));
  }

  async close(): Promise<void> {
    await Promise.all([...this.all].map((thread) => thread.terminate()));
  }

  private async runOn(operation: object, { signal, onProgress, timeLimit, answer }: RunOptions): Promise<unknown> {
    const [isFresh, floor] = [!this.memory.hasIdle, this.memory.used()];
    const thread = this.takeIdle() ?? this.spawn();
    let stopListening = () => {};
    let hasRefused = false;
    try {
      const result = await new Promise((resolve, reject) => {
        const onMessage = (report: LeadReport) => {
          if ("progress" in report) (async () => onProgress?.(report.progress))().catch(reject);
          else if ("question" in report)
            answer?.(report.question).then((reply) => thread.postMessage({ answer: reply }), reject);
          else if ("error" in report) {
            hasRefused = report.error.refusalStatus !== undefined;
            reject(receiveError(report.error));
          } else resolve(report.result);
        };
        const onError = (error: Error) => reject(receiveError(sendError(error)));
        const onExit = () => reject(new Error("The compute thread ended."));
        const onAbort = () => reject(signal?.reason);
        thread.on("message", onMessage).on("error", onError).on("exit", onExit);
        signal?.addEventListener("abort", onAbort);
        const timer =
          timeLimit && setTimeout(() => reject(new Refusal(timeLimit.refusal, 413)), 1000 * timeLimit.seconds);
        const holder: Holder = {
          since: performance.now(),
          isJob: this.isForJobs,
          isFresh,
          floor,
          async stop(error) {
            stopListening();
            await thread.terminate();
            reject(error);
          },
        };
        this.memory.holders.add(holder);
        stopListening = () => {
          this.memory.holders.delete(holder);
          clearTimeout(timer);
          thread.off("message", onMessage).off("error", onError).off("exit", onExit);
          signal?.removeEventListener("abort", onAbort);
        };
        thread.postMessage(operation);
      });
      stopListening();
      this.rest(thread);
      return result;
    } catch (error) {
      stopListening();
      // After anything but its own plain refusal, the thread's state is not to be trusted.
      if (hasRefused && (error as Refusal).status !== 413 && !signal?.aborted) this.rest(thread);
      else await thread.terminate();
      throw error;
    }
  }

  /** Gives the most recently used thread, whose code is likeliest to be optimised already. */
  private takeIdle(): Worker | undefined {
    const rested = this.idle.pop();
    clearTimeout(rested?.timer);
    rested?.thread.ref();
    return rested?.thread;
  }

  private spawn(): Worker {
    const yields = this.service !== undefined && !this.service.isUrgent;
    const thread = new Worker(new URL("./lead.js", import.meta.url), {
      workerData: { threads: this.threadsPerOperation, yields } satisfies LeadSettings,
      // A host program's own flags, such as --input-type or a module to preload, are not meant for these threads.
      execArgv: process.execArgv.filter((flag) => /^--cpu-prof(-[a-z]+=.*)?$/.test(flag)),
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MEGABYTES, maxYoungGenerationSizeMb: 96 },
    });
    this.all.add(thread);
    // An error in an idle thread concerns no operation, and the exit that follows removes the thread.
    thread
      .on("error", () => {})
      .once("exit", () => {
        this.all.delete(thread);
        this.withdraw(thread);
      });
    return thread;
  }

  /** An idle thread does not keep the process from ending. */
  private rest(thread: Worker): void {
    thread.unref();
    const retireIfSpare = () => this.idle.length > 1 && this.retire(thread);
    this.idle.push({ thread, timer: setTimeout(retireIfSpare, SPARE_IDLE_MS).unref() });
  }

  private retire(thread: Worker): Promise<unknown> {
    this.withdraw(thread);
    return thread.terminate();
  }

  private withdraw(thread: Worker): void {
    const index = this.idle.findIndex((rested) => rested.thread === thread);
    if (index >= 0) clearTimeout(this.idle.splice(index, 1)[0].timer);
  }
}
