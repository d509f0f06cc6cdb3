import { expect, test } from "vitest";
import { expectClose, scatter } from "../../../support/data.js";
import { indexed, krigingSettings, predictAt, search } from "../../../support/interpolate.js";
import { covarianceOf, plainKriging, plainSystem } from "../../../support/plain-interpolation.js";

test("logarithms are kriged with their own error variances, and come back as a lognormal's unbiased mean", async () => {
  const rows = scatter(1, 10, 500).map(([x, y, value], i) => [x, y, Math.exp(value), 0.05 * i]);
  const logarithms = rows.map(([x, y, value, error]) => [x, y, Math.log(value), Math.log(1 + error / value ** 2)]);
  const { prediction, standard_error } = plainKriging(logarithms, [200, 300], covarianceOf({}));
  const lagrange = plainSystem(logarithms, [200, 300], covarianceOf({})).weights.at(-1);
  const expected = Math.exp(prediction + standard_error ** 2 / 2);
  expectClose(await predictAt(krigingSettings({ transform: { type: "log" } }), indexed(rows), [[200, 300]]), {
    prediction: [expected * Math.exp(lagrange)],
    standardError: [expected * Math.sqrt(Math.exp(standard_error ** 2) - 1)],
  });
});

test("a target without neighbours has no prediction", async () => {
  const found = await predictAt(krigingSettings({ search: search({ radius: 10 }) }), indexed(scatter(1, 10, 500)), [
    [900, 900],
  ]);
  expect([...found.prediction, ...found.standardError]).toEqual([NaN, NaN]);
});
