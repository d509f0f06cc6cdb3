// Getis and Ord's Gi* and Anselin's local Moran. Everything is by slot.

import { sharedFloat64 } from "../../core/arrays.js";
import { Random } from "../math/random.js";
import { type Compute, defineTask } from "../parallel.js";
import type { RowSums } from "../weights/sums.js";
import { eachSlot, RowReader, rowChunks, type Weights } from "../weights/weights.js";
import { pseudoPValue, type Standardized } from "./global.js";

/**
 * Gi* = Σ wᵢⱼ zⱼ / √((n Σ wᵢⱼ² - (Σ wᵢⱼ)²) / (n - 1)) over the scores z, with the feature itself in every sum (Ord and
 * Getis 1995). It is NaN for a feature that weighs all features alike.
 */
export function giStarScores(
  { sums, squares, lags }: RowSums,
  { scores }: Standardized,
  selfWeights: Float64Array | null,
): Float64Array {
  const n = scores.length;
  return scores.map((score, slot) => {
    const own = selfWeights ? selfWeights[slot] : 1;
    const sum = sums[slot] + own;
    const squareSum = squares[slot] + own * own;
    const spread = n * squareSum - sum * sum;
    return spread > 1e-12 * sum * sum ? (lags[slot] + own * score) / Math.sqrt(spread / (n - 1)) : NaN;
  });
}

/**
 * Local Moran's Iᵢ = dᵢ Σ wᵢⱼ dⱼ / s², where d is the deviation from the mean and s² has the divisor n - 1. Its z-score
 * uses the exact moments under randomisation (Anselin 1995).
 */
export function localMoran({ sums, squares, lags }: RowSums, scales: Float64Array, { scores, kurtosis }: Standardized) {
  const n = scores.length;
  const products = scores.map((score, slot) => (squares[slot] > 0 ? score * scales[slot] * lags[slot] : NaN));
  const zScores = products.map((product, slot) => {
    const weightSum = scales[slot] * sums[slot];
    const squareSum = scales[slot] ** 2 * squares[slot];
    const expected = -weightSum / (n - 1);
    const variance =
      (squareSum * (n - kurtosis)) / (n - 1) +
      ((weightSum * weightSum - squareSum) * (2 * kurtosis - n)) / ((n - 1) * (n - 2)) -
      expected ** 2;
    return variance > 1e-12 * squareSum ? (product - expected) / Math.sqrt(variance) : NaN;
  });
  return { indices: products.map((product) => (product * (n - 1)) / n), zScores };
}

interface PermutationWork {
  weights: Weights;
  scores: Float64Array;
  permutations: number;
  seed: number;
}

export const localPermutationTask = defineTask(
  import.meta.url,
  "localPermutationTask",
  ({ weights, scores, permutations, seed, pValues }: PermutationWork & { pValues: Float64Array }) => {
    const reader = new RowReader(weights);
    const { values } = reader;
    const outcomes = new Float64Array(permutations);
    // A slot is marked with the number of the draw that last took it, so nothing needs clearing between draws.
    const drawnIn = new Uint16Array(scores.length);
    let draw = 0;
    return eachSlot(weights.tree, (slot) => {
      if (reader.read(slot) === 0) return;
      const { start, end } = reader;
      const random = new Random(seed, weights.tree.ids[slot]);
      for (let k = 0; k < permutations; k++) {
        if (++draw > 0xffff) {
          drawnIn.fill(0);
          draw = 1;
        }
        drawnIn[slot] = draw;
        let lag = 0;
        for (let at = start; at < end; at++) {
          let other = random.below(scores.length);
          while (drawnIn[other] === draw) other = random.below(scores.length);
          drawnIn[other] = draw;
          lag += values ? values[at] * scores[other] : scores[other];
        }
        outcomes[k] = lag;
      }
      pValues[slot] = pseudoPValue(
        reader.weightedSum(scores),
        outcomes,
        1e-12 * Math.sqrt(reader.sum(2) * (end - start)),
      );
    });
  },
);

/** Pseudo p-values: each feature keeps its value while its neighbours are drawn from the others, without replacement. */
export async function conditionalPermutationPs(work: PermutationWork, compute: Compute): Promise<Float64Array> {
  const pValues = sharedFloat64(work.scores.length).fill(NaN);
  await compute.map(localPermutationTask, { ...work, pValues }, rowChunks(work.weights.tree));
  return pValues;
}

/**
 * Gives for each level the largest p-value that is significant, or -1 if none is. With `controlsFdr` that is the largest
 * k-th smallest of the n p-values that is at most k · level / n (Benjamini and Hochberg 1995).
 */
export function significanceCutoffs(pValues: Float64Array, levels: number[], controlsFdr: boolean): number[] {
  if (!controlsFdr) return levels;
  const sorted = pValues.filter((p) => !Number.isNaN(p)).sort();
  return levels.map((level) => sorted.findLast((p, rank) => p <= ((rank + 1) * level) / sorted.length) ?? -1);
}
