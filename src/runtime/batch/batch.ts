// A batch: a process run once for each group, and the groups' outputs joined into those of one job.

import type { z } from "zod";
import type { Groups, JoinedGroups } from "../../core/groups.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { sum } from "../../engine/math/statistics.js";
import { type Data, layerData, type PreparedDataset } from "../../formats/dataset.js";
import { type Model, readModelFile } from "../../formats/stored/model-file.js";
import { GROUPS } from "../../processes/declare/for-each.js";
import type { Context, Process } from "../../processes/declare/process.js";
import { groupsFindings } from "../../reports/groups.js";
import { type Order, type Outcome, openRun } from "../run-process.js";
import type { InputData } from "../sources.js";
import { between, type Stage } from "../stage.js";
import { sharedArea } from "./area.js";
import { type BatchWork, type GroupOutcome, type Part, runGroup } from "./group.js";
import { joinLayers, joinWeights } from "./layers.js";
import { overviewOf } from "./overview.js";
import { spreadGroups } from "./pieces.js";
import { planBatch } from "./plan.js";
import { type RasterPart, stackRasters } from "./rasters.js";
import { batchSummary, groupsTable, reportGroups } from "./summaries.js";

/** A group has work to do that is worth about so many records, however few it has. */
const FIXED_RECORDS = 1000;
/** The share of the progress that the groups get. The rest is for joining their outputs. */
const GROUPS_SHARE = 0.95;

/** A group with more than one thread's share of the work gets all the threads. The others get one each. */
async function runGroups(work: BatchWork, stage: Stage): Promise<GroupOutcome[]> {
  const { groups, split } = work.plan;
  const { length } = groups.names;
  const sizes = groups.names.map((_, at) => FIXED_RECORDS + (split ? split.starts[at + 1] - split.starts[at] : 0));
  const total = sum(sizes);
  const { threads = 1 } = stage("Starting the groups", 0, 0);
  const isLarge = (group: number) => sizes[group] * Math.max(1.5, threads) > total;
  const [large, small] = [true, false].map((wanted) => [...sizes.keys()].filter((group) => isLarge(group) === wanted));
  const progress = (done: number) => `${done.toLocaleString("en-US")} of ${length.toLocaleString("en-US")} groups done`;
  const outcomes = new Array<GroupOutcome>(length);
  let share = 0;
  for (const [done, group] of large.entries()) {
    const own = between(stage, share, share + sizes[group] / total);
    outcomes[group] = await runGroup(work, group, (_, from, to) => own(progress(done), from, to));
    share += sizes[group] / total;
  }
  const compute = stage((done) => progress(large.length + Math.round(done * small.length)), share, 1);
  for (const [at, outcome] of (await spreadGroups(work, small, compute)).entries()) outcomes[small[at]] = outcome;
  return outcomes;
}

async function joinParts(id: string, parts: (Part | undefined)[], groups: Groups, context: Context): Promise<Data> {
  const { kind } = parts.find(Boolean) as Part;
  if (kind === "raster") return { kind, contents: await stackRasters(id, parts as RasterPart[], groups, context) };
  const stored = parts as (PreparedDataset | undefined)[];
  if (kind === "weights") return { kind, contents: joinWeights(id, stored) };
  if (kind !== "model") return layerData(await joinLayers(id, stored, groups, context));
  const memberOf = (group: number) => (stored[group] ? (readModelFile(stored[group].file) as Model) : null);
  return { kind, contents: { groups, memberOf } };
}

/** A group without a raster has as many empty bands as the first that has one. */
function countsOf(parts: (Part | undefined)[]): number[] {
  const first = parts.find(Boolean) as Part;
  const countOf = (part: Part) => ("names" in part ? part.names.length : part.description.count);
  return parts.map((part) => (part ? countOf(part) : first.kind === "raster" ? countOf(first) : 0));
}

export async function runBatch(
  process: Process,
  order: Order,
  data: InputData,
  messages: Messages,
  stage: Stage,
): Promise<Outcome<Data>> {
  const { request } = order;
  const { inputs, context, report } = openRun(process, order, data, messages, stage);
  const plan = planBatch(process, { given: request.inputs, parsed: inputs }, data, context);
  const { groups } = plan;
  const batch = { box: await sharedArea(process, plan, order, stage) };
  const outcomes = await runGroups(
    { processId: process.id, plan, order: { ...order, batch } },
    between(stage, 0, GROUPS_SHARE),
  );
  const [{ failure }] = outcomes;
  if (failure && outcomes.every((outcome) => outcome.failure))
    throw new Refusal(`Every group failed. The first is ${quote(groups.names[0])}: ${failure.message}`, failure.status);

  stage("Joining the groups", GROUPS_SHARE, 1);
  reportGroups(groups, outcomes, messages);
  const partsOf = (id: string) => outcomes.map(({ parts }): Part | undefined => parts[id]);
  const made = request.outputs.filter((id) => partsOf(id).some(Boolean));
  const datasets: Record<string, Data> = {};
  for (const id of made) datasets[id] = await joinParts(id, partsOf(id), groups, context);
  const failed = [...outcomes.keys()].filter((group) => outcomes[group].failure);
  const joined: Record<string, JoinedGroups> = {};
  for (const id of made.filter((own) => ["raster", "features", "table"].includes(datasets[own].kind)))
    joined[id] = { names: groups.names, areFields: groups.areFields, counts: countsOf(partsOf(id)), failed };
  const table = groupsTable(groups, outcomes, process.outputs.summary.schema as z.ZodType);
  const summary = batchSummary(outcomes, groups.field !== undefined);
  if (context.wants(GROUPS)) datasets[GROUPS] = { kind: "table", contents: table };
  if (context.wants("report")) {
    const rasters = made.filter((id) => process.outputs[id].kind === "raster");
    const shown = rasters.find((id) => process.outputs[id].leads) ?? rasters.at(0);
    const overview = shown ? await overviewOf(process.outputs[shown].title, partsOf(shown) as RasterPart[]) : undefined;
    datasets.report = { kind: "report", contents: await report(groupsFindings(groups, table, overview), summary) };
  }
  return { values: { summary, messages: messages.list }, datasets, joined };
}
