// A subset of close samples says little about the distances across a gap. So subsets are also formed of ever thinner
// samples, and a place far from the samples takes its semivariograms from those that are about as far apart.

import { type IndexedSamples, maximinOf } from "../../interpolation/samples.js";
import { buildKdTree, type KdTree } from "../../space/search/kd-tree.js";
import { NearestSearch } from "../../space/search/nearest.js";
import { positionsAt, RADIANS } from "../../space/sphere/positions.js";
import type { EbkSettings, LocalModel } from "./settings.js";
import { overlappingSubsets } from "./subsets.js";

/** Each thinning keeps one in this many samples of the last. In the plane that doubles the spacing. */
const THINNING_RATIO = 4;
/** Fewer samples than this say too little about a semivariogram. */
const MIN_THINNED_SAMPLES = 30;
/** A thinned subset has no fewer members than the least that a user may ask for. */
const MIN_THINNED_SUBSET = 20;
/** A subset with a trend may span this many degrees of the globe. At its ends the ground then tilts 15° from its plane. */
export const WIDEST_SLOPING_SUBSET = 30;

export function isTooWideForTrend({ tree: { positions }, ellipsoid }: IndexedSamples, slots: Int32Array): boolean {
  if (!ellipsoid) return false;
  const widest = 2 * ellipsoid.semiMajorAxis * Math.sin((WIDEST_SLOPING_SUBSET / 2) * RADIANS);
  const apart = (a: number, b: number, axis: number) => positions[3 * a + axis] - positions[3 * b + axis];
  const reaches = (slot: number, distance: number) =>
    slots.some((other) => Math.hypot(apart(slot, other, 0), apart(slot, other, 1), apart(slot, other, 2)) > distance);
  // No two are too far apart if all lie within half that distance of one of them.
  return reaches(slots[0], widest / 2) && slots.some((slot) => reaches(slot, widest));
}

export interface ThinnedSubsets {
  /** No two of the samples are closer than this. */
  spacing: number;
  members: Int32Array[];
}

/** Gives subsets of up to `size` slots for each thinning, from the finest to the coarsest. */
export function thinnedSubsets(samples: IndexedSamples, size: number): ThinnedSubsets[] {
  const { positions, count } = samples.tree;
  const { order, scales } = maximinOf(samples);
  const thinnings: ThinnedSubsets[] = [];
  for (let kept = count / THINNING_RATIO; kept >= MIN_THINNED_SAMPLES; kept /= THINNING_RATIO) {
    const slots = order.subarray(0, Math.floor(kept));
    const tree = buildKdTree(positionsAt(positions, slots));
    thinnings.push({
      spacing: scales[slots[slots.length - 1]],
      members: overlappingSubsets(tree, Math.max(size, MIN_THINNED_SUBSET), 1).members.map((members) =>
        members.map((at) => slots[tree.ids[at]]),
      ),
    });
  }
  return thinnings;
}

/** Local models, and the one that each sample votes for. */
export interface SubsetsOfScale {
  models: LocalModel[];
  ownerOf(slot: number): number;
}

/** Gives a function from a place to the models that serve it. In a thinning, a sample votes for the nearest subset. */
export function subsetsByScale(
  { subsets, owners, thinnings = [] }: EbkSettings,
  tree: KdTree,
): (place: ArrayLike<number>) => SubsetsOfScale {
  const { positions, ids } = tree;
  const own = { models: subsets, ownerOf: (slot: number) => owners[ids[slot]] };
  const thinned = thinnings.map(({ spacing, subsets: models }) => {
    const centres = buildKdTree(Float64Array.from(models.flatMap(({ centre }) => centre.slice(0, 3))));
    const search = new NearestSearch(centres, 1);
    function ownerOf(slot: number): number {
      search.find(positions[3 * slot], positions[3 * slot + 1], positions[3 * slot + 2], 1);
      return centres.ids[search.slots[0]];
    }
    return { spacing, models, ownerOf };
  });
  const nearest = new NearestSearch(tree, 1);
  return (place) => {
    nearest.find(place[0], place[1], place[2], 1);
    return thinned.findLast(({ spacing }) => spacing * spacing <= nearest.squaredDistances[0]) ?? own;
  };
}
