import { expect, test } from "vitest";
import { sharedValues } from "../../../../src/core/arrays.js";
import { normalCdf } from "../../../../src/engine/math/normal.js";
import { mixtureScores } from "../../../../src/engine/statistics/shuffled/mixture.js";
import { Pool, withRunningSums } from "../../../../src/engine/statistics/shuffled/pool.js";
import { times, World } from "../../../calibration/world.js";
import { total } from "../../../support/space.js";

/** The chance of each sum of `count` of these whole numbers, from the number of ways to draw it. */
function chancesOf(values, count) {
  const ways = times(count + 1, (drawn) => new Float64Array(2000).fill(1, 0, drawn === 0 ? 1 : 0));
  for (const value of values)
    for (let drawn = count; drawn > 0; drawn--)
      for (let sum = value; sum < 2000; sum++) ways[drawn][sum] += ways[drawn - 1][sum - value];
  const all = total(ways[count]);
  return ways[count].map((own) => own / all);
}

test.each([
  ["sparse counts", 40, (world) => world.poisson(0.15)],
  ["skewed counts", 24, (world) => world.poisson(Math.exp(1 + world.normal()))],
  ["counts that rise from pool to pool", 12, (world, pool) => world.poisson(3 + pool)],
  ["a patch in the last pools", 30, (world, pool, at) => world.poisson(pool > 26 && at < 5 ? 25 : 3)],
])("the tails of %s are within a third of the exact ones, down to one in a million", (_, pools, draw) => {
  const world = new World(1, 0);
  const values = times(pools, (pool) => times(64, (at) => draw(world, pool, at)));
  const each = values.map((own) => chancesOf(own, 9));
  const chances = each[0].map((_, sum) => total(each.map((own) => own[sum])) / pools);
  const tailAt = (sum) => Math.min(total(chances.subarray(sum)), total(chances.subarray(0, sum + 1)));
  const sums = chances
    .map((_, sum) => sum)
    .filter((sum) => chances[sum] > 0 && tailAt(sum) > 1e-6 && tailAt(sum) < 0.3);
  const sorted = values.map((own) => new Pool(withRunningSums(sharedValues(64, (at) => own[at]).sort())));
  const ratios = mixtureScores(sorted, 9, sums).map((score, at) => normalCdf(-Math.abs(score)) / tailAt(sums[at]));
  expect(ratios.length).toBeGreaterThan(5);
  expect(Math.min(...ratios)).toBeGreaterThan(0.75);
  expect(Math.max(...ratios)).toBeLessThan(1.33);
});
