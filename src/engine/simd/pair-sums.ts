// Sums the edge weights of all ordered pairs of points, by band of distance.

import { evenlySpaced } from "../../core/arrays.js";
import type { Border } from "../statistics/ripley/border.js";
import { type Bands, type Pattern, reachOf } from "../statistics/ripley/pattern.js";
import { HeapArray, heap, routines } from "./heap.js";
import { NearEdges } from "./near-edges.js";

/** Rough nanoseconds for a site, for a pair that is counted, for one that may need a correction, and for an edge near a site. */
const COSTS = { site: 700, pair: 2, correction: 6, edge: 25 };
const PROBED_BLOCKS = 64;
/** In `table`, the sums follow the bands' three numbers from here. */
const SUMS = 4;

/** A block is a node of two leaves, whose sites share one search of the tree. */
const firstBlock = ({ tree }: Pattern): number => Math.ceil(tree.firstLeaf / 2);

/** Every pair is first counted as 1, both ways at once. Only a site near the border then adds what its pairs weigh beyond that. */
export class PairSums {
  private readonly near: NearEdges;
  private readonly reach: number;
  private readonly table: HeapArray;
  /** The sites that the current block is compared with, as the routines take them, and room to list some. */
  private readonly sites = new HeapArray(8);
  private readonly list = new HeapArray(8);
  private readonly pending = new Int32Array(64);
  private count = 0;

  constructor(
    private readonly border: Border,
    private readonly bands: Bands,
  ) {
    this.near = new NearEdges(border);
    this.reach = reachOf(bands);
    this.table = new HeapArray(SUMS + 2 * bands.count);
    this.table.view().set([bands.first, 1 / bands.step, bands.count - 1]);
  }

  /** Gives each band's sum for one of so many parts of the pattern. */
  sum(pattern: Pattern, part = 0, parts = 1): Float64Array {
    const first = firstBlock(pattern);
    this.table.view(SUMS).fill(0);
    for (let block = first + part; block < 2 * first; block += parts) {
      this.countBlock(pattern, block);
      this.correctBlock(pattern, block);
    }
    const sums = this.table.view(SUMS);
    return Float64Array.from({ length: this.bands.count }, (_, band) => sums[2 * band] + sums[2 * band + 1]);
  }

  /** About how long `sum` takes, from the work that a sample of the blocks would have to do. */
  seconds(pattern: Pattern): number {
    const first = firstBlock(pattern);
    const probed = evenlySpaced(first, PROBED_BLOCKS).map((block) => first + block);
    let total = 0;
    for (const block of probed) {
      total += COSTS.site + COSTS.pair * this.collect(pattern, block, null);
      const clear = this.clearanceOf(pattern, block);
      if (clear < this.reach)
        total += COSTS.correction * this.collect(pattern, block, clear) + COSTS.edge * this.near.gathered;
    }
    return (1e-9 * pattern.tree.count * total) / probed.length;
  }

  private countBlock(pattern: Pattern, block: number): void {
    const { positions, ranges } = pattern.tree;
    const count = this.collect(pattern, block, null);
    const sites = 8 * this.sites.at;
    const list = 8 * this.list.at;
    const table = this.table.at;
    for (let slot = ranges[2 * block]; slot < ranges[2 * block + 1]; slot++) {
      const own = pattern.before[slot + 1] - pattern.before[slot];
      const at = 3 * slot;
      const listed = routines.listPairs(
        positions[at],
        positions[at + 1],
        positions[at + 2],
        sites,
        count,
        -1,
        this.reach * this.reach,
        list,
      );
      routines.countPairs(own, list, listed, count, 8 * table);
      // Each point was counted as its own neighbour.
      heap.doubles[table + SUMS] -= own;
    }
  }

  private correctBlock(pattern: Pattern, block: number): void {
    const { near, reach } = this;
    const { positions, ranges } = pattern.tree;
    const clear = this.clearanceOf(pattern, block);
    if (clear >= reach) return;
    const count = this.collect(pattern, block, clear);
    const list = 8 * this.list.at;
    for (let slot = ranges[2 * block]; slot < ranges[2 * block + 1]; slot++) {
      const x = positions[3 * slot];
      const y = positions[3 * slot + 1];
      const z = positions[3 * slot + 2];
      near.centreOn(x, y, z, reach);
      if (near.clearance === Infinity) continue;
      const own = pattern.before[slot + 1] - pattern.before[slot];
      const listed = routines.listPairs(x, y, z, 8 * this.sites.at, count, near.clearance, reach * reach, list);
      routines.correctPairs(own, list, listed, count, 8 * near.rings.at, 8 * near.edges.at, 8 * this.table.at);
    }
  }

  /** Gathers the edges near a block, and gives a distance that none of its sites is nearer to them than. */
  private clearanceOf({ tree: { boxes } }: Pattern, block: number): number {
    const { near, reach } = this;
    const box = 6 * block;
    const x = (boxes[box] + boxes[box + 3]) / 2;
    const y = (boxes[box + 1] + boxes[box + 4]) / 2;
    const z = (boxes[box + 2] + boxes[box + 5]) / 2;
    const radius = Math.sqrt((x - boxes[box]) ** 2 + (y - boxes[box + 1]) ** 2 + (z - boxes[box + 2]) ** 2);
    // The middle of a box on the globe is under the ground, so its distance to the border is less sure.
    const margin = this.border.ellipsoid ? 2 * radius : radius;
    near.gather(x, y, z, reach + margin);
    near.centreOn(x, y, z, reach + margin);
    near.narrow();
    return Math.sqrt(near.clearance) - margin;
  }

  private bandOf(squared: number): number {
    const { count, first, step } = this.bands;
    return Math.min(count - 1, Math.max(0, Math.ceil((Math.sqrt(squared) - first) / step)));
  }

  /**
   * Copies the sites that may be within reach of a block, and gives how many. To correct, they are those that may be beyond
   * the distance `clear`. To count, they are its own and, twice over, the later ones. A node that lies in one band of the
   * whole block is then added at once, so that a dense knot of points does not cost its square.
   */
  private collect(pattern: Pattern, block: number, clear: number | null): number {
    const { boxes, ranges, firstLeaf } = pattern.tree;
    const { before } = pattern;
    const { pending } = this;
    const box = 6 * block;
    const start = ranges[2 * block];
    const end = ranges[2 * block + 1];
    const own = before[end] - before[start];
    const limit = this.reach * this.reach;
    const least = clear !== null && clear > 0 ? clear * clear : -1;
    this.count = 0;
    pending[0] = 1;
    for (let depth = 1; depth > 0; ) {
      const node = pending[--depth];
      const from = ranges[2 * node];
      const to = ranges[2 * node + 1];
      if (clear === null && to <= start) continue;
      let nearest = 0;
      let farthest = 0;
      for (let axis = 0; axis < 3; axis++) {
        const above = boxes[6 * node + axis] - boxes[box + 3 + axis];
        const below = boxes[box + axis] - boxes[6 * node + 3 + axis];
        if (above > 0) nearest += above * above;
        if (below > 0) nearest += below * below;
        farthest += above > below ? below * below : above * above;
      }
      if (nearest > limit || farthest < least) continue;
      const isLater = clear === null && from >= end;
      if (isLater && farthest < limit && this.bandOf(nearest) === this.bandOf(farthest)) {
        const at = this.table.at + SUMS + 2 * this.bandOf(nearest);
        heap.doubles[at] += 2 * own * (before[to] - before[from]);
      } else if (node >= firstLeaf) this.copy(pattern, from, to, isLater ? 2 : 1);
      else {
        pending[depth++] = 2 * node + 1;
        pending[depth++] = 2 * node;
      }
    }
    // An odd count is made even by a site without points.
    if (this.count % 2) this.copy(pattern, start, start + 1, 0);
    if (5 * (this.count + 2) > this.list.length) this.list.resize(8 * (this.count + 2));
    return this.count;
  }

  private copy({ tree: { positions }, before }: Pattern, from: number, to: number, times: number): void {
    const needed = 4 * (this.count + to - from + 1);
    if (needed > this.sites.length) this.sites.resize(2 * needed);
    const start = this.sites.at;
    const { doubles } = heap;
    for (let slot = from, k = this.count; slot < to; slot++, k++) {
      const at = start + 4 * k - 3 * (k & 1);
      doubles[at] = positions[3 * slot];
      doubles[at + 2] = positions[3 * slot + 1];
      doubles[at + 4] = positions[3 * slot + 2];
      doubles[at + 6] = times * (before[slot + 1] - before[slot]);
    }
    this.count += to - from;
  }
}
