import { gather, indicesWhere } from "../../../core/arrays.js";
import { cellCount, centreX, centreY, type Grid } from "../../../core/raster.js";
import { counted } from "../../../core/wording.js";
import { Random, sampleIndices } from "../../../engine/math/random.js";
import { mean } from "../../../engine/math/statistics.js";
import type { PlanePoints } from "../../../engine/space/sphere/positions.js";
import type { Context } from "../../declare/process.js";
import { groundCells } from "../../inputs/crs/ground-cells.js";
import { RANDOM_STREAMS } from "./inputs.js";
import { hasAll, type MappedSources, readMapped } from "./sources.js";

/** Sampling stops at this many cells for each one wanted, so that a nearly empty raster is not read in full. */
const MAX_OVERSAMPLING = 16;

/**
 * Returns the centres of the cells that have every variable, or a random sample of `most` of them. Cells of uneven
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
    const x = Float64Array.from(picked, (cell) => centreX(grid, cell % grid.columns));
    const y = Float64Array.from(picked, (cell) => centreY(grid, Math.floor(cell / grid.columns)));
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
