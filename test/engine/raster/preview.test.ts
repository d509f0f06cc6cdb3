import { expect, test } from "vitest";
import { LOCAL } from "../../../src/core/crs.js";
import { createPreview } from "../../../src/engine/raster/preview.js";

test.each([1, 2, 4, 7])("a preview has every third cell of every third row, from strips of %d rows", (height) => {
  const grid = { left: 0, top: 0, cellWidth: 1, cellHeight: 2, columns: 5, rows: 7 };
  const cells = new Float64Array(35).map((_, cell) => cell);
  const { raster, add } = createPreview(grid, LOCAL, "value", 3);
  for (let from = 0; from < 35; from += 5 * height) add(cells.subarray(from, from + 5 * height), from);
  expect(raster.grid).toEqual({ ...grid, cellWidth: 3, cellHeight: 6, columns: 2, rows: 3 });
  expect([...raster.bands[0].cells]).toEqual([0, 3, 15, 18, 30, 33]);
});
