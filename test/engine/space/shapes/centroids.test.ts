import { expect, test } from "vitest";
import { centroids } from "../../../../src/engine/space/shapes/centroids.js";
import { expectClose } from "../../../support/data.js";
import { shapes } from "../../../support/space.js";

test.each([
  ["MULTIPOINT (0 0, 0 0, 3 6)", 1, 2],
  ["MULTILINESTRING ((0 0, 6 0), (0 4, 0 6))", 2.25, 1.25],
  ["POLYGON ((0 0, 4 0, 4 4, 0 4), (0 0, 2 0, 2 2, 0 2))", 7 / 3, 7 / 3],
  ["MULTIPOLYGON (((0 0, 0 2, 2 2, 2 0)), ((10 0, 11 0, 11 1, 10 1)))", 2.9, 0.9],
  ["POLYGON ((0 0, 2 2, 4 4))", 2, 2],
  ["LINESTRING (3 4, 3 4)", 3, 4],
])("the centroid of %s", (wkt, x, y) => {
  expectClose(centroids(shapes(wkt, "POINT (9 9)"), false), { x: [x, 9], y: [y, 9] });
});

test("a shape across the date line has its centroid there, split or not", () => {
  const split = "MULTIPOLYGON (((179 0, 180 0, 180 2, 179 2)), ((-180 0, -177 0, -177 2, -180 2)))";
  expectClose(centroids(shapes(split, "POLYGON ((179 0, -177 0, -177 2, 179 2))"), true), { x: [181, 181], y: [1, 1] });
});

test("a slanted polygon and a bent line away from the origin have their centres of mass", () => {
  const found = centroids(shapes("POLYGON ((11 21, 17 22, 14 29))", "LINESTRING (11 21, 14 25, 26 20)"), false);
  expectClose(found, { x: [14, (5 * 12.5 + 13 * 20) / 18], y: [24, (5 * 23 + 13 * 22.5) / 18] });
});

test("heights are averaged along each path, and parts count by their size", () => {
  const geometry = shapes(
    "MULTILINESTRING Z ((1 1 2, 4 5 4, 4 8 10), (0 0 20, 2 0 30))",
    "MULTIPOINT Z (0 0 1, 1 1 2, 2 2 9)",
    null,
  );
  const { x, z } = centroids(geometry, false);
  expectClose([...z.subarray(0, 2)], [(5 * 3 + 3 * 7 + 2 * 25) / 10, 4]);
  expect([x[2], z[2]]).toEqual([NaN, NaN]);
});

test("only in longitude and latitude does a long edge jump the date line, and a whole turn never does", () => {
  const lines = shapes("LINESTRING (170 0, -150 0)", "LINESTRING (-170 0, 150 0)", "LINESTRING (-180 80, 180 80)");
  expectClose(centroids(lines, true).x, [190, -190, 0]);
  expectClose(centroids(lines, false).x, [10, -10, 0]);
});
