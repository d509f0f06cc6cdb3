// The Delaunay triangulation on the globe. A stereographic projection keeps circles as circles, so it is the planar
// triangulation of the points as projected from one of them, the pole, with the pole joined to the hull.

import Delaunator from "delaunator";
import { indicesWhere, sequence } from "../../../core/arrays.js";
import { Compass, squaredDistance } from "../sphere/positions.js";

/** On the unit sphere this is a few micrometres of the Earth. So near the pole, rounding decides a point's projection. */
const AT_THE_POLE = 1e-12;
/** A circle whose plane passes this near the sphere's centre is a great circle, whichever side rounding puts it on. */
const GREAT_CIRCLE = 1e-9;
/** Points that stray from a line by less than this share of its length do so by rounding, and make no triangles. */
const STRAIGHT = 1e-12;

/** Finds the position that lies farthest around the globe from the mean of all, and whether that is 90° or more. */
export function remotestOf(positions: Float64Array): { point: number; isOnFarSide: boolean } {
  const centre = [0, 0, 0];
  for (let at = 0; at < positions.length; at++) centre[at % 3] += positions[at];
  let [point, lowest] = [0, Infinity];
  for (let at = 0; at < positions.length; at += 3) {
    const height = centre[0] * positions[at] + centre[1] * positions[at + 1] + centre[2] * positions[at + 2];
    if (height < lowest) [point, lowest] = [at / 3, height];
  }
  return { point, isOnFarSide: lowest <= 0 };
}

function onUnitSphere(positions: Float64Array): Float64Array {
  const units = new Float64Array(positions.length);
  for (let at = 0; at < positions.length; at += 3) {
    const radius = Math.hypot(positions[at], positions[at + 1], positions[at + 2]);
    for (let axis = 0; axis < 3; axis++) units[at + axis] = positions[at + axis] / radius;
  }
  return units;
}

const stepBetween = (units: Float64Array, from: number, to: number): number[] => [
  units[3 * to] - units[3 * from],
  units[3 * to + 1] - units[3 * from + 1],
  units[3 * to + 2] - units[3 * from + 2],
];

/** Projects the points stereographically from the pole, as x, y pairs. */
function projectedFrom(units: Float64Array, pole: number, points: Int32Array): Float64Array {
  const compass = new Compass({ semiMajorAxis: 1, flattening: 0 });
  compass.moveTo(units[3 * pole], units[3 * pole + 1], units[3 * pole + 2]);
  const coordinates = new Float64Array(2 * points.length);
  for (const [i, point] of points.entries()) {
    const [dx, dy, dz] = stepBetween(units, pole, point);
    const squared = squaredDistance(units, pole, point);
    coordinates[2 * i] = compass.eastward(dx, dy) / squared;
    coordinates[2 * i + 1] = compass.northward(dx, dy, dz) / squared;
  }
  return coordinates;
}

/**
 * Says whether the circle around a triangle, which is counter-clockwise from outside, holds at most half the globe.
 * Larger ones only span the empty side of points that all lie in one hemisphere.
 */
function isWithinHemisphere(units: Float64Array, a: number, b: number, c: number): boolean {
  const [ux, uy, uz] = stepBetween(units, a, b);
  const [vx, vy, vz] = stepBetween(units, a, c);
  const [nx, ny, nz] = [uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx];
  const height = nx * units[3 * a] + ny * units[3 * a + 1] + nz * units[3 * a + 2];
  return height >= -GREAT_CIRCLE * Math.sqrt(nx * nx + ny * ny + nz * nz);
}

/** Gives the order of x, y pairs along the line that they all lie on, or null if there is none. */
function orderAlongLine(coordinates: Float64Array): Int32Array | null {
  const points = sequence(coordinates.length / 2);
  const x = (point: number) => coordinates[2 * point] - coordinates[0];
  const y = (point: number) => coordinates[2 * point + 1] - coordinates[1];
  const squared = (point: number) => x(point) ** 2 + y(point) ** 2;
  const end = points.reduce((far, point) => (squared(point) > squared(far) ? point : far), 0);
  if (points.some((point) => Math.abs(x(point) * y(end) - y(point) * x(end)) > STRAIGHT * squared(end))) return null;
  return points.sort((a, b) => (x(a) - x(b)) * x(end) + (y(a) - y(b)) * y(end));
}

/** Joins points that are in order around one circle, except across a gap of over half of it. */
function joinRing(units: Float64Array, ring: number[], visit: (a: number, b: number) => void): void {
  for (let i = 0; i < (ring.length > 2 ? ring.length : ring.length - 1); i++) {
    const [a, b, c] = [ring[i], ring[(i + 1) % ring.length], ring[(i + 2) % ring.length]];
    // By Thales' theorem, such a gap makes an obtuse angle at any third point.
    if (squaredDistance(units, a, b) <= squaredDistance(units, a, c) + squaredDistance(units, b, c)) visit(a, b);
  }
}

/** Calls `visit` once for each edge between distinct positions. Any can be the `pole`, but a remote one rounds least. */
export function forEachSphericalEdge(
  positions: Float64Array,
  pole: number,
  visit: (a: number, b: number) => void,
): void {
  const units = onUnitSphere(positions);
  const count = units.length / 3;
  const isAtPole = (point: number) => squaredDistance(units, pole, point) < AT_THE_POLE ** 2;
  for (const twin of indicesWhere(count, isAtPole)) if (twin !== pole) visit(pole, twin);
  const others = indicesWhere(count, (point) => !isAtPole(point));
  const coordinates = projectedFrom(units, pole, others);
  const line = orderAlongLine(coordinates);
  if (line) {
    joinRing(units, [pole, ...Array.from(line, (point) => others[point])], visit);
    return;
  }

  const { triangles, halfedges } = new Delaunator(coordinates);
  const corner = (edge: number, ahead: number) => others[triangles[edge - (edge % 3) + ((edge + ahead) % 3)]];
  const aroundPole = new Set<number>();
  for (let edge = 0; edge < triangles.length; edge++) {
    const twin = halfedges[edge];
    if (twin > edge) continue;
    const [a, b] = [corner(edge, 0), corner(edge, 1)];
    const hasTriangleBeyond = isWithinHemisphere(units, b, a, twin < 0 ? pole : corner(twin, 2));
    if (hasTriangleBeyond || isWithinHemisphere(units, a, b, corner(edge, 2))) visit(a, b);
    if (hasTriangleBeyond && twin < 0) aroundPole.add(a).add(b);
  }
  for (const point of aroundPole) visit(pole, point);
}
