// GDAL's warper is the reference for where a tile's pixels lie.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { example, problem } from "../support/client.js";
import { asFile, newFolder } from "../support/data.js";
import { gdal, hasGdal } from "../support/gdal.js";
import { client, service, storedObjects, uploadWells } from "../support/service.js";
import { colourAt, coloursOf, gridAt, tileAt, tileExtent } from "../support/tiles.js";

/** With these, a pixel's grey is its cell's value. */
const AS_GREY = "?colormap=grey&rescale=0,255";
const greyOf = (colour) => (colour ? Number.parseInt(colour.slice(1, 3), 16) : -1);
const greysOf = async (href, { path }, more = "") =>
  coloursOf(await client.bytes(`${href}/tiles/${path}.png${AS_GREY}${more}`)).map(greyOf);

function warped(source, tile, ...options) {
  const target = join(newFolder(), "tile.bin");
  const view = ["-t_srs", "EPSG:3857", "-te", ...tileExtent(tile).map(String), "-ts", "256", "256"];
  const exactly = ["-et", "0", "-ovr", "NONE", "-wo", "SOURCE_EXTRA=1000", "-wo", "SAMPLE_GRID=YES"];
  gdal(
    "gdalwarp",
    "-q",
    ...view,
    ...exactly,
    "-of",
    "ENVI",
    "-ot",
    "Int16",
    "-dstnodata",
    "-1",
    ...options,
    source,
    target,
  );
  return new Int16Array(new Uint8Array(readFileSync(target)).buffer);
}

const shareOf = (values, holds) => values.filter(holds).length / values.length;

describe.runIf(hasGdal)("against GDAL", () => {
  const patches = (column, row) => ((column + 3 * row) % 17 === 0 ? -9999 : (37 * column + 11 * row) % 256);
  test.each([
    ["UTM", "EPSG:32633", [400000, 5700000], 1000, [13.9, 51.6], [7, 9]],
    ["a datum 100 m from WGS 84", "EPSG:28992", [155000, 463000], 20, [5.392, 52.158], [14, 16]],
    ["feet", "EPSG:2263", [980000, 190000], 300, [-73.99, 40.7], [12]],
    ["longitudes up to 360", "EPSG:4326", [0, -60], 6, [-100, 20], [0, 2], 22],
    ["degrees east of the date line", "EPSG:4326", [170, -25], 0.3, [-178, -20], [0, 4]],
    ["a projection across the date line", "EPSG:32760", [700000, 8000000], 4000, [-179.6, -17.5], [3, 8]],
    ["the North Pole", "EPSG:3413", [-3e6, -2e6], 1e5, [170, 80], [0, 2]],
    ["the South Pole", "EPSG:3031", [-3e6, -2e6], 1e5, [-179, -75], [1, 3]],
    ["Web Mercator", "EPSG:3857", [1e6, 6e6], 500, [9.1, 47.4], [10]],
  ])(
    "a raster in %s is drawn where it lies, and nowhere else",
    async (_, crs, corner, size, place, zooms, rows = 40) => {
      const grid = gridAt(corner, size, 60, rows, patches);
      const { href } = await client.upload(grid, { crs, name: "cells.asc" });
      for (const tile of zooms.map((z) => tileAt(place, z))) {
        const [ours, theirs] = [await greysOf(href, tile), warped(asFile(grid, "cells.asc"), tile, "-s_srs", crs)];
        const drawn = [...theirs.keys()].filter((at) => theirs[at] >= 0 || ours[at] >= 0);
        expect(drawn.length).toBeGreaterThan(10);
        // The rest are within a twentieth of a pixel of a cell's edge.
        expect(
          shareOf(drawn, (at) => ours[at] === theirs[at]),
          tile.path,
        ).toBeGreaterThan(0.93);
      }
      const { bounds } = await client.json(`${href}/tilejson`);
      expect([
        bounds[0] <= place[0],
        bounds[1] <= place[1],
        bounds[2] >= place[0],
        bounds[3] >= place[1],
      ]).not.toContain(false);
      expect(Math.max(...bounds.map(Math.abs))).toBeLessThanOrEqual(180);
    },
  );

  /** Two bands of 1,300 by 1,100 cells, which slope gently in different ways, with NoData in a corner. */
  function largeFile(...options) {
    const folder = newFolder();
    const cells = Float32Array.from({ length: 2 * 1300 * 1100 }, (_, at) => {
      const [column, row] = [at % 1300, Math.floor(at / 1300) % 1100];
      return column + row < 300 ? -9999 : Math.round(at < 1300 * 1100 ? column / 6 : (column + 2 * row) / 15);
    });
    writeFileSync(join(folder, "cells.bin"), cells);
    writeFileSync(
      join(folder, "cells.hdr"),
      "ENVI\nsamples = 1300\nlines = 1100\nbands = 2\ndata type = 4\nbyte order = 0\n",
    );
    const place = ["-a_srs", "EPSG:32633", "-a_ullr", "400000", "5711000", "413000", "5700000"];
    gdal("gdal_translate", "-q", ...place, ...options, join(folder, "cells.bin"), join(folder, "cells.tif"));
    return join(folder, "cells.tif");
  }

  test.each([
    ["one strip", ["-a_nodata", "-9999", "-co", "BLOCKYSIZE=1100", "-co", "COMPRESS=LZW"], "pyramid-1"],
    ["tiles without overviews", ["-a_nodata", "-9999", "-co", "TILED=YES"], "pyramid-2"],
    ["a COG", ["-a_nodata", "-9999", "-of", "COG", "-co", "BLOCKSIZE=256"], undefined],
    ["a COG whose overviews took -9999 for a value", ["-of", "COG", "-co", "BLOCKSIZE=256"], "pyramid-2"],
  ])("a large GeoTIFF in %s is right at every zoom", async (_, options, copy) => {
    const file = largeFile(...options);
    const { href, id } = await client.upload(readFileSync(file));
    for (const tile of [9, 12, 15].map((z) => tileAt([13.6, 51.505], z))) {
      const [ours, theirs] = [
        await greysOf(href, tile, "&band=2"),
        warped(file, tile, "-srcnodata", "-9999").slice(256 ** 2),
      ];
      const drawn = [...theirs.keys()].filter((at) => theirs[at] >= 0 || ours[at] >= 0);
      expect(
        shareOf(drawn, (at) => Math.abs(ours[at] - theirs[at]) <= (tile.z < 15 ? 2 : 0)),
        tile.path,
      ).toBeGreaterThan(0.98);
      expect(shareOf(drawn, (at) => ours[at] === 0)).toBe(0);
    }
    // The S3 server keeps several files for each object.
    const copies = storedObjects().flatMap((key) => (key.startsWith(id) && /pyramid-\d/.exec(key)?.[0]) || []);
    expect([...new Set(copies)]).toEqual(copy ? [copy] : []);
    const { ramp } = await client.json(`${href}/style?f=json&band=band_2`);
    expect([ramp.low, ramp.high].map((end) => Math.round(end / 25))).toEqual([1, 9]);
  });

  test("an upload's classes are not blended, though its own overviews are", async () => {
    const grid = gridAt(
      [400000, 5700000],
      10,
      600,
      600,
      (column, row) => [10, 90, 200][Math.floor((column + 2 * row) / 7) % 3],
    );
    const file = join(newFolder(), "cover.tif");
    gdal(
      "gdal_translate",
      "-q",
      "-of",
      "COG",
      "-ot",
      "Byte",
      "-a_nodata",
      "0",
      "-co",
      "BLOCKSIZE=128",
      asFile(grid, "cover.asc"),
      file,
    );
    const { href } = await client.upload(readFileSync(file), { crs: "EPSG:32633" });
    expect(new Set(await greysOf(href, tileAt([13.6, 51.47], 10)))).toEqual(new Set([-1, 10, 90, 200]));
  });

  test("GDAL reads the tiles as an XYZ source, empty ones too", async () => {
    const { href } = await client.upload(
      gridAt([400000, 5700000], 1000, 9, 9, () => 77),
      { crs: "EPSG:32633", name: "level.asc" },
    );
    const half = 20037508.342789244;
    const source = `<GDAL_WMS><Service name="TMS"><ServerUrl>${href}/tiles/\${z}/\${x}/\${y}.png${AS_GREY.replace("&", "&amp;")}</ServerUrl></Service>
      <DataWindow><UpperLeftX>${-half}</UpperLeftX><UpperLeftY>${half}</UpperLeftY><LowerRightX>${half}</LowerRightX><LowerRightY>${-half}</LowerRightY>
      <TileLevel>12</TileLevel><TileCountX>1</TileCountX><TileCountY>1</TileCountY><YOrigin>top</YOrigin></DataWindow>
      <Projection>EPSG:3857</Projection><BlockSizeX>256</BlockSizeX><BlockSizeY>256</BlockSizeY><BandsCount>4</BandsCount></GDAL_WMS>`;
    const at = (x) =>
      gdal("gdallocationinfo", "-valonly", "-l_srs", "EPSG:32633", asFile(source, "xyz.xml"), x, "5704000")
        .split(/\s/, 4)
        .join();
    expect([at("400100"), at("399900"), at("700000")]).toEqual(["77,77,77,255", "0,0,0,0", "0,0,0,0"]);
  });
});

const ground = await client.link(example("terrain-2020.tif"));
const middle = (await client.json(`${ground.href}/tilejson`)).center;

/** The colours of a whole raster's tile, at a zoom that shows every cell. */
const coloursShown = async (href, query = "") =>
  new Set(coloursOf(await client.bytes(`${href}/tiles/${tileAt(middle, middle[2] + 2).path}${query}`)).filter(Boolean));

test("a tile, the picture and both style files have the colours that the process declared", async () => {
  const { aspect, hillshade, slope } = await client.run("terrain", { raster: ground });
  for (const { href } of [aspect, hillshade, slope]) {
    const inPicture = new Set(coloursOf(await client.bytes(`${href}?f=png`)));
    const shown = await coloursShown(href);
    expect(shown.size).toBeGreaterThan(10);
    expect([...shown].filter((colour) => !inPicture.has(colour))).toEqual([]);
    const { ramp } = (await client.json(`${href}/tilejson`)).style;
    expect(String(await client.bytes(`${href}/style?f=qml`))).toMatch(
      new RegExp(`value="${ramp.high}" label="[^"]+" color="${ramp.colours[255]}"`),
    );
    expect(String(await client.bytes(`${href}/style?f=sld`))).toContain(
      `color="${ramp.colours[0]}" quantity="${ramp.low}"`,
    );
  }
  expect([...(await coloursShown(hillshade.href))].every((colour) => /^#(..)\1\1$/.test(colour))).toBe(true);
  expect(await client.json(`${aspect.href}/style?f=json`)).toMatchObject({
    ramp: { low: 0, high: 360 },
    classes: [[-1, "Flat", "#b8c0ca"]],
  });
});

test("classes are never blended, and signed values have zero in the middle", async () => {
  const after = await client.link(example("terrain-2025.tif"));
  const { classes, raster } = await client.run("raster-difference", { before: ground, after, breaks: [0] });
  const legend = await client.json(`${classes.href}/style?f=json`);
  expect([...(await coloursShown(classes.href))].sort()).toEqual(legend.classes.map(([, , colour]) => colour).sort());
  expect(String(await client.bytes(`${classes.href}/style`))).toContain('type="paletted"');
  const { ramp } = await client.json(`${raster.href}/style?f=json`);
  expect([ramp.low, ramp.colours[0], ramp.colours[255]]).toEqual([-ramp.high, "#053061", "#67001f"]);
});

test("the bands of a series share one legend, and band, rescale and colormap pass through TileJSON", async () => {
  const { model } = await client.run("kriging", { features: await uploadWells(), field: "depth" }, ["model"]);
  const inputs = {
    model: { href: model.href },
    number_of_realizations: 3,
    save_realizations: true,
    cell_size: 500,
    seed: 1,
  };
  const { href } = (await client.run("gaussian-simulation", inputs, ["realizations"])).realizations;
  const [first, last] = await Promise.all(["1", "s2"].map((band) => client.json(`${href}/tilejson?band=${band}`)));
  expect([first.style.band, last.style.band, last.style.ramp]).toEqual([1, 3, first.style.ramp]);
  const draw = ({ tiles, center }) => client.bytes(tiles[0].replace("{z}/{x}/{y}", tileAt(center, center[2]).path));
  expect((await draw(first)).equals(await draw(last))).toBe(false);

  const own = await client.json(`${href}/tilejson?band=2&rescale=1e3,2e3&colormap=Magma_r`);
  expect(own).toMatchObject({ tilejson: "3.0.0", tileSize: 256, style: { ramp: { low: 1000, high: 2000 } } });
  expect(new Set(coloursOf(await draw(own)))).toEqual(new Set([null, "#fcfdbf"]));
});

const codes = (value) => gridAt([10, 50], 0.1, 2, 1, (column) => value + column);

test("own classes colour the values that they list", async () => {
  const { href } = await client.upload(codes(1), { crs: "EPSG:4326", name: "cover.asc" });
  const query = `?colormap=${encodeURIComponent('{"1":"#1B9E77"}')}`;
  expect(await Promise.all([10.05, 10.15].map((x) => colourAt(client, href, [x, 50.05], 9, query)))).toEqual([
    "#1b9e77",
    null,
  ]);
});

test("a tile is kept only while it holds, and follows new contents and a corrected system", async () => {
  const { href } = await client.upload(codes(1), { crs: "EPSG:4326", name: "cover.asc" });
  const url = `${href}/tiles/${tileAt([10.05, 50.05], 9).path}.png${AS_GREY}`;
  const { headers } = await client.request(url);
  const again = () => client.request(url, { headers: { "if-none-match": headers.get("etag") } });
  expect([headers.get("content-type"), headers.get("cache-control")]).toEqual(["image/png", "private, no-cache"]);
  expect([(await again()).status, (await again()).headers.get("cache-control")]).toEqual([304, "private, no-cache"]);
  await client.request(`${href}/data`, { method: "PUT", body: codes(9) });
  expect([(await again()).status, await colourAt(client, href, [10.05, 50.05], 9, AS_GREY)]).toEqual([200, "#090909"]);
  expect((await client.json(`${href}/style?f=json`)).ramp).toMatchObject({ low: 9, high: 10 });
  await client.sendJson(href, { crs: "EPSG:3857" }, "PATCH");
  expect(await colourAt(client, href, [10.05, 50.05], 9)).toBeNull();

  const { slope } = await client.run("terrain", { raster: ground }, ["slope"]);
  expect((await client.request(`${slope.href}/tiles/0/0/0`)).headers.get("cache-control")).toBe(
    "private, max-age=86400, immutable",
  );
  expect((await client.request(`${slope.href}/tiles/0/0/0?band=9`)).headers.get("cache-control")).toBeNull();
});

test.each([
  ["tiles/2/4/0", 400, /no tile "2\/4\/0"/],
  ["tiles/1/0/-1", 400, /no tile/],
  ["tiles/{z}/{x}/{y}", 400, /no tile/],
  ["tiles/0/0/0.pbf", 400, /End the URL in .png/],
  ["tiles/0/0/0?band=2", 400, /^band: .* 1 band/],
  ["tiles/0/0/0?rescale=5", 400, /^rescale: .*two numbers/],
  ["tiles/0/0/0?rescale=0,5,1,5", 400, /^rescale: .*two numbers/],
  ["tilejson?rescale=5,5", 400, /^rescale: .*below/],
  ["tilejson?colormap=jet", 400, /^colormap: .*viridis/],
  ['tilejson?colormap={"a":"ff0000"}', 400, /^colormap: .*"a"/],
  ['tilejson?colormap={"1":"red"}', 400, /^colormap: .*JSON/],
  ["tilejson?field=v", 400, /Give band/],
  ["style?f=lyr", 400, /qml/],
])("%s is refused", async (path, status, words) => {
  expect(await problem(client.request(`${ground.href}/${path}`), status)).toMatch(words);
});

test("local data has a style but no tiles, and a table has neither", async () => {
  const local = await client.upload(
    gridAt([4e5, 5e6], 1, 2, 2, (column) => column),
    { name: "plot.asc" },
  );
  for (const path of ["tiles/0/0/0", "tilejson"])
    expect(await problem(client.request(`${local.href}/${path}`), 422)).toMatch(/local coordinates.*PATCH/);
  expect((await client.request(`${local.href}/style`)).status).toBe(200);
  const table = await client.upload("a,b\n1,2\n");
  expect(await problem(client.request(`${table.href}/style`), 422)).toMatch(/Only rasters and features/);
  expect(await problem(client.request(`${service.url}/jobs/none/results/raster/tilejson`), 404)).toMatch(/no job/);
});
