// The distribution of a block's mean value where scores are kriged, by the discrete Gaussian model (Matheron 1976;
// Emery 2007). Were all the nodes' errors one normal u, the mean would be F(u) = Σ w·φ(m + σ·u). They share only the part
// t of it, and the rest averages out, so the mean is E F(t·u + √(1 - t²)·ε). Its variance is Σ Aₖ²·t²ᵏ in F's Hermite terms.

import { findRoot } from "../../math/minimize.js";
import { normalDensity } from "../../math/normal.js";
import { type Polyline, polylineMoments } from "../../math/polyline-moments.js";
import { clamp } from "../../math/statistics.js";
import { dot } from "../../math/vectors.js";
import type { Transform } from "../transform/transform.js";

/** F is kept at even steps of u. They reach farther up, where a skewed value has its variance. */
const [LOWEST, STEP, KNOTS] = [-5.6, 0.4, 32];
const DEVIATES = Float64Array.from({ length: KNOTS }, (_, knot) => LOWEST + STEP * knot);
/** What these terms leave of the variance is counted at a higher power. */
const [TERMS, REST_POWER] = [6, 10];

/** The weights that give each normalised Hermite coefficient, from the mean on. */
const HERMITE = (() => {
  const densities = DEVIATES.map(normalDensity);
  const total = densities.reduce((a, b) => a + b);
  const rows = [densities.map((density) => density / total)];
  for (let k = 0; k < TERMS; k++)
    rows.push(
      rows[k].map((own, at) => (DEVIATES[at] * own - Math.sqrt(k) * (rows[k - 1]?.[at] ?? 0)) / Math.sqrt(k + 1)),
    );
  return rows;
})();

export class ValueCurve {
  /** The mean of F, and the part of its variance that is not linear in u. */
  mean = NaN;
  curvature = NaN;
  private readonly values = new Float64Array(KNOTS);
  private readonly own = new Float64Array(KNOTS);
  private readonly polyline: Polyline = { scores: DEVIATES, values: this.values, outerSlopes: [0, 0] };
  /** The variance at each power of t², from the first. */
  private readonly powers = new Float64Array(REST_POWER);
  private readonly moments = new Float64Array(2);
  private shared = 1;
  private centre = NaN;
  private stretch = NaN;

  clear(): void {
    this.values.fill(0);
  }

  /** Adds a node, and returns the mean slope of its value against its score. */
  add(weight: number, transform: Transform, score: number, deviation: number): number {
    const { values, own } = this;
    const middle = transform.value(score);
    for (let knot = 0; knot < KNOTS; knot++) {
      const value = transform.value(score + deviation * DEVIATES[knot]);
      values[knot] += weight * value;
      own[knot] = value - middle;
    }
    return Math.max(0, dot(own, HERMITE[1]) / deviation);
  }

  /** Expands F, once all the nodes are added. */
  expand(): void {
    const { values, own, powers } = this;
    this.mean = dot(values, HERMITE[0]);
    let rest = 0;
    for (let knot = 0; knot < KNOTS; knot++) {
      own[knot] = values[knot] - this.mean;
      rest += HERMITE[0][knot] * own[knot] ** 2;
    }
    for (let k = 0; k < TERMS; k++) powers[k] = dot(own, HERMITE[k + 1]) ** 2;
    this.curvature = Math.max(0, rest - powers[0]);
    for (let k = 0; k < TERMS; k++) rest -= powers[k];
    powers[REST_POWER - 1] = Math.max(0, rest);
  }

  /** The variance if the nodes' mean correlation is `correlation`, and each further power of it is `decay` times the last. */
  variance(correlation: number, decay = correlation): number {
    let total = 0;
    for (let k = REST_POWER - 1; k >= 0; k--) total = total * decay + this.powers[k];
    return total * correlation;
  }

  /** Takes the t that gives this variance, and moves the distribution to this mean. Returns the variance of t·u. */
  settle(mean: number, variance: number): number {
    const whole = this.variance(1);
    this.shared = variance < whole ? findRoot((square) => 1 - this.variance(square) / variance, 0, 1) : 1;
    this.centre = mean;
    this.stretch = NaN;
    return this.shared * Math.max(1, variance / whole);
  }

  /** The block's mean at t·u. */
  valueAt(deviate: number): number {
    const { values, moments } = this;
    const least = values[0];
    // Stretching from the least value, unlike a shift, keeps a bound such as zero.
    if (Number.isNaN(this.stretch)) {
      polylineMoments(this.polyline, least, 0, 1, moments);
      this.stretch = moments[0] > least ? Math.max(0, this.centre - least) / (moments[0] - least) : 0;
    }
    const step = clamp((deviate - LOWEST) / STEP, 0, KNOTS - 1);
    const knot = Math.min(KNOTS - 2, Math.floor(step));
    const value = values[knot] + (step - knot) * (values[knot + 1] - values[knot]);
    polylineMoments(this.polyline, value, deviate, Math.sqrt(1 - this.shared), moments);
    return clamp(least + this.stretch * (moments[0] - least), least, values[KNOTS - 1]);
  }

  /** The greatest t·u at which the block's mean is at most this value. */
  deviateAtMost(value: number): number {
    const reach = -LOWEST * Math.sqrt(this.shared);
    const [low, high] = [this.valueAt(-reach), this.valueAt(reach)];
    if (value < low || value >= high) return value < low ? -Infinity : Infinity;
    // The nudge carries the search past a run of equal values, as at a point mass.
    const target = value + 1e-9 * (high - low);
    return target >= high
      ? reach
      : findRoot((deviate) => (target - this.valueAt(deviate)) / (high - low), -reach, reach);
  }
}
