import type { Ellipsoid } from "../../../core/crs.js";
import type { KdTree } from "../search/kd-tree.js";
import type { SearchRegion } from "../search/nearest.js";
import { segmentTree } from "../shapes/segments.js";
import { type GnomonicPlane, planeAround, planeCoordinates, toPlane } from "../sphere/gnomonic.js";

/** Positive if the path from a through b to c turns left, negative if it turns right, and zero if it is straight. */
const turn = (ax: number, ay: number, bx: number, by: number, cx: number, cy: number): number =>
  (bx - ax) * (cy - ay) - (by - ay) * (cx - ax);

/** The samples that can be seen from a place without crossing a barrier. One on a barrier is seen from both sides. */
export class LineOfSight implements SearchRegion {
  private readonly plane: GnomonicPlane;
  private readonly ends: Float64Array;
  private readonly segments: KdTree;
  private readonly eye = new Float64Array(2);
  private readonly seen = new Float64Array(2);
  /** The segment that last hid something is the likeliest to hide the next thing. */
  private blocker = 0;

  /** `barriers` has both ends of each segment as x, y, z triples. */
  constructor(
    private readonly tree: KdTree,
    ellipsoid: Ellipsoid | null,
    barriers: Float64Array,
  ) {
    this.plane = planeAround(ellipsoid, tree.positions);
    const flat = planeCoordinates(this.plane, barriers);
    // Segments with an end on the far side of the globe are dropped, and the rest get a z of 0 for the tree.
    const ends: number[] = [];
    for (let at = 0; at < flat.length; at += 4)
      if (!Number.isNaN(flat[at] + flat[at + 2])) ends.push(flat[at], flat[at + 1], 0, flat[at + 2], flat[at + 3], 0);
    this.ends = Float64Array.from(ends);
    this.segments = segmentTree(this.ends);
  }

  moveTo(x: number, y: number, z: number): this {
    toPlane(this.plane, x, y, z, this.eye);
    return this;
  }

  contains(slot: number): boolean {
    const { positions } = this.tree;
    toPlane(this.plane, positions[3 * slot], positions[3 * slot + 1], positions[3 * slot + 2], this.seen);
    return !(this.hides(this.blocker) || this.anyHides(1));
  }

  /** A node is out of sight if the last blocker hides its box. A shadow is convex, so the corners are enough to test. */
  reaches(node: number): boolean {
    const { boxes } = this.tree;
    for (let corner = 0, box = 6 * node; corner < 8; corner++) {
      toPlane(
        this.plane,
        boxes[box + 3 * (corner & 1)],
        boxes[box + 1 + 3 * ((corner >> 1) & 1)],
        boxes[box + 2 + 3 * (corner >> 2)],
        this.seen,
      );
      if (!this.hides(this.blocker)) return true;
    }
    return false;
  }

  private hides(segment: number): boolean {
    const { ends, eye, seen } = this;
    const [ax, ay, bx, by] = [ends[6 * segment], ends[6 * segment + 1], ends[6 * segment + 3], ends[6 * segment + 4]];
    // A line of sight through an end is blocked, so that none slips between two segments.
    return (
      turn(ax, ay, bx, by, eye[0], eye[1]) * turn(ax, ay, bx, by, seen[0], seen[1]) < 0 &&
      turn(eye[0], eye[1], seen[0], seen[1], ax, ay) * turn(eye[0], eye[1], seen[0], seen[1], bx, by) <= 0
    );
  }

  private anyHides(node: number): boolean {
    const { boxes, ranges, ids, firstLeaf } = this.segments;
    for (let axis = 0; axis < 2; axis++) {
      if (
        boxes[6 * node + axis] > Math.max(this.eye[axis], this.seen[axis]) ||
        boxes[6 * node + 3 + axis] < Math.min(this.eye[axis], this.seen[axis])
      )
        return false;
    }
    if (node < firstLeaf) return this.anyHides(2 * node) || this.anyHides(2 * node + 1);
    for (let slot = ranges[2 * node]; slot < ranges[2 * node + 1]; slot++) {
      if (!this.hides(ids[slot])) continue;
      this.blocker = ids[slot];
      return true;
    }
    return false;
  }
}
