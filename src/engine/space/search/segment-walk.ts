// A tree of segments, and the walk over those that lie near another segment. A point is a segment without length.

import { sharedFloat64, sharedInt32 } from "../../../core/arrays.js";
import { segmentTree } from "../shapes/segments.js";
import type { KdTree } from "./kd-tree.js";

export interface SegmentIndex {
  tree: KdTree;
  /** By slot: both ends as x, y, z triples, and what the segment belongs to. */
  ends: Float64Array;
  owners: Int32Array;
  /** For each node, the owner of all its segments, or -1 if there are several. */
  soleOwners: Int32Array;
}

/** Without `ownerOf`, each segment is its own owner. */
export function indexSegments(given: Float64Array, ownerOf?: Int32Array): SegmentIndex {
  const tree = segmentTree(given);
  const { ids, count, firstLeaf, ranges } = tree;
  const [ends, owners, soleOwners] = [sharedFloat64(6 * count), sharedInt32(count), sharedInt32(2 * firstLeaf)];
  for (let slot = 0; slot < count; slot++) {
    for (let i = 0; i < 6; i++) ends[6 * slot + i] = given[6 * ids[slot] + i];
    owners[slot] = ownerOf ? ownerOf[ids[slot]] : ids[slot];
  }
  for (let node = 2 * firstLeaf - 1; node >= 1; node--) {
    const isLeaf = node >= firstLeaf;
    const among = isLeaf ? owners : soleOwners;
    const end = isLeaf ? ranges[2 * node + 1] : 2 * node + 2;
    let at = isLeaf ? ranges[2 * node] : 2 * node;
    while (at + 1 < end && among[at + 1] === among[at]) at++;
    soleOwners[node] = at + 1 === end ? among[at] : -1;
  }
  return { tree, ends, owners, soleOwners };
}

/** Visits the slots of the segments whose boxes meet a box in the plane. Each must run from its box's least corner. */
export function forEachInBox(
  index: SegmentIndex,
  west: number,
  south: number,
  east: number,
  north: number,
  visit: (slot: number) => void,
  node = 1,
): void {
  const { boxes, ranges, firstLeaf } = index.tree;
  const box = 6 * node;
  if (boxes[box] > east || boxes[box + 3] < west || boxes[box + 1] > north || boxes[box + 4] < south) return;
  if (node < firstLeaf) {
    forEachInBox(index, west, south, east, north, visit, 2 * node);
    forEachInBox(index, west, south, east, north, visit, 2 * node + 1);
    return;
  }
  const { ends } = index;
  for (let slot = ranges[2 * node], at = 6 * slot; slot < ranges[2 * node + 1]; slot++, at += 6)
    if (ends[at] <= east && ends[at + 3] >= west && ends[at + 1] <= north && ends[at + 4] >= south) visit(slot);
}

/** How far along from `ends[a]` to `ends[b]` the point nearest to a place lies. Outside 0 to 1, an end is nearest. */
export function shareAlong(ends: Float64Array, a: number, b: number, x: number, y: number, z: number): number {
  const dx = ends[b] - ends[a];
  const dy = ends[b + 1] - ends[a + 1];
  const dz = ends[b + 2] - ends[a + 2];
  const length = dx * dx + dy * dy + dz * dz;
  return length && (dx * (x - ends[a]) + dy * (y - ends[a + 1]) + dz * (z - ends[a + 2])) / length;
}

/** A shared corner or edge gives the same bits in all shapes, whichever way it runs, so that ties are ties. */
function squaredToSegment(ends: Float64Array, at: number, x: number, y: number, z: number): number {
  const backwards = ends[at] - ends[at + 3] || ends[at + 1] - ends[at + 4] || ends[at + 2] - ends[at + 5];
  const a = backwards > 0 ? at + 3 : at;
  const b = backwards > 0 ? at : at + 3;
  const share = backwards === 0 ? 0 : shareAlong(ends, a, b, x, y, z);
  const from = share < 1 ? a : b;
  const along = share > 0 && share < 1 ? share : 0;
  const dx = x - ends[from] - along * (ends[b] - ends[a]);
  const dy = y - ends[from + 1] - along * (ends[b + 1] - ends[a + 1]);
  const dz = z - ends[from + 2] - along * (ends[b + 2] - ends[a + 2]);
  return dx * dx + dy * dy + dz * dz;
}

/** A bound that is worked out with rounding is lowered by this share of the numbers in it. */
const BOUND_ROUNDING = 1e-12;

export abstract class SegmentWalk {
  /** The ends of the segment to walk around. */
  protected readonly query = new Float64Array(6);
  /** Nodes that are farther than its root are passed over. */
  protected squaredReach = 0;
  private readonly box = new Float64Array(6);
  private isPoint = true;
  private readonly pendingNodes = new Int32Array(64);
  private readonly pendingGaps = new Float64Array(64);

  constructor(protected readonly index: SegmentIndex) {}

  /** Whether a node, at this squared distance or more, can be passed over although it is within reach. */
  protected abstract skips(node: number, gap: number): boolean;
  protected abstract visit(leaf: number, from: number, to: number): void;

  protected aimAt(ends: Float64Array, segment: number): void {
    for (let i = 0; i < 6; i++) this.query[i] = ends[6 * segment + i];
  }

  /** Visits the leaves, with their slots, that may be within reach of the query, nearer nodes first. */
  protected walk(): void {
    const { query, box, pendingNodes, pendingGaps } = this;
    const { ranges, firstLeaf, leastIds } = this.index.tree;
    for (let axis = 0; axis < 3; axis++) {
      box[axis] = Math.min(query[axis], query[axis + 3]);
      box[axis + 3] = Math.max(query[axis], query[axis + 3]);
    }
    this.isPoint = box[0] === box[3] && box[1] === box[4] && box[2] === box[5];
    pendingNodes[0] = 1;
    pendingGaps[0] = this.gapTo(1);
    for (let pending = 1; pending > 0; ) {
      const node = pendingNodes[--pending];
      if (pendingGaps[pending] > this.squaredReach || this.skips(node, pendingGaps[pending])) continue;
      if (node >= firstLeaf) {
        this.visit(node, ranges[2 * node], ranges[2 * node + 1]);
        continue;
      }
      const child = 2 * node;
      const left = this.gapTo(child);
      const right = this.gapTo(child + 1);
      const isLeftFirst = left < right || (left === right && leastIds[child] < leastIds[child + 1]);
      pendingNodes[pending] = isLeftFirst ? child + 1 : child;
      pendingGaps[pending++] = isLeftFirst ? right : left;
      pendingNodes[pending] = isLeftFirst ? child : child + 1;
      pendingGaps[pending++] = isLeftFirst ? left : right;
    }
  }

  /** Unless two segments cross, they are nearest at an end of one of them. */
  protected squaredTo(slot: number): number {
    const { query } = this;
    const { ends } = this.index;
    const at = 6 * slot;
    const fromStart = squaredToSegment(ends, at, query[0], query[1], query[2]);
    if (this.isPoint) return fromStart;
    return Math.min(
      fromStart,
      squaredToSegment(ends, at, query[3], query[4], query[5]),
      squaredToSegment(query, 0, ends[at], ends[at + 1], ends[at + 2]),
      squaredToSegment(query, 0, ends[at + 3], ends[at + 4], ends[at + 5]),
    );
  }

  /** A lower bound of the squared distance to a node. */
  private gapTo(node: number): number {
    const { box } = this;
    const { boxes } = this.index.tree;
    const at = 6 * node;
    let gap = 0;
    for (let axis = 0; axis < 3; axis++) {
      const below = boxes[at + axis] - box[axis + 3];
      const above = box[axis] - boxes[at + axis + 3];
      if (below > 0) gap += below * below;
      else if (above > 0) gap += above * above;
    }
    if (this.isPoint || gap > this.squaredReach) return gap;
    // A long slanting segment has a large box. The sphere around the node's box rules out more.
    const x = (boxes[at] + boxes[at + 3]) / 2;
    const y = (boxes[at + 1] + boxes[at + 4]) / 2;
    const z = (boxes[at + 2] + boxes[at + 5]) / 2;
    const radius = Math.sqrt((x - boxes[at]) ** 2 + (y - boxes[at + 1]) ** 2 + (z - boxes[at + 2]) ** 2);
    const size = radius + Math.abs(x) + Math.abs(y) + Math.abs(z) + box[3] - box[0] + box[4] - box[1];
    const apart = Math.sqrt(squaredToSegment(this.query, 0, x, y, z)) - radius - BOUND_ROUNDING * size;
    return apart > 0 ? Math.max(gap, apart * apart) : gap;
  }
}
