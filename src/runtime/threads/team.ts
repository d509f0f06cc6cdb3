import { Worker } from "node:worker_threads";
import { sharedInt32 } from "../../core/arrays.js";
import type { Compute, Task } from "../../engine/parallel.js";
import type { AssistantReport } from "./assistant.js";
import { type Assignment, type ChunkResults, workOn } from "./chunks.js";
import { receiveError, sendError } from "./errors.js";

/** This thread and its assistants. They are its children, so ending this thread ends them too. */
export class Team {
  private readonly assistants = new Set<Worker>();
  private readonly listeners = new Map<number, (report: AssistantReport) => void>();
  private assignments = 0;

  constructor(private readonly size: number) {}

  /** A `Compute` for one stage of a job, whose progress `onProgress` hears as numbers between `from` and `to`. */
  compute(from: number, to: number, onProgress: (share: number) => void): Compute {
    const at = (share: number) => from + share * (to - from);
    return {
      threads: this.size,
      map: (task, input, chunks) => this.map(task, input, chunks, (done) => onProgress(at(done / chunks))),
      part: (start, end) => this.compute(at(start), at(end), onProgress),
    };
  }

  /** Gives this many assistants, or as many as the team's size allows, and starts any that are missing. */
  recruit(wanted: number): Worker[] {
    while (this.assistants.size < Math.min(wanted, this.size - 1)) {
      // geotiff loads a package that reads workerData in any thread, and fails without it.
      const assistant = new Worker(new URL("./assistant.js", import.meta.url), { workerData: {} });
      assistant.on("message", (report: AssistantReport) => this.listeners.get(report.id)?.(report));
      assistant.on("error", (error) => {
        this.assistants.delete(assistant);
        for (const [id, listener] of this.listeners) listener({ id, error: sendError(error) });
      });
      this.assistants.add(assistant);
    }
    return [...this.assistants].slice(0, wanted);
  }

  private map<Input, Result>(
    task: Task<Input, Result>,
    input: Input,
    chunks: number,
    onDone: (done: number) => void,
  ): Promise<Awaited<Result>[]> {
    const id = ++this.assignments;
    const { module, name } = task;
    const assignment: Assignment = { id, module, name, input, chunks, counters: sharedInt32(2) };
    return new Promise<Awaited<Result>[]>((resolve, reject) => {
      const results = new Array<Awaited<Result>>(chunks);
      let missing = chunks;
      const collect = (part: ChunkResults) => {
        for (const [chunk, result] of part) results[chunk] = result as Awaited<Result>;
        missing -= part.length;
        if (missing === 0) resolve(results);
      };
      this.listeners.set(id, (report) =>
        "error" in report ? reject(receiveError(report.error)) : collect(report.results),
      );
      for (const assistant of this.recruit(Math.max(0, chunks - 1))) assistant.postMessage(assignment);
      workOn(task as Task<unknown, Result>, assignment, onDone).then(collect, reject);
    }).finally(() => this.listeners.delete(id));
  }
}
