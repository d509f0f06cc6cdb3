import { besselJCorrelation, matern, tabulateMatern } from "../../math/bessel.js";
import { bisect } from "../../math/minimize.js";

/** Gives the correlation at t = distance / range. */
export type Correlation = (t: number) => number;

interface ModelFamily {
  /** With `tabulated`, the function may be slower to set up and faster to call. */
  correlation(shape: number, tabulated: boolean): Correlation;
  /** The bounds of the shape parameter, for families that have one. */
  shapes?: [low: number, high: number];
}

const fixed = (correlation: Correlation): ModelFamily => ({ correlation: () => correlation });
const upToRange = (rise: (t: number) => number): ModelFamily => fixed((t) => (t < 1 ? 1 - rise(t) : 0));

/** The u at which a correlation first falls to 0.05. */
function practicalRangeIn(correlation: (u: number) => number): number {
  let beyond = 1;
  while (correlation(beyond) > 0.05) beyond++;
  return bisect((u) => correlation(u) - 0.05, beyond - 1, beyond);
}

/** Rescales a correlation function so that it first falls to 0.05 at t = 1. */
function withPracticalRange(exact: (u: number) => number, fast = exact): Correlation {
  const scale = practicalRangeIn(exact);
  return (t) => fast(scale * t);
}

/** The Matérn correlations of half-whole orders are e⁻ᵘ times a polynomial, which is exact and quicker than a table. */
const HALF_WHOLE_MATERNS = new Map<number, (u: number) => number>([
  [0.5, (u) => Math.exp(-u)],
  [1.5, (u) => (1 + u) * Math.exp(-u)],
  [2.5, (u) => (1 + u * (1 + u / 3)) * Math.exp(-u)],
]);

/** The correlation (1 + linear·u + quadratic·u²)·e⁻ᵘ, with u = rate·t. */
export interface ExponentialForm {
  rate: number;
  linear: number;
  quadratic: number;
}

export function exponentialFormOf({ model, shape }: Pick<Semivariogram, "model" | "shape">): ExponentialForm | null {
  if (model === "exponential") return { rate: 3, linear: 0, quadratic: 0 };
  const closed = model === "k_bessel" && HALF_WHOLE_MATERNS.get(shape ?? NaN);
  if (!closed) return null;
  return { rate: practicalRangeIn(closed), linear: shape === 0.5 ? 0 : 1, quadratic: shape === 2.5 ? 1 / 3 : 0 };
}

/** A table takes some 20 ms to make, and a fit asks for the same one many times over. */
const maternTables = new Map<number, Correlation>();
const MAX_MATERN_TABLES = 32;

function maternCorrelation(order: number, tabulated: boolean): Correlation {
  const closed = HALF_WHOLE_MATERNS.get(order);
  const exact = closed ?? ((u: number) => matern(order, u));
  if (closed || !tabulated) return withPracticalRange(exact);
  const known = maternTables.get(order) ?? withPracticalRange(exact, tabulateMatern(order));
  if (maternTables.size >= MAX_MATERN_TABLES) maternTables.clear();
  maternTables.set(order, known);
  return known;
}

const TWO_OVER_PI = 2 / Math.PI;

/**
 * The covariance models (Chilès and Delfiner 2012). The first four reach their sill at the range. The hole effect
 * swings about its sill, with the range as its period. The others have 95% of it there, as exp(-3) and 1/20 are 0.05.
 */
export const FAMILIES = {
  circular: upToRange((t) => TWO_OVER_PI * (t * Math.sqrt(1 - t * t) + Math.asin(t))),
  spherical: upToRange((t) => t * (1.5 - 0.5 * t * t)),
  tetraspherical: upToRange(
    (t) => TWO_OVER_PI * (Math.asin(t) + t * Math.sqrt(1 - t * t) * (1 + (2 / 3) * (1 - t * t))),
  ),
  pentaspherical: upToRange((t) => t * (15 / 8 - t * t * (5 / 4 - (3 / 8) * t * t))),
  exponential: fixed((t) => Math.exp(-3 * t)),
  gaussian: fixed((t) => Math.exp(-3 * t * t)),
  stable: { shapes: [0.1, 2], correlation: (power) => (t) => Math.exp(-3 * t ** power) },
  rational_quadratic: fixed((t) => 1 / (1 + 19 * t * t)),
  hole_effect: fixed((t) => (t > 0 ? Math.sin(2 * Math.PI * t) / (2 * Math.PI * t) : 1)),
  k_bessel: {
    shapes: [0.1, 10],
    correlation: maternCorrelation,
  },
  // Orders below 1/2 are not valid in three dimensions, where chords are measured.
  j_bessel: { shapes: [0.5, 10], correlation: (order) => withPracticalRange((u) => besselJCorrelation(order, u)) },
} satisfies Record<string, ModelFamily>;

export type SemivariogramModel = keyof typeof FAMILIES;
export const SEMIVARIOGRAM_MODELS = Object.keys(FAMILIES) as [SemivariogramModel, ...SemivariogramModel[]];
export const shapeBounds = (model: SemivariogramModel): ModelFamily["shapes"] =>
  (FAMILIES[model] as ModelFamily).shapes;

export function correlationOf(
  { model, shape }: Pick<Semivariogram, "model" | "shape">,
  tabulated = false,
): Correlation {
  return (FAMILIES[model] as ModelFamily).correlation(shape ?? NaN, tabulated);
}

/** Gives a lag's length in units of the range along its azimuth. */
export function reducedDistance(
  { range, minorRange, direction }: Pick<Semivariogram, "range" | "minorRange" | "direction">,
  distance: number,
  azimuth: number | null,
): number {
  const angle = (((azimuth ?? direction) - direction) * Math.PI) / 180;
  return distance * Math.hypot(Math.cos(angle) / range, Math.sin(angle) / minorRange);
}

/** A structure adds partialSill · (1 - correlation(h / range)) to a semivariogram. */
export interface NestedStructure {
  model: SemivariogramModel;
  partialSill: number;
  range: number;
  minorRange: number;
  /** The major axis points this many degrees clockwise from north. */
  direction: number;
  shape: number | null;
}

/** γ(h) is the nugget plus one or two structures, and γ(0) = 0. */
export interface Semivariogram extends NestedStructure {
  nugget: number;
  second?: NestedStructure;
}

export const structuresOf = (semivariogram: Semivariogram): NestedStructure[] =>
  semivariogram.second ? [semivariogram, semivariogram.second] : [semivariogram];

export const sillOf = ({ nugget, partialSill, second }: Semivariogram): number =>
  nugget + partialSill + (second?.partialSill ?? 0);

export const isAnisotropic = ({ range, minorRange }: NestedStructure): boolean => minorRange !== range;

/** Gives γ at a positive distance: along the first structure's major axis, unless an azimuth is given. */
export function semivarianceFunction(
  semivariogram: Semivariogram,
): (distance: number, azimuth: number | null) => number {
  const structures = structuresOf(semivariogram).map((structure) => ({
    structure,
    correlation: correlationOf(structure),
  }));
  return (distance, azimuth) =>
    structures.reduce(
      (total, { structure, correlation }) =>
        total +
        structure.partialSill *
          (1 - correlation(reducedDistance(structure, distance, azimuth ?? semivariogram.direction))),
      semivariogram.nugget,
    );
}
