import { expect, test } from "vitest";
import { correlationOf, SEMIVARIOGRAM_MODELS } from "../../../../src/engine/geostatistics/model/families.js";
import { isAnisotropic, semivarianceFunction } from "../../../../src/engine/geostatistics/model/semivariogram.js";
import { expectClose, expectWithin } from "../../../support/data.js";
import { parametersOf, semivariogram } from "../../../support/interpolate.js";
import { covarianceOf, integral } from "../../../support/plain-interpolation.js";

test("every model starts at full correlation and has lost it by its range", () => {
  for (const model of SEMIVARIOGRAM_MODELS) {
    const correlation = correlationOf({ model, shape: 1.2 });
    expectClose(correlation(0), 1);
    expectWithin(correlation(1), /circular|spherical|hole/.test(model) ? 0 : 0.05, 3e-4);
  }
  // Half way: 2/3 - 3√3/(4π), and 1/(1 + 19/4).
  expectClose(correlationOf({ model: "tetraspherical" })(0.5), 2 / 3 - (3 * Math.sqrt(3)) / (4 * Math.PI));
  expectClose(correlationOf({ model: "rational_quadratic" })(0.5), 4 / 23);
});

const PRACTICAL_DECAY = Math.log(20);

/** The share of a ball of diameter 1 in this many dimensions that a copy at the distance t overlaps. */
function overlap(dimensions) {
  const cap = (from) => integral((angle) => Math.cos(angle) ** dimensions, from, Math.PI / 2);
  return (t) => cap(Math.asin(Math.min(1, t))) / cap(0);
}

test.each([
  ["circular", null, overlap(2)],
  ["spherical", null, overlap(3)],
  ["tetraspherical", null, overlap(4)],
  ["pentaspherical", null, overlap(5)],
  ["exponential", null, (t) => Math.exp(-3 * t)],
  ["gaussian", null, (t) => Math.exp(-3 * t ** 2)],
  ["stable", 0.7, (t) => Math.exp(-3 * t ** 0.7)],
  ["rational_quadratic", null, (t) => 1 - (19 * t ** 2) / (1 + 19 * t ** 2)],
  ["hole_effect", null, (t) => integral((u) => Math.cos(2 * Math.PI * t * u), 0, 1)],
  ["k_bessel", 0.5, (t) => Math.exp(-PRACTICAL_DECAY * t)],
  // sin(u) / u first falls to 0.05 at this u.
  ["j_bessel", 0.5, (t) => Math.sin(2.9914564334 * t) / (2.9914564334 * t)],
])("the %s correlation has its closed form", (model, shape, expected) => {
  for (const tabulated of [false, true])
    for (const t of [0.03, 0.4, 0.85, 1.3])
      expectClose(correlationOf({ model, shape }, tabulated)(t), expected(t), 1e-8);
});

test("the semivariance follows the ellipse of ranges, and the major axis by default", () => {
  const model = semivariogram({ nugget: 2, partialSill: 5, range: 400, minorRange: 100, direction: 70 });
  const semivariance = semivarianceFunction(model);
  for (const azimuth of [0, 70, 115, 160, 300]) {
    const place = [Math.sin, Math.cos].map((part) => 90 * part((azimuth * Math.PI) / 180));
    expectClose(semivariance(90, azimuth), 7 - covarianceOf(parametersOf(model))([0, 0], place));
  }
  expectClose(semivariance(90, null), 7 - 5 * Math.exp((-3 * 90) / 400));
  expect([model, semivariogram()].map(parametersOf).map(isAnisotropic)).toEqual([true, false]);
});
