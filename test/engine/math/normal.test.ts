import { expect, test } from "vitest";
import {
  chiSquaredP,
  meanAbsoluteNormal,
  normalCdf,
  normalQuantile,
  twoSidedP,
} from "../../../src/engine/math/normal.js";
import scipy from "../../peers/scipy_values.json";
import { expectClose } from "../../support/data.js";

test("the normal distribution agrees with scipy far into its tails", () => {
  for (const [x, p] of scipy.normal_cdf) expectClose(normalCdf(x), p, 1e-12);
  for (const [p, x] of scipy.normal_quantile) expectClose(normalQuantile(p), x, 1e-11);
});

test("the ends of the normal distribution are exact, and NaN stays NaN", () => {
  expect([-Infinity, -40, 40, Infinity, NaN].map(normalCdf)).toEqual([0, 0, 1, 1, NaN]);
  expect([0, 1].map(normalQuantile)).toEqual([-Infinity, Infinity]);
});

test("a two-sided p-value is twice the tail beyond the score", () => {
  for (const [x, p] of scipy.normal_cdf.filter(([x]) => x < 0))
    expectClose([twoSidedP(x) / p, twoSidedP(-x) / p], [2, 2], 1e-12);
});

test("chi-squared tails agree with scipy for odd and even degrees of freedom", () => {
  for (const [x, degrees, p] of scipy.chi_squared) expectClose(chiSquaredP(x, degrees), p, 1e-12);
});

test("the mean absolute value of a normal is that of scipy's folded normal", () => {
  for (const [centre, deviation, value] of scipy.mean_absolute_normal)
    expectClose(meanAbsoluteNormal(centre, deviation), value, 1e-12);
  expect(meanAbsoluteNormal(-2, 0)).toBe(2);
});
