// Ripley's (1977) isotropic edge correction: a pair weighs one over the share of its circle that lies in the window.

import type { Ellipsoid } from "../../../core/crs.js";
import type { Geometry } from "../../../core/geometry.js";
import { clamp } from "../../math/statistics.js";
import { type KdTree, squaredDistanceToBox } from "../../space/search/kd-tree.js";
import { pathSegments, segmentTree } from "../../space/shapes/segments.js";
import { Compass } from "../../space/sphere/positions.js";

/** No pair weighs more than this, as in spatstat. */
const MAX_WEIGHT = 100;
/** A circle that only touches the border, or crosses the seam at the date line, has arcs that cancel to within this angle. */
const CANCELLED = 1e-4;
/** The edges near a centre are listed for up to this many rings around it, so that a circle tries only those that may cross it. */
const MAX_RINGS = 256;

/** A window's edges, with the inside on their left. */
export interface Border {
  ends: Float64Array;
  tree: KdTree;
  ellipsoid: Ellipsoid | null;
}

/** The outline's outer rings must run counter-clockwise, and its holes clockwise. */
export function borderOf(outline: Geometry, ellipsoid: Ellipsoid | null): Border {
  const { ends } = pathSegments(outline, ellipsoid, { jumps: () => false, maxSegments: Infinity });
  return { ends, tree: segmentTree(ends), ellipsoid };
}

// An edge as its centre sees it: the squared distances to its start, its end and its nearest point; its direction; and
// how far to the right of the centre its line passes.
const [START, END, NEAREST, ALONG_X, ALONG_Y, OFFSET, FIELDS] = [0, 1, 2, 3, 4, 5, 6];

export class EdgeWeights {
  /** The squared distance from the centre to the border, or at least the squared reach. */
  clearance = Infinity;
  /** How many edges `gather` found. */
  gathered = 0;
  private readonly compass: Compass;
  private readonly near: Int32Array;
  private readonly edges: Float64Array;
  private count = 0;
  private ringsPerUnit = 0;
  private readonly ringStarts = new Int32Array(MAX_RINGS + 3);
  private listed = new Int32Array(1024);

  constructor(private readonly border: Border) {
    this.compass = new Compass(border.ellipsoid);
    this.near = new Int32Array(border.tree.count);
    this.edges = new Float64Array(FIELDS * border.tree.count);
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
    const { edges, near, compass } = this;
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
      const at = FIELDS * this.count++;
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

  /**
   * The weight of a neighbour at this distance, which must be within the reach. The arcs inside run from where the border
   * leaves the circle to where it enters, so their angle is the argument of Π entry / exit, as complex numbers. A circle that
   * crosses nothing holds the neighbour, and so is all inside.
   */
  weight(squared: number, distance: number): number {
    const { edges, listed, ringStarts } = this;
    const ring = (distance * this.ringsPerUnit) | 0;
    const scale = 1 / distance;
    let real = 1;
    let imaginary = 0;
    for (let k = ringStarts[ring], last = ringStarts[ring + 1]; k < last; k++) {
      const at = listed[k];
      if (edges[at + NEAREST] >= squared) continue;
      const enters = edges[at + START] >= squared;
      const leaves = edges[at + END] >= squared;
      if (!enters && !leaves) continue;
      const across = scale * edges[at + OFFSET];
      let x: number;
      let y: number;
      const along = Math.sqrt(Math.max(0, 1 - across * across));
      if (enters && leaves) {
        x = 2 * across * across - 1;
        y = -2 * across * along;
      } else {
        const turn = enters ? 1 : -1;
        x = across * edges[at + ALONG_Y] - turn * along * edges[at + ALONG_X];
        y = -turn * across * edges[at + ALONG_X] - along * edges[at + ALONG_Y];
      }
      const product = real * x - imaginary * y;
      imaginary = real * y + imaginary * x;
      real = product;
    }
    const angle = Math.atan2(imaginary, real);
    if (Math.abs(angle) < CANCELLED) return 1;
    return Math.min(MAX_WEIGHT, (2 * Math.PI) / (angle < 0 ? angle + 2 * Math.PI : angle));
  }

  /** A counting sort, in which an edge stands under every ring that it meets. */
  private listByRing(reach: number): void {
    const { edges, ringStarts, count } = this;
    const rings = clamp(count - 1, 1, MAX_RINGS);
    const perUnit = (rings - 0.5) / reach;
    this.ringsPerUnit = perUnit;
    ringStarts.fill(0, 0, rings + 2);
    for (let pass = 0; pass < 2; pass++) {
      for (let at = 0; at < FIELDS * count; at += FIELDS) {
        const last = Math.min(rings - 1, Math.sqrt(Math.max(edges[at + START], edges[at + END])) * perUnit);
        for (let ring = (Math.sqrt(edges[at + NEAREST]) * perUnit) | 0; ring <= last; ring++)
          if (pass === 0) ringStarts[ring + 2]++;
          else this.listed[ringStarts[ring + 1]++] = at;
      }
      if (pass === 1) return;
      for (let ring = 2; ring < rings + 2; ring++) ringStarts[ring] += ringStarts[ring - 1];
      if (ringStarts[rings + 1] > this.listed.length) this.listed = new Int32Array(2 * ringStarts[rings + 1]);
    }
  }
}
