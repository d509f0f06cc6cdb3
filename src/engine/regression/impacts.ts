// How a change in a variable spreads. With A = (I - ρW)⁻¹, a variable with the coefficients β and, for its spatial lag,
// θ has the effects A·(β + θW). LeSage and Pace (2009) average their diagonal as direct, and their rows as total.

import { Random } from "../math/random.js";
import { mean, sum } from "../math/statistics.js";
import { dot, linearCombination } from "../math/vectors.js";
import { type Compute, defineTask } from "../parallel.js";
import type { Autoregression, AutoregressionFit } from "./autoregression.js";
import { hacVariances } from "./hac.js";
import { degreesOfFreedom, testOf, whiteVariances } from "./sandwich.js";
import { type LagMatrix, solveSpatialLag, sparseProduct } from "./sparse.js";

export const IMPACT_METHODS = ["simple", "full"] as const;
export type ImpactMethod = (typeof IMPACT_METHODS)[number];

/** An impact is β·own + θ·lag. The slopes are the derivatives of the two multipliers with respect to ρ. */
export interface Multipliers {
  own: number;
  lag: number;
  ownSlope: number;
  lagSlope: number;
}

/** The reduced form, y = A·(Xβ + u), gives y once every change has fed back through all the neighbours. */
export interface ReducedForm {
  /** This is A·Xβ, the prediction from the explanatory variables alone. */
  prediction: Float64Array;
  /** These are the means of A·1 and W·A·1. */
  total: Multipliers;
}

const withFeedback = (matrix: LagMatrix, rho: number, vector: Float64Array) =>
  rho === 0 ? vector : solveSpatialLag(matrix, rho, vector);

/** Returns the reduced form of a fitted model, or null when the feedback does not die out. */
export function reducedForm(
  { matrix, radius, design }: Autoregression,
  estimates: number[],
  rho: number,
): ReducedForm | null {
  if (Math.abs(rho) * radius >= 1) return null;
  const prediction = withFeedback(matrix, rho, linearCombination(design, estimates.slice(0, design.length)));
  const own = withFeedback(matrix, rho, design[0]);
  if (!prediction || !own) return null;
  const lag = sparseProduct(matrix.rows, own);
  // The derivative of A is A·W·A.
  const slope = withFeedback(matrix, rho, lag);
  if (!slope) return null;
  const lagSlope = mean(sparseProduct(matrix.rows, slope));
  return { prediction, total: { own: mean(own), lag: mean(lag), ownSlope: mean(slope), lagSlope } };
}

/** The simple direct impact is just β, so feedback to a feature itself counts as indirect. */
export const WITHOUT_FEEDBACK: Multipliers = { own: 1, lag: 0, ownSlope: 0, lagSlope: 0 };

/**
 * Gives zᵀ·AW·z and zᵀ·(AW)²·z for one probe z. It has random signs on every `probes`-th slot, which lie far apart, and
 * zeros between. Over all the probes the sums estimate the traces, and equal them if each has a single slot.
 */
export const probeTask = defineTask(
  import.meta.url,
  "probeTask",
  ({ matrix, rho, probes }: { matrix: LagMatrix; rho: number; probes: number }) =>
    (probe) => {
      const random = new Random(1, probe);
      const signs = new Float64Array(matrix.rows.starts.length - 1);
      for (let slot = probe; slot < signs.length; slot += probes) signs[slot] = random.bits() < 0 ? -1 : 1;
      const once = solveSpatialLag(matrix, rho, sparseProduct(matrix.rows, signs));
      const twice = once && solveSpatialLag(matrix, rho, sparseProduct(matrix.rows, once));
      return once && twice ? [dot(signs, once), dot(signs, twice)] : [NaN, NaN];
    },
);

/** The probes times the links stay near this, which takes seconds. It gives exact traces up to about 800 features. */
const PROBED_LINKS = 4e6;
/** Many features average the error out by themselves, so that these few probes give about four digits. */
const MIN_PROBES = 12;

/** The mean diagonals of A and AW. Since A = I + ρ·AW, one trace gives both. */
export async function directMultipliers(matrix: LagMatrix, rho: number, compute: Compute): Promise<Multipliers> {
  if (rho === 0) return WITHOUT_FEEDBACK;
  const { starts, neighbors } = matrix.rows;
  const count = starts.length - 1;
  const probes = Math.min(count, Math.max(MIN_PROBES, Math.floor(PROBED_LINKS / neighbors.length)));
  const parts = await compute.map(probeTask, { matrix, rho, probes }, probes);
  const [lag, lagSlope] = [0, 1].map((power) => sum(parts.map((part) => part[power])) / count);
  return { own: 1 + rho * lag, lag, ownSlope: lag + rho * lagSlope, lagSlope };
}

export type Impacts = Record<"direct" | "indirect" | "total", ReturnType<typeof testOf>>;

/**
 * The impacts of the variable in a column of the design, whose spatial lag may be in `lagColumn`. Their variances are by
 * the delta method: an impact's gradient combines the coefficients' influences, and is then treated as theirs are.
 */
export async function impactsOf(
  { tree, design }: Autoregression,
  fit: AutoregressionFit,
  [column, lagColumn]: [number, number | null],
  multipliers: Record<"direct" | "total", Multipliers>,
  compute: Compute,
): Promise<Impacts> {
  const [beta, theta] = [fit.estimates[column], lagColumn === null ? 0 : fit.estimates[lagColumn]];
  const parameters = [column, lagColumn, fit.hasLag ? design.length : null];
  const [direct, total] = [multipliers.direct, multipliers.total].map(({ own, lag, ownSlope, lagSlope }) => ({
    estimate: beta * own + theta * lag,
    gradient: [own, lag, beta * ownSlope + theta * lagSlope],
  }));
  const indirect = {
    estimate: total.estimate - direct.estimate,
    gradient: total.gradient.map((slope, k) => slope - direct.gradient[k]),
  };
  const influence = [direct, indirect, total].map(({ gradient }) =>
    linearCombination(
      parameters.flatMap((parameter) => (parameter === null ? [] : [fit.influence[parameter]])),
      gradient.filter((_, k) => parameters[k] !== null),
    ),
  );
  const variances =
    fit.standardErrors === "hac"
      ? await hacVariances(tree, { influence, residuals: fit.errors }, compute)
      : whiteVariances(influence, fit.errors);
  const tested = [direct, indirect, total].map(({ estimate }, k) =>
    testOf(estimate, variances[k], fit.isCorrected ? degreesOfFreedom(influence[k]) : null),
  );
  return { direct: tested[0], indirect: tested[1], total: tested[2] };
}
