// Squares or hexagons of equal area on the ground.

import type { Box } from "../../../core/box.js";
import type { Ellipsoid } from "../../../core/crs.js";
import { GrowingArray } from "../../../core/growing-array.js";
import { clamp } from "../../math/statistics.js";
import { groundSize } from "../../raster/ground-size.js";
import { groupCoincident } from "../search/coincident.js";
import { areaFromEquator, type Coordinates, stripArea } from "../sphere/geodesy.js";
import { longitudeNear, type PlanePoints, RADIANS } from "../sphere/positions.js";

export type CellShape = "fishnet" | "hexagon";

/**
 * A plane whose areas are true. For longitude and latitude it is the cylindrical equal-area projection, whose shapes are
 * true at the origin's latitude.
 */
export class EqualAreaFrame {
  /** The length of a unit of x. */
  private readonly width: number;

  constructor(
    private readonly ellipsoid: Ellipsoid | null,
    private readonly origin: Coordinates,
  ) {
    const around = { left: 0, top: clamp(origin[1], -85, 85), cellWidth: 1, cellHeight: 0, columns: 1, rows: 1 };
    this.width = groundSize(around, 0, ellipsoid)[0];
  }

  toPlane({ x, y }: PlanePoints): PlanePoints {
    const { ellipsoid, origin, width } = this;
    const onPlane = { x: new Float64Array(x.length), y: new Float64Array(x.length) };
    for (let i = 0; i < x.length; i++) {
      onPlane.x[i] = width * ((ellipsoid ? longitudeNear(x[i], origin[0]) : x[i]) - origin[0]);
      onPlane.y[i] = stripArea(ellipsoid, origin[1], y[i]) / width;
    }
    return onPlane;
  }

  /** The latitude is found by iteration on its sine, in which the area is almost linear. */
  fromPlane([x, y]: Coordinates): Coordinates {
    const { ellipsoid, origin, width } = this;
    if (!ellipsoid) return [origin[0] + x, origin[1] + y];
    const [area, hemisphere] = [areaFromEquator(ellipsoid, origin[1]) + y * width, areaFromEquator(ellipsoid, 90)];
    let sine = 0;
    for (let step = 0; step < 8; step++)
      sine = clamp(sine + (area - areaFromEquator(ellipsoid, Math.asin(sine) / RADIANS)) / hemisphere, -1, 1);
    return [origin[0] + x / width, Math.asin(sine) / RADIANS];
  }
}

/** A cell's row and column make one key, which orders cells from the top left. Each may reach half of this. */
const KEY_BASE = 2 ** 26;
const keyOf = (column: number, row: number): number => (KEY_BASE / 2 - row) * KEY_BASE + column + KEY_BASE / 2;

/** Corners lie on a finer lattice, in halves of a cell's height and steps across, so that neighbours share them exactly. */
const LAYOUTS = {
  fishnet: {
    step: 1 / 2,
    stride: 2,
    corners: [
      [-1, -1],
      [1, -1],
      [1, 1],
      [-1, 1],
    ],
  },
  hexagon: {
    step: 1 / Math.sqrt(12),
    stride: 3,
    corners: [
      [-1, -1],
      [1, -1],
      [2, 0],
      [1, 1],
      [-1, 1],
      [-2, 0],
    ],
  },
};

/** Cells that are `size` high. A hexagon has a flat top, and every second column of them is raised by half. */
export class CellLattice {
  private readonly across: number;

  constructor(
    private readonly shape: CellShape,
    private readonly size: number,
  ) {
    this.across = size * LAYOUTS[shape].step * LAYOUTS[shape].stride;
  }

  get area(): number {
    return this.across * this.size;
  }

  /** Whether the cells of a box can all be told apart. */
  reaches(box: Box): boolean {
    return box.every((edge) => Math.abs(edge) / this.across < KEY_BASE / 4);
  }

  /** A square has the points on its west and south edges. */
  keyAt(x: number, y: number): number {
    const column = Math.floor(x / this.across);
    if (this.shape === "fishnet") return keyOf(column, Math.floor(y / this.size));
    const other = column + (x / this.across - column < 0.5 ? -1 : 1);
    const [own, beside] = [column, other].map((candidate) =>
      keyOf(candidate, Math.floor(y / this.size - (candidate & 1) / 2)),
    );
    const [[x0, y0], [x1, y1]] = [this.pointOf(own), this.pointOf(beside)];
    return (x - x0) ** 2 + (y - y0) ** 2 <= (x - x1) ** 2 + (y - y1) ** 2 ? own : beside;
  }

  /** A cell's centre, or the lattice point so many steps from it. */
  pointOf(key: number, [east, north] = [0, 0]): Coordinates {
    const { step, stride } = LAYOUTS[this.shape];
    const [column, row] = [(key % KEY_BASE) - KEY_BASE / 2, KEY_BASE / 2 - Math.floor(key / KEY_BASE)];
    const raised = this.shape === "hexagon" ? column & 1 : 0;
    return [((column + 0.5) * stride + east) * step * this.size, ((2 * row + 1 + raised + north) * this.size) / 2];
  }

  cornersOf(key: number): Coordinates[] {
    return LAYOUTS[this.shape].corners.map((corner) => this.pointOf(key, corner as Coordinates));
  }

  /** The corners of a rectangle around the cells from one to another, or null if they are in different rows. */
  stripOver(first: number, last: number): Coordinates[] | null {
    if (Math.floor(first / KEY_BASE) !== Math.floor(last / KEY_BASE)) return null;
    // A hexagon's neighbours in its row are raised or lowered by half.
    const reach = this.shape === "hexagon" ? 2 : 1;
    const [[west, south], [, north]] = [-reach, reach].map((up) => this.pointOf(first, [-reach, up]));
    const [east] = this.pointOf(last, [reach, 0]);
    return [
      [west, south],
      [east, south],
      [east, north],
      [west, north],
    ];
  }

  /** Every cell whose centre may be in the box. */
  keysOver([west, south, east, north]: Box): Float64Array {
    const keys = new GrowingArray(Float64Array);
    for (let row = Math.floor(south / this.size) - 1; row * this.size <= north; row++)
      for (let column = Math.floor(west / this.across); column * this.across <= east; column++)
        keys.push(keyOf(column, row));
    return keys.finish();
  }

  /** The keys of the cells that have any points, and for each point the place of its cell among those. */
  group({ x, y }: PlanePoints): { keys: Float64Array; cellOf: Int32Array } {
    const places = new Float64Array(3 * x.length);
    for (let i = 0; i < x.length; i++) places[3 * i] = this.keyAt(x[i], y[i]);
    const { locationOf, firstPoints } = groupCoincident(places);
    return { keys: Float64Array.from(firstPoints, (point) => places[3 * point]), cellOf: locationOf };
  }
}
