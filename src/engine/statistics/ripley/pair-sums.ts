// Sums the edge weights of all ordered pairs of points, by band of distance.

import { evenlySpaced, sharedFloat64 } from "../../../core/arrays.js";
import { groupCoincident } from "../../space/search/coincident.js";
import { buildKdTree, type KdTree } from "../../space/search/kd-tree.js";
import { positionsAt } from "../../space/sphere/positions.js";
import { type Border, EdgeWeights } from "./border.js";

/** Band k holds the distances up to `first` + k · `step` that no earlier one does. */
export interface Bands {
  count: number;
  first: number;
  step: number;
}

export const reachOf = ({ count, first, step }: Bands): number => first + (count - 1) * step;

/** Points that coincide are one site. */
export interface Pattern {
  tree: KdTree;
  /** How many points there are in the slots before each, and last in all. */
  before: Float64Array;
}

export function patternOf(positions: Float64Array): Pattern {
  const { locationOf, firstPoints } = groupCoincident(positions);
  const tree = buildKdTree(firstPoints.length < locationOf.length ? positionsAt(positions, firstPoints) : positions);
  const counts = new Int32Array(tree.count);
  for (let point = 0; point < locationOf.length; point++) counts[locationOf[point]]++;
  const before = sharedFloat64(tree.count + 1);
  for (let slot = 0; slot < tree.count; slot++) before[slot + 1] = before[slot] + counts[tree.ids[slot]];
  return { tree, before };
}

/** Rough nanoseconds for a site, for a pair that is looked at, for its correction, and for an edge near a site. */
const COSTS = { site: 1000, pair: 4, correction: 15, edge: 25 };
const PROBED_LEAVES = 64;

export class PairSums {
  private readonly weights: EdgeWeights;
  private readonly reach: number;
  /** Pairs of first and past-the-last slot: the sites that the current leaf must be compared with, one by one. */
  private runs: number[] = [];
  private isNearBorder = false;
  private slots = new Int32Array(0);
  private squares = new Float64Array(0);

  constructor(
    private readonly border: Border,
    private readonly bands: Bands,
  ) {
    this.weights = new EdgeWeights(border);
    this.reach = reachOf(bands);
  }

  /** Gives each band's sum over the pairs that start in one of so many equal parts of the pattern. */
  sum(pattern: Pattern, part = 0, parts = 1): Float64Array {
    const { firstLeaf, ranges } = pattern.tree;
    const sums = new Float64Array(this.bands.count);
    const leafAt = (share: number) => firstLeaf + Math.floor((share * firstLeaf) / parts);
    for (let leaf = leafAt(part), end = leafAt(part + 1); leaf < end; leaf++) {
      this.enter(pattern, leaf, sums);
      for (let slot = ranges[2 * leaf]; slot < ranges[2 * leaf + 1]; slot++) this.addSite(pattern, slot, sums);
    }
    return sums;
  }

  /** About how long `sum` takes, from the work that a sample of the leaves would have to do. */
  seconds(pattern: Pattern): number {
    const { firstLeaf, count } = pattern.tree;
    const probed = evenlySpaced(firstLeaf, PROBED_LEAVES);
    let total = 0;
    for (const leaf of probed) {
      const candidates = this.enter(pattern, firstLeaf + leaf, new Float64Array(this.bands.count));
      total += COSTS.site + COSTS.pair * candidates;
      if (this.isNearBorder) total += COSTS.correction * candidates + COSTS.edge * this.weights.gathered;
    }
    return (1e-9 * count * total) / probed.length;
  }

  private bandOf(distance: number): number {
    const { count, first, step } = this.bands;
    return Math.max(0, Math.min(count - 1, Math.ceil((distance - first) / step)));
  }

  /**
   * Finds the runs near a leaf, and gives how many sites they hold. A node that lies in one band of the whole leaf, and
   * needs no correction, is added at once, so that a dense knot of points does not cost its square.
   */
  private enter({ tree: { boxes, ranges, firstLeaf }, before }: Pattern, leaf: number, sums: Float64Array): number {
    const { weights, reach } = this;
    const box = 6 * leaf;
    const x = (boxes[box] + boxes[box + 3]) / 2;
    const y = (boxes[box + 1] + boxes[box + 4]) / 2;
    const z = (boxes[box + 2] + boxes[box + 5]) / 2;
    const radius = Math.sqrt((x - boxes[box]) ** 2 + (y - boxes[box + 1]) ** 2 + (z - boxes[box + 2]) ** 2);
    // The middle of a box on the globe is under the ground, so its distance to the border is less sure.
    const margin = this.border.ellipsoid ? 2 * radius : radius;
    weights.gather(x, y, z, reach + margin);
    weights.centreOn(x, y, z, reach + margin);
    const clear = Math.min(reach, Math.sqrt(weights.clearance) - margin);
    this.isNearBorder = clear < reach;
    const own = before[ranges[2 * leaf + 1]] - before[ranges[2 * leaf]];
    const runs: number[] = [];
    let candidates = 0;
    const pending = [1];
    for (let node = pending.pop(); node; node = pending.pop()) {
      let nearest = 0;
      let farthest = 0;
      for (let axis = 0; axis < 3; axis++) {
        const above = boxes[6 * node + axis] - boxes[box + 3 + axis];
        const below = boxes[box + axis] - boxes[6 * node + 3 + axis];
        nearest += Math.max(0, above, below) ** 2;
        farthest += Math.min(above, below) ** 2;
      }
      if (nearest > reach * reach) continue;
      const from = ranges[2 * node];
      const to = ranges[2 * node + 1];
      const band = Math.sqrt(farthest) < clear ? this.bandOf(Math.sqrt(farthest)) : -1;
      if (band >= 0 && band === this.bandOf(Math.sqrt(nearest))) sums[band] += own * (before[to] - before[from]);
      else if (node < firstLeaf) pending.push(2 * node + 1, 2 * node);
      else {
        candidates += to - from;
        if (runs.length > 0 && runs[runs.length - 1] === from) runs[runs.length - 1] = to;
        else runs.push(from, to);
      }
    }
    // Each point has been, or will be, counted as its own neighbour.
    sums[0] -= own;
    this.runs = runs;
    if (candidates >= this.slots.length) {
      this.slots = new Int32Array(2 * candidates + 1);
      this.squares = new Float64Array(2 * candidates + 1);
    }
    return candidates;
  }

  private addSite({ tree: { positions }, before }: Pattern, slot: number, sums: Float64Array): void {
    const { runs, slots, squares, weights, reach } = this;
    const x = positions[3 * slot];
    const y = positions[3 * slot + 1];
    const z = positions[3 * slot + 2];
    const limit = reach * reach;
    let found = 0;
    for (let run = 0; run < runs.length; run += 2)
      for (let other = runs[run], end = runs[run + 1]; other < end; other++) {
        const dx = positions[3 * other] - x;
        const dy = positions[3 * other + 1] - y;
        const dz = positions[3 * other + 2] - z;
        const squared = dx * dx + dy * dy + dz * dz;
        // Every site is written, and kept only if `found` advances, since a branch here would often be mispredicted.
        slots[found] = other;
        squares[found] = squared;
        found += +(squared <= limit);
      }
    if (this.isNearBorder) weights.centreOn(x, y, z, reach);
    const clearance = this.isNearBorder ? weights.clearance : Infinity;
    const own = before[slot + 1] - before[slot];
    const { count, first } = this.bands;
    const perUnit = 1 / this.bands.step;
    for (let k = 0; k < found; k++) {
      const squared = squares[k];
      const distance = Math.sqrt(squared);
      const pairs = own * (before[slots[k] + 1] - before[slots[k]]);
      const steps = Math.ceil((distance - first) * perUnit);
      const band = steps <= 0 ? 0 : steps < count ? steps | 0 : count - 1;
      sums[band] += squared > clearance ? pairs * weights.weight(squared, distance) : pairs;
    }
  }
}
