import { expect, test } from "vitest";
import { Mixture } from "../../../../src/engine/geostatistics/predict/mixture.js";
import { fitScoreTable } from "../../../../src/engine/geostatistics/transform/score-table.js";
import { createTransform } from "../../../../src/engine/geostatistics/transform/transform.js";
import { normalCdf, normalQuantile } from "../../../../src/engine/math/normal.js";
import { mean, variance } from "../../../../src/engine/math/statistics.js";
import { expectClose, scatter } from "../../../support/data.js";
import { column } from "../../../support/interpolate.js";
import { plainCdf, plainQuantile } from "../../../support/plain-interpolation.js";

function distributionOf(transform, score, scoreVariance) {
  const distribution = new Mixture();
  distribution.add(1, score, scoreVariance, transform);
  return { distribution, prediction: distribution.finish() };
}

test.each([
  ["none", {}],
  ["log", {}],
  ["normal_score", fitScoreTable(Float64Array.of(0, 0, 0, 0, 1, 2, 2, 5, 9, 40), null)],
  ["normal_score", fitScoreTable(column(scatter(8, 5000, 1), 2).map(Math.exp), null)],
])("the %s back-transform equals plain integration", (type, table) => {
  const transform = createTransform({ type, ...table });
  const { distribution, prediction } = distributionOf(transform, 0.3, 0.36);
  const draws = Float64Array.from({ length: 100_000 }, (_, i) =>
    transform.value(0.3 + 0.6 * normalQuantile((i + 0.5) / 100_000)),
  );
  const crps = mean(draws.map((draw, i) => Math.abs(draw - 1.5) - draw * ((2 * i + 1) / draws.length - 1)));
  expectClose([prediction, distribution.standardError], [mean(draws), Math.sqrt(variance(draws))], 2e-3);
  // A mixture sums its CRPS over eight points to a standard deviation.
  expectClose(distribution.crps(1.5), crps, 5e-3);
  expectClose(distribution.cdf(2), mean(draws.map((draw) => Number(draw <= 2))), 1e-4);
  for (const value of [1, 2, 7.5]) expectClose(transform.value(transform.score(value)), value);
});

test("tied values share the middle score of their run", () => {
  const transform = createTransform({
    type: "normal_score",
    ...fitScoreTable(Float64Array.of(0, 0, 0, 0, 0, 0, 1, 2, 3, 4), null),
  });
  expectClose(normalCdf(transform.score(0)), 3.5 / 11);
});

const tableTransform = () =>
  createTransform({
    type: "normal_score",
    values: Float64Array.of(1, 3, 3, 11),
    scores: Float64Array.of(-1.5, -0.5, 0.25, 2.25),
  });

test("the i-th of n samples has the normal quantile of i / (n + 1), or of its place by weight", () => {
  const values = Float64Array.of(7, 2, 9, 4);
  expectClose(fitScoreTable(values, null), {
    values: [2, 4, 7, 9],
    scores: [1, 2, 3, 4].map((rank) => plainQuantile(rank / 5)),
  });
  expectClose(fitScoreTable(values, Float64Array.of(5, 2, 3, 0)), {
    values: [2, 7, 9],
    scores: [0.1, 0.45, 0.85].map((share) => plainQuantile((3 * share + 0.5) / 4)),
  });
});

test("a long table is thinned to 256 evenly spaced scores on the same curve", () => {
  const { scores, values } = fitScoreTable(
    Float64Array.from({ length: 999 }, (_, i) => (i + 1) / 1000),
    null,
  );
  const top = plainQuantile(0.999);
  expectClose(
    scores,
    Array.from({ length: 256 }, (_, knot) => top * (knot / 127.5 - 1)),
    1e-8,
  );
  for (const knot of [1, 40, 128, 200, 254]) {
    const below = Math.floor(1000 * plainCdf(scores[knot])) / 1000;
    const [from, to] = [below, below + 0.001].map(plainQuantile);
    expectClose(values[knot], below + (0.001 * (scores[knot] - from)) / (to - from));
  }
});

test("normal scores are linear between the entries, and go on beyond them", () => {
  const transform = tableTransform();
  expectClose([1, 2.5, 5, 11].map(transform.score), [-1.5, -0.75, 0.75, 2.25]);
  expectClose([-1, 0, 1.25].map(transform.value), [2, 3, 7]);
  expect([0, 1, 3, 5, 11].map(transform.scoreAtMost)).toEqual([-Infinity, -1.5, 0.25, 0.75, 2.25]);
  for (const value of [0.7, 12]) expectClose(transform.value(transform.score(value)), value);
  expectClose([-1, 1e9].map(transform.score), [-4.5, 5.25]);
});

test("a measurement error goes through a transformation by its slope", () => {
  expectClose(tableTransform().errorVariance(7, 4), 4 / 4 ** 2);
  // A lognormal with this mean and variance has the log variance ln(1 + variance / mean²).
  expectClose(createTransform({ type: "log" }).errorVariance(5, 4), Math.log(1.16));
  expect(createTransform({ type: "none" }).errorVariance(5, 4)).toBe(4);
});

test("a lognormal has its closed forms, and no mass at or below zero", () => {
  const { distribution, prediction } = distributionOf(createTransform({ type: "log" }), 0.3, 0.36);
  const expected = Math.exp(0.3 + 0.18);
  expectClose(prediction, expected);
  expectClose(distribution.quantile(0.9), Math.exp(0.3 + 0.6 * plainQuantile(0.9)));
  expect([distribution.cdf(0), distribution.cdf(-1)]).toEqual([0, 0]);
});

test("a distribution without spread is a step at its value", () => {
  const { distribution } = distributionOf(createTransform({ type: "none" }), 4, 0);
  expect([3.9, 4, 4.1].map((value) => distribution.cdf(value))).toEqual([0, 1, 1]);
  expect(distribution.crps(1)).toBe(3);
});
