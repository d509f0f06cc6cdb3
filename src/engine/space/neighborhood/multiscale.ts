import { MinHeap } from "../../math/min-heap.js";
import type { KdTree } from "../search/kd-tree.js";
import type { Maximin } from "./maximin.js";

/** The place that neighbours are wanted for: a box, or a point if it has no extent. */
export interface Focus {
  centre: ArrayLike<number>;
  halfSides: ArrayLike<number>;
  /** Points within this many half-sides of the centre, along every axis, come before all others. */
  reach: number;
  /** Distances and scales much below this one are not told apart. */
  grain: number;
}

/** Gives the points around a place, the worthiest first. */
export interface RankedNeighbors {
  moveTo(focus: Focus): this;
  /** Writes the next points to `slots`, from `from` up to `to`, and returns where it stopped. */
  take(slots: Int32Array, from: number, to: number): number;
}

/**
 * Every point counts as this many grains coarser than it is, so that close twins of near points come before far points.
 * On even, lined, clustered and gappy samples, shares from 0.05 to 0.6 gave much the same surfaces.
 */
const SCALE_FLOOR = 0.2;

/**
 * Gives the points around a place in order of their worth to it: all the near ones, and far ones ever more thinned.
 * A point's cost is its squared distance over its max-min scale. The plain distance would give the pattern of Schäfer,
 * Sullivan and Owhadi (2021), with as many points in each doubling of distance. The square halves them each time.
 */
export class MultiscaleNeighbors implements RankedNeighbors {
  private readonly heap = new MinHeap();
  // The focus is copied, so that the search meets only one kind of array.
  private readonly centre = new Float64Array(3);
  private readonly halfSides = new Float64Array(3);
  private reach = 0;
  private grain = 1;
  private accepts: ((slot: number) => boolean) | undefined;

  constructor(
    private readonly tree: KdTree,
    private readonly maximin: Maximin,
  ) {}

  /** Starts again at a place. With `accepts`, only the points that pass it are given. */
  moveTo(focus: Focus, accepts?: (slot: number) => boolean): this {
    for (let axis = 0; axis < 3; axis++) {
      this.centre[axis] = focus.centre[axis];
      this.halfSides[axis] = focus.halfSides[axis];
    }
    this.reach = focus.reach;
    this.grain = focus.grain;
    this.accepts = accepts;
    this.heap.clear();
    // In the heap a node is its negated number, and a point is its slot.
    this.heap.push(-1, -Infinity);
    return this;
  }

  take(slots: Int32Array, from: number, to: number): number {
    const { heap, accepts } = this;
    const { positions, boxes, ranges, firstLeaf } = this.tree;
    const { scales, nodeScales } = this.maximin;
    let count = from;
    while (count < to && heap.size > 0) {
      const item = heap.pop();
      const node = -item;
      if (item >= 0) slots[count++] = item;
      else if (node < firstLeaf) {
        for (let child = 2 * node; child <= 2 * node + 1; child++)
          heap.push(-child, this.cost(boxes, 6 * child, 6 * child + 3, nodeScales[child]));
      } else {
        for (let slot = ranges[2 * node]; slot < ranges[2 * node + 1]; slot++)
          if (!accepts || accepts(slot)) heap.push(slot, this.cost(positions, 3 * slot, 3 * slot, scales[slot]));
      }
    }
    return count;
  }

  /** The least cost of a point with up to this scale, between the corners that start at `low` and `high`. */
  private cost(corners: Float64Array, low: number, high: number, scale: number): number {
    const { centre, halfSides, reach, grain } = this;
    let squared = 0;
    let beyondReach = 0;
    for (let axis = 0; axis < 3; axis++) {
      const offset = Math.max(corners[low + axis] - centre[axis], centre[axis] - corners[high + axis]);
      const past = offset - halfSides[axis];
      const outside = 0.5 * (past + Math.abs(past));
      squared += outside * outside;
      beyondReach |= +(offset > reach * halfSides[axis]);
    }
    if (beyondReach === 0) return -scale;
    const distance = Math.sqrt(squared) + grain;
    return (distance * distance) / (scale + SCALE_FLOOR * grain);
  }
}
