import { mkdir, mkdtemp, readdir, rm, stat, statfs, utimes } from "node:fs/promises";
import { join } from "node:path";

/**
 * With less room than this the disk counts as full. It is low, so that readiness fails only when hardly any job could
 * run.
 */
const MIN_FREE_BYTES = 2 ** 20;

/** Folders for files on their way in or out. They sit beside the objects on disk, so that storing one is a rename. */
export class Scratch {
  private readonly inUse = new Set<string>();

  constructor(private readonly root: string) {}

  /** Makes a folder, which lasts until it is given to `remove`. */
  async make(): Promise<string> {
    await mkdir(this.root, { recursive: true });
    const folder = await mkdtemp(join(this.root, "work-"));
    this.inUse.add(folder);
    return folder;
  }

  async remove(folder: string): Promise<void> {
    this.inUse.delete(folder);
    await rm(folder, { recursive: true, force: true });
  }

  async within<T>(work: (folder: string) => Promise<T>): Promise<T> {
    const folder = await this.make();
    return Promise.resolve(folder)
      .then(work)
      .finally(() => this.remove(folder));
  }

  /** Rejects if there is next to no room. */
  async check(): Promise<void> {
    await mkdir(this.root, { recursive: true });
    const { bavail, bsize } = await statfs(this.root);
    if (bavail * bsize < MIN_FREE_BYTES) throw new Error("No space left on the disk.");
  }

  /** Marks this process's folders as alive, and removes those that no process has marked for `seconds`. */
  async sweep(seconds: number): Promise<void> {
    const now = new Date();
    // Any folder may vanish meanwhile, which is as good as swept.
    const ignore = () => undefined;
    for (const name of (await readdir(this.root).catch(ignore)) ?? []) {
      const folder = join(this.root, name);
      if (this.inUse.has(folder)) await utimes(folder, now, now).catch(ignore);
      else if (((await stat(folder).catch(ignore))?.mtimeMs ?? Infinity) <= now.getTime() - 1000 * seconds)
        await rm(folder, { recursive: true, force: true });
    }
  }
}
