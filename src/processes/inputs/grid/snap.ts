import type { Box } from "../../../core/box.js";
import { type Crs, crsLabel, isLocal } from "../../../core/crs.js";
import type { Messages } from "../../../core/messages.js";
import { alignedTo, type Grid, gridBox, type RasterSource } from "../../../core/raster.js";
import { Refusal } from "../../../core/refusal.js";
import { longitudeNear } from "../../../engine/space/sphere/positions.js";
import { assumeSameCrs } from "../crs/crs.js";

/** The whole turns of longitude that bring a box nearest to another. */
export function turnTowards(near: Box, box: Box): number {
  const middle = (box[0] + box[2]) / 2;
  return longitudeNear(middle, (near[0] + near[2]) / 2) - middle;
}

/** The cells of a snap raster, continued as far as needed, that cover a box. `size` stands in for their size. */
export function snappedGrid(
  box: Box,
  crs: Crs,
  snap: RasterSource,
  size: Pick<Grid, "cellWidth" | "cellHeight"> | undefined,
  messages: Messages,
): Grid {
  const own = gridBox(snap.grid);
  if (isLocal(snap.crs) !== isLocal(crs))
    assumeSameCrs({ crs: snap.crs, box: own }, { crs, box }, "snap_raster", messages);
  else if (snap.crs.id !== crs.id)
    throw new Refusal(
      `snap_raster is in ${crsLabel(snap.crs)} and the result in ${crsLabel(crs)}, so their cells cannot line up. Set crs to the snap raster's.`,
    );
  const turn = crs.ellipsoid ? turnTowards(own, box) : 0;
  const { cellWidth, cellHeight } = size ?? snap.grid;
  return alignedTo({ ...snap.grid, cellWidth, cellHeight }, [box[0] + turn, box[1], box[2] + turn, box[3]]);
}
