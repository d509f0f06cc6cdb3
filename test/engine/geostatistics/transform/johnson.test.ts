import { expect, test } from "vitest";
import { byMean, curveLikelihood } from "../../../../src/engine/geostatistics/transform/curve-likelihood.js";
import { curveTable, STRAIGHT } from "../../../../src/engine/geostatistics/transform/johnson.js";
import { mean, variance } from "../../../../src/engine/math/statistics.js";
import { expectClose } from "../../../support/data.js";
import { plainCdf } from "../../../support/plain-interpolation.js";

const values = Float64Array.of(3, 4, 4.5, 6, 9, 11, 17, 40);
const CURVES = [
  [STRAIGHT, (value) => value],
  [{ low: 0, high: Infinity }, Math.log],
  [{ low: -2, high: Infinity }, (value) => Math.log(value + 2)],
  [{ low: -Infinity, high: 50 }, (value) => -Math.log(50 - value)],
  [{ low: 1, high: 100 }, (value) => Math.log((value - 1) / (100 - value))],
];

test.each(CURVES)("the table of %j spans the samples, on the standardised curve", (curve, formula) => {
  const table = curveTable(curve, { min: 3, max: 40 }, values);
  const scores = values.map(formula);
  expect([table.values[0], table.values.at(-1)]).toEqual([3, 40]);
  expectClose(
    table.scores,
    table.values.map((value) => (formula(value) - mean(scores)) / Math.sqrt(variance(scores))),
  );
});

test.each(CURVES)("the gain of %j is that of Box and Cox's likelihood", (curve, formula) => {
  const slopes = values.map((value) => (formula(value + 1e-5) - formula(value - 1e-5)) / 2e-5);
  expect(curveLikelihood(values, [], byMean(8)).gainOf(curve)).toBeCloseTo(
    mean(slopes.map(Math.log)) - Math.log(variance(values.map(formula)) / variance(values)) / 2,
    7,
  );
});

test("the spill is the chance that the plain model gives to both sides of the bounds", () => {
  const chance = (bound) => plainCdf(-Math.abs(bound - mean(values)) / Math.sqrt(variance(values)));
  expectClose(curveLikelihood(values, [], byMean(8)).spillOver({ low: 0, high: 42 }), chance(0) + chance(42));
});
