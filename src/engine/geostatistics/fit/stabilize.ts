// Finds the nugget that a smooth semivariogram needs, by quick leave-one-out trials on part of the samples.

import { evenlySpaced } from "../../../core/arrays.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { normalCrps } from "../../math/normal.js";
import { clamp } from "../../math/statistics.js";
import { nearestSearch } from "../../space/neighborhood/neighborhood.js";
import { sectorCount } from "../../space/neighborhood/sectors.js";
import { type Semivariogram, sillOf } from "../model/semivariogram.js";
import { Kriger, type KrigerSettings } from "../predict/kriger.js";

export interface Trial {
  rootMeanSquareError: number;
  /** The mean continuous ranked probability score, which judges the standard errors too. Lower is better. */
  crps: number;
  /** The least Cholesky pivot of any system, as a share of the sill. Near zero, a system is near singular. */
  leastPivot: number;
}

/** A system's cost grows with the cube of its size, and neighbours past this many seldom change which model wins. */
const MAX_TRIAL_NEIGHBORS = 64;
/** A trial gathers about this many neighbours in all, within the bounds below. More would be steadier, and slower. */
const TRIAL_BUDGET = 16_000;
const MIN_TRIAL_SAMPLES = 200;
const MAX_TRIAL_SAMPLES = 1000;

/** Predicts an even spread of the samples, each from its nearest others, and scores the predictions. */
export function runTrial(settings: KrigerSettings, scores: IndexedSamples): Trial {
  const { tree, values } = scores;
  const { search } = settings;
  const neighbors = Math.min(
    MAX_TRIAL_NEIGHBORS,
    search ? search.maxNeighbors * sectorCount(search.sectorType) : Infinity,
  );
  const kriger = new Kriger({ ...settings, search: nearestSearch(neighbors) }, scores);
  const slots = evenlySpaced(
    tree.count,
    clamp(Math.round(TRIAL_BUDGET / neighbors), MIN_TRIAL_SAMPLES, MAX_TRIAL_SAMPLES),
  );
  let squaredError = 0;
  let crps = 0;
  for (const slot of slots) {
    if (!kriger.krige(tree.positions[3 * slot], tree.positions[3 * slot + 1], tree.positions[3 * slot + 2], slot))
      continue;
    const error = kriger.mean - values[slot];
    squaredError += error * error;
    const deviation = Math.sqrt(kriger.variance + (scores.errorVariances?.[slot] ?? 0));
    crps += normalCrps(error, deviation);
  }
  return {
    rootMeanSquareError: Math.sqrt(squaredError / slots.length),
    crps: crps / slots.length,
    leastPivot: kriger.plan.krigers[0]?.systems[0].leastPivot ?? 1,
  };
}

/** Below this pivot, other samples fix one to within 3% of its standard deviation, and kriging can amplify noise. */
const ILL_CONDITIONED_PIVOT = 1e-3;
/** Below this pivot, rounding leaves the weights six digits at best, so a nugget is added whatever the errors are. */
const UNSOUND_PIVOT = 1e-10;
/** The nuggets tried, as shares of the partial sill. They run from just above an unsound pivot to plain smoothing. */
const NUGGET_LADDER = [1e-9, 1e-7, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1];

/**
 * A smooth model with next to no nugget makes close samples nearly redundant, and kriging then swings wildly between
 * them. Gives the semivariogram with the added nugget that cross-validates best, if the systems are singular without
 * one or it at least halves the error. One nugget for the whole surface leaves no seams.
 */
export function stabilize(
  settings: KrigerSettings,
  scores: IndexedSamples,
): { semivariogram: Semivariogram; trial: Trial } {
  const { semivariogram } = settings;
  const plain = { semivariogram, trial: runTrial(settings, scores) };
  if (plain.trial.leastPivot > ILL_CONDITIONED_PIVOT) return plain;
  // A nugget smooths the surface, so a larger one must cut the error by a tenth to be preferred.
  const best = NUGGET_LADDER.map((share) => ({
    ...semivariogram,
    nugget: semivariogram.nugget + share * semivariogram.structures[0].partialSill,
  }))
    .map((steadier) => ({ semivariogram: steadier, trial: runTrial({ ...settings, semivariogram: steadier }, scores) }))
    .reduce((least, next) => (next.trial.rootMeanSquareError < 0.9 * least.trial.rootMeanSquareError ? next : least));
  const isNeeded =
    plain.trial.leastPivot < UNSOUND_PIVOT || 2 * best.trial.rootMeanSquareError < plain.trial.rootMeanSquareError;
  return isNeeded ? best : plain;
}

/** As `stabilize`, for a caller who needs no trial. No pivot is less than the nugget's share of the sill. */
export const steadied = (settings: KrigerSettings, scores: IndexedSamples): Semivariogram =>
  settings.semivariogram.nugget > 2 * ILL_CONDITIONED_PIVOT * sillOf(settings.semivariogram)
    ? settings.semivariogram
    : stabilize(settings, scores).semivariogram;
