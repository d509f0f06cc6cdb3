// The exact share of each cell that a polygon covers. By Green's theorem, each piece of an edge within a cell adds the
// signed area to its east: a part of its own cell, and its whole height to the rest of the row. On the ellipsoid,
// heights within a row are measured by area, so the shares are those of the ground.

import type { Ellipsoid } from "../../core/crs.js";
import { type Geometry, selectShapes, vertexStart } from "../../core/geometry.js";
import type { Grid } from "../../core/raster.js";
import { clamp } from "../math/statistics.js";
import { pathArea } from "../space/shapes/areas.js";
import { segmentsMeet } from "../space/shapes/intersection.js";
import { Region } from "../space/shapes/region.js";
import { areaFromEquator } from "../space/sphere/geodesy.js";

/** The cells of one row, from the column `from` up to `to`, and the share of each that counts. */
export type Run = [row: number, from: number, to: number, share: number];

/** What the edges in one cell add to it, and to each cell east of it. */
interface Mark {
  row: number;
  column: number;
  own: number;
  onward: number;
}

/** A share under this part of the zone's largest is the rounding of an edge that runs along the cell's side. */
const SLIVER = 1e-7;
/** Sums of pieces are off by up to this much of a cell. */
const NOISE = 1e-14;
/** A share this close to 1 is a whole cell. */
const NEARLY_WHOLE = 1e-9;
/** A polygon with no more vertices is searched for edges that meet, since it may do so within a cell. */
export const FEW_VERTICES = 64;

export function isSmallAndTangled(polygons: Geometry, feature: number): boolean {
  const { firstPart, firstPath, firstVertex, x, y } = polygons;
  const [first, end] = [vertexStart(polygons, feature), vertexStart(polygons, feature + 1)];
  if (end - first > FEW_VERTICES) return false;
  if (firstVertex[firstPath[firstPart[feature]] + 1] < end) return true;
  for (let a = first; a + 3 < end; a++)
    for (let b = a + 2; b + (a === first ? 2 : 1) < end; b++)
      if (segmentsMeet(x[a], y[a], x[a + 1], y[a + 1], x[b], y[b], x[b + 1], y[b + 1])) return true;
  return false;
}

export class Coverage {
  private marks: Mark[] = [];
  /** On the ellipsoid, the area from the equator to the top of each row, and to the bottom of the last. */
  private readonly areas: Float64Array;

  constructor(
    private readonly grid: Grid,
    private readonly ellipsoid: Ellipsoid | null,
  ) {
    this.areas = new Float64Array(ellipsoid ? grid.rows + 1 : 0).map((_, row) => this.areaAt(row));
  }

  /** The runs from the top left. The polygon is laid on the grid at each of the `shifts` in x. */
  runsOf(polygons: Geometry, feature: number, shifts: number[]): Run[] {
    const { firstPart, firstPath } = polygons;
    if (!isSmallAndTangled(polygons, feature)) {
      for (let part = firstPart[feature]; part < firstPart[feature + 1]; part++)
        for (let path = firstPath[part]; path < firstPath[part + 1]; path++) {
          const sign = (path === firstPath[part] ? 1 : -1) * (pathArea(polygons, path) < 0 ? -1 : 1);
          for (const shift of shifts) this.addRing(polygons, path, shift, sign);
        }
      const runs = this.sweep();
      if (runs.every((run) => run[3] > 0 && run[3] < 1 + SLIVER)) return runs;
    }
    // Parts that overlap and rings that cross count some ground twice, or negatively, until they are untangled.
    const { outline } = new Region(selectShapes(polygons, Int32Array.of(feature)), null);
    for (let path = 0; path + 1 < outline.firstVertex.length; path++)
      for (const shift of shifts) this.addRing(outline, path, shift, 1);
    return this.sweep().flatMap(([row, from, to, share]): Run[] =>
      share > 0 ? [[row, from, to, Math.min(1, share)]] : [],
    );
  }

  private areaAt(v: number): number {
    const { grid, ellipsoid } = this;
    return ellipsoid ? areaFromEquator(ellipsoid, clamp(grid.top - v * grid.cellHeight, -90, 90)) : 0;
  }

  /** The share of a row that lies above `v`, which counts rows from the top. */
  private shareAbove(row: number, v: number): number {
    if (!this.ellipsoid || v === row || v === row + 1) return v - row;
    return (this.areas[row] - this.areaAt(v)) / (this.areas[row] - this.areas[row + 1]) || 0;
  }

  private addRing({ firstVertex, x, y }: Geometry, path: number, shift: number, sign: number): void {
    const { left, top, cellWidth, cellHeight, rows } = this.grid;
    for (let vertex = firstVertex[path] + 1; vertex < firstVertex[path + 1]; vertex++) {
      // An edge that runs down has a counter-clockwise ring's inside to its east.
      const upper = y[vertex - 1] > y[vertex] ? vertex - 1 : vertex;
      const lower = 2 * vertex - 1 - upper;
      const u0 = (x[upper] + shift - left) / cellWidth;
      const u1 = (x[lower] + shift - left) / cellWidth;
      const v0 = (top - y[upper]) / cellHeight;
      const v1 = (top - y[lower]) / cellHeight;
      if (v0 === v1) continue;
      const slope = (u1 - u0) / (v1 - v0);
      for (let row = Math.max(0, Math.floor(v0)); row < Math.min(rows, v1); row++) {
        const from = Math.max(row, v0);
        const to = Math.min(row + 1, v1);
        const end = to === v1 ? u1 : u0 + (to - v0) * slope;
        this.addInRow(row, u0 + (from - v0) * slope, from, end, to, upper < lower ? sign : -sign);
      }
    }
  }

  /** Cuts an edge within a row at the cells' sides. All that is west of the grid is column -1, and east of it the same. */
  private addInRow(row: number, u0: number, v0: number, u1: number, v1: number, sign: number): void {
    const { columns } = this.grid;
    const last = clamp(Math.floor(u1), -1, columns);
    let u = u0;
    let v = v0;
    for (let column = clamp(Math.floor(u0), -1, columns); ; column += u1 > u0 ? 1 : -1) {
      const uNext = column === last ? u1 : column + Number(u1 > u0);
      const vNext = column === last ? v1 : v0 + ((uNext - u0) / (u1 - u0)) * (v1 - v0);
      const start = this.shareAbove(row, v);
      const end = this.shareAbove(row, vNext);
      // The mean height along the piece, by Simpson's rule.
      const mean = (start + 4 * this.shareAbove(row, (v + vNext) / 2) + end) / 6;
      const own = sign * ((column + 1 - u) * (end - start) + (uNext - u) * (mean - end));
      const latest = this.marks.at(-1);
      if (latest?.row === row && latest.column === column) {
        latest.own += own;
        latest.onward += sign * (end - start);
      } else this.marks.push({ row, column, own, onward: sign * (end - start) });
      if (column === last) return;
      u = uNext;
      v = vNext;
    }
  }

  /** Sums the marks along each row, and clears them. */
  private sweep(): Run[] {
    const marks = this.marks.sort((a, b) => a.row - b.row || a.column - b.column);
    this.marks = [];
    const runs: Run[] = [];
    let largest = 0;
    function add(row: number, from: number, to: number, share: number): void {
      largest = Math.max(largest, share);
      runs.push([row, from, to, Math.abs(share - 1) < NEARLY_WHOLE ? 1 : share]);
    }
    for (let at = 0, onward = 0; at < marks.length; ) {
      const { row, column } = marks[at];
      let share = onward;
      for (; at < marks.length && marks[at].row === row && marks[at].column === column; at++) {
        share += marks[at].own;
        onward += marks[at].onward;
      }
      if (column >= 0 && column < this.grid.columns) add(row, column, column + 1, share);
      if (at === marks.length || marks[at].row !== row) onward = 0;
      else if (column + 1 < marks[at].column) add(row, column + 1, marks[at].column, onward);
    }
    const least = Math.max(NOISE, SLIVER * largest);
    return runs.filter((run) => Math.abs(run[3]) > least);
  }
}
