// What the samples leave open of a fitted semivariogram and mean (Handcock and Stein 1993). Each form's posterior is
// taken as normal about its mode, semivariograms are drawn from those, and each is weighted by how much likelier it
// proves than that says (Laplace's method, with importance sampling).

import { sequence } from "../../../core/arrays.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { cholesky, solveLower, solveUpper } from "../../math/cholesky.js";
import { Random } from "../../math/random.js";
import { clamp, mean, sum } from "../../math/statistics.js";
import { addScaled, dot } from "../../math/vectors.js";
import type { Posterior } from "../model/posterior.js";
import { sillOf } from "../model/semivariogram.js";
import type { KrigerSettings } from "../predict/kriger.js";
import type { KrigingSettings } from "../predict/predictor.js";
import type { Widening } from "../predict/widening.js";
import { fitsEveryScale, observedErrors } from "./misfit.js";
import { type Form, formsOf, hasFreeFactor, type Knowledge } from "./prior.js";
import { probeErrors } from "./probes.js";
import {
  type Candidate,
  differentiate,
  KNOWN_MEAN,
  type RestrictedLikelihood,
  restrictedLikelihood,
} from "./restricted-likelihood.js";
import { type Bounds, maximize } from "./scoring.js";
import { estimateTrend, trendView } from "./trend.js";

/** The search for a mode ends this near to it, in deviance. One more step, which costs nothing, goes most of the rest. */
const SETTLED_GAIN = 2;
/** The prior leaves nothing beyond this many standard deviations. */
const REACH = 6;

/** The normal that stands for a form's posterior. `root` is the Cholesky factor of its precision. */
function approximate(form: Form, likelihood: RestrictedLikelihood, isScaled: boolean) {
  const candidateAt = (coordinates: Float64Array) => likelihood(form.at(coordinates), isScaled);
  const devianceAt = (coordinates: Float64Array) => candidateAt(coordinates).deviance + dot(coordinates, coordinates);
  const start = form.starts.reduce((a, b) => (devianceAt(b) < devianceAt(a) ? b : a));
  const size = start.length;
  const bounds: Bounds = Array.from(start, () => [-REACH, REACH]);
  const evaluate = (coordinates: Float64Array) => differentiate(candidateAt, coordinates, isScaled);
  const { parameters, evaluation } = maximize(evaluate, start, [...sequence(size)], bounds, SETTLED_GAIN);
  const root = evaluation.information.map((entry) => entry / 2);
  if (!Number.isFinite(evaluation.deviance) || cholesky(root, size, size) >= 0) return [];
  const pull = evaluation.gradient.map((slope) => -slope / 2);
  solveLower(root, size, size, pull);
  // A search that stalled leaves a long step, which is not to be trusted.
  const gain = dot(pull, pull);
  const shift = pull.map((part) => part * Math.min(1, Math.sqrt(SETTLED_GAIN / gain)));
  const least = evaluation.deviance - dot(shift, shift);
  /** The candidate at these standard normal deviates, and the logarithm of its posterior over the normal's. */
  function draw(deviates: Float64Array) {
    const offset = addScaled(shift, 1, deviates);
    solveUpper(root, size, size, offset);
    const coordinates = addScaled(parameters, 1, offset).map((coordinate) => clamp(coordinate, -REACH, REACH));
    const candidate = candidateAt(coordinates);
    const excess = candidate.deviance + dot(coordinates, coordinates) - least - dot(deviates, deviates);
    return { candidate, logWeight: -excess / 2 };
  }
  const logEvidence = -least / 2 - sum(Array.from(start, (_, p) => Math.log(root[p * size + p])));
  return [{ size, draw, logEvidence }];
}

function weightsOf(logarithms: number[]): number[] {
  const greatest = Math.max(...logarithms);
  return logarithms.map((logarithm) => Math.exp(logarithm - greatest));
}

/** Picks `count` items at even steps of their cumulative weight, so that each stands for as much (Kitagawa 1996). */
function evenPicks<Item>(items: Item[], weights: number[], count: number): Item[] {
  const step = sum(weights) / count;
  let [index, reached] = [0, weights[0]];
  return Array.from({ length: count }, (_, pick) => {
    while (reached < (pick + 0.5) * step) reached += weights[++index];
    return items[index];
  });
}

/** Pairs of opposite draws are taken until they have this many samples in all. More samples make the normal a better fit. */
const PAIR_BUDGET = 2400;
const [FEWEST_PAIRS, MOST_PAIRS] = [8, 32];
/** A draw of equal weight is kept for each pair, within these bounds. That gives a standard error to about 3%. */
const [FEWEST_KEPT, MOST_KEPT] = [12, 24];

type Normal = ReturnType<typeof approximate>[number];

/** Gives draws of equal weight, by rising sill. */
function drawCandidates(normals: Normal[], samples: number): Candidate[] {
  const evidence = weightsOf(normals.map((normal) => normal.logEvidence));
  const random = new Random(1);
  const pairs = clamp(Math.round(PAIR_BUDGET / samples), FEWEST_PAIRS, MOST_PAIRS);
  const drawn = evenPicks(normals, evidence, pairs)
    .flatMap(({ size, draw }) => {
      const deviates = Float64Array.from({ length: size }, () => random.normal());
      return [draw(deviates), draw(deviates.map((deviate) => -deviate))];
    })
    .sort((a, b) => sillOf(a.candidate.semivariogram) - sillOf(b.candidate.semivariogram));
  // Capping the weights keeps one lucky draw from standing for all (Ionides 2008).
  const weights = weightsOf(drawn.map(({ logWeight }) => logWeight));
  const cap = mean(weights) * Math.sqrt(weights.length);
  const capped = weights.map((weight) => Math.min(weight, cap));
  return evenPicks(drawn, capped, clamp(pairs, FEWEST_KEPT, MOST_KEPT)).map(({ candidate }) => candidate);
}

/** A simulation pays for each point, so there is one for this much divergence between the draws' predictions. */
const DIVERGENCE_PER_POINT = 0.005;
const MOST_POINTS = 12;
/** With fewer degrees of freedom than this, the sill would have no mean. */
const FEWEST_DEGREES = 3;

export interface Allowance {
  posterior: Posterior;
  /** What that does to the errors of kriging with the fitted semivariogram. */
  widening: Widening;
  /** The samples reject even the likeliest semivariogram. The fitted one then stands alone, with the errors that it made. */
  isMisfit: boolean;
}

/** The normals of all forms, and the likeliest one's mode. It is null where a trend fits the samples exactly, which leaves no likelihood. */
export function modesOf(
  scores: IndexedSamples,
  settings: KrigerSettings & Pick<KrigingSettings, "isMeanEstimated">,
  known: Knowledge,
  terms?: number,
) {
  const view = trendView(scores, settings);
  const isScaled = hasFreeFactor(scores, known);
  const likelihood = restrictedLikelihood(view, settings.isMeanEstimated ?? false, terms);
  const normals = formsOf(scores, settings.semivariogram, known).flatMap((form) =>
    approximate(form, likelihood, isScaled),
  );
  if (normals.length === 0) return null;
  const likeliest = normals.reduce((a, b) => (b.logEvidence > a.logEvidence ? b : a));
  return { view, isScaled, likelihood, normals, mode: likeliest.draw(new Float64Array(likeliest.size)).candidate };
}

export function allowForFit(scores: IndexedSamples, settings: KrigingSettings, known: Knowledge): Allowance | null {
  const modes = modesOf(scores, settings, known);
  if (!modes) return null;
  const { view, isScaled, likelihood, normals, mode } = modes;
  const fitted = likelihood(settings.semivariogram, false);
  const degrees = isScaled ? Math.max(FEWEST_DEGREES, mode.degrees) : null;
  const posteriorOver = (picks: Candidate[]): Posterior => ({
    points: [...new Set(picks)].map((candidate) => ({
      weight: picks.filter((pick) => pick === candidate).length / picks.length,
      semivariogram: candidate.semivariogram,
      mean: settings.mean + candidate.regression.coefficients[0],
      meanVariance: candidate.regression.covariance[0],
    })),
    degrees,
  });
  if (!fitsEveryScale(mode, known.hasLimits))
    return {
      posterior: posteriorOver([fitted]),
      widening: observedErrors(fitted, known.given.nugget ?? known.nuggetFloor),
      isMisfit: true,
    };

  const draws = drawCandidates(normals, scores.tree.count);
  const kriged = settings.type === "simple" ? { ...fitted, regression: KNOWN_MEAN } : fitted;
  const { widening, divergence } = probeErrors(view, kriged, draws, degrees);
  const count = Math.min(Math.round(divergence / DIVERGENCE_PER_POINT), MOST_POINTS);
  const picks = count > 1 ? evenPicks(draws, Array(draws.length).fill(1), count) : [mode];
  const kept = draws.map(({ semivariogram, regression }) => ({ semivariogram, regression }));
  return { posterior: { ...posteriorOver(picks), draws: kept }, widening, isMisfit: false };
}

/** A model's posterior. Where its semivariogram counts as known, that is the only point, and just the mean may be open. */
export function posteriorOf(settings: KrigingSettings, scores: () => IndexedSamples): Posterior {
  if (settings.posterior) return settings.posterior;
  const { semivariogram, type, isMeanEstimated = type !== "simple" } = settings;
  const { coefficients, covariance } =
    isMeanEstimated || type !== "simple" ? (settings.trend ?? estimateTrend(scores(), settings)) : KNOWN_MEAN;
  const level = { mean: settings.mean + coefficients[0], meanVariance: isMeanEstimated ? covariance[0] : 0 };
  return { points: [{ weight: 1, semivariogram, ...level }], degrees: null };
}
