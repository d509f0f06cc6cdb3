// Which areas' counts are further from the overall rate than chance allows, and which stand out even from the spread
// between the areas.

import { SIGNIFICANCE_LEVEL } from "../math/normal.js";
import { sum } from "../math/statistics.js";
import { significanceCutoffs } from "../statistics/local.js";
import { countTail } from "./poisson.js";
import type { Areas } from "./smoothing.js";

/**
 * Two accounts of a variance above a Poisson count's. If events come in clumps, it is `factor` times the mean E. If the
 * true rates vary, it is E + `relativeVariance` · E².
 */
export interface Spread {
  factor: number;
  relativeVariance: number;
}

const POISSON: Spread = { factor: 1, relativeVariance: 0 };

/** The data seldom tells the two accounts apart, so each area gets the wider. */
const dispersionOf = ({ factor, relativeVariance }: Spread, expected: number): number =>
  Math.max(factor, 1 + relativeVariance * expected);

/** Under each account, the spread that makes the squared residuals of the areas that are not `left` out average 1. */
function spreadOf(counts: Float64Array, expected: Float64Array, left: Int8Array): Spread {
  function squaresWith(relativeVariance: number) {
    let [total, slope, areas] = [0, 0, 0];
    for (let i = 0; i < counts.length; i++) {
      if (left[i] !== 0) continue;
      const dispersion = 1 + relativeVariance * expected[i];
      const square = (counts[i] - expected[i]) ** 2 / (expected[i] * dispersion);
      total += square;
      slope += (square * expected[i]) / dispersion;
      areas++;
    }
    return { ratio: total / Math.max(1, areas - 1), scale: total / slope };
  }
  let squares = squaresWith(0);
  const factor = Math.max(1, squares.ratio);
  let relativeVariance = 0;
  // These are Newton's steps on the ratio's inverse, which is nearly straight.
  for (let step = 0; step < 100 && squares.ratio > 1 + 1e-9; step++) {
    relativeVariance += (squares.ratio - 1) * squares.scale;
    squares = squaresWith(relativeVariance);
  }
  return { factor, relativeVariance };
}

export interface FunnelTest {
  spread: Spread;
  /** Two-sided. */
  pValues: Float64Array;
  /** An area is marked if its p-value is at most this. */
  cutoff: number;
  /** 1 for an area that is marked above, -1 below, and otherwise 0. */
  sides: Int8Array;
}

function testAgainst(counts: Float64Array, expected: Float64Array, spread: Spread): FunnelTest {
  const sideOf = (i: number) => (counts[i] > expected[i] ? 1 : -1);
  const pValues = counts.map((count, i) =>
    expected[i] > 0 ? Math.min(1, 2 * countTail(count, expected[i], dispersionOf(spread, expected[i]), sideOf(i))) : 1,
  );
  const [largest] = significanceCutoffs(pValues, [SIGNIFICANCE_LEVEL], true);
  const sides = new Int8Array(counts.length).map((_, i) => (pValues[i] <= largest ? sideOf(i) : 0));
  const marked = sum(sides.map(Math.abs));
  return { spread, pValues, sides, cutoff: (SIGNIFICANCE_LEVEL * Math.max(1, marked)) / counts.length };
}

export interface Funnel {
  overall: number;
  expected: Float64Array;
  /** That of all areas. Its factor is Pearson's χ² over its degrees of freedom, or 1 if that is less. */
  spread: Spread;
  chance: FunnelTest;
  outliers: FunnelTest;
  /** 2 for an outlier above, 1 for another area above by more than chance, the same but negative below, or else 0. */
  classes: Int8Array;
}

const MOST_ROUNDS = 5;

export function funnelOf({ counts, populations }: Areas): Funnel {
  const overall = sum(counts) / sum(populations);
  const expected = populations.map((population) => overall * population);
  const chance = testAgainst(counts, expected, POISSON);
  const none = new Int8Array(counts.length);
  const whole = overall > 0 ? spreadOf(counts, expected, none) : POISSON;
  let outliers = whole.factor > 1 ? testAgainst(counts, expected, whole) : chance;
  // An outlier widens the spread and hides the next, so the spread is found again without it. That cannot raise a false
  // alarm on a map that had none.
  for (
    let round = 0, cutoff = 0;
    round < MOST_ROUNDS && outliers.sides.some(Boolean) && outliers.cutoff > cutoff;
    round++
  ) {
    cutoff = outliers.cutoff;
    outliers = testAgainst(counts, expected, spreadOf(counts, expected, outliers.sides));
  }
  const classes = chance.sides.map((side, i) => (side === outliers.sides[i] ? 2 * side : side));
  return { overall, expected, spread: whole, chance, outliers, classes };
}

/** The count beyond which a test marks an area with this expectation. It is 0 if no count is low enough. */
export function funnelLimit({ spread, cutoff }: FunnelTest, expected: number, side: -1 | 1): number {
  const isMarked = (count: number) => 2 * countTail(count, expected, dispersionOf(spread, expected), side) <= cutoff;
  let [near, far] = [expected, side > 0 ? 2 * expected + 1 : 0];
  while (side > 0 && !isMarked(far) && far < 1e300) far *= 2;
  for (let step = 0; step < 40; step++) {
    const middle = (near + far) / 2;
    if (isMarked(middle)) far = middle;
    else near = middle;
  }
  return far;
}
