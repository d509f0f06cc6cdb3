// Chooses between a semivariogram fitted by least squares and those fitted by likelihood. The likelihood is the more
// efficient where its family holds, but on few samples or a wrong family it can map worse. So the models are tried at
// the distances that a map has.

import { evenlySpaced } from "../../../core/arrays.js";
import { reused } from "../../../core/reuse.js";
import { distancesToSamples, matchDistances, placesInHull } from "../../interpolation/map-distances.js";
import { type IndexedSamples, maximinOf } from "../../interpolation/samples.js";
import { normalCrps } from "../../math/normal.js";
import { mean, median, variance } from "../../math/statistics.js";
import { addScaled } from "../../math/vectors.js";
import { MultiscaleNeighbors } from "../../space/neighborhood/multiscale.js";
import { medianSpacing } from "../../space/search/spacing.js";
import type { Semivariogram } from "../model/semivariogram.js";
import { type Terms, termSolver } from "./vecchia.js";

/** Each trial solves one system for each model, so these keep the choice far cheaper than the fits. */
const TRIAL_SAMPLES = 800;
const TRIAL_NEIGHBORS = 32;
/** A model is clearly better when it gains this many standard errors of the difference in scores. */
const MIN_GAIN = 1.5;

/** Whether a typical place of the map is over twice as far from a sample as the samples are from each other. */
export const liesUnevenly = (scores: IndexedSamples): boolean =>
  median(distancesToSamples(scores.tree, placesInHull(scores, 100))) > 2 * medianSpacing(scores.tree);

/** Terms that predict samples from as far off as the places in the samples' hull lie. */
export const mapDistanceTerms = (scores: IndexedSamples): Terms =>
  reused("map-distance terms", [scores.tree.positions, scores.ellipsoid], () => findTerms(scores));

function findTerms(scores: IndexedSamples): Terms {
  const { tree } = scores;
  const wanted = distancesToSamples(tree, placesInHull(scores, TRIAL_SAMPLES));
  const search = new MultiscaleNeighbors(tree, maximinOf(scores));
  return matchDistances(tree, evenlySpaced(tree.count, TRIAL_SAMPLES), wanted).map(({ slot, withheld, distance }) => {
    const absent = new Set(withheld).add(slot);
    const focus = {
      centre: tree.positions.subarray(3 * slot, 3 * slot + 3),
      halfSides: [0, 0, 0],
      reach: 0,
      grain: distance,
    };
    const term = new Int32Array(TRIAL_NEIGHBORS + 1);
    const count = search.moveTo(focus, (other) => !absent.has(other)).take(term, 0, TRIAL_NEIGHBORS);
    term[count] = slot;
    return term.slice(0, count + 1);
  });
}

/** Each term's continuous ranked probability score, which judges the standard error as well as the prediction. */
export function scoreTerms(scores: IndexedSamples, terms: Terms, semivariogram: Semivariogram): Float64Array {
  const solve = termSolver(scores, semivariogram, TRIAL_NEIGHBORS, 1);
  return Float64Array.from(terms, (term) => {
    const slot = term[term.length - 1];
    const system = solve(term);
    system.krige();
    const deviation = Math.sqrt(system.variance + (scores.errorVariances?.[slot] ?? 0));
    return normalCrps(system.mean - scores.values[slot], deviation);
  });
}

/** Whether the first scores are lower than the second by more than their noise. */
export function isClearlyBetter(challenger: Float64Array, holder: Float64Array): boolean {
  const gains = addScaled(holder, -1, challenger);
  return mean(gains) > MIN_GAIN * Math.sqrt(variance(gains) / gains.length);
}
