import { expect, test } from "vitest";
import terra from "../../peers/terra.json";
import { example, texts } from "../../support/client.js";
import { expectClose, pointFeatures } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { geoTiff, toMercator } from "../../support/surface-runs.js";

const crs = "EPSG:32633";

test.each([
  [undefined, terra.nearest],
  ["bilinear", terra.bilinear],
])("resampling %s gives terra's values, in a row for each point and band", async (resampling, expected) => {
  const heightAt = (x, y) => terra.heights[9 * Math.floor((70 - y) / 10) + Math.floor(x / 10)] ?? NaN;
  const raster = await geoTiff(crs, [0, 70, 10, 9, 7], heightAt, (x, y) => -heightAt(x, y));
  const points = [...terra.points, [200, 20]].map(([x, y], row) => [x, y, 100 + row]);
  const results = await client.run("sample-raster", {
    raster,
    features: { value: pointFeatures(points, crs) },
    resampling,
  });
  const rows = points.flatMap(([x, y, v], row) =>
    [1, -1].map((sign, band) => {
      const value = row < expected.length ? sign * expected[row] : null;
      return { v, point: row + 1, x, y, band: band + 1, band_name: `layer ${band + 1}`, value };
    }),
  );
  expectClose(await client.json(results.table.href), rows);
  expect(results.summary.value).toEqual({ count: 10, bands: 2 });
  expect(texts(results)).toMatch(/no value for 1 record \(11\)/);
});

test("crs is the system of the table's x and y, and the raster is read in its own", async () => {
  const inputs = {
    raster: await geoTiff("EPSG:3857", [1e6, 7e6, 1e5, 5, 5], (x, y) => x + 2 * y),
    features: { value: pointFeatures([[11, 51, 0]]) },
    resampling: "bilinear",
  };
  const rowIn = async (crs) =>
    client.json((await client.run("sample-raster", { ...inputs, crs }, ["table"])).table.href);
  const [x, y] = toMercator(11, 51);
  expectClose(await rowIn(undefined), [{ x: 11, y: 51, value: x + 2 * y }]);
  expectClose(await rowIn("EPSG:3857"), [{ x, y, value: x + 2 * y }]);
});

test("spectra have their wavelengths, scale and gaps", async () => {
  const raster = await client.link(example("reflectance.h5"));
  const { table } = await client.run("sample-raster", {
    raster,
    features: await client.link(example("plots.csv"), { crs }),
  });
  const soil = (await client.json(table.href)).filter(({ cover }) => cover === "soil");
  expectClose(
    [soil.length, soil[0].wavelength, soil[0].value, soil[80].value, soil[59].value],
    [81, 400, 0.1, 0.35, null],
  );
  await expect(client.upload(example("reflectance.h5").subarray(0, 3000))).rejects.toMatchObject({
    status: 422,
    message: expect.stringMatching(/damaged/),
  });
});

test("points on the borders of cells all take the cell to the east, whatever rounding says", async () => {
  const raster = await geoTiff("EPSG:4326", [10, 51, 0.1, 20, 1], (x) => Math.floor(10 * (x - 10)));
  const columns = [...new Array(20).keys()];
  const features = await client.link(`lon,lat\n${columns.map((k) => `${(100 + k) / 10},50.95`).join("\n")}\n`);
  const { table } = await client.run("sample-raster", { raster, features }, ["table"]);
  expect((await client.json(table.href)).map(({ value }) => value)).toEqual(columns);
});
