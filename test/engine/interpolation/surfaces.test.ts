import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { centreX, centreY, gridCovering } from "../../../src/core/raster.js";
import { predictGrid, predictPoints, stripPiece } from "../../../src/engine/interpolation/surfaces.js";
import { singleThread } from "../../../src/engine/parallel.js";
import { cellAllocatorFor } from "../../../src/engine/raster/precision.js";
import { expectClose, scatter } from "../../support/data.js";
import { column, indexed, krigingSettings, predictAt, search } from "../../support/interpolate.js";
import { few, searches, types } from "../../support/kriging-cases.js";
import { covarianceOf, plainCdf, plainIdw, plainKriging, plainQuantile } from "../../support/plain-interpolation.js";

test("a raster's cells, which share factors, equal separate predictions at their centres", async () => {
  await fc.assert(
    fc.asyncProperty(fc.nat(), types, searches, async (seed, type, search) => {
      const interpolator = { settings: krigingSettings({ type, search }), samples: indexed(scatter(seed, 70, 1000)) };
      const grid = gridCovering([-50, 0, 1000, 900], 25);
      const { surfaces } = await predictGrid(
        interpolator,
        { grid, inside: null },
        { standardError: true, quantiles: [], thresholds: [] },
        singleThread,
      );
      for (let cell = seed % 97; cell < surfaces.prediction.length; cell += 97) {
        const alone = await predictAt(interpolator.settings, interpolator.samples, [
          [centreX(grid, cell % grid.columns), centreY(grid, Math.floor(cell / grid.columns))],
        ]);
        expectClose(
          [surfaces.prediction[cell], surfaces.standardError[cell]],
          [alone.prediction[0], alone.standardError[0]],
          1e-6,
        );
      }
    }),
    few,
  );
});

test("cells are doubles only when single precision would lose the values' differences", () => {
  expect(cellAllocatorFor(Float64Array.of(3, 900))(1)).toBeInstanceOf(Float32Array);
  expect(cellAllocatorFor(Float64Array.of(981000.01, 981000.07))(1)).toBeInstanceOf(Float64Array);
  expect(cellAllocatorFor(Float64Array.of(1e50, 1e60))(1)).toBeInstanceOf(Float64Array);
});

const rows = scatter(1, 6, 1000);
const samples = indexed(rows);
const idw = { settings: { method: "idw", power: 2, search: search() }, samples };
const predictionOnly = { standardError: false, quantiles: [], thresholds: [] };

/** Gives the largest difference between two lists, which is NaN unless their gaps are in the same places. */
const largestGap = (found, expected) =>
  expected.reduce((most, value, i) => Math.max(most, Object.is(found[i], value) ? 0 : Math.abs(found[i] - value)), 0);

test("every cell inside the mask is predicted at its centre, across whole and partial tiles", async () => {
  const grid = gridCovering([100, 200, 800, 950], 10);
  const inside = Uint8Array.from({ length: 70 * 75 }, (_, cell) => Number(cell % 11 > 0));
  const expected = Array.from(inside, (isInside, cell) =>
    isInside ? plainIdw(rows, [105 + 10 * (cell % 70), 945 - 10 * Math.floor(cell / 70)]) : NaN,
  );
  const { surfaces } = await predictGrid(idw, { grid, inside }, predictionOnly, singleThread);
  expect(surfaces).toMatchObject({
    prediction: { length: 70 * 75 },
    standardError: null,
    quantiles: [],
    probabilities: [],
  });
  expect(largestGap(surfaces.prediction, expected)).toBeLessThan(1e-6);

  const strip = await stripPiece.run(
    { grid, inside, interpolator: idw, measures: predictionOnly, rowsEach: 32 },
    2,
    singleThread,
  );
  expect(strip.surfaces.prediction).toEqual(surfaces.prediction.slice(64 * 70));
});

test("points keep their order over several chunks, and those without a place get no prediction", async () => {
  const targets = [[NaN, 5], ...scatter(2, 1100, 1000), [5, NaN]];
  const { prediction } = await predictAt(idw.settings, samples, targets);
  expect(
    largestGap(
      prediction,
      targets.map((target) => plainIdw(rows, target)),
    ),
  ).toBeLessThan(1e-12);
});

test.each([true, false])("quantiles and probabilities are those of the normal, with exceed %s", async (exceed) => {
  const targets = scatter(3, 4, 1000);
  const expected = targets.map((target) => plainKriging(rows, target, covarianceOf({})));
  const measures = { standardError: false, quantiles: [0.2, 0.9], thresholds: [0.4, -1], exceed };
  const { surfaces } = await predictPoints(
    { settings: krigingSettings(), samples },
    { x: column(targets, 0), y: column(targets, 1) },
    measures,
    singleThread,
  );
  expectClose(surfaces, {
    standardError: null,
    quantiles: measures.quantiles.map((share) =>
      expected.map(({ prediction, standard_error }) => prediction + standard_error * plainQuantile(share)),
    ),
    probabilities: measures.thresholds.map((threshold) =>
      expected.map(({ prediction, standard_error }) =>
        plainCdf(((exceed ? 1 : -1) * (prediction - threshold)) / standard_error),
      ),
    ),
  });
});

describe("with other workers", () => {
  /** Predicts a thin diagonal of a large grid, and counts the strips that were handed out. */
  async function shared(settings, columns, height) {
    const grid = gridCovering([0, 0, columns, height], 1);
    const inside = new Uint8Array(columns * height);
    for (let row = 0; row < height; row++) inside[row * columns + (row % columns)] = 1;
    let strips = 0;
    async function* share(piece, input, count, compute) {
      for (; strips < count; strips++) yield await piece.run(input, strips, compute);
    }
    const { surfaces } = await predictGrid({ settings, samples }, { grid, inside }, predictionOnly, {
      ...singleThread,
      share,
    });
    return { strips, prediction: surfaces.prediction };
  }

  test("a large kriged raster is put together from strips of whole tiles", async () => {
    const { strips, prediction } = await shared(krigingSettings(), 500, 1100);
    expect(strips).toBe(Math.ceil(1100 / 64));
    const lines = Array.from({ length: 1100 }, (_, row) => row);
    const expected = lines.map(
      (row) => plainKriging(rows, [(row % 500) + 0.5, 1099.5 - row], covarianceOf({})).prediction,
    );
    expect(
      largestGap(
        lines.map((row) => prediction[row * 500 + (row % 500)]),
        expected,
      ),
    ).toBeLessThan(1e-6);
  });

  test("a small raster, or one by a fast method, is not shared", async () => {
    expect((await shared(krigingSettings(), 100, 100)).strips).toBe(0);
    expect((await shared(idw.settings, 500, 1100)).strips).toBe(0);
  });
});
