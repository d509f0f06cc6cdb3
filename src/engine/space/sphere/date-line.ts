// Polygons whose longitudes jump by over 180° from one vertex to the next.

import { type Geometry, geometryOf, type Position, shapeAt } from "../../../core/geometry.js";
import { extremes, sum } from "../../math/statistics.js";
import { eastwardStep } from "./geodesy.js";
import { longitudeNear } from "./positions.js";

export function hasLongEdge({ firstVertex, x }: Geometry): boolean {
  for (let path = 0; path < firstVertex.length - 1; path++)
    for (let v = firstVertex[path] + 1; v < firstVertex[path + 1]; v++)
      if (eastwardStep(x[v] - x[v - 1]) !== x[v] - x[v - 1]) return true;
  return false;
}

/** A ring that ends a whole turn from its start surrounds a pole, and is closed along it. */
function continuousRing(ring: Position[]): Position[] {
  let turns = 0;
  const moved = ring.map(([x, ...rest], at) => {
    const step = at > 0 ? x - ring[at - 1][0] : 0;
    turns += Math.round((eastwardStep(step) - step) / 360);
    return [x + 360 * turns, ...rest];
  });
  const [first, last] = [moved[0], moved[moved.length - 1]];
  const pole = sum(ring.map(([, y]) => y)) < 0 ? -90 : 90;
  const closed = turns === 0 ? moved : [...moved, last.with(1, pole), first.with(1, pole), first];
  return closed.some(([x]) => x < -180) ? closed.map(([x, ...rest]) => [x + 360, ...rest]) : closed;
}

/** Takes each long edge the short way, and lets the longitudes run on past 180 so that none jumps. */
export function acrossDateLine(polygons: Geometry): Geometry {
  return geometryOf(
    Array.from(polygons.types, (_, feature) => {
      const shape = shapeAt(polygons, feature);
      const parts = shape?.parts.map((rings) => {
        const [outer, ...holes] = rings.map(continuousRing);
        const { min, max } = extremes(outer.map(([x]) => x));
        const beside = (hole: Position[]) => {
          const shift = longitudeNear(hole[0][0], (min + max) / 2) - hole[0][0];
          return hole.map(([x, ...rest]) => [x + shift, ...rest]);
        };
        return [outer, ...holes.map(beside)];
      });
      return shape && parts ? { ...shape, parts } : null;
    }),
  );
}
