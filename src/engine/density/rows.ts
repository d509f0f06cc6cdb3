// Density on a grid whose rows are straight lines or parallels. There the squared distance from a point is a term of the
// row, plus a factor of the row times a term of the column. On the globe, with ρ the distance from the axis and z the
// height above the equator's plane, it is (ρ - ρ₀)² + (z - z₀)² + 4ρρ₀ · sin²(Δλ/2).

import { type ByKey, groupByKey, sharedFloat64 } from "../../core/arrays.js";
import type { Ellipsoid } from "../../core/crs.js";
import { cellCount, centreX, centreY, type Grid } from "../../core/raster.js";
import { clamp } from "../math/statistics.js";
import { type Compute, chunkCount, defineTask } from "../parallel.js";
import { cellAt } from "../raster/gridding.js";
import { stripArea } from "../space/sphere/geodesy.js";
import { type PlanePoints, RADIANS, writePosition } from "../space/sphere/positions.js";
import type { WeightedPoints } from "../statistics/centres.js";
import { peakOf, WIDE_KERNEL } from "./quartic.js";

/** Points with their x and y on the map, and their positions on the ground. All weights are above zero. */
export interface MappedPoints extends PlanePoints, WeightedPoints {}

/** Rows beyond each end of the grid, which hold the rest of any narrow kernel that reaches into it. */
export const SPARE_ROWS = 2 * WIDE_KERNEL + 2;

/** A grid's rows on the ground. The arrays start with the spare rows. On a plane, z is y and ρ is 0. */
export interface Rows {
  grid: Grid;
  /** How much x makes a turn around the globe, or Infinity on a plane. */
  turn: number;
  rho: Float64Array;
  z: Float64Array;
  cellAreas: Float64Array;
}

/** The y of the rows' edges and middles by turns, from the top. */
export const halfRows = (grid: Grid): Float64Array =>
  Float64Array.from({ length: 2 * (grid.rows + 2 * SPARE_ROWS) + 1 }, (_, k) =>
    centreY(grid, (k - 1) / 2 - SPARE_ROWS),
  );

export function straightRows(grid: Grid): Rows {
  const z = halfRows(grid).filter((_, k) => k % 2 === 1);
  return { grid, turn: Infinity, rho: z.map(() => 0), z, cellAreas: z.map(() => grid.cellWidth * grid.cellHeight) };
}

/** `latitudes` are those of `halfRows`, and may pass the poles. No kernel reaches a row that is wholly beyond one. */
export function parallelRows(grid: Grid, ellipsoid: Ellipsoid, turn: number, latitudes: Float64Array): Rows {
  const rows = { ...straightRows(grid), turn };
  const position = new Float64Array(3);
  for (const row of rows.z.keys()) {
    const [north, middle, south] = latitudes.subarray(2 * row, 2 * row + 3).map((own) => clamp(own, -90, 90));
    writePosition(ellipsoid, 0, Math.abs(middle) < 90 ? middle : (north + south) / 2, position, 0);
    rows.rho[row] = position[0];
    rows.z[row] = north > south ? position[2] : Infinity;
    rows.cellAreas[row] = ((360 * grid.cellWidth) / turn) * stripArea(ellipsoid, south, north);
  }
  return rows;
}

interface RowsWork {
  rows: Rows;
  points: MappedPoints;
  /** The points by the row that they lie in. Those beyond the spare rows are in the first or last. */
  byRow: ByKey;
  radius: number;
  densities: Float64Array;
}

/** Adds `scale` · 4 · max(0, rest - factor · term)² to the values from `at` on, one for each of so many terms. */
function addRun(
  values: Float64Array,
  at: number,
  terms: Float64Array,
  count: number,
  rest: number,
  factor: number,
  scale: number,
) {
  // This is fourSquares, written out: a call to an import slows this loop by a third.
  for (let k = 0; k < count; k++) {
    const t = rest - factor * terms[k];
    const twice = t + Math.abs(t);
    values[at + k] += scale * twice * twice;
  }
}

function sumRun(terms: Float64Array, count: number, rest: number, factor: number): number {
  let total = 0;
  for (let k = 0; k < count; k++) {
    const t = rest - factor * terms[k];
    total += t * (t + Math.abs(t));
  }
  return 2 * total;
}

/** Adds one point after another to a band of rows. Rows are counted with the spare ones. */
class Stamp {
  /** For each row that the point reaches, 1 - d²/r² is its rest, less its factor times the column's term. */
  private readonly rests: Float64Array;
  private readonly factors: Float64Array;
  private terms = new Float64Array(64);
  private first = 0;
  private last = 0;
  /** The sine and cosine of half a column's longitude. */
  private readonly stepSine: number;
  private readonly stepCosine: number;

  constructor(private readonly work: RowsWork) {
    const { z, grid, turn } = work.rows;
    this.rests = new Float64Array(z.length);
    this.factors = new Float64Array(z.length);
    this.stepSine = Math.sin((Math.PI * grid.cellWidth) / turn);
    this.stepCosine = Math.cos((Math.PI * grid.cellWidth) / turn);
  }

  add(point: number, home: number, from: number, to: number): void {
    const { rows, points } = this.work;
    const { grid, turn } = rows;
    const reach = this.findRows(point, home);
    const x = points.x[point];
    if (turn === Infinity) {
      this.addCopy(point, x, reach, from, to);
      return;
    }
    const right = grid.left + grid.columns * grid.cellWidth;
    for (let copy = Math.ceil((grid.left - reach - x) / turn); x + copy * turn - reach <= right; copy++)
      if (!this.addCopy(point, x + copy * turn, reach, from, to)) break;
  }

  /** Finds the rows within the radius, and gives how far along x the kernel reaches in any of them. */
  private findRows(point: number, home: number): number {
    const { rests, factors } = this;
    const { rows, points, radius } = this.work;
    const { positions } = points;
    const isPlane = rows.turn === Infinity;
    const rho = isPlane ? 0 : Math.sqrt(positions[3 * point] ** 2 + positions[3 * point + 1] ** 2);
    const z = positions[3 * point + (isPlane ? 1 : 2)];
    const inverse = 1 / (radius * radius);
    let widest = 0;
    for (let step = -1; step <= 1; step += 2) {
      let row = home;
      for (; row >= 0 && row < rests.length; row += step) {
        const rest = 1 - ((rows.rho[row] - rho) ** 2 + (rows.z[row] - z) ** 2) * inverse;
        if (rest <= 0 && row !== home) break;
        rests[row] = Math.max(0, rest);
        factors[row] = isPlane ? inverse : 4 * rows.rho[row] * rho * inverse;
        if (rest > widest * factors[row]) widest = rest / factors[row];
      }
      if (step < 0) this.first = row + 1;
      else this.last = row - 1;
    }
    return isPlane ? radius : (rows.turn / Math.PI) * Math.asin(Math.sqrt(Math.min(1, widest)));
  }

  private fillTerms(x: number, column: number, count: number): void {
    if (count > this.terms.length) this.terms = new Float64Array(2 * count);
    const { terms, stepSine, stepCosine } = this;
    const { grid, turn } = this.work.rows;
    const offset = centreX(grid, column) - x;
    if (turn === Infinity) {
      for (let k = 0; k < count; k++) terms[k] = (offset + k * grid.cellWidth) ** 2;
      return;
    }
    let sine = Math.sin((Math.PI * offset) / turn);
    let cosine = Math.cos((Math.PI * offset) / turn);
    for (let k = 0; k < count; k++) {
      terms[k] = sine * sine;
      const next = sine * stepCosine + cosine * stepSine;
      cosine = cosine * stepCosine - sine * stepSine;
      sine = next;
    }
  }

  /** Adds the point at one of its longitudes. It gives false if that placed all of it. */
  private addCopy(point: number, x: number, reach: number, from: number, to: number): boolean {
    const { rests, factors, first, last } = this;
    const { rows, points, radius, densities } = this.work;
    const { grid, cellAreas } = rows;
    const west = Math.ceil((x - reach - grid.left) / grid.cellWidth - 0.5);
    const east = Math.ceil((x + reach - grid.left) / grid.cellWidth - 0.5);
    if (east < 0 || west > grid.columns) return true;
    let scale = (points.weights[point] * peakOf(radius)) / 4;
    // A narrow kernel's values at the centres do not sum to its mass, so they are scaled to do so.
    const isNarrow = Math.min(last - first + 1, east - west) < 2 * WIDE_KERNEL;
    if (isNarrow && first > 0 && last < rests.length - 1) {
      this.fillTerms(x, west, east - west);
      let mass = 0;
      for (let row = first; row <= last; row++)
        mass += cellAreas[row] * sumRun(this.terms, east - west, rests[row], factors[row]);
      if (mass === 0) return !this.addWhole(point, x, from, to);
      scale = points.weights[point] / mass;
    }
    const column = Math.max(0, west);
    const count = Math.min(grid.columns, east) - column;
    this.fillTerms(x, column, count);
    for (let row = Math.max(from, first); row <= Math.min(to - 1, last); row++)
      addRun(densities, (row - SPARE_ROWS) * grid.columns + column, this.terms, count, rests[row], factors[row], scale);
    return true;
  }

  /** Puts a kernel that reaches no centre in the cell that holds it, and gives whether there is one. */
  private addWhole(point: number, x: number, from: number, to: number): boolean {
    const { rows, points, densities } = this.work;
    const cell = cellAt(rows.grid, false, x, points.y[point]);
    const row = SPARE_ROWS + Math.floor(cell / rows.grid.columns);
    if (cell >= 0 && row >= from && row < to) densities[cell] += points.weights[point] / rows.cellAreas[row];
    return cell >= 0;
  }
}

const ROWS_PER_BAND = 64;

function addBand(work: RowsWork, stamp: Stamp, band: number): void {
  const { grid, rho, z } = work.rows;
  const { starts, items } = work.byRow;
  const from = SPARE_ROWS + band * ROWS_PER_BAND;
  const to = Math.min(SPARE_ROWS + grid.rows, from + ROWS_PER_BAND);
  const areApart = (a: number, b: number) => Math.hypot(rho[a] - rho[b], z[a] - z[b]) > work.radius;
  for (let home = 0; home < z.length; home++) {
    // A point lies up to a row nearer to the band than its own row's middle does.
    if ((home < from - 1 && areApart(home + 1, from)) || (home > to && areApart(home - 1, to - 1))) continue;
    for (let at = starts[home]; at < starts[home + 1]; at++) stamp.add(items[at], home, from, to);
  }
}

export const bandsTask = defineTask(import.meta.url, "bandsTask", (work: RowsWork) => {
  const stamp = new Stamp(work);
  return (band) => addBand(work, stamp, band);
});

/** The density at the centres of the rows' cells. */
export async function densityOnRows(
  rows: Rows,
  points: MappedPoints,
  radius: number,
  compute: Compute,
): Promise<Float64Array> {
  const { grid, z } = rows;
  const homes = new Int32Array(points.y.length);
  for (let i = 0; i < homes.length; i++)
    homes[i] = clamp(SPARE_ROWS + Math.floor((grid.top - points.y[i]) / grid.cellHeight), 0, z.length - 1);
  const densities = sharedFloat64(cellCount(grid));
  const work = { rows, points, byRow: groupByKey(homes, z.length), radius, densities };
  await compute.map(bandsTask, work, chunkCount(grid.rows, ROWS_PER_BAND));
  return densities;
}

/** How many columns and rows a radius spans where the grid's cells are largest. */
export function reachOn({ grid, turn, rho, z }: Rows, radius: number): [across: number, down: number] {
  if (turn === Infinity) return [radius / grid.cellWidth, radius / grid.cellHeight];
  let [width, height] = [0, 0];
  for (let row = SPARE_ROWS; row < SPARE_ROWS + grid.rows; row++) {
    width = Math.max(width, (rho[row] * 360 * RADIANS * grid.cellWidth) / turn);
    const step = Math.hypot(rho[row + 1] - rho[row], z[row + 1] - z[row]);
    if (step < Infinity) height = Math.max(height, step);
  }
  return [radius / width, height > 0 ? radius / height : 0];
}
