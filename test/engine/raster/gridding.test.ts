import { expect, test } from "vitest";
import { CellSummaries, cellAt } from "../../../src/engine/raster/gridding.js";
import { expectClose } from "../../support/data.js";
import { withNulls } from "../../support/surfaces.js";

const grid = { left: 170, top: 50, cellWidth: 5, cellHeight: 2, columns: 4, rows: 3 };

test.each([
  ["inside a cell", 181, 47, 6],
  ["on a cell's left and top edge", 175, 46, 9],
  ["on the top left corner", 170, 50, 0],
  ["on the right edge", 190, 49, 3],
  ["on the bottom edge", 171, 44, 8],
  ["west of the raster", 169.99, 47, -1],
  ["east of the raster", 190.01, 47, -1],
  ["north of the raster", 181, 50.01, -1],
  ["south of the raster", 181, 43.99, -1],
  ["without coordinates", NaN, NaN, -1],
])("a point %s, at (%d, %d), has the cell %d", (_, x, y, cell) => {
  expect([cellAt(grid, false, x, y), cellAt(grid, true, x, y)]).toEqual([cell, cell]);
});

test("longitudes wrap around, and other coordinates do not", () => {
  expect([-179, 541].map((x) => cellAt(grid, true, x, 47))).toEqual([6, 6]);
  expect([-179, 541].map((x) => cellAt(grid, false, x, 47))).toEqual([-1, -1]);
});

test("rounding moves no point off an edge", () => {
  const tenths = { left: 0, top: 0, cellWidth: 0.1, cellHeight: 0.1, columns: 10, rows: 10 };
  expect(cellAt(tenths, false, 0.3, -0.7)).toBe(73);
  expect(cellAt(tenths, false, 1 + 1e-12, -1 - 1e-12)).toBe(99);
});

test("nor does the coarser rounding of large coordinates", () => {
  const tenths = { left: 32500000.37, top: 5800000.97, cellWidth: 0.1, cellHeight: 0.1, columns: 100, rows: 100 };
  const steps = [...Array(100).keys()];
  const cellsAt = (short) =>
    steps.map((i) => cellAt(tenths, false, (3250000037 + 10 * i) / 100 - short, (580000097 - 10 * i) / 100 + short));
  expect(cellsAt(0)).toEqual(steps.map((i) => 101 * i));
  expect(cellsAt(1e-6)).toEqual(steps.map((i) => (i === 0 ? -1 : 101 * (i - 1))));
});

test.each([
  ["mean", [4, null, 7, -1]],
  ["min", [1, null, 7, -4]],
  ["max", [9, null, 7, 2]],
  ["sum", [12, null, 7, -2]],
  ["count", [3, null, 1, 2]],
  ["median", [2, null, 7, -1]],
  ["stddev", [Math.sqrt(19), null, null, Math.sqrt(18)]],
])("each cell gets the %s of its own points", (statistic, expected) => {
  const cells = new Float64Array(4);
  const summaries = new CellSummaries(4, statistic, 6);
  summaries.add(Int32Array.of(3, 0, 2), Float64Array.of(2, 9, 7, 1000));
  summaries.add(Int32Array.of(0, 3, 0), Float64Array.of(1, -4, 2));
  summaries.finish(cells);
  expectClose(withNulls(cells), expected);
});
