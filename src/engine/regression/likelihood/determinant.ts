// f(ρ) = log |I - ρW| is Σ log(1 - ρx) over W's eigenvalues x. It is computed exactly at a few ρ, each by a sparse
// elimination, and interpolated by a sum of the same form over fixed x, whose masses have the least norm. Such a sum
// falls away at the ends of ρ's range as f does. Exact values are added around an estimate until it stays among them.

import { orthonormalize } from "../../math/gram-schmidt.js";
import { extremes } from "../../math/statistics.js";
import { dot, entrywiseProduct, linearCombination } from "../../math/vectors.js";
import { type Compute, defineTask } from "../../parallel.js";
import { type Elimination, logDeterminantBy } from "../../simd/fronts.js";
import type { LagMatrix } from "../sparse.js";
import { planElimination } from "./dissection.js";

export const determinantTask = defineTask(
  import.meta.url,
  "determinantTask",
  ({ plan, rhos }: { plan: Elimination; rhos: number[] }) => {
    const logDeterminant = logDeterminantBy(plan);
    return (chunk) => logDeterminant(rhos[chunk]);
  },
);

/** Shares of the way from 0 to either end of a range, which crowd towards the ends. The last is tanh(`reach`). */
const sharesUpTo = (reach: number, count: number): number[] =>
  Array.from({ length: count }, (_, k) => Math.tanh(reach * ((2 * k) / (count - 1) - 1)));

/** The search looks at these, which end within 2 millionths of the limits. They also place the eigenvalues. */
const SCAN = sharesUpTo(7, 84);
/** One-way links give complex eigenvalues. These stand for them, as shares of W's radius, and are expected to carry less. */
const COMPLEX = [0.125, 0.25, 0.5, 1].flatMap((size) =>
  [0.4, 0.9, 1.4, 1.8, 2.15, 2.45, 2.7, 2.9].map((angle) => ({
    re: size * Math.cos(angle),
    im: size * Math.sin(angle),
  })),
);
const SPREADS = Float64Array.from([...SCAN.map((share) => Math.sqrt(1 - share * share)), ...COMPLEX.map(() => 0.01)]);

/** Where an elimination takes fewer multiplications than this, f is first computed over the whole range. */
const CHEAP_WORK = 2e7;
const SURVEY = sharesUpTo(2.75, 12);

/** Two values are computed on either side of an estimate, at these shares of its room: first wide, and then narrow. */
const SPANS = { wide: 0.05, narrow: 0.003 };
/** Nearer to 0 than this share of the range, f is mostly rounding, and its curvature at 0 says more. */
const NEAR_ZERO = 1e-3;
/** The limits are first taken to be ±1 over W's radius. An estimate beyond this share of one has the true limit found. */
const NEAR_LIMIT = 0.98;
/** Directed weights may have no limit on a side. If there is none within this multiple of the presumed one, that stays. */
const FARTHEST_LIMIT = 64;

export class LogDeterminant {
  /** The least and the greatest ρ. */
  private readonly limits: number[];
  /** Where the curve may fall away without end. That is at the limits, unless a side has none. */
  private readonly poles: number[];
  private readonly isLimitFound = [false, false];
  private readonly plan: ReturnType<typeof planElimination>;
  private known: { rho: number; value: number }[] = [];
  private readonly settled: number[] = [];
  private eigenvalues: typeof COMPLEX = [];
  private masses: Float64Array = new Float64Array(SPREADS.length);

  /** `squareTrace` is tr(W²), which is -f″(0). W has no diagonal, so f(0) and f′(0) are 0. */
  private constructor(
    matrix: LagMatrix,
    private readonly radius: number,
    private readonly squareTrace: number,
  ) {
    this.limits = [-1 / radius, 1 / radius];
    this.poles = [...this.limits];
    this.plan = planElimination(matrix);
  }

  static async of(matrix: LagMatrix, radius: number, squareTrace: number, compute: Compute): Promise<LogDeterminant> {
    const determinant = new LogDeterminant(matrix, radius, squareTrace);
    await determinant.learn(determinant.survey(), [], compute);
    return determinant;
  }

  /** Values of ρ over its whole range, in rising order. */
  get scan(): number[] {
    return SCAN.map((share) => this.towardsLimit(share));
  }

  /** The part of the scan in which f is well known: near a limit, only as far as the exact values go. */
  get knownScan(): number[] {
    const ends = [SURVEY[0], SURVEY[SURVEY.length - 1]].map((share) => this.towardsLimit(share));
    const { min, max } = extremes([...ends, ...this.known.map(({ rho }) => rho)]);
    return [min, ...this.scan.filter((rho) => rho > min && rho < max), max];
  }

  at(rho: number): number {
    return dot(this.masses, this.terms(rho));
  }

  /** Gives tr(G(a)·G(b)), where G(ρ) = W·(I - ρW)⁻¹. */
  productTrace(a: number, b: number): number {
    const { eigenvalues, masses } = this;
    let total = 0;
    for (let k = 0; k < masses.length; k++) {
      // This is the real part of x² / ((1 - ax)(1 - bx)).
      const { re, im } = eigenvalues[k];
      const squareRe = re * re - im * im;
      const squareIm = 2 * re * im;
      const belowRe = (1 - a * re) * (1 - b * re) - a * b * im * im;
      const belowIm = a * b * squareIm - (a + b) * im;
      total += (masses[k] * (squareRe * belowRe + squareIm * belowIm)) / (belowRe * belowRe + belowIm * belowIm);
    }
    return total;
  }

  /** Gives tr G(ρ), which is -f′(ρ). */
  trace(rho: number): number {
    return rho * this.productTrace(rho, 0);
  }

  /** Computes f around those estimates near which it is not yet known. Gives false if there are none. */
  async refine(estimates: number[], compute: Compute): Promise<boolean> {
    const wanted: number[] = [];
    const isRough = this.known.length === 0;
    for (const rho of estimates) {
      const side = Number(rho > 0);
      // Rows that sum to 1 have the upper limit 1.
      const isSure = this.isLimitFound[side] || (rho > 0 && this.radius === 1);
      if (!isSure && rho / this.limits[side] > NEAR_LIMIT) {
        this.findLimit(side);
        await this.learn(this.survey(), estimates, compute);
        return true;
      }
      const [low, high] = this.limits;
      const step = ((isRough ? SPANS.wide : SPANS.narrow) * 2 * (rho - low) * (high - rho)) / (high - low);
      if (this.settled.some((other) => Math.abs(other - rho) <= 2 * step)) continue;
      wanted.push(rho - step, rho + step);
      if (!isRough) this.settled.push(rho);
    }
    if (wanted.length > 0) await this.learn(wanted, estimates, compute);
    return wanted.length > 0;
  }

  /** Whether the curve goes through the exact value that is nearest to an estimate. */
  holdsAt(estimate: number): boolean {
    const [nearest] = this.known.toSorted((a, b) => Math.abs(a.rho - estimate) - Math.abs(b.rho - estimate));
    return (
      nearest !== undefined && Math.abs(this.at(nearest.rho) - nearest.value) < 1e-6 * (1 + Math.abs(nearest.value))
    );
  }

  private towardsLimit(share: number): number {
    return Math.abs(share) * this.limits[Number(share > 0)];
  }

  private survey(): number[] {
    return this.plan.work < CHEAP_WORK ? SURVEY.map((share) => this.towardsLimit(share)) : [];
  }

  private terms(rho: number): Float64Array {
    return Float64Array.from(
      this.eigenvalues,
      ({ re, im }) =>
        (im === 0 ? Math.log1p(-rho * re) : Math.log1p(rho * (rho * (re * re + im * im) - 2 * re)) / 2) + rho * re,
    );
  }

  /** Moves a limit to where a pivot first stops being positive, to six digits. */
  private findLimit(side: number): void {
    const logDeterminant = logDeterminantBy(this.plan);
    const presumed = this.limits[side];
    let [inside, outside] = [0, FARTHEST_LIMIT];
    while (outside - inside > 1e-6 * outside) {
      const middle = (inside + outside) / 2;
      if (Number.isNaN(logDeterminant(middle * presumed))) outside = middle;
      else inside = middle;
    }
    if (outside < FARTHEST_LIMIT) this.limits[side] = inside * presumed;
    this.poles[side] = inside * presumed;
    this.isLimitFound[side] = true;
  }

  private async learn(wanted: number[], estimates: number[], compute: Compute): Promise<void> {
    const rhos = wanted.filter((rho) => Math.abs(rho) * this.radius > NEAR_ZERO);
    const values = rhos.length > 0 ? await compute.map(determinantTask, { plan: this.plan, rhos }, rhos.length) : [];
    for (const [k, rho] of rhos.entries()) {
      if (!Number.isNaN(values[k])) this.known.push({ rho, value: values[k] });
      else if (!this.isLimitFound[Number(rho > 0)]) this.findLimit(Number(rho > 0));
    }
    this.interpolate(estimates);
  }

  /** A value that the earlier ones give to rounding is left out, so those nearest to the estimates come first. */
  private interpolate(estimates: number[]): void {
    this.eigenvalues = [
      ...SCAN.map((share) => ({ re: Math.abs(share) / this.poles[Number(share > 0)], im: 0 })),
      ...COMPLEX.map(({ re, im }) => ({ re: re * this.radius, im: im * this.radius })),
    ];
    const distance = ({ rho }: { rho: number }) => Math.min(1e300, ...estimates.map((own) => Math.abs(own - rho)));
    const conditions = [
      {
        rho: 0,
        value: this.squareTrace,
        terms: Float64Array.from(this.eigenvalues, ({ re, im }) => re * re - im * im),
      },
      ...this.known.map((node) => ({ ...node, terms: this.terms(node.rho) })),
    ].sort((a, b) => distance(a) - distance(b));
    const { vectors, coordinates, dependent } = orthonormalize(
      conditions.map(({ terms }) => entrywiseProduct(terms, SPREADS)),
    );
    const weights: number[] = [];
    for (const [k, { value }] of conditions.entries()) {
      if (dependent.includes(k)) continue;
      const explained = weights.reduce((total, weight, j) => total + weight * coordinates[k][j], 0);
      weights.push((value - explained) / coordinates[k][weights.length]);
    }
    this.masses = entrywiseProduct(linearCombination(vectors, weights), SPREADS);
  }
}
