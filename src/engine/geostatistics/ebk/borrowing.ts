// A subset on a plain cannot tell how the value changes with height. It borrows a few samples from the nearest hills.

import { type IndexedSamples, maximinOf } from "../../interpolation/samples.js";
import { extremes, mean, variance } from "../../math/statistics.js";
import { type Focus, MultiscaleNeighbors } from "../../space/neighborhood/multiscale.js";
import type { KdTree } from "../../space/search/kd-tree.js";
import type { Covariate } from "../model/drift.js";

/** A subset whose spread in a variable is under this share of the whole data's cannot tell that variable's slope. */
const MIN_SPREAD_SHARE = 0.35;
/** A subset borrows this many samples, which differ from its mean by over this many of the data's standard deviations. */
const BORROWED_PER_VARIABLE = 6;
const MIN_BORROWED_CONTRAST = 1;

function focusOn({ positions }: KdTree, members: Int32Array): Focus {
  const spans = [0, 1, 2].map((axis) => extremes(Float64Array.from(members, (slot) => positions[3 * slot + axis])));
  const halfSides = spans.map(({ min, max }) => (max - min) / 2);
  return { centre: spans.map(({ min, max }) => (min + max) / 2), halfSides, reach: 0, grain: Math.max(...halfSides) };
}

/** Gives each subset's members, and after them the slots that it borrows. */
export function withBorrowedSamples(
  samples: IndexedSamples,
  subsets: Int32Array[],
  covariates: Covariate[],
): Int32Array[] {
  if (covariates.length === 0) return subsets;
  const { tree } = samples;
  const search = new MultiscaleNeighbors(tree, maximinOf(samples));
  const deviations = covariates.map(({ values }) => Math.sqrt(variance(values)));
  const borrowed = new Int32Array(BORROWED_PER_VARIABLE);
  return subsets.map((members) => {
    const taken = new Set(members);
    for (const [k, { values }] of covariates.entries()) {
      const own = Float64Array.from(taken, (slot) => values[tree.ids[slot]]);
      if (Math.sqrt(variance(own)) >= MIN_SPREAD_SHARE * deviations[k]) continue;
      const centre = mean(own);
      const differs = (slot: number) =>
        !taken.has(slot) && Math.abs(values[tree.ids[slot]] - centre) > MIN_BORROWED_CONTRAST * deviations[k];
      const count = search.moveTo(focusOn(tree, members), differs).take(borrowed, 0, borrowed.length);
      for (const slot of borrowed.subarray(0, count)) taken.add(slot);
    }
    return Int32Array.from(taken);
  });
}
