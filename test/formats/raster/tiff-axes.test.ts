import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LOCAL } from "../../../src/core/crs.js";
import { writeRaster } from "../../../src/formats/raster/spool.js";
import { axesInNames } from "../../../src/formats/raster/tiff-axes.js";
import { asFile, newFolder } from "../../support/data.js";
import { gdal, hasGdal } from "../../support/gdal.js";
import { client } from "../../support/in-process.js";
import { peerFile, readData, readRaster } from "../../support/read.js";

test.each([
  [["prediction at -2.5", "prediction at 1e+21"], { elevation: [-2.5, 1e21], quantity: "prediction" }],
  [["s0", "s1"], { realization: [0, 1] }],
  [["450 nm", "550.5nm"], { wavelength: [450, 550.5] }],
  [["1970-01-02", "1970-01-03T12:00:00"], { time: [1, 2.5], calendar: "proleptic_gregorian" }],
  [["0001-01-16", "0099-01-16"], { time: [-719147, -683353], calendar: "proleptic_gregorian" }],
  [["1970-02-30", "1971-01-01T06:00:00"], { time: [59, 360.25], calendar: "360_day" }],
  [["1900-02-29"], { time: [-25509], calendar: "julian" }],
  [["1970-02-30", "1970-03-31"], undefined],
  [["depth"], undefined],
  [["prediction at 1", "quantile at 2"], undefined],
  [["450 nm", "450 nm"], undefined],
  [["s1", "s2"], undefined],
])("bands that are named %j lie along %j", (names, axes) => {
  expect(axesInNames(names)).toEqual(axes);
});

/** A GeoTIFF of four cells, each of which holds its band's number. */
async function tiff(names, axes?) {
  const grid = { left: 0, top: 2, cellWidth: 1, cellHeight: 1, columns: 2, rows: 2 };
  const bands = names.map((name, band) => ({ name, cells: new Float32Array(4).fill(band + 1) }));
  return readFileSync((await writeRaster(join(newFolder(), "a.tif"), { grid, crs: LOCAL, bands, axes })).path);
}
const axesOf = async (bytes, options?) => (await readData(bytes, options)).contents.layout.axes;
const asNetcdf = async (bytes) => client.bytes(`${(await client.upload(bytes)).href}?f=nc`);
const FOUR = ["a", "b", "c", "d"];
const CUBE = {
  time: [9.5, 3, 9.5, 3],
  calendar: "noleap",
  elevation: [-5, -5, 2, 2],
  metresPerElevationUnit: 0.3048,
  quantity: "salt",
};

test("a GeoTIFF keeps two axes whatever its bands' names, and NetCDF has a dimension for each", async () => {
  const file = await tiff(FOUR, CUBE);
  expect([await axesOf(file), (await client.upload(file)).axes]).toEqual([CUBE, ["time", "elevation"]]);
  const cube = await asNetcdf(file);
  expect(await axesOf(cube)).toEqual({ ...CUBE, time: [9.5, 9.5, 3, 3], elevation: [-5, 2, -5, 2] });
  expect((await readRaster(cube)).bands.map(([cell]) => cell)).toEqual([1, 3, 2, 4]);
});

test.runIf(hasGdal)(
  "bands that GDAL picks keep their places, and are numbered in NetCDF if they fill no cube",
  async () => {
    const picked = join(newFolder(), "picked.tif");
    gdal("gdal_translate", "-b", "4", "-b", "1", asFile(await tiff(FOUR, CUBE)), picked);
    expect(await axesOf(readFileSync(picked))).toEqual({ ...CUBE, time: [3, 9.5], elevation: [2, -5] });
    expect((await readRaster(await asNetcdf(readFileSync(picked)))).bandNames).toEqual(["band 1", "band 2"]);
  },
);

test.each([
  [["prediction at -5", "prediction at 2"], { elevation: [-5, 2], quantity: "prediction" }],
  [["runs0", "runs1"], { realization: [0, 1] }],
  [["450 nm", "550 nm"], { wavelength: [450, 550] }],
])("a GeoTIFF that has only the names %j keeps their axis in NetCDF", async (names, axes) => {
  expect(await axesOf(await asNetcdf(await tiff(names)))).toEqual(axes);
});

test("a NetCDF's calendar is known, not guessed", async () => {
  expect((await axesOf(peerFile("conventions.nc"), { layer: "control" })).calendar).toBe("noleap");
});

test("slices in feet are not joined with slices in metres", async () => {
  const tile = async (unit) =>
    client.link(await tiff(["salt at -5"], { elevation: [-5], metresPerElevationUnit: unit }));
  expect(await client.refusal("mosaic", { rasters: [await tile(1), await tile(0.3048)] })).toMatch(/another unit/);
});

test.runIf(hasGdal)("each of many bands keeps its name, scale and offset", async () => {
  const names = Array.from({ length: 40 }, (_, band) => `${400 + band} nm`);
  const scaled = join(newFolder(), "scaled.tif");
  gdal("gdal_translate", "-of", "COG", "-a_scale", "0.5", "-a_offset", "10", asFile(await tiff(names)), scaled);
  const { bandNames, bands } = await readRaster(readFileSync(scaled));
  expect([bandNames, bands.map(([cell]) => cell)]).toEqual([names, names.map((_, band) => 10 + (band + 1) / 2)]);
});
