// Moran's I and Getis and Ord's General G. Variances are under randomisation: over all ways to deal out the values.
import { twoSidedP } from "../math/normal.js";
import { Random } from "../math/random.js";
import { mean } from "../math/statistics.js";
import { type Compute, chunkCount, defineKernel, sharedFloat64 } from "../parallel.js";
import type { WeightSums } from "../weights/sums.js";
import { RowReader, type Weights } from "../weights/weights.js";

export interface Test {
  observed: number;
  expected: number;
  variance: number;
  z: number;
  p: number;
}

/** z and p are NaN when every arrangement of the values gives the same statistic. */
function testOf(observed: number, expected: number, variance: number, varianceScale: number): Test {
  const z = variance > 1e-12 * varianceScale ? (observed - expected) / Math.sqrt(variance) : NaN;
  return { observed, expected, variance, z, p: twoSidedP(z) };
}

export interface Deviations {
  /** From the mean, in units of the standard deviation (with divisor n), in shared memory. */
  scores: Float64Array;
  mean: number;
  deviation: number;
  skewness: number;
  kurtosis: number;
}

export function deviationsOf(values: Float64Array): Deviations {
  const n = values.length;
  const centre = mean(values);
  const scores = sharedFloat64(n);
  let [second, third, fourth] = [0, 0, 0];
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

/** `cross` is ΣΣ wᵢⱼ zᵢ zⱼ over the scores. Cliff and Ord (1981), equation 2.35. */
export function moranTest(cross: number, { s0, s1, s2 }: WeightSums, { scores, kurtosis }: Deviations): Test {
  const n = scores.length;
  const p = (n * n - 3 * n + 3) * s1 - n * s2 + 3 * s0 * s0;
  const q = (n * n - n) * s1 - 2 * n * s2 + 6 * s0 * s0;
  const expected = -1 / (n - 1);
  const meanSquare = (n * p - kurtosis * q) / ((n - 1) * (n - 2) * (n - 3) * s0 * s0);
  return testOf(cross / s0, expected, meanSquare - expected ** 2, meanSquare);
}

/**
 * `cross` is ΣΣ wᵢⱼ xᵢ xⱼ / σ². The variance is Getis and Ord's (1992), rearranged around x = μ + σz so that nothing
 * cancels when the mean is large: the sum is μ²S₀, plus a linear term in z, plus Moran's cross product.
 */
export function generalGTest(cross: number, sums: WeightSums, deviations: Deviations): Test {
  const { s0, s2 } = sums;
  const n = deviations.scores.length;
  const level = deviations.mean / deviations.deviation;
  const allPairs = n * ((n - 1) * level * level - 1);
  const unevenness = s2 - (4 * s0 * s0) / n;
  const linear = (level * level * unevenness * n) / (n - 1);
  const quadratic = moranTest(0, sums, deviations).variance * s0 * s0;
  const covariance = (-level * deviations.skewness * unevenness * n) / ((n - 1) * (n - 2));
  const variance = (linear + quadratic + 2 * covariance) / allPairs ** 2;
  return testOf(cross / allPairs, s0 / (n * (n - 1)), variance, (linear + sums.s1) / allPairs ** 2);
}

/** Each pass over the weights serves this many permutations. */
const BATCH = 8;

interface PermutationTask {
  weights: Weights;
  values: Float64Array;
  scales: Float64Array;
  seed: number;
}

export const permutationKernel = defineKernel(
  import.meta.url,
  "permutationKernel",
  ({ weights, values, scales, seed }: PermutationTask) => {
    const reader = new RowReader(weights);
    return (chunk): number[] => {
      const random = new Random(seed, chunk);
      const shuffled = Array.from({ length: BATCH }, () => random.shuffle(values.slice()));
      const crosses = new Float64Array(BATCH);
      for (let slot = 0; slot < values.length; slot++) {
        reader.read(slot);
        for (let k = 0; k < BATCH; k++) crosses[k] += scales[slot] * shuffled[k][slot] * reader.times(shuffled[k]);
      }
      return [...crosses];
    };
  },
);

/** How many of the random outcomes are at least as far out as the observed one, on its own side, plus one; over all plus one. */
export function smallerTail(observed: number, outcomes: ArrayLike<number>, slack: number): number {
  let [above, below] = [0, 0];
  for (let i = 0; i < outcomes.length; i++) {
    if (outcomes[i] >= observed - slack) above++;
    if (outcomes[i] <= observed + slack) below++;
  }
  return (Math.min(above, below) + 1) / (outcomes.length + 1);
}

/** The two-sided p-value of `cross` = ΣΣ wᵢⱼ vᵢ vⱼ among random permutations of the values. */
export async function permutationP(
  task: PermutationTask,
  cross: number,
  permutations: number,
  compute: Compute,
): Promise<number> {
  const outcomes = (await compute.map(permutationKernel, task, chunkCount(permutations, BATCH)))
    .flat()
    .slice(0, permutations);
  return Math.min(1, 2 * smallerTail(cross, outcomes, 1e-13 * Math.abs(cross)));
}
