// The ground of a block, or of a part of one, in the plane of its coordinates.

import type { Box } from "../../../core/box.js";
import { type Geometry, selectShapes, vertexStart } from "../../../core/geometry.js";
import { FEW_VERTICES, isSmallAndTangled } from "../../raster/coverage.js";
import { pathArea } from "../../space/shapes/areas.js";
import { Region } from "../../space/shapes/region.js";

export interface Footprint {
  box: Box;
  /** Runs of x and y, counter-clockwise around ground and clockwise around holes. They are null if it fills the box. */
  rings: number[][] | null;
  area: number;
  /** The centroid, and the second moments about it. */
  x: number;
  y: number;
  xx: number;
  xy: number;
  yy: number;
}

export function boxFootprint(box: Box): Footprint {
  const width = box[2] - box[0];
  const height = box[3] - box[1];
  const x = box[0] + width / 2;
  const y = box[1] + height / 2;
  return { box, rings: null, area: width * height, x, y, xx: (width * width) / 12, xy: 0, yy: (height * height) / 12 };
}

/** Less than this share of a box is the rounding of edges that run back on themselves. */
const ROUNDING = 1e-12;

/** The moments are sums over the edges, by Green's theorem. It is null if the rings enclose nothing. */
function ringsFootprint(rings: number[][]): Footprint | null {
  const box: Box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const ring of rings)
    for (let at = 0; at < ring.length; at++) {
      box[at & 1] = Math.min(box[at & 1], ring[at]);
      box[2 + (at & 1)] = Math.max(box[2 + (at & 1)], ring[at]);
    }
  const whole = boxFootprint(box);
  let [twice, x, y, xx, xy, yy] = [0, 0, 0, 0, 0, 0];
  for (const ring of rings)
    for (let at = 0, before = ring.length - 2; at < ring.length; before = at, at += 2) {
      const x0 = ring[before] - whole.x;
      const y0 = ring[before + 1] - whole.y;
      const x1 = ring[at] - whole.x;
      const y1 = ring[at + 1] - whole.y;
      const cross = x0 * y1 - x1 * y0;
      twice += cross;
      x += cross * (x0 + x1);
      y += cross * (y0 + y1);
      xx += cross * (x0 * x0 + x0 * x1 + x1 * x1);
      xy += cross * (2 * x0 * y0 + x0 * y1 + x1 * y0 + 2 * x1 * y1);
      yy += cross * (y0 * y0 + y0 * y1 + y1 * y1);
    }
  const area = twice / 2;
  if (!(area > ROUNDING * whole.area)) return null;
  if (area > (1 - ROUNDING) * whole.area) return whole;
  x /= 6 * area;
  y /= 6 * area;
  return {
    box,
    rings,
    area,
    x: whole.x + x,
    y: whole.y + y,
    xx: Math.max(0, xx / (12 * area) - x * x),
    xy: xy / (24 * area) - x * y,
    yy: Math.max(0, yy / (12 * area) - y * y),
  };
}

function ringOf({ firstVertex, x, y }: Geometry, path: number, isReversed = false): number[] {
  const ring: number[] = [];
  const [first, last] = [firstVertex[path], firstVertex[path + 1] - 1];
  for (let step = 0; step <= last - first; step++) {
    const vertex = isReversed ? last - step : first + step;
    ring.push(x[vertex], y[vertex]);
  }
  return ring;
}

/** Ground that parts share counts once, and rings that cross are untangled. It is null without a shape, or without area. */
export function polygonFootprint(polygons: Geometry, feature: number): Footprint | null {
  const vertices = vertexStart(polygons, feature + 1) - vertexStart(polygons, feature);
  if (vertices === 0) return null;
  if (vertices <= FEW_VERTICES && !isSmallAndTangled(polygons, feature)) {
    const path = polygons.firstPath[polygons.firstPart[feature]];
    return ringsFootprint([ringOf(polygons, path, pathArea(polygons, path) < 0)]);
  }
  const { outline } = new Region(selectShapes(polygons, Int32Array.of(feature)), null);
  return ringsFootprint(Array.from(outline.firstVertex.subarray(1), (_, path) => ringOf(outline, path)));
}

/** The parts on either side of the box's middle, along x or y. A concave ring leaves edges on the cut, which add no area. */
export function halves({ box, rings }: Footprint, axis: number): Footprint[] {
  const middle = (box[axis] + box[2 + axis]) / 2;
  if (!rings) return [2 + axis, axis].map((side) => boxFootprint(box.with(side, middle) as Box));
  const sides: number[][][] = [[], []];
  for (const ring of rings) {
    const parts: number[][] = [[], []];
    for (let at = 0, before = ring.length - 2; at < ring.length; before = at, at += 2) {
      const from = ring[before + axis] - middle;
      const to = ring[at + axis] - middle;
      if (from > 0 !== to > 0) {
        const other = ring[before + 1 - axis] + (from / (from - to)) * (ring[at + 1 - axis] - ring[before + 1 - axis]);
        for (const part of parts) part.push(axis ? other : middle, axis ? middle : other);
      }
      parts[Number(to > 0)].push(ring[at], ring[at + 1]);
    }
    for (const [side, part] of parts.entries()) if (part.length >= 6) sides[side].push(part);
  }
  return sides.flatMap((side) => ringsFootprint(side) ?? []);
}
