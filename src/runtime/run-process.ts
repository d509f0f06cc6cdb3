// One run of one process, from its data to outputs that are not yet written.

import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import type { JoinedGroups } from "../core/groups.js";
import { Messages } from "../core/messages.js";
import { Refusal } from "../core/refusal.js";
import type { Findings, Report } from "../core/report.js";
import type { Data, PreparedDataset } from "../formats/dataset.js";
import type { Limits } from "../formats/reading.js";
import { dataInputsOf } from "../processes/declare/data-checks.js";
import type { DataInput } from "../processes/declare/inputs.js";
import type { Context, Process } from "../processes/declare/process.js";
import { completeReport } from "../processes/declare/report.js";
import { type ProcessRequest, parseInputs, withOwnDefaults } from "../processes/declare/request.js";
import { reportDatumShifts } from "../processes/inputs/crs/datums.js";
import { shownFeatures } from "../processes/inputs/crs/ground.js";
import { type InputData, openData } from "./sources.js";
import { between, type Stage } from "./stage.js";

export interface Order {
  request: ProcessRequest;
  limits: Limits;
  /** The seed to use if the request has none of its own. */
  drawnSeed: number;
  job?: { id: string; label: string | null };
  /** Where the outputs are written. */
  folder: string;
  batch?: Context["batch"];
}

/** The outputs of kind `value`, whether or not they were asked for, and the others that were. */
export interface Outcome<Dataset = PreparedDataset> {
  values: Record<string, unknown>;
  datasets: Record<string, Dataset>;
  /** For the rasters and layers of a batch. */
  joined?: Record<string, JoinedGroups>;
}

/** Gives a run's inputs and its context. `finish` tells what the reading has met, and `report` completes its findings. */
export function openRun(process: Process, order: Order, data: InputData, messages: Messages, stage: Stage) {
  const { request, limits, drawnSeed, job, folder, batch } = order;
  const inputs = parseInputs(process, request.inputs);
  const paths = new Map(dataInputsOf(process, inputs).map(({ path, value }) => [value, path]));
  const { readers, dataOf, finish } = openData(paths, data, limits, messages);
  const settled: Record<string, unknown> = {};
  const context: Context = {
    ...readers,
    messages,
    limits,
    batch,
    seed: Number(inputs.seed) || drawnSeed,
    wants: (output) => request.outputs.includes(output),
    names: (output) => request.named.includes(output),
    takes: (input) => input in process.inputs.shape,
    isGiven: (input) => input in request.inputs,
    stage,
    settle: (settings) => void Object.assign(settled, settings),
    scratch: (name) => join(mkdtempSync(join(folder, "scratch-")), name),
  };
  function asRead(input: DataInput) {
    const { name, title = name, description, selection } = dataOf(input);
    return { title, description, selected: selection?.rows.length };
  }
  const report = (findings: Findings, summary: Record<string, unknown>): Promise<Report> =>
    completeReport(
      process,
      findings,
      { job, inputs, given: request.inputs, settled, summary, dataOf: asRead },
      messages.list,
    );
  return { inputs, context, finish, report };
}

/** It changes nothing but `messages`, so it can be called again. `ownSummary` is from our defaults, if this run has ArcGIS's. */
async function runOnce(
  process: Process,
  order: Order,
  data: InputData,
  messages: Messages,
  stage: Stage,
  ownSummary?: unknown,
): Promise<Outcome<Data>> {
  const { request } = order;
  const { inputs, context, finish, report } = openRun(process, order, data, messages, stage);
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
  if (results.report)
    results.report = await report(results.report as Findings, results.summary as Record<string, unknown>);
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

/** A request with ArcGIS's defaults is run with ours first, so that a message can give both verdicts. */
export async function runProcess(
  process: Process,
  order: Order,
  data: InputData,
  messages: Messages,
  stage: Stage,
): Promise<Outcome<Data>> {
  const request = withOwnDefaults(process, order.request);
  const start = request ? 0.5 : 0;
  const own =
    request && (await runOnce(process, { ...order, request }, data, new Messages(), between(stage, 0, start)));
  return runOnce(process, order, data, messages, between(stage, start, 1), own?.values.summary);
}
