import { expect, test } from "vitest";
import { ContourTracer } from "../../../src/engine/raster/contours.js";

test("the limit on vertices counts the crossings of levels, and none beside NoData", () => {
  function trace(maxVertices) {
    const grid = { left: 0, top: 2, cellWidth: 1, cellHeight: 1, columns: 3, rows: 2 };
    const tracer = new ContourTracer(grid, Float64Array.of(1, 2, 3), maxVertices);
    tracer.add(Float64Array.of(0, 4, NaN, 0, 4, NaN));
    return tracer.finish();
  }
  expect([...trace(6).geometry.x]).toEqual([0.75, 0.75, 1, 1, 1.25, 1.25]);
  expect(() => trace(5)).toThrow(/MAX_VERTICES/);
});
