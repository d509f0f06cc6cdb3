import { expect, test } from "vitest";
import { WGS84 } from "../../../src/core/crs.js";
import { ChangeTally, equalBreaks } from "../../../src/engine/raster/change.js";
import { GroundCells } from "../../../src/engine/raster/ground-cells.js";
import { expectClose } from "../../support/data.js";

const flat = new GroundCells({ left: 0, top: 0, cellWidth: 2, cellHeight: 3, columns: 3, rows: 3 }, null);

test("equal breaks make twenty classes, or one where all changes are the same", () => {
  expect(equalBreaks(-7, 33)).toEqual(Array.from({ length: 19 }, (_, i) => 2 * i - 5));
  expect(equalBreaks(4, 4)).toEqual([]);
});

test("strips add up to areas and volumes, in all and in classes that include their upper break", () => {
  const tally = new ChangeTally([-1, 2], flat);
  expect([...tally.add(Float64Array.of(-4, -1, 0, NaN, 2, 5), 0)]).toEqual([1, 1, 2, NaN, 2, 3]);
  expect([...tally.add(Float64Array.of(0.5, 3, NaN), 2)]).toEqual([2, 3, NaN]);
  expect(tally.summary()).toEqual({
    count: 7,
    area: 42,
    min: -4,
    max: 5,
    mean: 5.5 / 7,
    volume_gained: 63,
    volume_lost: 30,
    net_volume: 33,
    area_gained: 24,
    area_lost: 12,
  });
  expect(tally.rows()).toEqual([
    { class: 1, from: -4, to: -1, cells: 2, area: 12, volume: -30 },
    { class: 2, from: -1, to: 2, cells: 3, area: 18, volume: 15 },
    { class: 3, from: 2, to: 5, cells: 2, area: 12, volume: 48 },
  ]);
});

test("an outer class that no change reaches has no width", () => {
  const tally = new ChangeTally([-10, 10], flat);
  tally.add(Float64Array.of(1, 2, 3, 4, 5, 6), 0);
  expect(tally.rows().map(({ from, to }) => `${from} to ${to}`)).toEqual(["-10 to -10", "-10 to 10", "10 to 10"]);
});

test("the cells of a hemisphere add up to half the area of the ellipsoid", () => {
  const { semiMajorAxis, flattening } = WGS84.ellipsoid;
  const e = Math.sqrt(flattening * (2 - flattening));
  const half = Math.PI * semiMajorAxis ** 2 * (1 + ((1 - e * e) * Math.atanh(e)) / e);
  const grid = { left: 0, top: 90, cellWidth: 360, cellHeight: 0.1, columns: 1, rows: 900 };
  const tally = new ChangeTally([], new GroundCells(grid, WGS84.ellipsoid));
  for (const firstRow of [0, 450]) tally.add(new Float64Array(450).fill(2), firstRow);
  expectClose(tally.summary(), { area: half, volume_gained: 2 * half }, 1e-6);
});
