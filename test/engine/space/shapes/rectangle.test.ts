import fc from "fast-check";
import { expect, test } from "vitest";
import { convexHull } from "../../../../src/engine/space/shapes/convex-hull.js";
import { smallestRectangle } from "../../../../src/engine/space/shapes/rectangle.js";
import { expectClose, scatter } from "../../../support/data.js";
import { column } from "../../../support/space.js";

test("no turned box around the points is smaller than the smallest rectangle", () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 3, max: 40 }), (seed, count) => {
      const rows = scatter(seed, count, 10);
      const [length, width] = smallestRectangle(convexHull({ x: column(rows, 0), y: column(rows, 1) }));
      const reach = (angle) => {
        const along = rows.map(([x, y]) => x * Math.cos(angle) + y * Math.sin(angle));
        return Math.max(...along) - Math.min(...along);
      };
      const angles = rows.flatMap(([x, y]) => rows.map(([px, py]) => Math.atan2(py - y, px - x)));
      expectClose(length * width, Math.min(...angles.map((angle) => reach(angle) * reach(angle + Math.PI / 2))));
    }),
    { numRuns: 40 },
  );
});

test("the longer side comes first, and a line or a point has no width", () => {
  const sidesOf = (x, y) => smallestRectangle(convexHull({ x: Float64Array.from(x), y: Float64Array.from(y) }));
  const sloped = ([length, width, turn]) => [length, width, Math.tan(turn)];
  expectClose(sloped(sidesOf([1, 5, -1, -5], [1, 4, 12, 9])), [10, 5, -4 / 3]);
  expectClose(sloped(sidesOf([1, 4], [2, 6])), [5, 0, 4 / 3]);
  expect(sidesOf([1], [2])).toEqual([0, 0, 0]);
});
