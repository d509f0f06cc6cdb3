import { sharedFloat64, sharedInt32 } from "../../../core/arrays.js";
import { boxDiagonal, type KdTree, squaredDistanceToBox } from "../search/kd-tree.js";

/**
 * The max-min order of a tree's points: each is the farthest from all before it, so every prefix is an even thinning
 * (Guinness 2018; Schäfer, Sullivan and Owhadi 2021).
 */
export interface Maximin {
  /** The slots in that order. */
  order: Int32Array;
  /** For each slot, its distance to the nearest earlier point: the coarsest thinning that still keeps it. */
  scales: Float64Array;
  /** For each node of the tree, the greatest scale under it. */
  nodeScales: Float64Array;
}

/** Each node keeps the greatest distance under it, so the next point is found, and the rest updated, in O(log n). */
export function maximinOrder(tree: KdTree): Maximin {
  const { count, positions, boxes, ranges, firstLeaf } = tree;
  const order = sharedInt32(count);
  const scales = sharedFloat64(count);
  // These are squared distances to the points chosen so far, and -1 for those points themselves.
  const distances = new Float64Array(count).fill(Infinity);
  const farthest = new Float64Array(2 * firstLeaf).fill(Infinity);
  let x = 0;
  let y = 0;
  let z = 0;

  function approach(node: number): void {
    if (node < firstLeaf) {
      const left = 2 * node;
      if (squaredDistanceToBox(boxes, left, x, y, z) <= farthest[left]) approach(left);
      if (squaredDistanceToBox(boxes, left + 1, x, y, z) <= farthest[left + 1]) approach(left + 1);
      farthest[node] = Math.max(farthest[left], farthest[left + 1]);
      return;
    }
    let most = -1;
    for (let slot = ranges[2 * node], end = ranges[2 * node + 1]; slot < end; slot++) {
      const dx = positions[3 * slot] - x;
      const dy = positions[3 * slot + 1] - y;
      const dz = positions[3 * slot + 2] - z;
      const distance = dx * dx + dy * dy + dz * dz;
      if (distance < distances[slot]) distances[slot] = distance;
      if (distances[slot] > most) most = distances[slot];
    }
    farthest[node] = most;
  }

  for (let rank = 0; rank < count; rank++) {
    let node = 1;
    while (node < firstLeaf) node = 2 * node + Number(farthest[2 * node + 1] > farthest[2 * node]);
    let slot = ranges[2 * node];
    while (distances[slot] !== farthest[node]) slot++;
    order[rank] = slot;
    scales[slot] = rank === 0 ? boxDiagonal(tree) : Math.sqrt(distances[slot]);
    distances[slot] = -1;
    x = positions[3 * slot];
    y = positions[3 * slot + 1];
    z = positions[3 * slot + 2];
    approach(1);
  }

  const nodeScales = sharedFloat64(2 * firstLeaf);
  for (let node = 2 * firstLeaf - 1; node >= 1; node--) {
    if (node < firstLeaf) nodeScales[node] = Math.max(nodeScales[2 * node], nodeScales[2 * node + 1]);
    else
      for (let slot = ranges[2 * node]; slot < ranges[2 * node + 1]; slot++)
        nodeScales[node] = Math.max(nodeScales[node], scales[slot]);
  }
  return { order, scales, nodeScales };
}
