// Fits Johnson's curve to samples, and says whether it predicts them clearly better than no transformation does.

import { evenlySpaced, gather } from "../../../core/arrays.js";
import type { Ellipsoid } from "../../../core/crs.js";
import { cubicStretch, indexSamples, type Samples, selectSamples } from "../../interpolation/samples.js";
import { extremes, variance } from "../../math/statistics.js";
import type { Covariate } from "../model/drift.js";
import { byKriging, byMean, curveLikelihood, type Forecasts, meanCrps } from "./curve-likelihood.js";
import { type Curve, curveTable, STRAIGHT } from "./johnson.js";
import { atIntervalMeans } from "./point-masses.js";
import { boundingMass, fitScoreTable, pointMassesOf, type ScoreTable } from "./score-table.js";
import { boundsOf, wholeAbove } from "./tails.js";
import { normalScores, type Transform } from "./transform.js";

/** Samples of at least two values, with what a regression may explain them by. */
export interface CurveProblem {
  samples: Samples;
  ellipsoid: Ellipsoid | null;
  covariates: Covariate[];
}

export interface FittedCurve extends Curve {
  table: ScoreTable;
  /** The gain over no transformation, in log density for each sample, less the price of the curve's ends. */
  gain: number;
  /** Whether no transformation would give a fair chance to impossible values. */
  spills: boolean;
}

/** A curve has two parameters, which this many samples fix well. */
const MOST_SAMPLES = 2000;
/** Fewer samples say nothing about a shape. */
const FEWEST_SAMPLES = 8;
/** Up to this many values at either end are outliers, if they stand off by this share of the others' range. */
const MOST_OUTLIERS = 3;
const OUTLIER_GAP = 0.75;
/** The log-likelihood that an end must gain: at zero or 100%, where it needs no fitting, and elsewhere. */
const PRICES = { natural: 0.5, fitted: 2.5 };
/**
 * The gain for each sample that a curve needs. Little will do where the plain model spills over a bound, as it does
 * below zero for concentrations. Elsewhere, as for elevations, it must be the gain of errors that are a fifth smaller.
 */
const MARGINS = { spilling: 0.04, elsewhere: 0.22 };
/** A model spills if it gives impossible values this probability, on average. */
const SPILL = 0.005;

/** The lowest and highest value that is no gross outlier. In positive data, an outlier must be one as a logarithm too. */
function usualRange(values: Float64Array): { min: number; max: number } {
  const sorted = values.slice().sort();
  const last = sorted.length - 1;
  const scales = sorted[0] > 0 ? [sorted, sorted.map(Math.log)] : [sorted];
  const most = Math.min(MOST_OUTLIERS, Math.floor(sorted.length / 10));
  /** Whether the values from `outer` on stand off from those between `inner` and `far`. */
  const standsOff = (outer: number, inner: number, far: number) =>
    sorted[inner] !== sorted[far] &&
    scales.every((on) => Math.abs(on[outer] - on[inner]) > OUTLIER_GAP * Math.abs(on[inner] - on[far]));
  let [bottom, top] = [0, last];
  for (let count = 1; count <= most; count++) {
    if (standsOff(count - 1, count, last - most)) bottom = count;
    if (standsOff(last - count + 1, last - count, most)) top = last - count;
  }
  return { min: sorted[bottom], max: sorted[top] };
}

/** The samples that judge the curves. One wrong value must not decide the model of all. */
function jurors({ samples, covariates }: CurveProblem) {
  const spread = evenlySpaced(samples.values.length, MOST_SAMPLES);
  const { min, max } = usualRange(gather(samples.values, spread));
  const chosen = spread.filter((sample) => samples.values[sample] >= min && samples.values[sample] <= max);
  return {
    samples: { ...selectSamples(samples, chosen), errorVariances: null },
    // A regression must leave something to judge by.
    covariates: covariates.slice(0, chosen.length / 4).map(({ values }) => gather(values, chosen)),
  };
}

/** How far from the first of these values the next lie, of which as many are taken as tie with it. */
function tieWidth(ordered: Float64Array): number {
  const tied = ordered.findIndex((value) => value !== ordered[0]);
  return tied < 0 ? 0 : Math.abs(ordered[Math.min(ordered.length, 2 * tied) - 1] - ordered[0]);
}

/**
 * Ends are tried at doubling distances from the samples, up to where the curve is straight. An end that all but touched
 * the outer samples would make those as likely as it pleased, so it keeps as far off as ties there might have spread.
 */
export function curvesFor({ min, max }: { min: number; max: number }, values: Float64Array) {
  function gaps(ordered: Float64Array): number[] {
    const bulk = Math.abs(ordered[ordered.length >> 1] - ordered[0]);
    const least = Math.max(bulk / 64, tieWidth(ordered), 1e-9 * (max - min));
    const found = [Infinity];
    for (let gap = 4 * (max - min); gap > least; gap /= 2) found.push(gap);
    return found;
  }
  const sorted = values.slice().sort();
  const end = (at: number, isNatural: boolean) => ({
    at,
    price: isNatural ? PRICES.natural : Number.isFinite(at) ? PRICES.fitted : 0,
  });
  const lows = gaps(sorted).map((gap) => end(min - gap, false));
  const highs = gaps(sorted.reverse()).map((gap) => end(max + gap, false));
  lows.push(end(0, true));
  // The top of a scale is a natural end only for samples that come near it.
  if (min >= 0 && max > 0.8 * wholeAbove(max)) highs.push(end(wholeAbove(max), true));
  return lows
    .flatMap((low) => highs.map((high) => ({ low: low.at, high: high.at, price: low.price + high.price })))
    .filter(({ low, high }) => low < min && high > max);
}

/** Gives functions for the best curve by the histogram alone, which is quick, and by kriging. */
function curveFitter(problem: CurveProblem) {
  const { samples, covariates } = jurors(problem);
  const range = extremes(problem.samples.values);
  const curves = curvesFor(range, samples.values);
  const mass = boundingMass(problem.samples.values);
  // The jurors may all have one value, which could not scale the scores.
  const scaling = variance(samples.values) > 0 ? samples.values : problem.samples.values;

  function bestOf(values: Float64Array, columns: Float64Array[], forecasts: Forecasts): FittedCurve {
    const { gainOf, spillOver } = curveLikelihood(values, columns, forecasts);
    const best = curves
      .map(({ price, ...curve }) => ({ ...curve, gain: gainOf(curve) - price / forecasts.targets.length }))
      .reduce((a, b) => (b.gain > a.gain && b.gain < Infinity ? b : a), { ...STRAIGHT, gain: 0 });
    const table = { ...curveTable(best, range, scaling), ...(mass && { mass: mass.value }) };
    return {
      ...best,
      table,
      spills: spillOver(boundsOf(table)) > SPILL,
    };
  }

  return {
    byHistogram: () => bestOf(samples.values, covariates, byMean(samples.values.length)),
    byKriging() {
      const indexed = indexSamples(samples, problem.ellipsoid, cubicStretch(samples));
      const bySlot = covariates.map((column) => gather(column, indexed.tree.ids));
      const forecasts = byKriging(indexed);
      const crpsWith = (transform: Transform, scores: Float64Array) =>
        meanCrps(indexed.values, scores, transform, bySlot, forecasts);
      return { curve: bestOf(indexed.values, bySlot, forecasts), indexed, crpsWith };
    },
  };
}

/** The curve under which kriging predicts the samples best. It may be straight. */
export const fitCurve = (problem: CurveProblem): FittedCurve => curveFitter(problem).byKriging().curve;

/** That curve, or null unless it is clearly better than none. A histogram that is near to normal settles that at once. */
export function worthwhileCurve(problem: CurveProblem): FittedCurve | null {
  if (problem.samples.values.length < FEWEST_SAMPLES) return null;
  const { byHistogram, byKriging } = curveFitter(problem);
  const first = byHistogram();
  if (first.gain <= (first.spills ? MARGINS.spilling / 2 : MARGINS.elsewhere)) return null;
  const { curve } = byKriging();
  const isBetter = curve.spills ? curve.gain > MARGINS.spilling : Math.min(first.gain, curve.gain) > MARGINS.elsewhere;
  return isBetter ? curve : null;
}

/** Only normal scores give a point mass its true probability, so a curve must have a CRPS under this share of theirs. */
const CRPS_SHARE = 0.9;

/**
 * For samples that end in a point mass: the curve, or null unless it is far better than normal scores. It is where a
 * detection limit cuts through the noise of a background, which normal scores would magnify. A mass has no density, so
 * the two are judged by their continuous ranked probability score.
 */
export function curveBesideMass(problem: CurveProblem, tied: number): FittedCurve | null {
  const count = problem.samples.values.length;
  if (count - tied < Math.max(tied, FEWEST_SAMPLES)) return null;
  const { curve, indexed, crpsWith } = curveFitter(problem).byKriging();
  const table = fitScoreTable(indexed.values, null);
  const [smooth, ranked] = [normalScores(curve.table), normalScores(table)];
  const ranks = atIntervalMeans(
    { ...indexed, values: indexed.values.map(ranked.score) },
    indexed.values,
    pointMassesOf(table),
  );
  return crpsWith(smooth, indexed.values.map(smooth.score)) < CRPS_SHARE * crpsWith(ranked, ranks.values)
    ? curve
    : null;
}
