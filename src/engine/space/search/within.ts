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

/** The runs of slots that hold every point within a distance of a group of leaves. */
export class NearRuns {
  /** The first `length` are pairs of a first and a past-the-last slot, ascending. They hold `count` points. */
  readonly runs: Int32Array;
  length = 0;
  count = 0;
  private readonly pending = new Int32Array(64);
  private group = 0;
  private radius = -1;

  /** A group is a node with so many `leaves`. */
  constructor(
    private readonly tree: KdTree,
    private readonly leaves = 1,
  ) {
    this.runs = new Int32Array(2 * tree.firstLeaf);
  }

  /** Goes to the group that holds a slot, and says whether the runs had to be found anew. */
  moveTo(slot: number, radius: number): boolean {
    const { ranges } = this.tree;
    if (radius === this.radius && slot >= ranges[2 * this.group] && slot < ranges[2 * this.group + 1]) return false;
    this.enterGroup(slot, radius);
    return true;
  }

  private enterGroup(slot: number, radius: number): void {
    const { boxes, ranges, firstLeaf } = this.tree;
    let group = 1;
    while (group * this.leaves < firstLeaf) group = 2 * group + Number(slot >= ranges[4 * group + 1]);
    const { runs, pending } = this;
    let length = 0;
    pending[0] = 1;
    for (let depth = 1; depth > 0; ) {
      const node = pending[--depth];
      let nearest = 0;
      let farthest = 0;
      for (let axis = 0; axis < 3; axis++) {
        const above = boxes[6 * node + axis] - boxes[6 * group + 3 + axis];
        const below = boxes[6 * group + axis] - boxes[6 * node + 3 + axis];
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
    this.count = 0;
    for (let run = 0; run < length; run += 2) this.count += runs[run + 1] - runs[run];
    this.length = length;
    this.group = group;
    this.radius = radius;
  }
}

/** Finds the other points of the tree within a distance of one of them. It is fastest when slots are visited in order. */
export class WithinSearch {
  slots: Int32Array;
  distances: Float64Array;
  private readonly near: NearRuns;

  /** With less `room` than there are points, a search may replace `slots` and `distances` by longer arrays. */
  constructor(
    private readonly tree: KdTree,
    private readonly metric: Metric,
    room = tree.count,
  ) {
    this.near = new NearRuns(tree);
    this.slots = new Int32Array(room + 1);
    this.distances = new Float64Array(room + 1);
  }

  /** Fills `slots`, ascending, and `distances`, and returns how many there are. */
  find(slot: number, radius: number): number {
    const { positions } = this.tree;
    const { near } = this;
    if (near.moveTo(slot, radius) && near.count >= this.slots.length) {
      this.slots = new Int32Array(2 * near.count);
      this.distances = new Float64Array(2 * near.count);
    }
    const { slots, distances } = this;
    const { runs, length } = near;
    const x = positions[3 * slot];
    const y = positions[3 * slot + 1];
    const z = positions[3 * slot + 2];
    const isManhattan = this.metric === "manhattan";
    const limit = isManhattan ? radius : radius * radius;
    let count = 0;
    for (let run = 0; run < length; run += 2) {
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
}
