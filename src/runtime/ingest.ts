import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { Messages } from "../core/messages.js";
import { prepareDataset } from "../formats/dataset.js";
import type { Limits, ReadOptions } from "../formats/reading.js";
import { readUpload, type Upload } from "../formats/upload.js";
import type { Stage } from "./execute.js";

/** Reads a user's files as a dataset, in a new folder. */
export async function ingest(
  { upload, options, limits }: { upload: Upload; options: ReadOptions; limits: Limits },
  stage: Stage,
) {
  const messages = new Messages();
  const folder = mkdtempSync(join(upload.folder, "try-"));
  const data = await readUpload({ ...upload, folder }, { options, limits, messages, compute: stage("Reading", 0, 1) });
  return {
    prepared: await prepareDataset(data, join(folder, "prepared")),
    messages: messages.list,
    layers: data.layers,
  };
}
