// Finds the segments in the plane that may come near another, and the boxes that enclose one.

import type { Box } from "../../../core/box.js";
import { segmentTree } from "../shapes/segments.js";
import type { KdTree } from "./kd-tree.js";

/** A distance across a slab is trusted to this share of the coordinates. */
const ROUNDING = 1e-14;
/** A node's slab says more than its box if its largest segment is at least this share of the box. */
const LONG = 0.25;

export class PlaneSegments {
  private readonly ends: Float64Array;
  private readonly tree: KdTree;
  /** By node, once it is needed: the normal of its longest segment, and how far along that its segments reach. */
  private readonly slabs: Float64Array;
  private readonly pending = new Int32Array(64);

  constructor(count: number, endsOf: (segment: number) => [x0: number, y0: number, x1: number, y1: number]) {
    const ends = new Float64Array(6 * count);
    for (let at = 0; at < ends.length; at += 6) {
      [ends[at], ends[at + 1], ends[at + 3], ends[at + 4]] = endsOf(at / 6);
      // With its size for a height, a short segment is kept out of the long ones' nodes, whose slabs it would widen.
      ends[at + 2] = ends[at + 5] = Math.abs(ends[at + 3] - ends[at]) + Math.abs(ends[at + 4] - ends[at + 1]);
    }
    this.ends = ends;
    this.tree = segmentTree(ends);
    this.slabs = new Float64Array(8 * this.tree.firstLeaf).fill(NaN);
  }

  /** Visits at least those segments that come within `margin` of one. Boxes alone cannot part long slanting ones. */
  near(segment: number, margin: number, visit: (other: number) => void): void {
    const { ends, slabs } = this;
    const { boxes } = this.tree;
    const [x0, y0, x1, y1] = [ends[6 * segment], ends[6 * segment + 1], ends[6 * segment + 3], ends[6 * segment + 4]];
    const [west, east] = [Math.min(x0, x1) - margin, Math.max(x0, x1) + margin];
    const [south, north] = [Math.min(y0, y1) - margin, Math.max(y0, y1) + margin];
    const slack = margin + ROUNDING * (Math.abs(x0) + Math.abs(y0) + east - west + north - south);
    const misses = (corners: Float64Array, at: number) =>
      Math.min(corners[at], corners[at + 3]) > east ||
      Math.max(corners[at], corners[at + 3]) < west ||
      Math.min(corners[at + 1], corners[at + 4]) > north ||
      Math.max(corners[at + 1], corners[at + 4]) < south;
    const reach = slack * (Math.abs(x1 - x0) + Math.abs(y1 - y0));
    const side = (at: number) => (x1 - x0) * (ends[at + 1] - y0) - (y1 - y0) * (ends[at] - x0);
    const isAside = (at: number) =>
      Math.min(side(at), side(at + 3)) > reach || Math.max(side(at), side(at + 3)) < -reach;
    this.walk(
      (node) => {
        const box = 6 * node;
        if (misses(boxes, box)) return true;
        if (boxes[box + 5] < LONG * (boxes[box + 3] - boxes[box] + boxes[box + 4] - boxes[box + 1])) return false;
        const slab = 4 * node;
        if (Number.isNaN(slabs[slab])) this.fitSlab(node);
        const start = slabs[slab] * x0 + slabs[slab + 1] * y0;
        const end = slabs[slab] * x1 + slabs[slab + 1] * y1;
        return Math.max(start, end) < slabs[slab + 2] - slack || Math.min(start, end) > slabs[slab + 3] + slack;
      },
      (other) => misses(ends, 6 * other) || isAside(6 * other) || visit(other),
    );
  }

  /** Visits the segments whose boxes enclose a box. Each must run from its box's least corner. */
  enclosing([west, south, east, north]: Box, visit: (other: number) => void): void {
    const encloses = (corners: Float64Array, at: number) =>
      corners[at] <= west && corners[at + 1] <= south && corners[at + 3] >= east && corners[at + 4] >= north;
    this.walk(
      (node) => !encloses(this.tree.boxes, 6 * node),
      (other) => encloses(this.ends, 6 * other) && visit(other),
    );
  }

  private walk(skips: (node: number) => boolean, visit: (segment: number) => unknown): void {
    const { pending } = this;
    const { firstLeaf, ranges, ids } = this.tree;
    pending[0] = 1;
    for (let depth = 1; depth > 0; ) {
      const node = pending[--depth];
      if (skips(node)) continue;
      if (node >= firstLeaf) for (let slot = ranges[2 * node]; slot < ranges[2 * node + 1]; slot++) visit(ids[slot]);
      else {
        pending[depth++] = 2 * node + 1;
        pending[depth++] = 2 * node;
      }
    }
  }

  private fitSlab(node: number): void {
    const { ends } = this;
    const own = this.tree.ids.subarray(this.tree.ranges[2 * node], this.tree.ranges[2 * node + 1]);
    let [longest, normalX, normalY] = [0, 0, 0];
    for (const segment of own) {
      const dx = ends[6 * segment + 3] - ends[6 * segment];
      const dy = ends[6 * segment + 4] - ends[6 * segment + 1];
      const length = Math.sqrt(dx * dx + dy * dy);
      if (length > longest) [longest, normalX, normalY] = [length, -dy / length, dx / length];
    }
    let [low, high] = [Infinity, -Infinity];
    for (const segment of own)
      for (let at = 6 * segment; at < 6 * segment + 6; at += 3) {
        const along = normalX * ends[at] + normalY * ends[at + 1];
        low = Math.min(low, along);
        high = Math.max(high, along);
      }
    this.slabs.set([normalX, normalY, low, high], 4 * node);
  }
}
