// The bisquare kernel around one place at a time. No neighbours are stored, so any bandwidth takes O(n) memory.

import { type KdTree, squaredDistanceToBox } from "../../space/search/kd-tree.js";

export interface Bandwidth {
  /** Whether `size` is a number of neighbours, which counts a feature itself. Otherwise it is a distance. */
  isAdaptive: boolean;
  size: number;
}

/** An adaptive kernel ends this far beyond its last neighbour, as in mgwr. */
const OVERREACH = 1.0000001;
/** A search reaches further by this share, which covers that and the rounding. */
const MARGIN = 2e-7;
const ROUNDING = 1e-9;

/** Gives the value that has `rank` others before it in order, and rearranges the first `count` (Hoare 1961). */
function ranked(values: Float64Array, count: number, rank: number): number {
  for (let left = 0, right = count - 1; left < right; ) {
    const pivot = values[(left + right) >> 1];
    let i = left;
    let j = right;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const value = values[i];
      values[i++] = values[j];
      values[j--] = value;
    }
    if (j < rank) left = i;
    if (rank < i) right = j;
  }
  return values[rank];
}

/** It is fastest when each place is near the one before, but what it finds does not depend on that. */
export class Kernel {
  count = 0;
  radius = 0;
  /** The neighbours, ascending. */
  readonly slots: Int32Array;
  /** The square roots of their weights: 1 - (distance / radius)². */
  readonly roots: Float64Array;
  private readonly squares: Float64Array;
  private readonly pending = new Int32Array(64);
  /** The place, and the distance from it to its last neighbour. */
  private readonly last = Float64Array.of(0, 0, 0, Infinity);

  constructor(
    private readonly tree: KdTree,
    private readonly bandwidth: Bandwidth,
  ) {
    this.slots = new Int32Array(tree.count + 1);
    this.roots = new Float64Array(tree.count + 1);
    this.squares = new Float64Array(tree.count + 1);
  }

  moveTo(x: number, y: number, z: number): void {
    const { slots, roots, squares, bandwidth } = this;
    if (bandwidth.isAdaptive) this.radius = OVERREACH * this.adaptiveRadius(x, y, z);
    else {
      this.radius = bandwidth.size;
      this.collect(x, y, z, this.radius);
    }
    const inverse = 1 / (this.radius * this.radius);
    let kept = 0;
    for (let i = 0, count = this.count; i < count; i++) {
      const root = 1 - squares[i] * inverse;
      slots[kept] = slots[i];
      roots[kept] = root;
      kept += +(root > 0);
    }
    this.count = kept;
  }

  /** The sum of the weights. */
  get mass(): number {
    let total = 0;
    for (let i = 0; i < this.count; i++) total += this.roots[i] * this.roots[i];
    return total;
  }

  private adaptiveRadius(x: number, y: number, z: number): number {
    const { last, squares, tree } = this;
    const wanted = this.bandwidth.size;
    // The distance to the last neighbour changes by no more than the place has moved.
    const step = Math.sqrt((x - last[0]) ** 2 + (y - last[1]) ** 2 + (z - last[2]) ** 2);
    const slack = step + MARGIN * (last[3] + step);
    const isNear = slack < last[3];
    this.collect(x, y, z, isNear ? last[3] + slack : this.reachOf(x, y, z, wanted));
    const square = this.rankedSquare(wanted, isNear ? (last[3] - slack) ** 2 : 0);
    last[0] = x;
    last[1] = y;
    last[2] = z;
    last[3] = Math.sqrt(square);
    let inside = 0;
    let reached = 0;
    for (let i = 0, count = this.count; i < count; i++) {
      inside += +(squares[i] < square * (1 - ROUNDING));
      reached += +(squares[i] <= square * (1 + ROUNDING));
    }
    if (2 * inside >= wanted) return last[3];
    // Most neighbours are tied on the rim, as at a shared address, and would weigh nothing. So it goes on to the next.
    if (reached === tree.count) return Infinity;
    this.collect(x, y, z, this.reachOf(x, y, z, reached + 1));
    return Math.sqrt(this.rankedSquare(reached + 1, square));
  }

  /** The squared distance to the `wanted`th nearest of the collected points. It is known to be at least `floor`. */
  private rankedSquare(wanted: number, floor: number): number {
    const { squares, roots: ring, count } = this;
    let length = 0;
    for (let i = 0; i < count; i++) {
      ring[length] = squares[i];
      length += +(squares[i] >= floor);
    }
    return ranked(ring, length, wanted - 1 - (count - length));
  }

  /** A distance within which there are at least `wanted` points: that to the far corner of a node with so many. */
  private reachOf(x: number, y: number, z: number, wanted: number): number {
    const { boxes, ranges, firstLeaf } = this.tree;
    let node = 1;
    while (node < firstLeaf && ranges[2 * node + 1] - ranges[2 * node] >= 2 * wanted) {
      const left = 2 * node;
      node = left + +(squaredDistanceToBox(boxes, left + 1, x, y, z) < squaredDistanceToBox(boxes, left, x, y, z));
    }
    return (1 + MARGIN) * Math.sqrt(squaredDistanceToFarCorner(boxes, node, x, y, z));
  }

  /** Lists the points within a distance, with their squared distances. */
  private collect(x: number, y: number, z: number, reach: number): void {
    const { boxes, ranges, positions, firstLeaf } = this.tree;
    const { slots, squares, pending } = this;
    const limit = reach * reach;
    let count = 0;
    pending[0] = 1;
    for (let depth = 1; depth > 0; ) {
      const node = pending[--depth];
      if (squaredDistanceToBox(boxes, node, x, y, z) > limit) continue;
      // Reading the points of two leaves costs less than testing their boxes.
      if (2 * node < firstLeaf && squaredDistanceToFarCorner(boxes, node, x, y, z) > limit) {
        pending[depth++] = 2 * node + 1;
        pending[depth++] = 2 * node;
        continue;
      }
      for (let slot = ranges[2 * node], end = ranges[2 * node + 1]; slot < end; slot++) {
        const dx = positions[3 * slot] - x;
        const dy = positions[3 * slot + 1] - y;
        const dz = positions[3 * slot + 2] - z;
        const square = dx * dx + dy * dy + dz * dz;
        slots[count] = slot;
        squares[count] = square;
        count += +(square <= limit);
      }
    }
    this.count = count;
  }
}

function squaredDistanceToFarCorner(boxes: Float64Array, node: number, x: number, y: number, z: number): number {
  const box = 6 * node;
  const dx = Math.max(x - boxes[box], boxes[box + 3] - x);
  const dy = Math.max(y - boxes[box + 1], boxes[box + 4] - y);
  const dz = Math.max(z - boxes[box + 2], boxes[box + 5] - z);
  return dx * dx + dy * dy + dz * dz;
}

/** The radius and the number of neighbours at some of the tree's points, evenly spread. */
export function sampleKernels(tree: KdTree, bandwidth: Bandwidth): { radii: number[]; counts: number[] } {
  const kernel = new Kernel(tree, bandwidth);
  const [radii, counts]: number[][] = [[], []];
  for (let slot = 0; slot < tree.count; slot += Math.ceil(tree.count / 64)) {
    kernel.moveTo(tree.positions[3 * slot], tree.positions[3 * slot + 1], tree.positions[3 * slot + 2]);
    radii.push(kernel.radius);
    counts.push(kernel.count);
  }
  return { radii, counts };
}
