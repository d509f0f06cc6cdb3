import type { Ellipsoid } from "../../../core/crs.js";
import type { Geometry } from "../../../core/geometry.js";
import { GrowingArray } from "../../../core/growing-array.js";
import { buildKdTree, type KdTree } from "../search/kd-tree.js";
import { eastwardStep } from "../sphere/geodesy.js";
import { squaredDistance, toPositions } from "../sphere/positions.js";

/** On the globe, segments are cut to at most this many degrees. A chord so long stays within a metre of the ground. */
const LONGEST_CHORD = 0.05;

/** Both ends of every segment, as x, y, z triples. A point is a segment without length. */
export function segmentsOf({ firstVertex, x, y }: Geometry, ellipsoid: Ellipsoid | null): Float64Array {
  const ends = { x: new GrowingArray(Float64Array), y: new GrowingArray(Float64Array) };
  for (let path = 0; path < firstVertex.length - 1; path++) {
    const [first, last] = [firstVertex[path], firstVertex[path + 1] - 1];
    for (let from = first; from < Math.max(last, first + 1); from++) {
      const to = Math.min(from + 1, last);
      const [east, north] = [ellipsoid ? eastwardStep(x[to] - x[from]) : x[to] - x[from], y[to] - y[from]];
      const chords = ellipsoid ? Math.max(1, Math.ceil(Math.hypot(east, north) / LONGEST_CHORD)) : 1;
      for (let end = 1; end <= 2 * chords; end++) {
        ends.x.push(x[from] + (east * (end >> 1)) / chords);
        ends.y.push(y[from] + (north * (end >> 1)) / chords);
      }
    }
  }
  return toPositions(ellipsoid, ends.x.finish(), ends.y.finish());
}

/** A tree of the segments' middles, whose boxes hold the whole segments. */
export function segmentTree(ends: Float64Array): KdTree {
  const middles = new Float64Array(ends.length / 2);
  for (let segment = 0; 6 * segment < ends.length; segment++)
    for (let axis = 0; axis < 3; axis++)
      middles[3 * segment + axis] = (ends[6 * segment + axis] + ends[6 * segment + 3 + axis]) / 2;
  const tree = buildKdTree(middles);
  const { boxes, ranges, ids, firstLeaf } = tree;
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
  return tree;
}

/** Each feature's length along its paths, by chords on an ellipsoid. */
export function lineLengths(
  { firstPart, firstPath, firstVertex, x, y, types }: Geometry,
  ellipsoid: Ellipsoid | null,
): Float64Array {
  const positions = toPositions(ellipsoid, x, y);
  const lengths = new Float64Array(types.length);
  for (let feature = 0; feature < types.length; feature++)
    for (let path = firstPath[firstPart[feature]]; path < firstPath[firstPart[feature + 1]]; path++)
      for (let v = firstVertex[path] + 1; v < firstVertex[path + 1]; v++)
        lengths[feature] += Math.sqrt(squaredDistance(positions, v - 1, v));
  return lengths;
}
