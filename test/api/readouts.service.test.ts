// What a map asks of the service beside its tiles, and the colours of photographs and point clouds.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { problem } from "../support/client.js";
import { asFile } from "../support/data.js";
import { gdal, hasGdal } from "../support/gdal.js";
import { lasFile } from "../support/las.js";
import { photograph } from "../support/pictures.js";
import { client } from "../support/service.js";
import { colourAt, coloursOf } from "../support/tiles.js";

const rootOf = async (body, query = {}) => `/datasets/${(await client.upload(body, query)).id}`;
const [WEST, EAST] = [
  [15.002, 0.004],
  [15.007, 0.004],
];
const bytes = photograph(4, 2, [200, 100, 0], [0, 50, 250]);
const photo = await rootOf(bytes);

describe("a lattice", () => {
  test("runs from the top left, and has the system's datum shift", async () => {
    const root = await rootOf("x,y\n155000,463000\n", { crs: "EPSG:28992" });
    const { longitudes, latitudes } = await client.json(`${root}/lattice?bbox=155000,453000,165000,463000&side=2`);
    // The origin of the Dutch grid in WGS 84. Without the shift it is at 5.38764, 52.15616.
    expect([longitudes[0], latitudes[0]]).toEqual([expect.closeTo(5.3872, 4), expect.closeTo(52.15517, 4)]);
    expect([longitudes[1] > longitudes[0], latitudes[2] < latitudes[0]]).toEqual([true, true]);
  });

  test("is null beyond the edge of the world, where the projection itself would wrap round", async () => {
    const root = await rootOf("x,y\n1000,1000\n", { crs: "EPSG:3857" });
    expect((await client.json(`${root}/lattice?bbox=0,0,3e7,0&side=2`)).longitudes).toEqual([0, null, 0, null]);
  });
});

test.each([
  ["lattice?bbox=1,2,3", /bbox.*4 numbers/],
  ["lattice?bbox=3,0,1,1", /minimum/],
  ["lattice?bbox=0,0,1,1&side=1000", /side/],
  ["cell?at=15,", /at.*2 numbers/],
  ["cell?at=15,91", /latitude/],
  ["cell?at=15,0&band=4", /no band "4"/],
])("%s is refused", async (path, reason) => {
  expect(await problem(client.request(`${photo}/${path}`), 400)).toMatch(reason);
});

test("local data has no lattice, and features have no cells", async () => {
  const [local, placed] = await Promise.all(["x,y\n1,2\n", "lon,lat\n1,2\n"].map((text) => rootOf(text)));
  expect(await problem(client.request(`${local}/lattice?bbox=0,0,1,1`), 422)).toMatch(/local coordinates/);
  expect(await problem(client.request(`${placed}/cell?at=1,2`), 422)).toMatch(/Only a raster/);
});

describe("a photograph", () => {
  const coloursAt = (root, query?) =>
    Promise.all([WEST, EAST].map((place) => colourAt(client, root, place, 14, query)));
  const OWN = ["#c86400", "#0032fa"];

  test("has its own colours in tiles and as a PNG, also after a crop and as a download uploaded again", async () => {
    expect(await coloursAt(photo)).toEqual(OWN);
    expect(coloursOf(await client.bytes(`${photo}/data?f=png`)).slice(1, 3)).toEqual(OWN);
    const { raster } = await client.run("crop-raster", { raster: { href: photo }, extent: [500_000, 0, 501_000, 500] });
    expect(await coloursAt(raster.href)).toEqual(OWN);
    expect(await coloursAt(await rootOf(await client.bytes(raster.href)))).toEqual(OWN);
  });

  test("gives one band on a ramp if asked, as a style file does", async () => {
    expect(await coloursAt(photo, "?band=1&colormap=grey")).toEqual(["#ffffff", "#000000"]);
    expect(String(await client.bytes(`${photo}/style?f=qml`))).toContain("singlebandpseudocolor");
  });

  test("of 16 bits is stretched, all bands alike, or as rescale says", async () => {
    const deep = await rootOf(photograph(4, 2, [4000, 2000, 0], [0, 0, 1000], Uint16Array));
    expect(await coloursAt(deep)).toEqual(["#ff8000", "#000040"]);
    expect(await coloursAt(deep, "?rescale=0,2000")).toEqual(["#ffff00", "#000080"]);
  });

  test.runIf(hasGdal)("may have its bands in another order", async () => {
    const [source, target] = [asFile(bytes, "rgb.tif"), asFile("", "bgr.tif")];
    gdal("gdal_translate", "-b", "3", "-b", "2", "-b", "1", "-co", "PHOTOMETRIC=MINISBLACK", source, target);
    expect(await coloursAt(await rootOf(readFileSync(target)))).toEqual(OWN);
  });

  test("has three values in a cell, and none outside", async () => {
    const valuesAt = async (query) => (await client.json(`${photo}/cell?at=${query}`)).bands.map(({ value }) => value);
    expect(await Promise.all([EAST, `${WEST}&band=2`, "16,0"].map(valuesAt))).toEqual([
      [0, 50, 250],
      [100],
      [null, null, null],
    ]);
  });
});

test("a point cloud is coloured by height, and its classes are named", async () => {
  const points = [5, 2, 77].map((code, at) => [500_000 + at, 1000 + at, 10 * (at + 1), code, 1, 1]);
  const root = await rootOf(lasFile(points, { format: 6 }), { crs: "EPSG:32633" });
  expect(await client.json(`${root}/style?f=json`)).toMatchObject({ field: "z", ramp: { min: 10, max: 30 } });
  const { classes } = await client.json(`${root}/style?f=json&field=classification`);
  expect(classes.map(([, label]) => label)).toEqual(["2 Ground", "5 High vegetation", "77"]);
  expect(String(await client.bytes(`${root}/style?f=qml`))).toContain("2 Ground");
  expect((await client.request(`${root}/preview?field=z`)).headers.get("geosill-range")).toBe("10,30");
});
