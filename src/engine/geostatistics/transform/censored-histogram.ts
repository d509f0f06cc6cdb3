// The histogram of samples of which some are known only to lie beyond a limit. Johnson's curve is fitted by the
// censored likelihood: a measurement counts with its density, and a limit with the probability of its side.

import { evenlySpaced, gather, indicesWhere } from "../../../core/arrays.js";
import type { Samples } from "../../interpolation/samples.js";
import { nelderMead } from "../../math/minimize.js";
import { normalCdf, normalQuantile } from "../../math/normal.js";
import { GOLDEN_STEP } from "../../math/random.js";
import { extremes, mean, sum, variance } from "../../math/statistics.js";
import { curvesFor } from "./choice.js";
import { type Curve, curveScore, curveSlope, curveValue, PIECES, STRAIGHT } from "./johnson.js";
import { truncatedQuantile } from "./point-masses.js";
import type { ScoreTable } from "./score-table.js";

type Limited = Pick<Samples, "values" | "sides">;

/** The non-detects that share a limit and a side. */
function groupsOf({ values, sides }: Limited, chosen: Int32Array) {
  const groups = new Map<string, { limit: number; side: number; members: number[] }>();
  for (const i of chosen) {
    const [limit, side] = [values[i], sides?.[i] ?? 0];
    const key = `${side} ${limit}`;
    if (!groups.get(key)?.members.push(i)) groups.set(key, { limit, side, members: [i] });
  }
  return [...groups.values()].sort((a, b) => a.side - b.side || a.limit - b.limit);
}

const nonDetectsOf = ({ values, sides }: Limited) => indicesWhere(values.length, (i) => Boolean(sides?.[i]));

/** This many measurements stand for all, and as many limits. */
const MOST_SAMPLES = 2000;
/**
 * Weak normal priors of the mean and of the spread's logarithm, in units of the numbers' own spread. They only keep both
 * finite where next to nothing was measured.
 */
const [CENTRE_DEVIATION, SPREAD_DEVIATION] = [10, 2];

/** Gives a function that fits a normal to a curve's scores, with the log-likelihood on the data's own scale. */
function normalFitter(samples: Limited) {
  const { values, sides } = samples;
  const [measured, limited] = [indicesWhere(values.length, (i) => !sides?.[i]), nonDetectsOf(samples)];
  const some = (all: Int32Array) => evenlySpaced(all.length, MOST_SAMPLES).map((k) => all[k]);
  const seen = gather(values, some(measured));
  const groups = groupsOf(samples, some(limited));
  const weight = Math.max(1, limited.length / MOST_SAMPLES);
  function fitNormal(curve: Curve) {
    const scores = seen.map((value) => curveScore(curve, value));
    const limits = groups.map(({ limit }) => curveScore(curve, limit));
    const numbers = [...scores, ...limits];
    const [origin, unit] = [mean(numbers), Math.sqrt(variance(numbers)) || 1];
    const [level, scatter] = seen.length > 0 ? [mean(scores), variance(scores)] : [0, 0];
    const normalAt = ([shift, stretch]: number[]) => ({
      centre: origin + unit * shift,
      spread: unit * Math.exp(stretch),
    });
    function loss(point: number[]): number {
      const { centre, spread } = normalAt(point);
      const chances = groups.map(
        ({ side, members }, k) =>
          members.length * Math.log(Math.max(1e-300, normalCdf((side * (centre - limits[k])) / spread))),
      );
      const densities = measured.length * (Math.log(spread) + (scatter + (level - centre) ** 2) / (2 * spread ** 2));
      const prior = ((point[0] / CENTRE_DEVIATION) ** 2 + (point[1] / SPREAD_DEVIATION) ** 2) / 2;
      return densities - weight * sum(chances) + prior;
    }
    const { point, value } = nelderMead(loss, [0, 0], [0.5, 0.5], 1e-4);
    const slopes = (measured.length * sum(seen.map((own) => Math.log(curveSlope(curve, own))))) / (seen.length || 1);
    return { ...curve, ...normalAt(point), logLikelihood: slopes - value };
  }
  return { fitNormal, seen, count: measured.length };
}

/**
 * Positive values are taken for lognormal, and others for normal, unless another curve gains this much for each
 * measurement, beside its price. Neighbours repeat each other, so a histogram knows less than its count suggests.
 */
const MARGIN = 0.02;

/** The likeliest curve, with the functions between values and its standard normal scores. */
function fitDistribution(samples: Limited) {
  const { values, sides } = samples;
  const range = extremes(values);
  const { min } = range;
  const [hasBelow, hasAbove] = [-1, 1].map((side) => sides?.includes(side) ?? false);
  const { fitNormal, seen, count } = normalFitter(samples);
  const usual = fitNormal(min > 0 ? { low: 0, high: Infinity } : STRAIGHT);
  // A non-detect may lie anywhere beyond its limit, so no fitted end may stand in its way.
  const others = (seen.length > 2 ? curvesFor(range, seen) : [])
    .filter(({ low, high }) => !(hasBelow && low > 0) && !(hasAbove && high < Infinity))
    .map(({ price, ...curve }) => {
      const own = fitNormal(curve);
      return { ...own, logLikelihood: own.logLikelihood - price - MARGIN * count };
    });
  const { low, high, centre, spread } = others.reduce((a, b) => (b.logLikelihood > a.logLikelihood ? b : a), usual);
  const curve = { low, high };
  const scoreOf = (value: number) => (curveScore(curve, value) - centre) / spread;
  const isSigned = values.some((value, i) => value < 0 || (value === 0 && sides?.[i] === -1));
  const lowest = scoreOf(min);
  /** Below the lowest number, values that are never negative go on as a lognormal does, with the curve's slope. */
  function valueAt(score: number): number {
    if (score >= lowest || isSigned) return curveValue(curve, centre + spread * score);
    return min && min * Math.exp(((score - lowest) * spread) / (min * curveSlope(curve, min)));
  }
  return { curve, range, scoreOf, valueAt, isSigned, hasBelow, hasAbove };
}

/** The curve, and its table. That reaches as far beyond the limits as the samples would, had they all been measured. */
export function censoredCurve(samples: Limited): Curve & { table: ScoreTable; isSigned: boolean } {
  const { curve, range, scoreOf, valueAt, isSigned, hasBelow, hasAbove } = fitDistribution(samples);
  const reach = -normalQuantile(1 / (samples.values.length + 1));
  const [lowest, highest] = [scoreOf(range.min), scoreOf(range.max)];
  const first = hasBelow && (isSigned || range.min > 0) ? Math.min(lowest, -reach) : lowest;
  const last = hasAbove ? Math.max(highest, reach) : highest;
  const scores = Float64Array.from({ length: PIECES + 1 }, (_, knot) => first + ((last - first) * knot) / PIECES);
  const values = scores.map(valueAt);
  if (first === lowest) values[0] = range.min;
  if (last === highest) values[PIECES] = range.max;
  return { ...curve, table: { values, scores }, isSigned };
}

/**
 * The values, with the non-detects spread over the fitted curve beyond their limits (the robust method of Kroll and
 * Stedinger 1996). That completes the histogram. It says nothing of which non-detect has which value.
 */
export function completedValues(samples: Limited): Float64Array {
  const groups = groupsOf(samples, nonDetectsOf(samples));
  if (groups.length === 0) return samples.values;
  const { scoreOf, valueAt } = fitDistribution(samples);
  const values = samples.values.slice();
  for (const [g, { limit, side, members }] of groups.entries()) {
    const [low, high] = side < 0 ? [-Infinity, scoreOf(limit)] : [scoreOf(limit), Infinity];
    const offset = (0.5 + g * GOLDEN_STEP) % 1;
    for (const [k, i] of members.entries())
      values[i] = valueAt(truncatedQuantile(low, high, (k + offset) / members.length));
  }
  return values;
}
