// Makes a valid multipolygon from the edges of its border, which meet only at their ends.

import { orient2d } from "robust-predicates";
import { groupByKey } from "../../../core/arrays.js";
import { GEOMETRY_TYPES, type Geometry } from "../../../core/geometry.js";
import { GrowingArray } from "../../../core/growing-array.js";
import { groupCoincident } from "../search/coincident.js";
import type { PlanePoints } from "../sphere/positions.js";
import { pathArea } from "./areas.js";
import { indexRings, RingSearch } from "./rings.js";

/** Ring r has the `nodes` from `starts[r]` up to `starts[r + 1]`, without a repeat of the first. */
interface Rings {
  nodes: Int32Array;
  starts: Int32Array;
}

/** Positive if the way from a through b to c turns left. */
const turnAt = ({ x, y }: PlanePoints, a: number, b: number, c: number): number =>
  -orient2d(x[a], y[a], x[b], y[b], x[c], y[c]);

function graphOf(ends: Float64Array) {
  const positions = new Float64Array(1.5 * ends.length);
  for (let point = 0; 2 * point < ends.length; point++) {
    positions[3 * point] = ends[2 * point];
    positions[3 * point + 1] = ends[2 * point + 1];
  }
  const { locationOf, firstPoints } = groupCoincident(positions);
  const [x, y] = [0, 1].map((axis) =>
    new Float64Array(firstPoints.length).map((_, node) => ends[2 * firstPoints[node] + axis]),
  );
  const [tails, heads] = [0, 1].map((end) =>
    new Int32Array(ends.length / 4).map((_, edge) => locationOf[2 * edge + end]),
  );
  return { points: { x, y }, tails, heads };
}

/**
 * Walks the edges, always by the sharpest turn to the left, so that ground which meets only at a point stays apart. A
 * walk that comes to a node again has gone round a hole that touches there, and that becomes a ring of its own.
 */
function ringsOf(points: PlanePoints, tails: Int32Array, heads: Int32Array): Rings & { degrees: Int32Array } {
  const leaving = groupByKey(tails, points.x.length);
  const [UNUSED, DROPPED, WALKED] = [0, 1, 2];
  const states = new Uint8Array(tails.length);
  const degrees = new Int32Array(points.x.length);
  for (let edge = 0; edge < tails.length; edge++) {
    for (let at = leaving.starts[heads[edge]]; states[edge] === UNUSED && at < leaving.starts[heads[edge] + 1]; at++) {
      const back = leaving.items[at];
      if (heads[back] === tails[edge] && states[back] === UNUSED) states[edge] = states[back] = DROPPED;
    }
    if (states[edge] === UNUSED) degrees[tails[edge]]++;
  }
  function after(edge: number): number {
    const from = tails[edge];
    const node = heads[edge];
    let best = -1;
    for (let at = leaving.starts[node]; at < leaving.starts[node + 1]; at++) {
      const other = leaving.items[at];
      if (states[other] === DROPPED) continue;
      if (best < 0) best = other;
      else {
        const [isLeft, isBestLeft] = [other, best].map((own) => turnAt(points, from, node, heads[own]) > 0);
        if (isLeft === isBestLeft ? turnAt(points, node, heads[best], heads[other]) > 0 : isLeft) best = other;
      }
    }
    return best;
  }
  const nodes = new GrowingArray(Int32Array);
  const starts = new GrowingArray(Int32Array).push(0);
  const trail = new Int32Array(tails.length + 1);
  /** Each node's place on the trail, from 1, or 0. */
  const places = new Int32Array(points.x.length);
  for (let first = 0; first < tails.length; first++) {
    if (states[first] !== UNUSED) continue;
    let length = 0;
    trail[length++] = tails[first];
    places[tails[first]] = length;
    for (let edge = first; states[edge] === UNUSED; edge = after(edge)) {
      states[edge] = WALKED;
      const node = heads[edge];
      if (places[node] > 0) {
        const from = places[node] - 1;
        for (let at = from; at < length; at++) {
          nodes.push(trail[at]);
          places[trail[at]] = 0;
        }
        starts.push(nodes.length);
        length = from;
      }
      trail[length++] = node;
      places[node] = length;
    }
    places[tails[first]] = 0;
  }
  return { nodes: nodes.finish(), starts: starts.finish(), degrees };
}

/** The turn at a ring's lowest corner is its direction, exactly, however thin it is. */
function directionOf(points: PlanePoints, { nodes, starts }: Rings, ring: number): number {
  const { x, y } = points;
  const [first, last] = [starts[ring], starts[ring + 1] - 1];
  let lowest = first;
  for (let at = first + 1; at <= last; at++)
    if ((y[nodes[at]] - y[nodes[lowest]] || x[nodes[at]] - x[nodes[lowest]]) < 0) lowest = at;
  return turnAt(
    points,
    nodes[lowest === first ? last : lowest - 1],
    nodes[lowest],
    nodes[lowest === last ? first : lowest + 1],
  );
}

/** Lays out parts, each a list of rings, as one feature. */
function featureOf(points: PlanePoints, { nodes, starts }: Rings, parts: number[][]): Geometry {
  const firstPath = new GrowingArray(Uint32Array).push(0);
  const firstVertex = new GrowingArray(Uint32Array).push(0);
  const [x, y] = [new GrowingArray(Float64Array), new GrowingArray(Float64Array)];
  for (const rings of parts) {
    for (const ring of rings) {
      for (let at = starts[ring]; at <= starts[ring + 1]; at++) {
        const node = nodes[at < starts[ring + 1] ? at : starts[ring]];
        x.push(points.x[node]);
        y.push(points.y[node]);
      }
      firstVertex.push(x.length);
    }
    firstPath.push(firstVertex.length - 1);
  }
  return {
    types: Uint8Array.of(GEOMETRY_TYPES.indexOf("MultiPolygon")),
    firstPart: Uint32Array.of(0, parts.length),
    firstPath: firstPath.finish(),
    firstVertex: firstVertex.finish(),
    x: x.finish(),
    y: y.finish(),
    z: null,
  };
}

/**
 * `ends` has the x and y of both ends of each edge, with the ground on its left. Two edges that run back on each other
 * are dropped. The result is null if no ground is left.
 */
export function polygonOf(ends: Float64Array): Geometry | null {
  const { points, tails, heads } = graphOf(ends);
  const rings = ringsOf(points, tails, heads);
  const { nodes, starts, degrees } = rings;
  const [parts, holes]: [number[][], number[]] = [[], []];
  for (let ring = 0; ring + 1 < starts.length; ring++) {
    const direction = directionOf(points, rings, ring);
    if (direction > 0) parts.push([ring]);
    else if (direction < 0) holes.push(ring);
  }
  if (parts.length === 0) return null;
  const shells = featureOf(points, rings, parts);
  if (holes.length === 0) return shells;
  const search = new RingSearch(indexRings(shells));
  const areas = parts.map((_, part) => pathArea(shells, part));
  for (const hole of holes) {
    // A point that no other ring touches lies inside the hole's own shell, and inside none that is smaller.
    const own = nodes.subarray(starts[hole], starts[hole + 1]);
    const free = own.find((node) => degrees[node] === 1);
    const [x, y] = [points.x, points.y].map((axis) =>
      free === undefined ? (axis[own[0]] + axis[own[1]]) / 2 : axis[free],
    );
    let smallest = -1;
    search.forEachHolder(x, y, (_, part) => {
      if (smallest < 0 || areas[part] < areas[smallest]) smallest = part;
    });
    parts[smallest]?.push(hole);
  }
  return featureOf(points, rings, parts);
}
