import { expect, test } from "vitest";
import { example } from "../../support/client.js";
import { asFile, expectClose } from "../../support/data.js";
import { gdal, hasGdal } from "../../support/gdal.js";
import { client } from "../../support/in-process.js";
import { cellsIn, geoTiff } from "../../support/surface-runs.js";

const saved = async ({ href }) => asFile(await client.bytes(`${href}?f=nc`), "cube.nc");
const infoOf = (path) => JSON.parse(gdal("gdalinfo", "-json", path));
const valuesAt = (path, x, y) =>
  gdal("gdallocationinfo", "-valonly", "-geoloc", path, String(x), String(y)).trim().split("\n").map(Number);

test.runIf(hasGdal)("GDAL reads 3D slices on a sorted vertical axis with its unit, and so does an upload", async () => {
  const features = await client.link(example("boreholes.csv"), { crs: "EPSG:32633" });
  const inputs = {
    features,
    field: "chloride",
    elevation_field: "elevation",
    elevation_units: "FOOT_INT",
    elevation_inflation_factor: 80,
    output_elevations: [-30, -10, -50.5],
    cell_size: 700,
  };
  const { raster } = await client.run("empirical-bayesian-kriging-3d", inputs, ["raster"]);
  const [path, { at, box, size }] = [await saved(raster), await client.raster(raster)];
  const info = infoOf(path);
  expect(info.bands.map(({ metadata }) => metadata[""].NETCDF_DIM_elevation)).toEqual(["-50.5", "-30", "-10"]);
  expect(info.metadata[""]).toMatchObject({
    "elevation#units": "ft",
    "elevation#positive": "up",
    "crs#grid_mapping_name": "transverse_mercator",
    "crs#longitude_of_central_meridian": "15",
  });
  expect([info.size, info.stac["proj:epsg"]]).toEqual([size, 32633]);
  expectClose(info.geoTransform, [box[0], 700, 0, box[3], 0, -700]);
  expectClose(
    valuesAt(path, 412100, 5766100),
    [2, 0, 1].map((band) => at(412100, 5766100, band)),
  );
  const again = await client.upload(await client.bytes(`${raster.href}?f=nc`));
  expect([again.crs, again.fields[0].name, await cellsIn(again)]).toEqual([
    "EPSG:32633",
    "elevation -50.5 ft",
    await cellsIn(raster, 2),
  ]);
  const uploaded = await client.upload(await client.bytes(raster.href));
  expect(infoOf(await saved(uploaded)).metadata[""]["elevation#units"]).toBe("ft");
  const link = { href: raster.href };
  for (const [process, given] of [
    ["crop-raster", { raster: link, extent: box }],
    ["mosaic", { rasters: [link, link] }],
  ]) {
    const made = (await client.run(process, given, ["raster"])).raster;
    expect(infoOf(await saved(made)).metadata[""]["elevation#units"]).toBe("ft");
  }
});

test.runIf(hasGdal)("realisations lie along a realization axis", async () => {
  const model = await client.link(example("nitrate.geosill"));
  const { realizations } = await client.run(
    "gaussian-simulation",
    { model, number_of_realizations: 3, cell_size: 900, output_simulation_prefix: "run" },
    ["realizations"],
  );
  const [path, { at }] = [await saved(realizations), await client.raster(realizations)];
  expect(infoOf(path).bands.map(({ metadata }) => metadata[""].NETCDF_DIM_realization)).toEqual(["0", "1", "2"]);
  expectClose(
    valuesAt(path, 412100, 5766100),
    [0, 1, 2].map((band) => at(412100, 5766100, band)),
  );
});

test.runIf(hasGdal).each([4326, 4269, 3035, 5070, 2154, 2263, 27700, 3857])(
  "a plain raster in EPSG:%d keeps its place, its doubles and its gaps",
  async (code) => {
    const raster = await geoTiff(`EPSG:${code}`, [10, 50, 1, 3, 2], (x, y) => (x > 12 ? NaN : x + y / 1000));
    const path = await saved(raster);
    expect(gdal("gdalsrsinfo", "-o", "epsg", path).trim()).toBe(`EPSG:${code}`);
    expectClose(valuesAt(path, 11.5, 48.5), [11.5485], 1e-13);
    expect(await cellsIn(await client.upload(await client.bytes(`${raster.href}?f=nc`)))).toEqual(
      await cellsIn(raster),
    );
  },
);
