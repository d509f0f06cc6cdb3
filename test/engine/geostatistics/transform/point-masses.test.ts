import { expect, test } from "vitest";
import { latentSemivariance, truncatedNormal } from "../../../../src/engine/geostatistics/transform/point-masses.js";
import {
  fitScoreTable,
  pointMassesOf,
  thinnedTable,
} from "../../../../src/engine/geostatistics/transform/score-table.js";
import { expectClose, expectWithin } from "../../../support/data.js";
import { integral, plainCdf, plainDensity } from "../../../support/plain-interpolation.js";

const tableOf = (values) => fitScoreTable(Float64Array.from(values), null);
const rising = (count, from) => Array.from({ length: count }, (_, i) => from + i);

test("a value that many samples share stands for the scores of its share of the histogram", () => {
  const masses = pointMassesOf(
    tableOf([
      ...Array(400).fill(0),
      ...rising(200, 1),
      ...Array(100).fill(250),
      ...Array(40).fill(260),
      ...rising(160, 300),
      ...Array(100).fill(999),
    ]),
  );
  expectWithin(
    masses.map(({ value, low, high }) => [value, plainCdf(low), plainCdf(high)]),
    [
      [0, 0, 0.4],
      [250, 0.6, 0.7],
      [999, 0.9, 1],
    ],
    1e-3,
  );
  expect(pointMassesOf(tableOf([0, 0, 1, 2, 3]))).toEqual([]);
});

test.each([
  [-Infinity, 0.6],
  [-1, 0.3],
  [2, Infinity],
  [-Infinity, -6],
])("a normal cut to %d..%d has the moments of the integral", (low, high) => {
  const moment = (power) => integral((x) => x ** power * plainDensity(x), Math.max(low, -12), Math.min(high, 12), 4000);
  const mean = moment(1) / moment(0);
  expectClose(truncatedNormal(low, high), { mass: moment(0), mean, variance: moment(2) / moment(0) - mean ** 2 }, 1e-7);
});

test("far out in the tail the moments stay continuous", () => {
  const { mean, variance } = truncatedNormal(-Infinity, -29.999);
  const beyond = truncatedNormal(-Infinity, -30.001);
  expectClose([beyond.mean, beyond.variance / variance], [mean, 1], 0.01);
  expect(beyond.mean).toBeLessThan(-30.03);
});

test("the semivariance of signs is taken back to that of their scores, by the arcsine law", () => {
  const { seenVariance, latent } = latentSemivariance([
    { low: -Infinity, high: 0 },
    { low: 0, high: Infinity },
  ]);
  expectClose(seenVariance, 2 / Math.PI, 1e-3);
  for (const correlation of [0.1, 0.5, 0.9])
    expectClose(latent((2 / Math.PI) * (1 - (2 / Math.PI) * Math.asin(correlation))), 1 - correlation, 0.005);
  expectClose(latent(2 * seenVariance), 2);
});

test("a thinned table keeps the point mass and both ends", () => {
  const table = tableOf([...Array(500).fill(0), ...rising(500, 1)]);
  const thinned = thinnedTable(table, 32);
  expect(thinned.values.length).toBeLessThan(25);
  expect([thinned.values[0], thinned.values[1], thinned.values.at(-1)]).toEqual([0, 0, 500]);
  expect([thinned.scores[0], thinned.scores[1]]).toEqual([table.scores[0], pointMassesOf(table)[0].high]);
});
