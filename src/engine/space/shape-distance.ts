import type { Ellipsoid } from "../data/crs.js";
import type { Geometry } from "../data/geometry.js";
import { GrowingArray } from "../data/growing-array.js";
import { clamp } from "../math/statistics.js";
import { sharedFloat64 } from "../parallel.js";
import { embed, embedPoint, longitudeNear, type PlanePoints } from "./embedding.js";
import { buildKdTree, squaredDistanceToBox } from "./kd-tree.js";

/** On the globe, a chord this many degrees long stays within a metre of the ground. */
const LONGEST_CHORD = 0.05;

/** Both ends of every segment, as x, y, z triples. A point is a segment without length. */
function segmentsOf({ firstVertex, x, y }: Geometry, ellipsoid: Ellipsoid | null): Float64Array {
  const ends = { x: new GrowingArray(Float64Array), y: new GrowingArray(Float64Array) };
  for (let path = 0; path < firstVertex.length - 1; path++) {
    const [first, last] = [firstVertex[path], firstVertex[path + 1] - 1];
    for (let from = first; from < Math.max(last, first + 1); from++) {
      const to = Math.min(from + 1, last);
      const [east, north] = [(ellipsoid ? longitudeNear(x[to], x[from]) : x[to]) - x[from], y[to] - y[from]];
      const pieces = ellipsoid ? Math.max(1, Math.ceil(Math.hypot(east, north) / LONGEST_CHORD)) : 1;
      for (let end = 1; end <= 2 * pieces; end++) {
        ends.x.push(x[from] + (east * (end >> 1)) / pieces);
        ends.y.push(y[from] + (north * (end >> 1)) / pieces);
      }
    }
  }
  return embed(ellipsoid, ends.x.finish(), ends.y.finish());
}

function squaredDistanceToSegment(ends: Float64Array, at: number, point: Float64Array): number {
  let [along, length, squared] = [0, 0, 0];
  for (let axis = 0; axis < 3; axis++) {
    const side = ends[at + 3 + axis] - ends[at + axis];
    along += side * (point[axis] - ends[at + axis]);
    length += side * side;
  }
  const share = length && clamp(along / length, 0, 1);
  for (let axis = 0; axis < 3; axis++)
    squared += (point[axis] - ends[at + axis] - share * (ends[at + 3 + axis] - ends[at + axis])) ** 2;
  return squared;
}

/** A function for the distance from points to the nearest point, line or polygon border. There must be a shape. */
export function distanceToShapes(
  geometry: Geometry,
  ellipsoid: Ellipsoid | null,
): (points: PlanePoints) => Float64Array {
  const ends = segmentsOf(geometry, ellipsoid);
  const middles = new Float64Array(ends.length / 2).map(
    (_, at) => (ends[2 * at - (at % 3)] + ends[2 * at - (at % 3) + 3]) / 2,
  );
  const { boxes, ranges, ids, firstLeaf } = buildKdTree(middles);
  // The tree's boxes grow to hold whole segments.
  for (let node = 2 * firstLeaf - 1; node >= 1; node--) {
    const hold = (from: Float64Array, at: number) => {
      for (let i = 0; i < 6; i++) {
        boxes[6 * node + (i % 3)] = Math.min(boxes[6 * node + (i % 3)], from[at + i]);
        boxes[6 * node + 3 + (i % 3)] = Math.max(boxes[6 * node + 3 + (i % 3)], from[at + i]);
      }
    };
    if (node < firstLeaf) for (const child of [2 * node, 2 * node + 1]) hold(boxes, 6 * child);
    else for (let slot = ranges[2 * node]; slot < ranges[2 * node + 1]; slot++) hold(ends, 6 * ids[slot]);
  }
  const point = new Float64Array(3);
  function nearestUnder(node: number, best: number): number {
    let least = best;
    if (node >= firstLeaf) {
      for (let slot = ranges[2 * node]; slot < ranges[2 * node + 1]; slot++)
        least = Math.min(least, squaredDistanceToSegment(ends, 6 * ids[slot], point));
      return least;
    }
    const left = squaredDistanceToBox(boxes, 2 * node, point[0], point[1], point[2]);
    const right = squaredDistanceToBox(boxes, 2 * node + 1, point[0], point[1], point[2]);
    if (Math.min(left, right) < least) least = nearestUnder(2 * node + Number(right < left), least);
    return Math.max(left, right) < least ? nearestUnder(2 * node + Number(right >= left), least) : least;
  }
  return ({ x, y }) => {
    const distances = sharedFloat64(x.length);
    for (let i = 0; i < x.length; i++) {
      embedPoint(ellipsoid, x[i], y[i], point, 0);
      distances[i] = Number.isNaN(x[i] + y[i]) ? NaN : Math.sqrt(nearestUnder(1, Infinity));
    }
    return distances;
  };
}
