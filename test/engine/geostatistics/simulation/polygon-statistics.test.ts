import { expect, test } from "vitest";
import { WGS84 } from "../../../../src/core/crs.js";
import { geometryOf } from "../../../../src/core/geometry.js";
import { PolygonStatistics } from "../../../../src/engine/geostatistics/simulation/polygon-statistics.js";
import { Random } from "../../../../src/engine/math/random.js";
import { GroundCells } from "../../../../src/engine/raster/ground-cells.js";
import { boxFeatures, expectClose } from "../../../support/data.js";
import { describePolygon } from "../../../support/describe-values.js";

const grid = { left: 100, top: 80, cellWidth: 10, cellHeight: 4, columns: 5, rows: 4 };
const random = new Random(1);
// Whole numbers, so that some equal the threshold.
const fields = Array.from({ length: 7 }, () => new Float64Array(20).map(() => random.below(12)));

const polygonsOf = (boxes) =>
  geometryOf(boxFeatures(boxes).features.map(({ geometry }) => ({ type: "Polygon", parts: [geometry.coordinates] })));

function rowsFor(boxes, { levels = {}, inside = null, layout = grid, ellipsoid = null } = {}) {
  const statistics = new PolygonStatistics(
    polygonsOf(boxes),
    new GroundCells(layout, ellipsoid),
    Boolean(ellipsoid),
    inside,
    fields.length,
    levels,
  );
  for (const field of fields) statistics.add(field);
  return statistics.rows();
}

const valuesIn = (cells) => fields.map((field) => cells.map((cell) => field[cell]));

test.each([{}, { quantile: 0.9, threshold: 6 }])(
  "every column follows its definition, with the levels %j",
  (levels) => {
    const boxes = [
      [110, 68, 140, 76],
      [100, 76, 110, 80],
    ];
    const rows = rowsFor(boxes, { levels });
    for (const [polygon, cells] of [[6, 7, 8, 11, 12, 13], [0]].entries()) {
      const expected = { CELL_COUNT: cells.length, ...describePolygon(valuesIn(cells), levels) };
      expect(Object.keys(rows[polygon])).toEqual(Object.keys(expected));
      expectClose(rows[polygon], expected);
    }
  },
);

test("masked cells are left out and make the count negative, and a polygon without cells has no statistics", () => {
  const inside = new Uint8Array(20).fill(1).fill(0, 7, 9);
  const boxes = [
    [110, 68, 140, 76],
    [120, 72, 140, 76],
  ];
  const [partial, { CELL_COUNT, ...empty }] = rowsFor(boxes, { inside });
  expectClose(partial, { CELL_COUNT: -4, ...describePolygon(valuesIn([6, 11, 12, 13]), {}) });
  expect(CELL_COUNT).toBe(0);
  expect(new Set(Object.values(empty))).toEqual(new Set([NaN]));
});

test("the count is negative once a polygon passes any edge by over half a cell", () => {
  const boxes = [
    [96, 62.5, 154, 81.5],
    [94, 64, 150, 80],
    [100, 61.5, 150, 80],
    [100, 64, 156, 80],
    [100, 64, 150, 82.5],
  ];
  expect(rowsFor(boxes).map(({ CELL_COUNT }) => CELL_COUNT)).toEqual([20, -20, -20, -20, -20]);
});

test("a polygon beyond the date line lies within a grid that crosses it", () => {
  const [row] = rowsFor([[-180, 76, -160, 80]], { layout: { ...grid, left: 160 }, ellipsoid: WGS84.ellipsoid });
  expectClose(row, { CELL_COUNT: 2, ...describePolygon(valuesIn([2, 3]), {}) });
});

test("in longitude and latitude, cells count by their area", () => {
  const layout = { left: 0, top: 90, cellWidth: 1, cellHeight: 0.1, columns: 1, rows: 900 };
  const sphere = { semiMajorAxis: 1, flattening: 0 };
  const statistics = new PolygonStatistics(
    polygonsOf([[0, 0, 1, 90]]),
    new GroundCells(layout, sphere),
    true,
    null,
    1,
    {
      quantile: 0.9,
      threshold: 30,
    },
  );
  statistics.add(Float64Array.from({ length: 900 }, (_, row) => 89.95 - 0.1 * row));
  // The values are the latitudes, and the share of a hemisphere below one is its sine.
  const degrees = (radians) => (radians * 180) / Math.PI;
  const expected = {
    MEAN: degrees(Math.PI / 2 - 1),
    STDDEV: degrees(Math.sqrt(Math.PI - 3)),
    MEDIAN: 30,
    QUANTILE: degrees(Math.asin(0.9)),
    P_THRSHLD: 50,
  };
  expectClose(statistics.rows()[0], { ...expected, MEDIAN_MEAN: 30, QUANTILE_MEAN: expected.QUANTILE }, 4e-3);
});

test("past 8 million values the pooled quantiles come from a sample, while the rest and a small polygon stay exact", () => {
  const layout = { left: 0, top: 300, cellWidth: 1, cellHeight: 1, columns: 300, rows: 300 };
  const boxes = [
    [0, 0, 300, 300],
    [0, 299, 20, 300],
  ];
  const statistics = new PolygonStatistics(polygonsOf(boxes), new GroundCells(layout, null), false, null, 100, {
    threshold: 899_999,
  });
  // Together the realisations hold each whole number below 9 million once.
  const field = new Float32Array(90_000);
  for (let realization = 0; realization < 100; realization++) {
    for (let cell = 0; cell < field.length; cell++) field[cell] = 90_000 * realization + cell;
    statistics.add(field);
  }
  const [large, small] = statistics.rows();
  const STDDEV = Math.sqrt((9e6 * (9e6 + 1)) / 12);
  expectClose(large, { MIN: 0, MAX: 9e6 - 1, MEAN: 4_499_999.5, STDDEV, P_THRSHLD: 90 });
  expectClose(large, { QUARTILE1: 2.25e6, MEDIAN: 4.5e6, QUARTILE3: 6.75e6 }, 1e-5);
  expect(small.MEDIAN).toBe((49 * 90_000 + 19 + 50 * 90_000) / 2);
});
