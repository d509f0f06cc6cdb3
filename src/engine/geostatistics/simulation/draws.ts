// Quantiles over realisations. The truth is one more draw, so it falls below the k-th of n with the chance k / (n + 1).

import { clamp, mean, quantileOfSorted } from "../../math/statistics.js";

/** The value that one more draw stays below with the chance p (type 6 of Hyndman and Fan 1996). */
export const quantileOfDraws = (sorted: Float64Array, p: number): number =>
  quantileOfSorted(sorted, clamp((p * (sorted.length + 1) - 1) / Math.max(1, sorted.length - 1), 0, 1));

/** With fewer draws, that quantile lies beyond all of them. */
export const leastDraws = (p: number): number => Math.ceil(1 / Math.min(p, 1 - p) - 1 - 1e-9);

export function spreadOf(draws: Float64Array) {
  const sorted = draws.toSorted();
  const [p05, p25, p50, p75, p95] = [0.05, 0.25, 0.5, 0.75, 0.95].map((p) => quantileOfDraws(sorted, p));
  return { mean: mean(draws), p05, p25, p50, p75, p95 };
}
