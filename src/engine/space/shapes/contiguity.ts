// Finds the polygons that touch. They need share no vertex: their edges are compared, to within a tolerance.

import { type Box, boundingBox } from "../../../core/box.js";
import { type Geometry, GeometryBuilder, shapeAt } from "../../../core/geometry.js";
import { GrowingArray } from "../../../core/growing-array.js";
import { extremes } from "../../math/statistics.js";
import { PlaneSegments } from "../search/segment-pairs.js";
import { RADIANS } from "../sphere/positions.js";
import { scanPolygon } from "./mask.js";

// The kinds of contact. A closer contact has a larger number, and no contact is 0.
export const CORNER = 1;
export const EDGE = 2;
export const OVERLAP = 3;

export interface Tolerance {
  /** How close two borders must come to touch, in the unit of y. */
  distance: number;
  isGeographic: boolean;
}

/** Degrees of longitude narrow without limit towards a pole, so they count as no narrower than at 89°. */
const widthOfX = ({ isGeographic }: Tolerance, y: number): number =>
  isGeographic ? Math.cos(Math.min(89, Math.abs(y)) * RADIANS) : 1;

/** The kind of contact between two segments, each given by its first vertex. */
function contactOf({ x, y }: Geometry, a: number, b: number, near: Tolerance): number {
  const tolerance = near.distance;
  const touching: number[] = [];
  let crossings = 0;
  for (const [segment, other] of [
    [a, b],
    [b, a],
  ]) {
    let sides = 1;
    for (let end = other; end <= other + 1; end++) {
      const width = widthOfX(near, y[end]);
      const [dx, dy] = [width * (x[segment + 1] - x[segment]), y[segment + 1] - y[segment]];
      const [east, north] = [width * (x[end] - x[segment]), y[end] - y[segment]];
      const length = Math.sqrt(dx * dx + dy * dy);
      const across = (dx * north - dy * east) / length;
      const along = (dx * east + dy * north) / length;
      if (across ** 2 + Math.max(0, -along, along - length) ** 2 <= tolerance ** 2) touching.push(end);
      sides *= across;
    }
    if (sides < 0) crossings++;
  }
  if (touching.length === 0) return crossings === 2 ? OVERLAP : 0;
  // Ends that meet at one corner can lie a few tolerances apart, so a shared edge must be longer than that.
  return touching.some(
    (end) => Math.hypot(widthOfX(near, y[end]) * (x[end] - x[touching[0]]), y[end] - y[touching[0]]) > 4 * tolerance,
  )
    ? EDGE
    : CORNER;
}

/** Whether the middle of a segment lies inside a polygon. */
function holdsMidpoint(geometry: Geometry, polygon: number, segment: number, tolerance: Tolerance): boolean {
  const [x, y] = [geometry.x, geometry.y].map((axis) => (axis[segment] + axis[segment + 1]) / 2);
  const [acrossX, acrossY] = [(2 * tolerance.distance) / widthOfX(tolerance, y), 2 * tolerance.distance];
  let lines = 0;
  // The point must be clear of the border on every side, so that a segment along the border does not count.
  scanPolygon(geometry, polygon, Float64Array.of(y - acrossY, y + acrossY), (line, west, east) => {
    if (x > west + acrossX && x < east - acrossX) lines |= 1 << line;
  });
  return lines === 3;
}

/**
 * Where longitudes span a whole turn, the eastmost parts can touch the westmost. Each of those gets a copy one turn to
 * the west, as a further part of its polygon.
 */
function repeatedAroundTheWorld(polygons: Geometry, tolerance: Tolerance): Geometry {
  if (!tolerance.isGeographic) return polygons;
  const { min, max } = extremes(polygons.x);
  const seam = min + 360 - tolerance.distance / widthOfX(tolerance, 90);
  if (max < seam) return polygons;
  const builder = new GeometryBuilder();
  for (let feature = 0; feature < polygons.types.length; feature++) {
    const parts = shapeAt(polygons, feature)?.parts ?? [];
    const copies = parts
      .filter(([outer]) => outer.some(([x]) => x >= seam))
      .map((rings) => rings.map((ring) => ring.map(([x, y]) => [x - 360, y])));
    builder.add({ type: "MultiPolygon", parts: [...parts, ...copies] });
  }
  return builder.finish();
}

/** Calls `visit` once for each pair of the given polygons that is in contact, with their places in `features`. */
export function forEachContact(
  polygons: Geometry,
  features: Int32Array,
  tolerance: Tolerance,
  visit: (a: number, b: number, contact: number) => void,
): void {
  const geometry = repeatedAroundTheWorld(polygons, tolerance);
  const { firstPart, firstPath, firstVertex, x, y } = geometry;
  const segmentList = new GrowingArray(Int32Array);
  const ownerList = new GrowingArray(Int32Array);
  const parts: { owner: number; segment: number; box: Box }[] = [];
  for (const [owner, feature] of features.entries()) {
    for (let part = firstPart[feature]; part < firstPart[feature + 1]; part++) {
      const [start, end] = [firstVertex[firstPath[part]], firstVertex[firstPath[part] + 1]];
      parts.push({ owner, segment: start, box: boundingBox(x.subarray(start, end), y.subarray(start, end)) as Box });
      for (let path = firstPath[part]; path < firstPath[part + 1]; path++) {
        for (let v = firstVertex[path]; v < firstVertex[path + 1] - 1; v++) {
          if (x[v] === x[v + 1] && y[v] === y[v + 1]) continue;
          segmentList.push(v);
          ownerList.push(owner);
        }
      }
    }
  }
  const segments = segmentList.finish();
  const owners = ownerList.finish();
  if (segments.length === 0) return;
  const segmentIndex = new PlaneSegments(segments.length, (item) => {
    const v = segments[item];
    return [x[v], y[v], x[v + 1], y[v + 1]];
  });
  const partIndex = new PlaneSegments(parts.length, (item) => parts[item].box);
  /** By the earlier of two polygons, each part of one whose box lies within that of a part of the other. */
  const enclosed = new Map<number, { inner: (typeof parts)[number]; outer: number }[]>();
  for (const inner of parts)
    partIndex.enclosing(inner.box, (item) => {
      const { owner: outer } = parts[item];
      const earlier = Math.min(outer, inner.owner);
      if (outer !== inner.owner)
        enclosed.get(earlier)?.push({ inner, outer }) ?? enclosed.set(earlier, [{ inner, outer }]);
    });
  const holds = (owner: number, segment: number) => holdsMidpoint(geometry, features[owner], segment, tolerance);

  for (let owner = 0, item = 0; owner < features.length; owner++) {
    const contacts = new Map<number, number>();
    const corners: [own: number, other: number][] = [];
    for (; owners[item] === owner; item++) {
      const v = segments[item];
      const farthest = Math.max(Math.abs(y[v]), Math.abs(y[v + 1])) + tolerance.distance;
      segmentIndex.near(item, tolerance.distance / widthOfX(tolerance, farthest), (near) => {
        if (owners[near] <= owner) return;
        const contact = contactOf(geometry, segments[item], segments[near], tolerance);
        if (contact > (contacts.get(owners[near]) ?? 0)) contacts.set(owners[near], contact);
        if (contact === CORNER && contacts.get(owners[near]) === CORNER) corners.push([item, near]);
      });
    }
    // Borders that only meet at points may still pass through each other there.
    for (const [own, near] of corners) {
      if (contacts.get(owners[near]) === CORNER && (holds(owners[near], segments[own]) || holds(owner, segments[near])))
        contacts.set(owners[near], OVERLAP);
    }
    // A polygon may also lie wholly inside another, so that their borders never meet.
    for (const { inner, outer } of enclosed.get(owner) ?? []) {
      const other = Math.max(inner.owner, outer);
      if ((contacts.get(other) ?? 0) < EDGE && holds(outer, inner.segment)) contacts.set(other, OVERLAP);
    }
    for (const [other, contact] of contacts) visit(owner, other, contact);
  }
}
