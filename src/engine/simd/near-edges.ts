// Ripley's (1977) isotropic edge correction: a pair weighs one over the share of its circle that lies in the window.

import { squaredDistanceToBox } from "../space/search/kd-tree.js";
import { Compass } from "../space/sphere/positions.js";
import type { Border } from "../statistics/ripley/border.js";
import { HeapArray, heap } from "./heap.js";

/** The edges near a centre are listed for up to this many rings around it, so that a circle tries only those that may cross it. */
const MAX_RINGS = 256;
/** So few edges share one ring, for which circles are taken two at a time. */
const FEW_EDGES = 6;

// An edge as its centre sees it: the squared distances to its start, its end and its nearest point; its direction; and
// how far to the right of the centre its line passes.
const [START, END, NEAREST, ALONG_X, ALONG_Y, OFFSET, FIELDS] = [0, 1, 2, 3, 4, 5, 6];

/** The border as one centre after another sees it, laid out for the routine `correctPairs`. */
export class NearEdges {
  readonly edges = new HeapArray(FIELDS * FEW_EDGES);
  readonly rings = new HeapArray(FEW_EDGES + 2);
  /** The squared distance from the centre to the border, or at least the squared reach. */
  clearance = Infinity;
  /** How many edges `gather` found. */
  gathered = 0;
  private readonly compass: Compass;
  private readonly near: Int32Array;
  /** The places in `near` of the edges that the centre reaches. */
  private readonly kept: Int32Array;
  private count = 0;
  private readonly next = new Int32Array(MAX_RINGS + 1);
  private words = new Int32Array(heap.doubles.buffer);

  constructor(private readonly border: Border) {
    this.compass = new Compass(border.ellipsoid);
    this.near = new Int32Array(border.tree.count);
    this.kept = new Int32Array(border.tree.count);
  }

  /** Finds the edges that may be within reach of a place. Centres nearby then look only at those. */
  gather(x: number, y: number, z: number, reach: number): void {
    const { boxes, ranges, ids, firstLeaf } = this.border.tree;
    const pending = [1];
    this.gathered = 0;
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (squaredDistanceToBox(boxes, node, x, y, z) > reach * reach) continue;
      if (node < firstLeaf) pending.push(2 * node, 2 * node + 1);
      else
        for (let slot = ranges[2 * node]; slot < ranges[2 * node + 1]; slot++) this.near[this.gathered++] = ids[slot];
    }
  }

  /** Lays the gathered edges on a plane around a centre. On the globe, that plane keeps every chord and bearing from it. */
  centreOn(x: number, y: number, z: number, reach: number): void {
    const { near, compass } = this;
    if (FIELDS * this.gathered > this.edges.length) this.edges.resize(2 * FIELDS * this.gathered);
    const start = this.edges.at;
    const edges = heap.doubles;
    const { ends, ellipsoid } = this.border;
    compass.moveTo(x, y, z);
    this.clearance = Infinity;
    this.count = 0;
    for (let k = 0; k < this.gathered; k++) {
      const end = 6 * near[k];
      let x0 = ends[end] - x;
      let y0 = ends[end + 1] - y;
      let x1 = ends[end + 3] - x;
      let y1 = ends[end + 4] - y;
      const z0 = ends[end + 2] - z;
      const z1 = ends[end + 5] - z;
      const toStart = x0 * x0 + y0 * y0 + z0 * z0;
      const toEnd = x1 * x1 + y1 * y1 + z1 * z1;
      if (ellipsoid) {
        const east0 = compass.eastward(x0, y0);
        const north0 = compass.northward(x0, y0, z0);
        const east1 = compass.eastward(x1, y1);
        const north1 = compass.northward(x1, y1, z1);
        const stretch0 = Math.sqrt(toStart / (east0 * east0 + north0 * north0 || 1));
        const stretch1 = Math.sqrt(toEnd / (east1 * east1 + north1 * north1 || 1));
        x0 = stretch0 * east0;
        y0 = stretch0 * north0;
        x1 = stretch1 * east1;
        y1 = stretch1 * north1;
      }
      const length = Math.sqrt((x1 - x0) * (x1 - x0) + (y1 - y0) * (y1 - y0));
      if (length === 0) continue;
      const alongX = (x1 - x0) / length;
      const alongY = (y1 - y0) / length;
      const offset = x0 * alongY - y0 * alongX;
      const passes = x0 * alongX + y0 * alongY < 0 && x1 * alongX + y1 * alongY > 0;
      const nearest = Math.min(toStart, toEnd, passes ? offset * offset : Infinity);
      if (nearest >= reach * reach) continue;
      this.kept[this.count] = k;
      const at = start + FIELDS * this.count++;
      edges[at + START] = toStart;
      edges[at + END] = toEnd;
      edges[at + NEAREST] = nearest;
      edges[at + ALONG_X] = alongX;
      edges[at + ALONG_Y] = alongY;
      edges[at + OFFSET] = offset;
      if (nearest < this.clearance) this.clearance = nearest;
    }
    if (this.count > 0) this.listByRing(reach);
  }

  /** Forgets the gathered edges that were beyond the reach of the last centre. */
  narrow(): void {
    for (let k = 0; k < this.count; k++) this.near[k] = this.near[this.kept[k]];
    this.gathered = this.count;
  }

  /**
   * A counting sort, in which an edge stands under every ring that it meets. `rings` gets the number of rings in a unit of
   * distance, and then as 32-bit byte offsets where each ring's list starts, and the lists.
   */
  private listByRing(reach: number): void {
    const { count, next } = this;
    const rings = count <= FEW_EDGES ? 1 : Math.min(count, MAX_RINGS);
    const perUnit = (rings - 1) / reach;
    const edges = this.edges.at;
    const { doubles } = heap;
    const firstRing = (at: number) => (Math.sqrt(doubles[edges + at + NEAREST]) * perUnit) | 0;
    const lastRing = (at: number) =>
      Math.min(rings - 1, Math.sqrt(Math.max(doubles[edges + at + START], doubles[edges + at + END])) * perUnit) | 0;
    for (let ring = 0; ring <= rings; ring++) next[ring] = 0;
    for (let at = 0; at < FIELDS * count; at += FIELDS)
      for (let ring = firstRing(at), last = lastRing(at); ring <= last; ring++) next[ring + 1]++;
    next[0] = rings + 3;
    for (let ring = 1; ring <= rings; ring++) next[ring] += next[ring - 1];
    if (next[rings] > 2 * this.rings.length) this.rings.resize(next[rings]);
    const start = this.rings.at;
    if (this.words.buffer !== heap.doubles.buffer) this.words = new Int32Array(heap.doubles.buffer);
    const { words } = this;
    heap.doubles[start] = perUnit;
    for (let ring = 0; ring <= rings; ring++) words[2 * start + 2 + ring] = 4 * next[ring];
    for (let at = 0; at < FIELDS * count; at += FIELDS)
      for (let ring = firstRing(at), last = lastRing(at); ring <= last; ring++)
        words[2 * start + next[ring]++] = 8 * at;
  }
}
