import type { Distribution } from "../../interpolation/predictor.js";
import { normalCdf, normalQuantile } from "../../math/normal.js";
import { clamp, mean, rankIn, variance } from "../../math/statistics.js";
import type { Transform } from "../transform/transform.js";

/** So many values of equal weight stand for a class in its moments. That gives a skewed one's mean to under 1%. */
const ATOMS = 256;

/**
 * A distribution that is known only at some thresholds. Within each class between them, and in the two beyond, it has
 * the shape of the samples' histogram (Deutsch and Journel 1998).
 */
export class ClassDistribution implements Distribution {
  standardError = NaN;
  /** The probability below each class, and 1 after the last. The histogram's are in `edges`. */
  private readonly below: Float64Array;
  private readonly edges: number[];
  private readonly classes: { atoms: Float64Array; mean: number; variance: number }[];
  private known = NaN;

  constructor(
    private readonly thresholds: Float64Array,
    private readonly histogram: Transform,
  ) {
    this.below = new Float64Array(thresholds.length + 2).fill(1).fill(0, 0, 1);
    this.edges = [0, ...Array.from(thresholds, (threshold) => this.histogramCdf(threshold)), 1];
    this.classes = this.edges.slice(1).map((_, k) => {
      const atoms = new Float64Array(ATOMS).map((_, atom) => this.valueIn(k, (atom + 0.5) / ATOMS));
      return { atoms, mean: mean(atoms), variance: variance(atoms) };
    });
  }

  private histogramCdf(value: number): number {
    return normalCdf(this.histogram.scoreAtMost(value));
  }

  private valueIn(k: number, share: number): number {
    const { edges, thresholds } = this;
    const value = this.histogram.value(normalQuantile(edges[k] + share * (edges[k + 1] - edges[k])));
    return clamp(value, thresholds[k - 1] ?? -Infinity, thresholds[k] ?? Infinity);
  }

  /**
   * Takes the kriged indicators of being above each threshold, and returns the mean. They are clipped to 0..1, and put
   * in order as the average of an upward and a downward pass.
   */
  set(above: Float64Array): number {
    const { below, classes } = this;
    const count = above.length;
    for (let k = 0, least = 1; k < count; k++) {
      least = clamp(above[k], 0, least);
      below[k + 1] = 1 - least / 2;
    }
    for (let k = count - 1, most = 0; k >= 0; k--) {
      most = clamp(above[k], most, 1);
      below[k + 1] -= most / 2;
    }
    let first = 0;
    let second = 0;
    for (let k = 0; k <= count; k++) first += (below[k + 1] - below[k]) * classes[k].mean;
    for (let k = 0; k <= count; k++)
      second += (below[k + 1] - below[k]) * (classes[k].variance + (classes[k].mean - first) ** 2);
    this.known = NaN;
    this.standardError = Math.sqrt(second);
    return first;
  }

  /** At a sample, the value itself is known. */
  setKnown(value: number): number {
    this.known = value;
    this.standardError = 0;
    return value;
  }

  cdf(value: number): number {
    const { below, edges, thresholds, known } = this;
    if (!Number.isNaN(known)) return Number(known <= value);
    const k = rankIn(thresholds, value);
    if (value === thresholds[k]) return below[k + 1];
    const share = (this.histogramCdf(value) - edges[k]) / (edges[k + 1] - edges[k]) || 0;
    return below[k] + share * (below[k + 1] - below[k]);
  }

  quantile(p: number): number {
    const { below, known } = this;
    if (!Number.isNaN(known)) return known;
    const k = rankIn(below, p) - 1;
    return this.valueIn(k, (p - below[k]) / (below[k + 1] - below[k]));
  }

  /** The CRPS is twice the quantile loss, summed over the atoms. */
  crps(measured: number): number {
    if (!Number.isNaN(this.known)) return Math.abs(this.known - measured);
    let loss = 0;
    for (const [k, { atoms }] of this.classes.entries()) {
      const mass = (this.below[k + 1] - this.below[k]) / ATOMS;
      for (let atom = 0; atom < ATOMS; atom++) {
        const excess = atoms[atom] - measured;
        loss += mass * (Number(excess > 0) - this.below[k] - (atom + 0.5) * mass) * excess;
      }
    }
    return 2 * loss;
  }
}
