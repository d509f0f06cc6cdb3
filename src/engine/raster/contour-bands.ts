// The borders of the bands between contours. Band k has the values from level k - 1 up to, and without, level k.
//
// Between four centres with values, the borders are the lines of ContourTracer. Beside NoData and at the raster's edge,
// only the quarters of a square that belong to cells with a value are filled, and there each value reaches to its
// cell's side. Either way the ground is cut into convex faces with four corners, which run counter-clockwise.

import type { Geometry } from "../../core/geometry.js";
import { GrowingArray } from "../../core/growing-array.js";
import { obstacle } from "../../core/obstacles.js";
import { centreX, centreY, type Grid } from "../../core/raster.js";
import { clamp, rankIn } from "../math/statistics.js";
import { polygonOf } from "../space/shapes/assemble.js";
import { exitOf } from "./contours.js";

/** A corner of a face: its column and row, which need not be whole, and its value. */
type Corner = [u: number, v: number, value: number];

const halfway = (own: Corner, other: Corner): Corner => [(own[0] + other[0]) / 2, (own[1] + other[1]) / 2, own[2]];

/** On a slanting side, a crossing so near to a corner is put there, since rounding could move it out of its face. */
const SNAP = 1e-6;

export class BandTracer {
  /** For each band, the x and y of both ends of each edge of its border, with the band on the left. */
  private readonly borders: GrowingArray<Float64Array>[];
  private edgeCount = 0;
  /** Rows have one more NoData cell at each end. */
  private above: { values: Float64Array; ranks: Int32Array };
  private row = 0;
  /** For each side of the current face, the x and y of its first corner, its crossings, and its last corner. */
  private readonly sides: Float64Array[];
  private readonly ranks = new Int32Array(4);

  /** `levels` must ascend. No vertex is put farther from y = 0 than `pole`. */
  constructor(
    private readonly grid: Grid,
    private readonly levels: Float64Array,
    private readonly maxVertices: number,
    private readonly pole = Infinity,
  ) {
    this.borders = Array.from({ length: levels.length + 1 }, () => new GrowingArray(Float64Array));
    this.sides = [0, 1, 2, 3].map(() => new Float64Array(2 * (levels.length + 2)));
    this.above = this.rowOf([]);
  }

  /** Takes the next whole rows. */
  add(cells: Float64Array): void {
    const { columns } = this.grid;
    for (let start = 0; start < cells.length; start += columns) this.addRow(cells.subarray(start, start + columns));
  }

  /** Gives each band that has any ground, with its number, as one feature. */
  finish(): { band: number; geometry: Geometry }[] {
    this.addRow([]);
    return this.borders.flatMap((border, band) => {
      const geometry = border.length > 0 && polygonOf(border.finish());
      return geometry ? [{ band, geometry }] : [];
    });
  }

  private rowOf(cells: ArrayLike<number>) {
    const { levels } = this;
    const values = new Float64Array(this.grid.columns + 2).fill(NaN);
    values.set(cells, 1);
    const ranks = new Int32Array(values.length);
    for (let at = 0, rank = -1, low = NaN, high = NaN; at < values.length; at++) {
      const value = values[at];
      if (!(value >= low && value < high)) {
        rank = Number.isNaN(value) ? -1 : rankIn(levels, value, true);
        low = rank < 0 ? NaN : rank > 0 ? levels[rank - 1] : -Infinity;
        high = rank >= 0 && rank < levels.length ? levels[rank] : Infinity;
      }
      ranks[at] = rank;
    }
    return { values, ranks };
  }

  private addRow(cells: ArrayLike<number>): void {
    const { above, row } = this;
    const below = this.rowOf(cells);
    for (let at = 0; at <= this.grid.columns; at++) {
      const rank = below.ranks[at];
      if (rank === below.ranks[at + 1] && rank === above.ranks[at] && rank === above.ranks[at + 1]) continue;
      this.addSquare([
        [at - 1, row, below.values[at]],
        [at, row, below.values[at + 1]],
        [at, row - 1, above.values[at + 1]],
        [at - 1, row - 1, above.values[at]],
      ]);
    }
    this.above = below;
    this.row++;
  }

  private addSquare(corners: Corner[]): void {
    const has = (corner: Corner) => !Number.isNaN(corner[2]);
    if (corners.every(has)) {
      this.addFace(corners, []);
      return;
    }
    for (let first = 0; first < 4; first++) {
      const [a, b, c, d] = [0, 1, 2, 3].map((step) => corners[(first + step) & 3]);
      // Each run of corners with values is filled from its first.
      if (!has(a) || has(d)) continue;
      if (!has(b)) this.addFace([a, halfway(a, b), halfway(a, c), halfway(a, d)], [1, 2]);
      else if (!has(c)) this.addFace([a, b, halfway(b, c), halfway(a, d)], [2]);
      else {
        const middle = halfway(a, c).with(2, (a[2] + c[2]) / 2) as Corner;
        this.addFace([a, b, middle, halfway(a, d)], [2]);
        this.addFace([b, c, halfway(c, d), middle], [2]);
      }
    }
  }

  /** `outerSides` are those that border on NoData. Side k runs from corner k to the next. */
  private addFace(corners: Corner[], outerSides: number[]): void {
    const { levels, ranks } = this;
    for (let k = 0; k < 4; k++) ranks[k] = rankIn(levels, corners[k][2], true);
    for (let side = 0; side < 4; side++) this.layOut(side, corners[side], corners[(side + 1) & 3]);
    for (const side of outerSides) {
      const step = Math.sign(ranks[(side + 1) & 3] - ranks[side]);
      for (let at = 0; at <= this.crossingsOn(side); at++)
        this.addEdge(ranks[side] + step * at, side, at, side, at + 1);
    }
    const middle = (corners[0][2] + corners[1][2] + corners[3][2] + corners[2][2]) / 4;
    const high = Math.max(ranks[0], ranks[1], ranks[2], ranks[3]);
    for (let level = Math.min(ranks[0], ranks[1], ranks[2], ranks[3]); level < high; level++)
      for (let entry = 0; entry < 4; entry++) {
        const exit = exitOf(ranks, entry, level, middle >= levels[level]);
        if (exit >= 0) this.addLine(level, entry, ranks[entry] - level, exit, level - ranks[exit] + 1);
      }
  }

  private crossingsOn(side: number): number {
    return Math.abs(this.ranks[(side + 1) & 3] - this.ranks[side]);
  }

  /** Crossings are measured from the west or the south, so that both faces of a side, and the lines, get the same bits. */
  private layOut(side: number, start: Corner, end: Corner): void {
    const { grid, levels, pole } = this;
    const points = this.sides[side];
    const count = this.crossingsOn(side);
    const isForward = (end[0] - start[0] || start[1] - end[1]) > 0;
    const from = isForward ? start : end;
    const to = isForward ? end : start;
    const isSlanting = from[0] !== to[0] && from[1] !== to[1];
    for (let at = 0; at <= count + 1; at++) {
      let share = Number(at > 0 === isForward);
      if (at > 0 && at <= count) {
        const level = end[2] > start[2] ? this.ranks[side] + at - 1 : this.ranks[side] - at;
        share = (levels[level] - from[2]) / (to[2] - from[2]);
        if (isSlanting && Math.min(share, 1 - share) < SNAP) share = Math.round(share);
      }
      points[2 * at] = centreX(grid, from[0] + share * (to[0] - from[0]));
      points[2 * at + 1] = clamp(centreY(grid, from[1] + share * (to[1] - from[1])), -pole, pole);
    }
  }

  private isSame(side: number, at: number, otherSide: number, otherAt: number): boolean {
    const own = this.sides[side];
    const other = this.sides[otherSide];
    return own[2 * at] === other[2 * otherAt] && own[2 * at + 1] === other[2 * otherAt + 1];
  }

  private isCorner(side: number, at: number): boolean {
    return this.isSame(side, at, side, 0) || this.isSame(side, at, side, this.crossingsOn(side) + 1);
  }

  /**
   * A line that runs along a side, as it does where corners are at its level, stops at each of that side's points.
   * Edges that overlap are then the same, and those that run back on each other can be dropped.
   */
  private addLine(level: number, entry: number, from: number, exit: number, to: number): void {
    const sides = this.isCorner(entry, from) || this.isCorner(exit, to) ? 4 : 0;
    for (let side = 0; side < sides; side++) {
      let [first, last] = [-1, -1];
      for (let at = 0; at <= this.crossingsOn(side) + 1; at++) {
        if (this.isSame(side, at, entry, from)) first = at;
        if (this.isSame(side, at, exit, to)) last = at;
      }
      if (first < 0 || last < 0) continue;
      for (const step = Math.sign(last - first); first !== last; first += step) {
        this.addEdge(level + 1, side, first, side, first + step);
        this.addEdge(level, side, first + step, side, first);
      }
      return;
    }
    this.addEdge(level + 1, entry, from, exit, to);
    this.addEdge(level, exit, to, entry, from);
  }

  private addEdge(band: number, side: number, at: number, endSide: number, endAt: number): void {
    if (this.isSame(side, at, endSide, endAt)) return;
    if (++this.edgeCount > this.maxVertices) throw obstacle("too_many_crossings");
    const start = this.sides[side];
    const end = this.sides[endSide];
    this.borders[band]
      .push(start[2 * at])
      .push(start[2 * at + 1])
      .push(end[2 * endAt])
      .push(end[2 * endAt + 1]);
  }
}
