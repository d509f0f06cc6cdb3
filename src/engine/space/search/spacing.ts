import { evenlySpaced } from "../../../core/arrays.js";
import { median } from "../../math/statistics.js";
import type { KdTree } from "./kd-tree.js";
import { NearestSearch } from "./nearest.js";

/** The median is taken over at most this many samples, which bounds the time at a small cost in precision. */
const MAX_PROBES = 2000;

/** The distances from some of the samples to their `rank`-th nearest other. A lone sample has the spacing 1. */
export function spacingsAt(tree: KdTree, rank: number, probes: number): number[] {
  const search = new NearestSearch(tree, rank);
  return Array.from(evenlySpaced(tree.count, probes), (slot) => {
    search.findAround(slot, rank);
    return search.count > 0 ? Math.sqrt(search.squaredDistances[rank - 1]) : 1;
  });
}

export const medianSpacing = (tree: KdTree, rank = 1, probes = MAX_PROBES): number =>
  median(spacingsAt(tree, rank, probes));
