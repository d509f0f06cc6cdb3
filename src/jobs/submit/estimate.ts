// How large a job is, as far as can be told before it runs.

import { Messages } from "../../core/messages.js";
import { cellCount, type Grid } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { lookUpCrs } from "../../datasets/crs.js";
import { resolveSelection, selectItems } from "../../datasets/selection.js";
import { sum } from "../../engine/math/statistics.js";
import type { Description } from "../../formats/dataset.js";
import { dataInputsOf } from "../../processes/declare/data-checks.js";
import { forEachOf } from "../../processes/declare/for-each.js";
import type { AskedGrid, Cost, Process } from "../../processes/declare/process.js";
import { type ProcessRequest, parseInputs } from "../../processes/declare/request.js";
import { warnOfSwappedExtent } from "../../processes/inputs/grid/extent-order.js";
import { checkGridSize, givenBox, layGrid } from "../../processes/inputs/grid/grid.js";
import type { TenantServices } from "../services.js";
import type { Linked } from "./links.js";

/**
 * A job within all of these may use the quick lane, which runs one job beside a full worker. The sizes aim at about a
 * second of work; a job that proves longer is put back in the queue.
 */
const QUICK = { records: 100_000, cells: 300_000, seconds: 1 };

/** The grid that the job will lay, if its inputs and the description of its main input determine one. Refuses one that is too large. */
async function foreseenGrid(
  services: TenantServices,
  process: Process,
  { extent, cellSize, outline, bands }: AskedGrid,
  givenCrs: unknown,
  main: Linked | undefined,
  isBoxKnown: boolean,
): Promise<{ grid: Grid; isCertain: boolean } | undefined> {
  const description = main?.dataset.description;
  const crsId = (givenCrs as string | undefined) ?? description?.crs;
  if (cellSize === undefined || !crsId) return undefined;
  const crs = await lookUpCrs(services, crsId);
  const data = crs.id === description?.crs ? description.bbox : null;
  // The job gives these messages when it lays the grid itself.
  const unsaid = new Messages();
  return warnOfSwappedExtent(extent, data, unsaid, () => {
    const box = extent ? givenBox(extent, crs) : !outline && data;
    if (!box) return undefined;
    // A selection may cover less than its dataset, and so may longitudes that are closer together across the date line.
    const mayShrink = !isBoxKnown || main?.selection !== undefined || (crs.ellipsoid !== null && box[2] - box[0] > 180);
    const [grid, isCertain] = [layGrid(box, cellSize, crs, unsaid), extent !== undefined || !mayShrink];
    const takes = (input: string) => input in process.inputs.shape;
    if (isCertain) checkGridSize(grid, bands, crs, { limits: services.settings.limits, takes });
    return { grid, isCertain };
  });
}

/** A default grid has at least so many cells, unless its data lies on a line. */
const LEAST_DEFAULT_CELLS = 250 ** 2;

/** A shorter time is not worth telling before the job has shown its own pace. */
const TOLD_SECONDS = 10;

/** The time that so many runs take if every worker does nothing else. Refuses a request that could not end in time even so. */
async function leastSecondsOf(
  { settings, storage }: TenantServices,
  { shared, serial = 0, input, remedy = "Ask for fewer" }: Cost,
  runs: number,
): Promise<number | undefined> {
  if (runs * (shared + serial) <= Math.min(TOLD_SECONDS, settings.jobSeconds)) return undefined;
  const threads = (await storage.cluster.threadCount()) || settings.computeThreads;
  const seconds = Math.ceil(Math.max(serial + shared / threads, (runs * (serial + shared)) / threads));
  if (seconds <= settings.jobSeconds) return seconds >= TOLD_SECONDS ? seconds : undefined;
  throw new Refusal(
    `${input}: this would take at least ${counted(seconds, "second")}, and a job may take ${settings.jobSeconds.toLocaleString("en-US")} (JOB_TIMEOUT_SECONDS). ${remedy}.`,
    413,
  );
}

/** Whether the job will leave out some records of its main input, for lack of a place or of a value that it needs. */
async function leavesOutRecords(
  services: TenantServices,
  process: Process,
  { inputs }: ProcessRequest,
  { dataset }: Linked,
) {
  const { fields, shape_markers, point_cloud } = dataset.description;
  if (dataset.kind !== "features" || point_cloud) return false;
  const [{ path }] = dataInputsOf(process, inputs);
  const named = Object.entries(inputs).flatMap(([input, name]) =>
    process.schema.properties?.[input]?.fieldOf === path ? [String(name).toLowerCase()] : [],
  );
  const used = fields.filter(({ name }) => named.includes(name.toLowerCase()));
  if (shape_markers || used.some(({ markers }) => markers)) return true;
  if (used.length === 0) return false;
  const filter = used.map(({ name }) => `"${name.replaceAll('"', '""')}" IS NULL`).join(" OR ");
  const selection = await resolveSelection(services, dataset, { filter, limit: 1 });
  return (await selectItems(services, dataset, selection)).matched > 0;
}

export interface Size {
  isQuick: boolean;
  leastSeconds?: number;
}

/** Refuses a request that is too large or too long. `main` is its first input. */
export async function assessSize(
  services: TenantServices,
  process: Process,
  request: ProcessRequest,
  main: Linked | undefined,
  all: Description[],
): Promise<Size> {
  const { outputs } = request;
  const inputs = parseInputs(process, request.inputs);
  const hasRaster = outputs.some((id) => process.outputs[id].kind === "raster");
  const own = hasRaster || process.alwaysLaysGrid ? process.grid?.(inputs, outputs) : undefined;
  const forEach = forEachOf(request.inputs);
  const runs = forEach?.values?.length ?? 1;
  const asked = own && { ...own, bands: own.bands * runs };
  const hasDefaultGrid = asked && asked.cellSize === undefined && !asked.snapsTo;
  async function assess(isBoxKnown: boolean): Promise<Size> {
    // An extent in another system is converted only when the data is at hand.
    const foreseen = inputs.extent_crs
      ? undefined
      : asked && (await foreseenGrid(services, process, asked, inputs.crs, main, isBoxKnown));
    const cost = process.cost?.(inputs, {
      // How a field splits the records is not known yet.
      records: main && !main.selection && !forEach?.field ? main.dataset.description.count : 0,
      cells: foreseen?.isCertain ? cellCount(foreseen.grid) : hasDefaultGrid ? LEAST_DEFAULT_CELLS : 0,
      outputs,
    });
    // Runs cost alike if they differ only in a field. Otherwise one run is all that is sure.
    const areAlike = process.schema.properties?.[forEach?.input ?? ""]?.fieldOf !== undefined;
    const leastSeconds = cost && (await leastSecondsOf(services, cost, areAlike ? runs : 1));
    const isQuick =
      !forEach &&
      !asked?.snapsTo &&
      all.every(({ groups }) => !groups) &&
      sum(all.map(({ count }) => count)) <= QUICK.records &&
      !inputs.extent_crs &&
      (!foreseen || !asked || asked.bands * cellCount(foreseen.grid) <= QUICK.cells) &&
      (!cost || cost.shared + (cost.serial ?? 0) <= QUICK.seconds);
    return { isQuick, leastSeconds };
  }
  return assess(true).catch(async (error) => {
    // The dataset's box may be stretched by a record that the job leaves out. That takes a query, so it is asked only now.
    if (!(error instanceof Refusal && main && (await leavesOutRecords(services, process, request, main)))) throw error;
    return assess(false);
  });
}
