import { z } from "zod";
import { type Box, boundingBox, compactLongitudes } from "../../../core/box.js";
import { type Crs, unitLabel } from "../../../core/crs.js";
import type { Features } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { cellCount, type Grid, gridBox, gridCovering } from "../../../core/raster.js";
import { Refusal } from "../../../core/refusal.js";
import { reused } from "../../../core/reuse.js";
import { rounded } from "../../../core/wording.js";
import { cellsInside } from "../../../engine/space/shapes/mask.js";
import { type PlanePoints, RADIANS } from "../../../engine/space/sphere/positions.js";
import { type Distance, parseDistance, toCrsUnits } from "../../declare/distance.js";
import { dataInput, featuresInput, featuresOrKeywordInput, positiveDistance } from "../../declare/inputs.js";
import type { AskedGrid, Context, Inputs } from "../../declare/process.js";
import { warnOfSwappedExtent } from "./extent-order.js";
import { snappedGrid } from "./snap.js";

export const gridInputs = {
  cell_size: positiveDistance().optional().meta({
    title: "Cell size",
    description:
      "The length of a cell's side. On geographic data a plain number is in degrees. The default is the shorter side of the extent divided by 250.",
    prominent: true,
  }),
  extent: z.array(z.number()).length(4).optional().meta({
    title: "Extent",
    description:
      "The raster's outer edges, [xmin, ymin, xmax, ymax], with cells laid from the top left. The default is the box around the mask, or around the samples if there is no mask.",
  }),
  snap_raster: dataInput("raster").optional().meta({
    title: "Snap raster",
    description:
      "A raster whose cells the result takes, so that the two line up. The extent grows to whole cells of it. With cell_size, only its top left corner counts.",
  }),
  mask: featuresOrKeywordInput("hull", "polygon").optional().meta({
    title: "Mask",
    description: "Polygons outside of which nothing is predicted, or `hull` for the convex hull of the samples.",
  }),
};

export const targetInputs = {
  ...gridInputs,
  predict_at: featuresInput("point")
    .optional()
    .meta({ title: "Prediction points", description: "Points at which to predict." }),
};

export type GridInputs = Inputs<typeof gridInputs>;
export type TargetInputs = Inputs<typeof targetInputs>;

type Lists = { output_elevations?: number[]; quantile?: number | number[]; threshold?: number | number[] };

export function targetGrid(inputs: GridInputs & Lists, outputs: string[]): AskedGrid {
  const levels = [outputs.includes("quantile") && inputs.quantile, outputs.includes("probability") && inputs.threshold];
  return {
    cellSize: inputs.cell_size,
    extent: inputs.extent,
    snapsTo: inputs.snap_raster,
    outline: inputs.mask,
    bands: (inputs.output_elevations?.length ?? 1) * Math.max(...levels.map((list) => [list].flat().length)),
  };
}

/** ArcGIS's interpolation tools choose their default cell size in the same way. */
const CELLS_ALONG_SHORTER_SIDE = 250;
/** This keeps the default grid of a long thin survey to 2.5 million cells. */
const MAX_DEFAULT_CELLS_ALONG = 10_000;

export function givenBox([xmin, ymin, xmax, ymax]: number[], crs: Crs): Box {
  // On the globe, a west edge east of the east edge means that the box crosses the date line.
  const east = crs.ellipsoid && xmax < xmin ? xmax + 360 : xmax;
  if (east <= xmin || ymax <= ymin)
    throw new Refusal("extent must be [xmin, ymin, xmax, ymax], with each minimum below its maximum.");
  if (!Number.isFinite(east - xmin + (ymax - ymin)))
    throw new Refusal("extent is too large to compute with. Give a box near the data.");
  if (crs.ellipsoid && (ymin < -90 || ymax > 90 || xmin < -360 || xmax > 360 || east - xmin > 360)) {
    throw new Refusal(
      "extent: the analysis is in longitude and latitude, and this box is out of their range. Give it in degrees, or set crs to the system that it is in.",
    );
  }
  return [xmin, ymin, east, ymax];
}

/** Gives a cell size in the units of the coordinates, which on the globe are degrees. */
function cellSizeOf(given: Distance, crs: Crs, longerSide: number, messages: Messages): number {
  const parsed = parseDistance(given);
  if (!crs.ellipsoid || !parsed) return toCrsUnits(given, crs, "cell_size");
  const { amount, unit } = parsed;
  // No one wants cells larger than the whole raster, so such a number can only be metres.
  if (unit === "degrees" || (unit === null && amount <= longerSide)) return amount;
  const degrees = (amount * (unit ?? 1)) / (crs.ellipsoid.semiMajorAxis * RADIANS);
  messages.info(
    `cell_size: ${rounded(amount * (unit ?? 1), 6)} metres became ${rounded(degrees, 6)} degrees, since the raster is in longitude and latitude.`,
  );
  return degrees;
}

export function boxAround({ x, y }: PlanePoints, crs: Crs): Box | null {
  return boundingBox(crs.ellipsoid ? compactLongitudes(x) : x, y);
}

export const middleOf = ([west, south, east, north]: Box): PlanePoints => ({
  x: Float64Array.of((west + east) / 2),
  y: Float64Array.of((south + north) / 2),
});

/** Gives the grid that the inputs ask for. Without an extent it covers `around`, or in a batch what all groups cover. */
export async function resolveGrid(
  inputs: Omit<GridInputs, "mask">,
  crs: Crs,
  around: PlanePoints,
  context: Context,
): Promise<Grid> {
  const { messages } = context;
  const data = context.batch?.box ?? boxAround(around, crs);
  const snap = inputs.snap_raster && (await context.raster(inputs.snap_raster));
  return warnOfSwappedExtent(inputs.extent, data, messages, () => {
    const box = inputs.extent ? givenBox(inputs.extent, crs) : data;
    if (!box) throw new Refusal("There is nothing to take the raster's extent from. Give extent.");
    const size = snap && inputs.cell_size !== undefined ? layGrid(box, inputs.cell_size, crs, messages) : undefined;
    const grid = snap ? snappedGrid(box, crs, snap, size, messages) : layGrid(box, inputs.cell_size, crs, messages);
    checkGridSize(grid, 1, crs, context);
    return grid;
  });
}

/** Refuses a batch's raster of too many cells, if the request itself says how large they are. Else they may follow a raster's. */
export async function checkBatchGrid(asked: AskedGrid, groups: number, crs: Crs, context: Context): Promise<void> {
  const { cellSize, extent, snapsTo, bands } = asked;
  if (cellSize === undefined && !snapsTo) return;
  const nowhere = { x: new Float64Array(), y: new Float64Array() };
  const grid = await resolveGrid({ cell_size: cellSize, extent, snap_raster: snapsTo }, crs, nowhere, context);
  checkGridSize(grid, bands * groups, crs, context);
}

export function defaultCellSize([west, south, east, north]: Box): number {
  const [shorter, longer] = [east - west, north - south].sort((a, b) => a - b);
  return Math.max((shorter || longer) / CELLS_ALONG_SHORTER_SIDE, longer / MAX_DEFAULT_CELLS_ALONG);
}

/** Lays cells over a box. Submission uses this too, to refuse a raster that is too large before it is queued. */
export function layGrid(box: Box, givenSize: Distance | undefined, crs: Crs, messages: Messages): Grid {
  const width = box[2] - box[0];
  const height = box[3] - box[1];
  const longer = Math.max(width, height);
  const cellSize = givenSize === undefined ? defaultCellSize(box) : cellSizeOf(givenSize, crs, longer || 180, messages);
  if (cellSize === 0)
    throw new Refusal(
      "All samples are at one place, so the raster has no extent. Give extent, or ask only for predictions.",
    );
  // Points on one line get a row or column of cells centred on it.
  const [padX, padY] = [width, height].map((side) => (side === 0 ? cellSize / 2 : 0));
  return gridCovering([box[0] - padX, box[1] - padY, box[2] + padX, box[3] + padY], cellSize);
}

export function checkGridSize(
  grid: Grid,
  bands: number,
  crs: Crs,
  { limits, takes }: Pick<Context, "limits" | "takes">,
): void {
  const excess = (bands * cellCount(grid)) / limits.maxRasterCells;
  if (excess <= 1) return;
  const count = (cells: number) => cells.toLocaleString("en-US");
  const size = `raster would have ${count(grid.columns)} by ${count(grid.rows)} cells${bands > 1 ? ` in ${count(bands)} bands` : ""}, and the limit is ${count(limits.maxRasterCells)} cells (MAX_RASTER_CELLS).`;
  if (!takes("cell_size"))
    throw new Refusal(`The ${size} Crop the input to a smaller extent, or keep it in its own system.`);
  throw new Refusal(
    `cell_size: the ${size} Use a cell_size of ${rounded(1.01 * grid.cellWidth * Math.sqrt(excess), 3)} ${crs.ellipsoid ? "degrees" : unitLabel(crs)} or more, or a smaller extent.`,
  );
}

export const gridSummary = (grid: Grid) => ({
  cell_size: grid.cellWidth,
  extent: gridBox(grid),
  columns: grid.columns,
  rows: grid.rows,
});

export function maskedCells(mask: Features | undefined, grid: Grid, input = "mask"): Uint8Array | null {
  if (!mask) return null;
  const given = [mask.geometry, grid, mask.crs.ellipsoid !== null] as const;
  const inside = reused("masked cells", [...given], () => cellsInside(...given));
  if (!inside.includes(1))
    throw new Refusal(
      `${input} covers no cell's centre. Check that it overlaps the extent, or use a smaller cell_size.`,
    );
  return inside;
}
