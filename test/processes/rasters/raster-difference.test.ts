import { expect, test } from "vitest";
import { expectClose } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { cellsIn, geoTiff, localGrid } from "../../support/surface-runs.js";
import { withNulls } from "../../support/surfaces.js";

const CHANGES = [-4, -1, 0, NaN, 2, 6];
const ground = (x, y) => 3 * x + y;
const changed = (x, y) => ground(x, y) + CHANGES[3 * Math.floor((4 - y) / 2) + Math.floor(x / 2)];
const upload = (...bands) => geoTiff("EPSG:32633", [0, 4, 2, 3, 2], ...bands);

test("after minus before gives the raster and the summary, and breaks give the classes", async () => {
  const inputs = { before: await upload(ground), after: await upload(changed), breaks: [-1, 2] };
  const results = await client.run("raster-difference", inputs);
  expect(await cellsIn(results.raster)).toEqual(withNulls(CHANGES));
  expect(await cellsIn(results.classes)).toEqual([1, 1, 2, null, 2, 3]);
  expect(results.summary.value).toEqual({
    ...{ count: 5, area: 20, min: -4, max: 6, mean: 0.6 },
    ...{ volume_gained: 32, volume_lost: 20, net_volume: 12, area_gained: 8, area_lost: 8 },
    ...{ crs: "EPSG:32633", cell_size: 2, extent: [0, 0, 6, 4], columns: 3, rows: 2 },
  });
  expect(await client.json(results.histogram.href)).toEqual([
    { class: 1, from: -4, to: -1, cells: 2, area: 8, volume: -20 },
    { class: 2, from: -1, to: 2, cells: 2, area: 8, volume: 8 },
    { class: 3, from: 2, to: 6, cells: 1, area: 4, volume: 24 },
  ]);
  const report = String(await client.bytes(results.report.href));
  expect(report).toContain("A volume of 32 was gained, and 20 lost.");
  expect(report).toContain("rose on 40% of the area and fell on 40%, by -4 to 6.");
  expect(await client.refusal("raster-difference", { ...inputs, breaks: [2, 2] }, 400)).toMatch(/must ascend/);
});

test("without breaks, the histogram has twenty equal classes", async () => {
  const inputs = { before: await upload(ground), after: await upload(changed) };
  const { histogram } = await client.run("raster-difference", inputs, ["histogram"]);
  const expected = Array.from({ length: 20 }, (_, i) => {
    const [from, to] = [-4 + i / 2, -3.5 + i / 2];
    const own = CHANGES.filter((change) => (i === 0 || change > from) && change <= to);
    return { class: i + 1, from, to, cells: own.length, area: 4 * own.length, volume: 4 * (own[0] ?? 0) };
  });
  expect(await client.json(histogram.href)).toEqual(expected);
});

test("band chooses the band of both rasters", async () => {
  const inputs = { before: await upload(() => 50, ground), after: await upload(() => 70, changed) };
  const difference = async (band) =>
    cellsIn((await client.run("raster-difference", { ...inputs, band }, ["raster"])).raster);
  expect([await difference(1), await difference(2)]).toEqual([Array(6).fill(20), withNulls(CHANGES)]);
});

test("crs measures areas and volumes in that system's unit", async () => {
  // These two systems differ only in their unit: metres and US survey feet.
  const foot = 1200 / 3937;
  const level = (height) => geoTiff("EPSG:32118", [300_000, 60_000, 100 * foot, 3, 2], () => height);
  const inputs = { before: await level(1), after: await level(3), crs: "EPSG:2263" };
  const { summary } = await client.run("raster-difference", inputs, ["summary"]);
  expectClose(summary.value, { crs: "EPSG:2263", cell_size: 100, area: 60_000, mean: 2 });
});

test("rasters that do not overlap are refused", async () => {
  const inputs = { before: await upload(ground), after: await geoTiff("EPSG:32633", [50, 4, 2, 3, 2], ground) };
  expect(await client.refusal("raster-difference", inputs)).toMatch(/no area in common/);
});

test("a difference is taken on the coarser grid, where both have cells", async () => {
  const results = await client.run("raster-difference", {
    before: await localGrid(20, 20, 1, (x, y) => x + y),
    after: await localGrid(5, 15, 2, (x, y) => x + y + (y < 10 ? 2 : -1)),
  });
  expect(results.summary.value).toMatchObject({ columns: 5, rows: 10, volume_gained: 200, volume_lost: 100 });
  expect((await client.json(results.histogram.href)).map(({ cells }) => cells).filter(Boolean)).toEqual([25, 25]);
});
