import fc from "fast-check";
import { expect, test } from "vitest";
import { distanceBetween } from "../../../src/engine/space/search/within.js";
import { gatherPoints, snapPoints } from "../../../src/engine/statistics/snap.js";
import { expectClose, scatter } from "../../support/data.js";
import { positionsOf } from "../../support/space.js";

test("snapping leaves no two places within the tolerance, whatever the order", () => {
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const rows = scatter(seed, 120, 100);
      const [{ counts, positions }, reversed] = [rows, rows.toReversed()].map((points) =>
        snapPoints(positionsOf(points), 5),
      );
      expect(counts.toSorted()).toEqual(reversed.counts.toSorted());
      for (let a = 0; a < counts.length; a++)
        for (let b = 0; b < a; b++)
          if (distanceBetween(positions, a, b, "euclidean") <= 5) expect.fail(`${a} and ${b} are too close`);
    }),
    { numRuns: 20 },
  );
});

test("chains merge at the mean of their points, and merged groups may merge again", () => {
  // The last point is out of reach of the two before it, but not of their mean.
  const points = [
    [50, 1, 1],
    [9, 9, 9],
    [53, 1, 5],
    [56, 1, 9],
    [50, 1, 1],
    [20, 28, 3],
    [20, 32, 3],
    [24.8, 30, 3],
  ];
  expectClose(snapPoints(Float64Array.from(points.flat()), 5), {
    groupOf: [0, 1, 0, 0, 0, 2, 2, 2],
    counts: [4, 1, 3],
    positions: [52.25, 1, 4, 9, 9, 9, 21.6, 30, 3],
  });
  expect([...snapPoints(Float64Array.from(points.flat()), 0).groupOf]).toEqual([0, 1, 2, 3, 0, 4, 5, 6]);
});

test("the most crowded place gathers its neighbours first, so a row of points does not become one chain", () => {
  const row = [0, 1, 2, 3, 3, 4, 5, 6].map((x) => [x, 0]);
  expectClose(gatherPoints(positionsOf(row), 1), {
    groupOf: [0, 1, 1, 1, 1, 2, 2, 3],
    counts: [1, 4, 2, 1],
    positions: [0, 2.25, 4.5, 6].flatMap((x) => [x, 0, 0]),
  });
});
