import type { Distribution } from "../../interpolation/predictor.js";
import { meanAbsoluteNormal, normalCdf, normalDensity, normalQuantile } from "../../math/normal.js";
import { createTransform, type Transform } from "../transform/transform.js";

interface Part {
  weight: number;
  /** The mean and the standard deviation are those of the score, before the transformation is undone. */
  mean: number;
  deviation: number;
  transform: Transform;
}

const IDENTITY = createTransform({ type: "none" });
/** Points stand in for each normal out to this many standard deviations, where under 10⁻⁶ is left. */
const ATOM_REACH = 5;
/** The parts share the first number of points to a standard deviation, which gives three digits. Each has at least the second. */
const [SHARED_ATOMS, FEWEST_ATOMS] = [24, 8];

/** A mixture of distributions, each of a value whose score is normal. The weights must sum to 1. */
export class Mixture implements Distribution {
  standardError = NaN;
  private readonly parts: Part[] = [];
  private count = 0;
  private readonly moments = new Float64Array(2);

  clear(): void {
    this.count = 0;
  }

  add(weight: number, mean: number, variance: number, transform = IDENTITY): void {
    // Parts are reused from target to target. They start with fractions, so that V8 stores doubles from the first.
    if (this.count === this.parts.length) this.parts.push({ weight: 0.5, mean: 0.5, deviation: 0.5, transform });
    const part = this.parts[this.count++];
    part.weight = weight;
    part.mean = mean;
    part.deviation = Math.sqrt(variance);
    part.transform = transform;
  }

  /**
   * Sets the standard error, and returns the mean. Sums are taken about the first part's mean, to keep their digits.
   */
  finish(): number {
    const { moments } = this;
    let origin = 0;
    let first = 0;
    let second = 0;
    for (let i = 0; i < this.count; i++) {
      const { weight, mean, deviation, transform } = this.parts[i];
      transform.moments(mean, deviation, moments);
      if (i === 0) origin = moments[0];
      const shift = moments[0] - origin;
      first += weight * shift;
      second += weight * (shift * shift + moments[1] * moments[1]);
    }
    this.standardError = Math.sqrt(Math.max(0, second - first * first));
    return origin + first;
  }

  cdf(value: number): number {
    let total = 0;
    for (let i = 0; i < this.count; i++) {
      const { weight, mean, deviation, transform } = this.parts[i];
      const excess = transform.scoreAtMost(value) - mean;
      total += weight * (deviation > 0 ? normalCdf(excess / deviation) : Number(excess >= 0));
    }
    return Math.min(1, total);
  }

  /**
   * The quantile lies between the least and the greatest of the parts' own. It is found by false position (the Illinois
   * variant) on Φ⁻¹(cdf), which is nearly straight.
   */
  quantile(p: number): number {
    const u = normalQuantile(p);
    let low = Infinity;
    let high = -Infinity;
    for (let i = 0; i < this.count; i++) {
      const { mean, deviation, transform } = this.parts[i];
      const own = transform.value(mean + deviation * u);
      low = Math.min(low, own);
      high = Math.max(high, own);
    }
    if (low === high) return low;
    const miss = (value: number) => normalQuantile(Math.min(1 - 1e-16, Math.max(1e-300, this.cdf(value)))) - u;
    let below = miss(low);
    let above = miss(high);
    if (below >= 0) return low;
    for (let step = 0, side = 0; step < 80 && above > 0; step++) {
      const middle = low - (below * (high - low)) / (above - below);
      const off = miss(middle);
      if (Math.abs(off) < 1e-9) return middle;
      if (off < 0) {
        low = middle;
        below = off;
        if (side < 0) above /= 2;
      } else {
        high = middle;
        above = off;
        if (side > 0) below /= 2;
      }
      side = off;
    }
    return high;
  }

  /** The CRPS is E|X - measured| - E|X - X'| / 2 for independent draws X and X' (Gneiting and Raftery 2007). */
  crps(measured: number): number {
    const parts = this.parts.slice(0, this.count);
    if (parts.some(({ transform }) => transform !== IDENTITY)) return crpsByAtoms(parts, measured);
    let score = 0;
    for (const [i, a] of parts.entries()) {
      score += a.weight * meanAbsoluteNormal(measured - a.mean, a.deviation);
      for (let j = 0; j <= i; j++) {
        const b = parts[j];
        const apart = meanAbsoluteNormal(a.mean - b.mean, Math.sqrt(a.deviation ** 2 + b.deviation ** 2));
        score -= (j < i ? 1 : 0.5) * a.weight * b.weight * apart;
      }
    }
    return score;
  }
}

/** Transformed parts have no closed form, so the CRPS is summed as twice the quantile loss over points of each part. */
function crpsByAtoms(parts: Part[], measured: number): number {
  const density = Math.max(FEWEST_ATOMS, Math.ceil(SHARED_ATOMS / parts.length));
  const scores = Array.from({ length: 2 * ATOM_REACH * density + 1 }, (_, step) => step / density - ATOM_REACH);
  const atoms = parts
    .flatMap(({ weight, mean, deviation, transform }) =>
      scores.map((u) => ({
        excess: transform.value(mean + deviation * u) - measured,
        mass: (weight * normalDensity(u)) / density,
      })),
    )
    .sort((a, b) => a.excess - b.excess);
  let below = 0;
  let loss = 0;
  for (const { excess, mass } of atoms) {
    loss += mass * (Number(excess > 0) - below - mass / 2) * excess;
    below += mass;
  }
  return 2 * loss;
}
