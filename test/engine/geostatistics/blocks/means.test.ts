import { expect, test } from "vitest";
import { geometryOf } from "../../../../src/core/geometry.js";
import { halves, polygonFootprint } from "../../../../src/engine/geostatistics/blocks/footprint.js";
import { blockModel, predictBlocks } from "../../../../src/engine/geostatistics/blocks/means.js";
import { slabsOf } from "../../../../src/engine/geostatistics/blocks/slabs.js";
import { PairSum, sequentialVariance } from "../../../../src/engine/geostatistics/blocks/sum-variance.js";
import { fitKriging, PLAIN_KRIGING } from "../../../../src/engine/geostatistics/fit/fit.js";
import { SemivariogramCovariance } from "../../../../src/engine/geostatistics/model/covariance.js";
import { isotropic } from "../../../../src/engine/geostatistics/model/semivariogram.js";
import { indexSamples } from "../../../../src/engine/interpolation/samples.js";
import { Random } from "../../../../src/engine/math/random.js";
import { sum } from "../../../../src/engine/math/statistics.js";
import { singleThread } from "../../../../src/engine/parallel.js";
import { expectClose } from "../../../support/data.js";

test("halving any polygon keeps its area and its moments", () => {
  const random = new Random(1);
  for (let round = 0; round < 200; round++) {
    const corners = Array.from({ length: 3 + random.below(9) }, () => [
      5e5 + 90 * random.uniform(),
      6e6 + 40 * random.uniform(),
    ]);
    const whole = polygonFootprint(geometryOf([{ type: "Polygon", parts: [[[...corners, corners[0]]]] }]), 0);
    const parts = halves(whole, 0).flatMap((half) => halves(half, 1));
    const over = (of) =>
      sum(parts.map((part) => part.area * of(part, part.x - whole.x, part.y - whole.y))) / whole.area;
    const ours = [
      over(() => 1),
      over((_, x) => x),
      over(({ xy }, x, y) => xy + x * y),
      over(({ yy }, _, y) => yy + y * y),
    ];
    expectClose(ours, [1, 0, whole.xy, whole.yy], 1e-6, { floor: 1e-5 });
  }
});

test.each([
  ["exponential", null],
  ["spherical", null],
  ["k_bessel", 2.5],
])("the variance of a sum whose weights cancel is that over all pairs: %s", (model, shape) => {
  const random = new Random(2);
  const positions = new Float64Array(3 * 1500).map((_, at) => (at % 3 === 2 ? 0 : 1000 * random.uniform()));
  const weights = new Float64Array(1500).map((_, at) => (at % 5 ? 1 : -4));
  const semivariogram = { nugget: 0.3, structures: [{ model, shape, partialSill: 2, ...isotropic(300) }] };
  const covariance = new SemivariogramCovariance(semivariogram, null);
  const exact = covariance.scale * new PairSum().variance(covariance, positions, weights, 1500);
  expectClose(sequentialVariance(semivariogram, null, positions, weights), exact, 0.05);
});

test("a block has the same bytes whatever its thread did before", async () => {
  const random = new Random(3);
  const [x, y] = [0, 1].map(() => new Float64Array(600).map(() => 1000 * random.uniform()));
  const values = x.map((at, i) => Math.exp(Math.sin(at / 90) + Math.cos(y[i] / 70) + 0.2 * random.normal()));
  const samples = indexSamples({ x, y, values, errorVariances: null, recordIds: x }, null);
  const apart = {
    map: (task, input, chunks) =>
      Promise.all(Array.from({ length: chunks }, async (_, chunk) => (await task.prepare(input))(chunk))),
    part: () => apart,
  };
  const grid = { left: 0, top: 500, cellWidth: 40, cellHeight: 90, columns: 9, rows: 2 };
  const measures = { standardError: true, quantiles: [0.9], thresholds: [2], exceed: true };
  const nearest = {
    maxNeighbors: 8,
    minNeighbors: 0,
    radius: null,
    sectorType: "one_sector",
    sectorAngle: 0,
    smoothing: null,
  };
  for (const search of [null, nearest]) {
    const request = { ...PLAIN_KRIGING, search, transformation: "log", parameterUncertainty: true };
    const model = blockModel({ settings: (await fitKriging(samples, request, singleThread)).settings, samples });
    // Values that single precision cannot hold keep every digit in the cells.
    const on = (compute) =>
      predictBlocks(
        { ...model, values: Float64Array.of(1e9, 1e9 + 1e-3) },
        { grid, inside: null },
        { fields: [] },
        measures,
        compute,
      );
    const { surfaces } = await on(singleThread);
    expect(surfaces.standardError).toBeInstanceOf(Float64Array);
    expect(surfaces.standardError.every((error) => error > 0)).toBe(true);
    expect((await on(apart)).surfaces).toEqual(surfaces);
  }
});

test("slabs meet halfway, in the order of their elevations", () => {
  expect(slabsOf([-2, -10, -4])).toEqual([
    [-3, -1],
    [-13, -7],
    [-7, -3],
  ]);
  expect(slabsOf([5])).toEqual([[5, 5]]);
});
