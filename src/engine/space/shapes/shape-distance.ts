import { sharedFloat64 } from "../../../core/arrays.js";
import type { Ellipsoid } from "../../../core/crs.js";
import type { Geometry } from "../../../core/geometry.js";
import { NearestSegment } from "../search/nearest-segment.js";
import { indexSegments } from "../search/segment-walk.js";
import { type PlanePoints, writePosition } from "../sphere/positions.js";
import { segmentsOf } from "./segments.js";

/** Gives a function for the distance from points to the nearest point, line or polygon border. There must be a shape. */
export function distanceToShapes(
  geometry: Geometry,
  ellipsoid: Ellipsoid | null,
): (points: PlanePoints) => Float64Array {
  const nearest = new NearestSegment(indexSegments(segmentsOf(geometry, ellipsoid)));
  const point = new Float64Array(3);
  return ({ x, y }) => {
    const distances = sharedFloat64(x.length);
    for (let i = 0; i < x.length; i++) {
      writePosition(ellipsoid, x[i], y[i], point, 0);
      distances[i] = Number.isNaN(x[i] + y[i]) ? NaN : Math.sqrt(nearest.find(point[0], point[1], point[2]).squared);
    }
    return distances;
  };
}
