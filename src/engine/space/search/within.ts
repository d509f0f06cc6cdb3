import type { KdTree } from "./kd-tree.js";

export const METRICS = ["euclidean", "manhattan"] as const;
export type Metric = (typeof METRICS)[number];

export function distanceBetween(positions: Float64Array, a: number, b: number, metric: Metric): number {
  const dx = positions[3 * a] - positions[3 * b];
  const dy = positions[3 * a + 1] - positions[3 * b + 1];
  const dz = positions[3 * a + 2] - positions[3 * b + 2];
  return metric === "manhattan" ? Math.abs(dx) + Math.abs(dy) + Math.abs(dz) : Math.sqrt(dx * dx + dy * dy + dz * dz);
}

/** Coordinates that have passed through text with 15 digits, as in a spreadsheet, are off by up to this share. */
const COORDINATE_ROUNDING = 2e-14;
/** A distance that was typed with ten digits, or summed from decimal steps, is off by up to this share. */
const DISTANCE_ROUNDING = 1e-9;

/** Gives a function for how far two distances of about one length can differ by rounding alone. */
export function roundingOf({ boxes }: KdTree): (distance: number) => number {
  const least = COORDINATE_ROUNDING * Math.max(...boxes.subarray(6, 12).map(Math.abs));
  return (distance) => least + DISTANCE_ROUNDING * distance;
}

/** Widens a band by the rounding, so that a pair exactly a band apart is always inside it. */
export const inclusiveBand = (tree: KdTree, band: number): number => band + roundingOf(tree)(band);

/** Finds the other points of the tree within a distance of one of them. It is fastest when slots are visited in order. */
export class WithinSearch {
  slots: Int32Array;
  distances: Float64Array;
  /** Pairs of first and past-the-last slot, which hold every point near enough to the current leaf. */
  private readonly runs: Int32Array;
  private runsLength = 0;
  private readonly pending = new Int32Array(64);
  private leaf = 0;
  private radius = -1;

  /** With less `room` than there are points, a search may replace `slots` and `distances` by longer arrays. */
  constructor(
    private readonly tree: KdTree,
    private readonly metric: Metric,
    room = tree.count,
  ) {
    this.runs = new Int32Array(2 * tree.firstLeaf);
    this.slots = new Int32Array(room + 1);
    this.distances = new Float64Array(room + 1);
  }

  /** Fills `slots`, ascending, and `distances`, and returns how many there are. */
  find(slot: number, radius: number): number {
    const { positions, ranges } = this.tree;
    if (radius !== this.radius || slot < ranges[2 * this.leaf] || slot >= ranges[2 * this.leaf + 1])
      this.enterLeaf(slot, radius);
    const { slots, distances, runs } = this;
    const x = positions[3 * slot];
    const y = positions[3 * slot + 1];
    const z = positions[3 * slot + 2];
    const isManhattan = this.metric === "manhattan";
    const limit = isManhattan ? radius : radius * radius;
    let count = 0;
    for (let run = 0; run < this.runsLength; run += 2) {
      for (let other = runs[run], end = runs[run + 1]; other < end; other++) {
        const dx = positions[3 * other] - x;
        const dy = positions[3 * other + 1] - y;
        const dz = positions[3 * other + 2] - z;
        const measure = isManhattan ? Math.abs(dx) + Math.abs(dy) + Math.abs(dz) : dx * dx + dy * dy + dz * dz;
        // Every point is written, and kept only if `count` advances, since a branch here would often be mispredicted.
        slots[count] = other;
        distances[count] = measure;
        count += +(measure <= limit) & +(other !== slot);
      }
    }
    if (!isManhattan) for (let i = 0; i < count; i++) distances[i] = Math.sqrt(distances[i]);
    return count;
  }

  /** Finds the leaf that holds a slot, and the runs of slots that are within the radius of that leaf's box. */
  private enterLeaf(slot: number, radius: number): void {
    const { boxes, ranges, firstLeaf } = this.tree;
    let leaf = 1;
    while (leaf < firstLeaf) leaf = 2 * leaf + Number(slot >= ranges[4 * leaf + 1]);
    const { runs, pending } = this;
    let length = 0;
    pending[0] = 1;
    for (let depth = 1; depth > 0; ) {
      const node = pending[--depth];
      let nearest = 0;
      let farthest = 0;
      for (let axis = 0; axis < 3; axis++) {
        const above = boxes[6 * node + axis] - boxes[6 * leaf + 3 + axis];
        const below = boxes[6 * leaf + axis] - boxes[6 * node + 3 + axis];
        const gap = Math.max(above, below);
        const span = Math.min(above, below);
        if (gap > 0) nearest += gap * gap;
        farthest += span * span;
      }
      if (nearest > radius * radius * (1 + 1e-12)) continue;
      if (node < firstLeaf && farthest > radius * radius) {
        pending[depth++] = 2 * node + 1;
        pending[depth++] = 2 * node;
      } else if (length > 0 && runs[length - 1] === ranges[2 * node]) runs[length - 1] = ranges[2 * node + 1];
      else {
        runs[length++] = ranges[2 * node];
        runs[length++] = ranges[2 * node + 1];
      }
    }
    let candidates = 0;
    for (let run = 0; run < length; run += 2) candidates += runs[run + 1] - runs[run];
    if (candidates >= this.slots.length) {
      this.slots = new Int32Array(2 * candidates);
      this.distances = new Float64Array(2 * candidates);
    }
    this.runsLength = length;
    this.leaf = leaf;
    this.radius = radius;
  }
}
