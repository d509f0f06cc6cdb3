import { expect, test } from "vitest";
import { describe, describeByArea, spacedByArea } from "../../../../src/engine/geostatistics/simulation/describe.js";
import { expectClose } from "../../../support/data.js";

const levels = { quantile: 0.9, threshold: 2 };

test("cells of equal area are described as plain values are", () => {
  const sorted = Float64Array.of(-1, 2, 2, 5, 11);
  expectClose(describeByArea(sorted, new Float64Array(5).fill(3), levels), describe(sorted, levels));
});

test("each value counts by its area, and stands at the middle of it", () => {
  // The middles lie at 0, 2 and 5.
  expectClose(describeByArea(Float64Array.of(0, 2, 8), Float64Array.of(2, 2, 4), levels), {
    MEAN: 4.5,
    STDDEV: Math.sqrt((102 / 8) * (3 / 2)),
    QUARTILE1: 1.25,
    MEDIAN: 3,
    QUANTILE: 7,
    P_THRSHLD: 50,
  });
});

test.each([
  [0.2, [0, 2, 8, 8]],
  [0.8, [2, 2, 8, 8]],
])("from the shift %d, values are picked at equal steps of area", (shift, expected) => {
  const picked = new Float64Array(4);
  spacedByArea(Float64Array.of(0, 2, 8), Float64Array.of(1, 3, 4), shift, picked);
  expect([...picked]).toEqual(expected);
});
