import { evenlySpaced } from "../../core/arrays.js";
import { logGamma } from "../math/gamma.js";
import { median } from "../math/statistics.js";
import { type Compute, chunkCount, defineKernel } from "../parallel.js";
import { NearestSearch } from "../space/nearest.js";
import { WithinSearch } from "../space/within.js";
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

/** Gives the distances of a chunk's twins that differ by more than is tolerated, and the pair that differs most. */
export const twinsKernel = defineKernel(
  import.meta.url,
  "twinsKernel",
  ({ samples: { tree, values, errorVariances }, reach, tolerated }: TwinSearch) => {
    const within = new WithinSearch(tree, "euclidean", 0);
    return (chunk) => {
      const distances: number[] = [];
      let worst: Omit<Twins, "pairs"> = { worst: [0, 0], distance: 0, difference: 0 };
      for (let slot = chunk * SLOTS_PER_CHUNK; slot < Math.min(tree.count, (chunk + 1) * SLOTS_PER_CHUNK); slot++) {
        for (let i = within.find(slot, reach) - 1; i >= 0 && within.slots[i] > slot; i--) {
          const other = within.slots[i];
          const difference = Math.abs(values[other] - values[slot]);
          // Stated measurement errors explain a difference of up to three standard deviations.
          const explained = errorVariances ? 3 * Math.sqrt(errorVariances[slot] + errorVariances[other]) : 0;
          if (difference <= Math.max(tolerated, explained)) continue;
          distances.push(within.distances[i]);
          if (difference > worst.difference)
            worst = { worst: [tree.ids[slot], tree.ids[other]], distance: within.distances[i], difference };
        }
      }
      return { distances, worst };
    };
  },
);

/** Finds near-duplicate sites whose values differ about as much as those of sites that are far further apart. */
export async function disagreeingTwins(samples: IndexedSamples, compute: Compute): Promise<Twins | null> {
  const { tree, values } = samples;
  const { count, positions } = tree;
  if (count <= 2 * NEIGHBOR) return null;
  const search = new NearestSearch(tree, NEIGHBOR);
  const usual = Array.from(evenlySpaced(count, SURVEYED), (slot) => {
    search.find(positions[3 * slot], positions[3 * slot + 1], positions[3 * slot + 2], NEIGHBOR, slot);
    return {
      distance: Math.sqrt(search.squaredDistances[NEIGHBOR - 1] / NEIGHBOR),
      difference: Math.abs(values[search.slots[NEIGHBOR - 1]] - values[slot]),
    };
  });
  const spacing = median(usual.map(({ distance }) => distance));
  const tolerated = median(usual.map(({ difference }) => difference)) / 4;
  const parts = await compute.map(
    twinsKernel,
    { samples, reach: TWIN_SHARE * spacing, tolerated },
    chunkCount(count, SLOTS_PER_CHUNK),
  );
  const distances = parts.flatMap((part) => part.distances);
  const { worst } = parts.reduce((a, b) => (b.worst.difference > a.worst.difference ? b : a));
  return isBeyondChance(distances, spacing, count) ? { pairs: distances.length, ...worst } : null;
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
