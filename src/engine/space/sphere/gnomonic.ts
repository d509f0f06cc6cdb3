import { sharedFloat64 } from "../../../core/arrays.js";
import type { Ellipsoid } from "../../../core/crs.js";
import { obstacle } from "../../../core/obstacles.js";
import { Compass } from "./positions.js";

/**
 * A flat map of positions for methods that need straight lines. On the ellipsoid it is the gnomonic projection, in
 * which the shortest way between two places is straight. Its ten numbers are the unit vectors east, north and up at
 * its centre, and then the globe's radius. It is null for positions that are on a plane already.
 */
export type GnomonicPlane = number[] | null;

/**
 * Positions must lie within about 66° of the map's centre. The projection stretches lengths by up to 1 / cos² of that
 * angle, which is 6 times there and has no bound at 90°. The limit trades the extent allowed against that distortion.
 */
const MIN_COSINE = 0.4;

export function planeAround(ellipsoid: Ellipsoid | null, positions: Float64Array): GnomonicPlane {
  if (!ellipsoid) return null;
  const centre = [0, 0, 0];
  for (let at = 0; at < positions.length; at++) centre[at % 3] += positions[at];
  const up = centre.map((value) => value / Math.hypot(...centre));
  const { east, north } = new Compass({ ...ellipsoid, flattening: 0 }).moveTo(up[0], up[1], up[2]);
  for (let at = 0; at < positions.length; at += 3) {
    const height = up[0] * positions[at] + up[1] * positions[at + 1] + up[2] * positions[at + 2];
    if (!(height > MIN_COSINE * ellipsoid.semiMajorAxis)) throw obstacle("too_wide_for_a_plane");
  }
  return [...east, ...north, ...up, ellipsoid.semiMajorAxis];
}

/** Writes a position's x and y on the map at `out[at]`. They are NaN on the far side of the globe. */
export function toPlane(plane: GnomonicPlane, x: number, y: number, z: number, out: Float64Array, at = 0): void {
  const height = plane ? plane[6] * x + plane[7] * y + plane[8] * z : 1;
  const scale = plane && height > 0 ? plane[9] / height : NaN;
  out[at] = plane ? scale * (plane[0] * x + plane[1] * y + plane[2] * z) : x;
  out[at + 1] = plane ? scale * (plane[3] * x + plane[4] * y + plane[5] * z) : y;
}

/** The positions on the map, as x, y pairs. */
export function planeCoordinates(plane: GnomonicPlane, positions: Float64Array): Float64Array {
  const coordinates = sharedFloat64((2 * positions.length) / 3);
  for (let i = 0; 3 * i < positions.length; i++)
    toPlane(plane, positions[3 * i], positions[3 * i + 1], positions[3 * i + 2], coordinates, 2 * i);
  return coordinates;
}

/** Undoes `toPlane`, up to scale: the result lies on the ray from the globe's centre through the place at (x, y). */
export const fromPlane = (plane: GnomonicPlane, x: number, y: number): number[] =>
  plane ? [0, 1, 2].map((axis) => x * plane[axis] + y * plane[3 + axis] + plane[9] * plane[6 + axis]) : [x, y, 0];
