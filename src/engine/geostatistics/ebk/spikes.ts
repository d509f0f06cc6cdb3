// A gross outlier may be a blunder, or a hot spot too small for any other sample to have met. So a place near it has
// its value with some chance, which is 1 on the outlier and 0 on every other sample.

import { indicesWhere } from "../../../core/arrays.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { mean } from "../../math/statistics.js";
import { buildKdTree } from "../../space/search/kd-tree.js";
import { NearestSearch } from "../../space/search/nearest.js";
import { positionsAt } from "../../space/sphere/positions.js";
import type { Mixture } from "../predict/mixture.js";
import type { StandIn } from "./settings.js";

/** The chance falls by a factor of e over this share of the mean distance to so many neighbours. It is a judgement. */
const EXTENT = { share: 0.4, neighbors: 4 };
/** Outliers are at most one sample in a hundred, so no more than this many lie near a place. */
const MOST_NEAR = 4;
/** Beyond this many extents the chance is under 10⁻¹³. */
const REACH = 30;

export class Spikes {
  private readonly slots: Int32Array;
  private readonly extents: Float64Array;
  private readonly nearSpikes: NearestSearch;
  private readonly nearSamples: NearestSearch;

  private constructor(
    private readonly samples: IndexedSamples,
    slots: Int32Array,
  ) {
    const search = new NearestSearch(samples.tree, EXTENT.neighbors);
    const tree = buildKdTree(positionsAt(samples.tree.positions, slots));
    this.slots = tree.ids.map((id) => slots[id]);
    this.extents = Float64Array.from(this.slots, (slot) => {
      search.findAround(slot, EXTENT.neighbors);
      return EXTENT.share * mean(search.squaredDistances.subarray(0, search.count).map(Math.sqrt));
    });
    this.nearSpikes = new NearestSearch(tree, MOST_NEAR);
    this.nearSamples = search;
  }

  /** Gives null if the samples hold none of the outliers, as when a fold of cross-validation withholds them. */
  static among(samples: IndexedSamples, standIns: StandIn[]): Spikes | null {
    if (standIns.length === 0) return null;
    const { count, ids } = samples.tree;
    const outliers = new Set(standIns.map(({ sample }) => sample));
    const slots = indicesWhere(count, (slot) => outliers.has(ids[slot]));
    return slots.length > 0 ? new Spikes(samples, slots) : null;
  }

  /** Adds the outliers near a place to the mixture, and returns the weight that is left for all else. */
  addTo(mixture: Mixture, x: number, y: number, z: number, without: number): number {
    const { nearSpikes, nearSamples } = this;
    const { values, errorVariances } = this.samples;
    nearSpikes.find(x, y, z, MOST_NEAR);
    let left = 1;
    for (let i = 0; i < nearSpikes.count; i++) {
      const spike = nearSpikes.slots[i];
      const slot = this.slots[spike];
      const distance = Math.sqrt(nearSpikes.squaredDistances[i]);
      if (slot === without || distance > REACH * this.extents[spike]) continue;
      nearSamples.find(x, y, z, 2, without);
      const other = Math.sqrt(nearSamples.squaredDistances[nearSamples.slots[0] === slot ? 1 : 0]);
      const chance = Math.min(left, Math.exp(-distance / this.extents[spike]) * (other / (other + distance)) ** 2);
      mixture.add(chance, values[slot], errorVariances?.[slot] ?? 0);
      left -= chance;
    }
    return left;
  }
}
