// A raster that is brought to larger cells is averaged by area, since its values at their centres can miss anything.

import { evenlySpaced } from "../../core/arrays.js";
import type { Crs } from "../../core/crs.js";
import { type Grid, gridBox, type RasterSource } from "../../core/raster.js";
import { median } from "../../engine/math/statistics.js";
import { averageRaster } from "../../engine/raster/averaging.js";
import { eastwardStep } from "../../engine/space/sphere/geodesy.js";
import { projectPoints } from "../../formats/gdal/crs.js";
import type { Context } from "../declare/process.js";
import { gridProbes, latticeOver } from "../inputs/crs/distortion.js";
import type { RasterVariable } from "../inputs/grid/raster-variables.js";

export interface Averaging {
  /** How many of the raster's cells the longer side of a new cell spans, typically. */
  span: number;
  /** The share of a new cell that must have values, for it to get one. */
  leastCover: number;
}

async function spanOf({ grid: own, crs: ownCrs }: RasterSource, grid: Grid, crs: Crs): Promise<number> {
  if (ownCrs.id === crs.id) return Math.max(grid.cellWidth / own.cellWidth, grid.cellHeight / own.cellHeight);
  const { x, y } = gridProbes(grid);
  const from = await projectPoints({ x, y }, crs, ownCrs);
  const eastward = ownCrs.ellipsoid ? eastwardStep : (step: number) => step;
  async function along(across: number, up: number): Promise<number> {
    const to = await projectPoints({ x: x.map((at) => at + across), y: y.map((at) => at + up) }, crs, ownCrs);
    const spans = to.x.map((east, i) =>
      Math.hypot(eastward(east - from.x[i]) / own.cellWidth, (to.y[i] - from.y[i]) / own.cellHeight),
    );
    return median(spans.filter(Number.isFinite)) || 0;
  }
  return Math.max(await along(grid.cellWidth, 0), await along(0, grid.cellHeight));
}

/** Up to this span, the cells are as good as equal, and none is passed over. */
const MAX_SAMPLED_SPAN = 1.05;

/** This many rows tell measurements from classes. */
const ROWS_SEEN = 32;

function hasFractions({ raster, band }: RasterVariable): boolean {
  const { columns, rows } = raster.grid;
  return evenlySpaced(rows, ROWS_SEEN).some((row) =>
    raster.read(band, { column: 0, row, columns, rows: 1 }).some((value) => value % 1 !== 0 && !Number.isNaN(value)),
  );
}

/**
 * Decides whether a variable is averaged, and says so. By default it is if its cells are the smaller, unless it may
 * hold classes: only whole numbers, which are not known to be measurements.
 */
export async function chosenAveraging(
  variable: RasterVariable,
  grid: Grid,
  crs: Crs,
  { isMeasured = false, leastCover = 0.5 }: { isMeasured?: boolean; leastCover?: number },
  { isGiven, messages }: Context,
): Promise<Averaging | undefined> {
  const { name, raster, resampling } = variable;
  if (resampling === "nearest" && isGiven("resampling")) return undefined;
  const span = await spanOf(raster, grid, crs);
  if (!(span > MAX_SAMPLED_SPAN)) return undefined;
  if (resampling === "bilinear" || isMeasured || raster.crs.metresPerHeightUnit || hasFractions(variable)) {
    messages.info(`${name} has smaller cells, and was averaged by area.`);
    return { span, leastCover };
  }
  messages.warn(
    `${name} has smaller cells and whole numbers, which may be classes, so each cell took the value at its centre. If they are measurements, set resampling to bilinear to average them by area.`,
  );
  return undefined;
}

export async function averagedCells(
  { raster, band }: RasterVariable,
  averaging: Averaging,
  grid: Grid,
  crs: Crs,
): Promise<Float64Array> {
  const { columns, rows } = grid;
  const corners = await projectPoints(latticeOver(gridBox(grid), columns + 1, rows + 1), crs, raster.crs);
  return averageRaster(raster, band, { ...corners, ...averaging, columns, rows, isUpright: raster.crs.id === crs.id });
}
