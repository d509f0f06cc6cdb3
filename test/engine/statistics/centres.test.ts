import fc from "fast-check";
import { expect, test } from "vitest";
import { distanceBetween } from "../../../src/engine/space/search/within.js";
import { centralPoints, meanPosition, medianPosition } from "../../../src/engine/statistics/centres.js";
import { expectClose, expectWithin, scatter } from "../../support/data.js";
import { cloud, column, distanceOf, positionsOf, total } from "../../support/space.js";

const smallLayouts = fc
  .array(fc.tuple(fc.nat(6), fc.nat(6), fc.nat(3), fc.nat(2)), { minLength: 1, maxLength: 60 })
  .filter((rows) => rows.some(([, , weight]) => weight > 0));

test("the central points are those that comparing all pairs finds, ties included", () => {
  const ring = fc
    .nat()
    .map((seed) => scatter(seed, 200, 7).map(([angle, weight]) => [Math.cos(angle), Math.sin(angle), weight, 0]));
  fc.assert(
    fc.property(fc.oneof(smallLayouts, ring), fc.constantFrom("euclidean", "manhattan"), (rows, metric) => {
      const [positions, weights, potentials] = [positionsOf(rows), column(rows, 2), column(rows, 3)];
      const totals = rows.map((_, i) =>
        weights.reduce(
          (total, weight, j) => total + weight * (i === j ? potentials[i] : distanceBetween(positions, i, j, metric)),
          0,
        ),
      );
      expect(centralPoints({ positions, weights }, metric, potentials).points).toEqual(
        [...totals.keys()].filter((i) => totals[i] <= Math.min(...totals) + 1e-10),
      );
    }),
    { numRuns: 300 },
  );
});

test("no step from the median centre shortens the total distance", () => {
  const thin = fc.nat().map((seed) => scatter(seed, 50, 7).map(([x, y]) => [x, y / 1e4, 1]));
  fc.assert(
    fc.property(fc.oneof(smallLayouts, thin), (rows) => {
      const [x, y] = medianPosition({ positions: positionsOf(rows), weights: column(rows, 2) });
      const totalAt = (dx, dy) =>
        rows.reduce((sum, [px, py, weight]) => sum + weight * Math.hypot(px - x - dx, py - y - dy), 0);
      for (let turn = 0; turn < 16; turn++)
        expect(totalAt(1e-3 * Math.cos((turn * Math.PI) / 8), 1e-3 * Math.sin((turn * Math.PI) / 8))).toBeGreaterThan(
          totalAt(0, 0) - 1e-9,
        );
    }),
    { numRuns: 300 },
  );
});

const weightedCloud = (seed, count) => {
  const points = cloud(seed, count);
  const weights = column(scatter(seed, count, 3), 0);
  const sumFrom = (place, metric?) => total(points.map((point, i) => weights[i] * distanceOf(point, place, metric)));
  return { points, weights, positions: Float64Array.from(points.flat()), sumFrom };
};

test("the mean position is the weighted mean along each axis", () => {
  const positions = Float64Array.of(1, 2, 3, 5, 10, -1, 9, 9, 9);
  expectClose(meanPosition({ positions, weights: Float64Array.of(1, 3, 0) }), [4, 8, 0]);
});

test.each(["euclidean", "manhattan"])("in space, the central point by %s distance has the least total", (metric) => {
  for (let seed = 1; seed <= 10; seed++) {
    const weighted = weightedCloud(seed, 80);
    const totals = weighted.points.map((point) => weighted.sumFrom(point, metric));
    const least = Math.min(...totals);
    expectClose(centralPoints(weighted, metric, null), { points: [totals.indexOf(least)], total: least });
  }
});

/** Counts the passes that a function makes over the points, by its reads of the last weight. */
function passesOf({ positions, weights }, use) {
  let passes = 0;
  const counted = Object.defineProperty([...weights], weights.length - 1, {
    get() {
      passes++;
      return 1;
    },
  });
  use({ positions, weights: counted });
  return passes;
}

test("the central point and the median of 2000 points take only a few dozen passes over them", () => {
  const weighted = weightedCloud(1, 2000);
  for (const metric of ["euclidean", "manhattan"])
    expect(passesOf(weighted, (points) => centralPoints(points, metric, null))).toBeLessThan(40);
  expect(passesOf(weighted, medianPosition)).toBeLessThan(60);
});

test("in space, the pulls of all points cancel at the median", () => {
  for (let seed = 1; seed <= 10; seed++) {
    const { points, weights, positions } = weightedCloud(seed, 50);
    const median = medianPosition({ positions, weights });
    const pullAlong = (axis) =>
      total(points.map((point, i) => (weights[i] * (point[axis] - median[axis])) / distanceOf(point, median)));
    expectWithin([0, 1, 2].map(pullAlong), [0, 0, 0], 1e-5);
  }
});

test("a point with half of all the weight is the median, to the last digit", () => {
  const { points, weights, positions } = weightedCloud(1, 20);
  expect([...medianPosition({ positions, weights: weights.with(7, total(weights)) })]).toEqual(points[7]);
});
