import { sharedFloat64, sharedInt32 } from "../../../core/arrays.js";
import { type Compute, defineTask } from "../../parallel.js";
import { type GroundPoints, writePositions } from "../sphere/positions.js";
import { quickselect } from "./quickselect.js";

/** The most points in a leaf. Larger leaves mean fewer boxes to test in a search, but more distances to compute. */
export const LEAF_SIZE = 12;

/**
 * A balanced k-d tree in shared memory. Points are stored in tree order, which keeps neighbours close in memory;
 * a point's place in that order is its slot. Node 1 is the root, and node n has the children 2n and 2n + 1.
 */
export interface KdTree {
  count: number;
  /** The x, y and z of each slot. */
  positions: Float64Array;
  /** Each slot's index in the input. */
  ids: Int32Array;
  /** Nodes from this one on are leaves. */
  firstLeaf: number;
  /** For each node: the least x, y, z, then the greatest. */
  boxes: Float64Array;
  /** For each node: its first slot and the slot after its last. */
  ranges: Int32Array;
  /** The least id under each node, which lets a search among equal distances stop early. */
  leastIds: Int32Array;
}

function emptyTree(count: number): KdTree {
  let firstLeaf = 1;
  while (firstLeaf * LEAF_SIZE < count) firstLeaf *= 2;
  const tree: KdTree = {
    count,
    positions: sharedFloat64(3 * count),
    ids: sharedInt32(count),
    firstLeaf,
    boxes: sharedFloat64(12 * firstLeaf),
    ranges: sharedInt32(4 * firstLeaf),
    leastIds: sharedInt32(2 * firstLeaf),
  };
  tree.ranges[3] = count;
  return tree;
}

/** A tree's points, as x, y, z triples, or as coordinates that are turned into those on the way in. */
export type TreeInput = Float64Array | GroundPoints;

const countOf = (input: TreeInput): number => ("x" in input ? input.x.length : input.length / 3);

/**
 * Points are copied in so many at a time. V8 then sees each helper end before it optimises it, and so does not have to
 * drop that code again at the end of one long loop.
 */
const FILL_STEP = 256;

/** Copies a run of points into the tree, and gives it to a node. */
function fillNode(tree: KdTree, input: TreeInput, node: number, start: number, end: number): void {
  tree.ranges.set([start, end], 2 * node);
  emptyNode(tree, node);
  for (let from = start; from < end; from += FILL_STEP)
    fillSlots(tree, input, node, from, Math.min(end, from + FILL_STEP));
}

function fillSlots(tree: KdTree, input: TreeInput, node: number, from: number, to: number): void {
  if ("x" in input) writePositions(input, from, to, tree.positions);
  else tree.positions.set(input.subarray(3 * from, 3 * to), 3 * from);
  for (let slot = from; slot < to; slot++) tree.ids[slot] = slot;
  widenNode(tree, node, from, to);
}

export function buildKdTree(input: TreeInput): KdTree {
  const tree = emptyTree(countOf(input));
  fillNode(tree, input, 1, 0, tree.count);
  split(tree, 1);
  return tree;
}

/** Threads share a tree's levels from the top down to the one with so many nodes, and then take a subtree each. */
const SUBTREES = 16;
/** A smaller tree is built in less time than it takes to hand out. */
const MIN_SHARED_POINTS = 20_000;

/** The subtrees' roots lend their boxes, from which the root's is joined before anything is split. */
export const fillTask = defineTask(
  import.meta.url,
  "fillTask",
  ({ tree, input }: { tree: KdTree; input: TreeInput }) => {
    const startOf = (chunk: number) => Math.floor((chunk * tree.count) / SUBTREES);
    return (chunk) => fillNode(tree, input, SUBTREES + chunk, startOf(chunk), startOf(chunk + 1));
  },
);

export const splitTask = defineTask(
  import.meta.url,
  "splitTask",
  ({ tree, first }: { tree: KdTree; first: number }) =>
    (chunk) =>
      (first < SUBTREES ? halve : split)(tree, first + chunk),
);

/** Gives the same tree as `buildKdTree`, from all threads. */
export async function buildSharedTree(input: TreeInput, compute: Compute): Promise<KdTree> {
  if (countOf(input) < MIN_SHARED_POINTS) return buildKdTree(input);
  const tree = emptyTree(countOf(input));
  await compute.map(fillTask, { tree, input }, SUBTREES);
  for (let node = SUBTREES - 1; node >= 1; node--) joinChildren(tree, node);
  for (let first = 1; first <= SUBTREES; first *= 2) await compute.map(splitTask, { tree, first }, first);
  for (let node = SUBTREES - 1; node >= 1; node--) joinChildren(tree, node);
  return tree;
}

/** Halves a node, and so on down. Its box may be too large on entry, and is tight on return. */
function split(tree: KdTree, node: number): void {
  if (node >= tree.firstLeaf) {
    emptyNode(tree, node);
    widenNode(tree, node, tree.ranges[2 * node], tree.ranges[2 * node + 1]);
    return;
  }
  halve(tree, node);
  split(tree, 2 * node);
  split(tree, 2 * node + 1);
  joinChildren(tree, node);
}

/** Shares a node's points between its children, across its widest axis. */
function halve(tree: KdTree, node: number): void {
  const { boxes, ranges } = tree;
  const box = 6 * node;
  let axis = 0;
  for (let other = 1; other < 3; other++) {
    if (boxes[box + 3 + other] - boxes[box + other] > boxes[box + 3 + axis] - boxes[box + axis]) axis = other;
  }
  const start = ranges[2 * node];
  const end = ranges[2 * node + 1];
  const middle = (start + end) >> 1;
  quickselect(tree, axis, start, end - 1, middle);

  const left = 2 * box;
  const right = left + 6;
  for (let i = 0; i < 6; i++) boxes[left + i] = boxes[right + i] = boxes[box + i];
  boxes[left + 3 + axis] = boxes[right + axis] = tree.positions[3 * middle + axis];
  ranges[4 * node] = start;
  ranges[4 * node + 1] = ranges[4 * node + 2] = middle;
  ranges[4 * node + 3] = end;
}

function joinChildren({ boxes, leastIds }: KdTree, node: number): void {
  const box = 6 * node;
  const left = 2 * box;
  const right = left + 6;
  for (let i = 0; i < 3; i++) {
    boxes[box + i] = Math.min(boxes[left + i], boxes[right + i]);
    boxes[box + 3 + i] = Math.max(boxes[left + 3 + i], boxes[right + 3 + i]);
  }
  leastIds[node] = Math.min(leastIds[2 * node], leastIds[2 * node + 1]);
}

function emptyNode({ count, boxes, leastIds }: KdTree, node: number): void {
  for (let axis = 0; axis < 3; axis++) {
    boxes[6 * node + axis] = Infinity;
    boxes[6 * node + 3 + axis] = -Infinity;
  }
  leastIds[node] = count;
}

/** Makes a node's box and its least id take in a run of slots. */
function widenNode({ positions, ids, boxes, leastIds }: KdTree, node: number, start: number, end: number): void {
  for (let axis = 0; axis < 3; axis++) {
    let low = boxes[6 * node + axis];
    let high = boxes[6 * node + 3 + axis];
    for (let slot = start; slot < end; slot++) {
      const value = positions[3 * slot + axis];
      if (value < low) low = value;
      if (value > high) high = value;
    }
    boxes[6 * node + axis] = low;
    boxes[6 * node + 3 + axis] = high;
  }
  let least = leastIds[node];
  for (let slot = start; slot < end; slot++) if (ids[slot] < least) least = ids[slot];
  leastIds[node] = least;
}

export function squaredDistanceToBox(boxes: Float64Array, node: number, x: number, y: number, z: number): number {
  const box = 6 * node;
  const dx = x < boxes[box] ? boxes[box] - x : x > boxes[box + 3] ? x - boxes[box + 3] : 0;
  const dy = y < boxes[box + 1] ? boxes[box + 1] - y : y > boxes[box + 4] ? y - boxes[box + 4] : 0;
  const dz = z < boxes[box + 2] ? boxes[box + 2] - z : z > boxes[box + 5] ? z - boxes[box + 5] : 0;
  return dx * dx + dy * dy + dz * dz;
}

/** Whether a slot lies at the place of the one before it. A crowd at one address fills long runs of slots. */
export const repeatsPlace = ({ positions }: KdTree, slot: number): boolean =>
  positions[3 * slot] === positions[3 * slot - 3] &&
  positions[3 * slot + 1] === positions[3 * slot - 2] &&
  positions[3 * slot + 2] === positions[3 * slot - 1];

/** The length of the diagonal of the box around all points. */
export function boxDiagonal({ boxes }: KdTree): number {
  return Math.hypot(boxes[9] - boxes[6], boxes[10] - boxes[7], boxes[11] - boxes[8]);
}

/** Puts values that are by slot back in input order. */
export function inInputOrder({ ids }: KdTree, bySlot: ArrayLike<number>): Float64Array {
  const values = sharedFloat64(ids.length);
  for (let slot = 0; slot < ids.length; slot++) values[ids[slot]] = bySlot[slot];
  return values;
}
