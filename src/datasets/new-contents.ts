// A new file under a dataset's id. It is read as the last one was, unless the caller or the file itself says otherwise.

import { LOCAL } from "../core/crs.js";
import { Refusal } from "../core/refusal.js";
import { listed } from "../core/wording.js";
import type { Description } from "../formats/dataset.js";
import type { ReadOptions } from "../formats/reading.js";
import type { Upload } from "../formats/upload.js";
import type { Dataset } from "../storage/datasets.js";
import { type Read, read, replaceWith } from "./ingest.js";
import type { DataServices } from "./services.js";

/** How a reader's warning starts when `crs` overrules the system that a file states. */
const OVERRULED = "The file says it is in";

const isPlaced = ({ crs }: Description): boolean => crs !== null && crs !== LOCAL.id;
const fitsDegrees = ({ bbox }: Description): boolean =>
  bbox?.every((value, place) => Math.abs(value) <= (place % 2 ? 90 : 360)) ?? false;

/** The parameters of a file that was not kept are unknown, but for the system that they led to. */
function earlierOptions({ upload, kind, description }: Dataset): ReadOptions {
  if (upload) return upload.options;
  return (kind === "features" || kind === "raster") && description.crs ? { crs: description.crs } : {};
}

/** Whether the new file shows that it is in another system than the one that was given for the last. */
function disagrees(dataset: Dataset, { prepared, messages }: Read): boolean {
  const overruling = messages.find(({ text }) => text.startsWith(OVERRULED))?.text;
  if (!overruling) return fitsDegrees(prepared.description) && !fitsDegrees(dataset.description);
  if (dataset.messages.some(({ text }) => text === overruling)) return false;
  // The last file may have stated the same, and been corrected for that.
  if (dataset.correctedCrs)
    throw new Refusal(
      `crs: the file states another system than ${dataset.description.crs}, to which the dataset was corrected. Give crs, as the one that is right.`,
    );
  return true;
}

function refuseMismatch({ kind, description }: Dataset, { prepared }: Read, isCrsChosen: boolean): void {
  // Features serve wherever a table does.
  if (prepared.kind !== kind && !(kind === "table" && prepared.kind === "features"))
    throw new Refusal(
      `The dataset is of the kind "${kind}", and this file is of the kind "${prepared.kind}". ${kind === "features" && prepared.kind === "table" ? "Name its coordinate fields with x and y, or upload" : "Upload"} it as a dataset of its own.`,
    );
  if (isPlaced(description) && !isPlaced(prepared.description) && !isCrsChosen)
    throw new Refusal(`crs: the file states no system, and the last one was in ${description.crs}. Give crs.`);
}

/**
 * `changes` go on top of the last file's parameters, and one that is undefined is taken back. Gives nothing if the
 * dataset has been changed or deleted meanwhile. If the file is refused, the dataset stays as it was.
 */
export async function giveNewContents(
  services: DataServices,
  dataset: Dataset,
  upload: Upload,
  changes: ReadOptions,
  signal: AbortSignal,
): Promise<Dataset | undefined> {
  const options = { ...earlierOptions(dataset), ...changes };
  const kept = Object.keys(options).filter((name) => name !== "name" && !(name in changes));
  const readWith = (given: ReadOptions) =>
    read(services, upload, given, signal).catch((error) => (error instanceof Refusal ? error : Promise.reject(error)));

  let found = await readWith(options);
  if (kept.includes("crs") && (found instanceof Refusal ? found.status !== 413 : disagrees(dataset, found))) {
    const alone = await readWith({ ...options, crs: undefined });
    if (!(alone instanceof Refusal) && isPlaced(alone.prepared.description)) found = alone;
  }
  if (found instanceof Refusal) {
    const remedy = ` It was read with the last file's ${listed(kept, 20)}. To leave one out, give it empty, as in ${kept[0]}=.`;
    throw new Refusal(found.message + (kept.length > 0 ? remedy : ""), found.status);
  }
  refuseMismatch(dataset, found, "crs" in changes);
  return replaceWith(services, dataset, found, { name: changes.name, isNewFile: true }, signal);
}
