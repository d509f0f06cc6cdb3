import { expect, test } from "vitest";
import { WGS84 } from "../../../../src/core/crs.js";
import { Kriger } from "../../../../src/engine/geostatistics/predict/kriger.js";
import { expectClose, scatter } from "../../../support/data.js";
import { indexed, krigingSettings, predictAt, search, semivariogram } from "../../../support/interpolate.js";
import { apart, covarianceOf, plainKriging, plainNeighbors } from "../../../support/plain-interpolation.js";

test("samples a hair apart are rescued, and counted", async () => {
  const rows = [
    [0, 0, 1],
    [1e-13, 0, 3],
    [100, 0, 5],
    [0, 100, 2],
  ];
  const { prediction, fallbacks } = await predictAt(krigingSettings(), indexed(rows), [[10, 10]]);
  const averaged = await predictAt(krigingSettings(), indexed([[0, 0, 2], ...rows.slice(2)]), [[10, 10]]);
  expect(fallbacks.regularized).toBe(1);
  expectClose(prediction, averaged.prediction, 1e-5);
});

test("only the targets that have such a pair among their neighbours are rescued", () => {
  const rows = [
    [0, 0, 1],
    [1e-13, 0, 3],
    [100, 0, 5],
    [200, 10, 2],
    [300, 0, 7],
  ];
  const kriger = new Kriger(krigingSettings({ search: search({ maxNeighbors: 3 }) }), indexed(rows));
  const merged = [[0, 0, 2], rows[2]];
  for (const [x, neighbors, count] of [
    [90, merged, 1],
    [80, merged, 2],
    [210, rows.slice(2), 2],
    [20, merged, 3],
  ]) {
    kriger.krige(x, 0, 0, -1);
    expectClose(
      [kriger.mean, kriger.fallbacks.regularized],
      [plainKriging(neighbors, [x, 0], covarianceOf({})).prediction, count],
      1e-5,
    );
  }
  kriger.restart();
  expect(kriger.fallbacks.regularized).toBe(0);
});

test("a rescue lasts while neighbours are only added, and ends when the pair is dropped", () => {
  const rows = [
    [0, 0, 1],
    [1e-13, 0, 3],
    [100, 0, 5],
    [100, 160, 2],
  ];
  const kriger = new Kriger(krigingSettings({ search: search({ radius: 150 }) }), indexed(rows));
  const counts = [
    [90, 0],
    [90, 20],
    [90, 0],
    [200, 0],
  ].map(([x, y]) => {
    kriger.krige(x, y, 0, -1);
    return [kriger.plan.krigers[0].rows.size, kriger.fallbacks.regularized];
  });
  expect(counts).toEqual([
    [3, 1],
    [4, 2],
    [3, 3],
    [1, 3],
  ]);
});

test("the weights and the least pivot of two samples have their closed forms", () => {
  const [system] = systemsAt(
    [
      [0, 0, 1],
      [100, 0, 5],
    ],
    30,
  );
  const [shared, near, far] = [100, 30, 70].map((distance) => Math.exp(-distance / 100));
  const pivot = 1 - shared ** 2;
  expectClose(system.leastPivot, pivot);
  const weights = new Float64Array(2);
  system.simpleWeights(weights);
  expectClose(weights.toSorted(), [(far - shared * near) / pivot, (near - shared * far) / pivot]);
});

function systemsAt(rows, x) {
  const kriger = new Kriger(krigingSettings(), indexed(rows));
  kriger.krige(x, 0, 0, -1);
  return kriger.plan.krigers[0].systems;
}

test("a fading sample has the error variance (1 - taper)² / taper, in sills", async () => {
  const rows = scatter(1, 30, 1000);
  const targets = scatter(2, 12, 100).map(([x, y]) => [x + 450, y + 450]);
  const expected = targets.map((target) => {
    const noisy = plainNeighbors(rows, target, { most: 30, radius: 450 }).map((row) => {
      const inside = Math.min(1, (450 - apart(row, target)) / 300);
      const taper = 3 * inside ** 2 - 2 * inside ** 3;
      return [...row, (4 * (1 - taper) ** 2) / taper];
    });
    return plainKriging(noisy, target, covarianceOf({ partialSill: 4 })).prediction;
  });
  const settings = krigingSettings({
    semivariogram: semivariogram({ partialSill: 4 }),
    search: search({ maxNeighbors: 30, radius: 300, smoothing: 0.5 }),
  });
  expectClose((await predictAt(settings, indexed(rows), targets)).prediction, expected);
});

test.each([12, 40])("after a restart, a result from %i neighbours owes no digit to earlier targets", (maxNeighbors) => {
  const samples = indexed(scatter(3, 40, 1000));
  const [fresh, used] = [0, 1].map(() => new Kriger(krigingSettings({ search: search({ maxNeighbors }) }), samples));
  for (const [x, y] of scatter(4, 10, 1000)) {
    used.krige(x + 40, y, 0, 5);
    used.restart();
    fresh.restart();
    for (const kriger of [fresh, used]) kriger.krige(x, y, 0, -1);
    expect([used.mean, used.variance]).toEqual([fresh.mean, fresh.variance]);
  }
});

test("on the globe, the axes of anisotropy turn with each target", async () => {
  const rows = scatter(5, 12, 40).map(([x, y, value]) => [x, y + 30, value]);
  const samples = indexed(rows, WGS84.ellipsoid);
  const settings = krigingSettings({ semivariogram: semivariogram({ range: 4e6, minorRange: 1e6, direction: 30 }) });
  const targets = [
    [5, 40],
    [35, 60],
    [20, 50],
  ];
  const alone = await Promise.all(targets.map((target) => predictAt(settings, samples, [target])));
  expectClose(
    (await predictAt(settings, samples, targets)).prediction,
    alone.map(({ prediction }) => prediction[0]),
  );
});
