import { evenlySpaced } from "../../../core/arrays.js";
import { median } from "../../math/statistics.js";
import type { KdTree } from "./kd-tree.js";
import { NearestSearch } from "./nearest.js";

/** The median is taken over at most this many samples, which bounds the time at a small cost in precision. */
const MAX_PROBES = 2000;

/** The median distance from a sample to its `rank`-th nearest other. A lone sample has the spacing 1. */
export function medianSpacing(tree: KdTree, rank = 1, probes = MAX_PROBES): number {
  const search = new NearestSearch(tree, rank);
  const gaps = Array.from(evenlySpaced(tree.count, probes), (slot) => {
    search.findAround(slot, rank);
    return search.count > 0 ? Math.sqrt(search.squaredDistances[rank - 1]) : 1;
  });
  return median(gaps);
}
