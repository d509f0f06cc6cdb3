// Finds a semivariogram for scores: by least squares on the empirical one, by likelihood, or by whichever maps better.

import { sharedValues } from "../../../core/arrays.js";
import { obstacle } from "../../../core/obstacles.js";
import { type IndexedSamples, maximinOf } from "../../interpolation/samples.js";
import { mean, variance } from "../../math/statistics.js";
import { type Compute, defineTask } from "../../parallel.js";
import { nearestSearch } from "../../space/neighborhood/neighborhood.js";
import type { SemivariogramModel } from "../model/families.js";
import { type Semivariogram, sillOf } from "../model/semivariogram.js";
import type { KrigerSettings } from "../predict/kriger.js";
import { isClearlyBetter, liesUnevenly, mapDistanceTerms, scoreTerms } from "./choice.js";
import { empiricalSemivariogram, type Inclination, type Lag, MIN_LAGS } from "./empirical.js";
import { Likelihood } from "./likelihood.js";
import { fitByLikelihood, likelihoodTerms, MATERN_ORDERS } from "./likelihood-fit.js";
import { fitSemivariogram, type GivenParameters, type SemivariogramFit } from "./semivariogram-fit.js";
import { stabilize } from "./stabilize.js";
import { detrend } from "./trend.js";
import type { Terms } from "./vecchia.js";

export const FITTING_METHODS = ["auto", "least_squares", "likelihood"] as const;

export interface FitWork {
  scores: IndexedSamples;
  /** These decluster the pairs of the empirical semivariogram, by slot. */
  weights: Float64Array | null;
  settings: Omit<KrigerSettings, "semivariogram">;
  given: GivenParameters;
  /** Whether to fit anisotropy. Null leaves that to the data. */
  anisotropic: boolean | null;
  method: (typeof FITTING_METHODS)[number];
}

export interface FoundSemivariogram extends SemivariogramFit {
  method: Exclude<FitWork["method"], "auto">;
}

/** These are tried in turn when no model is named. A later one must cross-validate clearly better to win. */
const CANDIDATES: SemivariogramModel[] = ["spherical", "exponential", "k_bessel"];
const CLEARLY_BETTER = 0.97;
/** Without a search, those candidates are compared on this many neighbours, which is enough to tell them apart. */
const COMPARING_SEARCH = nearestSearch(15);
/** On fewer samples than this, no trial can tell that one fit maps better than another. */
const MIN_LIKELIHOOD_SAMPLES = 30;

/** Where the trial is undecided, least squares is the steadier up to this many evenly spread samples. */
const MANY_SAMPLES = 500;

const residualsOf = ({ scores, settings }: FitWork): IndexedSamples =>
  settings.type === "universal" ? detrend(scores, settings) : scores;

export const lagsOf = (work: FitWork, directional: boolean, inclination?: Inclination): Lag[] =>
  empiricalSemivariogram(residualsOf(work), work.weights, directional, inclination);

export const isLeftFree = ({ anisotropic, given }: FitWork): boolean =>
  !anisotropic && Object.values(given).every((value) => value === undefined);

export function fitByLeastSquares(
  work: FitWork,
  lags = lagsOf(work, work.anisotropic ?? false),
): { found: FoundSemivariogram; lags: Lag[] } {
  const { scores, settings, given } = work;
  const anisotropic = work.anisotropic ?? false;
  if (lags.length < MIN_LAGS) throw obstacle("too_few_lags");
  // A trend or the measurement error can explain everything, but a covariance needs some scale.
  const leastSill = 1e-12 * variance(scores.values);
  const fitModel = (model: SemivariogramModel): FoundSemivariogram => {
    const fit = fitSemivariogram(lags, model, given, anisotropic);
    if (sillOf(fit.semivariogram) < leastSill) fit.semivariogram.structures[0].partialSill = leastSill;
    return { ...fit, method: "least_squares" };
  };
  if (given.model) return { found: fitModel(given.model), lags };
  const search = settings.search ?? COMPARING_SEARCH;
  const { found } = CANDIDATES.map(fitModel)
    .map((found) => ({
      found,
      crps: stabilize({ ...settings, search, semivariogram: found.semivariogram }, scores).trial.crps,
    }))
    .reduce((best, next) => (next.crps < CLEARLY_BETTER * best.crps ? next : best));
  return { found, lags };
}

interface CandidateWork {
  work: FitWork;
  /** The scores less their mean or their plane. */
  residuals: IndexedSamples;
  terms: Terms;
}

type CandidateFit = { found: FoundSemivariogram; lags?: Lag[]; penalized?: number; trials?: Terms };

/**
 * The first chunk fits by least squares, which takes longest, and each other one fits a Matérn order by likelihood. The
 * first gives null if it is not asked for, or if the samples fill too few lags, as two tight clusters do.
 */
export const fittingTask = defineTask(import.meta.url, "fittingTask", ({ work, residuals, terms }: CandidateWork) => {
  let likelihood: Likelihood | undefined;
  return (chunk): CandidateFit | null => {
    if (chunk === 0) {
      const lags = work.method === "auto" ? lagsOf(work, false) : [];
      return lags.length < MIN_LAGS ? null : fitByLeastSquares(work, lags);
    }
    likelihood ??= new Likelihood(residuals, terms);
    const { penalized, ...fit } = fitByLikelihood(likelihood, MATERN_ORDERS[chunk - 1], work.anisotropic === null);
    // The last chunk is the one to run beside least squares, so it finds the trials that will judge the two kinds.
    const trials = work.method === "auto" && chunk === MATERN_ORDERS.length ? mapDistanceTerms(residuals) : undefined;
    return { found: { ...fit, method: "likelihood" }, penalized, trials };
  };
});

/** A Matérn order whose deviance is this far above the least is 400 times less likely. */
const IMPLAUSIBLE = 12;

/** Gives the semivariogram. The empirical one and the `plausible` fits by likelihood come with it, if they were computed. */
export async function findSemivariogram(
  work: FitWork,
  compute: Compute,
): Promise<{ found: FoundSemivariogram; lags?: Lag[]; plausible?: Semivariogram[] }> {
  const { scores, method } = work;
  if (
    method === "least_squares" ||
    !isLeftFree(work) ||
    (method === "auto" && scores.tree.count < MIN_LIKELIHOOD_SAMPLES)
  )
    return fitByLeastSquares(work);

  maximinOf(scores);
  const detrended = residualsOf(work);
  const centre = mean(detrended.values);
  const residuals = {
    ...detrended,
    values: sharedValues(scores.tree.count, (slot) => detrended.values[slot] - centre),
  };
  // Samples that lie exactly on a plane leave nothing for a likelihood to fit.
  if (scores.tree.count < 3 || variance(residuals.values) < 1e-20 * variance(scores.values))
    return fitByLeastSquares(work);
  const shared = { work, residuals, terms: likelihoodTerms(residuals) };
  const [leastSquares, ...candidates] = await compute.map(fittingTask, shared, 1 + MATERN_ORDERS.length);
  const byOrder = candidates.filter((candidate) => candidate !== null);
  const devianceOf = ({ penalized = Infinity }: CandidateFit) => penalized;
  const likeliest = byOrder.reduce((a, b) => (devianceOf(b) < devianceOf(a) ? b : a));
  const plausible = byOrder
    .filter((fit) => devianceOf(fit) <= devianceOf(likeliest) + IMPLAUSIBLE)
    .map(({ found }) => found.semivariogram);
  const trials = byOrder.at(-1)?.trials;
  if (!leastSquares || !trials) return { found: likeliest.found, plausible };
  const [byLikelihood, bySquares] = [likeliest, leastSquares].map(({ found }) =>
    scoreTerms(residuals, trials, found.semivariogram),
  );
  const takesLikelihood =
    scores.tree.count > MANY_SAMPLES || liesUnevenly(scores)
      ? !isClearlyBetter(bySquares, byLikelihood)
      : isClearlyBetter(byLikelihood, bySquares);
  return { found: (takesLikelihood ? likeliest : leastSquares).found, lags: leastSquares.lags, plausible };
}
