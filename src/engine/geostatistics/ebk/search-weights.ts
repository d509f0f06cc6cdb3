import type { IndexedSamples } from "../../interpolation/samples.js";
import { createNeighborhood, type SearchSettings } from "../../space/neighborhood/neighborhood.js";
import { SystemRows } from "../system/system-rows.js";
import type { EbkSettings } from "./settings.js";
import { SubsetKriger } from "./subset-kriger.js";

/** Finds the subsets that speak for a target, each with its systems ready for the target's neighbours. */
export interface SubsetWeights {
  readonly krigers: SubsetKriger[];
  /** These sum to 1. */
  readonly shares: number[];
  /** Fills the two lists, aims the krigers' rows at the target, and returns how many there are. */
  find(x: number, y: number, z: number, without: number): number;
  restart(): void;
}

/** A target meets only a few subsets, so this many cover a tile of targets while they bound the memory. */
const MAX_KEPT_SUBSETS = 24;

/** With a classical search, each neighbour votes for its subset. Votes fade to nothing at the farthest, so no border shows. */
export function searchWeights(settings: EbkSettings, search: SearchSettings, samples: IndexedSamples): SubsetWeights {
  const { tree } = samples;
  const neighborhood = createNeighborhood(tree, samples.ellipsoid, search);
  const { slots, squaredDistances, tapers } = neighborhood;
  const rows = new SystemRows(tree, neighborhood.capacity);
  const kept = new Map<number, SubsetKriger>();
  const votes = new Float64Array(settings.subsets.length);
  const present: number[] = [];
  const krigers: SubsetKriger[] = [];
  const shares: number[] = [];

  function krigerOf(subset: number): SubsetKriger {
    let kriger = kept.get(subset);
    if (!kriger) {
      if (kept.size >= MAX_KEPT_SUBSETS) kept.clear();
      kriger = new SubsetKriger(settings, samples, settings.subsets[subset], rows).addComponents();
      kept.set(subset, kriger);
    }
    return kriger;
  }

  function vote(count: number): number {
    let farthest = 0;
    for (let i = 0; i < count; i++) farthest = Math.max(farthest, squaredDistances[i]);
    let total = 0;
    present.length = 0;
    for (let i = 0; i < count; i++) {
      const subset = settings.owners[tree.ids[slots[i]]];
      const share = (1 + 1e-9 - (farthest && squaredDistances[i] / farthest)) * (tapers ? tapers[i] : 1);
      if (votes[subset] === 0) present.push(subset);
      votes[subset] += share;
      total += share;
    }
    return total;
  }

  function find(x: number, y: number, z: number, without: number): number {
    const neighbors = neighborhood.gather(x, y, z, without);
    if (neighbors === 0) return 0;
    rows.arrange(neighborhood, neighbors);
    rows.aimAt(x, y, z);
    const total = vote(neighbors);
    let count = 0;
    for (const subset of present) {
      shares[count] = votes[subset] / total;
      votes[subset] = 0;
      if (shares[count] < 1e-8) continue;
      krigers[count] = krigerOf(subset);
      krigers[count++].update(tapers === null);
    }
    return count;
  }

  function restart(): void {
    rows.extend(0, 0);
    kept.clear();
  }

  return { krigers, shares, find, restart };
}
