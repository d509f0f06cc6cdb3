// Points gathered around one place, among which nearby targets find their nearest. See assembly/nearest.ts.
import { type KdTree, squaredDistanceToBox } from "../space/search/kd-tree.js";
import { HeapArray, heap, roundUp, routines } from "./heap.js";
import { Span } from "./span.js";

export class Candidates {
  private readonly numbers: HeapArray;
  private readonly room: number;
  private count = 0;
  private readonly pending = new Int32Array(64);
  /** `rank` writes the squared distances and the slots of those that it finds here. */
  readonly squaredDistances: Span;
  readonly slots: Span;
  /** The rows that `link` has the routine write. */
  private readonly links = new HeapArray(0);

  constructor(
    private readonly tree: KdTree,
    private readonly capacity: number,
  ) {
    this.room = roundUp(capacity + 6, 2);
    this.numbers = new HeapArray(8 * this.room);
    this.squaredDistances = new Span(this.numbers, 6 * this.room);
    this.slots = new Span(this.numbers, 7 * this.room);
  }

  assign(slots: Int32Array, count: number): void {
    const { room, tree } = this;
    const { at } = this.numbers;
    for (let i = 0; i < count; i++) {
      for (let axis = 0; axis < 3; axis++) heap.doubles[at + axis * room + i] = tree.positions[3 * slots[i] + axis];
      heap.doubles[at + 3 * room + i] = slots[i];
    }
    this.count = count;
  }

  /** Takes all points within reach, in no order. Gives false if they are too many. */
  gatherWithin(x: number, y: number, z: number, reach: number): boolean {
    const { positions, boxes, ranges, firstLeaf } = this.tree;
    const { pending, room, capacity } = this;
    const { at } = this.numbers;
    const { doubles } = heap;
    const limit = reach * reach;
    let count = 0;
    pending[0] = 1;
    for (let depth = 1; depth > 0; ) {
      const node = pending[--depth];
      if (squaredDistanceToBox(boxes, node, x, y, z) > limit) continue;
      if (node < firstLeaf) {
        pending[depth++] = 2 * node + 1;
        pending[depth++] = 2 * node;
        continue;
      }
      for (let slot = ranges[2 * node], end = ranges[2 * node + 1]; slot < end; slot++) {
        if (count > capacity) return false;
        // Every point is written, and kept only if `count` advances, since a branch here would often be mispredicted.
        const east = positions[3 * slot];
        const north = positions[3 * slot + 1];
        const up = positions[3 * slot + 2];
        doubles[at + count] = east;
        doubles[at + room + count] = north;
        doubles[at + 2 * room + count] = up;
        doubles[at + 3 * room + count] = slot;
        count += +((east - x) * (east - x) + (north - y) * (north - y) + (up - z) * (up - z) <= limit);
      }
    }
    this.count = count;
    return true;
  }

  /** Finds those within reach of a target, nearest first, and gives their number. It is negated if ties left them unsorted. */
  rank(x: number, y: number, z: number, reach: number): number {
    return routines.rankWithin(8 * this.numbers.at, this.room, this.count, x, y, z, reach * reach);
  }

  /** Copies the first `wanted` of the `found` that `rank` has sorted, but for `without`. Gives how many it copied. */
  copyRanked(
    found: number,
    wanted: number,
    without: number,
    slots: Int32Array,
    squaredDistances: Float64Array,
  ): number {
    const { room } = this;
    const at = this.numbers.at + 6 * room;
    const { doubles } = heap;
    let count = 0;
    // With none to leave out, four go in each turn, which share V8's checks of the arrays.
    for (const end = without < 0 ? Math.min(found, wanted) - 3 : 0; count < end; count += 4) {
      slots[count] = doubles[at + room + count];
      slots[count + 1] = doubles[at + room + count + 1];
      slots[count + 2] = doubles[at + room + count + 2];
      slots[count + 3] = doubles[at + room + count + 3];
      squaredDistances[count] = doubles[at + count];
      squaredDistances[count + 1] = doubles[at + count + 1];
      squaredDistances[count + 2] = doubles[at + count + 2];
      squaredDistances[count + 3] = doubles[at + count + 3];
    }
    for (let i = count; i < found && count < wanted; i++) {
      slots[count] = doubles[at + room + i];
      squaredDistances[count] = doubles[at + i];
      count += +(slots[count] !== without);
    }
    return count;
  }

  /**
   * Writes the `wanted` nearest others of each slot of a group to its own place in `neighbors`, or -1 there if the routine
   * cannot settle them. Gives the last distance to a farthest neighbour, or 0.
   */
  link({ anchor, reach, gap, radius, first, end }: Group, wanted: number, neighbors: Int32Array): number {
    const { links } = this;
    const stride = wanted + 1;
    if (links.length < (end - first + 1) * stride) links.resize(2 * (end - first + 1) * stride);
    const [at, from] = [links.at, this.numbers.at];
    const { doubles } = heap;
    for (let row = 0; row < end - first; row++) doubles[at + row * stride] = -1;
    const [x, y, z] = anchor;
    const last = routines.linkGroup(
      8 * from,
      this.room,
      this.count,
      x,
      y,
      z,
      reach,
      first,
      end,
      wanted,
      radius,
      gap,
      8 * at,
    );
    for (let slot = first, row = at; slot < end; slot++, row += stride)
      for (let i = 0; i < wanted; i++) neighbors[slot * wanted + i] = doubles[row + i];
    return last;
  }
}

interface Group {
  /** The candidates are all the points within `reach` of this place. */
  anchor: Float64Array;
  reach: number;
  /** Distances that differ by less than this count as tied. */
  gap: number;
  /** A guess at the distance to the farthest neighbour. */
  radius: number;
  first: number;
  end: number;
}
