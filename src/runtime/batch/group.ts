// Runs one group, and leaves its outputs in files, so that a batch holds only as many groups as it has threads.

import { mkdtempSync, statSync } from "node:fs";
import { join } from "node:path";
import { collectGarbage } from "../../core/garbage.js";
import type { JsonObject } from "../../core/json.js";
import { type Message, Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { startReusing } from "../../core/reuse.js";
import { quote } from "../../core/wording.js";
import { defineTask, singleThread } from "../../engine/parallel.js";
import { type Data, type PreparedDataset, prepareDataset } from "../../formats/dataset.js";
import { dataInputsOf } from "../../processes/declare/data-checks.js";
import { requestOfGroup } from "../../processes/declare/request.js";
import { checkGridSize } from "../../processes/inputs/grid/grid.js";
import { loadProcess } from "../../processes/loaders.js";
import { type Order, runProcess } from "../run-process.js";
import type { Stage } from "../stage.js";
import { checkJoinedSize } from "./layers.js";
import { dataOfGroup, type Plan } from "./plan.js";
import { keepRaster, type RasterPart } from "./rasters.js";

export interface BatchWork {
  processId: string;
  plan: Plan;
  order: Order;
}

export type Part = RasterPart | PreparedDataset;

export interface GroupOutcome {
  failure?: Pick<Refusal, "message" | "status">;
  summary: JsonObject;
  messages: Message[];
  parts: Record<string, Part>;
}

/** The collector does not count shared memory, so a thread calls it after making outputs of so many bytes. */
const BYTES_BETWEEN_COLLECTIONS = 2 ** 25;
let uncollected = 0;

export async function runGroup(
  { processId, plan, order }: BatchWork,
  group: number,
  stage: Stage,
): Promise<GroupOutcome> {
  startReusing();
  const process = await loadProcess(processId);
  const { groups, variants, model } = plan;
  const inputs = variants[group] ?? variants[0];
  const data = dataOfGroup(
    plan,
    group,
    dataInputsOf(process, inputs).map(({ path }) => path),
  );
  const messages = new Messages();
  let made: Awaited<ReturnType<typeof runProcess>>;
  try {
    if (model?.members[group] === null)
      throw new Refusal(`${model.input} has no fit for ${quote(groups.names[group])}. See the job that made it.`);
    made = await runProcess(
      process,
      { ...order, request: requestOfGroup(process, order.request, inputs) },
      data,
      messages,
      stage,
    );
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return {
      failure: { message: error.message, status: error.status },
      summary: {},
      messages: messages.list,
      parts: {},
    };
  }
  const outputs: [string, Data][] = Object.entries(made.datasets);
  const folder = outputs.length > 0 ? mkdtempSync(join(order.folder, "group-")) : "";
  const parts: GroupOutcome["parts"] = {};
  for (const [id, output] of outputs) {
    const file = join(folder, id);
    parts[id] = output.kind === "raster" ? keepRaster(output.contents, file) : await prepareDataset(output, file);
    const part = parts[id];
    if ("grid" in part)
      checkGridSize(part.grid, part.names.length * groups.names.length, part.crs, {
        limits: order.limits,
        takes: (input) => input in process.inputs.shape,
      });
    uncollected += statSync(part.file).size;
  }
  if (uncollected > BYTES_BETWEEN_COLLECTIONS) {
    uncollected = 0;
    collectGarbage();
  }
  return { summary: made.values.summary as JsonObject, messages: messages.list, parts };
}

/** Each chunk is one of the `chosen` groups. `records` counts each output's rows so far, to stop at the limit. */
export const groupTask = defineTask(
  import.meta.url,
  "groupTask",
  ({ work, chosen, records }: { work: BatchWork; chosen: number[]; records: Int32Array }) =>
    async (chunk) => {
      const { limits, request } = work.order;
      const outcome = await runGroup(work, chosen[chunk], () => singleThread);
      for (const [id, part] of Object.entries(outcome.parts)) {
        if (part.kind !== "features" && part.kind !== "table") continue;
        const { count, fields } = part.description;
        checkJoinedSize(id, Atomics.add(records, request.outputs.indexOf(id), count) + count, fields.length, limits);
      }
      return outcome;
    },
);
