import { expect, test } from "vitest";
import { applyDistanceKernel } from "../../../src/engine/weights/distance-kernels.js";
import { expectClose, expectWithin } from "../../support/data.js";
import { treeOf } from "../../support/space.js";

// The first point is linked to the next three, at 1, 2 and 5. The last is linked to the first, which is at its place.
const weights = { tree: treeOf([0, 1, 2, 5, 0].map((x) => [x, 0])), metric: "euclidean" };
const lists = {
  kind: "lists",
  starts: Int32Array.of(0, 3, 3, 3, 3, 4),
  neighbors: Int32Array.of(1, 2, 3, 0),
  values: null,
};

test.each([
  ["bisquare", [(15 / 16) ** 2, (3 / 4) ** 2, 0]],
  ["gaussian", [Math.exp(-1 / 32), Math.exp(-1 / 8), Math.exp(-25 / 32)]],
  ["triangular", [3 / 4, 1 / 2, 0]],
  ["quadratic", [15 / 16, 3 / 4, 0]],
])("the %s kernel weighs links by their length over the bandwidth", (kernel, expected) => {
  expectClose(applyDistanceKernel(weights, lists, kernel, 4).values, [...expected, 1]);
});

test("the default bandwidth just takes in a row's farthest neighbour, and a link's own weight still counts", () => {
  const { values } = applyDistanceKernel(
    weights,
    { ...lists, values: Float64Array.of(2, 3, 1, 7) },
    "triangular",
    null,
  );
  expectWithin(values, [2 * 0.8, 3 * 0.6, 0, 7], 1e-6);
  expect(values[2]).toBeGreaterThan(0);
});
