// Space is halved again and again until each patch has few samples. A method solves one system for a patch, and
// neighbouring patches overlap and are blended (a partition of unity), so the surface has no seams. The patches follow
// from the samples alone, so a place has one value whatever the extent, the threads or the workers.

import { clamp } from "../../math/statistics.js";
import type { KdTree } from "../search/kd-tree.js";
import type { Focus } from "./multiscale.js";

/** A patch reaches this many half-sides from its centre. More overlap is smoother, and each place costs its square. */
const REACH = 1.2;
/** A patch is halved while it reaches more samples than this. */
const MAX_PATCH_SAMPLES = 24;
/** A patch is not halved below this share of the coordinates' size, where rounding would move its edges. */
const MIN_RELATIVE_SIDE = 1e-12;
/** The outermost patch is this many times as wide as the samples, so that the surface can level off inside it. */
const ROOT_WIDTH = 4;
/** Each thread keeps about this many numbers of solved patches, which covers a row of patches across a large raster. */
const MAX_KEPT_NUMBERS = 6e6;

export interface Patch extends Focus {
  /** The patch is the whole of space, and its neighbours are all the samples. */
  isWhole: boolean;
}

interface PatchNode extends Patch {
  centre: Float64Array;
  halfSides: Float64Array;
  /** The axis that is halved, the halves and where their reaches end. It is null for a patch, and undefined until needed. */
  split?: { axis: number; halves: PatchNode[]; edges: number[] } | null;
}

/** What a method has solved for a patch. */
export interface PatchSolution {
  /** About how many numbers it holds. */
  footprint: number;
}

export class Patches<Solution extends PatchSolution> {
  /** After `find`, the solutions that count at the place, and their weights, which sum to 1. */
  readonly solutions: Solution[] = [];
  readonly weights: number[] = [];
  /** The patches that reach the last place. The same ones reach every place strictly inside the box of these corners. */
  private readonly reaching: PatchNode[] = [];
  private count = 0;
  private readonly low = new Float64Array(3);
  private readonly high = new Float64Array(3);
  private readonly root: PatchNode;
  private readonly leastGrain: number;
  private readonly place = new Float64Array(3);
  private readonly solved = new Map<PatchNode, Solution>();
  private footprint = 0;

  /** Up to `wholeLimit` samples make a single patch. */
  constructor(
    private readonly tree: KdTree,
    wholeLimit: number,
    private readonly solve: (patch: Patch) => Solution,
  ) {
    const { boxes } = tree;
    const sides = [0, 1, 2].map((axis) => boxes[9 + axis] - boxes[6 + axis]);
    const half = (ROOT_WIDTH * Math.max(...sides)) / 2;
    const isWhole = tree.count <= wholeLimit;
    this.leastGrain = MIN_RELATIVE_SIDE * Math.max(...boxes.subarray(6, 12).map(Math.abs));
    this.root = {
      centre: Float64Array.from(sides, (side, axis) => boxes[6 + axis] + side / 2),
      halfSides: Float64Array.of(half, half, sides[2] > 0 ? half : 0),
      reach: REACH,
      grain: half,
      isWhole,
      split: isWhole ? null : undefined,
    };
  }

  /** Fills `solutions` and `weights` for a place, and returns how many there are. */
  find(x: number, y: number, z: number): number {
    const { place, weights } = this;
    const { centre, halfSides } = this.root;
    place[0] = clamp(x, centre[0] - halfSides[0], centre[0] + halfSides[0]);
    place[1] = clamp(y, centre[1] - halfSides[1], centre[1] + halfSides[1]);
    place[2] = clamp(z, centre[2] - halfSides[2], centre[2] + halfSides[2]);
    const { low, high, reaching } = this;
    let isSame = true;
    for (let axis = 0; axis < 3; axis++) isSame &&= low[axis] < place[axis] && place[axis] < high[axis];
    if (!isSame) {
      for (let axis = 0; axis < 3; axis++) {
        low[axis] = -Infinity;
        high[axis] = Infinity;
      }
      this.count = 0;
      this.descend(this.root);
    }
    const { count } = this;
    let total = 0;
    for (let i = 0; i < count; i++) {
      weights[i] = weightAt(place, reaching[i]);
      total += weights[i];
    }
    for (let i = 0; i < count; i++) weights[i] /= total;
    return count;
  }

  private descend(node: PatchNode): void {
    if (node.split === undefined) node.split = this.splitOf(node);
    if (!node.split) {
      this.reaching[this.count] = node;
      this.solutions[this.count++] = this.solved.get(node) ?? this.solveAndKeep(node);
      return;
    }
    const { low, high } = this;
    const { axis, halves, edges } = node.split;
    const along = this.place[axis];
    for (let k = 0; k < 4; k++) {
      if (edges[k] <= along && edges[k] > low[axis]) low[axis] = edges[k];
      if (edges[k] >= along && edges[k] < high[axis]) high[axis] = edges[k];
    }
    if (edges[0] < along && along < edges[1]) this.descend(halves[0]);
    if (edges[2] < along && along < edges[3]) this.descend(halves[1]);
  }

  private splitOf(node: PatchNode): PatchNode["split"] {
    if (node.grain <= this.leastGrain || this.countReached(node, 1) <= MAX_PATCH_SAMPLES) return null;
    const sides = node.halfSides;
    const axis = sides.indexOf(Math.max(...sides));
    const halfSides = sides.with(axis, sides[axis] / 2);
    const halves = [-1, 1].map((side) => ({
      centre: node.centre.with(axis, node.centre[axis] + side * halfSides[axis]),
      halfSides,
      reach: REACH,
      grain: halfSides[axis],
      isWhole: false,
      split: undefined,
    }));
    const edges = halves.flatMap(({ centre }) => [-1, 1].map((side) => centre[axis] + side * REACH * halfSides[axis]));
    return { axis, halves, edges };
  }

  /** Counts the samples under a node of the k-d tree that the patch reaches, and stops once they are too many. */
  private countReached(patch: Patch, node: number): number {
    const { positions, boxes, ranges, firstLeaf } = this.tree;
    if (!reaches(patch, boxes, 6 * node, 6 * node + 3)) return 0;
    if (node < firstLeaf) {
      const left = this.countReached(patch, 2 * node);
      return left > MAX_PATCH_SAMPLES ? left : left + this.countReached(patch, 2 * node + 1);
    }
    let count = 0;
    for (let slot = ranges[2 * node]; slot < ranges[2 * node + 1]; slot++)
      if (reaches(patch, positions, 3 * slot, 3 * slot)) count++;
    return count;
  }

  private solveAndKeep(node: PatchNode): Solution {
    if (this.footprint > MAX_KEPT_NUMBERS) this.forgetOldest();
    const solution = this.solve(node);
    this.solved.set(node, solution);
    this.footprint += solution.footprint;
    return solution;
  }

  /** Frees a quarter of the room. Targets come in order across the map, so old solutions are seldom needed again. */
  private forgetOldest(): void {
    for (const [node, { footprint }] of this.solved) {
      if (this.footprint < 0.75 * MAX_KEPT_NUMBERS) return;
      this.solved.delete(node);
      this.footprint -= footprint;
    }
  }
}

/** Along each axis the weight falls smoothly from 1 to 0 across the overlap, and is 1/2 on the patch's own edge. */
function weightAt(place: Float64Array, { centre, halfSides }: PatchNode): number {
  let weight = 1;
  for (let axis = 0; axis < 3; axis++) {
    const offset = Math.abs(place[axis] - centre[axis]);
    if (halfSides[axis] === 0 || offset <= (2 - REACH) * halfSides[axis]) continue;
    const inside = (REACH - offset / halfSides[axis]) / (2 * (REACH - 1));
    weight *= inside * inside * (3 - 2 * inside);
  }
  return weight;
}

/** Whether a patch reaches the box between the corners that start at `low` and `high`. */
function reaches({ centre, halfSides }: Patch, corners: Float64Array, low: number, high: number): boolean {
  for (let axis = 0; axis < 3; axis++)
    if (Math.max(corners[low + axis] - centre[axis], centre[axis] - corners[high + axis]) > REACH * halfSides[axis])
      return false;
  return true;
}
