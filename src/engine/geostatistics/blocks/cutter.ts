// Halves a block until its pieces are small beside the samples' spacing, the range, and the cells of any drift. The
// cuts follow from the block and the model alone, so a block has one result whatever others there are.

import type { IndexedSamples } from "../../interpolation/samples.js";
import { bisect } from "../../math/minimize.js";
import { type KdTree, squaredDistanceToBox } from "../../space/search/kd-tree.js";
import { NearestSearch } from "../../space/search/nearest.js";
import { type Semivariogram, semivarianceFunction } from "../model/semivariogram.js";
import type { Chart } from "./chart.js";
import { type Footprint, halves } from "./footprint.js";
import { Nodes } from "./nodes.js";

/** A piece's side is at most this share of the distance to its fourth nearest sample, which is about half their spacing. */
const [SPACING_SHARE, SPACING_RANK] = [0.55, 4];
/** That holds down to a least weight. A block may have so many pieces, and more for each sample, up to a point. */
const [BASE_PIECES, PIECES_PER_SAMPLE, MOST_EXTRA_PIECES] = [64, 8, 4096];
/** A sample within this many sides of a piece's centre makes a cusp in it. The piece is then cut down to a share of the block's side. */
const [CUSP_REACH, CUSP_SHARE] = [0.8, 0.3];
/** A piece that fills less than this share of its parallelogram is bent or in parts, and four nodes do not describe it. */
const LEAST_FILL = 0.8;
/** The least weights down to which pieces are cut for the range, for their shape, and for a drift's cells. */
const LEAST_WEIGHT = { range: 1 / 16, shape: 1 / 32, drift: 1 / 4096 };
/** Parts that lie this many halvings apart have nothing more to tell. */
const MOST_CUTS = 48;

/** Counts the samples within a distance of a place. */
export function countWithin(tree: KdTree, place: Float64Array, radius: number, node = 1): number {
  const { boxes, ranges, positions, firstLeaf } = tree;
  if (squaredDistanceToBox(boxes, node, place[0], place[1], place[2]) > radius * radius) return 0;
  if (node < firstLeaf)
    return countWithin(tree, place, radius, 2 * node) + countWithin(tree, place, radius, 2 * node + 1);
  let count = 0;
  for (let at = 3 * ranges[2 * node]; at < 3 * ranges[2 * node + 1]; at += 3) {
    const squared =
      (positions[at] - place[0]) ** 2 + (positions[at + 1] - place[1]) ** 2 + (positions[at + 2] - place[2]) ** 2;
    if (squared <= radius * radius) count++;
  }
  return count;
}

const lengthAt = (vectors: Float64Array, at: number): number =>
  Math.sqrt(vectors[at] ** 2 + vectors[at + 1] ** 2 + vectors[at + 2] ** 2);

export class Cutter {
  readonly nodes = new Nodes();
  private readonly tree: KdTree;
  private readonly nearest: NearestSearch;
  private readonly range: number = Infinity;
  /** Below this length the semivariogram rises by under a quarter of the nugget, which hides a sample's cusp. */
  private readonly smoothLength: number = Infinity;
  private readonly centre = new Float64Array(3);
  private readonly sides = new Float64Array(9);
  /** These are of the block that is being cut. Its least weight is found when it is first needed. */
  private area = 0;
  private side = 0;
  private readonly middle = new Float64Array(3);
  private leastWeight = NaN;

  /** `driftCell` is the side of the drift's cells, in the chart's unit. */
  constructor(
    { tree }: IndexedSamples,
    semivariogram: Semivariogram | null,
    private readonly chart: Chart,
    private readonly driftCell: number,
  ) {
    this.tree = tree;
    this.nearest = new NearestSearch(tree, SPACING_RANK);
    if (!semivariogram) return;
    const { nugget, structures } = semivariogram;
    const semivariance = semivarianceFunction(semivariogram);
    this.range = Math.max(...structures.map(({ minorRange }) => minorRange));
    const rise = (length: number) => semivariance(length, structures[0].direction + 90) - nugget;
    this.smoothLength = bisect((length) => nugget / 4 - rise(length), 0, this.range);
  }

  /** Lays the nodes of some ground between two heights, and returns false if it has no place. */
  cut(ground: Footprint, heights: number[] | null): boolean {
    this.nodes.clear(heights !== null && heights[1] > heights[0]);
    this.area = ground.area;
    this.leastWeight = NaN;
    this.divide(ground, heights, 1, 0);
    return this.nodes.finish();
  }

  /** `layer` is the heights' share of the block's. */
  private divide(ground: Footprint, heights: number[] | null, layer: number, cuts: number): void {
    const { nodes, sides } = this;
    const first = nodes.count;
    nodes.add(this.chart, ground, heights);
    nodes.writeSides(first, sides);
    nodes.writeCentroid(nodes.weights, first, nodes.count, this.centre);
    const level = Math.max(lengthAt(sides, 0), lengthAt(sides, 3));
    const side = Math.max(level, lengthAt(sides, 6));
    if (cuts === 0) {
      this.side = side;
      this.middle.set(this.centre);
    }
    if (cuts === MOST_CUTS || Number.isNaN(side)) return;
    const share = ground.area / this.area;
    const isMisdrawn = this.isMisdrawn(ground, share);
    if (!isMisdrawn && !this.isTooLarge(side, share * layer)) return;
    nodes.count = first;
    if (heights && side > level && !isMisdrawn) {
      const middle = (heights[0] + heights[1]) / 2;
      for (const end of [1, 0]) this.divide(ground, heights.with(end, middle), layer / 2, cuts + 1);
    } else for (const half of halves(ground, this.longerAxis(ground))) this.divide(half, heights, layer, cuts + 1);
  }

  private isMisdrawn({ box, rings, area, xx, xy, yy }: Footprint, share: number): boolean {
    if (share > LEAST_WEIGHT.drift && Math.max(box[2] - box[0], box[3] - box[1]) > 2.001 * this.driftCell) return true;
    return rings !== null && share > LEAST_WEIGHT.shape && area < LEAST_FILL * 12 * Math.sqrt(xx * yy - xy * xy);
  }

  private isTooLarge(side: number, weight: number): boolean {
    const { nearest, centre } = this;
    if (side > this.range / 2 && weight > LEAST_WEIGHT.range) return true;
    nearest.find(centre[0], centre[1], centre[2], SPACING_RANK, -1, (side / SPACING_SHARE) ** 2);
    if (nearest.count === 0) return false;
    const mayHaveCusp = side > this.smoothLength && side > CUSP_SHARE * this.side;
    if (mayHaveCusp && nearest.squaredDistances[0] < (CUSP_REACH * side) ** 2) return true;
    if (nearest.count < Math.min(SPACING_RANK, this.tree.count)) return false;
    if (weight > 1 / BASE_PIECES) return true;
    if (Number.isNaN(this.leastWeight)) {
      const held = countWithin(this.tree, this.middle, 0.6 * this.side);
      this.leastWeight = 1 / (BASE_PIECES + held + Math.min(MOST_EXTRA_PIECES, PIECES_PER_SAMPLE * held));
    }
    return weight > this.leastWeight;
  }

  /** Along x or y, as measured on the ground. Each is taken in two steps, since a box may go round the world. */
  private longerAxis({ box: [west, south, east, north] }: Footprint): number {
    const { chart, sides, centre } = this;
    const [x, y] = [(west + east) / 2, (south + north) / 2];
    chart(x, y, centre, 0);
    function distanceTo(across: number, up: number): number {
      chart(across, up, sides, 0);
      for (let axis = 0; axis < 3; axis++) sides[axis] -= centre[axis];
      return lengthAt(sides, 0);
    }
    return Number(distanceTo(x, south) + distanceTo(x, north) > distanceTo(west, y) + distanceTo(east, y));
  }
}
