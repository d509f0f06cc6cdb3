// The one runner: a request and its local files in, local files out. It knows nothing of queues, databases or threads.

import { join } from "node:path";
import { Messages } from "../core/messages.js";
import { type Data, prepareDataset } from "../formats/dataset.js";
import { forEachOf } from "../processes/declare/for-each.js";
import { idleInputs, parseInputs } from "../processes/declare/request.js";
import { loadProcess } from "../processes/loaders.js";
import { selectByExtent, withProjectedExtent } from "./extent.js";
import { type Order, type Outcome, runProcess } from "./run-process.js";
import { reportSource, resolveData, type Source } from "./sources.js";
import { between, type Stage } from "./stage.js";

export type { Outcome, Stage };

export interface Execution extends Order {
  processId: string;
  /** The linked datasets, keyed by their `href`. */
  sources: Map<string, Source>;
}

/** The share of the progress that the process itself gets. The rest, a rough allowance, is for writing the outputs. */
const RUN_SHARE = 0.92;

async function writeOutputs(
  { values, datasets, joined = {} }: Outcome<Data>,
  folder: string,
  stage: Stage,
): Promise<Outcome> {
  const written: Outcome = { values, datasets: {} };
  const outputs = Object.entries(datasets);
  for (const [index, [id, output]] of outputs.entries()) {
    stage("Writing the outputs", index / outputs.length, 1);
    written.datasets[id] = await prepareDataset(output, join(folder, `output-${id}`));
    if (joined[id]) written.datasets[id].description.joined = joined[id];
  }
  return written;
}

export async function execute({ processId, sources, ...order }: Execution, stage: Stage): Promise<Outcome> {
  const { request, limits, folder } = order;
  stage("Reading the inputs", 0, 0);
  const process = await loadProcess(processId);
  const messages = new Messages();
  for (const sentence of idleInputs(process, request)) messages.info(sentence);
  const parsed = parseInputs(process, request.inputs);
  const data = await resolveData(process, parsed, { sources, limits }, messages);
  await selectByExtent(process, parsed, data);
  for (const [path, source] of data) reportSource(path, source, messages);
  const isBatch = forEachOf(request.inputs) || [...data.values()].some(({ description }) => description.groups);
  const run = isBatch ? (await import("./batch/batch.js")).runBatch : runProcess;
  const inputs = await withProjectedExtent(process, request.inputs, data);
  const made = await run(
    process,
    { ...order, request: { ...request, inputs } },
    data,
    messages,
    between(stage, 0, RUN_SHARE),
  );
  return writeOutputs(made, folder, between(stage, RUN_SHARE, 1));
}
