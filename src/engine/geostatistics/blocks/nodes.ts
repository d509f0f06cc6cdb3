// A block's mean is a weighted sum over nodes. The block is cut into pieces, and each piece has two nodes along each of
// its sides, which keep its area, centroid and second moments. For a rectangle that is Gauss's rule.

import type { Chart } from "./chart.js";
import type { Footprint } from "./footprint.js";

/** Two nodes lie this share of a side from its middle. */
export const GAUSS_OFFSET = 1 / Math.sqrt(12);

/** Nodes are kept this far apart, relative to their coordinates and to their piece, so that no two count as one place. */
const [LEAST_OF_COORDINATES, LEAST_OF_PIECE] = [1e-12, 1e-6];

export class Nodes {
  count = 0;
  /** A level piece has four nodes, and one with a thickness eight. */
  perPiece = 4;
  /** x, y and z of each node, and its two coordinates on the chart. */
  positions: Float64Array = new Float64Array(3 * 64);
  places: Float64Array = new Float64Array(2 * 64);
  /** Each node's share of the block, up to a factor until `finish`. */
  weights: Float64Array = new Float64Array(64);
  readonly centroid = new Float64Array(3);
  /** The root mean square of the nodes' distances from the centroid, and the greatest. */
  spread = 0;
  radius = 0;

  clear(hasThickness: boolean): void {
    this.count = 0;
    this.perPiece = hasThickness ? 8 : 4;
  }

  /** Adds the nodes of some ground between two heights, which are null in two dimensions. */
  add(chart: Chart, { area, x, y, xx, xy, yy }: Footprint, heights: number[] | null): void {
    if (this.count + this.perPiece > this.weights.length) this.grow();
    const { positions, places, weights } = this;
    // The first side follows the ground's longer axis, and the second is level or upright. Together they are a Cholesky factor.
    const isWide = xx >= yy;
    const least = LEAST_OF_COORDINATES * (Math.abs(x) + Math.abs(y));
    const long = Math.max(least, Math.sqrt(isWide ? xx : yy));
    const slant = xy / long;
    const short = Math.max(least, LEAST_OF_PIECE * long, Math.sqrt(Math.max(0, (isWide ? yy : xx) - slant * slant)));
    const thickness = heights ? heights[1] - heights[0] : 0;
    for (let corner = 0; corner < this.perPiece; corner++) {
      const node = this.count++;
      const sign = corner & 1 ? 1 : -1;
      const across = sign * slant + (corner & 2 ? short : -short);
      places[2 * node] = x + (isWide ? sign * long : across);
      places[2 * node + 1] = y + (isWide ? across : sign * long);
      weights[node] = area * (thickness || 1) * chart(places[2 * node], places[2 * node + 1], positions, 3 * node);
      if (heights)
        positions[3 * node + 2] = heights[0] + thickness * (0.5 + (corner & 4 ? GAUSS_OFFSET : -GAUSS_OFFSET));
    }
  }

  /** Writes the sides of the piece that starts at a node, as vectors: two level ones, and then the upright one or zeros. */
  writeSides(first: number, out: Float64Array): void {
    const { positions } = this;
    for (let side = 0; side < 3; side++)
      for (let axis = 0, from = 3 * first, to = from + (3 << side); axis < 3; axis++)
        out[3 * side + axis] =
          1 << side < this.perPiece ? (positions[to + axis] - positions[from + axis]) / (2 * GAUSS_OFFSET) : 0;
  }

  /** Writes the weighted mean of the positions from one node up to another, and returns their weight. */
  writeCentroid(weights: Float64Array, from: number, to: number, out: Float64Array): number {
    const { positions } = this;
    let total = 0;
    for (let node = from; node < to; node++) total += weights[node];
    for (let axis = 0; axis < 3; axis++) {
      let sum = 0;
      for (let node = from; node < to; node++) sum += weights[node] * positions[3 * node + axis];
      out[axis] = sum / total;
    }
    return total;
  }

  /** Brings the weights to a sum of 1, and measures the block. Returns false if it has no place. */
  finish(): boolean {
    const { count, positions, weights, centroid } = this;
    const total = this.writeCentroid(weights, 0, count, centroid);
    let [mean, most] = [0, 0];
    for (let node = 0; node < count; node++) {
      weights[node] /= total;
      let squared = 0;
      for (let axis = 0; axis < 3; axis++) squared += (positions[3 * node + axis] - centroid[axis]) ** 2;
      mean += weights[node] * squared;
      most = Math.max(most, squared);
    }
    this.spread = Math.sqrt(mean);
    this.radius = Math.sqrt(most);
    return total > 0 && Number.isFinite(mean);
  }

  private grow(): void {
    for (const name of ["positions", "places", "weights"] as const) {
      const longer = new Float64Array(2 * this[name].length);
      longer.set(this[name]);
      this[name] = longer;
    }
  }
}
