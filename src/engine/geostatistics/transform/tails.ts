// The highest of n samples is passed on 1/(n + 1) of the ground, so a table of normal scores must go on beyond them.

import { normalCdf, normalQuantile } from "../../math/normal.js";
import { clamp, mean, rankIn } from "../../math/statistics.js";
import { MIN_MASS, type ScoreTable, tableValue } from "./score-table.js";

/** No value lies outside these. Either may be infinite. */
export interface Bounds {
  low: number;
  high: number;
}

/** A tail has knots at these distances from the table's last score. The last is some eight standard deviations out. */
const TAIL_STEPS = [0.15, 0.35, 0.6, 0.9, 1.3, 1.8, 2.5, 3.5, 6];
/** The tail of n samples is learnt from the outer 6·√n of them, but from four fifths at most. */
const WINDOW = 6;
const WIDEST_WINDOW = 0.8;
/** The slope's logarithm rises by σ for each unit of score in a lognormal. Steeper estimates are mostly noise. */
const GROWTH = { least: -1, most: 1.5 };
const POINTS_PER_THIRD = 8;

/** The table of the negated values, whose upper tail is this one's lower. */
const mirrored = ({ values, scores, mass }: ScoreTable): ScoreTable => ({
  mass: mass && -mass,
  values: values.map((value) => -value).reverse(),
  scores: scores.map((score) => -score).reverse(),
});

/**
 * Estimates the slope of value against score at the upper end, and the rate at which it grows. Both come from the
 * table's means over three equal spans of score. The highest sample is left out, since its lead is mostly chance.
 */
function upperShape(table: ScoreTable): { slope: number; growth: number } {
  const { values, scores } = table;
  const last = values.length - 1;
  const lastRise = values[last] - tableValue(table, scores[last] - 1);
  if (lastRise === 0) return { slope: 0, growth: 0 };
  const beyond = normalCdf(-scores[last]);
  const aboveFloor = scores[rankIn(values, values[0], true) - 1];
  const from = Math.max(aboveFloor, -normalQuantile(Math.min(WIDEST_WINDOW, WINDOW * Math.sqrt(beyond))));
  const runnerUp = Math.min(scores[last - 1], -normalQuantile(2 * beyond));
  const to = runnerUp > from + 0.2 ? runnerUp : scores[last];
  const span = (to - from) / 3;
  const [inner, middle, outer] = [0, 1, 2].map((third) =>
    mean(
      Array.from({ length: POINTS_PER_THIRD }, (_, point) =>
        tableValue(table, from + span * (third + (point + 0.5) / POINTS_PER_THIRD)),
      ),
    ),
  );
  const growth = clamp(Math.log((outer - middle) / (middle - inner)) / span || 0, GROWTH.least, GROWTH.most);
  const slope = ((outer - middle) / span) * Math.exp(growth * (scores[last] - to + span));
  // An estimate from farther in must not contradict how the table really ends.
  return { slope: clamp(slope || 0, lastRise / 8, 2 * lastRise), growth };
}

/** The value that the table cannot pass upwards: a point mass at its end, or zero if no value is positive. */
function upperBound({ values, scores, mass }: ScoreTable): number {
  const last = values.length - 1;
  if (mass === values[last]) return mass;
  const tiedShare = normalCdf(-scores[rankIn(values, values[last])]);
  // A thinned table has only the two ends of a run, so its samples are counted by their share.
  if (tiedShare >= MIN_MASS && tiedShare > 2.5 * normalCdf(-scores[last])) return values[last];
  return values[last] <= 0 ? 0 : Infinity;
}

/** The top of the scale, if values from zero to this one are shares or percentages. */
export const wholeAbove = (highest: number): number => (highest <= 1 ? 1 : 100);

/** Reads the bounds off a table. Positive values that crowd just below 1 or 100 are taken for shares or percentages. */
export function boundsOf(table: ScoreTable): Bounds {
  const low = 0 - upperBound(mirrored(table));
  const high = upperBound(table);
  const highest = table.values[table.values.length - 1];
  if (low < 0 || high < Infinity || highest > 100) return { low, high };
  const whole = wholeAbove(highest);
  const { slope, growth } = upperShape(table);
  const isCrowded = growth < 0 && whole - highest < slope && tableValue(table, normalQuantile(0.9)) > whole / 2;
  return { low, high: isCrowded ? whole : high };
}

/**
 * The knots above a table. They follow a parabola in the score, which is an exponential tail in the value: every moment
 * is finite. Below a bound, the parabola is that of the logarithm of the room left, so the bound is never reached.
 */
function upperTail({ values, scores }: ScoreTable, bound: number): ScoreTable {
  const last = values.length - 1;
  const room = bound - values[last];
  const isOpen = room === Infinity;
  const steps = Float64Array.from(room > 0 ? TAIL_STEPS : []);
  if (steps.length === 0) return { values: steps, scores: steps };
  const { slope, growth } = upperShape({ scores, values: isOpen ? values : values.map((v) => -Math.log(bound - v)) });
  const rises = steps.map((step) => slope * step * (1 + (Math.max(0, growth) * step) / 2));
  return {
    scores: steps.map((step) => scores[last] + step),
    values: rises.map((rise) =>
      isOpen ? values[last] + rise : Math.max(values[last], bound - room * Math.exp(-rise)),
    ),
  };
}

/** The table with knots for both of its tails. */
export function withTails(table: ScoreTable, { low, high }: Bounds): ScoreTable {
  const [below, above] = [mirrored(upperTail(mirrored(table), -low)), upperTail(table, high)];
  const joined = (key: "values" | "scores") => Float64Array.of(...below[key], ...table[key], ...above[key]);
  return { values: joined("values"), scores: joined("scores") };
}
