// What the service does around a job, for a caller who has no service: check the request, and read its files.

import { constants, copyFileSync, mkdtempSync } from "node:fs";
import { join } from "node:path";
import { Refusal, refusedAs } from "../core/refusal.js";
import type { Limits, NamedFile } from "../formats/reading.js";
import { dataInputsOf } from "../processes/declare/data-checks.js";
import { parseRequest } from "../processes/declare/request.js";
import { loadProcess } from "../processes/loaders.js";
import { type Execution, execute, type Outcome, type Stage } from "./execute.js";
import type { Source } from "./sources.js";
import { parseUploadOptions, uploadParameters } from "./upload-options.js";

/** A user's file and its companions, with the parameters of an upload. */
export interface UserFiles {
  files: NamedFile[];
  parameters: [string, string][];
}

export interface DirectRequest {
  processId: string;
  /** The inputs as JSON text, in any spelling that the service takes. */
  inputs: string;
  outputs: string[];
  /** The data that each `href` among the inputs stands for. */
  given: Map<string, Source | UserFiles>;
  folder: string;
}

async function readFiles(given: UserFiles, limits: Limits, scratch: string, stage: Stage): Promise<Source> {
  const options = parseUploadOptions(uploadParameters(given.parameters));
  const folder = mkdtempSync(join(scratch, "input-"));
  // Readers may link and rewrite their files, so they must not get the user's own.
  const files = given.files.map(({ name }, index) => ({ name, path: join(folder, `upload-${index}`) }));
  for (const [index, { path }] of given.files.entries())
    copyFileSync(path, files[index].path, constants.COPYFILE_FICLONE);
  const { ingest } = await import("./ingest.js");
  const { prepared, messages } = await ingest({ upload: { files, folder }, options, limits }, () =>
    stage(`Reading ${files[0].name}`, 0, 0),
  );
  return { ...prepared, name: options.name ?? files[0].name, messages };
}

export async function runDirectly(
  { inputs, outputs, given, ...execution }: DirectRequest & Pick<Execution, "limits" | "drawnSeed">,
  stage: Stage,
): Promise<Outcome> {
  const { processId, limits, folder } = execution;
  const process = await loadProcess(processId);
  const request = parseRequest(process, JSON.parse(inputs), outputs);
  const sources = new Map<string, Source>();
  for (const { path, value } of dataInputsOf(process, request.inputs)) {
    if (!("href" in value) || sources.has(value.href)) continue;
    const data = given.get(value.href);
    if (!data) throw new Refusal(`${path}: a link needs a service. Give a local file, as { path: "wells.csv" }.`, 400);
    const source =
      "files" in data
        ? await readFiles(data, limits, folder, stage).catch((error) => Promise.reject(refusedAs(path, error)))
        : data;
    sources.set(value.href, source);
  }
  const { values, datasets } = await execute({ ...execution, request, sources }, stage);
  // As over HTTP, a figure that is not a number is null.
  return { values: JSON.parse(JSON.stringify(values)), datasets };
}
