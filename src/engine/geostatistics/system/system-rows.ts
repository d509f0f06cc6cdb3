import { PointRun } from "../../simd/covariances.js";
import type { Neighborhood } from "../../space/neighborhood/neighborhood.js";
import type { KdTree } from "../../space/search/kd-tree.js";

/** The samples of a kriging system in the order of its rows, and its target. Several systems can share them. */
export class SystemRows {
  size = 0;
  readonly slots: Int32Array;
  /** Each row's share of its full influence, which is below 1 only in a smooth neighbourhood. */
  readonly tapers: Float64Array;
  /** x, y and z of each row, and after them those of the target. */
  readonly points: Float64Array;
  /** The target's place in `points`, counted like a row. */
  readonly target: number;
  /** The same points, as the routines take them. */
  readonly run: PointRun;
  /** Counts the times that all rows were dropped. A factor from before then must not be kept. */
  restarts = 0;
  /** For each slot, the number of the last call to `arrange` that wanted it and has yet to give it a row. */
  private unplaced: Int32Array | undefined;
  private call = 0;

  constructor(
    private readonly tree: KdTree,
    readonly capacity: number,
  ) {
    this.slots = new Int32Array(capacity);
    this.tapers = new Float64Array(capacity).fill(1);
    this.points = new Float64Array(3 * capacity + 3);
    this.target = capacity;
    this.run = new PointRun(this.points, capacity);
  }

  /** Makes the first `size` of `slots` the rows. The caller has written those from `from` on. */
  extend(size: number, from = this.size): void {
    const { positions } = this.tree;
    const { points, slots } = this;
    for (let row = from; row < size; row++) {
      const at = 3 * slots[row];
      points[3 * row] = positions[at];
      points[3 * row + 1] = positions[at + 1];
      points[3 * row + 2] = positions[at + 2];
    }
    this.size = size;
    this.run.changed(size, from);
    if (size === 0) this.restarts++;
  }

  /** Makes these samples the rows, in this order. */
  assign(slots: Int32Array): this {
    this.slots.set(slots);
    this.extend(slots.length, 0);
    return this;
  }

  /**
   * Makes a neighbourhood's first `count` samples the rows. The next target usually keeps most neighbours, so the
   * leading rows that are still wanted stay where they are, and their part of a factor still holds.
   */
  arrange({ slots: wanted, tapers }: Neighborhood, count: number): void {
    const { slots } = this;
    this.unplaced ??= new Int32Array(this.tree.count);
    const { unplaced } = this;
    const call = ++this.call;
    for (let i = 0; i < count; i++) unplaced[wanted[i]] = call;
    let kept = 0;
    for (; !tapers && kept < this.size && unplaced[slots[kept]] === call; kept++) unplaced[slots[kept]] = 0;
    for (let i = 0, row = kept; row < count; i++) {
      if (unplaced[wanted[i]] !== call) continue;
      if (tapers) this.tapers[row] = tapers[i];
      slots[row++] = wanted[i];
    }
    this.extend(count, kept);
  }

  aimAt(x: number, y: number, z: number): void {
    const at = 3 * this.target;
    this.points[at] = x;
    this.points[at + 1] = y;
    this.points[at + 2] = z;
    this.run.targetMoved();
  }

  /** The row of the sample in a slot, or -1. */
  rowOf(slot: number): number {
    return slot < 0 ? -1 : this.slots.subarray(0, this.size).indexOf(slot);
  }

  /** The slot of the row that lies exactly on the target, or -1. */
  slotOnTarget(): number {
    const { points } = this;
    const at = 3 * this.target;
    const x = points[at];
    for (let row = 0, { size } = this; row < size; row++)
      if (points[3 * row] === x && points[3 * row + 1] === points[at + 1] && points[3 * row + 2] === points[at + 2])
        return this.slots[row];
    return -1;
  }
}
