import { describe, expect, test } from "vitest";
import { posteriorOf } from "../../../../src/engine/geostatistics/fit/posterior.js";
import { SEMIVARIOGRAM_MODELS } from "../../../../src/engine/geostatistics/model/families.js";
import { sillFactor } from "../../../../src/engine/geostatistics/model/posterior.js";
import { sillOf } from "../../../../src/engine/geostatistics/model/semivariogram.js";
import { cholesky, solveLower } from "../../../../src/engine/math/cholesky.js";
import { mean, rootMeanSquare, sum } from "../../../../src/engine/math/statistics.js";
import { dot } from "../../../../src/engine/math/vectors.js";
import { expectClose, scatter } from "../../../support/data.js";
import { fitByDefault, indexed, parameters, predictAt } from "../../../support/interpolate.js";
import { maternField, sampled } from "../../../support/layouts.js";

const field = maternField(1, 120, 0.5);
const survey = (count) => sampled("even", 1, count, (x, y, random) => 5 + field(x, y) + 0.2 * random.normal());
const few = survey(24);
const targets = scatter(2, 60, 1000);

const allowing = (rows, changes = {}) => fitByDefault(rows, { parameterUncertainty: true, ...changes });
const settingsOf = async (rows, changes = {}) => (await allowing(rows, changes)).settings;

/** The dense algebra of an exponential model with a sill of 1 and an unknown mean. */
function exactly(rows, range, share) {
  const size = rows.length;
  const correlation = (a, b) => (1 - share) * Math.exp((-3 * Math.hypot(a[0] - b[0], a[1] - b[1])) / range);
  const factor = Float64Array.from(rows.flatMap((a) => rows.map((b) => (a === b ? 1 : correlation(a, b)))));
  cholesky(factor, size, size);
  function whitened(of) {
    const vector = Float64Array.from(rows, of);
    solveLower(factor, size, size, vector);
    return vector;
  }
  const [ones, values] = [whitened(() => 1), whitened((row) => row[2])];
  const precision = dot(ones, ones);
  const level = dot(ones, values) / precision;
  const residuals = values.map((value, i) => value - level * ones[i]);
  const squares = dot(residuals, residuals);
  const rootDeterminant = rows.reduce((product, _, i) => product * factor[i * size + i], Math.sqrt(precision));
  function krige(place) {
    const weights = whitened((row) => correlation(row, place));
    const variance = 1 - dot(weights, weights) + (1 - dot(weights, ones)) ** 2 / precision;
    return { prediction: level + dot(weights, residuals), variance: (variance * squares) / (size - 3) };
  }
  return { level, precision, squares, krige, likelihood: squares ** (-(size - 1) / 2) / rootDeterminant };
}

describe("against dense algebra", () => {
  test("with only the sill fitted, the posterior is the inverse χ², and the errors are those of Student's t", async () => {
    const settings = await settingsOf(few, { given: { model: "exponential", nugget: 0, range: 400 } });
    const { level, precision, squares, krige } = exactly(few, 400, 0);
    const { points, degrees } = settings.posterior;
    expect([points.length, degrees]).toEqual([1, 23]);
    const [{ semivariogram, mean: centre, meanVariance }] = points;
    expectClose([sillOf(semivariogram), centre, meanVariance], [squares / 23, level, squares / 23 / precision], 1e-8);
    const { standardError } = await predictAt(settings, indexed(few), targets);
    expectClose(
      [...standardError],
      targets.map((place) => Math.sqrt(krige(place).variance)),
      1e-6,
    );
  });

  test("with the nugget fitted too, the errors are those of a fine lattice", async () => {
    const settings = await settingsOf(few, { given: { model: "exponential", range: 400 } });
    const lattice = Array.from({ length: 50 }, (_, step) => exactly(few, 400, ((step + 0.5) / 50) ** 2));
    const weights = lattice.map(({ likelihood }) => likelihood);
    const { prediction, standardError } = await predictAt(settings, indexed(few), targets);
    const misses = targets.map((place, i) => {
      const errors = lattice
        .map(({ krige }) => krige(place))
        .map((own) => own.variance + (own.prediction - prediction[i]) ** 2);
      return standardError[i] / Math.sqrt(mean(errors, weights)) - 1;
    });
    expect(Math.abs(mean(misses))).toBeLessThan(0.025);
    expect(rootMeanSquare(misses)).toBeLessThan(0.05);
  });
});

const FITTED = ["nugget", "partialSill", "range", "minorRange"];

test.each([
  [{}, null, true],
  [{ model: "spherical" }, false, true],
  [{ nugget: 0 }, null, true],
  [{ nugget: 0.1 }, null, false],
  [{ partialSill: 0.8 }, null, false],
  [{ nugget: 0.1, partialSill: 0.8 }, null, false],
  [{ model: "stable", shape: 1.2, range: 300 }, null, true],
  [{ direction: 30 }, true, true],
  [{ minorRange: 150 }, true, true],
  [{ range: 500, minorRange: 150 }, true, true],
])("what is given stays, and the rest varies: %j", async (given, anisotropic, hasDegrees) => {
  const { points, degrees } = (await settingsOf(survey(28), { given, anisotropic })).posterior;
  const drawn = points.map(({ semivariogram: { nugget, structures } }) => ({ nugget, ...structures[0] }));
  for (const own of drawn) expect(own).toMatchObject(given);
  const isRound = !(anisotropic ?? !("range" in given));
  for (const name of FITTED.filter((name) => !(name in given) && !(isRound && name === "minorRange")))
    expect(new Set(drawn.map((own) => own[name])).size, name).toBeGreaterThan(1);
  expect(drawn.every(({ range, minorRange }) => (isRound ? minorRange === range : minorRange < range))).toBe(true);
  expect(degrees).toBe(hasDegrees ? 27 : null);
  expectClose(sum(points.map(({ weight }) => weight)), 1);
});

test("only a mean that was not given is open, also under a semivariogram that was given in full", async () => {
  const opening = async (changes) => {
    const { points } = posteriorOf(await settingsOf(few, { type: "simple", ...changes }), () => indexed(few));
    return points.map((point) => [point.mean, point.meanVariance]);
  };
  for (const level of await opening({ mean: 4.5 })) expect(level).toEqual([4.5, 0]);
  const given = parameters({ range: 400 });
  const { level, precision } = exactly(few, 400, 0);
  expectClose(await opening({ given }), [[level, 1 / precision]], 1e-8);
  expect(await opening({ given, mean: 4.5 })).toEqual([[4.5, 0]]);
  expect((await opening({ parameterUncertainty: false }))[0][1]).toBe(0);
});

test.each([
  ...SEMIVARIOGRAM_MODELS.map((model) => [model, few, { given: { model } }]),
  ["no structure", few, { given: { partialSill: 0 } }],
  ["a plane", few, { type: "universal" }],
  ["logarithms", few, { transformation: "log" }],
  ["measurement errors", few.map((row, i) => [...row, 0.05 * (i % 3)]), {}],
  ["tied scores", few.map(([x, y, value]) => [x, y, Math.max(5, value)]), { transformation: "normal_score" }],
])("with %s, predictions stay, and standard errors are of the same order", async (_, rows, changes) => {
  const settings = await settingsOf(rows, changes);
  const ours = await predictAt(settings, indexed(rows), targets);
  const classical = await predictAt({ ...settings, widening: undefined }, indexed(rows), targets);
  expect(ours.prediction).toEqual(classical.prediction);
  const ratio = rootMeanSquare(ours.standardError) / rootMeanSquare(classical.standardError);
  expect(ratio).not.toBe(1);
  expect(Math.abs(Math.log(ratio))).toBeLessThan(Math.log(1.8));
});

test("the result does not depend on the units", async () => {
  const errorsOf = async (rows, places) =>
    (await predictAt(await settingsOf(rows), indexed(rows), places)).standardError;
  const moved = (rows) => rows.map(([x, y, value]) => [5e5 + 8 * x, 4e6 + 8 * y, 1e6 + 1024 * value]);
  const other = await errorsOf(moved(few), moved(targets));
  expectClose([...other.map((error) => error / 1024)], [...(await errorsOf(few, targets))], 1e-6);
});

test("many samples leave one point, and next to the classical errors", async () => {
  const { posterior, widening } = await settingsOf(survey(4000), { fittingMethod: "likelihood" });
  expect(posterior.points).toHaveLength(1);
  expect(posterior.degrees).toBeGreaterThan(1000);
  for (const { variance, error } of widening.slice(1, -2)) expectClose(error, variance, 0.12);
});

test("a rough model is rejected for a smooth field, and a smooth one is not", async () => {
  const smooth = maternField(1, 70, 1.5);
  const rows = sampled("clusters", 1, 300, (x, y, random) => smooth(x, y) + 0.02 * random.normal());
  const rough = await allowing(rows, { given: { model: "exponential" } });
  expect(rough.isMisfit).toBe(true);
  expect(rough.settings.posterior.points.map((point) => point.semivariogram)).toEqual([rough.settings.semivariogram]);
  // Close to a sample, the field varies far less than that model says.
  const [{ variance, error }] = rough.settings.widening;
  expect(error).toBeLessThan(variance / 2);
  expect((await allowing(rows, { given: { model: "k_bessel" } })).isMisfit).toBe(false);
});

test("one gross outlier does not count as a misfit of its scale", async () => {
  const rows = survey(400).map(([x, y, value], i) => [x, y, i === 7 ? 90 : value]);
  expect((await allowing(rows, { given: { model: "exponential" } })).isMisfit).toBe(false);
});

test("the sill's factor has the quantiles of the inverse χ²", () => {
  // R: 20 / qchisq(c(0.95, 0.5, 0.05), 20)
  const factors = [-1.644854, 0, 1.644854].map((deviate) => sillFactor({ points: [], degrees: 20 }, deviate));
  expectClose(factors, [0.636731, 1.034264, 1.84318], 1e-3);
  expect(sillFactor({ points: [], degrees: null }, 2)).toBe(1);
});
