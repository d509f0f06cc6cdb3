// What can be told about the pairs within a distance from a tree's boxes, without visiting the pairs.
import type { KdTree } from "./kd-tree.js";
import { distanceBetween, type Metric } from "./within.js";

/** The greatest distance between a place in one node's box and a place in another's. */
function farthestApart({ boxes }: KdTree, a: number, b: number, metric: Metric): number {
  let total = 0;
  for (let axis = 0; axis < 3; axis++) {
    const side = Math.max(boxes[6 * a + 3 + axis] - boxes[6 * b + axis], boxes[6 * b + 3 + axis] - boxes[6 * a + axis]);
    total += metric === "manhattan" ? side : side * side;
  }
  return metric === "manhattan" ? total : Math.sqrt(total);
}

/** Whether no two points are farther apart than the radius. */
export function areAllWithin(tree: KdTree, radius: number, metric: Metric): boolean {
  const { firstLeaf, ranges, positions } = tree;
  function holds(a: number, b: number): boolean {
    if (farthestApart(tree, a, b, metric) <= radius) return true;
    if (a < firstLeaf)
      return holds(2 * a, 2 * b + 1) && holds(2 * a + 1, 2 * b) && holds(2 * a, 2 * b) && holds(2 * a + 1, 2 * b + 1);
    for (let i = ranges[2 * a]; i < ranges[2 * a + 1]; i++)
      for (let j = ranges[2 * b]; j < ranges[2 * b + 1]; j++)
        if (distanceBetween(positions, i, j, metric) > radius) return false;
    return true;
  }
  return holds(1, 1);
}

/** Comparing this many boxes with each other takes milliseconds, and misses about a tenth of the links of a wide band. */
const COMPARED_BOXES = 1024;

/** A number that the links within the radius, counted both ways, are sure to reach. */
export function leastLinksWithin(tree: KdTree, radius: number, metric: Metric): number {
  const first = Math.min(tree.firstLeaf, COMPARED_BOXES);
  const sizeOf = (node: number) => tree.ranges[2 * node + 1] - tree.ranges[2 * node];
  let links = 0;
  for (let a = first; a < 2 * first; a++)
    for (let b = a; b < 2 * first; b++)
      if (farthestApart(tree, a, b, metric) <= radius) links += sizeOf(a) * (a === b ? sizeOf(a) - 1 : 2 * sizeOf(b));
  return links;
}
