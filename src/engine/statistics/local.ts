// Getis and Ord's Gi* and Anselin's local Moran. Everything is by slot.

import { ascending } from "../math/sort.js";
import { rankIn } from "../math/statistics.js";
import type { RowSums } from "../weights/sums.js";
import type { Standardized } from "./global.js";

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
  const found = new Float64Array(n);
  for (let slot = 0; slot < n; slot++) {
    const own = selfWeights ? selfWeights[slot] : 1;
    const sum = sums[slot] + own;
    const squareSum = squares[slot] + own * own;
    const spread = n * squareSum - sum * sum;
    found[slot] = spread > 1e-12 * sum * sum ? (lags[slot] + own * scores[slot]) / Math.sqrt(spread / (n - 1)) : NaN;
  }
  return found;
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

/**
 * Gives for each level the largest p-value that is significant, or -1 if none is. With `controlsFdr` that is the largest
 * k-th smallest of the n p-values that is at most k · level / n (Benjamini and Hochberg 1995).
 */
export function significanceCutoffs(pValues: Float64Array, levels: number[], controlsFdr: boolean): number[] {
  if (!controlsFdr) return levels;
  // Only the p-values up to the loosest level can count, so only they are sorted.
  const loosest = Math.max(...levels);
  const small = new Float64Array(pValues.length);
  let [tests, kept] = [0, 0];
  for (let i = 0; i < pValues.length; i++) {
    if (!Number.isNaN(pValues[i])) tests++;
    if (pValues[i] <= loosest) small[kept++] = pValues[i];
  }
  const sorted = ascending(small.subarray(0, kept));
  return levels.map((level) => {
    let count = rankIn(sorted, level, true);
    while (count > 0 && !(sorted[count - 1] <= (count * level) / tests)) count--;
    return count > 0 ? sorted[count - 1] : -1;
  });
}
