import type { Ellipsoid } from "../../core/crs.js";
import { sum } from "../math/statistics.js";
import { Compass, fromPosition, RADIANS, writePosition } from "../space/sphere/positions.js";
import { meanPosition, type WeightedPoints } from "./centres.js";

export interface Spread {
  centre: [x: number, y: number];
  /** The root mean square distance from the centre (Bachi 1963). */
  standardDistance: number;
  /**
   * The semi-axes of the standard deviational ellipse (Yuill 1971). They are √2 times the standard deviations along the
   * principal axes, so that a round spread has the standard distance as its radius.
   */
  major: number;
  minor: number;
  /** The bearing of the major axis, in degrees clockwise from north, from 0 up to 180. */
  rotation: number;
}

/** How the points spread over the ground around their mean. */
export function spreadOf(points: WeightedPoints, ellipsoid: Ellipsoid | null): Spread {
  const { positions, weights } = points;
  const centre = fromPosition(ellipsoid, meanPosition(points));
  const origin = new Float64Array(3);
  writePosition(ellipsoid, centre[0], centre[1], origin, 0);
  const compass = new Compass(ellipsoid).moveTo(origin[0], origin[1], origin[2]);
  const total = sum(weights);
  let eastVariance = 0;
  let northVariance = 0;
  let covariance = 0;
  for (let i = 0; i < weights.length; i++) {
    const dx = positions[3 * i] - origin[0];
    const dy = positions[3 * i + 1] - origin[1];
    const dz = positions[3 * i + 2] - origin[2];
    const [east, north] = [compass.eastward(dx, dy), compass.northward(dx, dy, dz)];
    // On the ellipsoid, the offset in the tangent plane is stretched to the length of the chord.
    const weight =
      (weights[i] / total) * (ellipsoid ? (dx * dx + dy * dy + dz * dz) / (east * east + north * north || 1) : 1);
    eastVariance += weight * east * east;
    northVariance += weight * north * north;
    covariance += weight * east * north;
  }
  const eigenvalueGap = Math.hypot(eastVariance - northVariance, 2 * covariance);
  return {
    centre,
    standardDistance: Math.sqrt(eastVariance + northVariance),
    major: Math.sqrt(eastVariance + northVariance + eigenvalueGap),
    minor: Math.sqrt(Math.max(0, eastVariance + northVariance - eigenvalueGap)),
    rotation: (Math.atan2(2 * covariance, northVariance - eastVariance) / 2 / RADIANS + 180) % 180,
  };
}
