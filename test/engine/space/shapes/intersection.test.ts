import { expect, test } from "vitest";
import { shapeAt } from "../../../../src/core/geometry.js";
import { IntersectionTest } from "../../../../src/engine/space/shapes/intersection.js";
import { shapes } from "../../../support/space.js";

const meets = (region, shape) => new IntersectionTest(shapeAt(shapes(region), 0)).meets(shapes(null, shape), 1);

test.each([
  ["POINT (1 4)", true],
  ["POINT (6 6)", true],
  ["POINT (4 6)", false],
  ["MULTIPOINT (4 6, 7 1)", true],
  ["LINESTRING (-1 1, 9 1)", true],
  ["LINESTRING (4 9, 4 4)", true],
  ["LINESTRING (4 9, 4 4.001)", false],
  ["LINESTRING (-1 -1, 9 -1, 9 9, -1 9, -1 -1)", false],
  ["POLYGON ((-1 -1, 9 -1, 9 9, -1 9))", true],
  ["POLYGON ((-2 -2, 10 -2, 10 10, -2 10), (-1 -1, 9 -1, 9 9, -1 9))", false],
  ["POLYGON ((3 6, 5 6, 4 5))", false],
])("whether %s meets a square with a notch is %s", (shape, expected) => {
  expect(meets("POLYGON ((0 0, 8 0, 8 8, 4 4, 0 8))", shape)).toBe(expected);
});

test.each([
  ["POINT (2 2)", "POINT (2 2)", true],
  ["POINT (2 2)", "LINESTRING (0 0, 4 4)", true],
  ["POINT (2 2)", "POLYGON ((0 0, 9 0, 0 9))", true],
  ["LINESTRING (0 0, 4 0)", "LINESTRING (4 0, 6 0)", true],
  ["LINESTRING (0 0, 4 0)", "LINESTRING (5 0, 6 0)", false],
  ["LINESTRING (0 0, 9 0, 0 9, 0 0)", "POINT (2 2)", false],
])("whether the region %s, which has no area, meets %s is %s", (region, shape, expected) => {
  expect(meets(region, shape)).toBe(expected);
});
