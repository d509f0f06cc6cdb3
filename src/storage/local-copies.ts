import { createWriteStream } from "node:fs";
import { truncate, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { type Attempted, BLOCK_BYTES, type FileSource, type PartialFile } from "../core/partial-file.js";
import type { ObjectStore } from "./objects/store.js";
import type { Scratch } from "./scratch.js";

/** A copy is kept this long after its last use, since a layer's pages and a map's views come in quick succession. */
const LINGER_MS = 20_000;
/** So many ranges are fetched at once for one reader. */
const LANES = 16;
/** A long range is cut into ranges of so many blocks, which lanes can share. */
const BLOCKS_PER_RANGE = 16;

/** An object as a local file, which is filled as readers ask for its blocks. */
class Copy {
  readonly file: PartialFile;
  private readonly arrivals = new Map<number, Promise<void>>();

  constructor(
    private readonly objects: ObjectStore,
    private readonly key: string,
    private readonly size: number,
    path: string,
  ) {
    this.file = { path, fetched: new Uint8Array(Math.ceil(size / BLOCK_BYTES)) };
  }

  /** A range is claimed only as its turn comes, so that a page never waits in line behind the copy of a whole object. */
  async fetch(blocks: Iterable<number>): Promise<void> {
    const { arrivals } = this;
    const wanted = Int32Array.from(new Set(blocks)).sort();
    let at = 0;
    const lane = async () => {
      while (at < wanted.length) {
        const from = wanted[at++];
        if (!arrivals.has(from)) {
          const range = [from];
          while (range.length < BLOCKS_PER_RANGE && wanted[at] === from + range.length && !arrivals.has(wanted[at]))
            range.push(wanted[at++]);
          const arrival = this.fetchRange(from, from + range.length);
          for (const block of range) arrivals.set(block, arrival);
          arrival.catch(() => range.map((block) => arrivals.delete(block)));
        }
        await arrivals.get(from);
      }
    };
    await Promise.all(Array.from({ length: LANES }, lane));
  }

  private async fetchRange(from: number, to: number): Promise<void> {
    const [start, end] = [from * BLOCK_BYTES, Math.min(this.size, to * BLOCK_BYTES) - 1];
    const body = await this.objects.read(this.key, { start, end });
    const target = createWriteStream(this.file.path, { flags: "r+", start });
    await pipeline(body, target);
    if (target.bytesWritten !== end + 1 - start)
      throw new Error("The object store sent another range than was asked for.");
    this.file.fetched.fill(1, from, to);
  }
}

interface Loan {
  copy: Promise<Copy>;
  users: number;
  timer?: NodeJS.Timeout;
}

/** Objects as local files. Each block is fetched once for all who need it at about the same time. */
export class LocalCopies {
  private readonly loans = new Map<string, Loan>();

  constructor(
    private readonly objects: ObjectStore,
    private readonly scratch: Scratch,
  ) {}

  async within<T>(key: string, work: (path: string) => Promise<T>): Promise<T> {
    if (this.objects.isLocal) return work(await this.objects.localCopy(key, ""));
    return this.lend(key, async (copy) => {
      await copy.fetch(copy.file.fetched.keys());
      return work(copy.file.path);
    });
  }

  /** Runs a reader until it lacks nothing, and fetches only the blocks that it asks for. `whole` is a copy at hand. */
  read<T>(key: string, attempt: (file: FileSource) => Promise<Attempted<T>>, whole?: string): Promise<T> {
    async function finish(file: FileSource, copy?: Copy): Promise<T> {
      for (;;) {
        const outcome = await attempt(file);
        if ("result" in outcome) return outcome.result;
        await copy?.fetch(outcome.missing);
      }
    }
    if (whole) return finish(whole);
    return this.objects.isLocal ? this.within(key, finish) : this.lend(key, (copy) => finish(copy.file, copy));
  }

  async close(): Promise<void> {
    await Promise.all([...this.loans.keys()].map((key) => this.end(key)));
  }

  private async lend<T>(key: string, work: (copy: Copy) => Promise<T>): Promise<T> {
    const loan = this.loans.get(key) ?? { copy: this.open(key), users: 0 };
    this.loans.set(key, loan);
    clearTimeout(loan.timer);
    loan.users++;
    const copy = await loan.copy.catch((error) => {
      this.loans.delete(key);
      throw error;
    });
    try {
      return await work(copy);
    } finally {
      if (--loan.users === 0) loan.timer = setTimeout(() => this.end(key), LINGER_MS).unref();
    }
  }

  private async open(key: string): Promise<Copy> {
    const size = await this.objects.size(key);
    const path = join(await this.scratch.make(), "object");
    try {
      await writeFile(path, "");
      await truncate(path, size);
    } catch (error) {
      await this.scratch.remove(dirname(path));
      throw error;
    }
    return new Copy(this.objects, key, size, path);
  }

  /** A folder that cannot be removed now is left for the sweeper. */
  private async end(key: string): Promise<void> {
    const loan = this.loans.get(key);
    this.loans.delete(key);
    await loan?.copy.then(({ file }) => this.scratch.remove(dirname(file.path))).catch(() => {});
  }
}
