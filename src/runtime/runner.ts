// Runs and converts in threads of this process, for the library, the command line and the tests.

import { randomInt } from "node:crypto";
import { mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import { mapValues } from "../core/json.js";
import type { PreparedDataset } from "../formats/dataset.js";
import { type Format, isSentAsStored } from "../formats/media-types.js";
import type { Limits } from "../formats/reading.js";
import { readSettings } from "../settings.js";
import type { DirectRequest } from "./direct.js";
import type { Origin } from "./symbology.js";
import { type RunOptions, ThreadPool } from "./threads/pool.js";

export class Runner {
  private preloading: Promise<unknown> | undefined;

  constructor(
    readonly threads: Pick<ThreadPool, "run">,
    private readonly limits: Limits,
    private readonly drawSeed = () => randomInt(1, 2 ** 28),
  ) {}

  /** Has a thread load a process's code while the caller is busy. Any fault is left for the run to report. */
  preload(processId: string): void {
    this.preloading = this.threads.run("preload", processId).catch(() => {});
  }

  /** Gives the outputs as files in the request's folder. */
  async run(request: DirectRequest, options?: RunOptions) {
    await this.preloading;
    const order = { ...request, limits: this.limits, drawnSeed: this.drawSeed() };
    // Runs take their turns as one tenant, so that saving an output does not wait for all that are queued.
    const outcome = await this.threads.run("runDirectly", order, { ...options, tenant: "runs" });
    const { processId } = request;
    return {
      ...outcome,
      datasets: mapValues(outcome.datasets, (made, outputId) => ({ ...made, processId, outputId })),
    };
  }

  /** Gives the path of a file that holds the dataset in this format. If one has to be made, it lies in `folder`. */
  async inFormat(
    dataset: PreparedDataset & Origin & { name: string },
    format: Format,
    folder: string,
    signal?: AbortSignal,
  ) {
    const { kind, name, file: source, layout = null, processId, outputId } = dataset;
    if (isSentAsStored(format, layout)) return source;
    const target = join(await mkdtemp(join(folder, "copy-")), `copy.${format.extension}`);
    await this.threads.run(
      "convert",
      { kind, source, layout, format: format.name, target, name, processId, outputId },
      { signal },
    );
    return target;
  }
}

/** Any other variable, such as PORT or DATABASE_URL, is the host program's own. */
const HEEDED = /^(COMPUTE_THREADS|CONCURRENT_JOBS|MAX_(UNPACKED_BYTES|FEATURES|FIELDS|VERTICES|RASTER_CELLS))$/;

let shared: Runner | undefined;

/** This process's runner. Its threads start with its first run. */
export function localRunner(): Runner {
  if (shared) return shared;
  const variables = Object.entries(process.env).filter(([name]) => HEEDED.test(name));
  const { limits, computeThreads, concurrentJobs } = readSettings(Object.fromEntries(variables));
  shared = new Runner(new ThreadPool(concurrentJobs, computeThreads), limits);
  return shared;
}
