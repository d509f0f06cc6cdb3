// Every form of covariance that kriging, EBK and simulation know (Chilès and Delfiner 2012). A new one is one function.

import { besselJCorrelation, maternOfOrder, tabulateMatern } from "../../math/bessel.js";
import { findRoot } from "../../math/minimize.js";
import type { ClosedForm } from "../../simd/covariances.js";

/** Gives the correlation at t = distance / range. For an unbounded family it is a generalised covariance. */
export type Correlation = (t: number) => number;

interface Family {
  /** With `tabulated`, the function may be slower to set up and faster to call. */
  correlation(shape: number, tabulated: boolean): Correlation;
  /** The bounds of the shape parameter, for families that have one. */
  shapes?: [low: number, high: number];
  /** The same function as the routines take it, where they can. It affects only speed. */
  closedForm?(shape: number): ClosedForm | undefined;
}

const fixed = (correlation: Correlation): Family => ({ correlation: () => correlation });
const upToRange = (rise: (t: number) => number): Family => fixed((t) => (t < 1 ? 1 - rise(t) : 0));

/** Rises as t·(a + b·t² + c·t⁴) up to the range. */
const polynomial = (a: number, b: number, c: number): Family => ({
  ...upToRange((t) => t * (a + t * t * (b + c * t * t))),
  closedForm: () => ({ kind: "polynomial", rate: 1, coefficients: [a, b, c] }),
});

/** The u at which a correlation first falls to 0.05. */
function practicalRangeIn(correlation: (u: number) => number): number {
  let beyond = 1;
  while (correlation(beyond) > 0.05) beyond++;
  return findRoot((u) => correlation(u) - 0.05, beyond - 1, beyond);
}

/** Rescales a correlation function so that it first falls to 0.05 at t = 1. */
function withPracticalRange(exact: (u: number) => number, fast = exact): Correlation {
  const scale = practicalRangeIn(exact);
  return (t) => fast(scale * t);
}

const timesDecay = ([a, b, c]: ClosedForm["coefficients"], u: number): number => (a + u * (b + u * c)) * Math.exp(-u);

function halfWholeMatern(...coefficients: ClosedForm["coefficients"]): ClosedForm {
  return { kind: "exponential", rate: practicalRangeIn((u) => timesDecay(coefficients, u)), coefficients };
}

/** The Matérn correlations of half-whole orders are e⁻ᵘ times a polynomial, which is exact and quicker than a table. */
const HALF_WHOLE_MATERNS = new Map([
  [0.5, halfWholeMatern(1, 0, 0)],
  [1.5, halfWholeMatern(1, 1, 0)],
  [2.5, halfWholeMatern(1, 1, 1 / 3)],
]);

/** A table fills as it is used, and a fit asks for the same one many times over. */
const maternTables = new Map<number, Correlation>();
const MAX_MATERN_TABLES = 32;

function maternCorrelation(order: number, tabulated: boolean): Correlation {
  const closed = HALF_WHOLE_MATERNS.get(order);
  if (closed) return (t) => timesDecay(closed.coefficients, closed.rate * t);
  const exact = maternOfOrder(order);
  if (!tabulated) return withPracticalRange(exact);
  const known = maternTables.get(order) ?? withPracticalRange(exact, tabulateMatern(order));
  if (maternTables.size >= MAX_MATERN_TABLES) maternTables.clear();
  maternTables.set(order, known);
  return known;
}

const TWO_OVER_PI = 2 / Math.PI;

/**
 * The first four reach their sill at the range. The hole effect swings about its sill, with the range as its period.
 * The others have 95% of it there, as exp(-3) and 1/20 are 0.05.
 */
const BOUNDED = {
  circular: upToRange((t) => TWO_OVER_PI * (t * Math.sqrt(1 - t * t) + Math.asin(t))),
  spherical: polynomial(1.5, -0.5, 0),
  tetraspherical: upToRange(
    (t) => TWO_OVER_PI * (Math.asin(t) + t * Math.sqrt(1 - t * t) * (1 + (2 / 3) * (1 - t * t))),
  ),
  pentaspherical: polynomial(15 / 8, -5 / 4, 3 / 8),
  exponential: {
    ...fixed((t) => Math.exp(-3 * t)),
    closedForm: () => ({ kind: "exponential", rate: 3, coefficients: [1, 0, 0] }),
  },
  gaussian: fixed((t) => Math.exp(-3 * t * t)),
  stable: { shapes: [0.1, 2], correlation: (power) => (t) => Math.exp(-3 * t ** power) },
  rational_quadratic: fixed((t) => 1 / (1 + 19 * t * t)),
  hole_effect: fixed((t) => (t > 0 ? Math.sin(2 * Math.PI * t) / (2 * Math.PI * t) : 1)),
  k_bessel: { shapes: [0.1, 10], correlation: maternCorrelation, closedForm: (order) => HALF_WHOLE_MATERNS.get(order) },
  // Orders below 1/2 are not valid in three dimensions, where chords are measured.
  j_bessel: { shapes: [0.5, 10], correlation: (order) => withPracticalRange((u) => besselJCorrelation(order, u)) },
} satisfies Record<string, Family>;

/** These have no sill, so their range is only the unit of distance. They hold for weights that sum to 1. */
const UNBOUNDED = {
  power: { correlation: (power) => (t) => -(t ** power) },
  thin_plate_spline: fixed((t) => t && t * t * Math.log(t)),
} satisfies Record<string, Family>;

/** The families that a user may name for kriging. */
export type SemivariogramModel = keyof typeof BOUNDED;
export const SEMIVARIOGRAM_MODELS = Object.keys(BOUNDED) as [SemivariogramModel, ...SemivariogramModel[]];

export type FamilyName = SemivariogramModel | keyof typeof UNBOUNDED;
const FAMILIES: Record<FamilyName, Family> = { ...BOUNDED, ...UNBOUNDED };

/** One curve of a family. */
export interface Curve<Name = FamilyName> {
  model: Name;
  shape: number | null;
}

export const shapeBounds = (model: FamilyName): Family["shapes"] => FAMILIES[model].shapes;

export const correlationOf = ({ model, shape }: Curve, tabulated = false): Correlation =>
  FAMILIES[model].correlation(shape ?? NaN, tabulated);

export const closedFormOf = ({ model, shape }: Curve): ClosedForm | undefined =>
  FAMILIES[model].closedForm?.(shape ?? NaN);
