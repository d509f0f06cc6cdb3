import { sharedFloat64, sharedInt32 } from "../../../core/arrays.js";
import type { Ellipsoid } from "../../../core/crs.js";
import type { Geometry } from "../../../core/geometry.js";
import { obstacle } from "../../../core/obstacles.js";
import { buildKdTree, type KdTree } from "../search/kd-tree.js";
import { eastwardStep } from "../sphere/geodesy.js";
import { squaredDistance, toPositions, writePosition } from "../sphere/positions.js";

/** On the globe, segments are cut to at most this many degrees. A chord so long stays within a metre of the ground. */
const LONGEST_CHORD = 0.05;

export interface Segments {
  /** Both ends of every segment, as x, y, z triples. A point is a segment without length. */
  ends: Float64Array;
  /** The segments of path p are those from `firstSegment[p]` up to `firstSegment[p + 1]`. */
  firstSegment: Int32Array;
}

interface Course {
  /** Whether an edge of this path that spans over half the globe goes the short way, across the date line. */
  jumps(path: number): boolean;
  maxSegments: number;
}

/** The segments of some paths: chords on the ellipsoid, or without one in the plane of the coordinates. */
export function pathSegments(
  { firstVertex, x, y }: Geometry,
  ellipsoid: Ellipsoid | null,
  { jumps, maxSegments }: Course,
): Segments {
  const firstSegment = sharedInt32(firstVertex.length);
  function forEachEdge(visit: (from: number, to: number, endX: number, chords: number) => void): number {
    let count = 0;
    for (let path = 0; path < firstVertex.length - 1; path++) {
      const first = firstVertex[path];
      const last = firstVertex[path + 1] - 1;
      for (let from = first; from < Math.max(last, first + 1); from++) {
        const to = Math.min(from + 1, last);
        const step = x[to] - x[from];
        const endX = jumps(path) ? x[to] + 360 * Math.round((eastwardStep(step) - step) / 360) : x[to];
        const degrees = ellipsoid ? Math.sqrt((endX - x[from]) ** 2 + (y[to] - y[from]) ** 2) : 0;
        const chords = Math.max(1, Math.ceil(degrees / LONGEST_CHORD));
        visit(from, to, endX, chords);
        count += chords;
      }
      firstSegment[path + 1] = count;
    }
    return count;
  }
  const count = forEachEdge(() => {});
  if (count > maxSegments) throw obstacle("too_many_chords");
  const ends = sharedFloat64(6 * count);
  let at = 0;
  forEachEdge((from, to, endX, chords) => {
    writePosition(ellipsoid, x[from], y[from], ends, at);
    for (let chord = 1; chord < chords; chord++) {
      at += 6;
      const share = chord / chords;
      writePosition(ellipsoid, x[from] + share * (endX - x[from]), y[from] + share * (y[to] - y[from]), ends, at);
      for (let axis = 0; axis < 3; axis++) ends[at - 3 + axis] = ends[at + axis];
    }
    writePosition(ellipsoid, ellipsoid ? x[to] : endX, y[to], ends, at + 3);
    at += 6;
  });
  return { ends, firstSegment };
}

/** Both ends of every segment, as x, y, z triples. */
export const segmentsOf = (geometry: Geometry, ellipsoid: Ellipsoid | null): Float64Array =>
  pathSegments(geometry, ellipsoid, { jumps: () => ellipsoid !== null, maxSegments: Infinity }).ends;

/** A tree of the segments' middles, whose boxes hold the whole segments. */
export function segmentTree(ends: Float64Array): KdTree {
  const middles = new Float64Array(ends.length / 2);
  for (let segment = 0; 6 * segment < ends.length; segment++)
    for (let axis = 0; axis < 3; axis++)
      middles[3 * segment + axis] = (ends[6 * segment + axis] + ends[6 * segment + 3 + axis]) / 2;
  const tree = buildKdTree(middles);
  const { boxes, ranges, ids, firstLeaf } = tree;
  function hold(box: number, from: Float64Array, at: number): void {
    for (let axis = 0; axis < 3; axis++) {
      boxes[box + axis] = Math.min(boxes[box + axis], from[at + axis], from[at + 3 + axis]);
      boxes[box + 3 + axis] = Math.max(boxes[box + 3 + axis], from[at + axis], from[at + 3 + axis]);
    }
  }
  for (let node = 2 * firstLeaf - 1; node >= 1; node--) {
    if (node < firstLeaf) for (let child = 2 * node; child <= 2 * node + 1; child++) hold(6 * node, boxes, 6 * child);
    else for (let slot = ranges[2 * node]; slot < ranges[2 * node + 1]; slot++) hold(6 * node, ends, 6 * ids[slot]);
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
