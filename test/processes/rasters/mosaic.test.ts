import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LOCAL } from "../../../src/core/crs.js";
import { writeRaster } from "../../../src/formats/raster/spool.js";
import peer from "../../peers/workflows.json";
import { texts } from "../../support/client.js";
import { expectClose, newFolder } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { cellsIn, geoTiff, tileOf, toMercator } from "../../support/surface-runs.js";

const rasters = [await tileOf(peer.west, 0, 90, 12), await tileOf(peer.east, 80, 110, 7)];
const UTM = "EPSG:32633";

test.each(Object.entries(peer.mosaic))("the rule %s gives terra's mosaic", async (overlap, cells) => {
  const { raster, summary } = await client.run("mosaic", { rasters, overlap });
  expectClose(await cellsIn(raster), cells);
  const shared = peer.mosaic.first.filter((value, cell) => value !== peer.mosaic.last[cell]);
  expect(summary.value).toMatchObject({
    extent: [0, 0, 150, 110],
    count: cells.filter(Boolean).length,
    overlapping: shared.length,
  });
});

test("by default the last raster wins, and a message says so", async () => {
  const results = await client.run("mosaic", { rasters });
  expectClose(await cellsIn(results.raster), peer.mosaic.last);
  expect(texts(results)).toMatch(/overlap in \d+ cells, which took the value of the last/);
});

test("the finest raster sets the cells, unless cell_size does, and resampling fills them", async () => {
  const mixed = [await geoTiff(UTM, [0, 40, 20, 4, 2], (x) => x), await geoTiff(UTM, [80, 40, 5, 4, 8], (x) => x)];
  const at = async (inputs) => {
    const { raster, summary } = await client.run("mosaic", { rasters: mixed, ...inputs });
    return [summary.value.cell_size, (await client.raster(raster)).at(22, 20)];
  };
  expect([await at({}), await at({ resampling: "bilinear" }), await at({ cell_size: 20 })]).toEqual([
    [5, 30],
    [5, 22.5],
    [20, 30],
  ]);
});

test("tiles on both sides of the date line, and in other systems, meet", async () => {
  const sides = [
    await geoTiff("EPSG:4326", [178, 2, 1, 2, 2], () => 1),
    await geoTiff("EPSG:4326", [-180, 2, 1, 2, 2], () => 2),
  ];
  const joined = await client.run("mosaic", { rasters: sides });
  expect([joined.summary.value.extent, await cellsIn(joined.raster), texts(joined)]).toEqual([
    [178, 0, 182, 2],
    [1, 1, 2, 2, 1, 1, 2, 2],
    "",
  ]);
  const systems = [
    await geoTiff("EPSG:4326", [10, 2, 0.1, 10, 10], () => 1),
    await geoTiff("EPSG:3857", [...toMercator(11, 2), 1e4, 10, 10], () => 2),
  ];
  const { at } = await client.raster((await client.run("mosaic", { rasters: systems, crs: "EPSG:3857" })).raster);
  expect([at(...toMercator(10.5, 1.5)), at(...toMercator(11.5, 1.5))]).toEqual([1, 2]);
});

test("every band is kept, over many strips, and a late double changes no earlier cell", async () => {
  const north = await geoTiff(
    UTM,
    [0, 3000, 1, 2, 2],
    () => 0.5,
    () => 7,
  );
  const south = await geoTiff(
    UTM,
    [998, 2, 1, 2, 2],
    () => 0.1,
    () => 9,
  );
  const { at } = await client.raster((await client.run("mosaic", { rasters: [north, south] })).raster);
  expect([0, 1].flatMap((band) => [at(1, 2999, band), at(999, 1, band), at(500, 1500, band)])).toEqual([
    0.5,
    0.1,
    NaN,
    7,
    9,
    NaN,
  ]);
});

test("heights in feet are converted, and rasters that cannot be joined are refused", async () => {
  const [metres, feet] = await Promise.all(
    ["5703", "8228"].map((vertical, at) =>
      geoTiff(`EPSG:26911+${vertical}`, [500000 + 10 * at, 4e6, 10, 1, 1], () => 100),
    ),
  );
  expectClose(await cellsIn((await client.run("mosaic", { rasters: [metres, feet] })).raster), [100, 30.48]);
  expect(await client.refusal("mosaic", { rasters: [metres, rasters[0]] })).toMatch(/rasters\[1\] is in local/);
  expect(
    await client.refusal("mosaic", {
      rasters: [
        metres,
        await geoTiff(
          UTM,
          [0, 1, 1, 1, 1],
          () => 1,
          () => 2,
        ),
      ],
    }),
  ).toMatch(/has 2 bands/);
  expect(await client.refusal("mosaic", { rasters, cell_size: 0.001 })).toMatch(/MAX_RASTER_CELLS/);
});

test("tiles all around the globe keep their longitudes", async () => {
  const quarters = await Promise.all(
    [-180, -90, 0, 90].map((west) => geoTiff("EPSG:4326", [west, 90, 90, 1, 1], (x) => x)),
  );
  const { summary, raster } = await client.run("mosaic", { rasters: quarters });
  expect([summary.value.extent, await cellsIn(raster)]).toEqual([
    [-180, 0, 180, 90],
    [-135, -45, 45, 135],
  ]);
});

test.each([{}, { resampling: "bilinear" }, { cell_size: 10 }])(
  "rounded corners add no cells, with %j",
  async (inputs) => {
    const tiles = [
      await geoTiff(UTM, [0, 20, 10, 2, 2], (x) => x),
      await geoTiff(UTM, [20.02, 20.01, 10.001, 2, 2], () => 1),
    ];
    const results = await client.run("mosaic", { rasters: tiles, ...inputs });
    expect([results.summary.value.extent, await cellsIn(results.raster), texts(results)]).toEqual([
      [0, 0, 40, 20],
      [5, 15, 1, 1, 5, 15, 1, 1],
      "",
    ]);
  },
);

test.each([0.25, 0.5, 0.5 + 1e-9, 0.5 - 1e-9, 0.75])(
  "a tile %d of a cell off keeps each of its cells once",
  async (share) => {
    let count = 0;
    const tiles = [
      await geoTiff("EPSG:4326", [10, 50, 0.1, 9, 9], () => ++count),
      await geoTiff("EPSG:4326", [11 + share / 10, 50 - share / 10, 0.1, 9, 9], () => ++count),
    ];
    const { raster, summary } = await client.run("mosaic", { rasters: tiles });
    expect((await cellsIn(raster)).filter(Boolean).sort((a, b) => a - b)).toEqual(
      Array.from({ length: 162 }, (_, i) => i + 1),
    );
    expect(summary.value).toMatchObject(share > 0.6 ? { columns: 20, rows: 10 } : { columns: 19, rows: 9 });
    expect((await client.run("mosaic", { rasters: tiles, resampling: "bilinear" })).summary.value.count).toBe(162);
  },
);

test("a coarser tile whose edges pass through centres covers no more than its area", async () => {
  const tiles = [await geoTiff(UTM, [0, 40, 10, 4, 4], () => 1), await geoTiff(UTM, [55, 45, 20, 2, 2], () => 2)];
  expect((await client.run("mosaic", { rasters: tiles })).summary.value.count).toBe(32);
});

test.each([
  [
    ["red", "nir"],
    ["NIR", "Red"],
    [2, 1],
  ],
  [["red", "nir"], ["nir", "blue"], null],
  [["prediction at 1", "prediction at 2"], ["prediction at 5", "prediction at 6"], null],
])("the bands %j take from %j the bands %j", async (first, second, expected) => {
  const grid = { left: 0, top: 1, cellWidth: 1, cellHeight: 1, columns: 1, rows: 1 };
  async function tile(names) {
    const bands = names.map((name, band) => ({ name, cells: Float32Array.of(band + 1) }));
    return client.link(readFileSync((await writeRaster(join(newFolder(), "tile"), { grid, crs: LOCAL, bands })).path));
  }
  const inputs = { rasters: [await tile(first), await tile(second)] };
  if (!expected) return expect(await client.refusal("mosaic", inputs)).toMatch(/neither by name nor by order/);
  const { bands } = await client.raster((await client.run("mosaic", inputs)).raster);
  expect(bands.map(([value]) => value)).toEqual(expected);
});
