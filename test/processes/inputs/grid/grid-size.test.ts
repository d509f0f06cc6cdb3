import { expect, test } from "vitest";
import { WGS84 } from "../../../../src/core/crs.js";
import { gridCovering } from "../../../../src/core/raster.js";
import { checkGridSize } from "../../../../src/processes/inputs/grid/grid.js";

test("a raster that is too large is told of cell_size only by a process that takes it", () => {
  const check = (takes) => () =>
    checkGridSize(gridCovering([0, 0, 20, 20], 1), 1, WGS84, { limits: { maxRasterCells: 100 }, takes: () => takes });
  expect(check(true)).toThrow(/20 by 20 cells.*Use a cell_size of 2.02 degrees/);
  expect(check(false)).toThrow(/^(?!.*cell_size).*20 by 20 cells.*Crop the input/);
});
