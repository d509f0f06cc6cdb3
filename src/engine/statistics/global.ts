// Moran's I and Getis and Ord's General G. Variances are under randomisation: over all ways to deal out the values.

import { sharedFloat64 } from "../../core/arrays.js";
import { twoSidedP } from "../math/normal.js";
import { Random } from "../math/random.js";
import { mean } from "../math/statistics.js";
import { type Compute, chunkCount, defineTask } from "../parallel.js";
import { type RowSums, rowScales, sumWeights, type WeightSums } from "../weights/sums.js";
import { RowReader, type Weights } from "../weights/weights.js";

export interface ZTest {
  observed: number;
  expected: number;
  variance: number;
  z: number;
  p: number;
}

/**
 * z and p are NaN when the statistic cannot vary, which is when its variance is only the rounding of terms whose size is
 * `varianceScale`.
 */
export function zTest(observed: number, expected: number, variance: number, varianceScale = 0): ZTest {
  const z = variance > 1e-12 * varianceScale ? (observed - expected) / Math.sqrt(variance) : NaN;
  return { observed, expected, variance, z, p: twoSidedP(z) };
}

export interface Standardized {
  /** Each value's deviation from the mean, over the standard deviation (with divisor n). It is in shared memory. */
  scores: Float64Array;
  mean: number;
  deviation: number;
  skewness: number;
  kurtosis: number;
}

/** The scores are written to `scores`, which may be the values themselves. */
export function standardize(values: Float64Array, scores = sharedFloat64(values.length)): Standardized {
  const n = values.length;
  const centre = mean(values);
  let second = 0;
  let third = 0;
  let fourth = 0;
  for (let i = 0; i < n; i++) second += (values[i] - centre) ** 2;
  const deviation = Math.sqrt(second / n);
  for (let i = 0; i < n; i++) {
    const score = (values[i] - centre) / deviation;
    scores[i] = score;
    third += score * score * score;
    fourth += score * score * score * score;
  }
  return { scores, mean: centre, deviation, skewness: third / n, kurtosis: fourth / n };
}

/** Moran's (1950) I, with the moments of Cliff and Ord (1981). `cross` is ΣΣ wᵢⱼ zᵢ zⱼ over the scores. */
export function moranTest(cross: number, { s0, s1, s2 }: WeightSums, { scores, kurtosis }: Standardized): ZTest {
  const n = scores.length;
  const p = (n * n - 3 * n + 3) * s1 - n * s2 + 3 * s0 * s0;
  const q = (n * n - n) * s1 - 2 * n * s2 + 6 * s0 * s0;
  const expected = -1 / (n - 1);
  const meanSquare = (n * p - kurtosis * q) / ((n - 1) * (n - 2) * (n - 3) * s0 * s0);
  return zTest(cross / s0, expected, meanSquare - expected ** 2, meanSquare);
}

/**
 * `cross` is ΣΣ wᵢⱼ xᵢ xⱼ / σ². The variance is Getis and Ord's (1992), rearranged around x = μ + σz so that nothing
 * cancels when the mean is large: the sum is μ²S₀, plus a linear term in z, plus Moran's cross product.
 */
function generalGTest(cross: number, sums: WeightSums, deviations: Standardized): ZTest {
  const { s0, s2 } = sums;
  const n = deviations.scores.length;
  const level = deviations.mean / deviations.deviation;
  const allPairs = n * ((n - 1) * level * level - 1);
  const unevenness = s2 - (4 * s0 * s0) / n;
  const linear = (level * level * unevenness * n) / (n - 1);
  const quadratic = moranTest(0, sums, deviations).variance * s0 * s0;
  const covariance = (-level * deviations.skewness * unevenness * n) / ((n - 1) * (n - 2));
  const variance = (linear + quadratic + 2 * covariance) / allPairs ** 2;
  return zTest(cross / allPairs, s0 / (n * (n - 1)), variance, (linear + sums.s1) / allPairs ** 2);
}

/** A global statistic is built on the cross product ΣΣ wᵢⱼ vᵢ vⱼ, where v is a feature's score plus `level`. */
export interface GlobalStatistic {
  level(deviations: Standardized): number;
  test(cross: number, sums: WeightSums, deviations: Standardized): ZTest;
}

export const MORANS_I: GlobalStatistic = { level: () => 0, test: moranTest };
export const GENERAL_G: GlobalStatistic = { level: ({ mean, deviation }) => mean / deviation, test: generalGTest };

/** Tests a global statistic, given the rows' sums over the scores. The rest of the result is what permutations need. */
export async function globalTest(
  statistic: GlobalStatistic,
  weights: Weights,
  deviations: Standardized,
  rows: RowSums,
  compute: Compute,
) {
  const { scores } = deviations;
  const scales = rowScales(weights, rows);
  const level = statistic.level(deviations);
  const values = level === 0 ? scores : sharedFloat64(scores.length);
  let cross = 0;
  for (let slot = 0; slot < values.length; slot++) {
    values[slot] = scores[slot] + level;
    cross += values[slot] * (scales[slot] * (rows.lags[slot] + level * rows.sums[slot]));
  }
  const sums = await sumWeights(weights, rows, compute, scales);
  const test = statistic.test(cross, sums, deviations);
  return { test, cross, values, scales, isInDoubt: isTailInDoubt(test.z, sums, deviations) };
}

/**
 * The cross product adds about S₀² / S₁ pairs, so its skewness is at most about (kurtosis - 1) over the root of that. Past
 * 0.1 the normal curve's tail is too thin, and the more so, the larger a z-score chance can give. No distribution
 * passes 32 once in 1,000 (Chebyshev).
 */
function isTailInDoubt(z: number, { s0, s1 }: WeightSums, { kurtosis }: Standardized): boolean {
  const skewness = ((kurtosis - 1) * Math.sqrt(s1)) / s0;
  return skewness > 0.1 && Math.abs(z) > 1.645 && Math.abs(z) < Math.min(32, 3.3 + 10 * skewness);
}

/**
 * Each pass over the weights serves this many permutations. More would save searches for neighbours, but each holds a
 * copy of the values. A batch draws from one random stream, so changing this changes the results for a seed.
 */
const BATCH = 8;

interface PermutationWork {
  weights: Weights;
  values: Float64Array;
  scales: Float64Array;
  seed: number;
}

export const permutationTask = defineTask(import.meta.url, "permutationTask", (work: PermutationWork) => {
  const { weights, values, scales, seed } = work;
  const reader = new RowReader(weights);
  return (chunk): number[] => {
    const random = new Random(seed, chunk);
    const shuffled = Array.from({ length: BATCH }, () => random.shuffle(values.slice()));
    const crosses = new Float64Array(BATCH);
    for (let slot = 0; slot < values.length; slot++) {
      reader.read(slot);
      for (let k = 0; k < BATCH; k++) crosses[k] += scales[slot] * shuffled[k][slot] * reader.weightedSum(shuffled[k]);
    }
    return [...crosses];
  };
});

/**
 * The one-sided p-value (m + 1) / (n + 1), where m of the n random outcomes are at least as extreme as the observed one,
 * in the smaller tail. An outcome within `slack` of the observed one is a tie, and counts in both tails.
 */
export function pseudoPValue(observed: number, outcomes: ArrayLike<number>, slack: number): number {
  let [above, below] = [0, 0];
  for (let i = 0; i < outcomes.length; i++) {
    if (outcomes[i] >= observed - slack) above++;
    if (outcomes[i] <= observed + slack) below++;
  }
  return (Math.min(above, below) + 1) / (outcomes.length + 1);
}

/** The two-sided p-value of `cross` = ΣΣ wᵢⱼ vᵢ vⱼ among random permutations of the values. */
export async function permutationP(
  work: PermutationWork,
  cross: number,
  permutations: number,
  compute: Compute,
): Promise<number> {
  const outcomes = (await compute.map(permutationTask, work, chunkCount(permutations, BATCH)))
    .flat()
    .slice(0, permutations);
  return Math.min(1, 2 * pseudoPValue(cross, outcomes, 1e-13 * Math.abs(cross)));
}
