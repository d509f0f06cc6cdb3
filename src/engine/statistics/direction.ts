import type { Ellipsoid } from "../../core/crs.js";
import { type Geometry, vertexStart } from "../../core/geometry.js";
import { symmetricEigen } from "../math/eigen.js";
import { bisect } from "../math/minimize.js";
import { chiSquaredP, SIGNIFICANCE_LEVEL } from "../math/normal.js";
import { Compass, RADIANS, toPositions } from "../space/sphere/positions.js";

export type Vector = [east: number, north: number, up: number];

export interface Line {
  /** The unit vector from the line's first vertex to its last, or null if they coincide. */
  direction: Vector | null;
  /** The length along all its vertices. */
  length: number;
}

/** Gives a function from a feature to its line. `heights` are in the unit of distances, or null for two dimensions. */
export function lineMeasurer(
  geometry: Geometry,
  ellipsoid: Ellipsoid | null,
  heights: Float64Array | null,
): (feature: number) => Line {
  const { firstPart, firstPath, firstVertex } = geometry;
  const positions = toPositions(ellipsoid, geometry.x, geometry.y);
  const compass = new Compass(ellipsoid);
  const step = (from: number, to: number) =>
    [0, 1, 2].map((axis) => positions[3 * to + axis] - positions[3 * from + axis]);
  const rise = (from: number, to: number) => (heights ? heights[to] - heights[from] : 0);
  return (feature) => {
    let length = 0;
    for (let path = firstPath[firstPart[feature]]; path < firstPath[firstPart[feature + 1]]; path++) {
      for (let v = firstVertex[path] + 1; v < firstVertex[path + 1]; v++)
        length += Math.hypot(...step(v - 1, v), rise(v - 1, v));
    }
    const [first, last] = [vertexStart(geometry, feature), vertexStart(geometry, feature + 1) - 1];
    const [dx, dy, dz] = step(first, last);
    compass.moveTo(positions[3 * first] + dx / 2, positions[3 * first + 1] + dy / 2, positions[3 * first + 2] + dz / 2);
    const vector = [compass.eastward(dx, dy), compass.northward(dx, dy, dz), rise(first, last)];
    const size = Math.hypot(...vector);
    return { length, direction: size > 0 ? (vector.map((part) => part / size) as Vector) : null };
  };
}

export interface MeanDirection {
  /** This is null when the lines cancel out. An orientation points to the north side, or due east. */
  direction: Vector | null;
  /** The circular or spherical variance, which is 0 when all lines agree and 1 when they cancel out. */
  variance: number;
  statistic: number;
  p: number;
  /** The statistic's value at 5% significance. */
  critical: number;
}

/** A mean of unit vectors that is shorter than this is taken for rounding error, which points nowhere. */
const CANCELLED = 1e-10;

/**
 * Rayleigh's test in the plane: Z = nR², where R is the length of the mean vector. The p-value is the series
 * exp(-Z) (1 + (2Z - Z²) / 4n) of Greenwood and Durand (1955).
 */
function planarRayleighTest(n: number, resultant: number) {
  function pOf(z: number): number {
    const correction = 1 + (2 * z - z * z) / (4 * n);
    // For a large Z the series turns negative, so the approximation in Zar (1999) takes over before it does.
    return correction > 0.25 ? Math.exp(-z) * correction : Math.exp(Math.sqrt(1 + 4 * n + 4 * n * (n - z)) - 1 - 2 * n);
  }
  const statistic = n * resultant ** 2;
  // Z cannot pass n, so one or two lines are never significant. They get the critical value of a large sample.
  const critical =
    pOf(n) < SIGNIFICANCE_LEVEL
      ? bisect((z) => pOf(z) - SIGNIFICANCE_LEVEL, 0, Math.min(n, 4))
      : -Math.log(SIGNIFICANCE_LEVEL);
  return { statistic, p: Math.min(1, pOf(statistic)), critical };
}

const chiSquaredTest = (statistic: number, degrees: number) => ({
  statistic,
  p: chiSquaredP(statistic, degrees),
  critical: bisect((x) => chiSquaredP(x, degrees) - SIGNIFICANCE_LEVEL, 0, 50),
});

/**
 * The mean of unit vectors, with Rayleigh's test. In space, 3nR² is χ² with 3 degrees of freedom (Mardia and Jupp 2000).
 */
export function meanDirection(directions: Vector[], dimensions: 2 | 3): MeanDirection {
  const n = directions.length;
  const mean = [0, 1, 2].map((axis) => directions.reduce((total, vector) => total + vector[axis], 0) / n);
  const resultant = Math.min(1, Math.hypot(...mean));
  return {
    direction: resultant > CANCELLED ? (mean.map((part) => part / Math.hypot(...mean)) as Vector) : null,
    variance: 1 - resultant,
    ...(dimensions === 2 ? planarRayleighTest(n, resultant) : chiSquaredTest(3 * n * resultant ** 2, 3)),
  };
}

/**
 * The principal axis of the lines, which does not care which way each runs. In the plane that is the mean of the
 * doubled angles, halved. In space, the test is Bingham's (1974): 15n/2 (Σλ² - 1/3), for the eigenvalues λ of the
 * scatter matrix, is χ² with 5 degrees of freedom.
 */
export function meanOrientation(directions: Vector[], dimensions: 2 | 3): MeanDirection {
  const n = directions.length;
  const scatter = new Float64Array(9);
  for (const vector of directions) for (let i = 0; i < 9; i++) scatter[i] += (vector[(i / 3) | 0] * vector[i % 3]) / n;
  const { values, vectors } = symmetricEigen(scatter, 3);
  const [east, north, up] = vectors[0];
  const sign = Math.sign([north, east, up].find((part) => Math.abs(part) > 1e-14) ?? 1);
  const concentration = Math.min(1, Math.max(0, (dimensions * values[0] - 1) / (dimensions - 1)));
  const bingham = 7.5 * n * Math.max(0, values.reduce((total, value) => total + value * value, 0) - 1 / 3);
  return {
    direction: values[0] - values[1] > CANCELLED ? [sign * east, Math.max(0, sign * north), sign * up] : null,
    variance: 1 - concentration,
    ...(dimensions === 2 ? planarRayleighTest(n, concentration) : chiSquaredTest(bingham, 5)),
  };
}

/**
 * A direction's angles in degrees: counter-clockwise from east, clockwise from north, and up from level. For a vertical
 * line the first two are NaN.
 */
export function anglesOf(direction: Vector | null) {
  const [east, north, up] = direction ?? [NaN, NaN, NaN];
  const level = Math.hypot(east, north);
  const fromEast = level > 1e-12 ? (Math.atan2(north, east) / RADIANS + 360) % 360 : NaN;
  return { fromEast, bearing: (450 - fromEast) % 360, elevation: Math.atan2(up, level) / RADIANS };
}
