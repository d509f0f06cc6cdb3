import { evenlySpaced } from "../../../core/arrays.js";
import { median } from "../../math/statistics.js";
import type { KdTree } from "./kd-tree.js";
import { NearestSearch } from "./nearest.js";

/** The median is taken over at most this many samples, which bounds the time at a small cost in precision. */
const MAX_PROBES = 2000;

/** The median distance from a sample to the nearest other. A lone sample has the spacing 1. */
export function medianSpacing(tree: KdTree): number {
  const search = new NearestSearch(tree, 1);
  const gaps = Array.from(evenlySpaced(tree.count, MAX_PROBES), (slot) => {
    search.find(tree.positions[3 * slot], tree.positions[3 * slot + 1], tree.positions[3 * slot + 2], 1, slot);
    return search.count > 0 ? Math.sqrt(search.squaredDistances[0]) : 1;
  });
  return median(gaps);
}
