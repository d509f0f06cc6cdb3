import { sharedFloat64 } from "../../../core/arrays.js";
import { groupCoincident } from "../../space/search/coincident.js";
import { buildKdTree, type KdTree } from "../../space/search/kd-tree.js";
import { positionsAt } from "../../space/sphere/positions.js";

/** Band k holds the distances up to `first` + k · `step` that no earlier one does. */
export interface Bands {
  count: number;
  first: number;
  step: number;
}

export const reachOf = ({ count, first, step }: Bands): number => first + (count - 1) * step;

/** Points that coincide are one site. */
export interface Pattern {
  tree: KdTree;
  /** How many points there are in the slots before each, and last in all. */
  before: Float64Array;
}

export function patternOf(positions: Float64Array): Pattern {
  const { locationOf, firstPoints } = groupCoincident(positions);
  const tree = buildKdTree(firstPoints.length < locationOf.length ? positionsAt(positions, firstPoints) : positions);
  const counts = new Int32Array(tree.count);
  for (let point = 0; point < locationOf.length; point++) counts[locationOf[point]]++;
  const before = sharedFloat64(tree.count + 1);
  for (let slot = 0; slot < tree.count; slot++) before[slot + 1] = before[slot] + counts[tree.ids[slot]];
  return { tree, before };
}
