import { expect, test } from "vitest";
import { geometryOf } from "../../../../src/core/geometry.js";
import { gridCovering } from "../../../../src/core/raster.js";
import { cellsInside, coveredBy, enclosingPolygons } from "../../../../src/engine/space/shapes/mask.js";
import { scatter } from "../../../support/data.js";
import { column, crosses, shapes, total } from "../../../support/space.js";

test("a mask leaves out holes, and counts overlapping polygons once", () => {
  const square = (low, high) => [
    [low, low],
    [high, low],
    [high, high],
    [low, high],
    [low, low],
  ];
  const polygons = geometryOf([
    { type: "Polygon", parts: [[square(0, 6), square(1, 3)]] },
    null,
    { type: "Polygon", parts: [[square(4, 8)]] },
  ]);
  expect(cellsInside(polygons, gridCovering([0, 0, 10, 10], 1), false).reduce((sum, cell) => sum + cell)).toBe(
    36 - 4 + 16 - 4,
  );
  expect([
    ...enclosingPolygons(polygons, Float64Array.of(2, 5, 7, 9, 367), Float64Array.of(2, 5, 7, 9, 7), true),
  ]).toEqual([-1, 0, 2, -1, 2]);
});

test("cells and points are inside a ragged polygon when a ray from them crosses its border an odd number of times", () => {
  const ring = scatter(1, 17, 8).map(([reach], i) => [
    20 + (1 + reach) * Math.cos(i * 0.37),
    40 + (1 + reach) * Math.sin(i * 0.37),
  ]);
  const polygons = geometryOf([{ type: "Polygon", parts: [[[...ring, ring[0]]]] }]);
  const centres = Array.from({ length: 20 * 16 }, (_, cell) => [10.5 + (cell % 20), 47.5 - Math.floor(cell / 20)]);
  const expected = centres.map(
    (centre) => ring.filter((corner, i) => crosses(centre, [99, 77], corner, ring.at(i - 1))).length % 2,
  );
  expect(total(expected)).toBeGreaterThan(30);
  for (const turn of [0, -360, 360]) {
    const grid = gridCovering([10 + turn, 32, 30 + turn, 48], 1);
    expect([...cellsInside(polygons, grid, true)]).toEqual(expected);
    expect(total(cellsInside(polygons, grid, false))).toBe(turn === 0 ? total(expected) : 0);
    const x = column(centres, 0).map((value) => value + turn);
    expect(Array.from(enclosingPolygons(polygons, x, column(centres, 1), true), (owner) => owner + 1)).toEqual(
      expected,
    );
  }
});

test("a point on a shared border belongs to the polygon to its east or north", () => {
  const squares = shapes(
    "POLYGON ((0 0, 2 0, 2 2, 0 2))",
    "POLYGON ((2 0, 4 0, 4 2, 2 2))",
    "POLYGON ((0 2, 2 2, 2 4, 0 4))",
  );
  expect([...enclosingPolygons(squares, Float64Array.of(2, 1, 4, NaN), Float64Array.of(1, 2, 1, NaN), false)]).toEqual([
    1, 2, -1, -1,
  ]);
});

test.each([
  [0, 0],
  [5e5, 5e5],
  [-5e5, 0],
  [0, -5e6],
])("a polygon at %d, %d covers its corners and its border, and nothing beyond", (x, y) => {
  const corners = [
    [0, 0],
    [4, 0],
    [4, 4],
    [0, 4],
  ];
  const square = shapes(`POLYGON ((${corners.map(([dx, dy]) => `${x + dx} ${y + dy}`)}))`);
  const offsets = [...corners, [2, 4], [4, 2], [1, 1], [4.001, 2], [2, -0.001]];
  const points = { x: column(offsets, 0).map((dx) => x + dx), y: column(offsets, 1).map((dy) => y + dy) };
  expect([...coveredBy(square, points, false)]).toEqual([1, 1, 1, 1, 1, 1, 1, 0, 0]);
});
