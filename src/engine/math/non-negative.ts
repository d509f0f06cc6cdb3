import { backSubstitute, orthonormalize, projectOut } from "./gram-schmidt.js";
import { addScaled, dot, linearCombination } from "./vectors.js";

/** The weights, none negative, with which the columns come closest to the target (Lawson and Hanson 1974). */
export function nonNegativeLeastSquares(columns: Float64Array[], target: Float64Array): number[] {
  let weights = columns.map(() => 0);
  // Each round lowers the misfit, so only rounding could make them go on for longer.
  for (let round = 0; round < 3 * columns.length; round++) {
    const residual = addScaled(target, -1, linearCombination(columns, weights));
    const pulls = columns.map((column, k) => (weights[k] > 0 ? 0 : dot(column, residual)));
    const strongest = pulls.indexOf(Math.max(...pulls));
    if (!(pulls[strongest] > 0)) break;
    for (let free = [...columns.keys()].filter((k) => weights[k] > 0 || k === strongest); free.length > 0; ) {
      const { vectors, coordinates, dependent } = orthonormalize(free.map((k) => columns[k]));
      if (dependent.length > 0) return weights;
      const solved = backSubstitute(coordinates, projectOut(vectors, target).coordinates);
      const best = columns.map((_, k) => solved[free.indexOf(k)] ?? 0);
      // The weights move towards the unconstrained best, until one of them reaches zero.
      const limits = weights.map((weight, k) => (best[k] < 0 ? weight / (weight - best[k]) : Infinity));
      const step = Math.min(1, ...limits);
      weights = weights.map((weight, k) => (limits[k] === step ? 0 : weight + step * (best[k] - weight)));
      if (step === 1) break;
      free = free.filter((k) => weights[k] > 0);
    }
  }
  return weights;
}
