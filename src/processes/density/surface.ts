// The density in a raster's cells, by the quickest method that its system allows.

import { indicesWhere, sharedValues } from "../../core/arrays.js";
import { cellCount, centreX, centreY, type Grid } from "../../core/raster.js";
import { latticeFor, rowsFrom } from "../../engine/density/lattice.js";
import type { DensityRows } from "../../engine/density/peaks.js";
import { densityAt } from "../../engine/density/quartic.js";
import {
  densityOnRows,
  halfRows,
  parallelRows,
  type Rows,
  reachOn,
  SPARE_ROWS,
  straightRows,
} from "../../engine/density/rows.js";
import { densityOnWarped, withSpareCells } from "../../engine/density/warped.js";
import type { Compute } from "../../engine/parallel.js";
import { longitudeNear, type PlanePoints, positionsAt, toPositions } from "../../engine/space/sphere/positions.js";
import { projectPoints } from "../../formats/gdal/crs.js";
import { distortionAt, gridProbes, latticeOver } from "../inputs/crs/distortion.js";
import { cellsOnGlobe } from "../inputs/crs/ground-cells.js";
import type { Kernels } from "./points.js";

export interface Surface extends DensityRows {
  /** How many cells the radius spans, where that is least. */
  reach: number;
}

/** How much x makes a turn around the globe, if the projection's rows are parallels, as in Mercator's. */
async function turnOfCylinder({ crs, measuring, points }: Kernels): Promise<number | null> {
  const [x, y] = [points.x[0], points.y[0]];
  // The probes reach towards the origin, which keeps them on the map.
  const [across, up] = [x, y].map((own) => (own > 0 ? -2e5 : 2e5) / (crs.metresPerUnit ?? 1));
  const places = await projectPoints(latticeOver([x, y, x + across, y + up], 3, 3), crs, measuring);
  const turned = (i: number) => longitudeNear(places.x[i] - places.x[0], 0);
  const isCylinder = places.y.every(
    (latitude, i) =>
      Math.abs(latitude - places.y[i - (i % 3)]) + Math.abs(turned(i) - (turned(2) * (i % 3)) / 2) < 1e-9,
  );
  return isCylinder && across / turned(2) > 0 ? (360 * across) / turned(2) : null;
}

async function rowsOf(grid: Grid, { crs, measuring, points }: Kernels, turn: number): Promise<Rows> {
  if (!measuring.ellipsoid) return straightRows(grid);
  const y = halfRows(grid);
  const found = await projectPoints({ x: y.map(() => points.x[0]), y }, crs, measuring);
  const latitudes = found.y.map((own, k) => (Number.isNaN(own) ? 90 * Math.sign(y[k] - points.y[0]) : own));
  return parallelRows(grid, measuring.ellipsoid, turn, latitudes);
}

async function surfaceOnRows(kernels: Kernels, grid: Grid, turn: number, compute: Compute): Promise<Surface> {
  const { points, radius } = kernels;
  const rows = await rowsOf(grid, kernels, turn);
  const [across, down] = reachOn(rows, radius);
  const lattice = latticeFor(grid, across, down, points.x.length);
  const nodes = lattice === grid ? rows : await rowsOf(lattice, kernels, turn);
  const areas = new Float64Array(grid.columns);
  return {
    densitiesIn: rowsFrom(await densityOnRows(nodes, points, radius, compute), lattice, grid),
    areasIn: (row) => areas.fill(rows.cellAreas[SPARE_ROWS + row]),
    reach: Math.min(across, down),
  };
}

const centresOf = (grid: Grid): PlanePoints => ({
  x: sharedValues(cellCount(grid), (cell) => centreX(grid, cell % grid.columns)),
  y: sharedValues(cellCount(grid), (cell) => centreY(grid, Math.floor(cell / grid.columns))),
});

/**
 * Gives the positions of places on the map. Beyond a map's edge, PROJ may give ground that the map shows elsewhere. So
 * with `checks`, a place that does not come back to within a cell is NaN.
 */
async function positionsOf(places: PlanePoints, { crs, measuring }: Kernels, grid: Grid, checks: boolean) {
  const { x, y } = await projectPoints(places, crs, measuring);
  const back = checks && (await projectPoints({ x, y }, measuring, crs));
  for (let i = 0; back && i < x.length; i++)
    if (!(Math.abs(back.x[i] - places.x[i]) + Math.abs(back.y[i] - places.y[i]) < grid.cellWidth)) x[i] = NaN;
  return toPositions(measuring.ellipsoid, x, y);
}

async function warpedSurface(kernels: Kernels, grid: Grid, compute: Compute): Promise<Surface> {
  const { crs, measuring, points, radius } = kernels;
  const scale = ((await distortionAt(points, crs))?.distances.min ?? 1) / (crs.metresPerUnit ?? 1);
  const [across, down] = [grid.cellWidth, grid.cellHeight].map((side) => (scale * radius) / side);
  const reach = Math.min(across, down);
  // Projecting a centre costs about as much as 300 pairs do.
  const lattice = latticeFor(grid, across, down, points.x.length + (300 * cellCount(grid)) / (4 * across * down));
  const padded = withSpareCells(grid);
  const hasEdge = (await positionsOf(gridProbes(padded), kernels, grid, true)).includes(NaN);
  if (lattice === grid) {
    const ground = await cellsOnGlobe(padded, crs, measuring);
    const positions = await positionsOf(centresOf(padded), kernels, grid, hasEdge);
    const areas = sharedValues(cellCount(padded), (cell) =>
      ground.area(Math.floor(cell / padded.columns), cell % padded.columns),
    );
    return { ...(await densityOnWarped({ ground, positions, areas }, points, radius, compute)), reach };
  }
  const ground = await cellsOnGlobe(grid, crs, measuring);
  const areas = new Float64Array(grid.columns);
  const areasIn = (row: number) => areas.map((_, column) => ground.area(row, column));
  const nodes = await densityAt(points, radius, await positionsOf(centresOf(lattice), kernels, grid, false), compute);
  const densitiesIn = rowsFrom(nodes, lattice, grid);
  if (!hasEdge) return { densitiesIn, areasIn, reach };

  // Cells off the map are NoData, and those beside a node that is off it are summed by themselves.
  const positions = await positionsOf(centresOf(grid), kernels, grid, true);
  const cells = new Float64Array(cellCount(grid));
  for (let row = 0; row < grid.rows; row++) cells.set(densitiesIn(row), row * grid.columns);
  const redone = indicesWhere(cells.length, (cell) => Number.isNaN(cells[cell] + positions[3 * cell]));
  const found = await densityAt(points, radius, positionsAt(positions, redone), compute.part(1, 1));
  for (const [k, cell] of redone.entries()) cells[cell] = found[k];
  return { densitiesIn: rowsFrom(cells, grid, grid), areasIn, reach };
}

export async function surfaceOf(kernels: Kernels, grid: Grid, compute: Compute): Promise<Surface> {
  const { crs, measuring } = kernels;
  const turn = measuring.projection ? await turnOfCylinder(kernels) : crs.ellipsoid ? 360 : Infinity;
  return turn ? surfaceOnRows(kernels, grid, turn, compute) : warpedSurface(kernels, grid, compute);
}
