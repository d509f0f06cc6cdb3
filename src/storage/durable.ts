// Makes files outlast a power cut. A new file is safe once both it and the folder that names it have been synced.

import { mkdir, open } from "node:fs/promises";
import { dirname } from "node:path";

async function sync(path: string, flags: string): Promise<void> {
  const file = await open(path, flags);
  await file.sync().finally(() => file.close());
}

export const syncFile = (path: string): Promise<void> => sync(path, "r+");

/** Windows cannot sync a folder, and NTFS logs changes to one by itself. */
export const CAN_SYNC_FOLDERS = process.platform !== "win32";

export const syncFolder = async (path: string): Promise<void> => (CAN_SYNC_FOLDERS ? sync(path, "r") : undefined);

/** Syncs `folder` and those above it, up to and with `top`. */
export async function syncFolders(folder: string, top: string): Promise<void> {
  const folders = [folder];
  while (folders[0] !== top && folders[0] !== dirname(folders[0])) folders.unshift(dirname(folders[0]));
  await Promise.all(folders.map(syncFolder));
}

export async function makeFolder(path: string): Promise<void> {
  const first = await mkdir(path, { recursive: true });
  if (first) await syncFolders(path, dirname(first));
}
