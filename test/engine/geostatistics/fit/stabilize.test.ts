import { expect, test } from "vitest";
import { runTrial, stabilize } from "../../../../src/engine/geostatistics/fit/stabilize.js";
import { expectClose, scatter } from "../../../support/data.js";
import { indexed, krigingSettings, parametersOf, search, semivariogram } from "../../../support/interpolate.js";
import { average, covarianceOf, plainCrps, plainLeftOut } from "../../../support/plain-interpolation.js";

const gaussian = (t) => Math.exp(-3 * t * t);

function plainTrial(rows, covariance, most, chosen = [...rows.keys()]) {
  const results = chosen.map((i) => {
    const { prediction, standard_error } = plainLeftOut(rows, i, covariance, most);
    return { error: prediction - rows[i][2], standard_error };
  });
  return {
    rootMeanSquareError: Math.sqrt(average(results.map(({ error }) => error ** 2))),
    crps: average(results.map(({ error, standard_error }) => plainCrps(error, standard_error))),
  };
}

test("a trial cross-validates with as many of the nearest samples as all sectors hold", () => {
  const rows = scatter(1, 50, 1000);
  const model = semivariogram({ nugget: 0.5, partialSill: 2 });
  const settings = krigingSettings({
    semivariogram: model,
    search: search({ maxNeighbors: 2, sectorType: "four_sectors", radius: 1 }),
  });
  expectClose(runTrial(settings, indexed(rows)), plainTrial(rows, covarianceOf(parametersOf(model)), 8));
});

test("a trial of many samples predicts an even spread of them", () => {
  const rows = scatter(2, 500, 1000);
  const samples = indexed(rows);
  const chosen = [...samples.tree.ids].filter((_, slot) => slot % 2 === 0);
  expectClose(
    runTrial(krigingSettings({ search: search({ maxNeighbors: 100 }) }), samples),
    plainTrial(rows, covarianceOf({}), 64, chosen),
  );
});

const smoothModel = (changes) => semivariogram({ model: "gaussian", partialSill: 4, range: 900, ...changes });
const nuggetFor = (rows, model) =>
  stabilize(krigingSettings({ semivariogram: model }), indexed(rows)).semivariogram.nugget;
const wave = (x, y) => Math.sin(x / 300) * Math.cos(y / 250);

test.each([0.03, 0.3])("with noise of %d, the nugget climbs its ladder while the error falls by a tenth", (noise) => {
  const rows = scatter(3, 60, 700, (x, y, random) => wave(x, y) + noise * random.normal());
  let best = { error: Infinity };
  for (const share of [1e-9, 1e-7, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1]) {
    const nugget = 1e-8 + 4 * share;
    const error = plainTrial(
      rows,
      covarianceOf(parametersOf(smoothModel({ nugget })), gaussian),
      15,
    ).rootMeanSquareError;
    if (error < 0.9 * best.error) best = { nugget, error };
  }
  expectClose(nuggetFor(rows, smoothModel({ nugget: 1e-8 })) / best.nugget, 1);
});

test("a nugget is added to singular systems even if the errors are small, and never to sound ones", () => {
  expect(nuggetFor(scatter(4, 60, 100, wave), smoothModel({}))).toBe(4e-9);
  expect(nuggetFor(scatter(4, 60, 700, wave), smoothModel({}))).toBe(0);
  expect(nuggetFor(scatter(4, 60, 700), smoothModel({ nugget: 0.005 }))).toBe(0.005);
});
