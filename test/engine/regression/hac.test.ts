import { test } from "vitest";
import { singleThread } from "../../../src/engine/parallel.js";
import { hacCovariance } from "../../../src/engine/regression/hac.js";
import { expectClose, scatter } from "../../support/data.js";
import { treeOf } from "./sites.js";

test("the HAC covariance over several chunks is the double sum under a triangular kernel", async () => {
  const given = scatter(1, 1100, 100);
  const tree = treeOf(given);
  const points = Array.from(tree.ids, (row) => given[row]);
  const residuals = Float64Array.from(points, ([x, , noise]) => Math.sin(x / 9) + noise);
  const influence = [residuals.map(() => 1), Float64Array.from(points, ([, y]) => y / 50 - 1)];
  const expected = influence.map(() => [0, 0]);
  for (const [i, [x, y]] of points.entries()) {
    const distances = Float64Array.from(points, (other) => Math.hypot(other[0] - x, other[1] - y));
    // The cube root of 1,100 rounds up to 11.
    const bandwidth = distances.toSorted()[11];
    for (let j = 0; j < points.length; j++) {
      const weight = Math.max(0, 1 - distances[j] / bandwidth) * residuals[i] * residuals[j];
      for (const [k, a] of influence.entries())
        for (const [l, b] of influence.entries()) expected[k][l] += (weight * (a[i] * b[j] + a[j] * b[i])) / 2;
    }
  }
  expectClose(await hacCovariance(tree, { influence, residuals }, singleThread), expected);
});

test("neighbours at a point's own place count in full", async () => {
  const fit = { influence: [Float64Array.of(1, 1)], residuals: Float64Array.of(2, 3) };
  expectClose(await hacCovariance(treeOf(Array(2).fill([4, 4])), fit, singleThread), [[(2 + 3) ** 2]]);
});
