// The two claims of a local regression: that a coefficient is not zero at a place, and that it varies between places.

import { normalCdf } from "../../math/normal.js";
import { studentP } from "../../math/student.js";
import { FAMILIES } from "./families.js";
import type { LocalResult, Model } from "./fit.js";
import { STATUS } from "./sweep.js";

export const CORRECTIONS = ["family_wise", "da_silva_fotheringham"] as const;
export type Correction = (typeof CORRECTIONS)[number];

/**
 * The area of a map of t-scores, in units of its own roughness, for each effective parameter. A bisquare kernel of
 * radius h gives slopes of variance 10 / 3h², and one parameter for each πh² / 3 of ground.
 */
const AREA_PER_PARAMETER = (10 * Math.PI) / 9;

/**
 * How many times likelier a map is to pass a t-score somewhere than one place is. It is the expected Euler characteristic
 * of a square (Worsley et al. 1996). Da Silva and Fotheringham (2016) take the effective parameters themselves, which
 * misses the peaks between them.
 */
function testsIn(parameters: number, t: number): number {
  const area = (AREA_PER_PARAMETER * Math.max(0, parameters - 1) * t * t) / (2 * Math.PI);
  return (1 + Math.sqrt(area)) ** 2;
}

/** Each coefficient's p-values, corrected for the number of tests. */
export function localPValues(result: LocalResult, correction: Correction): Float64Array[] {
  const { coefficients, errors, robustErrors, traces, goodness } = result;
  const count = result.statuses.length;
  return coefficients.map((values, term) =>
    values.map((value, slot) => {
      if (Number.isNaN(value)) return NaN;
      if (correction === "da_silva_fotheringham")
        return Math.min(1, Math.max(1, traces[term]) * studentP(value / errors[term][slot], count - 1));
      const t = value / Math.max(errors[term][slot], robustErrors[term][slot]);
      const tests = traces.length * Math.min(count, testsIn(traces[term], t));
      return Math.abs(t) < 1 ? 1 : Math.min(1, tests * studentP(t, count - goodness.trace));
    }),
  );
}

/**
 * Each feature's score for one coefficient, if that is the same everywhere while the others may vary. Both factors are
 * what the other terms leave (Robinson 1988), so that another coefficient's variation is not taken for this one's.
 */
function scoresOf(
  { family, y }: Model,
  { means, contrasts, slopes, statuses }: LocalResult,
  term: number,
): Float64Array {
  const [scores, weights] = [new Float64Array(y.length), new Float64Array(y.length)];
  let [total, mass] = [0, 0];
  for (let slot = 0; slot < y.length; slot++) {
    if (statuses[slot] !== STATUS.fitted) continue;
    const contrast = contrasts[term][slot];
    weights[slot] = FAMILIES[family].variance(means[slot]) * contrast * contrast;
    scores[slot] = contrast * (y[slot] - means[slot]) + weights[slot] * slopes[term][slot];
    total += scores[slot];
    mass += weights[slot];
  }
  return scores.map((score, slot) => score - (weights[slot] * total) / mass);
}

/** The cells that are compared hold at least so many features. */
const LEAST_CELL = 5;

/**
 * Tests whether scores in the same cell are alike. The sum of their products has these three moments over all ways to
 * flip their signs, whatever their variances. Its tail is that of a chi-square with the same (Wilson and Hilferty 1931).
 */
function likenessP(scores: Float64Array, ranges: Int32Array, cells: number): number {
  let [products, variance, third, all, centring] = [0, 0, 0, 0, 0];
  for (let node = cells; node < 2 * cells; node++) {
    let [total, p1, p2, p3] = [0, 0, 0, 0];
    for (let slot = ranges[2 * node]; slot < ranges[2 * node + 1]; slot++) {
      const square = scores[slot] ** 2;
      total += scores[slot];
      p1 += square;
      p2 += square * square;
      p3 += square * square * square;
    }
    products += total * total - p1;
    variance += 2 * (p1 * p1 - p2);
    third += 8 * (p1 ** 3 - 3 * p1 * p2 + 2 * p3);
    all += p1;
    centring += p1 * p1 - p2;
  }
  if (!(variance > 0)) return 1;
  // The scores sum to zero, which takes one cell's worth from each moment.
  const kept = 1 - 1 / cells;
  const z = (products + centring / all) / Math.sqrt(kept * variance);
  const degrees = Math.min(1e6, (8 * kept * variance ** 3) / third ** 2);
  const spread = 2 / (9 * degrees);
  return normalCdf((1 - spread - Math.cbrt(1 + z * Math.sqrt(2 / degrees))) / Math.sqrt(spread));
}

/**
 * For each coefficient, the p-value of its being the same everywhere. The map is cut into 4, 16, 64 and more cells, and
 * the least p-value is corrected for the cuts and the coefficients. So it does not rest on a bandwidth that noise chose.
 */
export function variationPValues(model: Model, result: LocalResult): number[] {
  const { count, ranges, firstLeaf } = model.tree;
  const cuts = [Math.min(4, firstLeaf)];
  for (let cells = 16; cells <= firstLeaf && cells * LEAST_CELL <= count; cells *= 4) cuts.push(cells);
  return model.design.map((_, term, { length }) => {
    const scores = scoresOf(model, result, term);
    const largest = scores.reduce((most, score) => Math.max(most, Math.abs(score)), 0);
    const scaled = scores.map((score) => score / largest);
    return Math.min(1, length * cuts.length * Math.min(...cuts.map((cells) => likenessP(scaled, ranges, cells))));
  });
}
