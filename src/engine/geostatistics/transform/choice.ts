// Fits Johnson's curve to samples, and says whether it predicts them clearly better than no transformation does.

import { evenlySpaced, gather } from "../../../core/arrays.js";
import type { Ellipsoid } from "../../../core/crs.js";
import { indexSamples, type Samples, selectSamples } from "../../interpolation/samples.js";
import { extremes, mean, median, variance } from "../../math/statistics.js";
import type { Covariate } from "../model/drift.js";
import { byKriging, byMean, curveLikelihood, type Forecasts } from "./curve-likelihood.js";
import { type Curve, curveTable, STRAIGHT } from "./johnson.js";
import type { ScoreTable } from "./score-table.js";
import { boundsOf, wholeAbove } from "./tails.js";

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
  /** Whether the curve is the plain logarithm, and leaves the values unskewed. */
  isLognormal: boolean;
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
const MOST_LOG_SKEWNESS = 0.6;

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

/** Ends are tried at doubling distances from the samples, from a small share of their bulk to where the curve is straight. */
function curvesFor({ min, max }: { min: number; max: number }, middle: number) {
  function gaps(bulk: number): number[] {
    const found = [Infinity];
    for (let gap = 4 * (max - min); gap > Math.max(bulk / 64, 1e-9 * (max - min)); gap /= 2) found.push(gap);
    return found;
  }
  const end = (at: number, isNatural: boolean) => ({
    at,
    price: isNatural ? PRICES.natural : Number.isFinite(at) ? PRICES.fitted : 0,
  });
  const lows = gaps(middle - min).map((gap) => end(min - gap, false));
  const highs = gaps(max - middle).map((gap) => end(max + gap, false));
  lows.push(end(0, true));
  // The top of a scale is a natural end only for samples that come near it.
  if (min >= 0 && max > 0.8 * wholeAbove(max)) highs.push(end(wholeAbove(max), true));
  return lows
    .flatMap((low) => highs.map((high) => ({ low: low.at, high: high.at, price: low.price + high.price })))
    .filter(({ low, high }) => low < min && high > max);
}

/** The vertical range is not known yet. Sites are sampled to suit their ground, so their box is taken for a cube. */
function cubicStretch({ x, y, z }: Samples): number {
  const side = (coordinates: Float64Array) => extremes(coordinates).max - extremes(coordinates).min;
  const stretch = z ? Math.max(side(x), side(y)) / side(z) : 1;
  return stretch > 0 && stretch < Infinity ? stretch : 1;
}

function skewness(values: Float64Array): number {
  const centre = mean(values);
  return mean(values.map((value) => (value - centre) ** 3)) / variance(values) ** 1.5;
}

/** Gives functions for the best curve by the histogram alone, which is quick, and by kriging. */
function curveFitter(problem: CurveProblem) {
  const { samples, covariates } = jurors(problem);
  const range = extremes(problem.samples.values);
  const curves = curvesFor(range, median(samples.values));
  // The jurors may all have one value, which could not scale the scores.
  const scaling = variance(samples.values) > 0 ? samples.values : problem.samples.values;

  function bestOf(values: Float64Array, columns: Float64Array[], forecasts: Forecasts): FittedCurve {
    const { gainOf, spillOver } = curveLikelihood(values, columns, forecasts);
    const best = curves
      .map(({ price, ...curve }) => ({ ...curve, gain: gainOf(curve) - price / forecasts.targets.length }))
      .reduce((a, b) => (b.gain > a.gain && b.gain < Infinity ? b : a), { ...STRAIGHT, gain: 0 });
    const isLog = best.low === 0 && best.high === Infinity;
    const table = curveTable(best, range, scaling);
    return {
      ...best,
      table,
      spills: spillOver(boundsOf(table)) > SPILL,
      isLognormal: isLog && Math.abs(skewness(values.map(Math.log))) < MOST_LOG_SKEWNESS,
    };
  }

  return {
    byHistogram: () => bestOf(samples.values, covariates, byMean(samples.values.length)),
    byKriging() {
      const indexed = indexSamples(samples, problem.ellipsoid, cubicStretch(samples));
      const bySlot = covariates.map((column) => gather(column, indexed.tree.ids));
      return bestOf(indexed.values, bySlot, byKriging(indexed));
    },
  };
}

/** The curve under which kriging predicts the samples best. It may be straight. */
export const fitCurve = (problem: CurveProblem): FittedCurve => curveFitter(problem).byKriging();

/** That curve, or null unless it is clearly better than none. A histogram that is near to normal settles that at once. */
export function worthwhileCurve(problem: CurveProblem): FittedCurve | null {
  if (problem.samples.values.length < FEWEST_SAMPLES) return null;
  const { byHistogram, byKriging } = curveFitter(problem);
  const first = byHistogram();
  if (first.gain <= (first.spills ? MARGINS.spilling / 2 : MARGINS.elsewhere)) return null;
  const curve = byKriging();
  const isBetter = curve.spills ? curve.gain > MARGINS.spilling : Math.min(first.gain, curve.gain) > MARGINS.elsewhere;
  return isBetter ? curve : null;
}
