// Files that go when their work ends, even if the process is told to stop first. Listeners are set only meanwhile.

import { mkdtempSync, rmSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** A thread may still be adding files when the process ends. */
const THOROUGHLY = { recursive: true, force: true, maxRetries: 3 };
const paths = new Set<string>();

function removeAll(): void {
  for (const path of paths) rmSync(path, THOROUGHLY);
}

/** A program that listens to the signal decides for itself. Any other ends as it would have without this listener. */
function onSignal(signal: NodeJS.Signals): void {
  process.off(signal, onSignal);
  if (process.listenerCount(signal) > 0) return;
  removeAll();
  process.kill(process.pid, signal);
}

export async function temporarily<T>(path: string, work: () => Promise<T>): Promise<T> {
  if (paths.size === 0) {
    process.on("exit", removeAll);
    for (const signal of SIGNALS) process.prependListener(signal, onSignal);
  }
  paths.add(path);
  try {
    return await work();
  } finally {
    await rm(path, THOROUGHLY);
    paths.delete(path);
    if (paths.size === 0) {
      process.off("exit", removeAll);
      for (const signal of SIGNALS) process.off(signal, onSignal);
    }
  }
}

export function inTemporaryFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(resolve(tmpdir()), "geosill-"));
  return temporarily(folder, () => work(folder));
}
