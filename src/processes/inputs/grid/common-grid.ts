// The grid that several rasters have in common.

import { type Box, boundingBox } from "../../../core/box.js";
import type { Crs } from "../../../core/crs.js";
import { alignedTo, type Grid, gridBox, gridCovering, type RasterSource, ROUNDING } from "../../../core/raster.js";
import { Refusal } from "../../../core/refusal.js";
import { projectPoints } from "../../../formats/gdal/crs.js";
import type { Distance } from "../../declare/distance.js";
import type { Context } from "../../declare/process.js";
import { latticeOver } from "../crs/distortion.js";
import { checkGridSize, layGrid, middleOf, resolveGrid } from "./grid.js";
import { coarsestCell } from "./raster-variables.js";
import { turnTowards } from "./snap.js";

type Rasters = { raster: RasterSource }[];

/** A raster's box bends when it is projected, so it is traced by a lattice with this many steps along each side. */
const LATTICE_STEPS = 16;

/** The box around a raster in `crs`, or null if it has no place there. */
export async function boxIn(crs: Crs, raster: RasterSource): Promise<Box | null> {
  const points = latticeOver(gridBox(raster.grid), LATTICE_STEPS + 1, LATTICE_STEPS + 1);
  const { x, y } = await projectPoints(points, raster.crs, crs);
  return boundingBox(x, y);
}

/** A grid with a rounded cell size falls short of a whole turn by less than this many degrees. */
const TURN_ROUNDING = 0.01;

export const isGlobal = ([west, , east]: Box): boolean => east - west > 360 - TURN_ROUNDING;

/** What two boxes have in common. It has no area if they do not meet. */
export function sharedBox(kept: Box, box: Box, isGeographic: boolean): Box {
  const turn = isGeographic ? turnTowards(kept, box) : 0;
  const [west, east] = [box[0] + turn, box[2] + turn];
  const [south, north] = [Math.max(kept[1], box[1]), Math.min(kept[3], box[3])];
  // Boxes can meet at both ends, and then only the narrower of them holds both parts.
  const meetsTwice = Math.max(east - 360 - kept[0], kept[2] - west - 360) > TURN_ROUNDING;
  if (!isGeographic || !(isGlobal(kept) || isGlobal(box) || meetsTwice))
    return [Math.max(kept[0], west), south, Math.min(kept[2], east), north];
  const narrower = !isGlobal(box) && box[2] - box[0] < kept[2] - kept[0] ? box : kept;
  return [narrower[0], south, narrower[2], north];
}

/** Gives the box, in `crs`, that all the rasters cover. It is cut to `within` if that is given. */
export async function commonBox(rasters: Rasters, crs: Crs, within: Box | null): Promise<Box> {
  const boxes = within ? [within] : [];
  for (const raster of new Set(rasters.map((variable) => variable.raster))) {
    const box = await boxIn(crs, raster);
    if (box) boxes.push(box);
  }
  const box = boxes.length > 0 && boxes.reduce((kept, own) => sharedBox(kept, own, crs.ellipsoid !== null));
  if (!(box && box[0] < box[2] && box[1] < box[3]))
    throw new Refusal(
      `The rasters have no area in common${within ? " with the study area" : ""}. Check their extents and their crs.`,
    );
  return box;
}

/** The cells that the rasters have in common: those of the coarsest one, unless a size is given or it is in another system. */
export async function commonGrid(
  rasters: Rasters,
  crs: Crs,
  within: Box | null,
  cellSize: Distance | undefined,
  context: Context,
): Promise<Grid> {
  const box = await commonBox(rasters, crs, within);
  // The groups of a batch have study areas of their own, so cells that must line up are laid over all of the rasters.
  const whole = context.batch && within ? await commonBox(rasters, crs, null) : box;
  if (cellSize !== undefined && whole === box)
    return resolveGrid({ extent: box, cell_size: cellSize }, crs, middleOf(box), context);
  const size = cellSize === undefined ? ((await coarsestCell(rasters, crs, middleOf(whole))) ?? NaN) : NaN;
  const own = rasters.find(
    ({ raster }) => raster.crs.id === crs.id && Math.max(raster.grid.cellWidth, raster.grid.cellHeight) === size,
  )?.raster.grid;
  const cells =
    own ?? (cellSize === undefined ? gridCovering(whole, size) : layGrid(whole, cellSize, crs, context.messages));
  const slack = own ? ROUNDING * Math.min(own.cellWidth, own.cellHeight) : 0;
  const grid = alignedTo(cells, [box[0] + slack, box[1] + slack, box[2] - slack, box[3] - slack]);
  checkGridSize(grid, 1, crs, context);
  return grid;
}
