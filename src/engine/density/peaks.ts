// What a density surface shows: its highest peaks, and how little ground holds how much of it.

import type { Grid } from "../../core/raster.js";

export interface Peak {
  row: number;
  column: number;
  density: number;
}

/** Each function gives a row of cells, which lasts until its next call. A density is NaN where there is none. */
export interface DensityRows {
  densitiesIn(row: number): Float64Array;
  areasIn(row: number): Float64Array;
}

function isSummit(rows: Float64Array[], column: number): boolean {
  const density = rows[1][column];
  for (const line of rows) for (let at = column - 1; at <= column + 1; at++) if (line[at] > density) return false;
  return true;
}

/** The highest cells that have no higher one beside them, and no higher peak within `apart` cells. */
export function highestPeaks({ densitiesIn }: DensityRows, grid: Grid, apart: number, most: number): Peak[] {
  const lineAt = (row: number) => (row < grid.rows ? densitiesIn(row).slice() : new Float64Array());
  const summits: Peak[] = [];
  let rows = [new Float64Array(), new Float64Array(), lineAt(0)];
  for (let row = 0; row < grid.rows; row++) {
    rows = [rows[1], rows[2], lineAt(row + 1)];
    for (let column = 0; column < grid.columns; column++)
      if (rows[1][column] > 0 && isSummit(rows, column)) summits.push({ row, column, density: rows[1][column] });
  }
  const peaks: Peak[] = [];
  for (const summit of summits.sort((a, b) => b.density - a.density)) {
    if (peaks.length === most) break;
    if (peaks.every(({ row, column }) => Math.hypot(row - summit.row, column - summit.column) > apart))
      peaks.push(summit);
  }
  return peaks;
}

/** Cells are ranked in classes of density, with this many to a factor of e. */
const STEPS = 100;
const CLASSES = 25 * STEPS;

/** From the densest cells down: the ground so far, and the amount on it. It starts at nothing, and ends with all cells above 0. */
export function concentration(surface: DensityRows, grid: Grid, highest: number): [area: number, amount: number][] {
  const [ground, amounts] = [new Float64Array(CLASSES), new Float64Array(CLASSES)];
  for (let row = 0; row < grid.rows; row++) {
    const [densities, areas] = [surface.densitiesIn(row), surface.areasIn(row)];
    for (let column = 0; column < grid.columns; column++) {
      if (!(densities[column] > 0)) continue;
      const rank = Math.min(CLASSES - 1, Math.floor(STEPS * Math.log(highest / densities[column])));
      ground[rank] += areas[column];
      amounts[rank] += areas[column] * densities[column];
    }
  }
  const curve: [number, number][] = [[0, 0]];
  for (const [rank, area] of ground.entries()) {
    const [before, held] = curve[curve.length - 1];
    if (area > 0) curve.push([before + area, held + amounts[rank]]);
  }
  return curve;
}
