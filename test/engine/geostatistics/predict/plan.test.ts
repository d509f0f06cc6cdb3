import { describe, expect, test } from "vitest";
import { WGS84 } from "../../../../src/core/crs.js";
import { estimateTrend } from "../../../../src/engine/geostatistics/fit/trend.js";
import { leaveOneOut } from "../../../../src/engine/interpolation/cross-validation.js";
import { singleThread } from "../../../../src/engine/parallel.js";
import { expectClose, scatter } from "../../../support/data.js";
import {
  column,
  indexed,
  krigingSettings,
  parametersOf,
  predictAt,
  search,
  semivariogram,
} from "../../../support/interpolate.js";
import { LAYOUTS, largestJump, maternField, sampled } from "../../../support/layouts.js";
import { average, covarianceOf, plainKriging, without } from "../../../support/plain-interpolation.js";

function withOwnNeighbors(rows, type, model, ellipsoid = null) {
  const samples = indexed(rows, ellipsoid);
  const settings = krigingSettings({ type, mean: 0.3, semivariogram: model, search: null });
  return [{ ...settings, ...(type !== "simple" && { trend: estimateTrend(samples, settings) }) }, samples];
}

describe.each(["simple", "ordinary", "universal"])("%s kriging of few samples", (type) => {
  const model = semivariogram({ nugget: 0.2, partialSill: 3, range: 500, minorRange: 200, direction: 25 });
  const rows = scatter(1, 45, 1000).map((row, i) => [...row, 0.3 * (i % 3)]);

  test("solves the textbook equations for all of them", async () => {
    const targets = scatter(2, 10, 1500);
    const expected = targets.map((target) => plainKriging(rows, target, covarianceOf(parametersOf(model)), type, 0.3));
    expectClose(await predictAt(...withOwnNeighbors(rows, type, model), targets), {
      prediction: expected.map(({ prediction }) => prediction),
      standardError: expected.map(({ standard_error }) => standard_error),
    });
  });

  test("leaves a sample out as if it were not there", async () => {
    const [settings, samples] = withOwnNeighbors(rows, type, model);
    const { predicted, uncertainty } = await leaveOneOut({ settings, samples }, singleThread);
    for (const [i, row] of rows.slice(0, 9).entries()) {
      const { prediction, standard_error } = plainKriging(
        without(rows, i),
        row,
        covarianceOf(parametersOf(model)),
        type,
        0.3,
      );
      expectClose([predicted[i], uncertainty.standardError[i] ** 2], [prediction, standard_error ** 2 + row[3]]);
    }
  });
});

const MODELS = {
  rough: [semivariogram({ range: 450, nugget: 0.01 }), maternField(1, 150, 0.5)],
  smooth: [semivariogram({ model: "k_bessel", shape: 1.5, range: 470, nugget: 0.01 }), maternField(2, 100, 1.5)],
};

/** How far a surface lies from the one of all samples, in its standard errors. */
async function deviationFromAll(settings, samples, targets) {
  const all = await predictAt({ ...settings, search: search({ maxNeighbors: samples.tree.count }) }, samples, targets);
  const { prediction, standardError } = await predictAt(settings, samples, targets);
  return {
    prediction: average(prediction.map((value, i) => Math.abs(value - all.prediction[i]) / all.standardError[i])),
    standardError: average(standardError.map((value, i) => Math.abs(value / all.standardError[i] - 1))),
  };
}

describe.each(LAYOUTS)("on %s samples", (layout) => {
  test.each([
    ["rough", "ordinary"],
    ["smooth", "universal"],
    ["smooth", "simple"],
  ])("a %s surface by %s kriging is close to that of all samples", async (name, type) => {
    const [model, field] = MODELS[name];
    const rows = sampled(layout, 3, 600, (x, y, random) => field(x, y) + 0.1 * random.normal());
    const deviation = await deviationFromAll(...withOwnNeighbors(rows, type, model), scatter(4, 80, 1000));
    expect(deviation.prediction).toBeLessThan(0.1);
    expect(deviation.standardError).toBeLessThan(0.02);
  });
});

test("on the globe, over a pole and the date line, the surface is close to that of all samples", async () => {
  const [model, field] = MODELS.rough;
  const onGlobe = (rows) =>
    rows.map(([x, y, value]) => [
      (Math.atan2(y - 500, x - 500) * 180) / Math.PI,
      90 - Math.hypot(x - 500, y - 500) / 40,
      value,
    ]);
  const stretched = { ...model, range: 1.2e6, minorRange: 1.2e6 };
  const [settings, samples] = withOwnNeighbors(
    onGlobe(sampled("lines", 5, 600, (x, y) => field(x, y))),
    "ordinary",
    stretched,
    WGS84.ellipsoid,
  );
  expect((await deviationFromAll(settings, samples, onGlobe(scatter(6, 80, 1000)))).prediction).toBeLessThan(0.1);
});

describe("across survey lines", () => {
  const [model, field] = MODELS.smooth;
  const rows = sampled("lines", 7, 900, (x, y) => field(x, y));
  const transect = Array.from({ length: 4000 }, (_, step) => [step / 4, 30 + step / 5]);

  test("the surface has none of the steps that the nearest samples give", async () => {
    const [settings, samples] = withOwnNeighbors(rows, "ordinary", model);
    const [own, nearest] = await Promise.all(
      [null, search()].map(async (search) =>
        largestJump([...(await predictAt({ ...settings, search }, samples, transect)).prediction]),
      ),
    );
    expect(own).toBeLessThan(0.001);
    expect(nearest).toBeGreaterThan(0.05);
  });

  test("a place has one value, whatever else is predicted, and a sample has its own", async () => {
    const model = withOwnNeighbors(rows, "universal", MODELS.smooth[0]);
    const together = await predictAt(...model, [...transect, ...rows]);
    for (const step of [0, 1234, 3999]) {
      const { prediction, standardError } = await predictAt(...model, [transect[step]]);
      expect([prediction[0], standardError[0]]).toEqual([together.prediction[step], together.standardError[step]]);
    }
    expectClose(together.prediction.slice(4000), column(rows, 2), 1e-8);
    expect(Math.max(...together.standardError.slice(4000))).toBeLessThan(1e-5);
  });
});

test.each([1, 2, 3, 4])(
  "a sample without which the others lie on one line has no universal prediction (%i)",
  async (seed) => {
    const rows = [...scatter(seed, 20, 1000).map(([x, , value]) => [x, 0.37 * x, value]), [300, 700, 0.5]];
    const [settings, samples] = withOwnNeighbors(rows, "universal", semivariogram());
    const { predicted } = await leaveOneOut({ settings, samples }, singleThread);
    expect(Array.from(predicted, Number.isNaN)).toEqual([...Array(20).fill(false), true]);
  },
);

test.each([
  ["ordinary", 1],
  ["universal", 3],
])("%s kriging can spare none of %i samples", async (type, count) => {
  const [settings, samples] = withOwnNeighbors(scatter(1, count, 1000), type, semivariogram());
  expect([...(await leaveOneOut({ settings, samples }, singleThread)).predicted]).toEqual(Array(count).fill(NaN));
});
