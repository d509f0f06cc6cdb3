import { expect, test } from "vitest";
import { HISTOGRAMS, World } from "../../calibration/world.js";
import { texts } from "../../support/client.js";
import { expectClose } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { localPoints } from "../../support/predictions.js";
import { localGrid } from "../../support/surface-runs.js";

const world = new World(3);
const scoreAt = world.matern(70, 0.5);
const [places, targets] = [world.places(150), [...world.places(60), [1300, 500], [9000, 9000]]];
const pointsOf = (own, valueAt) =>
  localPoints(
    own.map((place, row) => [...place, valueAt(place), row % 5]),
    "x,y,v,h",
  );
const predict_at = await pointsOf(targets, () => 0);
const fewZeros = await pointsOf(places, (place) => Math.max(0, scoreAt(place) + 2.1) ** 3);
const lognormal = await pointsOf(places, (place) => HISTOGRAMS.lognormal(scoreAt(place)));
const rasters = { explanatory_rasters: [await localGrid(10, 10, 1000, (x) => x)] };

async function resultsOf(process, inputs) {
  const outputs = ["predictions", "summary", "messages", "model"];
  const results = await client.run(process, { field: "v", predict_at, quantile: 0.05, ...inputs }, outputs);
  return { ...results, rows: await client.records(results.predictions), chosen: results.summary.value.transformation };
}

test.each([
  ["kriging", {}],
  ["empirical-bayesian-kriging", { seed: 1 }],
  ["empirical-bayesian-kriging-3d", { seed: 1, elevation_field: "h" }],
  ["ebk-regression-prediction", { seed: 1, ...rasters }],
])("%s fits a curve to skewed values with a few zeros, as it does when asked, and stores it", async (process, more) => {
  const inputs = { features: fewZeros, ...more };
  const found = await resultsOf(process, inputs);
  expect(found.chosen).toBe("johnson");
  expect(texts(found)).toMatch(/times as likely when log\(v \+ [\d.]+\).* is kriged. So the transformation is johnson/);
  expect(Math.min(...found.rows.map(({ quantile }) => quantile))).toBeGreaterThanOrEqual(0);
  expect((await resultsOf(process, { ...inputs, transformation: "johnson" })).rows).toEqual(found.rows);
  const model = { href: found.model.href };
  const again = { model, predict_at, quantile: 0.05, explanatory_rasters: more.explanatory_rasters };
  expectClose(await client.records((await client.run("predict", again, ["predictions"])).predictions), found.rows);
});

test("kriging takes logarithms of lognormal values, unless a part of the model is given", async () => {
  expect(texts(await resultsOf("kriging", { features: lognormal }))).toMatch(/when log\(v\) is kriged/);
  const given = await resultsOf("kriging", { features: lognormal, semivariogram: { model: "spherical" } });
  expect(given.chosen).toBe("none");
});

test("a semivariogram that rises far past the scores' variance does not inflate the mean far away", async () => {
  const semivariogram = { model: "spherical", nugget: 0.1, partial_sill: 20, range: 5000 };
  const inputs = { features: lognormal, transformation: "johnson", kriging_type: "simple", semivariogram };
  expect((await resultsOf("kriging", inputs)).rows.at(-1).prediction).toBeLessThan(4);
});

test.each(["kriging", "empirical-bayesian-kriging"])(
  "%s keeps a floor that cuts a background, also when stored",
  async (process) => {
    const noisy = new World(9);
    const plume = ([x, y]) => 300 * Math.exp(-((Math.hypot(x - 600, y - 500) / 130) ** 2));
    const features = await pointsOf(places, (place) => Math.max(1.8, 2 + 0.3 * noisy.normal() + plume(place)));
    const { chosen, model } = await resultsOf(process, { features });
    const again = await client.run("predict", { model: { href: model.href }, predict_at, quantile: 0.01 }, [
      "predictions",
    ]);
    const lowest = Math.min(...(await client.records(again.predictions)).map(({ quantile }) => quantile));
    expect([chosen, lowest]).toEqual(["johnson", 1.8]);
  },
);

test.each([
  ["kriging", {}],
  ["kriging", { kriging_type: "simple" }],
  ["empirical-bayesian-kriging", { seed: 1 }],
])("%s with %j keeps the mean of a smooth plume modest in gaps and far away", async (process, more) => {
  const plume = ([x, y]) => 0.1 + 1000 * Math.exp(-((Math.hypot(x - 600, y - 500) / 130) ** 2));
  const noisy = new World(8);
  const features = await pointsOf(places, (place) => plume(place) * Math.exp(0.05 * noisy.normal()));
  const { chosen, rows } = await resultsOf(process, { features, ...more });
  expect(chosen).toBe("johnson");
  expect(Math.max(...rows.slice(-2).map(({ prediction }) => prediction))).toBeLessThan(150);
  expect(Math.max(...rows.map(({ prediction }) => prediction))).toBeLessThan(1500);
});

test("a regression on a skewed raster is not bent by a transformation", async () => {
  const height = (x) => Math.exp(x / 200);
  const explanatory_rasters = [await localGrid(200, 200, 5, height)];
  const features = await pointsOf(places, (place) => 2 + height(place[0]) + 0.2 * scoreAt(place));
  expect((await resultsOf("ebk-regression-prediction", { features, explanatory_rasters })).chosen).toBe("none");
});

test("johnson has no point masses, and says so", async () => {
  const features = await pointsOf(places, (place) => HISTOGRAMS.floored(scoreAt(place)));
  const found = await resultsOf("empirical-bayesian-kriging", { features, transformation: "johnson" });
  expect(texts(found)).toMatch(/fitted as log\(v \+ .*% of the samples equal 0.*empirical/s);
});

test.each(["auto", "exponential"])(
  "empirical with the model %s gives nothing below zero if no sample is",
  async (semivariogram_model) => {
    const inputs = { features: fewZeros, transformation: "empirical", semivariogram_model, quantile: 0.001, seed: 1 };
    const { rows, model } = await resultsOf("empirical-bayesian-kriging", inputs);
    expect(Math.min(...rows.map(({ quantile }) => quantile))).toBe(0);
    const again = await client.run("predict", { model: { href: model.href }, predict_at, quantile: 0.001 }, [
      "predictions",
    ]);
    expectClose(await client.records(again.predictions), rows);
  },
);
