// Datasets on their way in and out.

import { createHash } from "node:crypto";
import { stat } from "node:fs/promises";
import { join } from "node:path";
import type { Crs } from "../core/crs.js";
import { VERSION } from "../core/version.js";
import { sum } from "../engine/math/statistics.js";
import { type Format, isSentAsStored } from "../formats/media-types.js";
import { checkWholeCloud, type ReadOptions } from "../formats/reading.js";
import type { Upload } from "../formats/upload.js";
import { Semaphore } from "../runtime/threads/semaphore.js";
import type { StoredObject, Variant } from "../storage/conversions.js";
import { type Dataset, objectKey, titleOf } from "../storage/datasets.js";
import type { DataServices } from "./services.js";
import { isStreamed } from "./text-stream.js";

/** Only two large files are worked on at once, which leaves threads free for small files and quick queries. */
const largeFiles = new Semaphore(2);
/** A judgement: a smaller size makes more files wait their turn, and a larger one lets them fill the pool for longer. */
const LARGE_BYTES = 4 * 2 ** 20;
export const inTurn = <T>(tenant: string, bytes: number, work: () => Promise<T>): Promise<T> =>
  bytes > LARGE_BYTES ? largeFiles.within(tenant, work) : work();

/**
 * A reader gets a minute, and 10 seconds for each MiB up to 300 MiB. A file that takes longer is taken to be damaged.
 */
const secondsToRead = (bytes: number): number => Math.ceil(60 + 10 * Math.min(bytes / 2 ** 20, 300));

export async function readInThread(
  { threadPool, settings }: Pick<DataServices, "threadPool" | "settings">,
  tenant: string,
  upload: Upload,
  options: ReadOptions,
  signal: AbortSignal,
) {
  const bytes = sum(await Promise.all(upload.files.map(async ({ path }) => (await stat(path)).size)));
  const seconds = secondsToRead(bytes);
  const timeLimit = {
    seconds,
    refusal: `The file could not be read in ${seconds} seconds. It may be damaged; export it again, or split it.`,
  };
  return inTurn(tenant, bytes, () =>
    threadPool.run("ingest", { upload, options, limits: settings.limits }, { signal, timeLimit, tenant }),
  );
}

const making = new Map<string, Promise<StoredObject | undefined>>();

/**
 * A copy of a dataset, which `write` makes from the stored object on first use. It is kept until the dataset changes. There
 * is none if the dataset has gone meanwhile.
 */
export function keptCopy(
  { storage }: DataServices,
  dataset: Dataset,
  variant: Variant,
  write: (source: string, target: string) => Promise<unknown>,
): Promise<StoredObject | undefined> {
  const { objects, scratch, conversions, admission } = storage;
  const checkQuota = async (more: number) => variant.isProjected && (await admission.checkStoredBytes(more));
  async function make(folder: string): Promise<StoredObject | undefined> {
    await checkQuota(0);
    const target = join(folder, variant.name);
    const source = await objects.localCopy(objectKey(dataset), join(folder, "source"));
    await inTurn(dataset.tenant, dataset.bytes, () => write(source, target));
    await checkQuota((await stat(target)).size);
    return conversions.keep(dataset, variant, target);
  }
  const work = `${dataset.id} ${dataset.revision} ${variant.name}`;
  const findOrMake = async () => (await conversions.find(dataset, variant)) ?? scratch.within(make);
  const copy = making.get(work) ?? findOrMake().finally(() => making.delete(work));
  making.set(work, copy);
  return copy;
}

/** The object that holds a dataset in a format. It is converted on first use and kept, so that byte ranges are cheap. */
export async function objectInFormat(
  services: DataServices,
  dataset: Dataset,
  format: Format,
  crs?: Crs,
): Promise<StoredObject | undefined> {
  if (isSentAsStored(format, dataset.layout)) return { key: objectKey(dataset), size: dataset.bytes };
  const { point_cloud, count } = dataset.description;
  if (point_cloud && (crs || !format.isStreamable))
    checkWholeCloud(count, services.settings.limits, "Ask for csv or geojson, without crs.");
  const system = crs ? `-${createHash("sha256").update(crs.id).digest("hex").slice(0, 16)}` : "";
  // A range of streamed text is served from a copy, which must then be this release's.
  const release = isStreamed(dataset, format) ? `-${VERSION}` : "";
  const variant = { name: `${format.name}${system}${release}.${format.extension}`, isProjected: crs !== undefined };
  const { tenant, kind, layout, correctedCrs, processId, outputId } = dataset;
  // Programs open a file's layer by its name, so that changes only for a job that was given a label.
  const name = dataset.isLabelled ? titleOf(dataset) : dataset.name;
  const conversion = { kind, layout, format: format.name, name, correctedCrs, crs, processId, outputId };
  return keptCopy(services, dataset, variant, (source, target) =>
    services.threadPool.run("convert", { ...conversion, source, target }, { tenant }),
  );
}
