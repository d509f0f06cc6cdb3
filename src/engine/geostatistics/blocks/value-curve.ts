// The distribution of a block's mean value where scores are kriged, by the discrete Gaussian model (Matheron 1976;
// Emery 2007). Were all the nodes' errors one normal u, the mean would be F(u) = Σ w·φ(m + σ·u). They share only the part
// t of it, and the rest averages out, so the mean is E F(t·u + √(1 - t²)·ε). Its variance is Σ Aₖ²·t²ᵏ in F's Hermite terms.

import { findRoot } from "../../math/minimize.js";
import { normalDensity } from "../../math/normal.js";
import { type Polyline, polylineMoments } from "../../math/polyline-moments.js";
import { clamp } from "../../math/statistics.js";
import { dot } from "../../math/vectors.js";
import { createTransform, type Transform } from "../transform/transform.js";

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

  /** Moves the distribution to this mean, and returns the t² that gives this variance. It is above 1 if the curve itself has less. */
  settle(mean: number, variance: number): number {
    const { values, moments } = this;
    const least = values[0];
    // Stretching from the least value, unlike a shift, keeps a bound such as zero.
    polylineMoments(this.polyline, least, 0, 1, moments);
    this.stretch = moments[0] > least ? Math.max(0, mean - least) / (moments[0] - least) : 0;
    if (variance === 0) return 0;
    const whole = this.variance(1);
    return variance < whole ? findRoot((square) => 1 - this.variance(square) / variance, 0, 1) : variance / whole;
  }

  /** The block's mean at a standard normal u, if the nodes share `square`, which is t². */
  valueAt(deviate: number, square: number): number {
    const { values, moments } = this;
    const least = values[0];
    const shared = Math.sqrt(square) * deviate;
    const value = between((knot) => values[knot], shared);
    polylineMoments(this.polyline, value, shared, Math.sqrt(Math.max(0, 1 - square)), moments);
    return clamp(least + this.stretch * (moments[0] - least), least, values[KNOTS - 1]);
  }
}

function between(atKnot: (knot: number) => number, deviate: number): number {
  const step = clamp((deviate - LOWEST) / STEP, 0, KNOTS - 1);
  const knot = Math.min(KNOTS - 2, Math.floor(step));
  return atKnot(knot) + (step - knot) * (atKnot(knot + 1) - atKnot(knot));
}

/** The block's mean against a standard normal, as a part of a `Mixture`. It is worked out only at the knots that are asked for. */
export function curveTransform(curve: ValueCurve): Transform & { use(square: number): void } {
  const known = new Float64Array(KNOTS);
  let square = 1;
  function atKnot(knot: number): number {
    if (Number.isNaN(known[knot])) known[knot] = curve.valueAt(DEVIATES[knot], square);
    return known[knot];
  }
  return {
    ...createTransform({ type: "none" }),
    use(own) {
      square = own;
      known.fill(NaN);
    },
    value: (deviate) => between(atKnot, deviate),
    scoreAtMost(value) {
      let [below, above] = [-1, KNOTS];
      while (above - below > 1) {
        const middle = (below + above) >> 1;
        if (atKnot(middle) <= value) below = middle;
        else above = middle;
      }
      if (below < 0 || above === KNOTS) return below < 0 ? -Infinity : Infinity;
      return DEVIATES[below] + (STEP * (value - known[below])) / (known[above] - known[below]);
    },
  };
}
