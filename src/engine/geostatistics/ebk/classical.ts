// Empirical Bayesian kriging as published (Krivoruchko and Gribov 2019; Gribov and Krivoruchko 2020). For each subset, a
// semivariogram is estimated, data is simulated from it and refitted, and each refit is weighted by the likelihood of
// the real data.

import type { IndexedSamples } from "../../interpolation/samples.js";
import { Random } from "../../math/random.js";
import { clamp } from "../../math/statistics.js";
import { defineTask } from "../../parallel.js";
import { estimateSubset, type FittedSubset, shownDraws, withRegressions } from "./estimate.js";
import { mergeDraws, weighDraws } from "./posterior.js";
import type { EbkRequest } from "./settings.js";
import { isUnbounded } from "./shapes.js";

/**
 * Says how many semivariograms a subset keeps. Each costs one kriging system for every target, so the count trades time
 * against detail. Fewer samples leave the semivariogram more in doubt: 100 samples get 4, and 34 or fewer get 12.
 */
function componentLimit(sampleCount: number, isBlended: boolean): number {
  // A blend has about four subsets, so a quarter as many give a target as rich a mixture.
  return isBlended ? clamp(Math.round(100 / sampleCount), 1, 12) : clamp(Math.round(400 / sampleCount), 4, 12);
}

interface SubsetWork {
  samples: IndexedSamples;
  members: Int32Array[];
  request: EbkRequest;
  /** Whether each subset is blended with others of its thinning. */
  areBlended: boolean[];
}

export const subsetTask = defineTask(import.meta.url, "subsetTask", (work: SubsetWork) => (subset): FittedSubset => {
  const { samples, members, request, areBlended } = work;
  const { lattice, medianError, nuggetFloor, drift, frame } = estimateSubset(samples, members[subset], request);
  const estimates = lattice.refitSimulations(request.simulations, new Random(request.seed, subset));
  const draws = weighDraws(lattice, estimates, medianError).map((draw) => ({
    ...draw,
    nugget: Math.max(draw.nugget, nuggetFloor),
  }));
  const merged = {
    ...frame,
    components: mergeDraws(
      draws,
      componentLimit(members[subset].length, areBlended[subset]),
      !isUnbounded(request.family),
    ),
  };
  const model = withRegressions(request, samples, merged, members[subset]);
  const { principalComponents, explained } = drift;
  return { model, principalComponents, explained, draws: draws.slice(0, shownDraws(draws.length, members.length)) };
});
