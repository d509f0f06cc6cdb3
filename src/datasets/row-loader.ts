// Copies layers' rows into PostGIS, and removes those of deleted layers, whenever this process has nothing better to do.

import { setTimeout as sleep } from "node:timers/promises";
import { repeat } from "../core/repeat.js";
import { sridOf } from "../formats/dataset.js";
import { objectKey } from "../storage/datasets.js";
import type { HeldLayer } from "../storage/layers.js";
import type { Storage } from "../storage/storage.js";
import type { DataServices } from "./services.js";

/** How often an idle process looks for rows to load. */
const POLL_SECONDS = 0.5;
/** A busy process leaves a layer alone for this long. After that the loader takes half of one core, so that it keeps up. */
const PATIENCE_SECONDS = 30;
/** A layer that could not be loaded, as when the object store is away, is tried again after this long. */
const RETRY_SECONDS = 60;

export function startRowLoader(
  { storage, threadPool, log }: Pick<DataServices, "threadPool" | "log"> & { storage: Storage },
  isBusy: () => boolean,
): { close(): Promise<void> } {
  const { layers, copies } = storage;
  let isClosing = false;

  /** Does a short piece of work. While the process is busy, it then rests for as long as that took. */
  async function politely<T>(work: () => Promise<T>): Promise<T> {
    const started = performance.now();
    const result = await work();
    if (isBusy()) await sleep(Math.min(1000, performance.now() - started));
    return result;
  }

  async function step(held: HeldLayer): Promise<void> {
    const { key, folder, description } = held;
    if (!folder || !description) return politely(() => layers.shrink(key));
    let from = held.storedRows;
    const wasBusy = isBusy();
    const encode = (file: string) =>
      threadPool.run("encodeRows", { file, key, srid: sridOf(description), from }, { isBackground: true });
    const batches = from < description.count ? await politely(() => copies.within(objectKey({ folder }), encode)) : [];
    for (const batch of batches) {
      if (isClosing || !(await politely(() => layers.append(key, from, batch)))) return;
      from += batch.count;
      if (!wasBusy && isBusy()) break;
    }
  }

  async function loadRows(): Promise<void> {
    while (!isClosing) {
      const held = await layers.hold(isBusy() ? PATIENCE_SECONDS : 0);
      if (!held) return;
      const pause = await step(held).then(
        () => 0,
        (error) => {
          log.warn({ err: error, datasetId: held.datasetId }, "could not load a layer's rows");
          return RETRY_SECONDS;
        },
      );
      await layers.release(held.key, pause);
    }
  }

  const duty = repeat(log, [[POLL_SECONDS, loadRows]]);
  return {
    close() {
      isClosing = true;
      return duty.close();
    },
  };
}
