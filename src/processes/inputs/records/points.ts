import { vertexStart } from "../../../core/geometry.js";
import { type Features, recordId } from "../../../core/layer.js";
import { Refusal } from "../../../core/refusal.js";
import type { PlanePoints } from "../../../engine/space/sphere/positions.js";

/** Gives one position for each feature, which is NaN where it has none. Multipoints are refused. */
export function singlePoints(features: Features, input: string): PlanePoints {
  const { geometry, count } = features;
  const points = { x: new Float64Array(count).fill(NaN), y: new Float64Array(count).fill(NaN) };
  for (let row = 0; row < count; row++) {
    const vertex = vertexStart(geometry, row);
    const size = vertexStart(geometry, row + 1) - vertex;
    if (size > 1)
      throw new Refusal(
        `${input}: record ${recordId(features, row)} is a multipoint, which has no single place. Split it into points.`,
      );
    if (size === 0) continue;
    points.x[row] = geometry.x[vertex];
    points.y[row] = geometry.y[vertex];
  }
  return points;
}
