import { evenlySpaced, sequence } from "../../core/arrays.js";
import { DisjointSets } from "../math/disjoint-sets.js";
import { logGamma } from "../math/gamma.js";
import { median } from "../math/statistics.js";
import { type Compute, chunkCount, defineTask } from "../parallel.js";
import { LineOfSight } from "../space/neighborhood/barriers.js";
import { NearestSearch } from "../space/search/nearest.js";
import { WithinSearch } from "../space/search/within.js";
import type { IndexedSamples } from "./samples.js";

/** Two samples are twins when they are closer than this share of the usual distance to a nearest neighbour. */
const TWIN_SHARE = 0.03;
/** A random pattern has close pairs too. Twins must be this many times as many, and at most this likely by chance. */
const BEYOND_CHANCE = 5;
const MAX_CHANCE = 0.002;
/** The usual distance and difference are medians over this many samples. */
const SURVEYED = 500;
/** The usual distance is taken from this neighbour, so that it holds where every site was sampled two or three times. */
const NEIGHBOR = 4;

export interface Twins {
  pairs: number;
  /** The pair that differs most, as places in the input, with their distance and their difference. */
  worst: [number, number];
  distance: number;
  difference: number;
}

interface TwinSearch {
  samples: IndexedSamples;
  /** Twins lie within this distance, and disagree if their values differ by more than is tolerated. */
  reach: number;
  tolerated: number;
}

const SLOTS_PER_CHUNK = 16_384;

interface Pair {
  slot: number;
  other: number;
  distance: number;
  difference: number;
}

/** Gives a chunk's twins that differ by more than is tolerated. */
export const twinsTask = defineTask(import.meta.url, "twinsTask", (work: TwinSearch) => {
  const {
    samples: { tree, values, errorVariances },
    reach,
    tolerated,
  } = work;
  const within = new WithinSearch(tree, "euclidean", 0);
  return (chunk) => {
    const pairs: Pair[] = [];
    for (let slot = chunk * SLOTS_PER_CHUNK; slot < Math.min(tree.count, (chunk + 1) * SLOTS_PER_CHUNK); slot++) {
      for (let i = within.find(slot, reach) - 1; i >= 0 && within.slots[i] > slot; i--) {
        const other = within.slots[i];
        const difference = Math.abs(values[other] - values[slot]);
        // Stated measurement errors explain a difference of up to three standard deviations.
        const explained = errorVariances ? 3 * Math.sqrt(errorVariances[slot] + errorVariances[other]) : 0;
        if (difference > Math.max(tolerated, explained))
          pairs.push({ slot, other, distance: within.distances[i], difference });
      }
    }
    return pairs;
  };
});

/** Finds near-duplicate sites whose values differ about as much as those of sites that are far further apart. */
async function closePairs(samples: IndexedSamples, compute: Compute) {
  const { tree, values } = samples;
  const { count } = tree;
  if (count <= 2 * NEIGHBOR) return { pairs: [], areTwins: false, usualDifference: 0 };
  const search = new NearestSearch(tree, NEIGHBOR);
  const usual = Array.from(evenlySpaced(count, SURVEYED), (slot) => {
    search.findAround(slot, NEIGHBOR);
    return {
      distance: Math.sqrt(search.squaredDistances[NEIGHBOR - 1] / NEIGHBOR),
      difference: Math.abs(values[search.slots[NEIGHBOR - 1]] - values[slot]),
    };
  });
  const spacing = median(usual.map(({ distance }) => distance));
  const usualDifference = median(usual.map(({ difference }) => difference));
  const parts = await compute.map(
    twinsTask,
    { samples, reach: TWIN_SHARE * spacing, tolerated: usualDifference / 4 },
    chunkCount(count, SLOTS_PER_CHUNK),
  );
  const pairs = parts.flat();
  const distances = pairs.map(({ distance }) => distance);
  return { pairs, areTwins: isBeyondChance(distances, spacing, count), usualDifference };
}

function described(pairs: Pair[], { tree }: IndexedSamples): Twins {
  const { slot, other, distance, difference } = pairs.reduce((a, b) => (b.difference > a.difference ? b : a));
  return { pairs: pairs.length, worst: [tree.ids[slot], tree.ids[other]], distance, difference };
}

/** Describes the close pairs that disagree, if they are more than chance would give. */
export async function disagreeingTwins(samples: IndexedSamples, compute: Compute): Promise<Twins | null> {
  const { pairs, areTwins } = await closePairs(samples, compute);
  return areTwins ? described(pairs, samples) : null;
}

/**
 * A smooth sheet through both of a close pair that disagrees is thrown far out of the data's range. Gives the pairs that
 * it must average instead, as places in the input: twins, and chance pairs that differ more than ordinary neighbours do.
 */
export async function twinsToAverage(samples: IndexedSamples, barriers: Float64Array | undefined, compute: Compute) {
  const { tree, ellipsoid } = samples;
  const { positions, ids } = tree;
  const { pairs, areTwins, usualDifference } = await closePairs(samples, compute);
  const sight = barriers && new LineOfSight(tree, ellipsoid, barriers);
  const chosen = pairs.filter(
    ({ slot, other, difference }) =>
      (areTwins || difference > usualDifference) &&
      (sight?.moveTo(positions[3 * slot], positions[3 * slot + 1], positions[3 * slot + 2]).contains(other) ?? true),
  );
  if (chosen.length === 0) return null;
  return {
    ...described(chosen, samples),
    ids: Int32Array.from(chosen.flatMap(({ slot, other }) => [ids[slot], ids[other]])),
  };
}

/** Gives each group of samples that the pairs join its mean value. Some of the pairs' samples may be missing. */
export function withTwinsAveraged(samples: IndexedSamples, pairs: Int32Array): IndexedSamples {
  const { ids, count } = samples.tree;
  const members = new Map(Array.from(new Set(pairs), (id, member) => [id, member]));
  const groups = new DisjointSets(members.size);
  const memberOf = (id: number) => members.get(id) ?? -1;
  for (let at = 0; at < pairs.length; at += 2) groups.join(memberOf(pairs[at]), memberOf(pairs[at + 1]));
  const slots = sequence(count).filter((slot) => members.has(ids[slot]));
  const roots = slots.map((slot) => groups.rootOf(memberOf(ids[slot])));
  const [totals, counts] = [0, 1].map(() => new Float64Array(members.size));
  for (const [k, root] of roots.entries()) {
    totals[root] += samples.values[slots[k]];
    counts[root]++;
  }
  const values = samples.values.slice();
  for (const [k, root] of roots.entries()) values[slots[k]] = totals[root] / counts[root];
  return { ...samples, values };
}

/** Among n random points, the pairs within d number about λ = n·(d / spacing)² / 2, and reach k with a chance below λᵏ/k!. */
function isBeyondChance(distances: number[], spacing: number, count: number): boolean {
  return distances
    .sort((a, b) => a - b)
    .some((distance, index) => {
      const pairs = index + 1;
      const expected = (count * (distance / spacing) ** 2) / 2;
      return (
        pairs > BEYOND_CHANCE * expected && pairs * Math.log(expected) - logGamma(pairs + 1) < Math.log(MAX_CHANCE)
      );
    });
}
