import { expect, onTestFinished, test, vi } from "vitest";
import { RasterSpool } from "../../../src/formats/raster/spool.js";
import { boxFeatures, expectClose } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { fromMercator, geoTiff, localGrid, toMercator } from "../../support/surface-runs.js";

test("extent grows to whole cells, and all bands are kept", async () => {
  const raster = await geoTiff(
    "EPSG:32633",
    [0, 20, 2, 10, 10],
    (x) => x,
    (_, y) => y,
  );
  const results = await client.run("crop-raster", { raster, extent: [4.5, 11, 9, 14] });
  expect((await client.raster(results.raster)).bands.map((cells) => cells.join())).toEqual([
    "5,7,9,5,7,9",
    "13,13,13,11,11,11",
  ]);
  expect(results.summary.value).toEqual({
    crs: "EPSG:32633",
    cell_size: 2,
    extent: [4, 10, 10, 14],
    columns: 3,
    rows: 2,
  });
  expect(await client.refusal("crop-raster", { raster }, 400)).toMatch(/extent or mask is required/);
});

test("an extent may cross the date line", async () => {
  const raster = await geoTiff("EPSG:4326", [-180, 90, 10, 36, 18], (x) => x);
  const results = await client.run("crop-raster", { raster, extent: [160, 0, -170, 10] }, ["raster"]);
  const { box, cells } = await client.raster(results.raster);
  expect([box, [...cells]]).toEqual([
    [160, 0, 190, 10],
    [165, 175, -175],
  ]);
});

test.each([
  [undefined, (degrees) => Math.floor(degrees) + 0.5],
  ["bilinear", (degrees) => degrees],
])("crs projects the raster, and resampling %s gives the new cells their values", async (resampling, read) => {
  const raster = await geoTiff(
    "EPSG:4326",
    [0, 60, 1, 20, 20],
    (x) => x,
    (_, y) => y,
  );
  const inputs = { raster, crs: "EPSG:3857", extent: [6e5, 6e6, 1.2e6, 6.6e6], resampling };
  const results = await client.run("crop-raster", inputs);
  const { bands, box, size } = await client.raster(results.raster);
  const { cell_size, crs } = results.summary.value;
  expect([crs, box[0] <= 6e5, box[1] <= 6e6, box[2] >= 1.2e6, box[3] >= 6.6e6]).toEqual([
    "EPSG:3857",
    true,
    true,
    true,
    true,
  ]);
  // The new cells are as large as a degree of latitude is at the middle of the projected raster.
  const middle = (toMercator(0, 40)[1] + toMercator(0, 60)[1]) / 2;
  expectClose(cell_size, toMercator(0, fromMercator(0, middle)[1] + 1)[1] - middle, 5e-4);
  for (const cell of bands[0].keys()) {
    const x = box[0] + ((cell % size[0]) + 0.5) * cell_size;
    const y = box[3] - (Math.floor(cell / size[0]) + 0.5) * cell_size;
    expectClose([bands[0][cell], bands[1][cell]], fromMercator(x, y).map(read));
  }
});

test("a crop keeps its cells' values to the last digit", async () => {
  const raster = await localGrid(10, 10, 1, (x, y) => x / 3 + y);
  const cropped = await client.raster(
    (
      await client.run("crop-raster", {
        raster,
        mask: {
          value: boxFeatures(
            [
              [1.2, 1.2, 3, 3],
              [4, 4, 50, 5],
            ],
            "local",
          ),
        },
      })
    ).raster,
  );
  expect([cropped.box, cropped.at(2.5, 1.5), cropped.at(4.5, 1.5)]).toEqual([[1, 1, 10, 5], 2.5 / 3 + 1.5, NaN]);
  expect(await client.refusal("crop-raster", { raster, extent: [20, 20, 30, 30] })).toMatch(/misses/);
});

test("a mask that covers no cell's centre is refused before any cell is copied", async () => {
  const raster = await localGrid(10, 10, 1, (x) => x);
  const copy = vi.spyOn(RasterSpool.prototype, "appendExactly");
  onTestFinished(() => copy.mockRestore());
  const mask = { value: boxFeatures([[1.6, 1.6, 2.4, 8]], "local") };
  expect(await client.refusal("crop-raster", { raster, mask })).toMatch(/covers no cell's centre/);
  expect(copy).not.toHaveBeenCalled();
});

test.each([
  ["goes around the globe but for rounding", 9.99999999, 36, [345, 355, 5, 15]],
  ["ends just short of it", 10, 35, [345, NaN, 5, 15]],
])("an extent across the seam keeps both sides of a raster that %s", async (_, size, columns, expected) => {
  const raster = await geoTiff("EPSG:4326", [0, 10, size, columns, 1], (x) => Math.round(x));
  const results = await client.run("crop-raster", { raster, extent: [-19, 1, 19, 9] });
  expect([...(await client.raster(results.raster)).cells]).toEqual(expected);
});
