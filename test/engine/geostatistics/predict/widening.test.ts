import { expect, test } from "vitest";
import { widen } from "../../../../src/engine/geostatistics/predict/widening.js";
import { expectClose } from "../../../support/data.js";

const table = [
  { variance: 1, error: 2, spread: 0.4 },
  { variance: 4, error: 4.5, spread: 0.2 },
  { variance: 9, error: 18, spread: 0.3 },
];

test.each([
  [0.5, 1, 0.4],
  [1, 2, 0.4],
  [2, 3, 0.3],
  [6, 9, 0.25],
  [9, 18, 0.3],
  [20, 40, 0.3],
])("a kriging variance of %d has the error %d and the spread %d", (variance, error, spread) => {
  const out = new Float64Array(2);
  widen(table, variance, out);
  expectClose([...out], [error, spread]);
});

test("a sample's own place keeps an error of 0", () => {
  const out = new Float64Array(2);
  widen(table, 0, out);
  expect(out[0]).toBe(0);
});
