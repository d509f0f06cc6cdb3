import { expect, test } from "vitest";
import peer from "../../peers/workflows.json";
import { texts } from "../../support/client.js";
import { expectClose } from "../../support/data.js";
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
