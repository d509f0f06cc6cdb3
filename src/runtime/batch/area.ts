// The ground that a batch's rasters cover, so that all its groups lay one grid.

import { type Box, joinBoxes } from "../../core/box.js";
import { type Crs, isLocal, shownCrs } from "../../core/crs.js";
import { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import type { PlanePoints } from "../../engine/space/sphere/positions.js";
import { dataInputsOf } from "../../processes/declare/data-checks.js";
import type { DataInput } from "../../processes/declare/inputs.js";
import type { AskedGrid, Context, Process } from "../../processes/declare/process.js";
import { alignedFeatures, analysisCrs, placeAt, projectAll, valuedPoints } from "../../processes/inputs/crs/crs.js";
import { boxAround, checkBatchGrid } from "../../processes/inputs/grid/grid.js";
import { turnTowards } from "../../processes/inputs/grid/snap.js";
import { type Order, openRun } from "../run-process.js";
import type { Stage } from "../stage.js";
import { dataOfGroup, type Plan } from "./plan.js";

type Placed = { points: PlanePoints; crs: Crs };

/** Where a main input's samples lie. A presence model has none. */
function placesOf(data: DataInput, isModel: boolean, field: unknown, context: Context): Placed {
  if (isModel) {
    const model = context.model(data);
    return {
      points: "samples" in model ? model.samples : { x: new Float64Array(), y: new Float64Array() },
      crs: model.crs,
    };
  }
  const parts = context.featureParts(data);
  const [first] = parts;
  const edges = parts.survey?.().edges;
  const [x, y] = [0, 1].map((axis) => Float64Array.from(edges ?? [], (edge) => edge[axis]));
  if (edges) return { points: { x, y }, crs: first.crs };
  const features = context.isPointCloud(data) ? context.features(data) : first;
  return { points: valuedPoints(features, typeof field === "string" ? field : undefined), crs: features.crs };
}

/** The box that a group's raster would cover by itself, in the system of the results. */
async function boxOfGroup(
  process: Process,
  { inputs, context }: ReturnType<typeof openRun>,
  { outline, extent }: AskedGrid,
): Promise<{ box: Box | null; crs: Crs }> {
  const [main] = dataInputsOf(process, inputs);
  const isModel = main.schema.accepts?.includes("model") ?? false;
  const own = placesOf(main.value, isModel, inputs[process.mainField], context);
  const crs = await analysisCrs(inputs.crs as string | undefined, shownCrs(own.crs));
  if (process.covers && !outline && !extent) return { box: await process.covers(inputs, context), crs };
  const points = await projectAll(own.points, own.crs, crs, main.path);
  const shapes = typeof outline === "object" && (await alignedFeatures(outline, "mask", placeAt(points, crs), context));
  return { box: boxAround(shapes ? shapes.geometry : points, crs), crs };
}

/** Gives the box around all groups' data, or null if they need none. It refuses a raster of too many cells. */
export async function sharedArea(process: Process, plan: Plan, order: Order, stage: Stage): Promise<Box | null> {
  const { outputs } = order.request;
  if (!process.grid || !outputs.some((id) => process.outputs[id].kind === "raster")) return null;
  const { groups, variants, model } = plan;
  // The groups of a field are taken together, and so are those whose data and field are the same. That will not do
  // for a process whose box depends on more than the places of its data.
  const whole = process.covers ? plan : { ...plan, split: undefined };
  const seen = new Set<string>();
  let box: Box | null = null;
  let last: { crs: Crs; asked: AskedGrid; context: Context } | undefined;
  for (const group of groups.names.keys()) {
    const given = variants[group] ?? variants[0];
    const data = dataOfGroup(
      whole,
      group,
      dataInputsOf(process, given).map(({ path }) => path),
    );
    const key = JSON.stringify([
      process.covers ? group : given[process.mainField],
      Array.from(data.values(), ({ file, member, selection }) => [file, member, selection && plan.varied && group]),
    ]);
    if (seen.has(key) || model?.members[group] === null) continue;
    seen.add(key);
    const run = openRun(
      process,
      { ...order, request: { ...order.request, inputs: given } },
      data,
      new Messages(),
      stage,
    );
    const asked = process.grid(run.inputs, outputs);
    // A group that has no place fails by itself, and says why.
    const own = await boxOfGroup(process, run, asked).catch((error) =>
      error instanceof Refusal ? null : Promise.reject(error),
    );
    if (!own?.box || (last && isLocal(own.crs) !== isLocal(last.crs))) continue;
    const turn: number = box && own.crs.ellipsoid ? turnTowards(box, own.box) : 0;
    const moved: Box = [own.box[0] + turn, own.box[1], own.box[2] + turn, own.box[3]];
    box = box ? joinBoxes(box, moved) : moved;
    last = { crs: own.crs, asked, context: run.context };
    if (asked.extent) break;
  }
  if (last) await checkBatchGrid(last.asked, groups.names.length, last.crs, { ...last.context, batch: { box } });
  return last?.asked.extent ? null : box;
}
