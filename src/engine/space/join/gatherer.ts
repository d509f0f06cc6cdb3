import { type SegmentIndex, SegmentWalk } from "../search/segment-walk.js";
import { segmentsMeet } from "../shapes/intersection.js";

/** The features that have been found for one shape. */
export class Matches {
  count = 0;
  readonly features: Int32Array;
  /** Each search has a number, so that no marks have to be cleared. */
  search = 1;
  private readonly foundIn: Int32Array;

  constructor(total: number) {
    this.features = new Int32Array(total);
    this.foundIn = new Int32Array(total);
  }

  has(feature: number): boolean {
    return this.foundIn[feature] === this.search;
  }

  add(feature: number): void {
    if (this.has(feature)) return;
    this.foundIn[feature] = this.search;
    this.features[this.count++] = feature;
  }

  clear(): void {
    this.count = 0;
    this.search++;
  }
}

/** Adds the owners of the segments within a distance, or without one of those that are met in the plane. */
export class Gatherer extends SegmentWalk {
  private readonly isExact: boolean;
  /** For each node, the last search in which all its owners were found. A shape's later edges pass over it. */
  private readonly spentIn: Int32Array;

  constructor(
    index: SegmentIndex,
    private readonly matches: Matches,
    distance?: number,
  ) {
    super(index);
    this.isExact = distance === undefined;
    this.squaredReach = (distance ?? 0) ** 2;
    this.spentIn = new Int32Array(2 * index.tree.firstLeaf);
  }

  gather(ends: Float64Array, from: number, to: number, shift = 0): void {
    for (let segment = from; segment < to; segment++) {
      this.aimAt(ends, segment);
      this.query[0] += shift;
      this.query[3] += shift;
      this.walk();
    }
  }

  protected skips(node: number): boolean {
    const { matches } = this;
    const { soleOwners, owners, tree } = this.index;
    if (this.spentIn[node] === matches.search) return true;
    const owner = soleOwners[node];
    if (!(owner >= 0 && matches.has(owner))) {
      if (this.isExact || !this.isWithinReach(node)) return false;
      const end = owner >= 0 ? tree.ranges[2 * node] + 1 : tree.ranges[2 * node + 1];
      for (let slot = tree.ranges[2 * node]; slot < end; slot++) matches.add(owners[slot]);
    }
    this.spend(node);
    return true;
  }

  protected visit(leaf: number, from: number, to: number): void {
    const { query, matches } = this;
    const { ends, owners } = this.index;
    let isSpent = true;
    for (let slot = from, at = 6 * from; slot < to; slot++, at += 6) {
      if (matches.has(owners[slot])) continue;
      const isMatch = this.isExact
        ? segmentsMeet(query[0], query[1], query[3], query[4], ends[at], ends[at + 1], ends[at + 3], ends[at + 4])
        : this.squaredTo(slot) <= this.squaredReach;
      if (isMatch) matches.add(owners[slot]);
      else isSpent = false;
    }
    if (isSpent) this.spend(leaf);
  }

  /** Whether the node's farthest corner is within reach of the query's start. */
  private isWithinReach(node: number): boolean {
    const { boxes } = this.index.tree;
    let squared = 0;
    for (let axis = 0; axis < 3; axis++) {
      const below = this.query[axis] - boxes[6 * node + axis];
      const above = boxes[6 * node + 3 + axis] - this.query[axis];
      squared += below > above ? below * below : above * above;
    }
    return squared <= this.squaredReach;
  }

  private spend(node: number): void {
    const { spentIn } = this;
    const { search } = this.matches;
    spentIn[node] = search;
    for (let at = node; at > 1 && spentIn[at ^ 1] === search; at >>= 1) spentIn[at >> 1] = search;
  }
}
