import { clamp } from "../../math/statistics.js";
import { SegmentWalk, shareAlong } from "./segment-walk.js";

/** Finds the nearest of some segments. Of those that are equally near, the first is taken. */
export class NearestSegment extends SegmentWalk {
  /** After a search: the segment, or -1 if there is none. */
  segment = -1;
  private slot = -1;

  get squared(): number {
    return this.squaredReach;
  }

  get owner(): number {
    return this.segment < 0 ? -1 : this.index.owners[this.slot];
  }

  /** After `find`: how far along the segment the nearest point lies, from 0 to 1. */
  get share(): number {
    const [x, y, z] = this.query;
    return clamp(shareAlong(this.index.ends, 6 * this.slot, 6 * this.slot + 3, x, y, z), 0, 1);
  }

  find(x: number, y: number, z: number): this {
    const { query } = this;
    query[0] = query[3] = x;
    query[1] = query[4] = y;
    query[2] = query[5] = z;
    this.segment = -1;
    this.squaredReach = Infinity;
    this.walk();
    return this;
  }

  /** Finds the nearest to a run of other segments that it does not cross, no farther than `reach`. */
  findAlong(ends: Float64Array, from: number, to: number, reach: number): this {
    this.segment = -1;
    this.squaredReach = reach * reach;
    for (let segment = from; segment < to; segment++) {
      this.aimAt(ends, segment);
      this.walk();
    }
    return this;
  }

  protected skips(node: number, gap: number): boolean {
    return gap === this.squaredReach && this.segment >= 0 && this.index.tree.leastIds[node] >= this.segment;
  }

  protected visit(_: number, from: number, to: number): void {
    for (let slot = from; slot < to; slot++) {
      const squared = this.squaredTo(slot);
      if (squared > this.squaredReach) continue;
      const segment = this.index.tree.ids[slot];
      if (squared === this.squaredReach && this.segment >= 0 && segment > this.segment) continue;
      this.segment = segment;
      this.slot = slot;
      this.squaredReach = squared;
    }
  }
}
