import { expect, test } from "vitest";
import terra from "../../peers/terra.json";
import { expectClose } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { asciiGrid } from "../../support/rasters.js";
import { geoTiff, localGrid, toMercator } from "../../support/surface-runs.js";
import { withNulls } from "../../support/surfaces.js";

const heightAt = (x, y) => terra.heights[9 * Math.floor((70 - y) / 10) + Math.floor(x / 10)] ?? NaN;
const upload = (...bands) => geoTiff("EPSG:32633", [0, 70, 10, 9, 7], ...bands);

test.each([
  [{}, terra.square],
  [{ z_factor: 0.5 }, terra.halved],
  [{ azimuth: 110 }, { hillshade: terra.light_from_110 }],
  [{ altitude: 20 }, { hillshade: terra.light_at_20 }],
])("with %j, the rasters are terra's", async (inputs, expected) => {
  const results = await client.run("terrain", { raster: await upload(heightAt), ...inputs }, Object.keys(expected));
  for (const [name, cells] of Object.entries(expected))
    expectClose(withNulls((await client.raster(results[name])).cells), cells, 1e-6);
});

test("band chooses the heights, and the summary is that of terra's slopes", async () => {
  const raster = await upload(() => 0, heightAt);
  const { summary } = await client.run("terrain", { raster, band: 2 }, ["summary"]);
  const slopes = terra.square.slope.filter((slope) => slope !== null);
  const expected = {
    count: slopes.length,
    mean_slope: slopes.reduce((total, slope) => total + slope) / slopes.length,
    max_slope: Math.max(...slopes),
  };
  expectClose(summary.value, expected, 1e-6);
  expect(summary.value).toMatchObject({
    crs: "EPSG:32633",
    cell_size: 10,
    extent: [0, 0, 90, 70],
    columns: 9,
    rows: 7,
  });
  for (const band of [undefined, 3]) expect(await client.refusal("terrain", { raster, band })).toMatch(/has 2 bands/);
});

test("crs measures the slope in that system", async () => {
  const raster = await geoTiff("EPSG:4326", [10, 0.1, 0.01, 20, 20], (x, y) => toMercator(x, y)[0]);
  const results = await client.run("terrain", { raster, crs: "EPSG:3857" }, ["slope", "summary"]);
  expectClose((await client.raster(results.slope)).at(...toMercator(10.1, 0)), 45, 1e-6);
  expect(results.summary.value.crs).toBe("EPSG:3857");
});

test("a plane has its own slope, aspect and shade, also in degrees of latitude", async () => {
  const results = await client.run("terrain", { raster: await localGrid(5, 5, 2, (x) => x), azimuth: 270 });
  const [slope, aspect, hillshade] = await Promise.all(
    [results.slope, results.aspect, results.hillshade].map(client.raster),
  );
  expectClose([slope.at(5, 5), aspect.at(5, 5), hillshade.at(5, 5)], [45, 270, 255], 1e-6);
  expect(slope.cells.filter(Number.isNaN).length).toBe(16);
  // On WGS 84, a degree of longitude at 60° is 55,800 m.
  const northern = asciiGrid(5, 5, 0.01, (x) => 55800 * x).replace("yllcorner 0", "yllcorner 59.975");
  const { slope: onGlobe } = await client.run(
    "terrain",
    { raster: await client.link(northern, { crs: "EPSG:4326" }) },
    ["slope"],
  );
  expectClose((await client.raster(onGlobe)).at(0.025, 60), 45, 1e-5);
});
