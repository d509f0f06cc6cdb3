import type { Box } from "../../../core/box.js";
import type { Ellipsoid } from "../../../core/crs.js";
import { clamp } from "../../math/statistics.js";
import { RADIANS, writePosition } from "../../space/sphere/positions.js";

/** The model's positions of evenly spaced places in another system, row by row from the south-west corner of a box. */
export interface Lattice {
  box: Box;
  /** There is one more place than steps along each side. */
  steps: number;
  positions: Float64Array;
}

/** Writes the position of coordinates at `out[at]`, and returns how much ground a unit of their area has there, up to a factor. */
export type Chart = (x: number, y: number, out: Float64Array, at: number) => number;

export function ownChart(ellipsoid: Ellipsoid | null): Chart {
  const eccentricitySquared = ellipsoid ? ellipsoid.flattening * (2 - ellipsoid.flattening) : 0;
  return (x, y, out, at) => {
    writePosition(ellipsoid, x, y, out, at);
    return ellipsoid
      ? Math.abs(Math.cos(y * RADIANS)) / (1 - eccentricitySquared * Math.sin(y * RADIANS) ** 2) ** 2
      : 1;
  };
}

/** Positions are interpolated, and not longitudes, so a cell may hold a pole or the date line. */
export function latticeChart({ box: [west, south, east, north], steps, positions }: Lattice): Chart {
  const stride = 3 * (steps + 1);
  return (x, y, out, at) => {
    const across = (steps * (x - west)) / (east - west);
    const up = (steps * (y - south)) / (north - south);
    const column = clamp(Math.floor(across), 0, steps - 1);
    const row = clamp(Math.floor(up), 0, steps - 1);
    let uu = 0;
    let uv = 0;
    let vv = 0;
    for (let axis = 0, corner = row * stride + 3 * column; axis < 3; axis++, corner++) {
      const along = positions[corner + 3] - positions[corner];
      const twist = positions[corner + stride + 3] - positions[corner + stride] - along;
      const u = along + (up - row) * twist;
      const v = positions[corner + stride] - positions[corner] + (across - column) * twist;
      out[at + axis] = positions[corner] + (across - column) * along + (up - row) * v;
      uu += u * u;
      uv += u * v;
      vv += v * v;
    }
    return Math.sqrt(uu * vv - uv * uv);
  };
}
