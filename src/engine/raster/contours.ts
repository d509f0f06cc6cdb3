// Marching squares between the cells' centres, a row at a time. A value at a level counts as above it.

import { type Geometry, GeometryBuilder } from "../../core/geometry.js";
import { GrowingArray } from "../../core/growing-array.js";
import { obstacle } from "../../core/obstacles.js";
import { centreX, centreY, type Grid } from "../../core/raster.js";
import { rankIn } from "../math/statistics.js";

export interface Contours {
  /** One line for each feature, with the higher ground on its left. */
  geometry: Geometry;
  /** Each line's level, ascending. */
  levels: Float64Array;
}

interface Row {
  values: Float64Array;
  /** How many levels each value is at or above, or -1 for NoData. */
  ranks: Int32Array;
  /** The crossing of level k between a cell and the next is vertex `crossings[column] + k`. */
  crossings: Int32Array;
}

/**
 * Gives the edge by which a level's line leaves a square, or -1 if it does not enter by the edge `entry`. A line enters
 * where the corners' ranks fall, and leaves where they rise. At a saddle the middle decides which way it turns.
 */
export function exitOf(corners: ArrayLike<number>, entry: number, level: number, isMiddleAbove: boolean): number {
  if (corners[entry] <= level || corners[(entry + 1) & 3] > level) return -1;
  const turn = isMiddleAbove ? 1 : 3;
  let exit = (entry + turn) & 3;
  while (corners[exit] > level || corners[(exit + 1) & 3] <= level) exit = (exit + turn) & 3;
  return exit;
}

export class ContourTracer {
  private readonly x = new GrowingArray(Float64Array);
  private readonly y = new GrowingArray(Float64Array);
  private readonly levelOf = new GrowingArray(Int32Array);
  /** The vertex that follows each one on its line, or -1. */
  private readonly next = new GrowingArray(Int32Array);
  private above: Row | undefined;
  private row = 0;

  /** `levels` must ascend. */
  constructor(
    private readonly grid: Grid,
    private readonly levels: Float64Array,
    private readonly maxVertices: number,
  ) {}

  /** Takes the next whole rows. */
  add(cells: Float64Array): void {
    const { grid, levels } = this;
    const { columns } = grid;
    const sides = new Int32Array(columns);
    for (let start = 0; start < cells.length; start += columns, this.row++) {
      const values = cells.subarray(start, start + columns);
      const ranks = new Int32Array(columns);
      for (let column = 0; column < columns; column++)
        ranks[column] = Number.isNaN(values[column]) ? -1 : rankIn(levels, values[column], true);
      const below = { values, ranks, crossings: new Int32Array(columns) };
      const { above } = this;
      for (let column = 0; column < columns; column++) {
        if (column + 1 < columns) below.crossings[column] = this.cross(below, column, below, column + 1);
        if (above) sides[column] = this.cross(below, column, above, column);
      }
      for (let column = 0; above && column + 1 < columns; column++) this.link(above, below, sides, column);
      this.above = below;
    }
  }

  /** Adds a vertex for each level between a cell of the current row and its neighbour to the east or north. */
  private cross(own: Row, column: number, other: Row, otherColumn: number): number {
    const low = Math.min(own.ranks[column], other.ranks[otherColumn]);
    const high = Math.max(own.ranks[column], other.ranks[otherColumn]);
    if (low < 0) return -1;
    const first = this.x.length - low;
    if (first + high > this.maxVertices) throw obstacle("too_many_crossings");
    for (let level = low; level < high; level++) {
      const share = (this.levels[level] - own.values[column]) / (other.values[otherColumn] - own.values[column]);
      this.x.push(centreX(this.grid, own === other ? column + share : column));
      this.y.push(centreY(this.grid, own === other ? this.row : this.row - share));
      this.levelOf.push(level);
      this.next.push(-1);
    }
    return first;
  }

  /** Joins the vertices on the edges of one square. Corners and edges run counter-clockwise from the bottom left. */
  private link(above: Row, below: Row, sides: Int32Array, left: number): void {
    const right = left + 1;
    const low = Math.min(below.ranks[left], below.ranks[right], above.ranks[right], above.ranks[left]);
    const high = Math.max(below.ranks[left], below.ranks[right], above.ranks[right], above.ranks[left]);
    if (low === high || low < 0) return;
    const corners = [below.ranks[left], below.ranks[right], above.ranks[right], above.ranks[left]];
    const edges = [below.crossings[left], sides[right], above.crossings[left], sides[left]];
    const middle = (below.values[left] + below.values[right] + above.values[left] + above.values[right]) / 4;
    for (let level = low; level < high; level++)
      for (let entry = 0; entry < 4; entry++) {
        const exit = exitOf(corners, entry, level, middle >= this.levels[level]);
        if (exit >= 0) this.next.set(edges[entry] + level, edges[exit] + level);
      }
  }

  finish(): Contours {
    const [x, y, levelOf, next] = [this.x.finish(), this.y.finish(), this.levelOf.finish(), this.next.finish()];
    const isFollower = new Uint8Array(next.length);
    for (const vertex of next) if (vertex >= 0) isFollower[vertex] = 1;
    // Open lines are walked from their starts, and all that is then left lies on rings.
    const isSeen = new Uint8Array(next.length);
    const starts: number[] = [];
    for (const followers of [0, 1])
      for (let start = 0; start < next.length; start++) {
        if (isSeen[start] || isFollower[start] !== followers || next[start] < 0) continue;
        starts.push(start);
        for (let vertex = start; vertex >= 0 && !isSeen[vertex]; vertex = next[vertex]) isSeen[vertex] = 1;
      }
    const lines = new GeometryBuilder();
    const levels = new GrowingArray(Float64Array);
    for (const start of starts.sort((a, b) => levelOf[a] - levelOf[b] || a - b)) {
      const path = [[x[start], y[start]]];
      for (let from = start, to = next[start]; to >= 0; from = to, to = to === start ? -1 : next[to])
        if (x[to] !== x[from] || y[to] !== y[from]) path.push([x[to], y[to]]);
      // A peak that only just reaches a level has a ring without length.
      if (path.length < 2) continue;
      lines.add({ type: "LineString", parts: [[path]] });
      levels.push(this.levels[levelOf[start]]);
    }
    return { geometry: lines.finish(), levels: levels.finish() };
  }
}
