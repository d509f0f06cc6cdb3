// Lengths and areas on the ground of an ellipsoid. Coordinates are in degrees, and results in metres.

import geographiclib from "geographiclib-geodesic";
import type { Ellipsoid } from "../../../core/crs.js";
import { clamp, sum } from "../../math/statistics.js";
import { signedArea } from "../shapes/convex-hull.js";
import { longitudeNear, RADIANS } from "./positions.js";

export type Coordinates = [x: number, y: number];

/** Gives a function for the length of the shortest way along the ground (Karney 2013). */
export function geodesicLength({
  semiMajorAxis,
  flattening,
}: Ellipsoid): (from: Coordinates, to: Coordinates) => number {
  const geodesic = new geographiclib.Geodesic.Geodesic(semiMajorAxis, flattening);
  return (from, to) => geodesic.Inverse(from[1], from[0], to[1], to[0]).s12 ?? NaN;
}

/** The area between the equator and a latitude, for one degree of longitude: a²·q/2 per radian (Snyder 1987, 3-12). */
export function areaFromEquator({ semiMajorAxis, flattening }: Ellipsoid, latitude: number): number {
  const e = Math.sqrt(flattening * (2 - flattening));
  const sine = Math.sin(latitude * RADIANS);
  const q = e === 0 ? 2 * sine : (1 - e * e) * (sine / (1 - (e * sine) ** 2) + Math.atanh(e * sine) / e);
  return (RADIANS * semiMajorAxis ** 2 * q) / 2;
}

/** The area of the cell between two heights that is one unit of x wide. Without an ellipsoid the ground is a plane. */
export const stripArea = (ellipsoid: Ellipsoid | null, south: number, north: number): number =>
  ellipsoid
    ? areaFromEquator(ellipsoid, Math.min(90, north)) - areaFromEquator(ellipsoid, Math.max(-90, south))
    : north - south;

/** How far east an edge goes. One of a whole turn runs around the world, and a shorter long one jumps the date line. */
export const eastwardStep = (step: number): number =>
  Math.abs(step) > 180 && Math.abs(step) < 360 ? longitudeNear(step, 0) : step;

/** Edges are measured in pieces of at most this many degrees, which leaves areas right to 10⁻⁹ and lengths to 10⁻⁵. */
const LONGEST_PIECE = 0.5;

/** Calls `visit` with the pieces of a ring's edges, which run straight in longitude and latitude. */
function forEachPiece(ring: Coordinates[], visit: (from: Coordinates, to: Coordinates) => void): void {
  for (const [at, [x, y]] of ring.entries()) {
    const [east, north] = [0, 1].map((axis) => ring[(at + 1) % ring.length][axis] - ring[at][axis]);
    const pieces = Math.ceil(Math.hypot(east, north) / LONGEST_PIECE);
    const along = (piece: number): Coordinates => [x + (east * piece) / pieces, y + (north * piece) / pieces];
    for (let piece = 0; piece < pieces; piece++) visit(along(piece), along(piece + 1));
  }
}

/** The area of a ring, negative if it runs clockwise. By Green's theorem it is -∮ F(φ) dλ, here by Simpson's rule. */
export function ringArea(ring: Coordinates[], ellipsoid: Ellipsoid | null): number {
  if (!ellipsoid) return signedArea(ring);
  const base = areaFromEquator(ellipsoid, ring[0][1]);
  const above = (latitude: number) => areaFromEquator(ellipsoid, latitude) - base;
  let area = 0;
  forEachPiece(ring, (from, to) => {
    area -= ((to[0] - from[0]) * (above(from[1]) + 4 * above((from[1] + to[1]) / 2) + above(to[1]))) / 6;
  });
  return area;
}

export function ringLength(ring: Coordinates[], ellipsoid: Ellipsoid | null): number {
  if (!ellipsoid)
    return sum(
      ring.map(([x, y], at) => Math.hypot(x - ring[(at + 1) % ring.length][0], y - ring[(at + 1) % ring.length][1])),
    );
  const measure = geodesicLength(ellipsoid);
  const onGlobe = ([x, y]: Coordinates): Coordinates => [x, clamp(y, -90, 90)];
  let length = 0;
  forEachPiece(ring, (from, to) => {
    length += measure(onGlobe(from), onGlobe(to));
  });
  return length;
}
