import { expect, test } from "vitest";
import { patternClass } from "../../../src/core/emerging-styles.js";
import { Random } from "../../../src/engine/math/random.js";
import { patternOf, withTrend } from "../../../src/engine/statistics/emerging-patterns.js";
import { mannKendall, trendScore } from "../../../src/engine/statistics/mann-kendall.js";

const nameOf = (category) => patternClass(category)[0];
const sidesOf = (text, side) => Float64Array.from(text, (step) => side * { "+": 1, "-": -1, ".": 0 }[step] + 0);

test.each([
  [".........+", "New"],
  ["........++", "Consecutive"],
  ["..++++++++", "Consecutive"],
  [".+++++++++", "Persistent"],
  ["++++-+++++", "Persistent"],
  ["+........+", "Sporadic"],
  ["+++..+++++", "Sporadic"],
  ["-........+", "Oscillating"],
  ["--.+..++++", "Oscillating"],
  ["+++++++++.", "Historical"],
  ["+++++++++-", "Historical"],
])("%s is %s, and its mirror image is that of a cold spot", (steps, name) => {
  expect([1, -1].map((side) => nameOf(patternOf(sidesOf(steps, side))))).toEqual([
    `${name} Hot Spot`,
    `${name} Cold Spot`,
  ]);
});

test.each(["..........", "++++++++..", "--++--++-."])("%s is no pattern", (steps) =>
  expect(nameOf(patternOf(sidesOf(steps, 1)))).toBe("No Pattern Detected"),
);

test("a hot spot intensifies as its values rise, and a cold spot as they fall", () => {
  const [hot, cold] = [1, -1].map((side) => patternOf(sidesOf("++++", side)));
  expect([withTrend(hot, 3), withTrend(hot, -3), withTrend(cold, -3), withTrend(cold, 3)].map(nameOf)).toEqual([
    "Intensifying Hot Spot",
    "Diminishing Hot Spot",
    "Intensifying Cold Spot",
    "Diminishing Cold Spot",
  ]);
});

test("the Mann-Kendall score is that of all pairs, with ties and gaps", () => {
  const random = new Random(1);
  for (let round = 0; round < 100; round++) {
    const series = Float64Array.from({ length: 2 + round }, () =>
      random.uniform() < 0.1 ? NaN : random.below(1 + (round % 9)),
    );
    const values = [...series].filter((value) => !Number.isNaN(value));
    const score = values.flatMap((a, at) => values.slice(at).map((b) => Math.sign(b - a))).reduce((a, b) => a + b, 0);
    const spread = (n) => (n * (n - 1) * (2 * n + 5)) / 18;
    const tied = [...new Set(values)].reduce(
      (sum, own) => sum + spread(values.filter((value) => value === own).length),
      0,
    );
    expect(mannKendall(series)).toBeCloseTo(
      score && (score - Math.sign(score)) / Math.sqrt(spread(values.length) - tied),
      10,
    );
  }
});

test("a series that remembers its last step shows a trend far less often than in the plain test, and a steady rise loses nothing", () => {
  const random = new Random(2);
  const series = Array.from({ length: 1000 }, () => {
    let value = random.normal();
    return Float64Array.from({ length: 36 }, () => (value = 0.5 * value + random.normal()));
  });
  const share = (score) => series.filter((own) => Math.abs(score(own)) > 1.96).length / series.length;
  expect(share(mannKendall)).toBeGreaterThan(0.18);
  expect(share(trendScore)).toBeLessThan(0.07);
  const rise = Float64Array.from({ length: 12 }, (_, step) => 2 ** step);
  expect(trendScore(rise)).toBe(mannKendall(rise));
});
