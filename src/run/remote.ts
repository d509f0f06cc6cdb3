import { createWriteStream, openAsBlob } from "node:fs";
import { pipeline } from "node:stream/promises";
import { type Dataset, Geosill, type Job, type ProcessId } from "../client/index.js";
import type { Process } from "../processes/declare/process.js";
import type { Runner } from "./runner.js";

/** Runs the job on a service. What it uploaded is deleted afterwards; the job and its outputs stay. */
export function remoteRunner(process: Process, url: string, key: string | undefined, signal: AbortSignal): Runner {
  const client = new Geosill(url, key);
  const uploads: string[] = [];
  return {
    async add(files, options) {
      const form = new FormData();
      for (const { name, path } of files) form.append("file", await openAsBlob(path), name);
      const dataset = await client.json<Dataset>(`/datasets?${new URLSearchParams(options)}`, {
        method: "POST",
        body: form,
        signal,
      });
      uploads.push(dataset.href);
      return dataset;
    },
    async run(inputs, outputs, onProgress) {
      let id = "";
      const follow = (job: Job) => {
        id = job.id;
        onProgress(job.progress, job.message ?? "Waiting");
      };
      await client.execute(process.id as ProcessId, inputs as never, {
        outputs: outputs as never[],
        signal,
        onProgress: follow,
      });
      const valueIds = Object.keys(process.outputs).filter((output) => process.outputs[output].kind === "value");
      const values = await Promise.all(
        valueIds.map(async (output) => [output, await client.json(`/jobs/${id}/results/${output}`)]),
      );
      return {
        values: Object.fromEntries(values),
        files: Object.entries(await client.outputs(id)).map(([output, dataset]) => ({
          id: output,
          kind: dataset.kind,
          save: async (format, path) =>
            pipeline((await client.open(dataset, format.name)).body ?? [], createWriteStream(path), { signal }),
        })),
      };
    },
    async close() {
      await Promise.allSettled(uploads.map((href) => client.request(href, { method: "DELETE" })));
    },
  };
}
