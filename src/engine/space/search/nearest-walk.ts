// Nearest points along a path of close targets. The points around one place are gathered once, as candidates, and serve
// every target for which no other point can be near enough. The answers are those of a search from the root.
import { Candidates } from "../../simd/candidates.js";
import type { KdTree } from "./kd-tree.js";
import { NearestSearch } from "./nearest.js";

/**
 * How far past the k-th neighbour candidates are gathered, as a share of its distance. A wider margin lasts for more
 * targets, but leaves more candidates to measure at each. It affects only speed.
 */
const SPARE_MARGIN = 0.8;
/** A circle this many times as wide holds twice the points on a plane, so it seldom has too few. It affects only speed. */
const WIDER = 1.4;
/** Ranking takes the square of the neighbours, so beyond this many the last order is sorted again instead. */
const MAX_RANKED = 96;

export class NearestWalk extends NearestSearch {
  private readonly capacity: number;
  private readonly candidates: Candidates;
  private readonly anchor = new Float64Array(3);
  private readonly previous = new Float64Array(3);
  /** Every point nearer than this to the anchor is a candidate. */
  private reach = 0;
  /** The distance to the last target's farthest neighbour, or 0 if it had too few. */
  private radius = 0;

  constructor(
    tree: KdTree,
    private readonly wanted: number,
  ) {
    // The wider circle has up to three times the radius. Where that holds more points than this, it is made smaller.
    const capacity = wanted > MAX_RANKED ? 4 * wanted : 8 * wanted + 64;
    super(tree, capacity);
    this.capacity = capacity;
    this.candidates = new Candidates(tree, capacity);
  }

  /** Afterwards the first `wanted` entries are the nearest points other than `without`. Returns how many there are. */
  moveTo(x: number, y: number, z: number, without = -1): number {
    const { wanted, previous, radius } = this;
    const step = Math.sqrt((x - previous[0]) ** 2 + (y - previous[1]) ** 2 + (z - previous[2]) ** 2);
    if (!this.choose(x, y, z, without, step)) {
      const isNear = step < SPARE_MARGIN * radius && (without < 0 || wanted <= MAX_RANKED);
      if (isNear) this.gather(x, y, z, (1 + SPARE_MARGIN) * radius + step);
      if (!isNear || !this.choose(x, y, z, without, step)) {
        if (wanted > MAX_RANKED) this.reach = 0;
        this.find(x, y, z, wanted, without);
      }
    }
    previous[0] = x;
    previous[1] = y;
    previous[2] = z;
    this.radius = this.count < wanted ? 0 : Math.sqrt(this.squaredDistances[wanted - 1]);
    return Math.min(wanted, this.count);
  }

  /** Gathers for the targets within `spread` of a place, which come next. */
  expect(x: number, y: number, z: number, spread: number): void {
    if (this.wanted <= MAX_RANKED && !this.gatherWithin(x, y, z, spread + WIDER * this.radius)) this.reach = 0;
  }

  /**
   * Finds the nearest others of the slots from `first` up to `end`, which were expected, all at once. There is one
   * neighbour fewer than are wanted. Gives false if it has written nothing; otherwise see `Candidates.link`.
   */
  linkGroup(first: number, end: number, rounding: (distance: number) => number, neighbors: Int32Array): boolean {
    const { anchor, reach, wanted, radius } = this;
    if (wanted > MAX_RANKED) return false;
    const group = { anchor, reach, gap: rounding(reach), radius, first, end };
    this.radius = this.candidates.link(group, wanted - 1, neighbors) || radius;
    return true;
  }

  private gather(x: number, y: number, z: number, reach: number): void {
    if (this.wanted <= MAX_RANKED && this.gatherWithin(x, y, z, reach)) return;
    this.find(x, y, z, this.capacity, -1, reach * reach);
    this.candidates.assign(this.slots, this.count);
    this.anchor.set([x, y, z]);
    this.reach = this.count < this.capacity ? reach : Math.sqrt(this.squaredDistances[this.count - 1]);
  }

  private gatherWithin(x: number, y: number, z: number, reach: number): boolean {
    if (!this.candidates.gatherWithin(x, y, z, reach)) return false;
    this.anchor[0] = x;
    this.anchor[1] = y;
    this.anchor[2] = z;
    this.reach = reach;
    return true;
  }

  /** Sorts the candidates for a new target. Returns whether the first `wanted` are sure to be its nearest points. */
  private choose(x: number, y: number, z: number, without: number, step: number): boolean {
    const { anchor, wanted, radius } = this;
    const safe =
      (this.reach - Math.sqrt((x - anchor[0]) ** 2 + (y - anchor[1]) ** 2 + (z - anchor[2]) ** 2)) * (1 - 1e-9);
    if (safe <= 0) return false;
    if (wanted > MAX_RANKED) return without < 0 && this.sortAgain(x, y, z) < safe * safe;
    // The neighbours reach no farther than last time plus the step, and seldom over a quarter farther.
    const likely = Math.min(safe, (radius + Math.min(step, 0.25 * radius)) * (1 + 1e-9));
    return (
      this.rank(x, y, z, without, likely) ||
      (likely < safe && this.rank(x, y, z, without, Math.min(safe, WIDER * likely)))
    );
  }

  private rank(x: number, y: number, z: number, without: number, reach: number): boolean {
    const { candidates, wanted } = this;
    const found = candidates.rank(x, y, z, reach);
    if (Math.abs(found) < wanted) return false;
    let count = candidates.copyRanked(found, wanted, without, this.slots, this.squaredDistances);
    for (let i = 0; i < -found; i++) {
      const slot = candidates.slots.get(i) | 0;
      if (slot !== without) this.insert(count++, slot, candidates.squaredDistances.get(i));
    }
    this.count = Math.min(count, wanted);
    return count >= wanted;
  }

  /** Sorts the results of the last search, which are the candidates, and gives the last wanted squared distance. */
  private sortAgain(x: number, y: number, z: number): number {
    const { slots, squaredDistances, count } = this;
    const { positions, ids } = this.tree;
    const last = this.wanted - 1;
    for (let i = 0; i < count; i++) {
      const slot = slots[i];
      const dx = positions[3 * slot] - x;
      const dy = positions[3 * slot + 1] - y;
      const dz = positions[3 * slot + 2] - z;
      const distance = dx * dx + dy * dy + dz * dz;
      // The spare candidates need no order, so one moves only to change places with the last wanted one.
      if (i > last) {
        const worst = squaredDistances[last];
        if (distance > worst || (distance === worst && ids[slot] > ids[slots[last]])) continue;
        slots[i] = slots[last];
      }
      this.insert(Math.min(i, last), slot, distance);
    }
    return count > last ? squaredDistances[last] : Infinity;
  }
}
