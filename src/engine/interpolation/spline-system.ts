// One spline through a few samples: a plane plus a radial function around each sample (Mitáš and Mitášová 1988).
import { factorLu } from "../math/lu.js";
import { dot } from "../math/vectors.js";
import { Compass } from "../space/sphere/positions.js";
import type { IndexedSamples } from "./samples.js";
import { levelSpread } from "./spread.js";

export const SPLINE_TYPES = ["regularized", "tension", "thin_plate"] as const;

export interface SplineShape {
  type: (typeof SPLINE_TYPES)[number];
  /** τ² for a regularized spline, and φ² for one with tension. */
  weight: number;
  /** The unit of distance in which the weight is meant. */
  spacing: number;
}

const EULER_GAMMA = 0.5772156649015329;

/**
 * Gives K₀(u) + ln(u/2) + γ for `squared` = u², as the series Σ (u²/4)ᵏ / k!² · (Hₖ - ln(u/2) - γ) from k = `first`,
 * where Hₖ is the k-th harmonic number. Starting at 2 adds u²/4 · (ln(u/2) + γ - 1). Summing the series avoids the
 * cancellation between K₀ and the logarithm near zero.
 */
function besselRemainder(squared: number, first: 1 | 2): number {
  const quarter = squared / 4;
  const level = 0.5 * Math.log(quarter) + EULER_GAMMA;
  // Beyond u ≈ 9 the series' own terms cancel, and K₀'s asymptotic form is used. Beyond 30, K₀ is below 10⁻¹³.
  if (quarter > 20) {
    const u = Math.sqrt(squared);
    const bessel =
      u > 30 ? 0 : Math.sqrt(Math.PI / (2 * u)) * Math.exp(-u) * (1 - (1 - (9 / 16 - 75 / (128 * u)) / u) / (8 * u));
    return bessel + level + (first === 2 ? quarter * (level - 1) : 0);
  }
  let total = 0;
  for (let k = 1, term = quarter, harmonic = 1; k <= first || term > 1e-17 * quarter; ) {
    if (k >= first) total += term * (harmonic - level);
    k++;
    term *= quarter / (k * k);
    harmonic += 1 / k;
  }
  return total;
}

/**
 * Gives the radial function, which takes r², with r in units of `spacing`. Constant factors do not change a spline.
 * - Thin plate, or any type with a weight of 0: r² ln r².
 * - Tension: -(K₀(φr) + ln(φr/2) + γ) / φ².
 * - Regularized: r²/4 · (ln(r/2τ) + γ - 1) + τ² (K₀(r/τ) + ln(r/2τ) + γ).
 */
export function radialFunction({ type, weight }: SplineShape): (squared: number) => number {
  if (type === "thin_plate" || weight === 0) return (squared) => squared && squared * Math.log(squared);
  if (type === "tension") return (squared) => squared && -besselRemainder(squared * weight, 1) / weight;
  return (squared) => squared && besselRemainder(squared / weight, 2) * weight;
}

/**
 * Samples on one line do not determine the plane's slope across it. This penalty on the slopes makes it zero, and is
 * too small to matter otherwise.
 */
const SLOPE_RIDGE = 1e-13;

export class SplineSystem {
  private readonly coefficients: Float64Array;
  private readonly solve: (vector: Float64Array) => Float64Array;
  private readonly compass: Compass;
  private readonly row: Float64Array;
  /** The east and north parts of the samples' line, if the plane may slope along that alone. */
  private readonly line: Float64Array | null;

  constructor(
    private readonly samples: IndexedSamples,
    readonly slots: Int32Array,
    private readonly radial: (squared: number) => number,
    private readonly spacing: number,
    minSpreadRatio = 0,
  ) {
    const { positions } = samples.tree;
    const count = slots.length;
    const size = count + 3;
    const origin = 3 * slots[0];
    this.compass = new Compass(samples.ellipsoid).moveTo(
      positions[origin],
      positions[origin + 1],
      positions[origin + 2],
    );
    this.row = new Float64Array(size);
    this.line = minSpreadRatio > 0 ? this.lineOfSamples(minSpreadRatio) : null;
    const matrix = new Float64Array(size * size);
    for (const [i, slot] of slots.entries()) {
      matrix.set(this.basisAt(positions[3 * slot], positions[3 * slot + 1], positions[3 * slot + 2]), i * size);
      for (let k = count; k < size; k++) matrix[k * size + i] = this.row[k];
    }
    for (let k = count + 1; k < size; k++) matrix[k * (size + 1)] = -SLOPE_RIDGE;
    this.solve = factorLu(matrix, size);
    this.coefficients = this.solve(
      this.row.map((_, i) => (i < count ? samples.values[slots[i]] - samples.values[slots[0]] : 0)),
    );
  }

  at(x: number, y: number, z: number): number {
    return this.samples.values[this.slots[0]] + dot(this.basisAt(x, y, z), this.coefficients);
  }

  /**
   * Gives the value at one member of the spline through all the others. It is zᵢ - cᵢ / (A⁻¹)ᵢᵢ, with the coefficients
   * c and the matrix A of the whole spline (Rippa 1999).
   */
  without(member: number): number {
    const inverse = this.solve(this.row.map((_, i) => Number(i === member)));
    return this.samples.values[this.slots[member]] - this.coefficients[member] / inverse[member];
  }

  /**
   * Fills `row` with each member's radial function at a place, then 1 and the place's offsets east and north of the
   * first member.
   */
  private basisAt(x: number, y: number, z: number): Float64Array {
    const { slots, row, spacing } = this;
    const { positions } = this.samples.tree;
    for (let i = 0; i < slots.length; i++) {
      const dx = (x - positions[3 * slots[i]]) / spacing;
      const dy = (y - positions[3 * slots[i] + 1]) / spacing;
      const dz = (z - positions[3 * slots[i] + 2]) / spacing;
      row[i] = this.radial(dx * dx + dy * dy + dz * dz);
      if (i > 0) continue;
      row[slots.length] = 1;
      const east = this.compass.eastward(dx, dy);
      const north = this.compass.northward(dx, dy, dz);
      row[slots.length + 1] = this.line ? east * this.line[0] + north * this.line[1] : east;
      row[slots.length + 2] = this.line ? 0 : north;
    }
    return row;
  }

  private lineOfSamples(minSpreadRatio: number): Float64Array | null {
    const { axes, spreads } = levelSpread(this.samples, this.slots, this.compass);
    return spreads[1] < minSpreadRatio * spreads[0] ? axes[0] : null;
  }
}
