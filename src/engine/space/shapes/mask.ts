import { gather, sequence, sharedUint8 } from "../../../core/arrays.js";
import { featureBox, type Geometry } from "../../../core/geometry.js";
import { cellCount, centreX, centreY, type Grid } from "../../../core/raster.js";
import { rankIn } from "../../math/statistics.js";
import type { PlanePoints } from "../sphere/positions.js";

/** Geographic shapes are also tried one turn east and west, since -170° and 190° are the same longitude. */
export const shiftsFor = (geographic: boolean): number[] => (geographic ? [0, -360, 360] : [0]);

/**
 * Calls `visit` with each stretch of the horizontal lines at `heights` (ascending) that lies inside the feature.
 * A stretch includes its west end and not its east end, so polygons that share a border share no point.
 */
export function scanPolygon(
  { firstPart, firstPath, firstVertex, x, y }: Geometry,
  feature: number,
  heights: Float64Array,
  visit: (line: number, west: number, east: number) => void,
): void {
  for (let part = firstPart[feature]; part < firstPart[feature + 1]; part++) {
    const crossings = new Map<number, number[]>();
    for (let path = firstPath[part]; path < firstPath[part + 1]; path++) {
      for (let v = firstVertex[path] + 1; v < firstVertex[path + 1]; v++) {
        const [low, high] = y[v - 1] < y[v] ? [v - 1, v] : [v, v - 1];
        for (let line = rankIn(heights, y[low]); line < heights.length && heights[line] < y[high]; line++) {
          const at = x[low] + ((heights[line] - y[low]) / (y[high] - y[low])) * (x[high] - x[low]);
          const known = crossings.get(line);
          if (known) known.push(at);
          else crossings.set(line, [at]);
        }
      }
    }
    for (const [line, along] of crossings) {
      along.sort((a, b) => a - b);
      for (let i = 1; i < along.length; i += 2) visit(line, along[i - 1], along[i]);
    }
  }
}

/** Calls `visit` with each run of cells, `from` up to `to`, whose centres are inside a polygon. */
export function scanCells(
  polygons: Geometry,
  grid: Grid,
  geographic: boolean,
  visit: (feature: number, from: number, to: number) => void,
): void {
  const heights = Float64Array.from({ length: grid.rows }, (_, line) => centreY(grid, grid.rows - 1 - line));
  const centres = Float64Array.from({ length: grid.columns }, (_, column) => centreX(grid, column));
  const shifts = shiftsFor(geographic);
  for (let feature = 0; feature < polygons.types.length; feature++) {
    scanPolygon(polygons, feature, heights, (line, west, east) => {
      const rowStart = (grid.rows - 1 - line) * grid.columns;
      for (const shift of shifts) {
        const from = rankIn(centres, west + shift);
        const to = rankIn(centres, east + shift);
        if (from < to) visit(feature, rowStart + from, rowStart + to);
      }
    });
  }
}

/** Marks with 1 each cell whose centre is inside any of the polygons. */
export function cellsInside(polygons: Geometry, grid: Grid, geographic: boolean): Uint8Array {
  const inside = sharedUint8(cellCount(grid));
  scanCells(polygons, grid, geographic, (_, from, to) => inside.fill(1, from, to));
  return inside;
}

/** Calls `visit` with each polygon, the last first, and each point that it holds. */
export function forEachEnclosed(
  polygons: Geometry,
  x: Float64Array,
  y: Float64Array,
  geographic: boolean,
  visit: (feature: number, point: number) => void,
): void {
  const order = sequence(x.length)
    .filter((point) => !Number.isNaN(y[point]))
    .sort((a, b) => y[a] - y[b]);
  const [across, heights] = [gather(x, order), gather(y, order)];
  const shifts = shiftsFor(geographic);
  const lastHolder = new Int32Array(x.length).fill(-1);
  for (let feature = polygons.types.length - 1; feature >= 0; feature--) {
    const box = featureBox(polygons, feature);
    if (!box) continue;
    const near: number[] = [];
    for (const shift of shifts)
      for (let at = rankIn(heights, box[1]), end = rankIn(heights, box[3]); at < end; at++)
        if (across[at] >= box[0] + shift && across[at] <= box[2] + shift) near.push(at);
    const candidates = Int32Array.from(near).sort();
    const lines = Float64Array.from(candidates, (at) => heights[at]);
    scanPolygon(polygons, feature, lines, (line, west, east) => {
      const point = order[candidates[line]];
      if (lastHolder[point] === feature) return;
      if (!shifts.some((shift) => x[point] >= west + shift && x[point] < east + shift)) return;
      lastHolder[point] = feature;
      visit(feature, point);
    });
  }
}

/** Gives each point the index of the first polygon that holds it, or -1. */
export function enclosingPolygons(
  polygons: Geometry,
  x: Float64Array,
  y: Float64Array,
  geographic: boolean,
): Int32Array {
  const owners = new Int32Array(x.length).fill(-1);
  forEachEnclosed(polygons, x, y, geographic, (feature, point) => {
    owners[point] = feature;
  });
  return owners;
}

/** A point on a border, or at a corner, is inside after a nudge in one of these directions. */
const NUDGES = [
  [0, 0],
  [-1, -1],
  [1, -1],
  [-1, 1],
  [1, 1],
  [0, -1],
  [-1, 0],
  [0, 1],
  [1, 0],
];

/** As `forEachEnclosed`, and with the points on an outer border too. Gives how many polygons hold each point. */
export function forEachCovered(
  polygons: Geometry,
  { x, y }: PlanePoints,
  geographic: boolean,
  visit: (feature: number, point: number) => void,
): Int32Array {
  const holders = new Int32Array(x.length);
  for (const [east, north] of NUDGES) {
    if (!holders.includes(0)) break;
    const nudged = (values: Float64Array, sign: number) =>
      values.map((value, i) => (holders[i] ? NaN : value + sign * 1e-12 * (Math.abs(x[i]) + Math.abs(y[i]) + 1)));
    forEachEnclosed(polygons, nudged(x, east), nudged(y, north), geographic, (feature, point) => {
      holders[point]++;
      visit(feature, point);
    });
  }
  return holders;
}

/** Marks with 1 each point that is inside a polygon or on its border. */
export const coveredBy = (polygons: Geometry, points: PlanePoints, geographic: boolean): Uint8Array =>
  Uint8Array.from(
    forEachCovered(polygons, points, geographic, () => {}),
    (holders) => +(holders > 0),
  );
