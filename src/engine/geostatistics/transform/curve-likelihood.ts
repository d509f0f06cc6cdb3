// The logarithmic score of Johnson's curves on the data's own scale: the normal density of each transformed sample, times
// the curve's slope there (Box and Cox 1964). A prediction is linear in the scores, so one set of weights serves all curves.

import { gather, sequence } from "../../../core/arrays.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { orthonormalize, projectOut } from "../../math/gram-schmidt.js";
import { normalCdf } from "../../math/normal.js";
import { mean, rootMeanSquare, sum } from "../../math/statistics.js";
import { dot } from "../../math/vectors.js";
import { boxDiagonal } from "../../space/search/kd-tree.js";
import { medianSpacing } from "../../space/search/spacing.js";
import { ranksByScale, type Terms, termSolver, vecchiaTerms } from "../fit/vecchia.js";
import { isotropic, type Semivariogram } from "../model/semivariogram.js";
import { Mixture } from "../predict/mixture.js";
import { type Curve, isStraight, logDistance, STRAIGHT } from "./johnson.js";
import type { Bounds } from "./tails.js";
import type { Transform } from "./transform.js";

/** A way to predict the samples at `targets`, with variances that are known but for one factor. */
interface Forecast {
  /** Each target's error, over its standard error. */
  errorsOf(scores: Float64Array): Float64Array;
  /** Those standard errors, up to the factor. */
  deviations: Float64Array;
}

export interface Forecasts {
  targets: Int32Array;
  all: Forecast[];
}

/** Predicts every sample by the mean, so that only the histogram counts. */
export const byMean = (count: number): Forecasts => ({
  targets: sequence(count),
  all: [{ errorsOf: (scores) => scores, deviations: new Float64Array(count).fill(1) }],
});

/** These tell a gain of 0.05 for each sample from none. More would only add time. */
const TERMS = 300;
const NEIGHBORS = 10;
/** Every curve takes the best of the same semivariograms, so a coarse lattice is fair to all. */
const ORDERS = [0.5, 1.5];
const NUGGETS = [1e-4, 0.03, 0.3];

function krigingForecast(samples: IndexedSamples, terms: Terms, semivariogram: Semivariogram): Forecast {
  const solve = termSolver(samples, semivariogram, NEIGHBORS, 1);
  const [weights, ones] = [new Float64Array(NEIGHBORS), new Float64Array(NEIGHBORS)];
  const contrasts = new Float64Array(terms.length * (NEIGHBORS + 1));
  let at = 0;
  const deviations = Float64Array.from(terms, (term) => {
    const size = term.length - 1;
    const system = solve(term);
    system.krige();
    // Samples that all but coincide would otherwise leave no variance.
    const deviation = Math.sqrt(Math.max(system.variance, semivariogram.nugget));
    system.simpleWeights(weights);
    system.solve(ones.fill(1));
    // Ordinary kriging gives the weight that simple kriging leaves over to the neighbours' estimate of the mean.
    const share = (1 - sum(weights.subarray(0, size))) / sum(ones.subarray(0, size));
    for (let i = 0; i < size; i++) contrasts[at++] = -(weights[i] + share * ones[i]) / deviation;
    contrasts[at++] = 1 / deviation;
    return deviation;
  });
  function errorsOf(scores: Float64Array): Float64Array {
    const errors = new Float64Array(terms.length);
    for (let k = 0, entry = 0; k < terms.length; k++)
      for (let i = 0; i < terms[k].length; i++) errors[k] += contrasts[entry++] * scores[terms[k][i]];
    return errors;
  }
  return { errorsOf, deviations };
}

/** Kriges samples from their predecessors in max-min order, and so at every distance that a map has. */
export function byKriging(samples: IndexedSamples): Forecasts {
  const { tree } = samples;
  const terms = vecchiaTerms(samples, ranksByScale(tree.count, TERMS), NEIGHBORS);
  const [shortest, longest] = [4 * medianSpacing(tree, 1, TERMS), boxDiagonal(tree)];
  const structures = [shortest, Math.sqrt(shortest * longest), longest].flatMap((range) =>
    ORDERS.map((shape) => ({ model: "k_bessel" as const, shape, partialSill: 1, ...isotropic(range) })),
  );
  return {
    targets: Int32Array.from(terms, (term) => term[term.length - 1]),
    all: structures.flatMap((structure) =>
      NUGGETS.map((nugget) => krigingForecast(samples, terms, { nugget, structures: [structure] })),
    ),
  };
}

/** Gives a function that takes from a column its mean, and its regression on any covariates. */
function residualsFrom(covariates: Float64Array[], count: number) {
  const { vectors } = orthonormalize([new Float64Array(count).fill(1), ...covariates]);
  return (column: Float64Array) => projectOut(vectors, column).residual;
}

/** Judges curves, each under the forecast that suits it best, after a regression on any covariates. */
export function curveLikelihood(values: Float64Array, covariates: Float64Array[], { targets, all }: Forecasts) {
  const residualOf = residualsFrom(covariates, values.length);
  const summaryOf = (column: Float64Array) => {
    const residual = residualOf(column);
    return { level: mean(gather(column, targets)), errors: all.map(({ errorsOf }) => errorsOf(residual)) };
  };
  const plain = summaryOf(values);
  const known = new Map<number, typeof plain>();
  function logarithmsFrom(end: number) {
    const found = known.get(end) ?? summaryOf(values.map((value) => logDistance(value, end)));
    known.set(end, found);
    return found;
  }
  const logDeviations = all.map(({ deviations }) => mean(deviations.map(Math.log)));
  /** Each forecast's mean log density at the targets, up to a constant. */
  function logDensities(curve: Curve): number[] {
    const [rising, falling] = [isStraight(curve) ? plain : logarithmsFrom(curve.low), logarithmsFrom(curve.high)];
    // The slope is (high - low) / ((value - low)·(high - value)), without the factors that are infinite.
    const width = curve.high - curve.low;
    const logSlope = isStraight(curve) ? 0 : (width < Infinity ? Math.log(width) : 0) - rising.level - falling.level;
    return logDeviations.map((logDeviation, k) => {
      const [a, b] = [rising.errors[k], falling.errors[k]];
      return logSlope - logDeviation - Math.log(Math.max(0, dot(a, a) - 2 * dot(a, b) + dot(b, b))) / 2;
    });
  }
  const untransformed = logDensities(STRAIGHT);
  const best = Math.max(0, untransformed.indexOf(Math.max(...untransformed)));
  return {
    /** The mean log density that a curve gains over no transformation. */
    gainOf: (curve: Curve): number => Math.max(...logDensities(curve)) - untransformed[best],
    /** The mean probability that the forecast gives to values outside the bounds, without a transformation. */
    spillOver({ low, high }: Bounds): number {
      const errors = plain.errors[best];
      const factor = rootMeanSquare(errors);
      const chances = all[best].deviations.map((deviation, k) => {
        const predicted = values[targets[k]] - deviation * errors[k];
        return (
          normalCdf((low - predicted) / (factor * deviation)) + normalCdf((predicted - high) / (factor * deviation))
        );
      });
      return mean(chances);
    },
  };
}

/** The mean CRPS at the targets, on the data's own scale, under the forecast that makes the scores likeliest. */
export function meanCrps(
  values: Float64Array,
  scores: Float64Array,
  transform: Transform,
  covariates: Float64Array[],
  { targets, all }: Forecasts,
): number {
  const residual = residualsFrom(covariates, values.length)(scores);
  const { errors, deviations, factor } = all
    .map(({ errorsOf, deviations }) => {
      const errors = errorsOf(residual);
      const factor = rootMeanSquare(errors);
      return { errors, deviations, factor, misfit: Math.log(factor) + mean(deviations.map(Math.log)) };
    })
    .reduce((a, b) => (b.misfit < a.misfit ? b : a));
  const distribution = new Mixture();
  const losses = deviations.map((deviation, k) => {
    distribution.clear();
    distribution.add(1, scores[targets[k]] - deviation * errors[k], (factor * deviation) ** 2, transform);
    return distribution.crps(values[targets[k]]);
  });
  return mean(losses);
}
