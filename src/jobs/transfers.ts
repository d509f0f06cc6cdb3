// Datasets on their way in and out.
import { join } from "node:path";
import type { Format } from "../formats/media-types.js";
import type { ReadOptions } from "../formats/reading.js";
import type { Upload } from "../formats/upload.js";
import { type Dataset, objectKey } from "../storage/datasets.js";
import type { Services } from "./services.js";

/** Reads an uploaded file and stores it. If that fails or is aborted, nothing is left. */
export async function ingest(
  { chores, storage, settings }: Services,
  tenant: string,
  upload: Upload,
  options: ReadOptions,
  signal: AbortSignal,
): Promise<Dataset> {
  const { prepared, messages } = await chores.run("ingest", { upload, options, limits: settings.limits }, { signal });
  const id = await storage.datasets.stage(prepared, { tenant, name: options.name ?? prepared.kind, messages }, signal);
  return storage.datasets.publish(id);
}

export interface StoredObject {
  key: string;
  size: number;
}

const converting = new Map<string, Promise<void>>();

/** The object that holds a dataset in a format. It is converted on first use and kept, so that byte ranges are cheap. */
export async function objectInFormat(
  { chores, storage }: Services,
  dataset: Dataset,
  format: Format,
): Promise<StoredObject | undefined> {
  if (format.isStored) return { key: objectKey(dataset.id), size: dataset.bytes };
  const { objects, scratch, datasets } = storage;
  const name = `copy.${format.extension}`;
  const key = objectKey(dataset.id, name);
  const convert = () =>
    scratch.within(async (folder) => {
      const target = join(folder, name);
      await chores.run("convert", {
        source: await objects.localCopy(objectKey(dataset.id), join(folder, "source")),
        target,
      });
      await datasets.keepCopy(dataset.id, name, target);
    });
  let size = await objects.size(key);
  if (size === null) {
    if (!converting.has(key))
      converting.set(
        key,
        convert().finally(() => converting.delete(key)),
      );
    await converting.get(key);
    size = await objects.size(key);
  }
  return size === null ? undefined : { key, size };
}
