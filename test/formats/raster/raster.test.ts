import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Refusal } from "../../../src/core/refusal.js";
import { openGeoTiff } from "../../../src/formats/raster/geotiff.js";
import { damaged } from "../../support/damage.js";
import { asFile, scatter } from "../../support/data.js";
import { gdal, hasGdal, zipOf } from "../../support/gdal.js";
import { readData } from "../../support/read.js";

const [columns, rows] = [37, 21];
const cellAt = (column, row) => (column === 5 && row > 2 ? 127 : (column * 7 + row * 13) % 100);
const asciiGrid = (header = "xllcorner 410000\nyllcorner 5760000\ndx 10\ndy 20") =>
  `ncols ${columns}\nnrows ${rows}\n${header}\nNODATA_value 127\n${Array.from({ length: rows }, (_, row) => Array.from({ length: columns }, (_, column) => cellAt(column, row)).join(" ")).join("\n")}\n`;
const grid = { left: 410000, top: 5760420, cellWidth: 10, cellHeight: 20, columns, rows };
const window = { column: 3, row: 1, columns: 33, rows: 19 };
const expected = Float64Array.from({ length: 33 * 19 }, (_, i) => cellAt(3 + (i % 33), 1 + Math.floor(i / 33))).map(
  (value) => (value === 127 ? NaN : value),
);

async function open(bytes, options = {}) {
  const { path, layout } = (await readData(bytes, options)).contents;
  return openGeoTiff(path, layout);
}

const source = asFile(asciiGrid(), "source.asc");
function translated(options, tool = "gdal_translate") {
  const target = `${asFile("")}.tif`;
  gdal(
    tool,
    "-q",
    ...(tool === "gdalwarp" ? ["-s_srs"] : ["-a_srs"]),
    "EPSG:32633",
    ...options.split(" ").flatMap((word) => (/^(?!AREA)[A-Z_]+=/.test(word) ? ["-co", word] : [word])),
    source,
    target,
  );
  return readFileSync(target);
}
const TILED = "TILED=YES BLOCKXSIZE=16 BLOCKYSIZE=16";

test("an ASCII grid is read with its corner or centre, and with a .prj beside it", async () => {
  const raster = await open(asciiGrid());
  expect([raster.grid, raster.crs.id, raster.read(0, window)]).toEqual([grid, "local", expected]);
  expect((await open(asciiGrid("XLLCENTER 5\nYLLCENTER 5\nCELLSIZE 10"), { crs: "EPSG:3857" })).grid).toMatchObject({
    left: 0,
    top: 210,
  });
  const prj =
    'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]';
  expect(
    (await open(await zipOf({ "dem.asc": asciiGrid("xllcorner 5\nyllcorner 50\ncellsize 0.1"), "dem.prj": prj }))).crs
      .id,
  ).toBe("EPSG:4326");
  await expect(open(asciiGrid(), { crs: "EPSG:4326" })).rejects.toThrow(/out of range/);
  await expect(open(asciiGrid().slice(0, -300))).rejects.toThrow(/cut off/);
  await expect(open(asciiGrid().replace(/127 (?=\d+ \d+ )/, "127 oops "))).rejects.toThrow(Refusal);
  await expect(open(asciiGrid().replace(/ncols 37\nnrows 21/, "ncols 900000\nnrows 900000"))).rejects.toThrow(Refusal);
});

describe.runIf(hasGdal)("GeoTIFFs that GDAL wrote", () => {
  test.each([
    ...["Byte", "Int16", "UInt16", "Int32", "UInt32", "Int64", "UInt64", "Float32", "Float64"].map(
      (type) => `-ot ${type} -a_nodata 127 COMPRESS=ZSTD PREDICTOR=2 ${TILED}`,
    ),
    "-ot Byte PIXELTYPE=SIGNEDBYTE",
    "-ot Byte NBITS=7",
    "-ot Float32 NBITS=16",
    "-ot Int16 COMPRESS=LZW PREDICTOR=2 BLOCKYSIZE=4 ENDIANNESS=BIG",
    "-ot Float32 COMPRESS=DEFLATE PREDICTOR=3 BLOCKYSIZE=5",
    `-ot Float64 COMPRESS=LZW PREDICTOR=3 BIGTIFF=YES ${TILED}`,
    "-ot Int16 COMPRESS=PACKBITS",
    "-of COG",
    "-mo AREA_OR_POINT=Point",
    "-ot Int16 -b 1 -b 1 -b 1 COMPRESS=DEFLATE PREDICTOR=2 INTERLEAVE=PIXEL",
    "-ot Float64 -b 1 -b 1 -b 1 COMPRESS=DEFLATE PREDICTOR=3 INTERLEAVE=PIXEL",
    `-ot Float32 -b 1 -b 1 COMPRESS=LZW PREDICTOR=3 INTERLEAVE=BAND ${TILED}`,
    "-ot Byte -a_nodata none -mask mask,1 --config GDAL_TIFF_INTERNAL_MASK YES",
  ])("%s", async (options) => {
    const raster = await open(translated(options));
    expect([raster.grid, raster.crs.id]).toEqual([grid, "EPSG:32633"]);
    expect(raster.read(raster.bandNames.length - 1, window)).toEqual(expected);
  });

  test.each(["nan", "-3.4028234663852886e+38", "-9999.9"])("NoData written as %s", async (marker) => {
    expect(
      (
        await open(
          translated(`-ot Float32 -dstnodata ${marker} -te 410000 5760000 410370 5760420 -ts 37 21`, "gdalwarp"),
        )
      ).read(0, window),
    ).toEqual(expected);
  });

  test("a scale, a declared nodata and rows from the south are honoured", async () => {
    expect((await open(translated("-a_scale 0.5 -a_offset 10"))).read(0, window)).toEqual(
      expected.map((value) => value / 2 + 10),
    );
    expect((await open(translated("-a_nodata none"), { nodata: ["127"] })).read(0, window)).toEqual(expected);
    const flipped = await open(translated("-a_ullr 410000 5760000 410370 5760420"));
    expect([flipped.grid, [...flipped.read(0, { column: 1, row: 0, columns: 2, rows: 2 })]]).toEqual([
      grid,
      [cellAt(1, 20), cellAt(2, 20), cellAt(1, 19), cellAt(2, 19)],
    ]);
  });

  test("a scale beside a vertical system is applied though the stored layout lacks it", async () => {
    const { path, layout } = (await readData(translated("-a_srs EPSG:32633+5773 -a_scale 0.5 -a_offset 10"))).contents;
    const raster = await openGeoTiff(path, { ...layout, bands: [{ name: "band_1", scale: 1, offset: 0 }] });
    expect(raster.read(0, window)).toEqual(expected.map((value) => value / 2 + 10));
  });

  test("LZW is read through many refills of its table", async () => {
    const cells = scatter(1, 60_000, 9).map(([x], i) => (i % 5000 < 900 ? 7 : Math.floor(x * x * 3)));
    const [text, packed] = [
      asFile(`ncols 300\nnrows 200\nxllcorner 0\nyllcorner 0\ncellsize 1\n${cells.join(" ")}`),
      `${asFile("")}.tif`,
    ];
    gdal("gdal_translate", ..."-ot Byte -co COMPRESS=LZW -co BLOCKYSIZE=200".split(" "), text, packed);
    expect((await open(readFileSync(packed))).read(0, { column: 0, row: 0, columns: 300, rows: 200 })).toEqual(
      Float64Array.from(cells),
    );
  });

  test("a raster far larger than memory is read by window", async () => {
    const path = `${asFile("")}.tif`;
    gdal(
      "gdal_create",
      ..."-outsize 200000 200000 -ot Float32 -a_nodata -1 -a_ullr 0 1 1 0 -co TILED=YES -co BLOCKXSIZE=1024 -co BLOCKYSIZE=1024 -co SPARSE_OK=YES -co BIGTIFF=YES".split(
        " ",
      ),
      path,
    );
    expect([
      ...(await open(readFileSync(path))).read(0, { column: 199_998, row: 150_000, columns: 2, rows: 1 }),
    ]).toEqual([NaN, NaN]);
  });

  test("what cannot serve is refused", async () => {
    await expect(open(translated("-ot CFloat32"))).rejects.toThrow(/complex numbers/);
    await expect(open(translated("PROFILE=BASELINE"))).rejects.toThrow(/does not say where it lies/);
    await expect(open(translated("COMPRESS=LZW").subarray(0, -50))).rejects.toThrow(/cut off/);
    await expect(open(translated("-ot Byte"), { x: "a" })).rejects.toThrow(
      /x: this parameter does not apply to a raster/,
    );
  });

  test("damaged GeoTIFFs are read or refused", async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.oneof(...["DEFLATE", "LZW", "ZSTD"].map((codec) => damaged(translated(`-ot Byte COMPRESS=${codec}`)))),
        async (bytes) => {
          const outcome = await open(bytes).catch((error) => error);
          if (outcome instanceof Error) expect(outcome).toBeInstanceOf(Refusal);
          else expect(outcome.read(0, { column: 0, row: 0, columns: 1, rows: 1 })).toHaveLength(1);
        },
      ),
      { numRuns: 150 },
    );
  });
});
