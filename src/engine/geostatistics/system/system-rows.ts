import { HeapArray, heap, roundUp, routines } from "../../simd/heap.js";
import type { Neighborhood } from "../../space/neighborhood/neighborhood.js";
import type { KdTree } from "../../space/search/kd-tree.js";

/** Where distances start in the heap, and their logarithms, which all the powers share. */
export interface Lags {
  distances: number;
  logs: number;
  hasZero: boolean;
}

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
  /** The routines' copy of the points, as runs of x, y and z, and after them the lags to the target. */
  private readonly copy: HeapArray;
  /** The length of each of those runs. */
  readonly room: number;
  /** Each row's lags to the rows before it. */
  private between: HeapArray;
  private readonly lags: Lags = { distances: 0, logs: 0, hasZero: false };
  /** How many rows the copy and the two kinds of lags are up to date for. */
  private copiedRows = 0;
  private measuredRows = 0;
  private measuredToTarget = 0;
  private touchesTarget = false;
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
    this.room = roundUp(capacity + 1, 2);
    this.copy = new HeapArray(5 * this.room);
    this.between = new HeapArray(0);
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
    this.copiedRows = Math.min(this.copiedRows, from);
    this.measuredRows = Math.min(this.measuredRows, from);
    this.measuredToTarget = 0;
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
    const copied = this.copy.at + this.target;
    const { doubles } = heap;
    doubles[copied] = x;
    doubles[copied + this.room] = y;
    doubles[copied + 2 * this.room] = z;
    this.measuredToTarget = 0;
  }

  /** The row of the sample in a slot, or -1. */
  rowOf(slot: number): number {
    return slot < 0 ? -1 : this.slots.subarray(0, this.size).indexOf(slot);
  }

  /** The slot of the row that lies exactly on the target, or -1. */
  slotOnTarget(): number {
    const { points } = this;
    const at = 3 * this.target;
    for (let row = 0; row < this.size; row++)
      if (
        points[3 * row] === points[at] &&
        points[3 * row + 1] === points[at + 1] &&
        points[3 * row + 2] === points[at + 2]
      )
        return this.slots[row];
    return -1;
  }

  /** Where the routines' copy of the points starts in the heap. */
  pointsAt(): number {
    const { points, room, size } = this;
    const { at } = this.copy;
    const { doubles } = heap;
    for (let row = this.copiedRows; row < size; row++) {
      doubles[at + row] = points[3 * row];
      doubles[at + room + row] = points[3 * row + 1];
      doubles[at + 2 * room + row] = points[3 * row + 2];
    }
    this.copiedRows = size;
    return at;
  }

  /** The lags from a row to those before it, or from the target to all. They are measured when first asked for. */
  lagsFrom(from: number): Lags {
    const { lags, room, size } = this;
    const points = this.pointsAt();
    if (from === this.target) {
      lags.distances = points + 3 * room;
      lags.logs = points + 4 * room;
      if (this.measuredToTarget < size)
        this.touchesTarget =
          routines.measureLags(8 * points, room, from, size, 8 * lags.distances, 8 * lags.logs) !== 0;
      this.measuredToTarget = size;
      lags.hasZero = this.touchesTarget;
      return lags;
    }
    // Row r takes 2(r + 1) numbers, so it starts after r(r + 1) of them.
    if (this.between.length < size * (size + 1))
      this.between.resize(Math.max(size * (size + 1), 2 * this.between.length));
    const { at } = this.between;
    for (; this.measuredRows <= from; this.measuredRows++) {
      const row = this.measuredRows;
      routines.measureLags(8 * points, room, row, row, 8 * (at + row * (row + 1)), 8 * (at + (row + 1) * (row + 1)));
    }
    lags.distances = at + from * (from + 1);
    lags.logs = lags.distances + from + 1;
    lags.hasZero = false;
    return lags;
  }

  /** Frees the lags between the rows, once all the systems are factored. */
  dropLags(): void {
    this.between = new HeapArray(0);
    this.measuredRows = 0;
  }
}
