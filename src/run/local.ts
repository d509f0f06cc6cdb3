import { randomInt } from "node:crypto";
import { copyFile, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Refusal } from "../core/refusal.js";
import type { PreparedDataset } from "../formats/dataset.js";
import { isSentAsStored } from "../formats/media-types.js";
import { checkAgainstData, dataInputsOf } from "../processes/declare/data-checks.js";
import type { Process } from "../processes/declare/process.js";
import { parseRequest } from "../processes/declare/request.js";
import { ThreadPool } from "../runtime/threads/pool.js";
import { parseUploadOptions } from "../runtime/upload-options.js";
import { readSettings } from "../settings.js";
import type { Finished, Runner } from "./runner.js";

/** Runs the job in the threads that a worker would, with no database, queue or port. */
export async function localRunner(process: Process, signal: AbortSignal): Promise<Runner> {
  const { limits, computeThreads } = readSettings(globalThis.process.env);
  const threads = new ThreadPool(1, computeThreads);
  const root = await mkdtemp(join(tmpdir(), "geosill-"));
  const newFolder = () => mkdtemp(join(root, "part-"));
  const added = new Map<string, PreparedDataset & { name: string }>();
  return {
    async add(given, query) {
      const options = parseUploadOptions(query);
      const folder = await newFolder();
      // Readers may move their files, so they must not get the user's own.
      const files = given.map(({ name }, index) => ({ name, path: join(folder, `upload-${index}`) }));
      await Promise.all(files.map(({ path }, index) => copyFile(given[index].path, path)));
      const { prepared, messages } = await threads.run(
        "ingest",
        { upload: { files, folder }, options, limits },
        { signal },
      );
      const href = `file-${added.size}`;
      added.set(href, { ...prepared, name: options.name ?? files[0].name });
      return { href, messages };
    },
    async run(inputs, outputs, onProgress) {
      const request = parseRequest(process, inputs, outputs);
      const link = dataInputsOf(process, request.inputs).find(({ value }) => "href" in value && !added.has(value.href));
      if (link) throw new Refusal(`${link.path}: a link needs a service. Give --url, or a local file.`, 400);
      checkAgainstData(process, request.inputs, (input) => ("href" in input ? added.get(input.href) : undefined));
      const sources = new Map(
        [...added].map(([href, { name, description, file, layout }]) => [
          href,
          { name, description, file, layout: layout ?? null },
        ]),
      );
      const execution = {
        processId: process.id,
        request,
        sources,
        limits,
        drawnSeed: randomInt(1, 2 ** 28),
        folder: await newFolder(),
        mayShare: false,
      };
      const { values, datasets } = await threads.run("execute", execution, {
        signal,
        onProgress: ({ share, label }) => onProgress(100 * share, label),
      });
      const files = Object.entries(datasets).map(([id, { kind, file, layout = null }]): Finished["files"][number] => ({
        id,
        kind,
        async save(format, path) {
          const target = isSentAsStored(format, layout) ? file : join(await newFolder(), `copy.${format.extension}`);
          if (!isSentAsStored(format, layout))
            await threads.run(
              "convert",
              { kind, source: file, layout, format: format.name, target, name: id },
              { signal },
            );
          await copyFile(target, path);
        },
      }));
      return { values, files };
    },
    close: () => threads.close().then(() => rm(root, { recursive: true, force: true })),
  };
}
