// Turns uploaded files into stored datasets.

import { constants, copyFile, stat } from "node:fs/promises";
import { join } from "node:path";
import { sum } from "../engine/math/statistics.js";
import type { Description } from "../formats/dataset.js";
import type { ReadOptions } from "../formats/reading.js";
import type { Upload } from "../formats/upload.js";
import { type Dataset, type KeptUpload, naming, objectKey } from "../storage/datasets.js";
import type { Replacement } from "../storage/tenant/datasets.js";
import type { DataServices } from "./services.js";
import { readInThread } from "./transfers.js";

/** No parameter but `crs` changes how weights, a model or a point cloud is read, and that needs no new reading. */
const canBeReadOtherwise = (kind: Dataset["kind"], { point_cloud }: Description): boolean =>
  ["features", "table", "raster"].includes(kind) && !point_cloud;

export async function read(services: DataServices, upload: Upload, options: ReadOptions, signal: AbortSignal) {
  return { ...(await readInThread(services, services.tenant, upload, options, signal)), upload, options };
}

export type Read = Awaited<ReturnType<typeof read>>;

/** Stores what was read, with its files, where no one can see it yet. `freed` bytes are about to be given up. */
async function stage(
  services: DataServices,
  { prepared, messages, upload, options, layers }: Read,
  signal: AbortSignal,
  freed = 0,
): Promise<string> {
  const { datasets, admission } = services.storage;
  const files = canBeReadOtherwise(prepared.kind, prepared.description) ? upload.files : [];
  const paths = new Set([prepared.file, ...files.map(({ path }) => path)]);
  const bytes = sum(await Promise.all([...paths].map(async (path) => (await stat(path)).size)));
  await admission.checkStoredBytes(bytes - freed);
  const kept = files.length > 0 ? { files, options, layers } : undefined;
  return datasets.stage(prepared, { name: options.name ?? prepared.kind, messages, upload: kept }, signal);
}

/** Reads an uploaded file and stores it. If that fails or is aborted, nothing is left. */
export async function ingest(
  services: DataServices,
  upload: Upload,
  options: ReadOptions,
  signal: AbortSignal,
): Promise<Dataset> {
  return services.storage.datasets.publish(
    await stage(services, await read(services, upload, options, signal), signal),
  );
}

/** Makes what was read the dataset's contents. Gives nothing if the dataset has been changed or deleted meanwhile. */
export async function replaceWith(
  services: DataServices,
  dataset: Dataset,
  contents: Read,
  replacement: Replacement,
  signal: AbortSignal,
): Promise<Dataset | undefined> {
  const { datasets } = services.storage;
  const staged = await stage(services, contents, signal, dataset.bytes + dataset.uploadBytes);
  const replaced = await datasets.replaceContents(dataset, staged, replacement);
  await (replaced ? datasets.purgeDeleted() : datasets.delete(staged));
  return replaced;
}

/**
 * Reads what was uploaded again, with other parameters, as the dataset's new contents. Gives nothing if the dataset has
 * been changed or deleted meanwhile. If the reading fails, the dataset stays as it was.
 */
export function readAgain(
  services: DataServices,
  dataset: Dataset,
  { files: kept, options, name }: KeptUpload & { name?: string },
  signal: AbortSignal,
): Promise<Dataset | undefined> {
  const { objects, scratch } = services.storage;
  return scratch.within(async (folder) => {
    const files = kept.map(({ name, contentType }, place) => ({
      name,
      contentType,
      path: join(folder, `upload-${place}`),
    }));
    for (const [place, { path }] of files.entries()) {
      const stored = await objects.localCopy(objectKey(dataset, kept[place].object), path).catch(naming(dataset));
      // Storing the new contents moves their files, so they need copies of their own.
      if (stored !== path) await copyFile(stored, path, constants.COPYFILE_FICLONE);
    }
    return replaceWith(services, dataset, await read(services, { files, folder }, options, signal), { name }, signal);
  });
}
