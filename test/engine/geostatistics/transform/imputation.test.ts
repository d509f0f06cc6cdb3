import { expect, test } from "vitest";
import { drawScores, imputeScores } from "../../../../src/engine/geostatistics/transform/imputation.js";
import { fitScoreTable, pointMassesOf } from "../../../../src/engine/geostatistics/transform/score-table.js";
import { createTransform } from "../../../../src/engine/geostatistics/transform/transform.js";
import { Random } from "../../../../src/engine/math/random.js";
import { mean, variance } from "../../../../src/engine/math/statistics.js";
import { singleThread } from "../../../../src/engine/parallel.js";
import { expectClose, expectWithin, scatter } from "../../../support/data.js";
import { indexed, semivariogram } from "../../../support/interpolate.js";
import { covarianceOf, integral, plainDensity, plainKriging } from "../../../support/plain-interpolation.js";

// The zeros lie far apart, each beside one other sample, so each has a posterior in closed form.
const rows = Array.from({ length: 10 }, (_, i) => [
  [1e5 * i, 0, 0],
  [1e5 * i + 50, 0, i + 1],
]).flat();
const samples = indexed(rows);
const transform = { type: "normal_score", ...fitScoreTable(samples.values, null) };
const model = { transform, semivariogram: semivariogram() };
const scoreOf = (value) => createTransform(transform).score(value);
const [{ high }] = pointMassesOf(transform);

/** The mean and variance of a zero's score, given its neighbour's value. */
function posterior(neighbor) {
  const correlation = Math.exp(-0.5);
  const density = (score) => plainDensity((score - correlation * scoreOf(neighbor)) / Math.sqrt(1 - correlation ** 2));
  const moment = (power) => integral((score) => score ** power * density(score), -9, high);
  return { mean: moment(1) / moment(0), variance: moment(2) / moment(0) - (moment(1) / moment(0)) ** 2 };
}

test("kriging a zero's noisy stand-in gives the mean and variance of its score, given that it is a zero", async () => {
  const { scores, errorVariances } = await imputeScores(samples, model, singleThread);
  const latent = rows.map(([x, y], i) => [x, y, scores[i], errorVariances[i]]);
  for (let i = 0; i < 20; i += 2) {
    const { prediction, standard_error } = plainKriging(latent.slice(i, i + 2), rows[i], covarianceOf({}), "simple");
    expectClose({ mean: prediction, variance: standard_error ** 2 }, posterior(rows[i + 1][2]), 0.003);
    expect([scores[i + 1], errorVariances[i + 1]]).toEqual([scoreOf(rows[i + 1][2]), 0]);
  }
});

test("drawn scores follow that posterior", async () => {
  const latent = await imputeScores(samples, model, singleThread);
  const slot = samples.tree.ids.indexOf(16);
  const draws = Array.from(
    { length: 1000 },
    (_, seed) => drawScores(samples, model, latent, new Random(seed)).values[slot],
  );
  expect(Math.max(...draws)).toBeLessThanOrEqual(high);
  expectWithin({ mean: mean(draws), variance: variance(draws) }, posterior(9), 0.035);
});

test("without ties there is nothing to impute", async () => {
  const plain = indexed(scatter(1, 30, 100));
  expect(
    await imputeScores(
      plain,
      { ...model, transform: { ...transform, ...fitScoreTable(plain.values, null) } },
      singleThread,
    ),
  ).toBeUndefined();
});
