import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LOCAL } from "../../../src/core/crs.js";
import { geometryOf } from "../../../src/core/geometry.js";
import { GroundCells } from "../../../src/engine/raster/ground-cells.js";
import { zonalStatistics } from "../../../src/engine/raster/zonal.js";
import { writeRaster } from "../../../src/formats/raster/spool.js";
import peer from "../../peers/tables.json";
import { texts } from "../../support/client.js";
import { boxFeatures, expectClose, newFolder } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { resultOf } from "../../support/patterns.js";
import { geoTiff, shapesOf } from "../../support/surface-runs.js";

const ringsOf = (list) => boxFeatures(list).features.map(({ geometry }) => geometry.coordinates);
const boxes = (list, crs = "local", properties?) => shapesOf("Polygon", ringsOf(list), crs, properties);
const covered = (raster, zones, inputs = {}) =>
  resultOf("zonal-statistics", { raster, zones, weighting: "coverage", statistics: ["all"], ...inputs });

test.each([
  ["local", peer.coverage, 1e-9],
  ["EPSG:4326", peer.ground_coverage, 1e-5],
])("in %s, coverage gives the statistics of GEOS's intersections with the cells", async (crs, expected, tolerance) => {
  const raster = await geoTiff(
    crs,
    [0, 80, 10, 10, 8],
    (x, y) => peer.cells[10 * Math.floor((80 - y) / 10) + Math.floor(x / 10)] ?? NaN,
  );
  const { rows, messages } = await covered(raster, shapesOf("Polygon", peer.zones, crs));
  expectClose(rows, expected, tolerance, { floor: 1e-12 });
  expect(messages).toMatch(/covers only a part of 1 record \(4\)/);
});

test("coverage ranks values by their area, also across the date line and for a zone of a few metres", async () => {
  const world = await geoTiff("EPSG:4326", [-180, 10, 10, 36, 2], (x) => x);
  const { rows, messages } = await covered(
    world,
    boxes(
      [
        [179, 0, 196, 10],
        [1, 1, 1.00002, 1.00002],
      ],
      "EPSG:4326",
    ),
  );
  expectClose(rows[0], {
    count: 1.7,
    sum: 17.5 - 175 - 99,
    median: -175,
    quartile3: -165,
    majority: -175,
    minority: 175,
    variety: 3,
  });
  expectClose(rows[1], { mean: 5, area: 4.923 }, 1e-3);
  expect(messages).toBe("");
});

/** Two cells, with values of 1 and 3 times the band's number. The second band lacks the second cell. */
async function stack(axes) {
  const grid = { left: 0, top: 1, cellWidth: 1, cellHeight: 1, columns: 2, rows: 1 };
  const bands = [1, 2, 3].map((band) => ({
    name: `rain ${band}`,
    cells: Float64Array.of(band, band === 2 ? NaN : 3 * band),
  }));
  return client.link(
    readFileSync((await writeRaster(join(newFolder(), "raster"), { grid, crs: LOCAL, bands, axes })).path),
    { crs: "local" },
  );
}
const zones = boxes(
  [
    [0, 0, 2, 1],
    [0, 0, 1, 1],
  ],
  "local",
  (index) => ({ basin: "ab"[index] }),
);

test("the table has a row for each zone and band, with the band's name and date", async () => {
  const inputs = { raster: await stack({ time: [0, 1, 59] }), zones, statistics: ["mean"] };
  const results = await client.run("zonal-statistics", inputs);
  const rows = await client.json(results.table.href);
  expect(rows[2]).toEqual({ basin: "a", zone: 1, band: 3, band_name: "rain 3", time: "1970-03-01", mean: 6 });
  expect(rows.map(({ mean }) => mean)).toEqual([2, 2, 6, 1, 2, 3]);
  expect([results.features, results.summary.value]).toEqual([
    undefined,
    { zones: 2, count: 2, bands: 3, crs: "local" },
  ]);
  expect(texts(results)).toMatch(/has 3 bands, so the results are in table/);
  expect(String(await client.bytes(results.report.href))).toContain(
    "In 2 zones and 3 bands, the mean runs from 1 to 6.",
  );
  const rowsWith = async (more) =>
    client.json((await client.run("zonal-statistics", { ...inputs, ...more })).table.href);
  expect((await rowsWith({ ignore_nodata: false })).map(({ mean }) => mean)).toEqual([2, null, 6, 1, 2, 3]);
  expect(await rowsWith({ band: 3 })).toEqual([rows[2], rows[5]]);
  expect(await rowsWith({ zones: boxes([[0, 0, 1, 1]], "local", () => ({ zone: "R1" })), band: 1 })).toMatchObject([
    { zone: "R1", zone_2: 1 },
  ]);
  expect(await client.refusal("zonal-statistics", inputs, 422, ["features"])).toMatch(/Set band/);
});

test.each([
  [{ time: [0, 1, 59], calendar: "360_day" }, { time: "1970-02-30" }],
  [{ time: [0, 1, -0.25] }, { time: "1969-12-31T18:00:00" }],
  [
    { realization: [0, 0, 1], elevation: [-5, -9, -5] },
    { realization: 1, elevation: -5 },
  ],
])("with the axes %j, the last band is at %j", async (axes, place) => {
  const { table } = await client.run("zonal-statistics", { raster: await stack(axes), zones }, ["table"]);
  expect((await client.json(table.href)).at(-1)).toMatchObject(place);
});

test.each(["centre", "coverage"])(
  "by %s, any blocks and turns give the same, and no cell is read twice",
  (weighting) => {
    const grid = { left: 0, top: 300, cellWidth: 1, cellHeight: 1, columns: 300, rows: 300 };
    // The last zone's parts lie far apart, so that its box is large enough for the bands to take turns.
    const parts = [
      [[100, 100, 200, 140]],
      [[120, 0, 130, 300]],
      [
        [0, 0, 2, 2],
        [298, 298, 300, 300],
      ],
    ];
    const geometry = geometryOf(parts.map((list) => ({ type: "MultiPolygon", parts: ringsOf(list) })));
    for (const [blockSize, count] of [
      [[16, 16], 3],
      [[300, 1], 3],
      [[32, 32], 400],
    ]) {
      const reads = new Uint8Array(90_000);
      function read(band, { column, row, columns, rows }) {
        const cells = new Float64Array(columns * rows);
        for (let at = 0; at < cells.length; at++) {
          cells[at] = 1000 * band + column + (at % columns);
          if (band === 0) reads[300 * (row + Math.floor(at / columns)) + column + (at % columns)]++;
        }
        return cells;
      }
      const raster = { grid, crs: LOCAL, bandNames: new Array(400).fill(""), blockSize, read };
      const bands = [...new Array(count).keys()];
      const request = { bands, statistics: ["count", "median"], weighting };
      const { columns } = zonalStatistics(raster, new GroundCells(grid, null), geometry, request, () => {});
      expectClose(columns, [
        [4000, 3000, 8].flatMap((cells) => bands.map(() => cells)),
        [149.5, 124.5, 149.5].flatMap((median) => bands.map((band) => median + 1000 * band)),
      ]);
      expect(reads.includes(2)).toBe(false);
    }
  },
);
