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
/** The root of a weight on the rim is below this. */
const RIM = 1e-6;
const BINS = 64;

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
  private readonly bins = new Int32Array(BINS);
  private readonly pending = new Int32Array(64);
  /** The place, and the distance from it to its last neighbour. */
  private readonly last = new Float64Array(4);

  constructor(
    private readonly tree: KdTree,
    private readonly bandwidth: Bandwidth,
  ) {
    this.slots = new Int32Array(tree.count + 1);
    this.roots = new Float64Array(tree.count + 1);
    this.squares = new Float64Array(tree.count + 1);
  }

  moveTo(x: number, y: number, z: number): void {
    const { isAdaptive, size } = this.bandwidth;
    if (!isAdaptive) {
      this.collect(x, y, z, size);
      this.weigh(size);
      return;
    }
    const { last } = this;
    // The distance to the last neighbour changes by no more than the place has moved.
    const step = Math.sqrt((x - last[0]) ** 2 + (y - last[1]) ** 2 + (z - last[2]) ** 2);
    const reach = step < last[3] ? (1 + MARGIN) * (last[3] + step) : this.reachOf(x, y, z, size);
    last[0] = x;
    last[1] = y;
    last[2] = z;
    last[3] = this.distanceTo(x, y, z, size, reach);
    const inside = last[3] > 0 ? this.weigh(OVERREACH * last[3]) : 0;
    if (2 * inside >= size) return;
    // Most neighbours are tied on the rim, as at a shared address, and would weigh nothing. So it goes on to the next.
    this.collect(x, y, z, OVERREACH * last[3]);
    const next = this.count + 1;
    this.weigh(
      next > this.tree.count ? Infinity : OVERREACH * this.distanceTo(x, y, z, next, this.reachOf(x, y, z, next)),
    );
  }

  /** The sum of the weights. */
  get mass(): number {
    let total = 0;
    for (let i = 0; i < this.count; i++) total += this.roots[i] * this.roots[i];
    return total;
  }

  /** Keeps the collected points that are within the radius, and gives the number of those that are not on its rim. */
  private weigh(radius: number): number {
    const { slots, roots, squares, count } = this;
    const inverse = 1 / (radius * radius);
    let kept = 0;
    let inside = 0;
    for (let i = 0; i < count; i++) {
      const root = 1 - squares[i] * inverse;
      slots[kept] = slots[i];
      roots[kept] = root;
      kept += +(root > 0);
      inside += +(root > RIM);
    }
    this.radius = radius;
    this.count = kept;
    return inside;
  }

  /** Collects the points within reach, and finds the `wanted`th nearest. A histogram tells which few must be ranked. */
  private distanceTo(x: number, y: number, z: number, wanted: number, reach: number): number {
    this.collect(x, y, z, reach);
    const { squares, roots: ring, count, bins } = this;
    const scale = reach > 0 ? (BINS - 1) / (reach * reach) : 0;
    for (let bin = 0; bin < BINS; bin++) bins[bin] = 0;
    for (let i = 0; i < count; i++) bins[(scale * squares[i]) | 0]++;
    let bin = 0;
    let rank = wanted - 1;
    for (; rank >= bins[bin]; bin++) rank -= bins[bin];
    let length = 0;
    for (let i = 0; i < count; i++) if (((scale * squares[i]) | 0) === bin) ring[length++] = squares[i];
    return Math.sqrt(ranked(ring, length, rank));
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
