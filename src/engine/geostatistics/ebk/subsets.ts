import { evenlySpaced, sharedInt32 } from "../../../core/arrays.js";
import type { KdTree } from "../../space/search/kd-tree.js";
import { NearestSearch } from "../../space/search/nearest.js";
import { centreOf } from "../../space/sphere/positions.js";
import { compactGroups } from "../../space/tessellation/partition.js";

export interface Subsets {
  /** The slots that each local model is fitted to. */
  members: Int32Array[];
  /** For each slot, the subset whose core holds it. */
  owners: Int32Array;
  /** The size that was asked for. Subsets that the user drew have none. */
  size?: number;
}

/**
 * Every subset has `size` members. Its core has about `size / overlap` samples, and is filled up with the samples
 * nearest to its centre, or thinned if the overlap is below 1.
 */
export function overlappingSubsets(tree: KdTree, size: number, overlap: number): Subsets {
  const { count, positions } = tree;
  const cores = compactGroups(positions, count <= size ? 1 : Math.ceil((overlap * count) / size));
  const owners = sharedInt32(count);
  for (const [subset, core] of cores.entries()) for (const slot of core) owners[slot] = subset;
  const wanted = Math.min(size, count);
  const search = new NearestSearch(tree, wanted);
  const members = cores.map((core, subset) => {
    if (core.length >= wanted) return evenlySpaced(core.length, wanted).map((index) => core[index]);
    const [x, y, z] = centreOf(positions, core);
    search.find(x, y, z, wanted);
    const others = search.slots.subarray(0, wanted).filter((slot) => owners[slot] !== subset);
    return Int32Array.from([...core, ...others].slice(0, wanted));
  });
  return { members, owners, size };
}

/** Takes the subsets as given. A sample in none of them votes for that of the nearest sample which is in one. */
export function givenSubsets(tree: KdTree, members: Int32Array[]): Subsets {
  const given = new Int32Array(tree.count).fill(-1);
  for (const [subset, slots] of members.entries()) for (const slot of slots) given[slot] = subset;
  const search = new NearestSearch(tree, 1);
  const placed = { reaches: () => true, contains: (slot: number) => given[slot] >= 0 };
  const owners = given.map((subset, slot) => {
    if (subset >= 0) return subset;
    search.findAround(slot, 1, placed);
    return given[search.slots[0]];
  });
  return { members, owners };
}
