import { extremes, mean, quantileOfSorted, sampleVariance, sum } from "./statistics.js";

/** Each of these statistics needs at least one value, and may reorder the values. */
export const SUMMARIES = {
  mean: (values: Float64Array) => mean(values),
  min: (values: Float64Array) => extremes(values).min,
  max: (values: Float64Array) => extremes(values).max,
  sum: (values: Float64Array) => sum(values),
  count: (values: Float64Array) => values.length,
  median: (values: Float64Array) => quantileOfSorted(values.sort(), 0.5),
  quartile1: (values: Float64Array) => quantileOfSorted(values.sort(), 0.25),
  quartile3: (values: Float64Array) => quantileOfSorted(values.sort(), 0.75),
  stddev: (values: Float64Array) => Math.sqrt(sampleVariance(values)),
};

export type Summary = keyof typeof SUMMARIES;
export const SUMMARY_NAMES = Object.keys(SUMMARIES) as Summary[];

/** The statistic of the values in some rows, passing over NaN. `room` must hold as many numbers as there are rows. */
export function summaryOfRows(statistic: Summary, values: Float64Array, rows: Int32Array, room: Float64Array): number {
  let count = 0;
  for (let i = 0; i < rows.length; i++) if (!Number.isNaN(values[rows[i]])) room[count++] = values[rows[i]];
  return count > 0 || statistic === "count" ? SUMMARIES[statistic](room.subarray(0, count)) : NaN;
}
