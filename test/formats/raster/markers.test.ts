import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { findFormat, formatsOf, isSentAsStored } from "../../../src/formats/media-types.js";
import { writePreview } from "../../../src/formats/preview.js";
import { openGeoTiff } from "../../../src/formats/raster/geotiff.js";
import { MarkerSearch } from "../../../src/formats/raster/markers.js";
import { convert } from "../../../src/runtime/threads/convert.js";
import { texts } from "../../support/client.js";
import { asFile, newFolder } from "../../support/data.js";
import { gdal, hasGdal, zipOf } from "../../support/gdal.js";
import { client } from "../../support/in-process.js";
import { asciiGrid } from "../../support/rasters.js";
import { readData, readRaster } from "../../support/read.js";

const undeclared = (value) => asciiGrid(40, 20, 10, value).replace("NODATA_value -9999\n", "");
const marked = undeclared((x, y) => (x > 390 && y < 10 ? -9999 : x));
const cells = Array.from({ length: 800 }, (_, cell) => (cell === 799 ? null : 10 * (cell % 40) + 5));

test.each([
  [[-9999, 0, 8848], [-9999]],
  [
    [-32768, -9999, 1, 2, 9999],
    [-32768, -9999, 9999],
  ],
  [[Math.fround(-999.9), 3, 20], [-999.9]],
  [[-9999, -9999], [-9999]],
  [[-9999, -10500, 20], []],
  [[-99, -95, 300], []],
  [[-5000, 1, 2, NaN], []],
])("among %j the markers are %j, in any order and any windows", (values, markers) => {
  const shuffled = fc.shuffledSubarray(values, { minLength: values.length });
  fc.assert(
    fc.property(shuffled, fc.nat(values.length), (order, cut) => {
      const search = new MarkerSearch();
      for (const part of [order.slice(0, cut), order.slice(cut)]) search.add(Float64Array.from(part));
      expect(search.markers).toEqual(markers);
    }),
  );
});

test("a marker is NoData in every download, and each job says so", async () => {
  const { href, messages } = await client.upload(marked, { name: "ground" });
  expect(messages).toContainEqual({ level: "warning", text: expect.stringMatching(/cells of -9999.*nodata=none/) });
  for (const format of ["tif", "nc"])
    expect((await readRaster(await client.bytes(`${href}?f=${format}`), { nodata: ["none"] })).bands).toEqual([cells]);
  const results = await client.run("mosaic", { rasters: [{ href }] });
  expect([results.summary.value.count, texts(results)]).toEqual([
    799,
    expect.stringMatching(/"ground" has cells of -9999/),
  ]);
});

test("nodata=none keeps it, also through a chain of jobs, and beside a declared value", async () => {
  const kept = await client.link(marked, { nodata: "none" });
  const { raster } = await client.run("mosaic", { rasters: [kept] });
  const again = await client.run("mosaic", { rasters: [raster] });
  expect([again.summary.value.count, texts(again)]).toEqual([800, ""]);
  const [band] = (await readRaster(marked, { nodata: ["none", "5"] })).bands;
  expect([band[0], band[799]]).toEqual([null, -9999]);
});

describe.runIf(hasGdal)("in a file that GDAL wrote", () => {
  function written(options, text = marked) {
    const path = join(newFolder(), "a");
    gdal("gdal_translate", "-q", "-of", "GTiff", "-a_srs", "EPSG:3857", ...options.split(" "), asFile(text), path);
    return readFileSync(path);
  }
  const TILED = "-co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16";

  test.each([
    `-ot Int16 ${TILED}`,
    "-ot Float32 -a_nodata -1 -b 1 -b 1 -co INTERLEAVE=PIXEL",
    `-ot Float64 -b 1 -b 1 -co INTERLEAVE=BAND ${TILED}`,
    "-ot Int32 -co COMPRESS=LZMA",
    "-ot Int16 -of HFA",
    "-ot Int16 -of netCDF",
  ])("it is found with %s", async (options) => {
    const { bands, messages } = await readRaster(written(options));
    expect([bands.at(-1), messages]).toEqual([cells, expect.stringMatching(/cells of -9999/)]);
    const download = await client.bytes((await client.link(written(options))).href);
    expect((await readRaster(download, { nodata: ["none"] })).bands.at(-1)).toEqual(cells);
    expect((await readRaster(written(options), { nodata: ["none"] })).bands.at(-1)[799]).toBe(-9999);
  });

  test("it is a stored number, and is found in a turned raster too", async () => {
    const scaled = written("-ot Int16 -a_scale 0.5 -a_offset 7");
    expect((await readRaster(scaled)).bands).toEqual([cells.map((value) => value && value / 2 + 7)]);
    const turned = await readRaster(
      await zipOf({ "a.tif": written("-co PROFILE=BASELINE"), "a.tfw": "0\n10\n10\n0\n0\n0" }),
    );
    expect([turned.bands[0].filter(Boolean).length, turned.messages]).toEqual([799, expect.stringMatching(/-9999/)]);
  });

  test("a raster that was stored without a search is judged whole, from any window", async () => {
    async function stored(text) {
      const { path, layout } = (await readData(written(`-ot Int16 ${TILED}`, text))).contents;
      const { markers: _, isAsUploaded: __, lacksTags: ___, ...earlier } = layout;
      return { path, layout: earlier };
    }
    const last = { column: 39, row: 19, columns: 1, rows: 1 };
    const { path, layout } = await stored(marked);
    const raster = await openGeoTiff(path, layout);
    expect([raster.read(0, last)[0], raster.suspectedMarkers()]).toEqual([NaN, [-9999]]);
    expect(isSentAsStored(findFormat("raster", "tif"), layout)).toBe(false);
    const target = join(newFolder(), "preview.tif");
    expect(await writePreview({ file: path, target, layout, correctedCrs: null, band: 0 })).toEqual([5, 395]);
    const deep = await stored(undeclared((x, y) => (x > 390 && y < 10 ? -9999 : x < 10 ? -9990 : x)));
    expect((await openGeoTiff(deep.path, deep.layout)).read(0, last)[0]).toBe(-9999);
  });

  test("only a Cloud Optimized GeoTIFF is called one", async () => {
    const layoutOf = (path) => JSON.parse(gdal("gdalinfo", "-json", path)).metadata.IMAGE_STRUCTURE.LAYOUT;
    const plain = written(
      "-ot Int16",
      undeclared((x) => x),
    );
    for (const [file, options, isUnchanged] of [
      [plain, {}, true],
      [plain, { crs: "EPSG:32633" }, false],
      [written("-ot UInt16 -co NBITS=9"), {}, false],
      [written("-ot Int16"), {}, false],
    ]) {
      const { path, layout } = (await readData(file, options)).contents;
      for (const wanted of ["tif", "cog", "image/tiff; application=geotiff; profile=cloud-optimized"]) {
        const format = findFormat("raster", wanted, formatsOf({ kind: "raster", layout }));
        const target = isSentAsStored(format, layout) ? path : join(newFolder(), "copy.tif");
        if (target !== path)
          await convert({ kind: "raster", source: path, layout, format: format.name, target, name: "cells" });
        const isPlain = isUnchanged && wanted === "tif";
        expect([format.mediaType.includes("cloud-optimized"), layoutOf(target) === "COG"]).toEqual([
          !isPlain,
          !isPlain,
        ]);
      }
    }
  });
});
