import fc from "fast-check";
import { expect, test } from "vitest";
import { clipOutline, convexHull, signedArea, widenOutline } from "../../../../src/engine/space/shapes/convex-hull.js";
import { expectClose } from "../../../support/data.js";
import { column, latticePoints } from "../../../support/space.js";

const hullOf = (points) => convexHull({ x: column(points, 0), y: column(points, 1) });
const TRIANGLE = [
  [2, 1],
  [8, 3],
  [4, 7],
];
/** How far a place is to the left of each edge. */
const depthsIn = (outline, [x, y]) =>
  outline.map(([ax, ay], i) => {
    const [bx, by] = outline[(i + 1) % outline.length];
    return ((bx - ax) * (y - ay) - (by - ay) * (x - ax)) / Math.hypot(bx - ax, by - ay);
  });

test("the hull holds every point, and turns left at each corner, which is one of the points", () => {
  fc.assert(
    fc.property(latticePoints, (points) => {
      const hull = hullOf([...points, ...TRIANGLE]);
      expect(Math.min(...points.flatMap((point) => depthsIn(hull, point)))).toBeGreaterThan(-1e-12);
      for (const corner of hull) {
        expect([...points, ...TRIANGLE].map(String)).toContain(`${corner}`);
        expect(depthsIn(hull, corner).filter((depth) => depth < 1e-9)).toHaveLength(2);
      }
    }),
    { numRuns: 30 },
  );
});

test("points on a line have a hull of two corners, and one place a hull of one", () => {
  expect(
    hullOf([
      [1, 5],
      [1, 2],
      [1, 3],
    ]),
  ).toEqual([
    [1, 2],
    [1, 5],
  ]);
  expect(
    hullOf([
      [5, 1],
      [2, 1],
      [3, 1],
    ]),
  ).toEqual([
    [2, 1],
    [5, 1],
  ]);
  expect(
    hullOf([
      [1, 5],
      [1, 5],
    ]),
  ).toEqual([[1, 5]]);
});

test("an area is positive counter-clockwise and negative clockwise", () => {
  expect([signedArea(TRIANGLE), signedArea(TRIANGLE.toReversed())]).toEqual([16, -16]);
});

test("a widened point is the regular octagon around a circle of the margin", () => {
  const octagon = widenOutline([[3, 5]], 2);
  expectClose(depthsIn(octagon, [3, 5]), new Array(8).fill(2));
  expectClose(Math.max(...column(octagon, 0)), 5);
  expectClose(signedArea(octagon), 32 * Math.tan(Math.PI / 8));
});

test("clipping keeps the side where the function is not negative", () => {
  expectClose(
    clipOutline(TRIANGLE, (x) => x - 5),
    [
      [5, 2],
      [8, 3],
      [5, 6],
    ],
  );
  expectClose(
    clipOutline(TRIANGLE, (x) => 4 - x),
    [
      [2, 1],
      [4, 5 / 3],
      [4, 7],
    ],
  );
  expect(clipOutline(TRIANGLE, (_, y) => y - 8)).toEqual([]);
});

test("many points, most of which are passed over, have the hull of their parts' hulls", () => {
  const inBox = (width, height) => fc.tuple(fc.integer({ min: 0, max: width }), fc.integer({ min: 0, max: height }));
  const clouds = [inBox(1000, 1000), inBox(5, 5), inBox(50, 0), inBox(0, 0)];
  fc.assert(
    fc.property(fc.oneof(...clouds.map((point) => fc.array(point, { minLength: 300, maxLength: 300 }))), (points) => {
      expect(hullOf(points)).toEqual(hullOf([...hullOf(points.slice(0, 150)), ...hullOf(points.slice(150))]));
    }),
    { numRuns: 30 },
  );
});
