// Weighted statistics of the values around each feature (Brunsdon, Fotheringham and Charlton 2002).

import { sharedFloat64 } from "../../core/arrays.js";
import { weightedQuantiles } from "../math/statistics.js";
import { type Compute, defineTask } from "../parallel.js";
import { eachSlot, RowReader, rowChunks, type Weights } from "../weights/weights.js";

export const LOCAL_STATISTICS = ["mean", "median", "std_dev", "iqr", "skewness", "quantile_imbalance"] as const;
export type LocalStatistic = (typeof LOCAL_STATISTICS)[number];

export interface SummaryWork {
  weights: Weights;
  /** Each slot's value, or NaN where it is missing. */
  values: Float64Array;
  statistics: LocalStatistic[];
  includesFocal: boolean;
  skipsMissing: boolean;
}

function summarize(values: number[], weights: number[], needsOrder: boolean): Record<LocalStatistic, number> {
  const total = weights.reduce((sum, weight) => sum + weight);
  const moment = (about: number, power: number) =>
    values.reduce((sum, value, i) => sum + weights[i] * (value - about) ** power, 0) / total;
  const mean = values[0] + moment(values[0], 1);
  const deviation = Math.sqrt(moment(mean, 2));
  const [lower, median, upper] = needsOrder ? weightedQuantiles(values, weights, [0.25, 0.5, 0.75]) : [];
  return {
    mean,
    median,
    std_dev: deviation,
    iqr: upper - lower,
    skewness: Math.cbrt(moment(mean, 3)) / deviation,
    quantile_imbalance: (2 * median - lower - upper) / (upper - lower),
  };
}

export const summaryTask = defineTask(
  import.meta.url,
  "summaryTask",
  (work: SummaryWork & { results: Float64Array[] }) => {
    const { statistics, results } = work;
    const reader = new RowReader(work.weights);
    const needsOrder = statistics.some((statistic) => ["median", "iqr", "quantile_imbalance"].includes(statistic));
    return eachSlot(work.weights.tree, (slot) => {
      const values: number[] = [];
      const weights: number[] = [];
      function include(member: number, weight: number): void {
        if (weight <= 0 || (work.skipsMissing && Number.isNaN(work.values[member]))) return;
        values.push(work.values[member]);
        weights.push(weight);
      }
      if (work.includesFocal) include(slot, 1);
      reader.read(slot);
      for (let at = reader.start; at < reader.end; at++) include(reader.neighbors[at], reader.values?.[at] ?? 1);
      if (values.length === 0 || values.some(Number.isNaN)) return;
      const summary = summarize(values, weights, needsOrder);
      for (const [index, statistic] of statistics.entries()) results[index][slot] = summary[statistic];
    });
  },
);

/** Gives one array for each statistic, by slot, with NaN where the statistic has no value. */
export async function summarizeNeighborhoods(work: SummaryWork, compute: Compute): Promise<Float64Array[]> {
  const results = work.statistics.map(() => sharedFloat64(work.values.length).fill(NaN));
  await compute.map(summaryTask, { ...work, results }, rowChunks(work.weights.tree));
  return results;
}
