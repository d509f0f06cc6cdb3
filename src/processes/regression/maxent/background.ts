import { gather, indicesWhere } from "../../../core/arrays.js";
import type { Crs } from "../../../core/crs.js";
import { cellCount, centreX, centreY, type Grid, ROUNDING } from "../../../core/raster.js";
import { counted } from "../../../core/wording.js";
import { Random, sampleIndices } from "../../../engine/math/random.js";
import { mean } from "../../../engine/math/statistics.js";
import { longitudeNear, type PlanePoints, toPositions } from "../../../engine/space/sphere/positions.js";
import type { Context } from "../../declare/process.js";
import { groundCells } from "../../inputs/crs/ground-cells.js";
import { RANDOM_STREAMS } from "./inputs.js";
import { hasAll, type MappedSources, readMapped } from "./sources.js";

/** Sampling stops at this many cells for each one wanted, so that a nearly empty raster is not read in full. */
const MAX_OVERSAMPLING = 16;

/** Gives each point's column and row as a position. A point on an edge goes east or south, as in reading a raster. */
export function cellsOf({ x, y }: PlanePoints, grid: Grid, crs: Crs): Float64Array {
  const middle = centreX(grid, (grid.columns - 1) / 2);
  const near = (east: number) => (crs.ellipsoid ? longitudeNear(east, middle) : east);
  const columns = x.map((east) => Math.floor((near(east) - grid.left) / grid.cellWidth + 1e-7));
  const rows = y.map((north) => Math.floor((grid.top - north) / grid.cellHeight + 1e-7));
  return toPositions(null, columns, rows);
}

function shareCells({ rasters }: MappedSources): boolean {
  const [{ raster: first }] = rasters;
  const isWhole = (cells: number) => Math.abs(cells - Math.round(cells)) < ROUNDING;
  return rasters.every(
    ({ raster: { crs, grid } }) =>
      crs.id === first.crs.id &&
      Math.abs(grid.cellWidth / first.grid.cellWidth - 1) * grid.columns < ROUNDING &&
      Math.abs(grid.cellHeight / first.grid.cellHeight - 1) * grid.rows < ROUNDING &&
      isWhole((grid.left - first.grid.left) / grid.cellWidth) &&
      isWhole((grid.top - first.grid.top) / grid.cellHeight),
  );
}

/**
 * Gives a point in each cell, which is its centre if the rasters share their cells. Otherwise a centre would see a
 * finer raster only where it agrees best with a coarser one, unlike a presence, so the points lie anywhere in their cells.
 */
function pointsIn(cells: Int32Array, grid: Grid, sources: MappedSources): PlanePoints {
  const random = new Random(1);
  const shift = shareCells(sources) ? () => 0 : () => random.uniform() - 0.5;
  return {
    x: Float64Array.from(cells, (cell) => centreX(grid, (cell % grid.columns) + shift())),
    y: Float64Array.from(cells, (cell) => centreY(grid, Math.floor(cell / grid.columns) + shift())),
  };
}

/**
 * Returns a point in each cell that has every variable, or a random sample of `most` of them. Cells of uneven
 * size come with their areas, as shares of the mean.
 */
export async function backgroundCells(
  sources: MappedSources,
  grid: Grid,
  inside: Uint8Array | null,
  most: number,
  { seed, messages }: Context,
): Promise<PlanePoints & { areas?: Float64Array }> {
  const cells = inside && indicesWhere(inside.length, (cell) => inside[cell] === 1);
  const total = cells?.length ?? cellCount(grid);
  const random = new Random(seed, RANDOM_STREAMS.background);
  // Cells without a value show only once they are read, so the sample grows until it has enough that are complete.
  for (let tried = most; ; tried *= 4) {
    const picked = sampleIndices(total, tried, random).map((index) => cells?.[index] ?? index);
    const { x, y } = pointsIn(picked, grid, sources);
    const readings = await readMapped(sources, { x, y });
    const valid = indicesWhere(x.length, (row) => hasAll(readings, row));
    if (valid.length < most && tried < Math.min(total, MAX_OVERSAMPLING * most)) continue;
    const kept = sampleIndices(valid.length, most, random).map((index) => valid[index]);
    if (tried < total || kept.length < valid.length)
      messages.info(
        `The study area has ${counted(total, "cell")}, so a random ${kept.length.toLocaleString("en-US")} are the background (max_background_points).`,
      );
    const { cells: ground } = await groundCells(grid, sources.place.crs, { of: "areas" }, messages);
    const areaOf = (cell: number) => ground.area(Math.floor(cell / grid.columns), cell % grid.columns);
    const areas = ground.isEven ? undefined : Float64Array.from(kept, (row) => areaOf(picked[row]));
    const usual = areas ? mean(areas) : 1;
    return { x: gather(x, kept), y: gather(y, kept), areas: areas?.map((area) => area / usual) };
  }
}
