import { sharedFloat64 } from "../../core/arrays.js";
import { addScaled, entrywiseProduct } from "../math/vectors.js";
import { type Compute, chunkCount, defineTask } from "../parallel.js";
import type { KdTree } from "../space/search/kd-tree.js";
import { NearestSearch } from "../space/search/nearest.js";
import type { LinearFit } from "./least-squares.js";

/** Larger chunks cost less to hand to a thread, and smaller ones spread the work more evenly. */
const SLOTS_PER_CHUNK = 1024;

/** For each two coefficients, sums K(i, j)·score(i)·score(j) over a chunk's points i, and j among i and its neighbours. */
export const hacTask = defineTask(
  import.meta.url,
  "hacTask",
  ({ tree, scores }: { tree: KdTree; scores: Float64Array[] }) => {
    const { count } = tree;
    const wanted = Math.min(count - 1, Math.ceil(Math.cbrt(count)));
    const search = new NearestSearch(tree, wanted);
    const { slots, squaredDistances } = search;
    return (chunk) => {
      const totals: Float64Array = new Float64Array(scores.length ** 2);
      for (let slot = chunk * SLOTS_PER_CHUNK; slot < Math.min(count, (chunk + 1) * SLOTS_PER_CHUNK); slot++) {
        search.findAround(slot, wanted);
        const farthest = squaredDistances[wanted - 1] || 1;
        // Each distance is overwritten by its weight.
        const weights = squaredDistances;
        for (let i = 0; i < wanted; i++) weights[i] = 1 - Math.sqrt(squaredDistances[i] / farthest);
        for (let k = 0; k < scores.length; k++) {
          let around = scores[k][slot];
          for (let i = 0; i < wanted; i++) around += weights[i] * scores[k][slots[i]];
          for (let other = 0; other < scores.length; other++)
            totals[k * scores.length + other] += scores[other][slot] * around;
        }
      }
      return totals;
    };
  },
);

/**
 * Computes the heteroskedasticity and autocorrelation consistent covariance (Kelejian and Prucha 2007). The kernel is
 * K = 1 - d/b, where a point's bandwidth b is the distance to the farthest of its ∛n nearest neighbours.
 */
export async function hacCovariance(
  tree: KdTree,
  { influence, residuals }: Pick<LinearFit, "influence" | "residuals">,
  compute: Compute,
): Promise<number[][]> {
  const scores = influence.map((column) => entrywiseProduct(column, residuals, sharedFloat64(tree.count)));
  const parts = await compute.map(hacTask, { tree, scores }, chunkCount(tree.count, SLOTS_PER_CHUNK));
  const sums = parts.reduce((totals, part) => addScaled(totals, 1, part, totals));
  // Each point has its own bandwidth, so the kernel is not symmetric.
  return scores.map((_, i) => scores.map((_, j) => (sums[i * scores.length + j] + sums[j * scores.length + i]) / 2));
}
