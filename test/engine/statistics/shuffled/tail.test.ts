import { expect, test } from "vitest";
import { normalCdf } from "../../../../src/engine/math/normal.js";
import { Random } from "../../../../src/engine/math/random.js";
import { Pool, withRunningSums } from "../../../../src/engine/statistics/shuffled/pool.js";
import { equalWeightScores, tailScore } from "../../../../src/engine/statistics/shuffled/tail.js";
import { classesOf } from "../../../../src/engine/statistics/shuffled/weight-classes.js";
import { expectClose, expectWithin } from "../../../support/data.js";
import { total } from "../../../support/space.js";

const drawn = (count, value) => ((random) => Array.from({ length: count }, (_, i) => value(random, i)))(new Random(4));
const poolOf = (values, omitted?) => new Pool(withRunningSums(Float64Array.from(values).sort()), omitted);

/** The chance of each whole sum, when `heavy` of the values weigh `weight` and `light` of them weigh 1. */
function chancesOf(values, [heavy, weight, light]) {
  const size = 1 + (heavy * weight + light) * Math.max(...values);
  const ways = Array.from({ length: (heavy + 1) * (light + 1) }, () => new Float64Array(size));
  ways[0][0] = 1;
  const add = (into, from, shift) => {
    for (let sum = shift; sum < size; sum++) into[sum] += from[sum - shift];
  };
  for (const value of values)
    for (let at = ways.length - 1; at > 0; at--) {
      if (at % (light + 1) > 0) add(ways[at], ways[at - 1], value);
      if (at > light) add(ways[at], ways[at - light - 1], weight * value);
    }
  const all = total([...ways.at(-1)]);
  return ways.at(-1).map((count) => count / all);
}

function scoreOf(pool, [heavy, weight, light], sum) {
  const centred = sum - (heavy * weight + light) * pool.sorted.median;
  return tailScore(pool, [
    { weight: 0, count: pool.size - heavy - light, total: pool.sum(0, pool.size) - centred },
    { weight: 1, count: light, total: centred },
    ...(heavy ? [{ weight, count: heavy, total: 0 }] : []),
  ]);
}

/** The stated tail over the true one, on both sides, at the first sums whose tails reach these levels. */
function ratiosOf(values, row, levels) {
  const [pool, chances] = [poolOf(values), chancesOf(values, row)];
  return [-1, 1].flatMap((side) =>
    levels.flatMap((level) => {
      let [sum, tail] = [side < 0 ? -1 : chances.length, 0];
      while (tail < level) {
        sum -= side;
        tail += chances[sum];
      }
      return tail < 0.45 ? normalCdf(-side * scoreOf(pool, row, sum)) / tail : [];
    }),
  );
}

const HISTOGRAMS = {
  normal: (random) => Math.round(60 + 15 * random.normal()),
  lognormal: (random) => Math.round(15 * Math.exp(1.3 * random.normal())),
  "sparse counts": (random) => Math.floor(-0.4 * Math.log(random.uniform())),
  "0 and 1": (random) => +(random.uniform() < 0.3),
  "mostly 0": (random) => Math.round(40 * Math.max(0, random.normal() - 0.3) ** 2),
  "two outliers": (random, i) => (i < 2 ? 400 + 150 * i : Math.round(12 + 3 * random.normal())),
};
const ROWS = { "3 equal": [0, 0, 3], "9 equal": [0, 0, 9], "1 heavy": [1, 4, 5], "3 heavy": [3, 2, 5] };

test.each(Object.keys(HISTOGRAMS))("tails of %s values are near the exact ones, down to one in a million", (name) => {
  const values = drawn(150, HISTOGRAMS[name]);
  for (const [kind, row] of Object.entries(ROWS)) {
    const missOf = (levels) => Math.exp(Math.max(...ratiosOf(values, row, levels).map((r) => Math.abs(Math.log(r)))));
    expect.soft(missOf([0.2, 0.05, 0.025, 0.005]), kind).toBeLessThan(1.2);
    expect.soft(missOf([1e-3, 1e-4, 1e-5, 1e-6]), kind).toBeLessThan(1.5);
  }
});

test("a sum of nearly all the values has the tails of those that it leaves out", () => {
  const ratios = ratiosOf(drawn(60, HISTOGRAMS["mostly 0"]), [0, 0, 52], [0.1, 0.02, 1e-3]);
  expectWithin(ratios, new Array(6).fill(1), 0.15);
});

test("with few ways to draw, the tails are exact", () => {
  for (const row of Object.values(ROWS).slice(0, 3)) {
    const ratios = ratiosOf(drawn(11, HISTOGRAMS.lognormal), row, [0.3, 0.1, 0.02, 1e-9]);
    expectClose(ratios, new Array(8).fill(1));
  }
});

test("a pool that omits a rank is the pool of the other values", () => {
  const values = drawn(101, HISTOGRAMS.lognormal).sort((a, b) => a - b);
  for (const omitted of [0, 30, 99, 100])
    for (const sum of [20, 150, 600])
      expectWithin(
        scoreOf(poolOf(values, omitted), ROWS["1 heavy"], sum),
        scoreOf(poolOf(values.toSpliced(omitted, 1)), ROWS["1 heavy"], sum),
        0.02,
      );
});

test("interpolated scores are those found one by one, and never fall as the sum rises", () => {
  const values = drawn(3000, (random) => Math.exp(1.5 * random.normal()));
  const pool = poolOf(values);
  const sums = Float64Array.from(values.slice(6), (_, i) => total(values.slice(i, i + 6))).sort();
  const scores = equalWeightScores(
    pool,
    6,
    sums.map((sum) => sum - 6 * pool.sorted.median),
  );
  expect(scores).toEqual(scores.toSorted());
  for (let i = 0; i < sums.length; i += 41) expectWithin(scores[i], scoreOf(pool, [0, 0, 6], sums[i]), 0.04);
});

test.each([5, 40, 3000])("%i inverse distances become a few classes, which keep their sums", (length) => {
  const weights = Float64Array.from(drawn(length, (random) => random.uniform() ** -0.5));
  const classes = classesOf(weights, weights, length, { count: 5000, total: 0 });
  const over = (term) => total(classes.map(term));
  expect(classes.length).toBeLessThanOrEqual(24);
  expectClose(
    [over(({ count }) => count), over(({ weight, count }) => weight * count), over((one) => one.total)],
    [5000 + length, total([...weights]), total([...weights])],
  );
  expectClose(
    over(({ weight, count }) => weight * weight * count),
    total([...weights].map((w) => w * w)),
    0.005,
  );
});
