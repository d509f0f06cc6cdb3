import type { KdTree } from "./kd-tree.js";
import { NearestWalk } from "./nearest-walk.js";
import { distanceBetween, type Metric, roundingOf, WithinSearch } from "./within.js";

/** A search this much wider than needed is reused for the next points, which saves finding its part of the tree again. */
const REUSED_RADIUS = 1.5;

/** Up to so many neighbours are put in order by counting the lower ones, which needs no branch. */
const MAX_COUNTED = 24;

function putInOrder(slots: Int32Array, count: number, out: Int32Array, at: number): void {
  if (count > MAX_COUNTED) {
    out.set(slots.slice(0, count).sort(), at);
    return;
  }
  for (let i = 0; i < count; i++) {
    let rank = 0;
    for (let other = 0; other < count; other++) rank += (slots[other] - slots[i]) >>> 31;
    out[at + rank] = slots[i];
  }
}

/**
 * Finds each of a tree's own points' `wanted` nearest others. Of those that are as far as the last but for rounding, the
 * ones with the lowest ids are taken. It is fastest when slots are visited in order.
 */
export class NearestOthers {
  private readonly walk: NearestWalk;
  private readonly rounding: (distance: number) => number;
  private within: WithinSearch | undefined;
  private radius = 0;
  private groupStart = 0;
  private groupEnd = 0;

  constructor(
    private readonly tree: KdTree,
    private readonly metric: Metric,
    private readonly wanted: number,
  ) {
    this.walk = new NearestWalk(tree, wanted + 1);
    this.rounding = roundingOf(tree);
  }

  /** Gives an array whose first `wanted` slots are the neighbours, nearest first. It holds until the next call. */
  find(slot: number): Int32Array {
    const { walk, wanted, metric } = this;
    const { positions } = this.tree;
    const { slots, squaredDistances } = walk;
    if (slot < this.groupStart || slot >= this.groupEnd) this.enterGroup(slot);
    const found = walk.moveTo(positions[3 * slot], positions[3 * slot + 1], positions[3 * slot + 2], slot);
    let last = Math.sqrt(squaredDistances[wanted - 1]);
    if (last === 0) return slots;
    // The nearest points by Manhattan distance can be no farther, by that distance, than the nearest in a straight line.
    if (metric === "manhattan")
      for (let i = 0; i < wanted; i++) last = Math.max(last, distanceBetween(positions, slot, slots[i], metric));
    const reach = last + this.rounding(last);
    return metric === "manhattan" || (found > wanted && squaredDistances[wanted] <= reach * reach)
      ? this.chooseWithin(slot, reach)
      : slots;
  }

  /** Writes the neighbours of the slots from `from` up to `to`, each at its own place in `neighbors`, in ascending order. */
  link(from: number, to: number, neighbors: Int32Array): void {
    for (let first = from; first < to; ) first = this.linkGroup(first, to, neighbors);
  }

  /** Links the slots from `first` to the end of its group, or up to `to`, and returns the slot after them. */
  private linkGroup(first: number, to: number, neighbors: Int32Array): number {
    const { wanted } = this;
    this.enterGroup(first);
    const end = Math.min(to, this.groupEnd);
    const isLinked = this.metric === "euclidean" && this.walk.linkGroup(first, end, this.rounding, neighbors);
    for (let slot = first; slot < end; slot++)
      if (!isLinked || neighbors[slot * wanted] < 0) putInOrder(this.find(slot), wanted, neighbors, slot * wanted);
    return end;
  }

  /** The points of two leaves share their candidates. */
  private enterGroup(slot: number): void {
    const { boxes, ranges, firstLeaf } = this.tree;
    let node = 1;
    while (2 * node < firstLeaf) node = 2 * node + Number(slot >= ranges[4 * node + 1]);
    this.groupStart = ranges[2 * node];
    this.groupEnd = ranges[2 * node + 1];
    const box = 6 * node;
    const dx = (boxes[box + 3] - boxes[box]) / 2;
    const dy = (boxes[box + 4] - boxes[box + 1]) / 2;
    const dz = (boxes[box + 5] - boxes[box + 2]) / 2;
    this.walk.expect(boxes[box] + dx, boxes[box + 1] + dy, boxes[box + 2] + dz, Math.sqrt(dx * dx + dy * dy + dz * dz));
  }

  private chooseWithin(slot: number, reach: number): Int32Array {
    const { wanted, rounding } = this;
    const { ids } = this.tree;
    this.within ??= new WithinSearch(this.tree, this.metric, 0);
    if (this.radius < reach || this.radius > REUSED_RADIUS * reach) this.radius = reach * (1 + 1e-6);
    const length = this.within.find(slot, this.radius);
    const { slots: found, distances } = this.within;
    const order = Array.from({ length }, (_, i) => i).sort(
      (a, b) => distances[a] - distances[b] || ids[found[a]] - ids[found[b]],
    );
    const last = distances[order[wanted - 1]];
    const sure = order.findIndex((i) => distances[i] >= last - rounding(last));
    const tied = order
      .slice(sure)
      .filter((i) => distances[i] <= last + rounding(last))
      .sort((a, b) => ids[found[a]] - ids[found[b]]);
    const chosen = new Int32Array(wanted);
    for (let i = 0; i < wanted; i++) chosen[i] = found[i < sure ? order[i] : tied[i - sure]];
    return chosen;
  }
}
