import { expect, test } from "vitest";
import { fitEbk } from "../../../../src/engine/geostatistics/ebk/fit.js";
import { overlappingSubsets } from "../../../../src/engine/geostatistics/ebk/subsets.js";
import { leaveOneOut } from "../../../../src/engine/interpolation/cross-validation.js";
import { singleThread } from "../../../../src/engine/parallel.js";
import { expectClose, scatter } from "../../../support/data.js";
import { ebkRequest, survey } from "../../../support/ebk.js";
import { column, indexed, predictAt, search } from "../../../support/interpolate.js";
import { largestJump, maternField, sampled } from "../../../support/layouts.js";

async function fitted(rows, changes = {}) {
  const samples = indexed(rows);
  const { settings } = await fitEbk(
    samples,
    overlappingSubsets(samples.tree, 100, 1),
    ebkRequest({ simulations: 30, ...changes }),
    { search: null },
    singleThread,
  );
  return [settings, samples];
}

test.each([{}, { family: "exponential", trend: "horizontal", transformation: "empirical" }])(
  "with %j, one subset predicts as a search for all its samples does",
  async (changes) => {
    const [rows, targets] = survey(1, 60, 20);
    const [settings, samples] = await fitted(rows, changes);
    const all = { ...settings, search: search({ maxNeighbors: 60 }) };
    expectClose(await predictAt(settings, samples, targets), await predictAt(all, samples, targets), 1e-7);
    expectClose(
      (await leaveOneOut({ settings, samples }, singleThread)).predicted,
      (await leaveOneOut({ settings: all, samples }, singleThread)).predicted,
      1e-7,
    );
  },
);

test("across survey lines the surface has no step, passes through the samples, and has one value for a place", async () => {
  const field = maternField(2, 100, 1.5);
  const rows = sampled("lines", 2, 600, (x, y) => field(x, y));
  const model = await fitted(rows);
  const transect = Array.from({ length: 3000 }, (_, step) => [step / 3, 20 + step / 20]);
  const { prediction, standardError } = await predictAt(...model, transect);
  expect(largestJump([...prediction])).toBeLessThan(1e-3);
  expect(largestJump([...standardError])).toBeLessThan(1e-3);
  expect((await predictAt(...model, [transect[1234]])).prediction[0]).toBe(prediction[1234]);
  expectClose((await predictAt(...model, rows)).prediction, column(rows, 2));
});

test("each side of the map has the standard errors of its own subsets", async () => {
  const rows = sampled("even", 3, 800, (x, _y, random) => (x < 500 ? 1 : 10) * random.normal());
  const { standardError } = await predictAt(...(await fitted(rows)), [
    [100, 500],
    [900, 500],
  ]);
  expectClose(standardError, [1, 10], 0.25);
});

test("exact samples beside far noisier ones still give a model", async () => {
  const rows = sampled("even", 4, 60, (_x, _y, random) => 1e-12 * random.normal()).map((row, i) => [
    ...row,
    0.01 * (i % 3),
  ]);
  const { prediction } = await predictAt(...(await fitted(rows, { family: "exponential", trend: "horizontal" })), [
    [500, 500],
  ]);
  expect(Math.abs(prediction[0])).toBeLessThan(1e-10);
});

test("zeros in two tight clusters, which fill too few lags for least squares, are still a point mass", async () => {
  const rows = scatter(5, 24, 10).map(([x, y, value], i) => [x + 5000 * (i % 2), y, Math.max(0, value)]);
  const model = await fitted(rows, { family: "exponential", transformation: "empirical" });
  expect(Array.from(model[0].latent.errorVariances, Boolean)).toEqual(rows.map(([, , value]) => value === 0));
  const { prediction } = await predictAt(...model, scatter(6, 20, 10));
  expect(prediction.every((value) => value > 0 && value < Math.max(...column(rows, 2)))).toBe(true);
});
