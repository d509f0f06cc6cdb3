import { expect, test } from "vitest";
import { estimateTrend } from "../../../../src/engine/geostatistics/fit/trend.js";
import { driftAt } from "../../../../src/engine/geostatistics/model/drift.js";
import { expectClose, scatter } from "../../../support/data.js";
import { indexed, krigingSettings, parametersOf, semivariogram } from "../../../support/interpolate.js";
import { covarianceOf, plainKriging, total } from "../../../support/plain-interpolation.js";

test.each(["ordinary", "universal"])("the trend of %s kriging is the generalised least squares one", (type) => {
  const rows = scatter(1, 20, 1000, (x, y, random) => 5 + 0.01 * x - 0.02 * y + random.normal()).map((row, i) => [
    ...row,
    0.1 * (i % 4),
  ]);
  const model = semivariogram({ model: "spherical", nugget: 0.3, partialSill: 2, range: 600 });
  const trend = estimateTrend(indexed(rows), krigingSettings({ type, mean: 1, semivariogram: model }));
  // Beyond the range, kriging gives the trend, and the sill plus the trend's variance.
  const covariance = covarianceOf(parametersOf(model), (t) => (t < 1 ? 1 - 1.5 * t + 0.5 * t ** 3 : 0));
  for (const place of [
    [2000, 300],
    [-900, 4000],
  ]) {
    const drift = trend.coefficients.map((_, k) => driftAt(trend, k, Float64Array.of(...place, 0)));
    const variance = total(
      drift.flatMap((a, i) => drift.map((b, j) => a * b * trend.covariance[i * drift.length + j])),
    );
    const { prediction, standard_error } = plainKriging(rows, place, covariance, type);
    expectClose(
      [1 + total(drift.map((value, k) => value * trend.coefficients[k])), 2.3 + variance],
      [prediction, standard_error ** 2],
      1e-8,
    );
  }
});

test.each([
  [1, 1],
  [50, 2],
])("samples %d wide and 1,000 long have %i slopes", (width, slopes) => {
  const rows = scatter(2, 50, 1000).map(([x, y, value]) => [x, x + (width * y) / 1000, value]);
  expect(estimateTrend(indexed(rows), krigingSettings({ type: "universal" })).axes).toHaveLength(slopes);
});
