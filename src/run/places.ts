// The two places where `geosill run` can have its job done.

import { createWriteStream, openAsBlob } from "node:fs";
import { copyFile } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import type { Dataset, Geosill, Job, OutputRequest, ProcessId } from "../client/index.js";
import type { Message } from "../core/messages.js";
import type { Format } from "../formats/media-types.js";
import type { NamedFile } from "../formats/reading.js";
import { dataInputsOf } from "../processes/declare/data-checks.js";
import type { Process } from "../processes/declare/process.js";
import type { UserFiles } from "../runtime/direct.js";
import { localRunner } from "../runtime/runner.js";
import { inTemporaryFolder } from "../runtime/temporary.js";
import { uploadParameters } from "../runtime/upload-options.js";

export interface Order {
  process: Process;
  inputs: Record<string, unknown>;
  outputs: string[];
  /** The files that links among the inputs stand for. */
  given: Map<string, UserFiles>;
  signal: AbortSignal;
  onProgress(percent: number, label: string): void;
  onMessage(message: Message): void;
  /** Is called for each output that is a file, with the means to write it. */
  onFile(id: string, write: (format: Format, path: string) => Promise<void>): Promise<void>;
}

/** The outputs go from file to file, so they need not fit in memory. Gives those that are values. */
export function runHere({ process, inputs, outputs, given, signal, onProgress, onMessage, onFile }: Order) {
  const runner = localRunner();
  return inTemporaryFolder(async (folder) => {
    const { values, datasets } = await runner.run(
      { processId: process.id, inputs: JSON.stringify(inputs), outputs, given, folder },
      { signal, onProgress: ({ share, label }) => onProgress(100 * share, label) },
    );
    for (const message of (values.messages ?? []) as Message[]) onMessage(message);
    for (const [name, dataset] of Object.entries(datasets))
      await onFile(name, async (format, path) =>
        copyFile(await runner.inFormat({ ...dataset, name }, format, folder, signal), path),
      );
    return values;
  });
}

/** A form whose files are read from the disk as they are sent. */
export async function formOf(files: NamedFile[]): Promise<FormData> {
  const form = new FormData();
  for (const { name, path } of files) form.append("file", await openAsBlob(path), name);
  return form;
}

/** What this uploads is deleted afterwards. The job and its outputs stay. */
export async function runOnService(
  order: Order,
  client: Geosill,
  label: string | undefined,
  deliveries: Map<string, OutputRequest["deliver"]>,
): Promise<Record<string, unknown>> {
  const { process, inputs, outputs, given, signal, onProgress, onMessage, onFile } = order;
  const uploads = new Map<string, Dataset>();
  try {
    for (const { path: input, value } of dataInputsOf(process, inputs)) {
      if (!("href" in value)) continue;
      const { files = [], parameters = [] } = given.get(value.href) ?? {};
      if (files.length > 0 && !uploads.has(value.href)) {
        onProgress(0, `Reading ${files[0].name}`);
        const dataset = await client.upload(await formOf(files), uploadParameters(parameters), signal);
        uploads.set(value.href, dataset);
        for (const { level, text } of dataset.messages) onMessage({ level, text: `${input}: ${text}` });
      }
      value.href = uploads.get(value.href)?.href ?? value.href;
    }
    let id = "";
    const follow = (job: Job) => {
      id = job.id;
      onProgress(job.progress, job.message ?? "Waiting");
    };
    await client.execute(process.id as ProcessId, inputs as never, {
      outputs: Object.fromEntries(outputs.map((output) => [output, { deliver: deliveries.get(output) }])) as never,
      label,
      signal,
      onProgress: follow,
    });
    const values: Record<string, unknown> = {};
    for (const [output, { kind }] of Object.entries(process.outputs))
      if (kind === "value") values[output] = await client.value(id, output);
    for (const message of (values.messages ?? []) as Message[]) onMessage(message);
    for (const [output, dataset] of Object.entries(await client.outputs(id)))
      await onFile(output, async (format, path) =>
        pipeline((await client.open(dataset, format.name)).body ?? [], createWriteStream(path), { signal }),
      );
    return values;
  } finally {
    await Promise.allSettled([...uploads.values()].map(({ id }) => client.deleteDataset(id)));
  }
}
