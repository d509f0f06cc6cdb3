// How a change in a variable spreads. With A = (I - ρW)⁻¹, a variable with the coefficients β and, for its spatial lag,
// θ has the effects A·(β + θW). LeSage and Pace (2009) average their diagonal as direct, and their rows as total.

import { mean, sum } from "../math/statistics.js";
import { dot, linearCombination } from "../math/vectors.js";
import { type Compute, defineTask } from "../parallel.js";
import type { AutoregressionFit } from "./autoregression.js";
import { type Inference, inferenceOf } from "./inference.js";
import { probeCount, probeVector } from "./probes.js";
import type { Autoregression } from "./problem.js";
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
  { matrix, radius, design, estimator }: Autoregression,
  estimates: number[],
  rho: number,
): ReducedForm | null {
  // The likelihood keeps ρ between the values at which I - ρW is singular. The lower one can lie below -1.
  if (estimator !== "maximum_likelihood" && Math.abs(rho) * radius >= 1) return null;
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

/** Gives zᵀ·AW·z and zᵀ·(AW)²·z for one probe z. */
export const probeTask = defineTask(
  import.meta.url,
  "probeTask",
  ({ matrix, rho, probes }: { matrix: LagMatrix; rho: number; probes: number }) =>
    (probe) => {
      const signs = probeVector(matrix.rows.starts.length - 1, probe, probes);
      const once = solveSpatialLag(matrix, rho, sparseProduct(matrix.rows, signs));
      const twice = once && solveSpatialLag(matrix, rho, sparseProduct(matrix.rows, once));
      return once && twice ? [dot(signs, once), dot(signs, twice)] : [NaN, NaN];
    },
);

/** Many features average the error out by themselves, so that these few probes give about four digits. */
const MIN_PROBES = 12;

/** The mean diagonals of A and AW, from those of AW and (AW)², since A = I + ρ·AW. */
export const multipliersFrom = (
  rho: number,
  { lag, lagSlope }: Pick<Multipliers, "lag" | "lagSlope">,
): Multipliers => ({
  own: 1 + rho * lag,
  lag,
  ownSlope: lag + rho * lagSlope,
  lagSlope,
});

export async function directMultipliers(matrix: LagMatrix, rho: number, compute: Compute): Promise<Multipliers> {
  if (rho === 0) return WITHOUT_FEEDBACK;
  const count = matrix.rows.starts.length - 1;
  const probes = probeCount(matrix, MIN_PROBES);
  const parts = await compute.map(probeTask, { matrix, rho, probes }, probes);
  const [lag, lagSlope] = [0, 1].map((power) => sum(parts.map((part) => part[power])) / count);
  return multipliersFrom(rho, { lag, lagSlope });
}

export type Impacts = Record<"direct" | "indirect" | "total", Inference>;

/** The impacts of the variable in a column of the design, whose spatial lag may be in `lagColumn`. */
export function impactsOf(
  { design }: Autoregression,
  fit: AutoregressionFit,
  [column, lagColumn]: [number, number | null],
  { direct, total }: Record<"direct" | "total", Multipliers>,
): Impacts {
  const [beta, theta] = [fit.estimates[column], lagColumn === null ? 0 : fit.estimates[lagColumn]];
  function impactBy(multiplier: (name: keyof Multipliers) => number): Inference {
    const gradient = fit.estimates.map(() => 0);
    gradient[column] = multiplier("own");
    if (lagColumn !== null) gradient[lagColumn] = multiplier("lag");
    if (fit.hasLag) gradient[design.length] = beta * multiplier("ownSlope") + theta * multiplier("lagSlope");
    return inferenceOf(fit, beta * multiplier("own") + theta * multiplier("lag"), gradient);
  }
  // Without a lagged variable, every impact is a multiple of β, and all that spills over goes by ρ. It is no surer than they.
  const doubtOf = (place: number) => (lagColumn === null ? (fit.overrides?.get(place)?.p_value ?? 0) : 0);
  const noSurerThan = (impact: Inference, ...places: number[]) => ({
    ...impact,
    p_value: Math.max(impact.p_value, ...places.map(doubtOf)),
  });
  const [ofDirect, ofTotal] = [direct, total].map((own) => impactBy((name) => own[name]));
  const ofIndirect = impactBy((name) => total[name] - direct[name]);
  return {
    direct: noSurerThan(ofDirect, column),
    indirect: noSurerThan(ofIndirect, column, design.length),
    total: noSurerThan(ofTotal, column),
  };
}
