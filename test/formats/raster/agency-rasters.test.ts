// Rasters in other formats than a plain GeoTIFF, as the system's GDAL writes them.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { example, texts } from "../../support/client.js";
import { asFile, expectClose, expectWithin, newFolder } from "../../support/data.js";
import { gdal, hasGdal, zipOf } from "../../support/gdal.js";
import { client } from "../../support/in-process.js";
import { lasFile } from "../../support/las.js";
import { asciiGrid } from "../../support/rasters.js";
import { expectReadOrRefused, readRaster } from "../../support/read.js";

const [columns, rows] = [37, 21];
const placed = (text) => text.replace("xllcorner 0", "xllcorner 410000").replace("yllcorner 0", "yllcorner 5760000");
const valueAt = (x, y) => (x === 55 && y < 100 ? -9999 : 20 + Math.floor(x / 10) + 4 * Math.floor(y / 10));
const source = asFile(placed(asciiGrid(columns, rows, 10, valueAt)), "source.asc");
const grid = { left: 410000, top: 5760210, cellWidth: 10, cellHeight: 10, columns, rows };
const cells = Array.from({ length: columns * rows }, (_, cell) =>
  valueAt(10 * (cell % columns) + 5, 205 - 10 * Math.floor(cell / columns)),
).map((value) => (value < 0 ? null : value));

function written(name, options, { tool = "gdal_translate", from = source } = {}) {
  const folder = newFolder();
  const words = options.split(" ").flatMap((word) => (/^[A-Z_]+=/.test(word) ? ["-co", word] : word || []));
  gdal(tool, "-q", tool === "gdalwarp" ? "-s_srs" : "-a_srs", "EPSG:32633", ...words, from, join(folder, name));
  return Object.fromEntries(readdirSync(folder).map((file) => [file, readFileSync(join(folder, file))]));
}
const tiff = (options, how) => written("a.tif", options, how)["a.tif"];

/** The cells that GDAL itself reads from a file. */
function gdalCells(bytes, band = 1) {
  const text = gdal("gdal_translate", "-q", "-of", "XYZ", "-b", String(band), asFile(bytes), "/vsistdout/");
  return text
    .trim()
    .split("\n")
    .map((line) => Number(line.split(" ")[2]));
}

describe.runIf(hasGdal)("formats", () => {
  test.each([
    ["a.img", "-of HFA COMPRESSED=YES", true],
    ["a.gpkg", "-of GPKG -ot Float32", true],
    ["a.nc", "-of netCDF", true],
    ["a.nc", "-of netCDF FORMAT=NC4 COMPRESS=DEFLATE", true],
    ["a.grd", "-of GSAG -ot Float32", true],
    ["a.grd", "-of GSBG -ot Float32", true],
    ["a.grd", "-of GS7BG -ot Float32", true],
    ["a.bil", "-of EHdr -ot Int16", false],
    ["a.flt", "-of EHdr -ot Float32", false],
    ["a.dat", "-of ENVI -ot Float64", false],
    ["a", "-of ENVI -ot Int32", false],
  ])("%s with %s is read whole, alone if it can be, and never when cut off", async (name, options, standsAlone) => {
    const files = written(name, options);
    const zipped = await readRaster(await zipOf(files));
    expect([zipped.grid, zipped.crs.id, zipped.bands]).toEqual([grid, "EPSG:32633", [cells]]);
    await expect(
      readRaster(await zipOf({ ...files, [name]: files[name].subarray(0, files[name].length / 2) })),
    ).rejects.toThrow(/damaged|cut off/);
    if (!standsAlone) return;
    expect((await readRaster(files[name])).bands).toEqual([cells]);
    await expectReadOrRefused(files[name], {}, 25);
  });

  test("a GeoPackage's rasters and features are all its layers", async () => {
    const path = asFile(written("dem.gpkg", "-of GPKG -ot Float32")["dem.gpkg"], "both.gpkg");
    gdal(
      "gdal_translate",
      "-q",
      "-ot",
      "Float32",
      "-scale",
      "0",
      "1",
      "0",
      "2",
      "-co",
      "APPEND_SUBDATASET=YES",
      "-co",
      "RASTER_TABLE=twice",
      source,
      path,
    );
    gdal("ogr2ogr", "-update", "-nln", "wells", path, asFile('{"type": "Point", "coordinates": [1, 2]}'));
    await expect(readRaster(readFileSync(path))).rejects.toThrow(/3 layers: "wells", "dem", "twice"/);
    expect((await readRaster(readFileSync(path), { layer: "twice" })).bands).toEqual([
      cells.map((value) => value && 2 * value),
    ]);
  });

  test.each(["", "-co BIGTIFF=YES -co ENDIANNESS=BIG"])(
    "a TIFF's pages are its layers, each with its own mask %s",
    async (how) => {
      const path = join(newFolder(), "pages.tif");
      const append = (options) =>
        gdal(
          "gdal_translate",
          ...`-q -co APPEND_SUBDATASET=${existsSync(path)} ${how} ${options}`.split(/ +/),
          source,
          path,
        );
      append("-a_nodata none -scale 0 1 1 2");
      append("-a_nodata none -ot Byte -mask mask,1 --config GDAL_TIFF_INTERNAL_MASK YES");
      append("-srcwin 0 0 2 1");
      const file = readFileSync(path);
      await expect(readRaster(file)).rejects.toThrow(/3 layers: "page 1", "page 2", "page 3"/);
      const pages = [];
      for (const page of [1, 2, 3]) pages.push((await readRaster(file, { layer: `page ${page}` })).bands[0]);
      expect(pages).toEqual([cells.map((value) => (value ?? -1) + 1), cells, cells.slice(0, 2)]);
    },
  );

  test("overviews are no pages", async () => {
    expect((await readRaster(tiff("-of COG BLOCKSIZE=128 -outsize 370 210"))).grid.columns).toBe(370);
  });

  test("ENVI's reflectance is divided by its scale factor", async () => {
    const files = written("a.dat", "-of ENVI -ot Int16");
    const { bands } = await readRaster(
      await zipOf({ ...files, "a.hdr": `${files["a.hdr"]}reflectance scale factor = 1000.0\n` }),
    );
    expectClose(bands, [cells.map((value) => value && value / 1000)]);
  });

  test("an SRTM tile lies where its name says", async () => {
    const tile = Buffer.alloc(2 * 1201 * 1201);
    for (const [cell, height] of [
      [0, 1234],
      [1, -32768],
    ])
      tile.writeInt16BE(height, 2 * cell);
    await expect(readRaster(tile)).rejects.toThrow(/SRTM tile.*name=N45E006.hgt/);
    for (const raster of [
      await readRaster(tile, { name: "S10W070.hgt" }),
      await readRaster(await zipOf({ "s10w070.SRTMGL3.hgt": tile })),
    ]) {
      expectClose(raster.grid, { left: -70 - 1 / 2400, top: -9 + 1 / 2400, columns: 1201 });
      expect(raster.bands[0].slice(0, 3)).toEqual([1234, null, 0]);
    }
  });
});

describe.runIf(hasGdal)("GeoTIFFs", () => {
  const TILED = "TILED=YES BLOCKXSIZE=16 BLOCKYSIZE=16";

  test.each([
    "COMPRESS=LZMA",
    `COMPRESS=LZMA ${TILED}`,
    "COMPRESS=LERC -ot Float32",
    `COMPRESS=LERC_DEFLATE -ot Int16 ${TILED}`,
    "COMPRESS=LERC_ZSTD -ot Float64",
    "COMPRESS=PACKBITS -ot Int16",
  ])("%s loses nothing", async (options) => {
    expect(await readRaster(tiff(options))).toMatchObject({ grid, bands: [cells] });
    await expectReadOrRefused(tiff(options), {}, 25);
  });

  const COLOURS = "-ot Byte -a_nodata none -b 1 -b 1 -b 1 -scale_2 0 255 255 0 -scale_1 0 1 0 1 -scale_3 0 2 0 1";
  test.each([
    "COMPRESS=JPEG -ot Byte -a_nodata none",
    `COMPRESS=JPEG ${COLOURS}`,
    `COMPRESS=JPEG PHOTOMETRIC=YCBCR ${TILED} ${COLOURS}`,
    `COMPRESS=WEBP ${COLOURS}`,
    `COMPRESS=LERC ${COLOURS}`,
  ])("%s gives what GDAL reads", async (options) => {
    const file = tiff(options);
    const { bands } = await readRaster(file);
    for (const [band, own] of bands.entries())
      expect(
        Math.max(...gdalCells(file, band + 1).map((value, cell) => Math.abs(value - own[cell]))),
      ).toBeLessThanOrEqual(2);
    await expectReadOrRefused(file, {}, 25);
  });

  test("a JPEG's mask is its NoData", async () => {
    const { bands } = await readRaster(
      tiff("COMPRESS=JPEG -ot Byte -a_nodata none -mask mask,1 --config GDAL_TIFF_INTERNAL_MASK YES"),
    );
    expect(bands[0].map((value) => value === null)).toEqual(cells.map((value) => value === null));
  });

  test.each(["COMPRESS=PACKBITS", "COMPRESS=LZW", "NBITS=4"])(
    "a palette's classes are the values, with %s",
    async (options) => {
      const band = `<SimpleSource><SourceFilename>${asFile(placed(asciiGrid(3, 1, 10, (x) => (x + 5) / 10)))}</SourceFilename></SimpleSource>`;
      const colours = '<Entry c1="1" c2="2" c3="3" c4="255"/>'.repeat(4);
      const from = asFile(
        `<VRTDataset rasterXSize="3" rasterYSize="1"><GeoTransform>410000,10,0,5760010,0,-10</GeoTransform><VRTRasterBand dataType="Byte"><ColorInterp>Palette</ColorInterp><ColorTable>${colours}</ColorTable>${band}</VRTRasterBand></VRTDataset>`,
      );
      expect((await readRaster(tiff(options, { from }))).bands).toEqual([[1, 2, 3]]);
    },
  );

  const MASK_FILE = "-ot Byte -a_nodata none -mask mask,1 --config GDAL_TIFF_INTERNAL_MASK NO";
  test.each([
    ["a.tif", MASK_FILE],
    ["a.tif", `${MASK_FILE} -b 1 -b 1 COMPRESS=LZMA`],
    ["a.dat", `${MASK_FILE} -of ENVI`],
  ])("the .msk beside %s is NoData, also in its download, with %s", async (name, options) => {
    const files = written(name, options);
    expect(files).toHaveProperty([`${name}.msk`]);
    const { href } = await client.link(await zipOf(files));
    expect((await readRaster(await client.bytes(href))).bands.at(-1)).toEqual(cells);
    const misfit = { ...files, [`${name}.msk`]: tiff("-ot Byte -outsize 5 5") };
    await expect(readRaster(await zipOf(misfit))).rejects.toThrow(/mask has another size/);
  });

  test("a .msk may have a band for each band", async () => {
    const mask = tiff("-ot Byte -a_nodata none -b 1 -b 1 -scale_1 0 1 0 1 -scale_2 100 101 1 0");
    const { bands } = await readRaster(await zipOf({ "a.tif": tiff("-b 1 -b 1"), "a.tif.msk": mask }));
    expect(bands).toEqual([cells, cells.map((value) => (value > 100 ? null : value))]);
  });

  test.each([
    ["a.tif", ""],
    ["a.tif", "COMPRESS=LZMA"],
    ["a.tif", "COMPRESS=PACKBITS -mask mask,1 --config GDAL_TIFF_INTERNAL_MASK YES"],
    ["a.nc", "-of netCDF"],
  ])("%s keeps a scale and offset beside a vertical system, with %s", async (name, options) => {
    const file = written(name, `-ot Int16 -a_srs EPSG:32633+5773 -a_scale 0.5 -a_offset 50 ${options}`)[name];
    const bands = [cells.map((value) => value && 50 + value / 2)];
    expect(await readRaster(file)).toMatchObject({ bands, messages: expect.stringMatching(/scale and offset/) });
    expect((await readRaster(await client.bytes((await client.link(file)).href))).bands).toEqual(bands);
  });

  test("infrared is no alpha band in a tile that is mostly empty", async () => {
    const from = asFile(placed(asciiGrid(40, 16, 10, (x, y) => (x < 60 ? Math.floor(x + y) : 0))), "edge.asc");
    const { bands } = await readRaster(tiff("-ot Byte -b 1 -b 1 -b 1 -b 1 ALPHA=YES -a_nodata none", { from }));
    expect(bands).toHaveLength(4);
  });

  test("an alpha band is NoData, unless it holds values", async () => {
    expect((await readRaster(tiff("-dstalpha -dstnodata none -ot Int16", { tool: "gdalwarp" }))).bands).toEqual([
      cells,
    ]);
    const infrared = await readRaster(tiff("-ot Byte -b 1 -b 1 -b 1 -b 1 ALPHA=YES -a_nodata none"));
    expect([infrared.bands.length, infrared.messages]).toEqual([4, expect.stringMatching(/kept as a band/)]);
  });

  test("the files beside it give its place, NoData, scale and names, and its download has them all", async () => {
    const plain = written("a.tif", "PROFILE=BASELINE TFW=YES -a_scale 0.5 -a_offset 100");
    expect(Object.keys(plain).sort()).toEqual(["a.tfw", "a.tif", "a.tif.aux.xml"]);
    const expected = { grid, crs: { id: "EPSG:32633" }, bands: [cells.map((value) => value && 100 + value / 2)] };
    const { href } = await client.link(await zipOf(plain));
    expect(await readRaster(await zipOf(plain))).toMatchObject(expected);
    expect(await readRaster(await client.bytes(href))).toMatchObject(expected);
    const world = await client.link(
      await zipOf({ "a.tif": plain["a.tif"], "a.tfw": plain["a.tfw"], "a.prj": "EPSG:32633" }),
    );
    expect(await readRaster(await client.bytes(world.href))).toMatchObject({ grid, crs: { id: "EPSG:32633" } });
    await expect(
      readRaster(await zipOf({ ...plain, "a.tif.aux.xml": '<!DOCTYPE a [<!ENTITY e "e">]><PAMDataset/>' })),
    ).rejects.toThrow(/DOCTYPE/);
    const whole = tiff("COMPRESS=LZW");
    expect(await client.bytes((await client.link(whole)).href)).toEqual(whole);
  });

  test("its download has the crs and the nodata that it was uploaded with", async () => {
    const file = tiff("COMPRESS=LZW");
    const download = async (query) => client.bytes((await client.link(file, query)).href);
    expect((await readRaster(await download({ crs: "EPSG:32632" }))).crs.id).toBe("EPSG:32632");
    expect((await readRaster(await download({ crs: "local" }))).crs.id).toBe("local");
    expect((await readRaster(await download({ nodata: "100" }))).bands).toEqual([
      cells.map((value) => (value === 100 ? null : value)),
    ]);
    expect(await download({ crs: "32633", nodata: "-9999" })).toEqual(file);
  });

  test("a band's name keeps the characters that XML escapes", async () => {
    const from = asFile(
      '<VRTDataset rasterXSize="1" rasterYSize="1"><GeoTransform>410000,10,0,5760010,0,-10</GeoTransform><VRTRasterBand dataType="Byte"><Description>Cu &amp; Zn &lt;2 "µm" &amp;lt;</Description></VRTRasterBand></VRTDataset>',
    );
    expect((await readRaster(tiff("", { from }))).bandNames).toEqual(['Cu & Zn <2 "µm" &lt;']);
  });

  test.each([
    [30, 10],
    [90, 10],
    [0, -10],
  ])(
    "turned by %i° with a step of %i, each cell has the value that GDAL finds at its centre",
    async (degrees, step) => {
      const [cosine, sine] = [Math.cos, Math.sin].map((of) => Number(of((degrees * Math.PI) / 180).toFixed(12)));
      const files = {
        "a.tif": tiff("PROFILE=BASELINE"),
        "a.tfw": [step * cosine, step * sine, 10 * sine, -10 * cosine, 410000, 5760000].join("\n"),
      };
      const { grid: own, bands } = await readRaster(await zipOf(files), { nodata: ["-9999"] });
      const path = asFile(files["a.tif"], "a.tif");
      writeFileSync(path.replace(/tif$/, "tfw"), files["a.tfw"]);
      const edges = [own.left, own.top - own.rows * own.cellHeight, own.left + own.columns * own.cellWidth, own.top];
      const warped = tiff(`-et 0 -srcnodata -9999 -te ${edges.join(" ")} -ts ${own.columns} ${own.rows}`, {
        tool: "gdalwarp",
        from: path,
      });
      expect(bands).toEqual((await readRaster(warped)).bands);
      expect(bands[0].filter(Boolean).length).toBeGreaterThan(750);
    },
  );
});

describe.runIf(hasGdal)("heights in feet on a grid in metres", () => {
  const FOOT = 1200 / 3937;
  const ramp = (unit) => asFile(placed(asciiGrid(10, 10, 10, (x) => (100 + x / 10) / unit + 1e-9)), "ramp.asc");
  const [metres, feet] = [
    tiff("-ot Float64", { from: ramp(1) }),
    tiff("-ot Float64 -a_srs EPSG:32633+6360", { from: ramp(FOOT) }),
  ];
  const slopeOf = async (raster) => (await client.run("terrain", { raster }, ["summary"])).summary.value.mean_slope;
  const GENTLE = (Math.atan(0.1) * 180) / Math.PI;

  test("give true slopes, also after a crop and a download, and no change from the same ground in metres", async () => {
    const [before, after] = [await client.link(metres), await client.link(feet)];
    const { raster } = await client.run("crop-raster", { raster: after, extent: [410000, 5760000, 410060, 5760060] });
    for (const link of [after, raster, await client.link(await client.bytes(raster.href))])
      expectClose(await slopeOf(link), GENTLE, 1e-4);
    const change = await client.run("raster-difference", { before, after }, ["summary", "messages"]);
    expectWithin(change.summary.value, { min: 0, max: 0 }, 1e-4);
    expect(texts(change)).toMatch(/converted from ft to m/);
  });

  test.each([
    [4099, 9003],
    [4096, 6360],
  ])("are carried from a LAS's GeoKey %i through a surface and its model", async (key, code) => {
    const points = [0, 100].flatMap((x) => [0, 100].map((y) => [410000 + x, 5760000 + y, x / 10 / FOOT, 2, 1, 1]));
    const features = await client.link(lasFile(points, { geoKeys: { 1024: 1, 3072: 32633, [key]: code } }));
    const { raster, model, summary } = await client.run("tin", { features, cell_size: 10 });
    expect(summary.value.crs).toBe("EPSG:32633");
    const again = await client.run(
      "predict",
      { model: await client.link(await client.bytes(model.href)), cell_size: 10 },
      ["raster"],
    );
    for (const link of [raster, again.raster, await client.link(await client.bytes(raster.href))])
      expectClose(await slopeOf(link), GENTLE, 1e-3);
  });
});

test("NEON's reflectance is checked against its crs, and its download has the nodata that was declared", async () => {
  const file = example("reflectance.h5");
  await expect(readRaster(file, { crs: "EPSG:4326" })).rejects.toThrow(/out of range for longitude and latitude/);
  const [band] = (await readRaster(file)).bands;
  const cell = band.findIndex(Boolean);
  const { href } = await client.link(file, { nodata: String(Math.round(1e4 * band[cell])) });
  expect((await readRaster(await client.bytes(href))).bands[0][cell]).toBeNull();
});
