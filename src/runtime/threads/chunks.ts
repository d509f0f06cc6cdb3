import type { Task } from "../../engine/parallel.js";

/** One `Compute.map`, as the threads of a team share it. */
export interface Assignment {
  id: number;
  module: string;
  name: string;
  input: unknown;
  chunks: number;
  /** Two counts in shared memory: the next chunk to take, and how many chunks are done. */
  counters: Int32Array;
}

export type ChunkResults<Result = unknown> = [chunk: number, result: Result][];

/** Takes and computes chunks until none is left. A thread that gets no chunk does not prepare the task. */
export async function workOn<Result>(
  task: Task<unknown, Result>,
  { input, chunks, counters }: Assignment,
  onDone?: (done: number) => void,
): Promise<ChunkResults<Result>> {
  const results: ChunkResults<Result> = [];
  let run: ((chunk: number) => Result) | undefined;
  try {
    for (let chunk = Atomics.add(counters, 0, 1); chunk < chunks; chunk = Atomics.add(counters, 0, 1)) {
      run ??= await task.prepare(input);
      results.push([chunk, await run(chunk)]);
      const done = Atomics.add(counters, 1, 1) + 1;
      onDone?.(done);
    }
  } catch (error) {
    Atomics.store(counters, 0, chunks);
    throw error;
  }
  return results;
}
