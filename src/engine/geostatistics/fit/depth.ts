// Fits in three dimensions. Boreholes have pairs at every vertical distance and few at short level ones, so no empirical
// semivariogram shows both ranges well. They are found together, as the mode of the posterior.

import { hasDepth } from "../../interpolation/samples.js";
import { variance } from "../../math/statistics.js";
import { boxDiagonal } from "../../space/search/kd-tree.js";
import { shapeBounds } from "../model/families.js";
import { meanRange, type Semivariogram, type Structure, verticalRangeOf } from "../model/semivariogram.js";
import type { FitWork } from "./automatic-fit.js";
import { modesOf } from "./posterior.js";
import type { GivenParameters } from "./semivariogram-fit.js";

/** The given parameters, once the elevations are multiplied by a factor. */
export function inflated(given: GivenParameters, inflation: number): GivenParameters {
  const further = given.further?.map((own) => ({ ...own, verticalRange: inflation * verticalRangeOf(own) }));
  return { ...given, verticalRange: given.verticalRange && inflation * given.verticalRange, further };
}

/** What is given, with an exponential structure of equal ranges for the rest. */
function firstGuess({ scores, given }: FitWork): Semivariogram {
  const sill = variance(scores.values);
  const { model = "exponential", nugget = 0.1 * sill, partialSill = 0.9 * sill, direction = 0 } = given;
  const range = given.range ?? given.minorRange ?? given.verticalRange ?? boxDiagonal(scores.tree) / 4;
  const { minorRange = range, verticalRange = range, shape = shapeBounds(model) ? 1.5 : null } = given;
  const vertical = hasDepth(scores) && { verticalRange };
  return { nugget, structures: [{ model, shape, partialSill, range, minorRange, direction, ...vertical }] };
}

/** A quick search tries only the first guess's smoothness, on fewer terms. */
const QUICK_TERMS = 300;

export function likeliestInDepth(work: FitWork, isQuick = false): Semivariogram {
  const { scores, given } = work;
  const semivariogram = firstGuess(work);
  const known = {
    given,
    anisotropic: work.anisotropic ?? false,
    nuggetFloor: 0,
    variance: variance(scores.values),
    plausible: isQuick ? [semivariogram] : undefined,
  };
  const settings = { ...work.settings, semivariogram, isMeanEstimated: true };
  return modesOf(scores, settings, known, isQuick ? QUICK_TERMS : undefined)?.mode.semivariogram ?? semivariogram;
}

const MAX_ROUNDS = 4;
/** A round that changes the factor by less than this had the right neighbours. */
const SETTLED_RATIO = 2;

export const flatnessOf = (structure: Structure): number => meanRange(structure) / verticalRangeOf(structure);

/**
 * Finds the factor of the elevations under which the level and vertical ranges are equal. The likelihood's neighbours
 * depend on that factor, so each round starts from the last one's. `workAt` indexes the samples under a factor.
 */
export function findInflation(start: number, workAt: (inflation: number) => FitWork): number {
  let inflation = start;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const ratio = flatnessOf(likeliestInDepth(workAt(inflation), round === 0).structures[0]);
    inflation *= ratio;
    if (round > 0 && Math.max(ratio, 1 / ratio) < SETTLED_RATIO) break;
  }
  return inflation;
}
