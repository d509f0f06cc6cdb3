// Sums over each point's neighbours within several distances. See assembly/bands.ts.
import type { KdTree } from "../space/search/kd-tree.js";
import { type Metric, NearRuns } from "../space/search/within.js";
import { HeapArray, heap, roundUp, routines } from "./heap.js";

/** The points of so many leaves share one copy of their candidates. More would leave too many of those out of reach. */
const LEAVES_TOGETHER = 4;

export class BandSums {
  /** After `find`, each band's sum. The counts are set only if each slot has one value. */
  readonly totals: Float64Array;
  readonly counts: Float64Array;
  private readonly near: NearRuns;
  /** The bands' limits, and after them the routine's results. */
  private readonly bands: HeapArray;
  private readonly copy = new HeapArray(0);
  private readonly padded: number;
  private room = 0;
  /** A slot's place in the copy is this much higher, if it is one of the points that share it. */
  private shift = 0;

  /** The `edges` ascend. `values` has a number for each slot, or if they are `isByBand` one for each of its bands. */
  constructor(
    private readonly tree: KdTree,
    private readonly metric: Metric,
    private readonly edges: Float64Array,
    private readonly values: Float64Array,
    private readonly isByBand: boolean,
  ) {
    this.totals = new Float64Array(edges.length);
    this.counts = new Float64Array(edges.length);
    this.near = new NearRuns(tree, LEAVES_TOGETHER);
    this.padded = roundUp(edges.length, 4);
    this.bands = new HeapArray(3 * this.padded);
    const limits = edges.map((edge) => (metric === "manhattan" ? edge : edge * edge));
    this.bands
      .view(0, this.padded)
      .fill(limits[limits.length - 1])
      .set(limits);
  }

  /** It is fastest when slots are visited in order. */
  find(slot: number): void {
    const { edges, totals, counts, padded } = this;
    if (this.near.moveTo(slot, edges[edges.length - 1])) this.copyCandidates(slot);
    const [copy, bands] = [this.copy.at, this.bands.at];
    routines.sumBands(
      8 * copy,
      this.room,
      this.near.count,
      slot + this.shift,
      this.metric === "manhattan",
      8 * bands,
      edges.length,
      8 * (copy + 6 * this.room),
      this.isByBand,
      8 * (bands + padded),
    );
    const { doubles } = heap;
    for (let band = 0; band < edges.length; band++) {
      const at = bands + padded + band + (band & ~3);
      totals[band] = doubles[at];
      counts[band] = doubles[at + 4];
    }
  }

  private copyCandidates(own: number): void {
    const { near, copy, values } = this;
    const { positions } = this.tree;
    const width = this.isByBand ? this.edges.length : 1;
    const room = roundUp(near.count + 1, 2);
    const needed = (6 + width) * room + 4;
    if (copy.length < needed) copy.resize(Math.ceil(1.5 * needed));
    const { at } = copy;
    const { doubles } = heap;
    for (let run = 0, place = at, value = at + 6 * room; run < near.length; run += 2) {
      const from = near.runs[run];
      const to = near.runs[run + 1];
      if (from <= own && own < to) this.shift = place - at - from;
      for (let slot = from; slot < to; slot++, place++) {
        doubles[place] = positions[3 * slot];
        doubles[place + room] = positions[3 * slot + 1];
        doubles[place + 2 * room] = positions[3 * slot + 2];
      }
      for (let i = width * from; i < width * to; i++) doubles[value++] = values[i];
    }
    this.room = room;
  }
}
