/**
 * Work that splits into numbered chunks. `prepare` runs once in each thread that takes part, on a structured clone of
 * the input, so large arrays belong in shared memory. A chunk's result must not depend on which thread ran it, or on
 * what that thread ran before: that is what makes results identical for any number of threads.
 */
export interface Task<Input, Result> {
  /** Other threads find the task as the export `name` of `module`. */
  module: string;
  name: string;
  prepare(input: Input): ((chunk: number) => Result) | Promise<(chunk: number) => Result>;
}

export function defineTask<Input, Result>(
  module: string,
  name: string,
  prepare: Task<Input, Result>["prepare"],
): Task<Input, Result> {
  return { module, name, prepare };
}

/** A large part of a job that another machine could compute. Input and result are typed arrays and plain JSON. */
export interface Piece<Input, Result extends object> {
  name: string;
  /** `folder` is for files that need not outlast the call. */
  run(input: Input, number: number, compute: Compute, folder?: string): Promise<Result>;
}

/** Has the pieces computed wherever there is room, and gives their results in order. */
export type Share = <Input, Result extends object>(
  piece: Piece<Input, Result>,
  input: Input,
  count: number,
  compute: Compute,
) => AsyncIterable<Result>;

export interface Compute {
  /** This is present only if there are other workers to take pieces. */
  share?: Share;
  /** How many threads there are, if more than one. No result may depend on it. */
  threads?: number;
  /** Runs every chunk, and gives the results in chunk order. */
  map<Input, Result>(task: Task<Input, Result>, input: Input, chunks: number): Promise<Awaited<Result>[]>;
  /** Gives the same threads for one step of the work, whose progress runs between these shares of the whole. */
  part(from: number, to: number): Compute;
}

export const singleThread: Compute = {
  async map(task, input, chunks) {
    const run = await task.prepare(input);
    const results = [];
    for (let chunk = 0; chunk < chunks; chunk++) results.push(await run(chunk));
    return results;
  },
  part: () => singleThread,
};

export const chunkCount = (items: number, perChunk: number): number => Math.ceil(items / perChunk);
