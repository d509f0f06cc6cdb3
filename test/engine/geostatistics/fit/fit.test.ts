import { expect, test } from "vitest";
import { fullyGiven } from "../../../../src/engine/geostatistics/fit/fit.js";
import { correlationOf } from "../../../../src/engine/geostatistics/model/families.js";
import { sillOf } from "../../../../src/engine/geostatistics/model/semivariogram.js";
import { createTransform } from "../../../../src/engine/geostatistics/transform/transform.js";
import { leaveOneOut, scoreLeftOut } from "../../../../src/engine/interpolation/cross-validation.js";
import { extremes, mean, variance } from "../../../../src/engine/math/statistics.js";
import { singleThread } from "../../../../src/engine/parallel.js";
import { expectClose, expectWithin, randomField, scatter } from "../../../support/data.js";
import { column, fitTo, indexed, parameters, parametersOf, predictAt } from "../../../support/interpolate.js";
import {
  average,
  covarianceOf,
  plainCellWeights,
  plainCrps,
  plainLeftOut,
  total,
  weightedMean,
} from "../../../support/plain-interpolation.js";

const scoresOf = async (rows, { settings }) =>
  scoreLeftOut(await leaveOneOut({ settings, samples: indexed(rows) }, singleThread), column(rows, 2));

test("the direction of a stretched field is found from its samples", async () => {
  const field = randomField(1, 100);
  const [sine, cosine] = [Math.sin(Math.PI / 3), Math.cos(Math.PI / 3)];
  const rows = scatter(1, 1500, 1500, (x, y) => field((x * sine + y * cosine) / 3, x * cosine - y * sine));
  const [found] = (await fitTo(rows, { anisotropic: true, given: { model: "exponential" } })).settings.semivariogram
    .structures;
  expect(Math.abs(found.direction - 60)).toBeLessThan(10);
  expect(Math.abs(found.range / found.minorRange - 3)).toBeLessThan(1);
});

test("a trend is reported as a fit that did not converge, and universal kriging takes it out", async () => {
  const field = randomField(2, 100);
  const rows = scatter(2, 300, 1000, (x, y) => 0.05 * x + field(x, y));
  expect((await fitTo(rows, { given: { model: "spherical" } })).fit).toMatchObject({
    converged: false,
    unbounded: true,
  });
  const universal = await fitTo(rows, { type: "universal", given: { model: "exponential" } });
  expect(universal.fit.converged).toBe(true);
  expectClose(sillOf(universal.settings.semivariogram), 1, 0.3);
});

test.each([400, 20_000])("fitted intervals cover 90% with %i samples", async (count) => {
  const field = randomField(3, 150);
  const rows = scatter(3, count, 1000, (x, y, random) => field(x, y) + 0.2 * random.normal());
  expect(Math.abs((await scoresOf(rows, await fitTo(rows))).percent_in_90_interval - 90)).toBeLessThan(4);
});

test("known measurement error is not fitted into the nugget", async () => {
  const field = randomField(4, 300);
  const rows = scatter(4, 2000, 1000, (x, y, random) => field(x, y) + 0.7 * random.normal());
  const nuggetOf = async (data) =>
    (await fitTo(data, { given: { model: "exponential" } })).settings.semivariogram.nugget;
  expectWithin(await nuggetOf(rows), 0.49, 0.1);
  expectClose(await nuggetOf(rows.map((row) => [...row, 0.49])), 0, 0.1);
});

test("a Gaussian model without nugget on rough data is steadied, and on smooth data left exact", async () => {
  const given = { model: "gaussian", nugget: 0, partialSill: 1, range: 500 };
  const rough = scatter(5, 200, 1000, randomField(5, 300));
  const steadied = await fitTo(rough, { given });
  const { min, max } = extremes((await predictAt(steadied.settings, indexed(rough), scatter(6, 500, 1000))).prediction);
  expect(steadied.addedNugget).toBeGreaterThan(0);
  expect(Math.max(-min, max)).toBeLessThan(4);
  expect(
    (
      await fitTo(
        scatter(5, 60, 1000, (x, y) => Math.sin(x / 300) * Math.cos(y / 250)),
        { given },
      )
    ).addedNugget,
  ).toBe(0);
});

test.each(["log", "normal_score"])(
  "predictions of a skewed field through %s are unbiased, and cover 90%",
  async (transformation) => {
    const field = randomField(7, 80);
    const rows = scatter(7, 1500, 1000, (x, y) => Math.exp(field(x, y)));
    const scores = await scoresOf(rows, await fitTo(rows, { transformation, type: "simple" }));
    // Mapping the kriged score straight back would be about 20% too low here.
    expect(Math.abs(scores.mean_error) / mean(column(rows, 2))).toBeLessThan(0.04);
    expect(Math.abs(scores.percent_in_90_interval - 90)).toBeLessThan(3);
  },
);

test.each(["cell", "polygon"])("%s declustering undoes the oversampling of a hot spot", async (declustering) => {
  const rows = [
    ...scatter(9, 300, 1000, (x) => x / 100),
    ...scatter(10, 300, 60).map(([x, y]) => [x + 900, y + 500, (x + 900) / 100]),
  ];
  const meanWith = async (method) => (await fitTo(rows, { type: "simple", declustering: method })).settings.mean;
  expect(await meanWith("none")).toBeGreaterThan(7);
  expect(Math.abs((await meanWith(declustering)) - 5)).toBeLessThan(0.35);
  const { transform } = (await fitTo(rows, { transformation: "normal_score", declustering })).settings;
  expect(Math.abs(createTransform(transform).value(0) - 5)).toBeLessThan(0.6);
});

test("a semivariogram is fully given only with every parameter that its model and its anisotropy need", () => {
  const given = { model: "spherical", nugget: 0, partialSill: 2, range: 30 };
  expect(parametersOf(fullyGiven({ given }, false))).toEqual({ ...given, minorRange: 30, direction: 0, shape: null });
  const stretched = { ...given, model: "stable", minorRange: 10, direction: 45, shape: 1.5 };
  expect(parametersOf(fullyGiven({ given: stretched, anisotropic: true }, false))).toEqual(stretched);
  for (const name of Object.keys(stretched))
    expect(fullyGiven({ given: { ...stretched, [name]: undefined }, anisotropic: true }, false), name).toBeNull();
});

test.each([
  ["rough", scatter(11, 60, 1000, randomField(11, 400))],
  ["smooth", scatter(12, 60, 1000, (x, y) => Math.sin(x / 200) * Math.cos(y / 150))],
  ["uncorrelated", scatter(13, 60, 1000)],
])("on %s data, a later model is chosen only if it lowers the CRPS by 3 percent", async (_, rows) => {
  let best = { crps: Infinity };
  for (const model of ["spherical", "exponential", "k_bessel"]) {
    const found = (await fitTo(rows, { given: { model } })).settings.semivariogram;
    const covariance = covarianceOf(parametersOf(found), correlationOf(found.structures[0], true));
    const crps = average(
      rows.map((row, i) => {
        const { prediction, standard_error } = plainLeftOut(rows, i, covariance, 15);
        return plainCrps(prediction - row[2], standard_error);
      }),
    );
    if (crps < 0.97 * best.crps) best = { found, crps };
  }
  expect((await fitTo(rows)).settings.semivariogram).toEqual(best.found);
});

test("the added nugget is what the result has beyond the given one", async () => {
  const given = { model: "gaussian", nugget: 1e-7, partialSill: 1, range: 900 };
  const { addedNugget, settings, fit } = await fitTo(scatter(5, 60, 500), { given });
  expect([addedNugget > 0, fit]).toEqual([true, null]);
  expectWithin(settings.semivariogram.nugget - addedNugget, 1e-7, 1e-15);
});

test("samples on an exact plane keep a tiny sill, so that universal kriging can solve", async () => {
  const rows = scatter(14, 40, 1000, (x, y) => x - 2 * y);
  const { partialSill } = (await fitTo(rows, { type: "universal", given: { model: "spherical" } })).settings
    .semivariogram.structures[0];
  expectClose(partialSill * 1e12, variance(column(rows, 2)));
});

test.each([
  [0, 1],
  [1, 0],
  [0.6, 0.8],
])("samples on the line (%d, %d) lose only their slope along it", async (east, north) => {
  const rows = scatter(15, 30, 1000).map(([t, , value]) => [5e5 + east * t, 6e6 + north * t, value + t / 50, t]);
  const [ts, values] = [3, 2].map((index) => column(rows, index).map((value, _, all) => value - average(all)));
  const slope = total(ts.map((t, i) => t * values[i])) / total(ts.map((t) => t * t));
  const lagsOf = async (value, type) =>
    (
      await fitTo(
        rows.map(([x, y], i) => [x, y, value(i)]),
        { type, given: parameters() },
      )
    ).lags();
  expectClose(
    await lagsOf((i) => values[i], "universal"),
    await lagsOf((i) => values[i] - slope * ts[i], "ordinary"),
    1e-7,
  );
});

test("a given mean and a given cell size are kept, and the cell size sets the weights", async () => {
  const rows = scatter(16, 40, 1000);
  const request = { type: "simple", declustering: "cell", declusteringCellSize: 220, given: parameters() };
  expectClose(await fitTo(rows, request), {
    declusteringCellSize: 220,
    settings: { mean: weightedMean(rows, plainCellWeights(rows, 220)) },
  });
  expect((await fitTo(rows, { ...request, mean: 0 })).settings.mean).toBe(0);
});
