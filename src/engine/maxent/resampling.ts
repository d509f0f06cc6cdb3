import { indicesWhere, sequence, sharedInt32 } from "../../core/arrays.js";
import type { Random } from "../math/random.js";
import { extremes } from "../math/statistics.js";
import { buildKdTree } from "../space/search/kd-tree.js";
import { NearestSearch } from "../space/search/nearest.js";
import { roundingOf } from "../space/search/within.js";
import { positionsAt } from "../space/sphere/positions.js";
import { compactGroups } from "../space/tessellation/partition.js";

/** A fit needs this many presences, for the standard deviations in its penalties, and as many background points. */
export const MIN_POINTS_OF_EACH = 2;
/** A random grouping fails only when one kind of point is very scarce, and more attempts would seldom help then. */
export const GROUPING_ATTEMPTS = 10;

/** Where the points lie. Those at one site share its number. */
export interface Layout {
  positions: Float64Array;
  sites: Int32Array;
}

/**
 * Moves each point to the group of its site's first point. Otherwise a model would be tested on its own presences'
 * repeats, or on presences whose cells it had learnt as background.
 */
function bySite(groups: Int32Array, sites: Int32Array): Int32Array {
  const ofSite = new Int32Array(extremes(sites).max + 1);
  for (let row = sites.length - 1; row >= 0; row--) ofSite[sites[row]] = groups[row];
  return sites.map((site) => ofSite[site]);
}

function leavesEnough(groups: Int32Array, isPresence: Uint8Array, count: number): boolean {
  const inGroups = [new Int32Array(count), new Int32Array(count)];
  const totals = [0, 0];
  for (let row = 0; row < groups.length; row++) {
    inGroups[isPresence[row]][groups[row]]++;
    totals[isPresence[row]]++;
  }
  return inGroups.every((counts, flag) => counts.every((held) => totals[flag] - held >= MIN_POINTS_OF_EACH));
}

/** Draws groups of equal size, but for shared sites, that each leave enough to train on. Returns null if no attempt finds any. */
export function randomGroups(
  isPresence: Uint8Array,
  count: number,
  { sites }: Layout,
  random: Random,
): Int32Array | null {
  for (let attempt = 0; attempt < GROUPING_ATTEMPTS && count <= isPresence.length; attempt++) {
    const groups = bySite(random.shuffle(sequence(isPresence.length).map((row) => row % count)), sites);
    if (leavesEnough(groups, isPresence, count)) return groups;
  }
  return null;
}

/**
 * Makes compact blocks with equally many presences, and puts each background point with its nearest presence. Returns
 * null if a block would leave too little to train on.
 */
export function spatialGroups(isPresence: Uint8Array, count: number, { positions, sites }: Layout): Int32Array | null {
  const presences = indicesWhere(isPresence.length, (row) => isPresence[row] === 1);
  if (presences.length < count) return null;
  const groups = sharedInt32(isPresence.length);
  for (const [group, rows] of compactGroups(positions, count, presences.slice()).entries())
    for (const row of rows) groups[row] = group;
  const tree = buildKdTree(positionsAt(positions, presences));
  const search = new NearestSearch(tree, 1);
  for (let row = 0; row < groups.length; row++) {
    if (isPresence[row]) continue;
    search.find(positions[3 * row], positions[3 * row + 1], positions[3 * row + 2], 1);
    groups[row] = groups[presences[tree.ids[search.slots[0]]]];
  }
  const joined = bySite(groups, sites);
  return leavesEnough(joined, isPresence, count) ? joined : null;
}

/**
 * Thins the rows until no two are closer than the distance. Each attempt visits them in a random order, and keeps those
 * with no kept neighbour. As in spThin (Aiello-Lammens et al. 2015), the attempt that keeps the most wins.
 */
export function thinPoints(
  positions: Float64Array,
  rows: Int32Array,
  distance: number,
  attempts: number,
  random: Random,
): Int32Array {
  if (rows.length === 0) return rows;
  const tree = buildKdTree(positionsAt(positions, rows));
  const search = new NearestSearch(tree, 1);
  // The search includes its radius, so that is shortened by the rounding to allow points at exactly the distance.
  const radius = Math.max(0, distance - roundingOf(tree)(distance));
  let best: number[] = [];
  for (let attempt = 0; attempt < attempts; attempt++) {
    const isKept = new Uint8Array(tree.count);
    const keptOnes = { reaches: () => true, contains: (slot: number) => isKept[slot] === 1 };
    const kept: number[] = [];
    for (const slot of random.shuffle(sequence(tree.count))) {
      const [x, y, z] = tree.positions.subarray(3 * slot, 3 * slot + 3);
      search.find(x, y, z, 1, -1, radius * radius, keptOnes);
      if (search.count > 0) continue;
      isKept[slot] = 1;
      kept.push(rows[tree.ids[slot]]);
    }
    if (kept.length > best.length) best = kept;
  }
  return Int32Array.from(best);
}
