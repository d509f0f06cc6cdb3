import { describe, expect, test } from "vitest";
import { WGS84 } from "../../../src/core/crs.js";
import { centreX, centreY } from "../../../src/core/raster.js";
import { projectPoints, resolveCrs } from "../../../src/formats/gdal/crs.js";
import peer from "../../peers/netcdf.json";
import { expectClose } from "../../support/data.js";
import { zipOf } from "../../support/gdal.js";
import { client } from "../../support/in-process.js";
import { expectReadOrRefused, peerFile, readRaster } from "../../support/read.js";

/** The files' rows run from the south, and the north-west cell is missing. */
const plane = (base) =>
  Array.from({ length: 15 }, (_, cell) => (cell === 0 ? null : base + 10 * (2 - Math.floor(cell / 5)) + (cell % 5)));

describe.each(["classic", "offset", "hdf5"])("a file of netCDF4's, %s", (name) => {
  const file = peerFile(`${name}.nc`);

  test("lists its variables, and unpacks each time and level to a named band", async () => {
    await expect(readRaster(file)).rejects.toThrow(/3 layers: "packed", "turned", "unsigned"/);
    const { grid, crs, bandNames, bands } = await readRaster(file, { layer: "packed" });
    expectClose(grid, { left: 349.5, top: 50.35, cellWidth: 1, cellHeight: 0.1, columns: 5, rows: 3 });
    expect(crs.id).toBe("EPSG:4326");
    expect(bandNames).toEqual(
      ["01", "02", "03"].flatMap((month) => [850, 500].map((level) => `2020-${month}-01 level ${level} hPa`)),
    );
    expectClose(
      bands,
      [0, 100, 200].flatMap((time) => [plane(time + 0.5), plane(time + 1000.5)]),
      1e-6,
    );
  });

  test("may have x before y, or unsigned bytes", async () => {
    expect(await readRaster(file, { layer: "turned" })).toMatchObject({ bandNames: ["turned"], bands: [plane(0.5)] });
    expect((await readRaster(file, { layer: "unsigned" })).bands).toEqual([plane(200)]);
  });

  test("is sampled at western longitudes, though its own run to 360", async () => {
    const inputs = {
      raster: await client.link(file, { layer: "turned" }),
      features: await client.link("lon,lat\n-8,50.2\n"),
    };
    expect(await client.json((await client.run("sample-raster", inputs, ["table"])).table.href)).toMatchObject([
      { value: 12.5 },
    ]);
  });

  test("is refused past the limits or when cut off, and read or refused when damaged", async () => {
    await expect(readRaster(file, { layer: "packed" }, { maxFields: 5 })).rejects.toThrow(/MAX_FIELDS/);
    await expect(readRaster(file, { layer: "packed" }, { maxUnpackedBytes: 100 })).rejects.toThrow(
      /MAX_UNPACKED_BYTES/,
    );
    await expect(readRaster(file.subarray(0, -20), { layer: "packed" })).rejects.toThrow(/cut off/);
    await expectReadOrRefused(file, { layer: "packed" });
  });
});

test("a projected grid has its system, its kilometres, a model's calendar and uneven cells", async () => {
  const { grid, crs, bandNames, bands, messages } = await readRaster(peerFile("projected.nc"));
  const corner = { x: Float64Array.of(grid.left), y: Float64Array.of(grid.top) };
  expectClose(await projectPoints(corner, crs, await resolveCrs("EPSG:32633")), corner);
  expect(grid).toEqual({ left: 409500, top: 5761500, cellWidth: 1000, cellHeight: 1000, columns: 4, rows: 2 });
  expect(bandNames).toEqual(["2000-02-30", "2001-02-30"]);
  expect(bands).toEqual([
    [0, 2, 2, 4, 6, 8, 8, 10],
    [1, 3, 3, 5, 7, 9, 9, null],
  ]);
  expect(messages).toMatch(/uneven size/);
});

describe("the CF conventions", () => {
  const file = peerFile("conventions.nc");
  const read = (layer, options = {}) => readRaster(file, { layer, ...options });

  test.each(Object.entries(peer.times))("the times of %s are cftime's", async (layer, times) => {
    const showsTimes = /east|west|zulu/.test(layer);
    expect((await read(layer)).bandNames).toEqual(times.map((time) => (showsTimes ? time : time.split("T")[0])));
  });

  test.each(["zone", "perpetual"])("an unknown %s time keeps its number, and is given no date", async (layer) => {
    expect((await read(layer)).bandNames[0]).toMatch(/_t 1 days since/);
  });

  test.each(["julian", "normals", "control", "leap", "thirty", "zulu"])(
    "a download keeps the times of %s",
    async (layer) => {
      const { href, fields } = await client.upload(file, { layer });
      expect((await client.upload(await client.bytes(`${href}?f=nc`))).fields).toEqual(fields);
    },
  );

  test.each(Object.entries(peer.places))(
    "%s lies where pyproj puts it, also in its downloads",
    async (layer, place) => {
      const { href } = await client.link(file, { layer });
      for (const { grid, crs } of [
        await read(layer),
        await readRaster(await client.bytes(href)),
        await readRaster(await client.bytes(`${href}?f=nc`)),
      ]) {
        const first = { x: Float64Array.of(centreX(grid, 0)), y: Float64Array.of(centreY(grid, 1)) };
        const { x, y } = await projectPoints(first, crs, WGS84);
        expect(Math.hypot(x[0] - place[0], y[0] - place[1])).toBeLessThan(1e-6);
      }
    },
  );

  test("a .prj beside a file without a mapping gives its system", async () => {
    const zip = await zipOf({ "a.nc": file, "a.prj": "EPSG:4267" });
    expect((await readRaster(zip, { layer: "edges" })).crs.id).toBe("EPSG:4267");
  });

  test("axes in degrees do not pass for a projected system's", async () => {
    await expect(read("misfit")).rejects.toThrow(/"degrees_east".*projected.*crs/);
    expect((await read("misfit", { crs: "EPSG:4277" })).grid.left).toBe(9.5);
  });

  test.each([
    ["single_fill", [1, 2, 3, 4]],
    ["double_fill", [-1, 2, 3, 4]],
    ["single_range", [0.1, 0.2, 0.3, 0.7]],
    ["real_range", [200, 300, 310, 350]],
    ["stored_range", [402, 402.1, 402.2, 403.5]],
    ["stored_floats", [-0.2, 0, 0.5, 1]],
    ["old_unsigned", [1, 127, 128, 250]],
    ["marker", [401, 402, 403, 404]],
    ["model_marker", [1, 2, 3, 4]],
    ["long", [1, 2, 3, 4]],
    ["unsigned_long", [1, 2, 3, 4]],
  ])("only the first two cells of %s are missing", async (layer, values) => {
    for (const own of [peerFile("conventions-4.nc"), ...(/long/.test(layer) ? [] : [file])]) {
      const { bands, messages } = await readRaster(own, { layer });
      expectClose(bands, [[null, null, ...values]], 1e-6);
      expect(/nodata=none/.test(messages)).toBe(/marker/.test(layer));
    }
  });

  test("nodata=none keeps a marker, but no declared fill", async () => {
    expectClose((await read("marker", { nodata: ["none"] })).bands[0][0], 300.01, 1e-6);
    expect((await read("single_fill", { nodata: ["none"] })).bands[0][0]).toBeNull();
  });

  test.each([
    ["greenwich", -2.5, [358, 359, 0, 1]],
    ["wide", -130, [240, 260, 280, 300, 320, 340, 0, 20, 40, 60, 80, 100]],
    ["pacific", 177.5, [178, 179, -180, -179]],
    ["falling", -2.5, [358, 359, 0, 1]],
    ["wrapped", -2.5, [358, 359, 0, 1]],
    ["repeated", -45, [0, 90, 180, 270]],
    ["islands", 9.5, [10, 11, 12, ...new Array(7).fill(null), 20, 21]],
    ["edges", 10, [10, 11, 12]],
    ["fine", 170 - 1 / 18000, Array.from({ length: 40 }, (_, column) => 170 + column / 9000)],
  ])("the cells of %s start at %d, each under its own longitude", async (layer, left, row) => {
    const { grid, bands } = await read(layer);
    expectClose(grid.left, left, 1e-7);
    expect(bands).toEqual([[...row, ...row]]);
  });

  test("a damaged file is read or refused", async () => {
    for (const layer of ["julian", "named", "islands"]) await expectReadOrRefused(file, { layer }, 30);
  });
});
