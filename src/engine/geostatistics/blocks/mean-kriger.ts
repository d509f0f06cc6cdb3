// Kriges a weighted mean of the scores over a block. A small block is the target of one neighbourhood. A large one is
// kriged piece by piece, each from its own, and its variance is that of the error which all their weights make together.

import type { IndexedSamples } from "../../interpolation/samples.js";
import { dot } from "../../math/vectors.js";
import { sectorCount } from "../../space/neighborhood/sectors.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import { ALL_SAMPLES_LIMIT, Kriger, type KrigerSettings } from "../predict/kriger.js";
import { countWithin } from "./cutter.js";
import type { Nodes } from "./nodes.js";
import { MOST_PAIRED, PairSum, sequentialVariance } from "./sum-variance.js";
import { NodeSupport } from "./support.js";

/** A patch's rows serve a block that has no more than this many samples within so many times its radius. */
const [MOST_NEAR, NEAR] = [12, 1.5];

/** Gives one covariate at one of the block's nodes. */
export type NodeDrift = (covariate: number, node: number) => number;

export class MeanKriger {
  mean = NaN;
  variance = NaN;
  /** It also serves for single nodes, from the same patches. */
  readonly kriger: Kriger;
  private readonly pairs = new PairSum();
  private readonly support: NodeSupport;
  private readonly covariance: SemivariogramCovariance;
  private readonly centroid = new Float64Array(3);
  /** The samples that a large block has used so far, with their weights, in the order in which it met them. */
  private readonly used = new Map<number, number>();
  private rowWeights = new Float64Array(0);

  constructor(
    private readonly settings: KrigerSettings,
    private readonly scores: IndexedSamples,
    private readonly nodes: Nodes,
  ) {
    this.kriger = new Kriger(settings, scores);
    this.support = new NodeSupport(nodes, this.pairs);
    this.covariance = new SemivariogramCovariance(settings.semivariogram, scores.ellipsoid);
  }

  /** Sets the mean, and the variance if it is wanted, under weights that sum to 1. Returns false if any part has no neighbours. */
  krige(weights: Float64Array, drift: NodeDrift, wantsVariance: boolean): boolean {
    const { kriger, support, centroid, nodes } = this;
    if (!this.isOneTarget()) return this.krigePieces(weights, drift, wantsVariance);
    this.aimAt(weights, drift, 0, nodes.count);
    if (!kriger.krige(centroid[0], centroid[1], centroid[2], -1, support.over(weights, wantsVariance))) return false;
    this.mean = kriger.mean;
    this.variance = Math.max(kriger.variance, support.least * this.covariance.scale);
    return true;
  }

  /** A classical search is made from the centroid, as other programs do, unless the block outgrows what it finds. */
  private isOneTarget(): boolean {
    const { count, perPiece, centroid, radius } = this.nodes;
    const { search } = this.settings;
    const { tree } = this.scores;
    if (count > MOST_PAIRED || radius > (search?.radius ?? Infinity)) return false;
    if (count === perPiece) return true;
    if (search) return countWithin(tree, centroid, radius) <= search.maxNeighbors * sectorCount(search.sectorType);
    return tree.count <= ALL_SAMPLES_LIMIT || countWithin(tree, centroid, NEAR * radius) <= MOST_NEAR;
  }

  /** The drift is linear, so its mean over some nodes is that at their mean position and covariates. Returns their weight. */
  private aimAt(weights: Float64Array, drift: NodeDrift, from: number, to: number): number {
    const { covariates } = this.kriger;
    const total = this.nodes.writeCentroid(weights, from, to, this.centroid);
    for (let k = 0; k < covariates.length; k++) {
      let sum = 0;
      for (let node = from; node < to; node++) sum += weights[node] * drift(k, node);
      covariates[k] = sum / total;
    }
    return total;
  }

  private krigePieces(weights: Float64Array, drift: NodeDrift, wantsVariance: boolean): boolean {
    const { kriger, support, centroid, nodes } = this;
    const trend = this.settings.search ? undefined : this.settings.trend;
    const leftOver = new Float64Array(trend?.coefficients.length ?? 0);
    let mean = 0;
    this.used.clear();
    for (let from = 0, to = nodes.perPiece; from < nodes.count; from = to, to += nodes.perPiece) {
      const weight = this.aimAt(weights, drift, from, to);
      if (weight === 0) continue;
      if (!kriger.krige(centroid[0], centroid[1], centroid[2], -1, support.overPart(weights, from, to, weight)))
        return false;
      mean += weight * (kriger.mean - this.settings.mean);
      if (wantsVariance) this.noteWeights(weight, leftOver);
    }
    this.mean = this.settings.mean + mean;
    if (!wantsVariance) return true;
    this.variance = this.errorVariance(weights);
    for (const [i, a] of leftOver.entries())
      for (const [j, b] of leftOver.entries())
        this.variance += a * b * (trend?.covariance[i * leftOver.length + j] ?? 0);
    return true;
  }

  /** Adds a piece's weights to the samples', and the drift that they leave to the trend to `leftOver`. */
  private noteWeights(weight: number, leftOver: Float64Array): void {
    const { used } = this;
    const { plan, voices } = this.kriger;
    for (let voice = 0; voice < voices; voice++) {
      const { rows, systems, drift, targetDrift } = plan.krigers[voice];
      if (this.rowWeights.length < rows.size) this.rowWeights = new Float64Array(rows.capacity);
      const { rowWeights } = this;
      const share = weight * plan.weights[voice];
      systems[0].lastWeights(rowWeights);
      for (let row = 0; row < rows.size; row++)
        used.set(rows.slots[row], (used.get(rows.slots[row]) ?? 0) + share * rowWeights[row]);
      for (let k = 0; k < leftOver.length; k++)
        leftOver[k] += share * (targetDrift[k] - dot(drift[k], rowWeights, rows.size));
    }
  }

  /** The variance of the sum over the nodes less that over the samples. Only the samples have a nugget. */
  private errorVariance(nodeWeights: Float64Array): number {
    const { nodes, covariance, used } = this;
    const { semivariogram } = this.settings;
    const { tree, ellipsoid, errorVariances } = this.scores;
    const count = nodes.count + used.size;
    const [positions, weights] = [new Float64Array(3 * count), new Float64Array(count)];
    positions.set(nodes.positions.subarray(0, 3 * nodes.count));
    weights.set(nodeWeights.subarray(0, nodes.count));
    let noise = 0;
    let at = nodes.count;
    for (const [slot, weight] of used) {
      for (let axis = 0; axis < 3; axis++) positions[3 * at + axis] = tree.positions[3 * slot + axis];
      weights[at++] = -weight;
      noise += weight * weight * (semivariogram.nugget + (errorVariances?.[slot] ?? 0));
    }
    if (covariance.turnsWithPlace) covariance.turnTo(nodes.centroid[0], nodes.centroid[1], nodes.centroid[2]);
    const ofNodes =
      count <= MOST_PAIRED
        ? this.pairs.variance(covariance, positions, weights, count)
        : sequentialVariance(semivariogram, ellipsoid, positions, weights) / covariance.scale;
    return noise + covariance.scale * this.support.withoutExtension(covariance, ofNodes);
  }
}
