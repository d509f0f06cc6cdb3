// The statistics of the cells in a polygon.
import { clamp, mean, quantileOfSorted, rankIn, sampleVariance, sum } from "../../math/statistics.js";
import { interpolateTable } from "../transform/score-table.js";

export interface Levels {
  quantile?: number;
  threshold?: number;
}

const quantilesOf = (at: (share: number) => number, quantile: number | undefined) => ({
  QUARTILE1: at(0.25),
  MEDIAN: at(0.5),
  QUARTILE3: at(0.75),
  ...(quantile !== undefined && { QUANTILE: at(quantile) }),
});

/** Gives the statistics of the values, and sorts them in place. STDDEV divides by n - 1. */
export function describe(
  values: Float64Array,
  { quantile, threshold }: Levels,
  quantileOf: (sorted: Float64Array, p: number) => number = quantileOfSorted,
): Record<string, number> {
  const { length } = values.sort();
  const at = (share: number) => (length > 0 ? quantileOf(values, share) : NaN);
  return {
    MIN: at(0),
    MAX: at(1),
    MEAN: mean(values),
    STDDEV: length > 1 ? Math.sqrt(sampleVariance(values)) : length ? 0 : NaN,
    ...quantilesOf(at, quantile),
    ...(threshold !== undefined && { P_THRSHLD: 100 * (1 - rankIn(values, threshold, true) / length) }),
  };
}

/**
 * Gives the statistics of two or more cells of unequal area, which are in the order of their values. Each value stands
 * at the middle of its share of the area, so that equal areas give what `describe` does.
 */
export function describeByArea(sorted: Float64Array, areas: Float64Array, levels: Levels): Record<string, number> {
  const { length } = sorted;
  const middles = new Float64Array(length);
  for (let i = 1; i < length; i++) middles[i] = middles[i - 1] + (areas[i - 1] + areas[i]) / 2;
  function at(share: number): number {
    const place = share * middles[length - 1];
    return interpolateTable(middles, sorted, clamp(rankIn(middles, place), 1, length - 1), place);
  }
  const centre = mean(sorted, areas);
  const squares = sorted.map((value) => (value - centre) ** 2);
  const { quantile, threshold } = levels;
  const exceeds = threshold !== undefined && sorted.map((value) => Number(value > threshold));
  return {
    MIN: sorted[0],
    MAX: sorted[length - 1],
    MEAN: centre,
    STDDEV: Math.sqrt((mean(squares, areas) * length) / (length - 1)),
    ...quantilesOf(at, quantile),
    ...(exceeds && { P_THRSHLD: 100 * mean(exceeds, areas) }),
  };
}

/** Picks values that stand for equal shares of the area, the first at `shift` of its share. */
export function spacedByArea(sorted: Float64Array, areas: Float64Array, shift: number, picked: Float64Array): void {
  const share = sum(areas) / picked.length;
  for (let i = 0, cell = 0, reached = areas[0]; i < picked.length; i++) {
    while (reached < (i + shift) * share && cell < sorted.length - 1) reached += areas[++cell];
    picked[i] = sorted[cell];
  }
}
