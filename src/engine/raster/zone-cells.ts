// The cells of a zone: those whose centres it holds, or all that it covers, each with its exact share.

import { evenlySpaced } from "../../core/arrays.js";
import type { Box } from "../../core/box.js";
import type { Ellipsoid } from "../../core/crs.js";
import { type Geometry, vertexStart } from "../../core/geometry.js";
import { centreX, centreY, type Grid, gridBox, ROUNDING } from "../../core/raster.js";
import { rankIn } from "../math/statistics.js";
import { scanPolygon, shiftsFor } from "../space/shapes/mask.js";
import { Coverage, type Run } from "./coverage.js";

export const WEIGHTINGS = ["centre", "coverage"] as const;
export type Weighting = (typeof WEIGHTINGS)[number];

export interface ZoneCells {
  /** The runs of a zone's cells, from the top left. Cells that two of its parts share come once. */
  runsOf(zone: number, box: Box): Run[];
  /** Whether the zone would have more cells if the grid went on past its edges. */
  overhangs(zone: number, box: Box): boolean;
}

/** A zone can be far larger than the raster, so it is scanned along at most this many of the grid's lines. */
const MAX_SCANNED_LINES = 100_000;

function byCentre(zones: Geometry, grid: Grid, shifts: number[], isGlobal: boolean): ZoneCells {
  const heights = Float64Array.from({ length: grid.rows }, (_, line) => centreY(grid, grid.rows - 1 - line));
  const centres = Float64Array.from({ length: grid.columns }, (_, column) => centreX(grid, column));
  const columnAfter = (x: number) => Math.ceil((x - grid.left) / grid.cellWidth - 0.5);
  const rowAbove = (y: number) => Math.floor((grid.top - y) / grid.cellHeight - 0.5);
  const isWithin = (west: number, east: number) =>
    isGlobal || shifts.some((shift) => columnAfter(west + shift) >= 0 && columnAfter(east + shift) <= grid.columns);
  return {
    runsOf(zone) {
      const runs: Run[] = [];
      scanPolygon(zones, zone, heights, (line, west, east) => {
        for (const shift of shifts)
          runs.push([grid.rows - 1 - line, rankIn(centres, west + shift), rankIn(centres, east + shift), 1]);
      });
      const distinct: Run[] = [];
      let [current, reached] = [-1, 0];
      for (const [row, from, to] of runs.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
        if (row !== current) [current, reached] = [row, 0];
        if (Math.max(from, reached) < to) distinct.push([row, Math.max(from, reached), to, 1]);
        reached = Math.max(reached, to);
      }
      return distinct;
    },
    overhangs(zone, box) {
      const [first, last] = [rowAbove(box[3]) + 1, rowAbove(box[1])];
      if (first >= 0 && last < grid.rows && isWithin(box[0], box[2])) return false;
      const rows = Array.from(evenlySpaced(last - first + 1, MAX_SCANNED_LINES), (line) => last - line);
      let isFound = false;
      const lines = Float64Array.from(rows, (row) => centreY(grid, row));
      scanPolygon(zones, zone, lines, (line, west, east) => {
        const holdsCentre = columnAfter(west) < columnAfter(east);
        isFound ||= holdsCentre && (rows[line] < 0 || rows[line] >= grid.rows || !isWithin(west, east));
      });
      return isFound;
    },
  };
}

export function zoneCells(zones: Geometry, grid: Grid, ellipsoid: Ellipsoid | null, weighting: Weighting): ZoneCells {
  const shifts = shiftsFor(ellipsoid !== null);
  const isGlobal = ellipsoid !== null && (grid.columns + 1) * grid.cellWidth > 360;
  if (weighting === "centre") return byCentre(zones, grid, shifts, isGlobal);
  const coverage = new Coverage(grid, ellipsoid);
  const [west, south, east, north] = gridBox(grid);
  const [across, up] = [ROUNDING * grid.cellWidth, ROUNDING * grid.cellHeight];
  const isWithin = (x: number) => shifts.some((shift) => x + shift >= west - across && x + shift <= east + across);
  return {
    runsOf: (zone, box) =>
      coverage.runsOf(
        zones,
        zone,
        shifts.filter((shift) => box[0] + shift < east && box[2] + shift > west),
      ),
    overhangs: (zone, box) =>
      box[1] < south - up ||
      box[3] > north + up ||
      (!isGlobal &&
        (box[0] < west || box[2] > east) &&
        !zones.x.subarray(vertexStart(zones, zone), vertexStart(zones, zone + 1)).every(isWithin)),
  };
}
