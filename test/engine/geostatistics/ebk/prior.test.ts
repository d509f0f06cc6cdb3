import { expect, test } from "vitest";
import { logScaleOf, nodePosteriors, shrinkScales } from "../../../../src/engine/geostatistics/ebk/prior.js";
import { Random } from "../../../../src/engine/math/random.js";
import { mean } from "../../../../src/engine/math/statistics.js";
import { expectClose, expectWithin } from "../../../support/data.js";

/** Deviances at 101 nodes, where the second is likelier than the map's by this much and the rest are ruled out. */
const leaning = (gain) => new Float64Array(101).fill(Infinity).with(0, 0).with(1, -gain);
const many = (count, make) => Array.from({ length: count }, make);

test("a lone subset weighs its likelihood against odds of ten to one for the map's node", () => {
  const [posterior] = nodePosteriors([leaning(2 * Math.log(300))], 1);
  expectClose([...posterior.subarray(0, 2)], [10 / 13, 3 / 13]);
});

test("subsets that lean a little either way settle on one node, and those that differ clearly do not", () => {
  const chancesWith = (gain) =>
    nodePosteriors(
      many(40, (_, subset) => leaning(subset % 3 ? -gain : gain)),
      40,
    ).map(([chance]) => chance);
  expect(Math.min(...chancesWith(4))).toBeGreaterThan(0.95);
  expect(chancesWith(20).map(Math.round)).toEqual(many(40, (_, subset) => Number(subset % 3 > 0)));
});

test("weak evidence counts where other subsets share it, unless they are the same samples", () => {
  const chanceAmong = (others, distinct) => nodePosteriors([leaning(9), ...others], distinct)[0][1];
  expect(
    chanceAmong(
      many(20, () => leaning(-9)),
      21,
    ),
  ).toBeLessThan(0.05);
  expect(
    chanceAmong(
      many(20, () => leaning(9)),
      21,
    ),
  ).toBeGreaterThan(0.95);
  expect(
    chanceAmong(
      many(20, () => leaning(9)),
      1,
    ),
  ).toBeLessThan(0.1);
});

test.each([0, 0.15, 1])("scales whose logarithms vary by %d are shrunk to a posterior that is true", (deviation) => {
  const random = new Random(1);
  const truths = many(3000, () => deviation * random.normal() - deviation ** 2 / 2);
  const estimates = truths.map((log) => logScaleOf(Math.exp(log) * mean(many(40, () => random.normal() ** 2)), 40));
  const shrunk = shrinkScales(
    estimates,
    many(3000, () => 1),
  );
  const best = (deviation ** 2 * 0.05) / (deviation ** 2 + 0.05);
  expectWithin(mean(shrunk.map((scale, i) => scale.mean - truths[i])), 0, 0.012);
  expectWithin(mean(shrunk.map((scale, i) => (scale.mean - truths[i]) ** 2)), best, 0.004);
  expectWithin(mean(shrunk.map((scale) => scale.variance)), best, 0.004);
});

test("a subset without a voice does not set the others free", () => {
  const scales = [0.1, -0.1, 0.1, -0.1, 8].map((log) => ({ mean: log, variance: 0.02 }));
  expectWithin(shrinkScales(scales, [1, 1, 1, 1, 0])[0].mean, 0, 1e-12);
});
