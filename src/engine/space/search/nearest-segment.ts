import { clamp } from "../../math/statistics.js";
import { segmentTree } from "../shapes/segments.js";
import { type KdTree, squaredDistanceToBox } from "./kd-tree.js";

/** Finds the point of some segments that is nearest to a place. */
export class NearestSegment {
  /** After `find`: the segment, how far along it the point lies from 0 to 1, and the point's squared distance. */
  segment = -1;
  share = 0;
  squared = Infinity;
  private readonly tree: KdTree;

  /** `ends` has both ends of every segment, as x, y, z triples. There must be one at least. */
  constructor(private readonly ends: Float64Array) {
    this.tree = segmentTree(ends);
  }

  /** Of segments that are equally near, the first is taken. */
  find(x: number, y: number, z: number): this {
    this.squared = Infinity;
    this.search(1, x, y, z);
    return this;
  }

  private search(node: number, x: number, y: number, z: number): void {
    const { boxes, ranges, ids, firstLeaf } = this.tree;
    if (node >= firstLeaf) {
      for (let slot = ranges[2 * node]; slot < ranges[2 * node + 1]; slot++) this.consider(ids[slot], x, y, z);
      return;
    }
    const left = squaredDistanceToBox(boxes, 2 * node, x, y, z);
    const right = squaredDistanceToBox(boxes, 2 * node + 1, x, y, z);
    if (Math.min(left, right) <= this.squared) this.search(2 * node + Number(right < left), x, y, z);
    if (Math.max(left, right) <= this.squared) this.search(2 * node + Number(right >= left), x, y, z);
  }

  private consider(segment: number, x: number, y: number, z: number): void {
    const { ends } = this;
    const at = 6 * segment;
    const dx = ends[at + 3] - ends[at];
    const dy = ends[at + 4] - ends[at + 1];
    const dz = ends[at + 5] - ends[at + 2];
    const length = dx * dx + dy * dy + dz * dz;
    const share =
      length && clamp((dx * (x - ends[at]) + dy * (y - ends[at + 1]) + dz * (z - ends[at + 2])) / length, 0, 1);
    const squared =
      (x - ends[at] - share * dx) ** 2 + (y - ends[at + 1] - share * dy) ** 2 + (z - ends[at + 2] - share * dz) ** 2;
    if (squared > this.squared || (squared === this.squared && segment > this.segment)) return;
    this.segment = segment;
    this.share = share;
    this.squared = squared;
  }
}
