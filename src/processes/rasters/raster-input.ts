// A raster as a process's main input, read a strip at a time on whatever grid the process works in.

import { z } from "zod";
import type { ReusedDoubles } from "../../core/arrays.js";
import type { Crs } from "../../core/crs.js";
import { type Grid, gridBox, type RasterSource } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { cellCentres } from "../../engine/raster/strips.js";
import { type DataInput, dataInput } from "../declare/inputs.js";
import type { Context } from "../declare/process.js";
import { analysisCrs, projectAll } from "../inputs/crs/crs.js";
import { withHeightsIn } from "../inputs/crs/heights.js";
import { commonGrid } from "../inputs/grid/common-grid.js";
import { type RasterVariable, variablesAt } from "../inputs/grid/raster-variables.js";
import { type Averaging, averagedCells } from "./coarsening.js";

export const rasterInput = (title: string, description: string) => dataInput("raster").meta({ title, description });
export const bandInput = z
  .int()
  .min(1)
  .optional()
  .meta({ title: "Band", description: "Which band to use, from 1. It is needed if there are several." });
export const resamplingInput = (usual: "nearest" | "bilinear", description: string) =>
  z.enum(["nearest", "bilinear"]).default(usual).meta({ title: "Resampling", description, defaultVaries: true });

export function chosenBand(raster: RasterSource, band: number | undefined, input: string): RasterVariable {
  const { length } = raster.bandNames;
  if (band === undefined ? length > 1 : band > length)
    throw new Refusal(`band: ${input} has ${counted(length, "band")}. Set band to a number from 1 to ${length}.`);
  return { name: input, raster, band: (band ?? 1) - 1, resampling: "bilinear" };
}

/** Opens the raster, and gives the system of the analysis and a grid that covers the raster in that system. */
export async function rasterIn(data: DataInput, wantedCrs: string | undefined, input: string, context: Context) {
  const raster = await context.raster(data);
  const crs = await analysisCrs(wantedCrs, raster.crs);
  if (crs.id === raster.crs.id) return { raster, crs, grid: raster.grid };
  const [west, south, east, north] = gridBox(raster.grid);
  const middle = { x: Float64Array.of((west + east) / 2), y: Float64Array.of((south + north) / 2) };
  await projectAll(middle, raster.crs, crs, input);
  return { raster, crs, grid: await commonGrid([{ raster }], crs, null, undefined, context) };
}

/** Does the same for a raster whose values are heights, if `wantedCrs` names a unit for them. */
export async function mainRaster(data: DataInput, wantedCrs: string | undefined, input: string, context: Context) {
  const { raster, crs, grid } = await rasterIn(data, wantedCrs, input, context);
  return { raster: await withHeightsIn(raster, crs, input, context.messages), crs, grid };
}

/**
 * Gives the raster's column and row at which a grid starts, or null unless the grid is made of the raster's own cells.
 * Edges may be off by 10⁻⁴ of a cell, since files round their origins and cell sizes. The grid may overhang above and
 * below, but not to the sides.
 */
export function offsetIn(
  { grid: own, crs: ownCrs }: RasterSource,
  grid: Grid,
  crs: Crs,
): [column: number, row: number] | null {
  const [column, row] = [(grid.left - own.left) / own.cellWidth, (own.top - grid.top) / own.cellHeight];
  const drifts = [
    column - Math.round(column),
    row - Math.round(row),
    grid.columns * (grid.cellWidth / own.cellWidth - 1),
    grid.rows * (grid.cellHeight / own.cellHeight - 1),
  ];
  const isWithin = column > -0.5 && column + grid.columns < own.columns + 0.5;
  return ownCrs.id === crs.id && isWithin && drifts.every((drift) => Math.abs(drift) < 1e-4)
    ? [Math.round(column), Math.round(row)]
    : null;
}

/** A band's values on a grid: its own where the cells are the same, and otherwise resampled or averaged. */
export async function cellsOn(
  variable: RasterVariable,
  grid: Grid,
  crs: Crs,
  averaging?: Averaging,
  room?: ReusedDoubles,
): Promise<Float64Array> {
  if (averaging) return averagedCells(variable, averaging, grid, crs);
  const { raster, band } = variable;
  const offset = offsetIn(raster, grid, crs);
  if (!offset) return (await variablesAt([variable], cellCentres(grid), crs))[0];
  const [column, row] = offset;
  const [first, end] = [Math.max(0, row), Math.min(raster.grid.rows, row + grid.rows)];
  const window = { column, row: first, columns: grid.columns, rows: end - first };
  if (first < end) await raster.readAhead?.(band, window);
  if (window.rows === grid.rows) return raster.read(band, window, room);
  const cells = new Float64Array(grid.columns * grid.rows).fill(NaN);
  if (first < end) cells.set(raster.read(band, window), (first - row) * grid.columns);
  return cells;
}
