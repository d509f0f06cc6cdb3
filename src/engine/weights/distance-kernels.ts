import { sharedFloat64 } from "../../core/arrays.js";
import { distanceBetween } from "../space/search/within.js";
import type { NeighborLists, Weights } from "./weights.js";

/** Each kernel gives a neighbour's weight from u = distance / bandwidth. */
export const DISTANCE_KERNELS = {
  bisquare: (u: number) => (u < 1 ? (1 - u * u) ** 2 : 0),
  gaussian: (u: number) => Math.exp(-0.5 * u * u),
  triangular: (u: number) => Math.max(0, 1 - u),
  quadratic: (u: number) => Math.max(0, 1 - u * u),
};

/** Weighs each link by a kernel of its length. A row's default bandwidth is the distance to its farthest neighbour. */
export function applyDistanceKernel(
  { tree, metric }: Weights,
  lists: NeighborLists,
  kernel: keyof typeof DISTANCE_KERNELS,
  bandwidth: number | null,
): NeighborLists {
  const { starts, neighbors } = lists;
  const values = sharedFloat64(neighbors.length);
  for (let slot = 0; slot < tree.count; slot++) {
    let farthest = 0;
    for (let at = starts[slot]; at < starts[slot + 1]; at++) {
      values[at] = lists.lengths?.[at] ?? distanceBetween(tree.positions, slot, neighbors[at], metric);
      farthest = Math.max(farthest, values[at]);
    }
    // The default is a little wider than that distance, so that a row whose neighbours are all equally far does not vanish.
    const width = bandwidth ?? (farthest * (1 + 1e-7) || 1);
    for (let at = starts[slot]; at < starts[slot + 1]; at++)
      values[at] = (lists.values?.[at] ?? 1) * DISTANCE_KERNELS[kernel](values[at] / width);
  }
  return { ...lists, values };
}
