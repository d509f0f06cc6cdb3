// The mean of the values over a block, and its distribution.

import type { Distribution, Fallbacks } from "../../interpolation/predictor.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { Mixture } from "../predict/mixture.js";
import type { KrigingSettings } from "../predict/predictor.js";
import { widen } from "../predict/widening.js";
import { createTransform, type Transform, WIDEST_DEVIATION } from "../transform/transform.js";
import { MeanKriger, type NodeDrift } from "./mean-kriger.js";
import type { Nodes } from "./nodes.js";
import { curveTransform, ValueCurve } from "./value-curve.js";
import { type BlockWidening, widenBlock } from "./widening.js";

/** Predicts the block whose nodes were laid last. See `Predictor`. */
export interface BlockPredictor {
  predict(drift: NodeDrift): number;
  readonly distribution: Distribution | null;
  restart(): void;
  readonly fallbacks: Fallbacks;
}

/** A score that is as good as known still needs a slope. */
const LEAST_DEVIATION = 1e-7;
/** Over ground far wider than they reach, the errors' squared correlations sum to this share of their plain ones: ¼ for an exponential, ½ for a cone. */
const WIDE_DECAY = 1 / 3;

export class KrigedBlocks implements BlockPredictor {
  readonly distribution = new Mixture();
  readonly fallbacks: Fallbacks;
  private readonly means: MeanKriger;
  private readonly transform: Transform;
  private readonly curve = new ValueCurve();
  /** How much the nodes share is as uncertain as the block's variance, so there is a narrow part and a wide one. */
  private readonly parts = [curveTransform(this.curve), curveTransform(this.curve)];
  private readonly moments = new Float64Array(2);
  private readonly widened = new Float64Array(2);
  private slopes = new Float64Array(0);

  constructor(
    private readonly settings: KrigingSettings,
    private readonly scores: IndexedSamples,
    private readonly nodes: Nodes,
    private readonly sizes: BlockWidening | null,
    private readonly wantsSpread: boolean,
  ) {
    this.means = new MeanKriger(settings, scores, nodes);
    this.fallbacks = this.means.kriger.fallbacks;
    this.transform = createTransform(settings.transform);
  }

  restart(): void {
    this.means.kriger.restart();
  }

  predict(drift: NodeDrift): number {
    const { means } = this;
    if (this.settings.transform.type !== "none") return this.predictValues(drift);
    if (!means.krige(this.nodes.weights, drift, this.wantsSpread)) return NaN;
    if (!this.wantsSpread) return means.mean;
    this.setNormals(means.mean, this.widen(means.variance));
    return means.mean;
  }

  /** Gives the true squared error at a block's kriging variance, and leaves its spread in `widened`. */
  private widen(variance: number): number {
    const { sizes, widened } = this;
    const { widening, semivariogram } = this.settings;
    widened.fill(0);
    if (!widening || variance === 0) return variance;
    if (sizes) widenBlock(sizes, this.nodes.spread, variance, widened);
    else {
      // A misfit's errors were seen only at points, so a block takes the ratio of a point that is as well known.
      widen(widening, variance + semivariogram.nugget, widened);
      widened[0] *= variance / (variance + semivariogram.nugget);
    }
    return widened[0];
  }

  private setNormals(mean: number, variance: number): void {
    const { distribution } = this;
    const spread = this.widened[1];
    distribution.clear();
    distribution.add(spread > 0 ? 0.5 : 1, mean, variance * (1 - spread));
    if (spread > 0) distribution.add(0.5, mean, variance * (1 + spread));
    distribution.standardError = Math.sqrt(variance);
  }

  private setCurves(mean: number, variance: number): void {
    const { distribution, parts } = this;
    const spread = this.widened[1];
    const square = this.curve.settle(mean, variance);
    distribution.clear();
    for (let k = 0, count = spread > 0 ? 2 : 1; k < count; k++) {
      parts[k].use(square * (1 + (2 * k - 1) * spread));
      distribution.add(1 / count, 0, 1, parts[k]);
    }
    distribution.standardError = Math.sqrt(variance);
  }

  /**
   * The prediction is the mean of the nodes' own. To first order its error is that of a mean of the scores, each weighted
   * by its value's slope, and that is kriged exactly. It gives the nodes' mean correlation, and the curve gives the rest.
   */
  private predictValues(drift: NodeDrift): number {
    const { means, curve, transform, moments, widened, settings } = this;
    const { count, positions, weights } = this.nodes;
    const { kriger } = means;
    const { type } = settings.transform;
    if (this.slopes.length < count) this.slopes = new Float64Array(weights.length);
    const { slopes } = this;
    let [mean, slope, deviation, spread] = [0, 0, 0, 0];
    curve.clear();
    for (let node = 0; node < count; node++) {
      for (let k = 0; k < kriger.covariates.length; k++) kriger.covariates[k] = drift(k, node);
      if (!kriger.krige(positions[3 * node], positions[3 * node + 1], positions[3 * node + 2], -1)) return NaN;
      transform.moments(kriger.mean, Math.sqrt(kriger.variance), moments);
      mean += weights[node] * moments[0] * (type === "log" ? Math.exp(-kriger.lagrange) : 1);
      if (!this.wantsSpread) continue;
      if (settings.widening) widen(settings.widening, kriger.variance, widened);
      const own = Math.max(LEAST_DEVIATION, Math.sqrt(settings.widening ? widened[0] : kriger.variance));
      const capped = type === "johnson" ? Math.min(own, WIDEST_DEVIATION) : own;
      slopes[node] = weights[node] * curve.add(weights[node], transform, kriger.mean, capped);
      slope += slopes[node];
      deviation += slopes[node] * own;
      if (settings.widening) spread += weights[node] * widened[1];
    }
    if (!this.wantsSpread) return mean;
    if (!(slope > 0 && slope < Infinity)) {
      // Every node lies deep within one point mass, or else the values have overflowed.
      this.setNormals(mean, slope === 0 ? 0 : Infinity);
      return mean;
    }
    for (let node = 0; node < count; node++) slopes[node] /= slope;
    if (!means.krige(slopes, drift, true)) return NaN;
    curve.expand();
    const atNodes = (deviation / slope) ** 2;
    const correlation = this.widen(means.variance) / atNodes;
    const structured = Math.max(0, 1 - settings.semivariogram.nugget / atNodes);
    const apart = correlation < structured ? (structured - correlation) ** 2 / structured : 0;
    const variance =
      curve.variance(correlation, Math.min(1, correlation + WIDE_DECAY * apart)) + this.modelDoubt(curve, mean, spread);
    this.setCurves(mean, variance);
    return mean;
  }

  /**
   * Through the curve, the mean rests on the nodes' variances and on the histogram, whose errors do not average out. A
   * variance whose logarithm is off by s adds about s²/2 of the curvature, which for n samples is at least 1/n of it.
   */
  private modelDoubt({ curvature, mean }: ValueCurve, predicted: number, spread: number): number {
    const { widening, isMeanEstimated, transform } = this.settings;
    const ofTable = isMeanEstimated && transform.type !== "log" ? 1 / this.scores.tree.count : 0;
    return curvature * Math.max(ofTable, Math.atanh(spread) ** 2 / 2) + (widening ? (mean - predicted) ** 2 : 0);
  }
}
