import { sharedValues } from "../../../core/arrays.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { normalCdf, normalQuantile } from "../../math/normal.js";
import { type Polyline, polylineMoments } from "../../math/polyline-moments.js";
import { clamp, rankIn } from "../../math/statistics.js";
import { interpolateTable, type ScoreTable, tableValue } from "./score-table.js";
import { boundsOf, withTails } from "./tails.js";

export type NormalScoreSettings = { type: "normal_score" } & ScoreTable;

/** The table of a smooth curve. Unlike normal scores, its scores need not have a normal histogram, or a sill of 1. */
export type JohnsonSettings = { type: "johnson" } & ScoreTable;

export type TransformSettings = { type: "none" | "log" } | NormalScoreSettings | JohnsonSettings;

/** A monotone map from values to the scores that are kriged. */
export interface Transform {
  score(value: number): number;
  /** The greatest score that maps back to at most this value. */
  scoreAtMost(value: number): number;
  value(score: number): number;
  /** The variance, as a score, of a measurement error with this variance. */
  errorVariance(value: number, variance: number): number;
  /** Writes the mean and standard deviation of the value whose score is normal. */
  moments(mean: number, deviation: number, out: Float64Array): void;
}

const same = (value: number) => value;

const identity: Transform = {
  score: same,
  scoreAtMost: same,
  value: same,
  errorVariance: (_, variance) => variance,
  moments(mean, deviation, out) {
    out[0] = mean;
    out[1] = deviation;
  },
};

const logarithm: Transform = {
  score: Math.log,
  scoreAtMost: (value) => (value > 0 ? Math.log(value) : -Infinity),
  value: Math.exp,
  errorVariance: (value, variance) => Math.log1p(variance / (value * value)),
  moments(mean, deviation, out) {
    out[0] = Math.exp(mean + 0.5 * deviation * deviation);
    out[1] = out[0] * Math.sqrt(Math.expm1(deviation * deviation));
  },
};

function scoreIn({ values, scores }: ScoreTable, value: number): number {
  const first = rankIn(values, value);
  const end = rankIn(values, value, true);
  if (end - first < 2) return interpolateTable(values, scores, end, value);
  // Tied values share the score of the middle of their run.
  return normalQuantile((normalCdf(scores[first]) + normalCdf(scores[end - 1])) / 2);
}

/** A new sample that lies outside the bounds, or nearly so, gets a score no more than this beyond the table's. */
const FARTHEST_SCORE = 3;

/** The transformation of a table and its tails. A table that was drawn at random takes the `bounds` of the fitted one. */
export function normalScores(sampled: ScoreTable, bounds = boundsOf(sampled)): Transform {
  const table = withTails(sampled, bounds);
  const { values, scores } = table;
  const last = values.length - 1;
  const [lowest, highest] = [sampled.scores[0], sampled.scores[sampled.scores.length - 1]];
  const polyline: Polyline = { scores, values, outerSlopes: [0, 0] };
  return {
    score: (value) => clamp(scoreIn(table, value), lowest - FARTHEST_SCORE, highest + FARTHEST_SCORE),
    scoreAtMost(value) {
      if (value < values[0]) return -Infinity;
      return value >= values[last] ? Infinity : interpolateTable(values, scores, rankIn(values, value, true), value);
    },
    value: (at) => tableValue(table, at),
    // An error that reaches past a bound would have no finite score, so the tails are left out.
    errorVariance: (value, variance) =>
      ((scoreIn(sampled, value + Math.sqrt(variance)) - scoreIn(sampled, value - Math.sqrt(variance))) / 2) ** 2,
    moments: (mean, deviation, out) => polylineMoments(polyline, tableValue(table, mean), mean, deviation, out),
  };
}

/**
 * Johnson's scores have a standard deviation of 1 among the samples, but a semivariogram may rise far past that in a gap.
 * The mean would then come from the tail alone, so moments take the deviation as at most this.
 */
export const WIDEST_DEVIATION = 1.5;

function johnson(table: ScoreTable): Transform {
  const whole = normalScores(table);
  return {
    ...whole,
    moments: (mean, deviation, out) => whole.moments(mean, Math.min(deviation, WIDEST_DEVIATION), out),
  };
}

export function createTransform(settings: TransformSettings): Transform {
  if (settings.type === "normal_score") return normalScores(settings);
  if (settings.type === "johnson") return johnson(settings);
  return settings.type === "log" ? logarithm : identity;
}

/** Gives the samples with scores, which are their transformed values, in place of the values. */
export function toScores(samples: IndexedSamples, settings: TransformSettings): IndexedSamples {
  if (settings.type === "none") return samples;
  const transform = createTransform(settings);
  const { values, errorVariances } = samples;
  // Threads share the scores, so they go in shared memory.
  const shared = (scoreAt: (slot: number) => number) => sharedValues(values.length, scoreAt);
  return {
    ...samples,
    values: shared((slot) => transform.score(values[slot])),
    errorVariances: errorVariances && shared((slot) => transform.errorVariance(values[slot], errorVariances[slot])),
  };
}
