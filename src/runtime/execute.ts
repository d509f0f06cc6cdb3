// The one runner: a request and its local files in, local files out. It knows nothing of queues, databases or threads.

import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { Messages } from "../core/messages.js";
import { Refusal } from "../core/refusal.js";
import type { Findings } from "../core/report.js";
import type { Compute } from "../engine/parallel.js";
import { type Data, type PreparedDataset, prepareDataset } from "../formats/dataset.js";
import type { Limits } from "../formats/reading.js";
import { dataInputsOf } from "../processes/declare/data-checks.js";
import type { DataInput } from "../processes/declare/inputs.js";
import type { Context, Process } from "../processes/declare/process.js";
import { completeReport } from "../processes/declare/report.js";
import { idleInputs, type ProcessRequest, parseInputs, withOwnDefaults } from "../processes/declare/request.js";
import { reportDatumShifts } from "../processes/inputs/crs/datums.js";
import { shownFeatures } from "../processes/inputs/crs/ground.js";
import { loadProcess } from "../processes/loaders.js";
import { type InputData, openData, resolveData, type Source } from "./sources.js";

/** Starts a step that spans this share of the work, and gives the threads for it. */
export type Stage = (label: string, from: number, to: number) => Compute;

export interface Execution {
  processId: string;
  request: ProcessRequest;
  /** The linked datasets, keyed by their `href`. */
  sources: Map<string, Source>;
  limits: Limits;
  /** The seed to use if the request has none of its own. */
  drawnSeed: number;
  job?: { id: string; label: string | null };
  /** Where the outputs are written. */
  folder: string;
}

/** The outputs of kind `value`, whether or not they were asked for, and the others that were. */
export interface Outcome<Dataset = PreparedDataset> {
  values: Record<string, unknown>;
  datasets: Record<string, Dataset>;
}

/** The share of the progress that the process itself gets. The rest, a rough allowance, is for writing the outputs. */
const RUN_SHARE = 0.92;

/**
 * Runs a process once, and gives its outputs unwritten. It changes nothing but `messages`, so it can be called again
 * with other inputs, or with other rows of the same data. `ownSummary` is from our defaults, if this run has ArcGIS's.
 */
async function runProcess(
  process: Process,
  { request, limits, drawnSeed, job, folder }: Execution,
  data: InputData,
  messages: Messages,
  stage: Stage,
  ownSummary?: unknown,
): Promise<Outcome<Data>> {
  const inputs = parseInputs(process, request.inputs);
  const paths = new Map(dataInputsOf(process, inputs).map(({ path, value }) => [value, path]));
  const { readers, dataOf, finish } = openData(paths, data, limits, messages);
  const settled: Record<string, unknown> = {};
  const context: Context = {
    ...readers,
    messages,
    limits,
    seed: Number(inputs.seed) || drawnSeed,
    wants: (output) => request.outputs.includes(output),
    names: (output) => request.named.includes(output),
    takes: (input) => input in process.inputs.shape,
    isGiven: (input) => input in request.inputs,
    stage,
    settle: (settings) => void Object.assign(settled, settings),
    scratch: (name) => join(mkdtempSync(join(folder, "scratch-")), name),
  };
  const results: Record<string, unknown> = { ...(await process.run(inputs, context)), messages: messages.list };
  finish();
  if (ownSummary) {
    const [theirs, ours] = [results.summary, ownSummary].map((summary) =>
      process.arcgis?.verdict?.(summary as Record<string, unknown>),
    );
    if (ours !== theirs) messages.warn(`With ArcGIS's defaults ${theirs}. With Geosill's, ${ours}.`);
  }
  const placed = [...data].map(([input, { description }]) => ({ input, ...description }));
  await reportDatumShifts(placed, inputs.crs, messages);
  if (results.report) {
    const summary = results.summary as Record<string, unknown>;
    function asRead(input: DataInput) {
      const { name, title = name, description, selection } = dataOf(input);
      return { title, description, selected: selection?.rows.length };
    }
    const run = { job, inputs, given: request.inputs, settled, summary, dataOf: asRead };
    results.report = await completeReport(process, results.report as Findings, run, messages.list);
  }
  const missing = request.named.find((id) => results[id] === undefined);
  if (missing) throw new Refusal(`The output ${missing} cannot be made from these inputs. Do not ask for it.`);
  const made: Outcome<Data> = { values: {}, datasets: {} };
  for (const [id, { kind }] of Object.entries(process.outputs)) {
    if (kind === "value") made.values[id] = results[id];
    else if (results[id] !== undefined && context.wants(id)) {
      const output = { kind, contents: results[id] } as Data;
      if (output.kind === "features" && "geometry" in output.contents)
        output.contents = await shownFeatures(output.contents);
      made.datasets[id] = output;
    }
  }
  return made;
}

async function writeOutputs({ values, datasets }: Outcome<Data>, folder: string, stage: Stage): Promise<Outcome> {
  const written: Outcome = { values, datasets: {} };
  const outputs = Object.entries(datasets);
  for (const [index, [id, output]] of outputs.entries()) {
    stage("Writing the outputs", index / outputs.length, 1);
    written.datasets[id] = await prepareDataset(output, join(folder, `output-${id}`));
  }
  return written;
}

export async function execute(execution: Execution, stage: Stage): Promise<Outcome> {
  const { processId, request, folder } = execution;
  const between =
    (start: number, end: number): Stage =>
    (label, from, to) =>
      stage(label, start + from * (end - start), start + to * (end - start));
  stage("Reading the inputs", 0, 0);
  const process = await loadProcess(processId);
  const messages = new Messages();
  for (const sentence of idleInputs(process, request)) messages.info(sentence);
  const data = await resolveData(process, parseInputs(process, request.inputs), execution, messages);
  const ownRequest = withOwnDefaults(process, request);
  const start = ownRequest ? RUN_SHARE / 2 : 0;
  const own =
    ownRequest &&
    (await runProcess(process, { ...execution, request: ownRequest }, data, new Messages(), between(0, start)));
  const made = await runProcess(process, execution, data, messages, between(start, RUN_SHARE), own?.values.summary);
  return writeOutputs(made, folder, between(RUN_SHARE, 1));
}
