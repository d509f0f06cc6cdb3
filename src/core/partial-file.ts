// Reading a stored object of which only some blocks are at hand. A reader that meets a missing one says so, and is run
// again once that has been fetched. So readers stay synchronous, and no thread waits for the network.

/** A smaller block would save hardly any time, since a request to an object store costs more than sending this much. */
export const BLOCK_BYTES = 2 ** 16;

/** A file of the object's size. `fetched` has a 1 for each block that holds the object's bytes. */
export interface PartialFile {
  path: string;
  fetched: Uint8Array;
}

/** A plain path is a whole file. */
export type FileSource = string | PartialFile;

class Unfetched extends Error {
  constructor(readonly blocks: number[]) {
    super("Some blocks of the file have not been fetched.");
  }
}

/** The path at which these bytes can be read. */
export function pathTo(source: FileSource, offset = 0, length = 0): string {
  if (typeof source === "string") return source;
  const missing: number[] = [];
  for (let block = Math.floor(offset / BLOCK_BYTES); length > 0 && block * BLOCK_BYTES < offset + length; block++)
    if (source.fetched[block] === 0) missing.push(block);
  if (missing.length > 0) throw new Unfetched(missing);
  return source.path;
}

function blocksIn(error: unknown): number[] {
  if (error instanceof Unfetched) return error.blocks;
  throw error;
}

/** As `map`, but it goes on past missing blocks, so that those of all items are fetched side by side. */
export function readEach<Item, Result>(items: readonly Item[], read: (item: Item) => Result): Result[] {
  const missing: number[][] = [];
  const results = items.map((item) => {
    try {
      return read(item);
    } catch (error) {
      return missing.push(blocksIn(error));
    }
  });
  if (missing.length > 0) throw new Unfetched(missing.flat());
  return results as Result[];
}

export type Attempted<Result> = { result: Result } | { missing: number[] };

/** Makes a reader give the blocks that it lacks as its answer, which can pass between threads. */
export const attempting =
  <Order, Result>(read: (order: Order) => Result | Promise<Result>) =>
  async (order: Order): Promise<Attempted<Result>> => {
    try {
      return { result: await read(order) };
    } catch (error) {
      return { missing: blocksIn(error) };
    }
  };
