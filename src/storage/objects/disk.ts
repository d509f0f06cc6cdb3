import { randomUUID } from "node:crypto";
import { access, constants, copyFile, mkdir, open, readdir, rename, rm, stat } from "node:fs/promises";
import { dirname, join, relative, sep } from "node:path";
import { makeFolder, syncFile, syncFolders } from "../durable.js";
import { MissingObject } from "../outage.js";
import type { ObjectStore } from "./store.js";

/** Node's usual 64 KiB makes sending a large object take four times as many turns of the event loop. */
const PIECE_BYTES = 2 ** 18;

const hasCode = (error: unknown, code: string): boolean => (error as NodeJS.ErrnoException).code === code;

function missing(error: unknown): never {
  throw hasCode(error, "ENOENT") ? new MissingObject("The object store has no such object.") : error;
}

export async function diskStore(root: string): Promise<ObjectStore> {
  await makeFolder(root);
  const pathOf = (key: string) => join(root, key);
  return {
    isLocal: true,
    async put(key, file) {
      const path = pathOf(key);
      await Promise.all([mkdir(dirname(path), { recursive: true }), syncFile(file)]);
      try {
        await rename(file, path);
      } catch (error) {
        if (!hasCode(error, "EXDEV")) throw error;
        // Across file systems: copy first, so that the object still appears whole or not at all.
        const partial = `${path}.${randomUUID()}`;
        await copyFile(file, partial);
        await syncFile(partial);
        await rename(partial, path);
      }
      // Another object may have made a folder on the way, and not have synced it yet.
      await syncFolders(dirname(path), root);
    },
    size: (key) => stat(pathOf(key)).then(({ size }) => size, missing),
    read: async (key, range) =>
      (await open(pathOf(key)).catch(missing)).createReadStream({ ...range, highWaterMark: PIECE_BYTES }),
    localCopy: (key) => access(pathOf(key)).then(() => pathOf(key), missing),
    async removeFolder(folder, only) {
      if (!only) return rm(pathOf(folder), { recursive: true, force: true });
      const entries = await readdir(pathOf(folder), { recursive: true, withFileTypes: true }).catch((error) =>
        hasCode(error, "ENOENT") ? [] : Promise.reject(error),
      );
      for (const entry of entries) {
        const path = join(entry.parentPath, entry.name);
        if (entry.isFile() && only.test(relative(pathOf(folder), path).replaceAll(sep, "/")))
          await rm(path, { force: true });
      }
    },
    check: () => access(root, constants.W_OK),
    close() {},
  };
}
