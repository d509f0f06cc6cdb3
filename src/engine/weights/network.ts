// Lines as a directed graph. Its nodes are their vertices, and the features' nearest points on them.
import { type ByKey, gather, groupByKey, sequence, sharedInt32 } from "../../core/arrays.js";
import type { Ellipsoid } from "../../core/crs.js";
import type { Geometry } from "../../core/geometry.js";
import { GrowingArray } from "../../core/growing-array.js";
import { DisjointSets } from "../math/disjoint-sets.js";
import { groupCoincident } from "../space/search/coincident.js";
import type { KdTree } from "../space/search/kd-tree.js";
import { NearestSegment } from "../space/search/nearest-segment.js";
import { indexSegments } from "../space/search/segment-walk.js";
import { roundingOf } from "../space/search/within.js";
import { lineLengths } from "../space/shapes/segments.js";
import { squaredDistance, toPositions } from "../space/sphere/positions.js";

export interface Streets {
  geometry: Geometry;
  /** What it costs to travel each whole line, or null if that is its length. */
  costs: Float64Array | null;
  /** 1 for a line that can be travelled only as it is drawn, -1 only against that, and 0 either way. */
  directions: Int8Array;
}

export interface Network {
  /** The nodes that each node's edges lead to, and in the same order what they cost. */
  edges: ByKey;
  costs: Float64Array;
  /** The slots at each node, and the node of each slot. */
  slots: ByKey;
  nodeOf: Int32Array;
}

/** Each segment's first vertex, its line, and both its ends. */
function segmentsIn({ firstPart, firstPath, firstVertex, types }: Geometry, vertices: Float64Array) {
  const count = firstVertex[firstVertex.length - 1] - (firstVertex.length - 1);
  const segments = { firsts: new Int32Array(count), lines: new Int32Array(count), ends: new Float64Array(6 * count) };
  for (let line = 0, segment = 0; line < types.length; line++)
    for (let path = firstPath[firstPart[line]]; path < firstPath[firstPart[line + 1]]; path++)
      for (let v = firstVertex[path]; v + 1 < firstVertex[path + 1]; v++, segment++) {
        segments.firsts[segment] = v;
        segments.lines[segment] = line;
        for (let i = 0; i < 6; i++) segments.ends[6 * segment + i] = vertices[3 * v + i];
      }
  return segments;
}

/** Joins the points of a tree to the streets. `gaps` are their distances from them, and `pieces` label what hangs together. */
export function buildNetwork(
  { geometry, costs, directions }: Streets,
  ellipsoid: Ellipsoid | null,
  tree: KdTree,
): { network: Network; gaps: Float64Array; pieces: Int32Array } {
  const vertices = toPositions(ellipsoid, geometry.x, geometry.y);
  const { locationOf, firstPoints } = groupCoincident(vertices);
  const { firsts, lines, ends } = segmentsIn(geometry, vertices);
  const nearest = new NearestSegment(indexSegments(ends));
  const { count, positions } = tree;
  const [segmentOf, shares, gaps] = [new Int32Array(count), new Float64Array(count), new Float64Array(count)];
  for (let slot = 0; slot < count; slot++) {
    nearest.find(positions[3 * slot], positions[3 * slot + 1], positions[3 * slot + 2]);
    [segmentOf[slot], shares[slot], gaps[slot]] = [nearest.segment, nearest.share, Math.sqrt(nearest.squared)];
  }

  const tails = new GrowingArray(Int32Array);
  const heads = new GrowingArray(Int32Array);
  const prices = new GrowingArray(Float64Array);
  const sets = new DisjointSets(firstPoints.length + count);
  function addEdge(from: number, to: number, price: number): void {
    tails.push(from);
    heads.push(to);
    prices.push(price);
  }
  function connect(from: number, to: number, price: number, direction: number): void {
    if (direction >= 0) addEdge(from, to, price);
    if (direction <= 0) addEdge(to, from, price);
    sets.join(from, to);
  }

  const lengths = costs && lineLengths(geometry, ellipsoid);
  const along = sequence(count).sort((a, b) => segmentOf[a] - segmentOf[b] || shares[a] - shares[b]);
  const rounding = roundingOf(tree);
  const nodeOf = sharedInt32(count);
  let nodes = firstPoints.length;
  for (let segment = 0, next = 0; segment < firsts.length; segment++) {
    const line = lines[segment];
    const length = Math.sqrt(squaredDistance(vertices, firsts[segment], firsts[segment] + 1));
    const price = costs && lengths ? (costs[line] * length) / (lengths[line] || 1) : length;
    const end = locationOf[firsts[segment] + 1];
    let from = locationOf[firsts[segment]];
    let reached = 0;
    for (; next < count && segmentOf[along[next]] === segment; next++) {
      const slot = along[next];
      // A feature at a junction belongs to all its lines, whichever way they run.
      if ((1 - shares[slot]) * length <= rounding(length)) nodeOf[slot] = end;
      else {
        if ((shares[slot] - reached) * length > rounding(length)) {
          connect(from, nodes, price * (shares[slot] - reached), directions[line]);
          [from, reached] = [nodes++, shares[slot]];
        }
        nodeOf[slot] = from;
      }
    }
    connect(from, end, price * (1 - reached), directions[line]);
  }

  const edges = groupByKey(tails.finish(), nodes);
  const edgeCosts = gather(prices.finish(), edges.items);
  const targets = heads.finish();
  edges.items.set(edges.items.map((edge) => targets[edge]));
  return {
    network: { edges, costs: edgeCosts, slots: groupByKey(nodeOf, nodes), nodeOf },
    gaps,
    pieces: nodeOf.map((node) => sets.rootOf(node)),
  };
}
