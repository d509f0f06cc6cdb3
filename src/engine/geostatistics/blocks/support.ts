import type { Span } from "../../simd/span.js";
import type { SemivariogramCovariance } from "../model/covariance.js";
import type { Support } from "../system/system.js";
import type { SystemRows } from "../system/system-rows.js";
import { extensionVariance } from "./extension.js";
import type { Nodes } from "./nodes.js";
import { PairSum } from "./sum-variance.js";

/** Where the samples tell almost all that the nodes can, this share of what the nodes cannot tell is left as the variance. */
const LEAST_SHARE = 0.1;

/** A weighted mean over a block's nodes, or over one of its pieces, as the solver's target. */
export class NodeSupport implements Support {
  /** After `varianceUnder`, the least that the kriging variance can be, in units of the covariance's scale. */
  least = 0;
  private weights: Float64Array = new Float64Array(0);
  private from = 0;
  private to = 0;
  private total = 1;
  private hasVariance = true;
  private variance = 0;
  private measuredBy: SemivariogramCovariance | null = null;
  private sums = new Float64Array(0);
  private readonly sides = new Float64Array(9);

  constructor(
    private readonly nodes: Nodes,
    private readonly pairs = new PairSum(),
  ) {}

  /** Becomes the mean over the whole block, with weights that sum to 1. */
  over(weights: Float64Array, wantsVariance = true): this {
    this.overPart(weights, 0, this.nodes.count, 1);
    this.hasVariance = wantsVariance;
    return this;
  }

  /** Becomes the mean over some nodes, whose weights sum to `total`. Only its kriging weights then mean anything. */
  overPart(weights: Float64Array, from: number, to: number, total: number): this {
    this.weights = weights;
    this.from = from;
    this.to = to;
    this.total = total;
    this.hasVariance = false;
    this.measuredBy = null;
    return this;
  }

  fill(covariance: SemivariogramCovariance, rows: SystemRows, out: Span): void {
    const { positions } = this.nodes;
    const { size } = rows;
    if (this.sums.length < size) this.sums = new Float64Array(rows.capacity);
    const { sums } = this;
    sums.fill(0, 0, size);
    for (let node = this.from; node < this.to; node++) {
      rows.aimAt(positions[3 * node], positions[3 * node + 1], positions[3 * node + 2]);
      covariance.fill(rows, rows.target, size, out);
      out.addTo(sums, this.weights[node] / this.total, size);
    }
    out.write(sums, size);
  }

  varianceUnder(covariance: SemivariogramCovariance): number {
    if (!this.hasVariance) return 0;
    if (covariance !== this.measuredBy || covariance.turnsWithPlace) {
      const { positions, count } = this.nodes;
      this.variance = this.withoutExtension(
        covariance,
        this.pairs.variance(covariance, positions, this.weights, count),
      );
      this.measuredBy = covariance;
    }
    return this.variance;
  }

  /** Turns the variance of a sum over all the nodes into that of the same sum over their pieces. */
  withoutExtension(covariance: SemivariogramCovariance, variance: number): number {
    const { nodes, weights, sides } = this;
    let extension = 0;
    for (let first = 0; first < nodes.count; first += nodes.perPiece) {
      let weight = 0;
      for (let node = first; node < first + nodes.perPiece; node++) weight += weights[node];
      nodes.writeSides(first, sides);
      extension += weight * weight * extensionVariance(covariance, sides);
    }
    this.least = LEAST_SHARE * Math.min(extension, Math.abs(variance - extension));
    return Math.max(this.least, variance - extension);
  }
}
