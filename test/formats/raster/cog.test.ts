// GDAL's own reader and its validator are the reference for the files that the service writes.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { resolveCrs } from "../../../src/formats/gdal/crs.js";
import { convertRawCells } from "../../../src/formats/raster/cog/write.js";
import { asFile } from "../../support/data.js";
import { gdal, hasGdal } from "../../support/gdal.js";

test.runIf(hasGdal).each([
  { Type: Float32Array, columns: 1100, rows: 530, bands: 1 },
  { Type: Float64Array, columns: 3, rows: 600, bands: 2, mostClassicBytes: 0 },
  { Type: Float32Array, columns: 300, rows: 170, bands: 5 },
  { Type: Int16Array, columns: 140, rows: 9, bands: 20, isInterleaved: true },
  { Type: Float32Array, columns: 1, rows: 1, bands: 3 },
])("$bands bands of $columns by $rows cells are a valid COG with every value", async (kind) => {
  const { Type, columns, rows, bands, isInterleaved, mostClassicBytes } = kind;
  const values = Type.from({ length: columns * rows * bands }, (_, at) =>
    at % 11 === 5 ? NaN : 3e4 * Math.sin(at / 7),
  );
  const names = Array.from({ length: bands }, (_, band) => `<é ${band}>`);
  const grid = { left: 4e5, top: 5e6, cellWidth: 2, cellHeight: 3, columns, rows };
  const [path, copy] = [asFile(""), asFile("")];
  const cells = { grid, names, isInterleaved, crs: await resolveCrs("EPSG:32633"), cellBytes: Type.BYTES_PER_ELEMENT };
  await convertRawCells(asFile(new Uint8Array(values.buffer)), path, cells, mostClassicBytes);
  expect(readFileSync(path)[2]).toBe(mostClassicBytes === 0 ? 43 : 42);
  execFileSync("/usr/bin/python3", [
    "-m",
    "osgeo_utils.samples.validate_cloud_optimized_geotiff",
    "--full-check=yes",
    path,
  ]);
  const info = JSON.parse(gdal("gdalinfo", "-json", path));
  expect([
    info.metadata.IMAGE_STRUCTURE.LAYOUT,
    info.geoTransform,
    info.stac["proj:epsg"],
    info.bands.map((band) => band.description),
  ]).toEqual(["COG", [4e5, 2, 0, 5e6, 0, -3], 32633, names]);
  function cellsOf(...options) {
    gdal(
      "gdal_translate",
      "-q",
      "-of",
      "ENVI",
      "-co",
      `INTERLEAVE=${isInterleaved ? "BIP" : "BSQ"}`,
      ...options,
      path,
      copy,
    );
    return new Type(new Uint8Array(readFileSync(copy)).buffer);
  }
  expect(cellsOf().join() === values.join()).toBe(true);
  if (bands > 1) return;
  expect(info.bands[0].overviews.map(({ size }) => size)).toEqual([
    [550, 265],
    [275, 132],
    [137, 66],
  ]);
  const underCentre = (cell) => values[(2 * Math.floor(cell / 550) + 1) * columns + 2 * (cell % 550) + 1];
  expect(cellsOf("-oo", "OVERVIEW_LEVEL=0").every((value, cell) => Object.is(value, underCentre(cell)))).toBe(true);
});
