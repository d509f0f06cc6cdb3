// One gross value would give its whole subset, and even the whole map, a nugget that no other sample has. So the
// semivariograms are fitted to a stand-in for it, and it counts as a small feature of its own. See spikes.ts.

import { evenlySpaced, gather, sharedValues } from "../../../core/arrays.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { median } from "../../math/statistics.js";
import { NearestSearch } from "../../space/search/nearest.js";
import { mapScores } from "./map-scores.js";
import type { EbkRequest, StandIn } from "./settings.js";

const NEIGHBORS = 8;
/** An outlier lies beyond its neighbours by this many times their range. In normal noise that is 10 standard deviations. */
const MIN_RANGES = 3;
/** The usual range is a median over this many samples. */
const SURVEYED = 200;
/** Where more than this share of the samples stand out, that is the nature of the data. */
const MAX_SHARE = 0.01;

/** Finds the samples whose residuals lie far beyond those of their neighbours. The neighbours' median stands in. A non-detect is none. */
export function grossOutliers(samples: IndexedSamples, request: EbkRequest, sides?: Float64Array): StandIn[] {
  const { transform, scores, residuals } = mapScores(samples, request);
  const { tree, values, errorVariances } = residuals;
  const search = new NearestSearch(tree, NEIGHBORS);
  function around(slot: number) {
    search.findAround(slot, NEIGHBORS);
    let low = Infinity;
    let high = -Infinity;
    for (let i = 0; i < search.count; i++) {
      low = Math.min(low, values[search.slots[i]]);
      high = Math.max(high, values[search.slots[i]]);
    }
    return { range: high - low, beyond: Math.max(values[slot] - high, low - values[slot]) };
  }
  const usual = median(Array.from(evenlySpaced(tree.count, SURVEYED), (slot) => around(slot).range));
  // On ground that is mostly level, any relief at all would stand out.
  if (usual === 0) return [];
  const standIns: StandIn[] = [];
  for (let slot = 0; slot < tree.count; slot++) {
    // Adjacent slots mostly lie close together, so a value that is like both needs no search.
    const isLike = (other: number) => Math.abs(values[slot] - values[other]) <= MIN_RANGES * usual;
    if (sides?.[slot] || (isLike(slot - 1) && isLike(slot + 1))) continue;
    const { range, beyond } = around(slot);
    // A sample with a large stated error is no surprise, and counts for little as it is.
    if (beyond <= MIN_RANGES * Math.max(range, usual, 2 * Math.sqrt(errorVariances?.[slot] ?? 0))) continue;
    const middle = median(gather(values, search.slots.subarray(0, search.count)));
    standIns.push({ sample: tree.ids[slot], value: transform.value(scores.values[slot] - values[slot] + middle) });
  }
  return standIns.length > MAX_SHARE * tree.count ? [] : standIns.sort((a, b) => a.sample - b.sample);
}

export function withStandIns(samples: IndexedSamples, standIns: StandIn[]): IndexedSamples {
  if (standIns.length === 0) return samples;
  const { tree, values } = samples;
  const usual = new Map(standIns.map(({ sample, value }) => [sample, value]));
  return { ...samples, values: sharedValues(tree.count, (slot) => usual.get(tree.ids[slot]) ?? values[slot]) };
}
