// One budget for all the threads of a process. The system only tells what they hold together, so an operation is blamed by
// elimination: when it is the last one left, began with no idle thread about, and has itself grown large.

import { setTimeout as sleep } from "node:timers/promises";
import { collectGarbage } from "../../core/garbage.js";
import { Refusal } from "../../core/refusal.js";
import { returnFreedMemory } from "./allocator.js";

const MEGABYTE = 2 ** 20;
/** About what a thread and its assistant hold once they have loaded the code and done a little work. */
const THREAD_BYTES = 150 * MEGABYTE;
/** Most operations outside jobs end within this time, which is better than stopping them. */
const GRACE_MS = 1000;
/** Collecting the main thread's garbage holds up requests, so it is done no more often than this. */
const COLLECT_MS = 1000;
const ROOM_POLL_MS = 50;
/** After this long without work, threads that have grown large are ended. A new one takes about a second to start. */
const RESTED_MS = 40_000;
/** Threads and the database free their memory in steps, which are over by this time. */
const SETTLED_MS = 60_000;

/** An operation was stopped, or not started, through no fault of its own. It may be tried again. */
export class ShortOfMemory extends Error {
  constructor(readonly wasAlone: boolean) {
    super("The service is short of memory just now (MAX_WORKER_MEMORY_MB). Try again shortly.");
  }
}

export interface Holder {
  since: number;
  isJob: boolean;
  /** Whether it began in a new thread, with no idle one beside it. */
  isFresh: boolean;
  /** The least that the process has held since the operation began, which is therefore not the operation's. */
  floor: number;
  /** Ends the thread, and then fails the operation with this error. */
  stop(error: Error): Promise<void>;
}

export interface Threads {
  /** Those that are working, idle, or on their way out. */
  readonly count: number;
  readonly idleCount: number;
  freeIdle(): Promise<void>;
}

interface Admission {
  isJob: boolean;
  isFresh?: boolean;
  signal?: AbortSignal;
}

const inMegabytes = (bytes: number): string => `${Math.round(bytes / MEGABYTE).toLocaleString("en-US")} MB`;

export class MemoryBudget {
  /** Says why, while the process is past its limit without any thread. */
  lack: string | undefined;
  readonly pools = new Set<Threads>();
  /** The operations under way, from the oldest to the newest. */
  readonly holders = new Set<Holder>();
  private collected = -Infinity;
  private lastWorked = performance.now();
  /** What the process held when it last had no thread. */
  private bare = 0;

  constructor(
    private readonly limit: number,
    private readonly warn: (text: string) => void = () => {},
    readonly used: () => number = process.memoryUsage.rss,
  ) {}

  get hasIdle(): boolean {
    return [...this.pools].some(({ idleCount }) => idleCount > 0);
  }

  /** Calls `start` once its operation fits, or has nothing left to wait for. With `isFresh`, no thread is idle by then. */
  async admit<T>(start: () => T, { isJob, isFresh, signal }: Admission): Promise<T> {
    for (; ; await sleep(ROOM_POLL_MS)) {
      while (isFresh && this.hasIdle) await this.freeIdle();
      signal?.throwIfAborted();
      if (this.lack) throw new ShortOfMemory(false);
      this.lastWorked = performance.now();
      if (this.hasRoomFor(isJob)) return start();
    }
  }

  /** Brings the process back within its limit: idle threads go first, and then the newest operation, one at a time. */
  async watch(): Promise<void> {
    const { limit, holders } = this;
    if (this.used() > limit) await this.freeIdle();
    if (this.used() > limit) await this.collect();
    const used = this.used();
    const threads = [...this.pools].reduce((total, { count }) => total + count, 0);
    for (const holder of holders) holder.floor = Math.min(holder.floor, used);
    if (used <= limit) this.lack = undefined;
    else if (threads === 0) this.noteLack(used);
    // A thread without an operation is about to give its memory back.
    else if (threads === holders.size) await this.stopNewest(used);
  }

  /** Gives memory back to the system while there is no work. */
  async tidy(now = performance.now()): Promise<void> {
    if (this.holders.size > 0) this.lastWorked = now;
    const idleMs = now - this.lastWorked;
    if (idleMs < COLLECT_MS || idleMs > SETTLED_MS) return;
    await returnFreedMemory();
    if (!this.hasIdle) this.bare = this.used();
    else if (idleMs > RESTED_MS && this.used() > this.bare + 2 * THREAD_BYTES) {
      await this.freeIdle();
      await this.collect();
    }
  }

  private hasRoomFor(isJob: boolean): boolean {
    const [used, holders] = [this.used(), [...this.holders]];
    if (isJob) return holders.length === 0 || used <= this.limit;
    // Operations may not hold their memory yet, so room is left for each.
    const peers = holders.filter((holder) => !holder.isJob).length;
    if (peers > 0) return used + (peers + 1) * THREAD_BYTES <= this.limit;
    // A large job past the limit is about to be stopped, and a small one may go on for long.
    return used <= this.limit || holders.every(({ floor }) => used - floor <= THREAD_BYTES);
  }

  private async stopNewest(used: number): Promise<void> {
    const { limit, holders } = this;
    const newest = [...holders][holders.size - 1];
    const { floor, isJob, isFresh, since } = newest;
    const isAlone = holders.size === 1;
    // The allocator keeps some of what ended threads held. That must not keep small operations from running.
    if (isAlone ? used - floor <= THREAD_BYTES : !isJob && performance.now() - since < GRACE_MS) return;
    this.warn(`short of memory, so the newest ${isJob ? "job" : "operation"} is stopped`);
    const tooLarge = `This needs more memory than the service has free: it may take ${inMegabytes(limit)} (MAX_WORKER_MEMORY_MB), and holds ${inMegabytes(floor)} itself. Use less data, fewer fields or larger cells.`;
    await newest.stop(isAlone && isFresh ? new Refusal(tooLarge, 413) : new ShortOfMemory(isAlone));
  }

  private async freeIdle(): Promise<void> {
    await Promise.all([...this.pools].map((pool) => pool.freeIdle()));
  }

  private async collect(): Promise<void> {
    if (performance.now() - this.collected < COLLECT_MS) return;
    collectGarbage();
    this.collected = performance.now();
    await returnFreedMemory();
  }

  private noteLack(used: number): void {
    const lack = `the service holds ${inMegabytes(used)} with no job, and MAX_WORKER_MEMORY_MB is ${this.limit / MEGABYTE}`;
    if (!this.lack) this.warn(`no room for a job: ${lack}. Raise that, or restart the process`);
    this.lack = lack;
  }
}
