// Everything that must not run on the event loop. Tasks read and write local files, and nothing else.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gridCovering } from "../../engine/data/raster.js";
import type { Compute } from "../../engine/parallel.js";
import { Messages } from "../../engine/wording.js";
import { convertDataset } from "../../formats/convert.js";
import { prepareDataset } from "../../formats/dataset.js";
import { writeCog } from "../../formats/gdal/cog.js";
import { resolveCrs } from "../../formats/gdal/crs.js";
import type { Limits, ReadOptions } from "../../formats/reading.js";
import { readUpload, type Upload } from "../../formats/upload.js";
import { execute } from "../../processes/execute.js";

export type Stage = (label: string, from: number, to: number) => Compute;

export const tasks = {
  execute,

  async ingest({ upload, options, limits }: { upload: Upload; options: ReadOptions; limits: Limits }) {
    const messages = new Messages();
    const data = await readUpload(upload, { options, limits, messages });
    return { prepared: await prepareDataset(data, join(upload.folder, "prepared")), messages: messages.list };
  },

  convert: ({ source, target }: { source: string; target: string }) => convertDataset(source, target),

  resolveCrs: (text: string) => resolveCrs(text),

  /** Loads and compiles GDAL, so that the first request does not pay for it. */
  async warmUp(_: undefined) {
    const crs = await resolveCrs("EPSG:3857");
    const bands = [{ name: "", cells: new Float32Array(600 * 600).map((_, cell) => Math.sin(cell)) }];
    const folder = mkdtempSync(join(tmpdir(), "geosill-"));
    const raster = { grid: gridCovering([0, 0, 600, 600], 1), crs, bands };
    await writeCog(join(folder, "warm-up"), raster).finally(() => rmSync(folder, { recursive: true }));
  },
} satisfies Record<string, (input: never, stage: Stage) => Promise<unknown>>;

export type Tasks = typeof tasks;
