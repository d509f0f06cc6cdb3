// Density on a grid in any projection, from the positions of its cells' centres on the ground.

import { gather } from "../../core/arrays.js";
import { cellCount, type Grid, gridOfWindow } from "../../core/raster.js";
import { clamp } from "../math/statistics.js";
import type { Compute } from "../parallel.js";
import type { GroundCells } from "../raster/ground-cells.js";
import { scalesOf } from "../space/sphere/map-steps.js";
import { positionsAt } from "../space/sphere/positions.js";
import { densityAt, fourSquares, WIDE_KERNEL } from "./quartic.js";
import type { MappedPoints } from "./rows.js";

/** The window of a kernel that spans so many cells. It allows for the scale to change within it. */
const windowFor = (reach: number): number => Math.ceil(1.2 * reach + 0.5);

/** Cells around the grid, which hold the rest of any narrow kernel that reaches into it. */
const SPARE = 2 * windowFor(WIDE_KERNEL);

export const withSpareCells = (grid: Grid): Grid =>
  gridOfWindow(grid, { column: -SPARE, row: -SPARE, columns: grid.columns + 2 * SPARE, rows: grid.rows + 2 * SPARE });

/** A grid with its spare cells. A cell that is off the map has NaN for its position. */
export interface WarpedCells {
  ground: GroundCells;
  positions: Float64Array;
  areas: Float64Array;
}

/** Shares each narrow kernel's mass among the centres that it reaches, and gives the points of the other kernels. */
function addNarrow(
  { ground, positions, areas }: WarpedCells,
  points: MappedPoints,
  radius: number,
  densities: Float64Array,
) {
  const { left, top, cellWidth, cellHeight, columns, rows } = ground.grid;
  const reached = new Int32Array((SPARE + 1) ** 2);
  const shares = new Float64Array(reached.length);
  const others: number[] = [];
  for (let point = 0; point < points.x.length; point++) {
    const column = Math.floor((points.x[point] - left) / cellWidth);
    const row = Math.floor((top - points.y[point]) / cellHeight);
    const isOnGrid = column === clamp(column, 0, columns - 1) && row === clamp(row, 0, rows - 1);
    const reach = isOnGrid ? radius * scalesOf(ground.steps(row, column))[0] : NaN;
    if (!(reach < WIDE_KERNEL)) {
      others.push(point);
      continue;
    }
    const half = windowFor(reach);
    let [count, mass] = [0, 0];
    for (let down = Math.max(0, row - half); down <= Math.min(rows - 1, row + half); down++) {
      const end = down * columns + Math.min(columns - 1, column + half);
      for (let cell = down * columns + Math.max(0, column - half); cell <= end; cell++) {
        let squared = 0;
        for (let axis = 0; axis < 3; axis++)
          squared += (positions[3 * cell + axis] - points.positions[3 * point + axis]) ** 2;
        const share = fourSquares(1 - squared / (radius * radius));
        if (!(share > 0)) continue;
        reached[count] = cell;
        shares[count++] = share;
        mass += share * areas[cell];
      }
    }
    const own = row * columns + column;
    if (mass === 0) densities[own] += points.weights[point] / areas[own];
    else for (let k = 0; k < count; k++) densities[reached[k]] += (shares[k] * points.weights[point]) / mass;
  }
  return others;
}

/** Gives the densities and the areas of the cells that are not spare. Off the map the density is NaN. */
export async function densityOnWarped(cells: WarpedCells, points: MappedPoints, radius: number, compute: Compute) {
  const { grid } = cells.ground;
  const narrow = new Float64Array(cellCount(grid));
  const others = addNarrow(cells, points, radius, narrow);
  const rest = { positions: positionsAt(points.positions, others), weights: gather(points.weights, others) };
  const wide = others.length > 0 ? await densityAt(rest, radius, cells.positions, compute) : null;
  for (let cell = 0; cell < narrow.length; cell++)
    narrow[cell] += Number.isNaN(cells.positions[3 * cell]) ? NaN : (wide?.[cell] ?? 0);
  const rowOf = (values: Float64Array) => (row: number) =>
    values.subarray((row + SPARE) * grid.columns + SPARE, (row + SPARE + 1) * grid.columns - SPARE);
  return { densitiesIn: rowOf(narrow), areasIn: rowOf(cells.areas) };
}
