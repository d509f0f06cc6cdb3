// How large a job is, as far as can be told before it runs.
import type { Box } from "../engine/data/box.js";
import { cellCount, gridCovering } from "../engine/data/raster.js";
import { sum } from "../engine/math/statistics.js";
import type { Description } from "../formats/dataset.js";
import type { Limits } from "../formats/reading.js";
import { parseDistance } from "../processes/declare/distance.js";
import type { Process } from "../processes/declare/process.js";
import type { ProcessRequest } from "../processes/declare/request.js";
import { checkGridSize } from "../processes/shared/target.js";

const QUICK = { records: 100_000, cells: 300_000 };

/** Refuses a raster that is sure to be too large, and says whether the job looks quick. `main` is its first input. */
export function assessSize(
  process: Process,
  { inputs, outputs }: ProcessRequest,
  main: Description | undefined,
  all: Description[],
  limits: Limits,
): boolean {
  const { extent, mask, bounding_features, crs, cell_size, output_elevations, number_of_realizations } = inputs;
  const isOwnBox = !mask && !bounding_features && crs === undefined && "extent" in (process.schema.properties ?? {});
  const box = (extent ?? (isOwnBox ? main?.bbox : null)) as Box | null | undefined;
  const size = cell_size === undefined ? null : parseDistance(cell_size as string | number);
  const hasRaster = outputs.some((id) => process.outputs[id].kind === "raster");
  const grid = hasRaster && box && size?.unit === null ? gridCovering(box, size.amount) : undefined;
  const bands = outputs.includes("realizations")
    ? Number(number_of_realizations ?? 1)
    : ((output_elevations as number[] | undefined)?.length ?? 1);
  if (grid) checkGridSize(grid, bands, { limits });
  return sum(all.map(({ count }) => count)) <= QUICK.records && (!grid || bands * cellCount(grid) <= QUICK.cells);
}
