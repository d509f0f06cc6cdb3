// Whether shapes share a point, borders included. Every decision is an exact orientation test.

import { orient2d } from "robust-predicates";
import type { Box } from "../../../core/box.js";
import { familyOfCode, type Geometry, type Position, type Shape, shapeBox } from "../../../core/geometry.js";
import { clamp } from "../../math/statistics.js";

/** A segment as x and y of both ends. A point is a segment without length. */
type Segment = [number, number, number, number];

/** The region's segments are kept by horizontal band, so that a point meets only a few of them. */
const BANDS = 64;

export function segmentsMeet(
  ax: number,
  ay: number,
  bx: number,
  by: number,
  cx: number,
  cy: number,
  dx: number,
  dy: number,
): boolean {
  if (Math.max(ax, bx) < Math.min(cx, dx) || Math.max(cx, dx) < Math.min(ax, bx)) return false;
  if (Math.max(ay, by) < Math.min(cy, dy) || Math.max(cy, dy) < Math.min(ay, by)) return false;
  return (
    Math.sign(orient2d(ax, ay, bx, by, cx, cy)) * Math.sign(orient2d(ax, ay, bx, by, dx, dy)) <= 0 &&
    Math.sign(orient2d(cx, cy, dx, dy, ax, ay)) * Math.sign(orient2d(cx, cy, dx, dy, bx, by)) <= 0
  );
}

/** Whether a segment crosses the ray that runs from a point along its line of y, to one side. */
const crossesRay = (ax: number, ay: number, bx: number, by: number, x: number, y: number): boolean =>
  ay > y !== by > y && orient2d(ax, ay, bx, by, x, y) < 0 === by > ay;

/** Tests features against one region: a point, a line, or a polygon of one ring. */
export class IntersectionTest {
  private readonly box: Box;
  private readonly corner: Position;
  private readonly hasArea: boolean;
  private readonly bands = Array.from({ length: BANDS }, (): Segment[] => []);

  constructor(region: Shape) {
    const [[path]] = region.parts;
    this.box = shapeBox(region);
    this.corner = path[0];
    this.hasArea = region.type === "Polygon";
    for (let at = 0; at < Math.max(1, path.length - 1); at++) {
      const [from, to = from] = path.slice(at, at + 2);
      const last = this.bandOf(Math.max(from[1], to[1]));
      for (let band = this.bandOf(Math.min(from[1], to[1])); band <= last; band++)
        this.bands[band].push([from[0], from[1], to[0], to[1]]);
    }
  }

  meets({ types, firstPart, firstPath, firstVertex, x, y }: Geometry, feature: number): boolean {
    const [cornerX, cornerY] = this.corner;
    for (let part = firstPart[feature]; part < firstPart[feature + 1]; part++) {
      let holdsCorner = false;
      for (let path = firstPath[part]; path < firstPath[part + 1]; path++) {
        const first = firstVertex[path];
        const last = firstVertex[path + 1] - 1;
        if (this.holds(x[first], y[first])) return true;
        for (let from = first; from < Math.max(last, first + 1); from++) {
          const to = Math.min(from + 1, last);
          if (this.touchesBorder(x[from], y[from], x[to], y[to])) return true;
          if (crossesRay(x[from], y[from], x[to], y[to], cornerX, cornerY)) holdsCorner = !holdsCorner;
        }
      }
      if (holdsCorner && familyOfCode(types[feature]) === "polygon") return true;
    }
    return false;
  }

  private bandOf(y: number): number {
    const { box } = this;
    return clamp(Math.floor((BANDS * (y - box[1])) / (box[3] - box[1])) || 0, 0, BANDS - 1);
  }

  private holds(x: number, y: number): boolean {
    const { box } = this;
    if (!this.hasArea || x < box[0] || x > box[2] || y < box[1] || y > box[3]) return false;
    let isInside = false;
    for (const side of this.bands[this.bandOf(y)])
      if (crossesRay(side[0], side[1], side[2], side[3], x, y)) isInside = !isInside;
    return isInside;
  }

  private touchesBorder(ax: number, ay: number, bx: number, by: number): boolean {
    const { box } = this;
    const south = Math.min(ay, by);
    const north = Math.max(ay, by);
    if (Math.max(ax, bx) < box[0] || Math.min(ax, bx) > box[2] || north < box[1] || south > box[3]) return false;
    for (let band = this.bandOf(south), last = this.bandOf(north); band <= last; band++)
      for (const side of this.bands[band])
        if (segmentsMeet(side[0], side[1], side[2], side[3], ax, ay, bx, by)) return true;
    return false;
  }
}
