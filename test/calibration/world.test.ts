import { expect, test } from "vitest";
import { mean } from "../../src/engine/math/statistics.js";
import { expectWithin } from "../support/data.js";
import { HISTOGRAMS, times, World } from "./world.js";

const worlds = (count) => times(count, (index) => new World(1, index));

test("a spherical field has its covariance", () => {
  const fields = worlds(4000).map((world) => world.spherical(100, 12));
  const covarianceAt = (lag) => mean(fields.map((at) => at([0, 0]) * at([0.6 * lag, 0.8 * lag])));
  expectWithin([0, 50, 100].map(covarianceAt), [1, 0.3125, 0], 0.07);
});

test("the histograms and counts have their means", () => {
  const [world] = worlds(1);
  const scores = times(40_000, () => world.normal());
  expectWithin(mean(scores.map(HISTOGRAMS.gamma)), 1, 0.02);
  expectWithin(mean(scores.map(HISTOGRAMS.bounded)), 25, 0.4);
  expectWithin(mean(scores.map((score) => Number(HISTOGRAMS.floored(score) === 0))), 0.4, 0.01);
  expectWithin(mean(times(40_000, () => world.poisson(0.7))), 0.7, 0.02);
  expect(
    scores
      .sort((a, b) => a - b)
      .map(HISTOGRAMS.bounded)
      .every((value, i, all) => !i || value >= all[i - 1]),
  ).toBe(true);
});
