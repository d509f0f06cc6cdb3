import { expect, test } from "vitest";
import { createEmpiricalTransform, fitKnots } from "../../../../src/engine/geostatistics/ebk/empirical-transform.js";
import { Mixture } from "../../../../src/engine/geostatistics/predict/mixture.js";
import { Random } from "../../../../src/engine/math/random.js";
import { mean } from "../../../../src/engine/math/statistics.js";
import { expectClose } from "../../../support/data.js";
import { mixtureOf, transformOf } from "../../../support/dense-kriging.js";

test.each([
  ["none", null, 1e-6],
  ["empirical", [0.1, 0.3, 0.35, 0.6, 1, 1.1, 1.5, 1.7, 2.3], 1e-3],
])("the moments, quantiles and CRPS of a mixture under %s are those of quadrature", (name, knots, crpsTolerance) => {
  const parts = [
    { weight: 0.2, mean: -2, variance: 0.3 },
    { weight: 0.5, mean: 0.8, variance: 2 },
    { weight: 0.3, mean: 3, variance: 0.1 },
  ];
  const mixture = new Mixture();
  mixture.add(1, 100, 100);
  mixture.clear();
  for (const part of parts) mixture.add(part.weight, part.mean, part.variance, createEmpiricalTransform(knots, name));
  const expected = mixtureOf(parts.map((part) => ({ ...part, transform: transformOf(knots, name) })));
  expectClose([mixture.finish(), mixture.standardError], [expected.mean, expected.standardError], 1e-6);
  for (const p of [1e-4, 0.05, 0.21, 0.5, 0.7, 0.975]) expectClose(mixture.quantile(p), expected.quantile(p), 1e-7);
  for (const value of [-1, 1.2, 5]) {
    expectClose(mixture.cdf(value), expected.cdf(value));
    expectClose(mixture.crps(value), expected.crps(value, 10_000), crpsTolerance);
  }
});

test("a part without variance is a certain value", () => {
  const mixture = new Mixture();
  mixture.add(1, 4, 0);
  expectClose(
    [mixture.finish(), mixture.standardError, mixture.cdf(3.9), mixture.cdf(4), mixture.quantile(0.1), mixture.crps(7)],
    [4, 0, 0, 1, 4, 3],
  );
});

test("a large mean costs the standard error no digits", () => {
  const mixture = new Mixture();
  mixture.add(0.5, 1e9 - 3, 16);
  mixture.add(0.5, 1e9 + 3, 16);
  expect([mixture.finish(), mixture.standardError]).toEqual([1e9, 5]);
});

test.each(["none", "empirical", "logempirical"])("a mixture under %s agrees with draws from it", (transformation) => {
  const random = new Random(8);
  const warp = createEmpiricalTransform(
    fitKnots(
      new Float64Array(80).map(() => Math.exp(0.6 * random.normal()) + 1),
      transformation,
    ),
    transformation,
  );
  const mixture = new Mixture();
  mixture.add(0.25, -1, 0.3, warp);
  mixture.add(0.75, 0.8, 0.9, warp);
  const centre = mixture.finish();
  const draws = new Float64Array(200_000).map((_, i) =>
    warp.value(i % 4 ? 0.8 + Math.sqrt(0.9) * random.normal() : Math.sqrt(0.3) * random.normal() - 1),
  );
  const crps =
    mean(draws.map((draw) => Math.abs(draw - 2))) -
    mean(draws.map((draw) => Math.abs(draw - draws[random.below(draws.length)]))) / 2;
  expectClose(
    [centre, mixture.standardError, mixture.crps(2), mixture.quantile(0.9)],
    [mean(draws), Math.sqrt(mean(draws.map((draw) => (draw - centre) ** 2))), crps, draws.toSorted()[180_000]],
    0.01,
  );
  for (const p of [1e-6, 0.3, 0.999]) expectClose(mixture.cdf(mixture.quantile(p)), p, 1e-8);
});
