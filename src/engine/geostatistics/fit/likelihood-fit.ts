// Fits a semivariogram by Fisher scoring (Guinness 2021), and adds anisotropy and a second structure where they pay.

import { hasDepth, type IndexedSamples } from "../../interpolation/samples.js";
import { variance } from "../../math/statistics.js";
import type { ClosedForm } from "../../simd/covariances.js";
import { boxDiagonal } from "../../space/search/kd-tree.js";
import { medianSpacing } from "../../space/search/spacing.js";
import { RADIANS } from "../../space/sphere/positions.js";
import { type Curve, closedFormOf, type SemivariogramModel } from "../model/families.js";
import { isotropic, type Semivariogram } from "../model/semivariogram.js";
import {
  type Likelihood,
  NUGGET,
  SCALE,
  SECOND_SCALE,
  SECOND_SILL,
  SILL,
  STRETCH_A,
  STRETCH_B,
  type TermsEvaluation,
} from "./likelihood.js";
import { type Bounds, maximize, type Estimate as Scored } from "./scoring.js";
import type { SemivariogramFit } from "./semivariogram-fit.js";
import { ranksByScale, type Terms, vecchiaTerms } from "./vecchia.js";

export const MATERN_ORDERS = [0.5, 1.5, 2.5];

/** A fit takes time in proportion to its terms. With this many, its noise barely shows in a map's errors. */
export const TERMS = 1200;
export const TERM_NEIGHBORS = 16;
/** Anisotropy and a second structure each add two parameters. By chance they gain this much deviance 1 time in 400. */
const TWO_PARAMETER_PENALTY = 12;
/** A model that is too smooth claims too much across gaps, so the smoothest must gain this much deviance. */
const SMOOTHNESS_PENALTY = 4;
/**
 * A few survey lines can by chance suggest a long range along them and a short one across, which maps as stripes. So the
 * logarithm of the ranges' ratio is penalised as by a normal prior with this standard deviation.
 */
export const PLAUSIBLE_LOG_RATIO = 0.5;
/** A round that gains less deviance than this ends the search. A gain of 1 is one standard error of one parameter. */
const SETTLED_GAIN = 0.3;
/** The ranges of the two axes differ by at most a factor of about twice this. */
const MAX_STRETCH = 5;

export interface LikelihoodFit extends SemivariogramFit {
  /** The deviance, plus the penalties for smoothness, anisotropy and a second structure. */
  penalized: number;
}

export const likelihoodTerms = (scores: IndexedSamples): Terms =>
  vecchiaTerms(scores, ranksByScale(scores.tree.count, TERMS), TERM_NEIGHBORS);

type Estimate = Scored<TermsEvaluation>;

export const maternOf = (order: number): Curve<SemivariogramModel> =>
  order === 0.5 ? { model: "exponential", shape: null } : { model: "k_bessel", shape: order };
const formOf = (order: number) => closedFormOf(maternOf(order)) as ClosedForm;
/** The u at which the model has its practical range. */
const practicalRangeOf = (order: number): number => formOf(order).rate;

function semivariogramOf(parameters: Float64Array, order: number, is3d: boolean): Semivariogram {
  const a = parameters[STRETCH_A];
  const b = parameters[STRETCH_B];
  const stretch = Math.hypot(a, b);
  const range = Math.exp(parameters[SCALE]) * practicalRangeOf(order);
  const ratio = Math.sqrt(Math.hypot(1, stretch) + stretch);
  const first = {
    ...maternOf(order),
    partialSill: Math.exp(parameters[SILL]),
    range: range * ratio,
    minorRange: range / ratio,
    direction: (180 - Math.atan2(b, a) / 2 / RADIANS) % 180,
    ...(is3d && { verticalRange: range / Math.sqrt(Math.hypot(1, stretch)) }),
  };
  const second = {
    ...maternOf(0.5),
    partialSill: Math.exp(parameters[SECOND_SILL]),
    ...isotropic(Math.exp(parameters[SECOND_SCALE]) * practicalRangeOf(0.5)),
  };
  return { nugget: Math.exp(parameters[NUGGET]), structures: second.partialSill > 0 ? [first, second] : [first] };
}

/** The best model whose first structure has this order. The scores should be centred, so that they lose no digits. */
export function fitByLikelihood(likelihood: Likelihood, order: number, mayBeAnisotropic: boolean): LikelihoodFit {
  const { scores, terms } = likelihood;
  const level = Math.log(variance(scores.values));
  const longest = Math.log(boxDiagonal(scores.tree));
  const shortest = Math.log(medianSpacing(scores.tree) / 4);
  // The nugget's floor and the sill's ceiling keep every pivot well above rounding.
  const sills: Bounds[number] = [level - 12, level + 5];
  const bounds: Bounds = [
    [level - 16, level + 1],
    sills,
    [shortest, longest],
    [-MAX_STRETCH, MAX_STRETCH],
    [-MAX_STRETCH, MAX_STRETCH],
    sills,
    [shortest, longest],
  ];
  const from = (start: Float64Array, free: number[]) =>
    maximize(
      (parameters) => likelihood.evaluate(parameters, formOf(order), free.includes(STRETCH_A)),
      start,
      free,
      bounds,
      SETTLED_GAIN,
    );
  const plain = from(Float64Array.of(level - 3, level, longest - 3, 0, 0, -Infinity, 0), [NUGGET, SILL, SCALE]);
  // One gross outlier can buy any gain, with a model that is contrived to excuse it. So the penalties grow by as much
  // as it alone adds to the variance of the terms' squared errors, which for normal ones is 2.
  const dispersion = Math.max(1, plain.evaluation.worst ** 2 / (2 * terms.length));
  function penalized({ evaluation: { deviance }, free, parameters }: Estimate): number {
    const logRatio = Math.asinh(Math.hypot(parameters[STRETCH_A], parameters[STRETCH_B]));
    return (
      deviance + dispersion * ((TWO_PARAMETER_PENALTY * (free.length - 3)) / 2 + (logRatio / PLAUSIBLE_LOG_RATIO) ** 2)
    );
  }
  const better = (a: Estimate, b: Estimate) => (penalized(b) < penalized(a) ? b : a);
  const withAnisotropy = ({ parameters, free }: Estimate) => from(parameters, [...free, STRETCH_A, STRETCH_B]);

  function withSecond({ parameters, free }: Estimate): Estimate {
    // The new structure starts as a small, short one, and the first is moved out to make room for it.
    const start = parameters.slice();
    start[SECOND_SILL] = Math.min(level, parameters[SILL]) - 2;
    start[SECOND_SCALE] = parameters[SCALE] - 1;
    start[SCALE] += 0.5;
    return from(start, [...free, SECOND_SILL, SECOND_SCALE]);
  }

  /** The search can end with the two structures in each other's places, so it is tried with them exchanged. */
  function exchanged({ parameters, free }: Estimate): Estimate {
    const start = parameters.slice();
    start[SILL] = parameters[SECOND_SILL];
    start[SECOND_SILL] = parameters[SILL];
    // The same practical range takes a shorter scale in a smoother model.
    const shift = Math.log(practicalRangeOf(order) / practicalRangeOf(0.5));
    start[SCALE] = parameters[SECOND_SCALE] - shift;
    start[SECOND_SCALE] = parameters[SCALE] + shift;
    return from(start, free);
  }

  let best = better(plain, withSecond(plain));
  if (best !== plain && best.parameters[SECOND_SCALE] > best.parameters[SCALE] && order > 0.5)
    best = better(best, exchanged(best));
  if (mayBeAnisotropic) {
    const stretched = withAnisotropy(best);
    // What looked like a second structure may be one structure with two ranges.
    if (best !== plain && better(best, stretched) === stretched) best = better(stretched, withAnisotropy(plain));
    else best = better(best, stretched);
  }
  const secondScale = best.parameters[SECOND_SILL] > -Infinity ? best.parameters[SECOND_SCALE] : -Infinity;
  const unbounded = Math.max(best.parameters[SCALE], secondScale) >= longest;
  return {
    semivariogram: semivariogramOf(best.parameters, order, hasDepth(scores)),
    penalized: penalized(best) + (order > 2 ? SMOOTHNESS_PENALTY : 0),
    converged: best.converged && !unbounded,
    unbounded,
  };
}
