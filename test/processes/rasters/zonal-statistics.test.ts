import { expect, test } from "vitest";
import peer from "../../peers/workflows.json";
import { boxFeatures, expectClose } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { resultOf } from "../../support/patterns.js";
import { geoTiff, localGrid, shapesOf, tileOf, toMercator } from "../../support/surface-runs.js";

const raster = await tileOf(peer.west, 0, 90, 12);
const zones = shapesOf("Polygon", peer.zones);
const boxes = (list, crs = "local") => ({ value: boxFeatures(list, crs) });
const zonal = (inputs) => resultOf("zonal-statistics", { raster, zones, statistics: ["all"], ...inputs });

test("overlapping zones, one with a hole and one over the edge, have terra's statistics", async () => {
  const { rows, messages, summary } = await zonal({});
  expectClose(
    rows,
    peer.zonal.map((zone) => ({ ...zone, range: zone.max - zone.min, area: 100 * zone.count })),
  );
  expect(messages).toMatch(/covers only a part of 1 record \(3\)/);
  expect(summary).toMatchObject({ zones: 3, count: 3 });
});

test("zones without a value get nulls, and with ignore_nodata off so do those with a gap", async () => {
  const gappy = await localGrid(4, 1, 10, (x) => (x === 5 ? -9999 : x));
  const inputs = {
    raster: gappy,
    zones: boxes([
      [0, 0, 20, 10],
      [20, 0, 40, 10],
      [1, 1, 2, 2],
    ]),
  };
  const { rows, messages } = await zonal(inputs);
  expect(rows.map(({ mean, count }) => [mean, count])).toEqual([
    [15, 1],
    [30, 2],
    [null, 0],
  ]);
  expect(messages).toMatch(/no value for 1 record \(3\)/);
  expect((await zonal({ ...inputs, ignore_nodata: false })).rows.map(({ mean }) => mean)).toEqual([null, 30, null]);
  expect(await client.refusal("zonal-statistics", { raster, zones: boxes([[500, 0, 600, 9]]) })).toMatch(
    /none holds the centre/,
  );
});

test("classes are counted, and a cell in two parts of a zone counts once", async () => {
  const classes = await localGrid(6, 1, 10, (x) => [4, 7, 7, 2, 9, 9][Math.floor(x / 10)]);
  const parts = boxFeatures([
    [0, 0, 50, 10],
    [30, 0, 60, 10],
  ]).features.map(({ geometry }) => geometry.coordinates);
  expect((await zonal({ raster: classes, zones: shapesOf("MultiPolygon", [parts]) })).rows).toMatchObject([
    { count: 6, majority: 7, minority: 2, variety: 4 },
  ]);
});

test("a zone that spans several strips is whole, in the band asked for", async () => {
  const tall = await geoTiff(
    "EPSG:32633",
    [0, 2000, 1, 1000, 2000],
    () => 0,
    (_, y) => y,
  );
  const { rows } = await zonal({
    raster: tall,
    band: 2,
    zones: boxes(
      [
        [10, 100, 12, 1900],
        [0, 0, 1, 1],
      ],
      "EPSG:32633",
    ),
  });
  expectClose(rows, [
    { count: 3600, mean: 1000, median: 1000, min: 100.5 },
    { count: 1, mean: 0.5, stddev: null },
  ]);
});

test("on the globe cells count by their area, also across the date line, and crs sets the output's system", async () => {
  const world = await geoTiff("EPSG:4326", [-180, 90, 1, 360, 180], (_, y) => +(y > 40));
  const inputs = { raster: world, zones: boxes([[170, 0, 190, 85]], "EPSG:4326") };
  const [sine40, sine85] = [40, 85].map((latitude) => Math.sin((latitude * Math.PI) / 180));
  const { rows } = await zonal(inputs);
  // The mean is a sphere's, and the ellipsoid's differs by a little.
  expectClose(
    rows,
    [{ count: 1700, sum: 900, mean: 1 - sine40 / sine85, median: 0, majority: 0, quartile3: 1 }],
    0.003,
    { floor: 0.002 },
  );
  const moved = await zonal({ raster: world, zones: boxes([[10, 0, 20, 60]], "EPSG:4326"), crs: "EPSG:3857" });
  expectClose([moved.rows[0].count, moved.rows[0].at[0][0]], [600, toMercator(10, 0)]);
});

test("zones without a system take the raster's, and crs converts them from there", async () => {
  const inputs = { raster: await geoTiff("EPSG:3857", [0, 20, 10, 2, 2], (x) => x), zones: boxes([[10, 0, 20, 20]]) };
  const [zone] = (await zonal({ ...inputs, crs: "EPSG:4326" })).rows;
  expectClose([zone.mean, toMercator(...zone.at[0][0])], [15, [10, 0]]);
});
