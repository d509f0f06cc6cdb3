// Distances are straight lines in three dimensions. A plane is z = 0; longitude and latitude are points on the
// ellipsoid, which makes distances chords in metres and the date line nothing special.

import { sharedFloat64 } from "../../../core/arrays.js";
import type { Ellipsoid } from "../../../core/crs.js";

export const RADIANS = Math.PI / 180;

/** Writes the position of (x, y) at `out[at]` and the two entries after it. */
export function writePosition(ellipsoid: Ellipsoid | null, x: number, y: number, out: Float64Array, at: number): void {
  if (!ellipsoid) {
    out[at] = x;
    out[at + 1] = y;
    out[at + 2] = 0;
    return;
  }
  const eccentricitySquared = ellipsoid.flattening * (2 - ellipsoid.flattening);
  // Each place gets one position, so that 190° and -170°, or two longitudes at a pole, coincide exactly.
  const longitude = (x >= 180 ? x - 360 : x) * RADIANS;
  const sine = Math.sin(y * RADIANS);
  const cosine = Math.abs(y) === 90 ? 0 : Math.cos(y * RADIANS);
  const normalRadius = ellipsoid.semiMajorAxis / Math.sqrt(1 - eccentricitySquared * sine * sine);
  out[at] = normalRadius * cosine * Math.cos(longitude);
  out[at + 1] = normalRadius * cosine * Math.sin(longitude);
  out[at + 2] = normalRadius * (1 - eccentricitySquared) * sine;
}

/** Coordinates, with their ellipsoid if they are longitudes and latitudes. */
export interface GroundPoints extends PlanePoints {
  ellipsoid: Ellipsoid | null;
}

/** Writes the positions of the points from `from` up to `to`, each at its own place in `out`. */
export function writePositions({ ellipsoid, x, y }: GroundPoints, from: number, to: number, out: Float64Array): void {
  for (let i = from; i < to; i++) writePosition(ellipsoid, x[i], y[i], out, 3 * i);
}

/** Turns coordinates into positions, which are x, y, z triples. */
export function toPositions(ellipsoid: Ellipsoid | null, x: Float64Array, y: Float64Array): Float64Array {
  const positions = sharedFloat64(3 * x.length);
  writePositions({ ellipsoid, x, y }, 0, x.length, positions);
  return positions;
}

export function squaredDistance(positions: Float64Array, a: number, b: number): number {
  const dx = positions[3 * a] - positions[3 * b];
  const dy = positions[3 * a + 1] - positions[3 * b + 1];
  const dz = positions[3 * a + 2] - positions[3 * b + 2];
  return dx * dx + dy * dy + dz * dz;
}

/** The directions of east and north at a position. On a plane they are the x and y axes. */
export class Compass {
  readonly east = Float64Array.of(1, 0, 0);
  readonly north = Float64Array.of(0, 1, 0);

  constructor(private readonly ellipsoid: Ellipsoid | null) {}

  moveTo(x: number, y: number, z: number): this {
    if (!this.ellipsoid) return this;
    const fromAxis = Math.sqrt(x * x + y * y);
    const [cosLongitude, sinLongitude] = fromAxis > 0 ? [x / fromAxis, y / fromAxis] : [1, 0];
    const up = z / (1 - this.ellipsoid.flattening) ** 2;
    const length = Math.sqrt(fromAxis * fromAxis + up * up);
    this.east[0] = -sinLongitude;
    this.east[1] = cosLongitude;
    this.north[0] = (-up / length) * cosLongitude;
    this.north[1] = (-up / length) * sinLongitude;
    this.north[2] = fromAxis / length;
    return this;
  }

  eastward(dx: number, dy: number): number {
    return this.east[0] * dx + this.east[1] * dy;
  }

  northward(dx: number, dy: number, dz: number): number {
    return this.north[0] * dx + this.north[1] * dy + this.north[2] * dz;
  }

  /** Writes the unit vector that points up. */
  upward<Out extends Float64Array | number[]>(out: Out): Out {
    const { east, north } = this;
    for (let i = 0; i < 3; i++)
      out[i] = east[(i + 1) % 3] * north[(i + 2) % 3] - east[(i + 2) % 3] * north[(i + 1) % 3];
    return out;
  }

  /** Writes the unit vector at `azimuth` degrees clockwise from north. */
  heading(azimuth: number, out: Float64Array, at = 0): void {
    const sine = Math.sin(azimuth * RADIANS);
    const cosine = Math.cos(azimuth * RADIANS);
    for (let axis = 0; axis < 3; axis++) out[at + axis] = sine * this.east[axis] + cosine * this.north[axis];
  }
}

export interface PlanePoints {
  x: Float64Array;
  y: Float64Array;
}

/**
 * Plane coordinates about the centre of the positions, or of those in `around`, for methods that need areas. On the
 * ellipsoid this is Lambert's azimuthal equal-area projection, in metres.
 */
export function equalAreaPlane(ellipsoid: Ellipsoid | null, positions: Float64Array, around = positions): PlanePoints {
  const count = positions.length / 3;
  let [cx, cy, cz] = [0, 0, 0];
  for (let i = 0, others = around.length / 3; i < around.length; i += 3) {
    cx += around[i] / others;
    cy += around[i + 1] / others;
    cz += around[i + 2] / others;
  }
  const compass = new Compass(ellipsoid).moveTo(cx, cy, cz);
  const centreRadius = Math.hypot(cx, cy, cz);
  const flat = { x: new Float64Array(count), y: new Float64Array(count) };
  for (let i = 0; i < count; i++) {
    const [x, y, z] = [positions[3 * i], positions[3 * i + 1], positions[3 * i + 2]];
    const cosine = ellipsoid && centreRadius ? (x * cx + y * cy + z * cz) / (Math.hypot(x, y, z) * centreRadius) : 1;
    const stretch = Math.sqrt(2 / Math.max(1e-12, 1 + cosine));
    flat.x[i] = stretch * compass.eastward(x - cx, y - cy);
    flat.y[i] = stretch * compass.northward(x - cx, y - cy, z - cz);
  }
  return flat;
}

/** The x and y under a position. On the ellipsoid, that is the point of the surface in line with it and the centre. */
export function fromPosition(
  ellipsoid: Ellipsoid | null,
  [x, y, z]: ArrayLike<number> & Iterable<number>,
): [x: number, y: number] {
  if (!ellipsoid) return [x, y];
  return [Math.atan2(y, x) / RADIANS, Math.atan2(z, Math.hypot(x, y) * (1 - ellipsoid.flattening) ** 2) / RADIANS];
}

/** Adds or takes away whole turns, so that a longitude is within 180° of `near`. */
export const longitudeNear = (longitude: number, near: number): number =>
  longitude - 360 * Math.round((longitude - near) / 360);

/** Gives the x and y of places that are so far east and north of an origin, in the unit of distances. */
export function offsetsFrom(
  ellipsoid: Ellipsoid | null,
  [x, y]: number[],
): (east: number, north: number) => [number, number] {
  if (!ellipsoid) return (east, north) => [x + east, y + north];
  const origin = new Float64Array(3);
  writePosition(ellipsoid, x, y, origin, 0);
  const compass = new Compass(ellipsoid).moveTo(origin[0], origin[1], origin[2]);
  const radius = Math.hypot(...origin);
  return (east, north) => {
    // The place is the given chord away, so it lies a little below the tangent plane.
    const drop = Math.min(2, (east * east + north * north) / (2 * radius * radius));
    const along = Math.sqrt(1 - drop / 2);
    const position = origin.map(
      (value, axis) => value * (1 - drop) + along * (east * compass.east[axis] + north * compass.north[axis]),
    );
    const [longitude, latitude] = fromPosition(ellipsoid, position);
    return [longitudeNear(longitude, x), latitude];
  };
}

/** Gives the positions of the rows, in shared memory. */
export function positionsAt(positions: Float64Array, rows: ArrayLike<number>): Float64Array {
  const picked = sharedFloat64(3 * rows.length);
  for (let i = 0; i < rows.length; i++)
    for (let axis = 0; axis < 3; axis++) picked[3 * i + axis] = positions[3 * rows[i] + axis];
  return picked;
}

/** Gives the mean position of some of the points. */
export const centreOf = (positions: Float64Array, points: Int32Array): number[] =>
  [0, 1, 2].map((axis) => points.reduce((total, point) => total + positions[3 * point + axis], 0) / points.length);
