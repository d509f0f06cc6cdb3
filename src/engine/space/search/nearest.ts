import { type KdTree, squaredDistanceToBox } from "./kd-tree.js";

/** Limits a search to a part of space. */
export interface SearchRegion {
  /** Whether a point under the node could be inside. A wrong yes only costs time, but a wrong no loses points. */
  reaches(node: number): boolean;
  contains(slot: number): boolean;
}

/** Finds nearest points, nearest first. Among equal distances the lower id wins. */
export class NearestSearch {
  count = 0;
  readonly slots: Int32Array;
  readonly squaredDistances: Float64Array;
  private readonly pendingNodes = new Int32Array(64);
  private readonly pendingDistances = new Float64Array(64);

  constructor(
    protected readonly tree: KdTree,
    capacity: number,
  ) {
    this.slots = new Int32Array(capacity + 1);
    this.squaredDistances = new Float64Array(capacity + 1);
  }

  /** Finds the `wanted` nearest points other than the slot `without`, no farther than √`squaredLimit`. */
  find(
    x: number,
    y: number,
    z: number,
    wanted: number,
    without = -1,
    squaredLimit = Infinity,
    region?: SearchRegion,
  ): void {
    const { positions, ids, boxes, ranges, leastIds, firstLeaf } = this.tree;
    const { slots, squaredDistances, pendingNodes, pendingDistances } = this;
    let count = 0;
    let worst = squaredLimit;
    let worstId = ids.length;
    let pending = 1;
    pendingNodes[0] = 1;
    pendingDistances[0] = 0;
    while (pending > 0) {
      const node = pendingNodes[--pending];
      const gap = pendingDistances[pending];
      if (gap > worst || (gap === worst && leastIds[node] > worstId)) continue;
      if (region !== undefined && !region.reaches(node)) continue;
      if (node < firstLeaf) {
        const child = 2 * node;
        const leftGap = squaredDistanceToBox(boxes, child, x, y, z);
        const rightGap = squaredDistanceToBox(boxes, child + 1, x, y, z);
        const leftFirst = leftGap < rightGap || (leftGap === rightGap && leastIds[child] < leastIds[child + 1]);
        pendingNodes[pending] = leftFirst ? child + 1 : child;
        pendingDistances[pending++] = leftFirst ? rightGap : leftGap;
        pendingNodes[pending] = leftFirst ? child : child + 1;
        pendingDistances[pending++] = leftFirst ? leftGap : rightGap;
        continue;
      }
      for (let slot = ranges[2 * node], end = ranges[2 * node + 1]; slot < end; slot++) {
        const dx = positions[3 * slot] - x;
        const dy = positions[3 * slot + 1] - y;
        const dz = positions[3 * slot + 2] - z;
        const distance = dx * dx + dy * dy + dz * dz;
        if (distance > worst || slot === without || (distance === worst && ids[slot] > worstId)) continue;
        if (region !== undefined && !region.contains(slot)) continue;
        this.insert(count < wanted ? count++ : count - 1, slot, distance);
        if (count === wanted) {
          worst = squaredDistances[count - 1];
          worstId = ids[slots[count - 1]];
        }
      }
    }
    this.count = count;
  }

  /** Finds the `wanted` nearest others of one of the tree's own points. */
  findAround(slot: number, wanted: number, region?: SearchRegion): void {
    const { positions } = this.tree;
    this.find(positions[3 * slot], positions[3 * slot + 1], positions[3 * slot + 2], wanted, slot, Infinity, region);
  }

  /** One step of an insertion sort: the entries before `end` are in order, and the one at `end` is free. */
  protected insert(end: number, slot: number, distance: number): void {
    const { slots, squaredDistances } = this;
    let at = end;
    for (; at > 0; at--) {
      const before = squaredDistances[at - 1];
      if (before < distance || (before === distance && this.tree.ids[slots[at - 1]] < this.tree.ids[slot])) break;
      squaredDistances[at] = before;
      slots[at] = slots[at - 1];
    }
    squaredDistances[at] = distance;
    slots[at] = slot;
  }
}
