import { describe, expect, test } from "vitest";
import { WGS84 } from "../../../../src/core/crs.js";
import { Blender } from "../../../../src/engine/geostatistics/ebk/blend.js";
import { fitEbk } from "../../../../src/engine/geostatistics/ebk/fit.js";
import { semivariogramOf } from "../../../../src/engine/geostatistics/ebk/shapes.js";
import { givenSubsets, overlappingSubsets } from "../../../../src/engine/geostatistics/ebk/subsets.js";
import { semivarianceFunction } from "../../../../src/engine/geostatistics/model/semivariogram.js";
import { createPredictor } from "../../../../src/engine/interpolation/model.js";
import { mean, sum } from "../../../../src/engine/math/statistics.js";
import { singleThread } from "../../../../src/engine/parallel.js";
import { toPositions } from "../../../../src/engine/space/sphere/positions.js";
import { expectClose } from "../../../support/data.js";
import { krige, mixtureOf, nearestTo } from "../../../support/dense-kriging.js";
import { ebkRequest } from "../../../support/ebk.js";
import { indexed, search } from "../../../support/interpolate.js";
import { maternField, rootMeanSquareOf, sampled } from "../../../support/layouts.js";

async function fitted(rows, { changes = {}, neighbors = null, ellipsoid = null, subsetsOf = undefined } = {}) {
  const samples = indexed(rows, ellipsoid);
  const subsets = subsetsOf?.(samples.tree) ?? overlappingSubsets(samples.tree, 100, 1);
  const request = ebkRequest({ isAutomatic: true, ...changes });
  const { settings } = await fitEbk(samples, subsets, request, { search: neighbors }, singleThread);
  return { settings, samples };
}

function predictions(model, places) {
  const predictor = createPredictor(model);
  return places.map(([x, y]) => {
    const [a, b, c] = toPositions(model.samples.ellipsoid, Float64Array.of(x), Float64Array.of(y));
    return [predictor.predict(a, b, c, -1), predictor.distribution.standardError];
  });
}

const smooth = maternField(1, 90, 1.5);
const transect = Array.from({ length: 60 }, (_, step) => [20 * step - 100, 300 + 5 * step]);

describe("on ground that is noisy only in the east", async () => {
  const rows = sampled("even", 1, 800, (x, y, random) => smooth(x, y) + (x > 500 ? 0.7 : 0.01) * random.normal());
  const model = await fitted(rows);
  const { settings, samples } = model;

  test("each side has its own nugget", () => {
    const nuggetsOf = (isOnSide) =>
      settings.subsets
        .filter(({ centre }) => isOnSide(centre[0]))
        .map(({ components }) => sum(components.map(({ weight, nugget }) => weight * nugget)));
    expect(Math.min(...nuggetsOf((x) => x < 350))).toBeLessThan(0.005);
    expectClose(mean(nuggetsOf((x) => x > 650)), 0.49, 0.25);
  });

  test("a prediction is the mixture of dense kriging with each subset's semivariogram", () => {
    const dense = rows.map(([x, y, value]) => ({ at: [x, y], value }));
    // Dense kriging takes only distances.
    const family = settings.family.map((shape) => shape.map((own) => ({ ...own, minorRange: own.range })));
    const round = { ...settings, family, search: search({ maxNeighbors: 12 }) };
    const blender = new Blender(round, samples.tree);
    const places = [
      [480, 510],
      [150, 700],
      [820, 240],
      [1045, 500],
      [1300, -200],
    ];
    const expected = places.map((at) => {
      const neighbors = nearestTo({ at }, dense, 12);
      const parts = Array.from({ length: blender.find(...at, 0, -1) }, (_, i) => {
        const { components, offset } = blender.models[blender.chosen[i]];
        return components.map((component) => {
          const semivariance = semivarianceFunction(semivariogramOf(family, NaN, component));
          const covariance = (h) => semivariance(1e12, null) - (h && semivariance(h, null));
          const kriged = krige(neighbors, covariance, { at }, () => (component.isMapWide ? [] : [1]));
          const left = 1 - sum(kriged.weights);
          return {
            weight: blender.weights[i] * component.weight,
            mean: kriged.mean + left * (offset + component.coefficients[0]),
            variance: kriged.variance + left * left * component.covariance[0],
          };
        });
      });
      const { mean, standardError } = mixtureOf(parts.flat());
      return [mean, standardError];
    });
    expectClose(predictions({ settings: round, samples }, places), expected, 1e-6);
  });

  test("a place has one value, whichever places came before it", () => {
    expect(predictions(model, transect.toReversed()).reverse()).toEqual(predictions(model, transect));
  });

  test("the weights sum to 1, and pass to thinner samples away from the data", () => {
    const blender = new Blender(settings, samples.tree);
    const thinnedShareAt = (x, y) => {
      const count = blender.find(x, y, 0, -1);
      const weights = blender.weights.slice(0, count);
      expectClose(sum(weights), 1);
      return sum(weights.filter((_, i) => blender.chosen[i] >= settings.subsets.length));
    };
    expect(thinnedShareAt(...settings.subsets[0].centre.slice(0, 2))).toBeLessThan(0.5);
    expect(thinnedShareAt(rows[0][0], rows[0][1])).toBe(0);
    expectClose(thinnedShareAt(1200, 500), 1);
  });
});

describe("on even ground", async () => {
  const rows = sampled("even", 2, 400, (x, y, random) => smooth(x, y) + 0.05 * random.normal());
  const clean = predictions(await fitted(rows), transect);
  const [x, y] = [500, 450];

  test("a gross outlier shows close by, and changes next to nothing elsewhere", async () => {
    const model = await fitted([...rows, [x, y, 80]]);
    expect(model.settings.standIns.map(({ sample }) => sample)).toEqual([400]);
    const [on, beside] = predictions(model, [
      [x, y],
      [x + 2, y],
    ]);
    expect(on).toEqual([80, 0]);
    expect(Math.min(...beside)).toBeGreaterThan(20);
    const ratios = predictions(model, transect).map(([, error], i) => error / clean[i][1]);
    for (const ratio of [...ratios.slice(0, 15), ...ratios.slice(45)]) expectClose(ratio, 1, 0.15);
    // Left out, it is judged by the other samples alone.
    expect(createPredictor(model).predict(x, y, 0, model.samples.tree.ids.indexOf(400))).toBeLessThan(4);
  });

  test("a wild sample with a large stated error is no outlier", async () => {
    const withErrors = [...rows.map((row) => [...row, 0]), [x, y, 80, 6400]];
    const model = await fitted(withErrors);
    expect(model.settings.standIns).toEqual([]);
    expect(rootMeanSquareOf(predictions(model, transect).map(([value], i) => value - clean[i][0]))).toBeLessThan(0.1);
  });

  test("one transformation serves every subset, and more simulations leave less to the seed", async () => {
    const positive = rows.map(([x, y, value]) => [x, y, Math.exp(value)]);
    const scatter = async (simulations) => {
      const errors = [];
      for (const seed of [1, 2]) {
        const model = await fitted(positive, { changes: { transformation: "logempirical", simulations, seed } });
        expect(new Set(model.settings.subsets.map(({ knots }) => `${knots}`)).size).toBe(1);
        const inside = predictions(model, transect).slice(10, 50);
        const misses = inside.map(([value], i) => Math.log(value) - clean[10 + i][0]);
        expect(rootMeanSquareOf(misses)).toBeLessThan(0.1);
        errors.push(inside.map(([, error]) => error));
      }
      return rootMeanSquareOf(errors[0].map((error, i) => error - errors[1][i]));
    };
    expect(await scatter(3000)).toBeLessThan(0.3 * (await scatter(30)));
  });
});

test("anisotropy serves on the globe as it does in the plane", async () => {
  const field = maternField(3, 40, 1.5, 4);
  const [rows, targets] = [
    sampled("even", 3, 400, (x, y) => field(x, y)),
    sampled("even", 4, 300, (x, y) => field(x, y)),
  ];
  const onGlobe = (some) => some.map(([x, y, value]) => [100 + x / 500, 59.5 + y / 1000, value]);
  const errorOf = (model, some) => rootMeanSquareOf(predictions(model, some).map(([value], i) => value - some[i][2]));
  const plane = errorOf(await fitted(rows), targets);
  expectClose(errorOf(await fitted(onGlobe(rows), { ellipsoid: WGS84.ellipsoid }), onGlobe(targets)), plane, 0.05);
  expect(plane).toBeLessThan(0.8 * errorOf(await fitted(rows, { changes: { isAutomatic: false } }), targets));
});

test("drawn subsets keep to their own shapes, also where their centres coincide", async () => {
  const isInner = (x, y) => Math.hypot(x - 500, y - 500) < 300;
  const rows = sampled("even", 5, 400, (x, y, random) => (isInner(x, y) ? 10 : 1) * random.normal());
  const subsetsOf = (tree) =>
    givenSubsets(
      tree,
      [true, false].map((side) =>
        Int32Array.from(tree.ids.keys()).filter((slot) => isInner(...rows[tree.ids[slot]]) === side),
      ),
    );
  const errors = predictions(await fitted(rows, { subsetsOf }), [
    [500, 620],
    [60, 60],
  ]).map(([, error]) => error);
  expectClose(errors, [10, 1], 0.25);
});

test("values that a trend explains exactly leave no map to fit, and take the classical model", async () => {
  const model = await fitted(
    sampled("even", 6, 130, (x, y) => x - 2 * y),
    { changes: { trend: "horizontal" } },
  );
  expect(model.settings.family).toBe("power");
  expectClose(predictions(model, [[400, 100]])[0][0], 200, 1e-6);
});
