// Which subsets speak for a target, and how much: each of its neighbours votes for its own.

import type { IndexedSamples } from "../../interpolation/samples.js";
import { sum } from "../../math/statistics.js";
import type { SearchSettings } from "../../space/neighborhood/neighborhood.js";
import type { Patch } from "../../space/neighborhood/patches.js";
import { type Plan, patchPlan, searchPlan } from "../predict/plan.js";
import type { SystemRows } from "../system/system-rows.js";
import { type EbkSettings, wholeLimitOf } from "./settings.js";
import { KeptKrigers, SubsetKriger } from "./subset-kriger.js";
import { subsetsByScale } from "./thinnings.js";

/** A subset with under this share of the leading one's votes is left out of a patch. The blend of patches hides that. */
const MIN_VOTE_SHARE = 0.35;
/** Each subset adds its systems to the cost of every target in the patch. */
const MAX_SUBSETS_PER_PATCH = 3;

/** A patch's first rows vote for their subsets, the more the nearer they are to its centre. */
function leadingSubsets(
  { centre, grain, isWhole }: Patch,
  { points, slots, size }: SystemRows,
  ownerOf: (slot: number) => number,
) {
  const votes = new Map<number, number>();
  for (let row = 0; row < size; row++) {
    const squared =
      (points[3 * row] - centre[0]) ** 2 +
      (points[3 * row + 1] - centre[1]) ** 2 +
      (points[3 * row + 2] - centre[2]) ** 2;
    const subset = ownerOf(slots[row]);
    votes.set(subset, (votes.get(subset) ?? 0) + (isWhole ? 1 : (1 + squared / grain ** 2) ** -2));
  }
  const ranked = [...votes].sort((a, b) => b[1] - a[1]).slice(0, MAX_SUBSETS_PER_PATCH);
  const leading = ranked.filter(([, vote]) => vote >= MIN_VOTE_SHARE * ranked[0][1]);
  const total = sum(leading.map(([, vote]) => vote));
  return leading.map(([subset, vote]) => ({ subset, share: vote / total }));
}

/** Models of formats 1 and 2 predict in this way, and must go on giving what they gave. */
function byPatches(settings: EbkSettings, samples: IndexedSamples): Plan<SubsetKriger> {
  const subsetsAt = subsetsByScale(settings, samples.tree);
  return patchPlan(samples, {
    wholeLimit: wholeLimitOf(settings),
    setUp(patch, rows) {
      const { models, ownerOf } = subsetsAt(patch.centre);
      const leading = leadingSubsets(patch, rows, ownerOf);
      return {
        krigers: leading.map(({ subset }) => new SubsetKriger(settings, samples, models[subset], rows)),
        weights: leading.map(({ share }) => share),
      };
    },
  });
}

/** Votes fade to nothing at the farthest neighbour, so no border shows. */
function bySearch(settings: EbkSettings, search: SearchSettings, samples: IndexedSamples): Plan<SubsetKriger> {
  return searchPlan(samples, search, (rows, { slots, squaredDistances, tapers }) => {
    const kept = new KeptKrigers(rows, (subset) => new SubsetKriger(settings, samples, settings.subsets[subset], rows));
    const votes = new Map<number, number>();
    return (neighbors, { krigers, weights }) => {
      let farthest = 0;
      for (let i = 0; i < neighbors; i++) farthest = Math.max(farthest, squaredDistances[i]);
      let total = 0;
      votes.clear();
      for (let i = 0; i < neighbors; i++) {
        const subset = settings.owners[samples.tree.ids[slots[i]]];
        const vote = (1 + 1e-9 - (farthest && squaredDistances[i] / farthest)) * (tapers ? tapers[i] : 1);
        votes.set(subset, (votes.get(subset) ?? 0) + vote);
        total += vote;
      }
      let count = 0;
      for (const [subset, vote] of votes) {
        if (vote / total < 1e-8) continue;
        krigers[count] = kept.get(subset);
        weights[count++] = vote / total;
      }
      return count;
    };
  });
}

export const subsetPlan = (settings: EbkSettings, samples: IndexedSamples): Plan<SubsetKriger> =>
  settings.search ? bySearch(settings, settings.search, samples) : byPatches(settings, samples);
