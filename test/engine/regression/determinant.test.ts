import fc from "fast-check";
import { expect, test } from "vitest";
import { Random } from "../../../src/engine/math/random.js";
import { singleThread } from "../../../src/engine/parallel.js";
import { LogDeterminant } from "../../../src/engine/regression/likelihood/determinant.js";
import { planElimination } from "../../../src/engine/regression/likelihood/dissection.js";
import { lagMatrix } from "../../../src/engine/regression/sparse.js";
import { logDeterminantBy } from "../../../src/engine/simd/fronts.js";
import { nearestLists } from "../../../src/engine/weights/lists.js";
import { expectClose, expectWithin, scatter } from "../../support/data.js";
import { matrixOfLinks, treeOf } from "./sites.js";

function denseLogDeterminant({ rows: { starts, neighbors, values } }, rho) {
  const count = starts.length - 1;
  const dense = Array.from({ length: count }, (_, row) => {
    const own = new Float64Array(count).fill(1, row, row + 1);
    for (let at = starts[row]; at < starts[row + 1]; at++) own[neighbors[at]] -= rho * values[at];
    return own;
  });
  let total = 0;
  for (const [k, pivots] of dense.entries()) {
    total += Math.log(pivots[k]);
    for (const row of dense.slice(k + 1))
      for (let j = count - 1; j >= k; j--) row[j] -= (row[k] / pivots[k]) * pivots[j];
  }
  return total;
}

const nearestOf = async (points) => lagMatrix(await nearestLists(treeOf(points), "euclidean", 8, singleThread), true);

test("the sparse determinant is the dense one, for any links, one-way or none", () => {
  const shapes = [fc.integer({ min: 1, max: 120 }), fc.integer({ min: 1, max: 120 }), fc.nat(6), fc.nat(1e6)] as const;
  fc.assert(
    fc.property(...shapes, (count, reach, most, seed) => {
      const random = new Random(seed);
      const links = Array.from({ length: count }, (_, row) => {
        const others = Array.from({ length: random.below(most + 1) }, () => (row + random.below(reach)) % count);
        return [...new Set(others)].filter((other) => other !== row).map((other) => [other, 0.1 + random.uniform()]);
      });
      const matrix = matrixOfLinks(links, true);
      const sparse = logDeterminantBy(planElimination(matrix));
      for (const rho of [-0.9, 0.4, 0.999]) expectWithin(sparse(rho), denseLogDeterminant(matrix, rho), 1e-10);
    }),
  );
});

test("past a singular matrix there is no value", async () => {
  expect(logDeterminantBy(planElimination(await nearestOf(scatter(1, 100, 1))))(1.01)).toBeNaN();
});

test("a pile at one address, or one far point, adds no work", async () => {
  const even = scatter(1, 6000, 1000);
  const layouts = [even, even.map((point, row) => (row % 3 ? point : [500, 500])), [...even, [1e9, 1e9]]];
  const [usual, ...others] = await Promise.all(
    layouts.map(async (points) => planElimination(await nearestOf(points)).work),
  );
  for (const work of others) expect(work).toBeLessThan(1.5 * usual);
});

test("links that ignore distance are refused where they would take too long", () => {
  const random = new Random(1);
  const links = Array.from({ length: 30_000 }, (_, row) =>
    [1, 10_000, 20_000].map((from) => [(row + from + random.below(9000)) % 30_000, 1]),
  );
  expect(() => planElimination(matrixOfLinks(links, true))).toThrow(/determinant.*gmm/);
});

test.each([-0.6, 0.001, 0.5, 0.995])("four exact values of a large matrix give its curve around %d", async (rho) => {
  const matrix = await nearestOf(scatter(1, 12_000, 1000));
  const exact = logDeterminantBy(planElimination(matrix));
  const squareTrace = -(exact(1e-3) + exact(-1e-3)) / 1e-6;
  const curve = await LogDeterminant.of(matrix, 1, squareTrace, singleThread);
  let rounds = 0;
  while (await curve.refine([rho], singleThread)) rounds++;
  expect(rounds).toBe(2);
  const step = 1e-3 * (1 - rho * rho);
  const [before, at, after] = [rho - step, rho, rho + step].map(exact);
  expectWithin(curve.at(rho), at, 1e-4);
  // An error in the slope moves an estimate by about that error over the curvature.
  expectWithin(curve.trace(rho), (before - after) / (2 * step), 1e-6 * curve.productTrace(rho, rho));
  expectClose(curve.productTrace(rho, rho), (2 * at - before - after) / step ** 2, 1e-3);
});
