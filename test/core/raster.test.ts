import { expect, test } from "vitest";
import {
  alignedTo,
  cellCount,
  centreX,
  centreY,
  gridBox,
  gridCovering,
  gridOfWindow,
  windowOver,
} from "../../src/core/raster.js";

test("cells are laid from the top left, and overhang to the right and below", () => {
  const grid = gridCovering([10, 20, 35, 32], 10);
  expect([gridBox(grid), cellCount(grid), centreX(grid, 2), centreY(grid, 1)]).toEqual([[10, 12, 40, 32], 6, 35, 17]);
});

test("rounding adds no cell, and a box without area gets one", () => {
  expect(gridCovering([0, 0, 0.1 + 0.2, 0], 0.1)).toMatchObject({ columns: 3, rows: 1 });
});

test("a grid is continued to cover a box, and a window is the part of that inside the grid", () => {
  const grid = { left: 10, top: 50, cellWidth: 2, cellHeight: 5, columns: 4, rows: 3 };
  const box = [7, 31, 13, 44];
  expect(gridBox(alignedTo(grid, box))).toEqual([6, 30, 14, 45]);
  expect(gridBox(gridOfWindow(grid, windowOver(grid, box)))).toEqual([10, 35, 14, 45]);
  expect(windowOver(grid, [12 - 1e-9, 40 - 1e-9, 14 + 1e-9, 45 + 1e-9])).toEqual({
    column: 1,
    row: 1,
    columns: 1,
    rows: 1,
  });
  expect(windowOver(grid, [18, 35, 30, 50])).toBeNull();
});
