import { sequence } from "../../core/arrays.js";
import { DisjointSets } from "../math/disjoint-sets.js";
import { groupCoincident } from "../space/search/coincident.js";
import { buildKdTree } from "../space/search/kd-tree.js";
import { inclusiveBand, WithinSearch } from "../space/search/within.js";

export interface Groups {
  /** For each point, its group. Groups are numbered in order of first appearance. */
  groupOf: Int32Array;
  counts: Float64Array;
  /** The mean position of each group. */
  positions: Float64Array;
}

/** Groups the points that have the same label. Labels must be below the number of points. */
function groupsBy(labels: Int32Array, points: Float64Array): Groups {
  const numbers = new Int32Array(labels.length).fill(-1);
  const firsts: number[] = [];
  const groupOf = labels.map((label, point) => {
    if (numbers[label] < 0) numbers[label] = firsts.push(point) - 1;
    return numbers[label];
  });
  const counts = new Float64Array(firsts.length);
  const offsets = new Float64Array(3 * firsts.length);
  for (const [point, group] of groupOf.entries()) {
    counts[group]++;
    for (let axis = 0; axis < 3; axis++)
      offsets[3 * group + axis] += points[3 * point + axis] - points[3 * firsts[group] + axis];
  }
  return {
    groupOf,
    counts,
    positions: offsets.map((offset, i) => points[3 * firsts[(i / 3) | 0] + (i % 3)] + offset / counts[(i / 3) | 0]),
  };
}

/** Labels the sets of points that are joined by steps no longer than the tolerance (union-find). */
function chains(positions: Float64Array, tolerance: number): Int32Array {
  const tree = buildKdTree(positions);
  const search = new WithinSearch(tree, "euclidean");
  const radius = inclusiveBand(tree, tolerance);
  const sets = new DisjointSets(tree.count);
  for (let slot = 0; slot < tree.count; slot++)
    for (let i = search.find(slot, radius) - 1; i >= 0 && search.slots[i] > slot; i--)
      sets.join(tree.ids[slot], tree.ids[search.slots[i]]);
  return tree.ids.map((_, point) => sets.rootOf(point));
}

/**
 * Gathers points around the most crowded places first, each of which takes the free ones within the radius. Unlike
 * snapping, that cannot chain across a whole cluster.
 */
export function gatherPoints(points: Float64Array, radius: number): Groups {
  const places = groupsBy(groupCoincident(points).locationOf, points);
  const tree = buildKdTree(places.positions);
  const { ids } = tree;
  const search = new WithinSearch(tree, "euclidean");
  const crowds = Float64Array.from(ids, (id, slot) => {
    let crowd = places.counts[id];
    for (let i = search.find(slot, radius) - 1; i >= 0; i--) crowd += places.counts[ids[search.slots[i]]];
    return crowd;
  });
  const leaders = new Int32Array(tree.count).fill(-1);
  for (const slot of sequence(tree.count).sort((a, b) => crowds[b] - crowds[a] || ids[a] - ids[b])) {
    if (leaders[ids[slot]] >= 0) continue;
    leaders[ids[slot]] = slot;
    for (const other of search.slots.subarray(0, search.find(slot, radius)))
      if (leaders[ids[other]] < 0) leaders[ids[other]] = slot;
  }
  return groupsBy(
    places.groupOf.map((place) => leaders[place]),
    points,
  );
}

/** Groups coincident points, then merges groups until no two are within the tolerance. Order plays no part. */
export function snapPoints(points: Float64Array, tolerance: number): Groups {
  let groups = groupsBy(groupCoincident(points).locationOf, points);
  for (let before = Infinity; tolerance > 0 && groups.counts.length < before; ) {
    before = groups.counts.length;
    const labels = chains(groups.positions, tolerance);
    groups = groupsBy(
      groups.groupOf.map((group) => labels[group]),
      points,
    );
  }
  return groups;
}
