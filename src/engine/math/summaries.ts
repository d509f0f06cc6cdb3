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
