import { expect, test } from "vitest";
import {
  cellWeights,
  chooseCellSize,
  polygonWeights,
} from "../../../../src/engine/geostatistics/transform/decluster.js";
import { expectClose, scatter } from "../../../support/data.js";
import { column } from "../../../support/interpolate.js";
import { average, plainCellWeights, weightedMean } from "../../../support/plain-interpolation.js";

const pointsOf = (rows) => ({ x: column(rows, 0), y: column(rows, 1) });
const corners = [
  [0, 0, 0],
  [900, 0, 0],
  [0, 400, 0],
  [900, 400, 0],
];
const clustered = (seed, width, sign) =>
  [
    ...corners,
    ...scatter(seed, 40, 400).map(([x, y]) => [2.25 * x, y, 0]),
    ...scatter(seed + 1, 40, width).map(([x, y]) => [x + 300, y + 50, sign]),
  ].map(([x, y, value]) => [x - 5000, y + 700, value + 10]);

test.each([30, 170, 2000])("cells of size %d share out their weight as a plain count does", (size) => {
  const rows = clustered(1, 60, 1);
  expectClose(cellWeights(pointsOf(rows), size), plainCellWeights(rows, size));
});

const declustered = (rows) => weightedMean(rows, cellWeights(pointsOf(rows), chooseCellSize(pointsOf(rows))));

test.each([
  [20, 1],
  [20, -1],
  [100, 1],
])("a cluster %d wide that is off by %d loses most of its pull on the mean", (width, sign) => {
  expect(Math.abs(declustered(clustered(2, width, sign)) - 10)).toBeLessThan(0.25 * (40 / 84));
});

test("the points of a regular grid keep equal weights", () => {
  const points = pointsOf(Array.from({ length: 35 }, (_, i) => [10 * (i % 7), 10 * Math.floor(i / 7)]));
  expectClose(cellWeights(points, chooseCellSize(points)), new Float64Array(35).fill(1), 0.005);
});

test("points on a line are declustered along it", () => {
  const rows = [0, 1, 2, 3, 4, 30, 55, 70, 85, 100].map((t) => [7 + 3 * t, 20 + 4 * t, t]);
  expect(Math.abs(declustered(rows) - 50)).toBeLessThan(4);
});

test("on an uneven lattice, polygon weights are the rectangles around the points", () => {
  const margin = Math.sqrt((100 * 60) / 12) / 2;
  const widths = { 0: margin + 5, 10: 15, 30: 45, 100: 35 + margin };
  const heights = { 0: margin + 10, 20: 30, 60: 20 + margin };
  const rows = Object.keys(widths).flatMap((x) => Object.keys(heights).map((y) => [Number(x), Number(y)]));
  // The hull is widened by an octagon, which cuts a triangle from each corner.
  const cut = (margin * (2 - Math.SQRT2)) ** 2 / 2;
  const areas = rows.map(([x, y]) => widths[x] * heights[y] - (x % 100 === 0 && y % 60 === 0 ? cut : 0));
  expectClose(
    polygonWeights(pointsOf(rows)),
    areas.map((area) => area / average(areas)),
  );
});
