import { type Crs, crsLabel } from "../../../core/crs.js";
import type { Messages } from "../../../core/messages.js";
import type { Grid } from "../../../core/raster.js";
import { rounded } from "../../../core/wording.js";
import { clamp } from "../../../engine/math/statistics.js";
import { GroundCells } from "../../../engine/raster/ground-cells.js";
import { centreLattice, distortionAt, framesAt, gridProbes } from "./distortion.js";
import { globeFor, isOff, type Measured } from "./ground.js";

/** Frames this many metres apart give the scale between them to about 10⁻⁶. */
const NODE_SPACING = 10_000;
/** This bounds the time for a map of the world, whose scale it still gives to about 10⁻³. */
const MAX_NODES_ALONG = 257;

/** Measures a grid's cells on a globe that stands in for its projection. Without one, they are measured as they are. */
export async function cellsOnGlobe(grid: Grid, crs: Crs, globe: Crs, isOnlyTurned = false): Promise<GroundCells> {
  if (!globe.projection || !globe.ellipsoid || crs.ellipsoid) return new GroundCells(grid, crs.ellipsoid);
  const nodes = (cells: number, size: number) =>
    clamp(Math.ceil((cells * size * (crs.metresPerUnit ?? 1)) / NODE_SPACING) + 1, 2, MAX_NODES_ALONG);
  const [columns, rows] = [nodes(grid.columns, grid.cellWidth), nodes(grid.rows, grid.cellHeight)];
  const frames = await framesAt(centreLattice(grid, columns, rows), crs, globe);
  return new GroundCells(grid, null, { columns, rows, frames, ellipsoid: globe.ellipsoid, isOnlyTurned });
}

/** Gives the measures of a grid's cells, and the system whose units they are in. */
export async function groundCells(
  grid: Grid,
  crs: Crs,
  measured: Measured | null,
  messages: Messages,
): Promise<{ cells: GroundCells; measuring: Crs }> {
  const globe = measured && (await globeFor(gridProbes(grid), crs, measured, messages));
  const measuring = globe?.crs ?? crs;
  return { cells: await cellsOnGlobe(grid, crs, measuring, !globe?.stretches), measuring };
}

/** Says how large a distorted raster's cells are, for results that are given per cell. */
export async function reportCellAreas(grid: Grid, crs: Crs, messages: Messages): Promise<void> {
  const distortion = await distortionAt(gridProbes(grid), crs);
  if (!distortion || !isOff(distortion.areas)) return;
  const area = grid.cellWidth * grid.cellHeight * (crs.metresPerUnit ?? 1) ** 2;
  const [least, most] = [distortion.areas.max, distortion.areas.min].map((scale) => rounded(area / scale, 3));
  messages.info(
    `The results are for each cell. In ${crsLabel(crs)}, a cell covers ${least === most ? least : `${least} to ${most}`} m² on the ground.`,
  );
}
