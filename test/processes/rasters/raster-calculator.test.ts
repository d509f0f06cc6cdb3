import { expect, test } from "vitest";
import peer from "../../peers/workflows.json";
import { texts } from "../../support/client.js";
import { expectClose } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { cellsIn, geoTiff, tileOf } from "../../support/surface-runs.js";

const rasters = [
  { name: "a", raster: await tileOf(peer.west, 0, 90, 12) },
  { name: "b", raster: await tileOf(peer.other, 0, 90, 12) },
];
const calculate = (expression, inputs = {}) => client.run("raster-calculator", { rasters, expression, ...inputs });

test("an index and a condition are terra's, and the summary describes the result", async () => {
  const { raster, summary } = await calculate("(a - b) / (a + b)");
  expectClose(await cellsIn(raster), peer.index);
  const values = peer.index.filter((value) => value !== null);
  expectClose(summary.value, {
    count: values.length,
    min: Math.min(...values),
    max: Math.max(...values),
    mean: values.reduce((a, b) => a + b) / values.length,
  });
  const known = (cells) => cells.filter((_, cell) => peer.west[cell] !== null);
  expectClose(
    known(await cellsIn((await calculate("a > 5 ? sqrt(b) : -(a ^ 2 % 7)")).raster)),
    known(peer.conditional),
  );
});

test("bands are picked, and other grids are resampled over what they share", async () => {
  const fine = await geoTiff(
    "EPSG:32633",
    [0, 1200, 1, 1500, 1200],
    (x) => x,
    (_, y) => y,
  );
  const inputs = {
    rasters: [
      { name: "x", raster: fine, band: 1 },
      { name: "y", raster: fine, band: 2 },
    ],
  };
  const { at } = await client.raster((await calculate("1000 * x + y", inputs)).raster);
  expect([at(3, 1190.5), at(1400, 2.5)]).toEqual([3500 + 1190.5, 1400500 + 2.5]);
  inputs.rasters[1] = { name: "one", raster: await geoTiff("EPSG:32633", [100, 40, 4, 2, 1], () => 1) };
  const blended = await calculate("x * one", { ...inputs, resampling: "bilinear" });
  expect([
    await cellsIn(blended.raster),
    await cellsIn((await calculate("x * one", { ...inputs, resampling: "nearest" })).raster),
  ]).toEqual([
    [102, 106],
    [102.5, 106.5],
  ]);
  expect(texts(blended)).toMatch(/"x" has smaller cells, and was averaged/);
  expect(await cellsIn((await calculate("x * one", inputs)).raster)).toEqual([102, 106]);
  expect(
    await client.refusal("raster-calculator", { rasters: [{ name: "x", raster: fine }], expression: "x" }),
  ).toMatch(/"x" has 2 bands/);
});

test("crs sets the result's system", async () => {
  const { summary } = await calculate("a", {
    rasters: [{ name: "a", raster: await geoTiff("EPSG:4326", [10, 2, 0.1, 9, 9], () => 4) }],
    crs: "EPSG:3857",
  });
  expect(summary.value).toMatchObject({ crs: "EPSG:3857", mean: 4 });
});

test("unused rasters, undefined results and repeated names are pointed out", async () => {
  expect(texts(await calculate("sqrt(a - 5)"))).toMatch(
    new RegExp(`not use "b"[\\s\\S]*NoData in ${peer.west.filter((a) => a && a < 5).length} cells`),
  );
  expect(texts(await calculate("a * b / 0"))).toMatch(/NoData in every cell/);
  expect(
    await client.refusal(
      "raster-calculator",
      { rasters: [rasters[0], { ...rasters[1], name: "A" }], expression: "a" },
      400,
    ),
  ).toMatch(/two are named/);
});

const pair = async (crs, first, second) => ({
  rasters: [
    { name: "a", raster: await geoTiff(crs, first, () => 1) },
    { name: "b", raster: await geoTiff(crs, second, () => 2) },
  ],
});

test("a rounded corner adds no empty column", async () => {
  const { summary } = await calculate("a + b", await pair("EPSG:32633", [0, 40, 10, 8, 4], [19.999, 40, 10, 4, 4]));
  expect(summary.value).toMatchObject({ columns: 4, rows: 4, count: 16 });
});

test("a region across the seam of a global raster is whole", async () => {
  const { summary } = await calculate("a + b", await pair("EPSG:4326", [0, 10, 10, 36, 1], [-20, 10, 10, 4, 1]));
  expect(summary.value).toMatchObject({ columns: 4, count: 4, mean: 3 });
});

const FOOT = 1200 / 3937;
const ramp = (crs, unit, base) => geoTiff(crs, [5e5, 55e5, 10, 5, 5], (x) => (base + x - 5e5) / unit);
const heights = [
  { name: "feet", raster: await ramp("EPSG:32633+6360", FOOT, 110) },
  { name: "metres", raster: await ramp("EPSG:32633+5703", 1, 100) },
  { name: "plain", raster: await ramp("EPSG:32633", FOOT, 100) },
];

test.each([
  ["feet - metres", 10 / FOOT, /"metres": converted from m to ft/],
  ["metres - feet", -10, /"feet": converted from ft to m/],
  ["feet * 0.3048 - metres", 10, null],
  ["feet * 1200 / 3937 - metres", 10, null],
  ["feet - 3.2808333 * metres", 10 / FOOT, null],
  ["0.3 * metres + 0.7 * feet", 132, /converted/],
  ["metres > feet - 40", 1, /converted/],
  ["if(feet > 0, metres, feet)", 125, /converted/],
  ["feet - plain", 10 / FOOT, /"plain" states no unit/],
])("heights are in one unit in %s", async (expression, mean, message) => {
  const results = await calculate(expression, { rasters: heights });
  expectClose(results.summary.value.mean, mean, 1e-4);
  if (message) expect(texts(results)).toMatch(message);
  else expect(texts(results)).not.toMatch(/converted/);
});

test.each(["feet + 3", "feet / 3.28084", "(feet + metres) / 2", "metres * 3.28084", "feet * (metres > 0)"])(
  "%s keeps its true slope",
  async (expression) => {
    const { raster } = await calculate(expression, { rasters: heights });
    for (const link of [raster, await client.link(await client.bytes(raster.href))])
      expectClose((await client.run("terrain", { raster: link }, ["summary"])).summary.value.mean_slope, 45, 1e-3);
  },
);
