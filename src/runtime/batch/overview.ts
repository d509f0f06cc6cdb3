// What a batch's report shows of one of its rasters, read a group at a time.

import { evenlySpaced } from "../../core/arrays.js";
import type { Raster } from "../../core/raster.js";
import { extremes, mean } from "../../engine/math/statistics.js";
import type { RasterOverview } from "../../reports/groups.js";
import { openPart, type RasterPart } from "./rasters.js";

/** This is all that a report's small map can show. */
const CELLS_ALONG = 400;
const MAX_MAPS = 6;

/** The first band, with only every so many rows and columns if it is large. */
async function thinned(part: RasterPart): Promise<Raster> {
  const { grid, crs, names } = part;
  const { read } = await openPart(part);
  const step = Math.ceil(Math.max(grid.columns, grid.rows) / CELLS_ALONG);
  const [columns, rows] = [grid.columns, grid.rows].map((side) => Math.ceil(side / step));
  const cells = new Float64Array(columns * rows);
  const whole = step === 1 && read(0, { column: 0, row: 0, columns, rows });
  for (let row = 0; !whole && row < rows; row++) {
    const line = read(0, { column: 0, row: row * step, columns: grid.columns, rows: 1 });
    for (let column = 0; column < columns; column++) cells[row * columns + column] = line[column * step];
  }
  const coarse = { ...grid, columns, rows, cellWidth: step * grid.cellWidth, cellHeight: step * grid.cellHeight };
  return { grid: coarse, crs, bands: [{ name: names[0], cells: whole || cells }] };
}

export async function overviewOf(title: string, parts: (RasterPart | undefined)[]): Promise<RasterOverview> {
  const made = [...parts.keys()].filter((group) => parts[group]);
  const mapped = new Set(Array.from(evenlySpaced(made.length, MAX_MAPS), (at) => made[at]));
  const overview: RasterOverview = { title, levels: [], maps: [] };
  for (const [group, part] of parts.entries()) {
    const raster = part && (await thinned(part));
    const values = (raster?.bands[0].cells ?? new Float64Array()).filter((value) => !Number.isNaN(value));
    overview.levels.push(
      values.length > 0 ? { ...extremes(values), mean: mean(values) } : { min: NaN, mean: NaN, max: NaN },
    );
    if (raster && mapped.has(group)) overview.maps.push({ group, raster });
  }
  return overview;
}
