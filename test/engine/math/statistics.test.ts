import { expect, test } from "vitest";
import {
  clamp,
  extremes,
  mean,
  median,
  quantileOfSorted,
  rankIn,
  rootMeanSquare,
  squaredCorrelation,
  sum,
  variance,
  weightedQuantiles,
} from "../../../src/engine/math/statistics.js";
import { expectClose } from "../../support/data.js";

const values = Float64Array.of(4, -2, 9, 1);

test("sums, means and spreads equal their arithmetic", () => {
  expectClose(
    [sum(values), mean(values), mean(values, [2, 0, 1, 5]), rootMeanSquare(values), variance(values)],
    [12, 3, 22 / 8, Math.sqrt(102 / 4), 66 / 4],
  );
  expect([-1, 3, 8].map((value) => clamp(value, 2, 5))).toEqual([2, 3, 5]);
  expect(extremes([NaN, 4, -2, NaN, 9, 1])).toEqual({ min: -2, max: 9 });
});

test("quantiles are linear between the sorted values, and the median leaves its input alone", () => {
  expectClose(
    [0, 0.1, 0.5, 0.75, 1].map((p) => quantileOfSorted([-2, 1, 4, 9], p)),
    [-2, -1.1, 2.5, 5.25, 9],
  );
  expect([median(values), values[0]]).toEqual([2.5, 4]);
});

test("a rank counts the values below, and on request the equal ones", () => {
  const sorted = [1, 2, 2, 2, 5, 8, 8];
  for (let value = 0; value <= 9; value++) {
    expect(rankIn(sorted, value)).toBe(sorted.filter((other) => other < value).length);
    expect(rankIn(sorted, value, true)).toBe(sorted.filter((other) => other <= value).length);
  }
});

test("weighted quantiles pass over weightless values, and split an exact tie", () => {
  expect(weightedQuantiles([7, 1, 2, 3, 5], [4, 2, 0, 3, 1], [0.1, 0.2, 0.3, 0.5, 0.55, 0.9])).toEqual([
    1, 2, 3, 4, 5, 7,
  ]);
});

test("the squared correlation equals its arithmetic, and is zero for a constant", () => {
  expectClose(squaredCorrelation(values, Float64Array.of(1, 2, 6, 3)), 21 ** 2 / (66 * 14));
  expect(squaredCorrelation(values, Float64Array.of(2, 2, 2, 2))).toBe(0);
});
