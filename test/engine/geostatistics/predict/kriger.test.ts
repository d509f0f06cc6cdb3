import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { WGS84 } from "../../../../src/core/crs.js";
import { SEMIVARIOGRAM_MODELS } from "../../../../src/engine/geostatistics/model/families.js";
import { createPredictor } from "../../../../src/engine/interpolation/model.js";
import { extremes } from "../../../../src/engine/math/statistics.js";
import { expectClose, scatter } from "../../../support/data.js";
import {
  column,
  fitByDefault,
  indexed,
  krigingSettings,
  parametersOf,
  predictAt,
  search,
  semivariogram,
} from "../../../support/interpolate.js";
import { few, searches, types } from "../../../support/kriging-cases.js";
import { covarianceOf, plainKriging, plainNeighbors, without } from "../../../support/plain-interpolation.js";

describe.each(["simple", "ordinary", "universal"])("%s kriging", (type) => {
  const model = semivariogram({ nugget: 0.4, partialSill: 3, range: 500, minorRange: 200, direction: 25 });
  const rows = scatter(1, 40, 1000).map((row, i) => [...row, 0.3 * (i % 3)]);
  const plain = (others, target, most) =>
    plainKriging(plainNeighbors(others, target, { most }), target, covarianceOf(parametersOf(model)), type, 0.7);
  const settings = (maxNeighbors) =>
    krigingSettings({ type, mean: 0.7, semivariogram: model, search: search({ maxNeighbors }) });

  test.each([9, 40])("from %i neighbours solves the textbook equations", async (most) => {
    const targets = [...scatter(2, 25, 1100), rows[1]];
    const expected = targets.map((target) => plain(rows, target, most));
    expectClose(await predictAt(settings(most), indexed(rows), targets), {
      prediction: expected.map(({ prediction }) => prediction),
      standardError: expected.map(({ standard_error }) => standard_error),
      fallbacks: { regularized: 0, trendDropped: 0 },
    });
  });

  test("from all samples solves them for targets that were expected, also with others in between", async () => {
    const given = parametersOf(model);
    const exact = scatter(1, 61, 1000);
    const { settings } = await fitByDefault(exact, { type, given, mean: type === "simple" ? 0.7 : null });
    const predictor = createPredictor({ settings, samples: indexed(exact) });
    const targets = scatter(2, 11, 1100);
    predictor.expect(Float64Array.from(targets.flatMap(([x, y]) => [x, y, 0])));
    for (const target of targets.toSpliced(6, 0, [500, 500])) {
      const own = plainKriging(exact, target, covarianceOf(given), type, 0.7);
      const prediction = predictor.predict(target[0], target[1], 0, -1);
      expectClose([prediction, predictor.distribution.standardError], [own.prediction, own.standard_error], 1e-8);
    }
  });

  // With the shortest range many targets reach no sample, and with the longest some reach too many for the inverse.
  test.each([60, 250, 450])("from all samples with a spherical range of %i solves them too", async (range) => {
    const given = { model: "spherical", nugget: 0, partialSill: 3, range };
    const exact = scatter(1, 61, 1000);
    const { settings: fitted } = await fitByDefault(exact, { type, given, mean: type === "simple" ? 0.7 : null });
    const targets = [...scatter(2, 30, 1100), [exact[1][0] + 1e-3, exact[1][1]]];
    const covariance = covarianceOf(given, (t) => (t < 1 ? 1 - 1.5 * t + 0.5 * t ** 3 : 0));
    const expected = targets.map((target) => plainKriging(exact, target, covariance, type, 0.7));
    const { prediction, standardError } = await predictAt(fitted, indexed(exact), [...targets, exact[2]]);
    expectClose([...prediction], [...expected.map((own) => own.prediction), exact[2][2]], 1e-8);
    expectClose([...standardError], [...expected.map((own) => own.standard_error), 0], 1e-8);
  });

  test.each([9, 40])("from %i neighbours adds a left-out sample's measurement error to its variance", (most) => {
    const samples = indexed(rows);
    const predictor = createPredictor({ settings: settings(most), samples });
    for (const [slot, sample] of samples.tree.ids.subarray(0, 8).entries()) {
      const [x, y, , error] = rows[sample];
      const { prediction, standard_error } = plain(without(rows, sample), [x, y], most);
      expectClose(
        [predictor.predict(x, y, 0, slot), predictor.distribution.standardError ** 2],
        [prediction, standard_error ** 2 + error],
      );
    }
  });
});

test("kriging passes through the samples, with no error there", async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.nat(),
      types,
      searches,
      fc.constantFrom(...SEMIVARIOGRAM_MODELS),
      async (seed, type, search, model) => {
        const rows = scatter(seed, 60, 1000);
        const settings = krigingSettings({
          type,
          search,
          semivariogram: semivariogram({ model, nugget: 0.1, shape: 1.5 }),
        });
        const { prediction, standardError } = await predictAt(settings, indexed(rows), rows);
        expectClose(prediction, column(rows, 2), 1e-8);
        expect(extremes(standardError).max).toBeLessThan(1e-6);
      },
    ),
    few,
  );
});

test("universal kriging reproduces a plane, far from the origin too", async () => {
  const plane = (x, y) => 3 + 0.02 * x - 0.05 * y;
  const moved = (rows) => rows.map(([x, y, v]) => [x + 5e5, y + 6e6, v]);
  await fc.assert(
    fc.asyncProperty(fc.nat(), searches, async (seed, search) => {
      const targets = scatter(seed + 1, 30, 1500, plane);
      const { prediction } = await predictAt(
        krigingSettings({ type: "universal", search }),
        indexed(moved(scatter(seed, 80, 1000, plane))),
        moved(targets),
      );
      // The plane passes through zero.
      expectClose(prediction, column(targets, 2), 1e-7, { floor: 1e-9 });
    }),
    few,
  );
});

test("on samples along one line, universal kriging falls back to a constant mean and counts it", async () => {
  const rows = Array.from({ length: 20 }, (_, i) => [10 * i, 30 * i, Math.sin(i)]);
  const [universal, ordinary] = await Promise.all(
    ["universal", "ordinary"].map((type) => predictAt(krigingSettings({ type }), indexed(rows), [[50, 20]])),
  );
  expect(universal.fallbacks.trendDropped).toBe(1);
  expect(universal.prediction).toEqual(ordinary.prediction);
});

test.each([
  [1e-4, 1],
  [1, 0],
])("samples %d off a line 2,000 long drop the trend %i times", async (offset, trendDropped) => {
  for (const turn of [(x, y) => [x, y], (x, y) => [y, x]]) {
    const rows = Array.from({ length: 11 }, (_, i) => [...turn(200 * i, offset * (i % 2)), Math.sin(i)]);
    const { fallbacks } = await predictAt(krigingSettings({ type: "universal" }), indexed(rows), [[50, 20]]);
    expect(fallbacks.trendDropped).toBe(trendDropped);
  }
});

test("anisotropic universal kriging on the ellipsoid matches the plane over a small area astride the date line", async () => {
  // A metre in degrees at 60° north, to second order: meridians converge, and parallels curve.
  const bend = Math.sqrt(3) / 6394209;
  const toDegrees = ([x, y, v]) => [
    ((((x - 50) * (1 + bend * (y - 50))) / 55800.0016 + 360) % 360) - 180,
    60 + (y - 50 - (bend * (x - 50) ** 2) / 2) / 111412.287,
    v,
  ];
  const [rows, targets] = [scatter(5, 60, 100), scatter(6, 20, 100)];
  const settings = krigingSettings({
    type: "universal",
    semivariogram: semivariogram({ range: 60, minorRange: 15, direction: 30 }),
    search: search({ sectorType: "four_sectors", maxNeighbors: 4 }),
  });
  const curved = await predictAt(settings, indexed(rows.map(toDegrees), WGS84.ellipsoid), targets.map(toDegrees));
  expectClose(curved.prediction, (await predictAt(settings, indexed(rows), targets)).prediction, 1e-4);
});
