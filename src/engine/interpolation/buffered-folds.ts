// Packs buffered samples into folds. Each fold is indexed anew, so it holds as many as can share it without harm.

import { evenlySpaced } from "../../core/arrays.js";
import { clamp, median } from "../math/statistics.js";
import type { KdTree } from "../space/search/kd-tree.js";
import { squaredDistance } from "../space/sphere/positions.js";
import { type Fold, singleFolds } from "./cross-validation.js";
import { type Buffered, distancesToSamples, matchDistances } from "./map-distances.js";

/** Samples of one fold lie this many times the sum of their buffers apart, so that neither loses much to the other. */
const SEPARATION = 2;
/** Beyond its first buffer, a fold withholds no more than this share of the samples. */
const MAX_WITHHELD_SHARE = 0.2;
/** Folds are limited, for each sample that is asked for, to this many and to indexing this many samples. */
const FOLDS_PER_TESTED = 0.06;
const INDEXED_PER_TESTED = 500;
const MIN_FOLDS = 4;
const MAX_FOLDS = 200;

function pack({ positions, count }: KdTree, buffered: Buffered[], mostFolds: number): Fold[] | null {
  const folds: { members: Buffered[]; withheld: number }[] = [];
  for (const next of buffered.toSorted((a, b) => b.distance - a.distance)) {
    const isApart = ({ slot, distance }: Buffered) =>
      squaredDistance(positions, slot, next.slot) > (SEPARATION * (distance + next.distance)) ** 2;
    let fold = folds.find(
      ({ members, withheld }) =>
        withheld + next.withheld.length <= MAX_WITHHELD_SHARE * count && members.every(isApart),
    );
    if (!fold) {
      fold = { members: [], withheld: 0 };
      if (folds.push(fold) > mostFolds) return null;
    }
    fold.members.push(next);
    fold.withheld += next.withheld.length;
  }
  return folds.map(({ members }) => ({
    slots: Int32Array.from(members, ({ slot }) => slot).sort(),
    withheld: Int32Array.from(members.flatMap(({ withheld }) => [...withheld])),
  }));
}

/**
 * Folds in which up to `most` samples lie as far from the rest as these positions lie from all the samples. Where wide
 * buffers would take too many folds, fewer samples are tried. `distance` is the median of the distances that result.
 */
export function mapDistanceFolds(
  tree: KdTree,
  positions: Float64Array,
  most: number,
): { folds: Fold[]; count: number; distance: number } {
  const wanted = distancesToSamples(tree, positions);
  const mostFolds = clamp(most * Math.min(FOLDS_PER_TESTED, INDEXED_PER_TESTED / tree.count), MIN_FOLDS, MAX_FOLDS);
  for (let count = Math.min(tree.count, most); ; count = Math.floor(0.7 * count)) {
    const matched = matchDistances(tree, evenlySpaced(tree.count, count), wanted);
    const withBuffers = matched.filter(({ withheld }) => withheld.length > 0);
    const buffered = pack(tree, withBuffers, mostFolds);
    if (!buffered) continue;
    const alone = Int32Array.from(matched.flatMap(({ slot, withheld }) => (withheld.length > 0 ? [] : [slot]))).sort();
    return {
      folds: [...buffered, ...singleFolds(alone)],
      count,
      distance: median(matched.map(({ distance }) => distance)),
    };
  }
}
