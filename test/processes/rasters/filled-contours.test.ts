import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LOCAL, WGS84 } from "../../../src/core/crs.js";
import { stripArea } from "../../../src/engine/space/sphere/geodesy.js";
import { writeRaster } from "../../../src/formats/raster/spool.js";
import peer from "../../peers/tables.json";
import { texts } from "../../support/client.js";
import { expectClose, newFolder } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { fromMercator, geoTiff, localGrid, tileOf } from "../../support/surface-runs.js";

async function bandsOf(raster, inputs) {
  const { polygons } = await client.run("contour", { raster, ...inputs }, ["polygons"]);
  return (await client.json(polygons.href)).features.map(({ properties, geometry }) => ({
    ...properties,
    rings: geometry.coordinates.map(({ length }) => length).sort(),
  }));
}

test("the bands' areas, parts and holes are those of gdal_contour", async () => {
  const bands = await bandsOf(await tileOf(peer.surface, 0, 200, 30), { levels: peer.levels });
  expectClose(bands, peer.bands, 1e-6);
  const bounds = [Math.min(...peer.surface), ...peer.levels, Math.max(...peer.surface)];
  expectClose(
    bands,
    peer.bands.map((_, band) => ({ low: bounds[band], high: bounds[band + 1] })),
    1e-6,
  );
});

test("the bands reach the raster's edge and go round NoData, and levels that the values miss bound none", async () => {
  const ramp = await localGrid(10, 3, 1, (x, y) => (x === 2.5 && y === 1.5 ? -9999 : x));
  expect(await bandsOf(ramp, { levels: [-5, 0, 8, 30], z_factor: 2 })).toEqual([
    { low: 0, high: 8, area: 11, rings: [2] },
    { low: 8, high: 30, area: 18, rings: [1] },
  ]);
  expect(await bandsOf(await localGrid(1, 1, 2, () => 7), {})).toEqual([{ low: 7, high: 7, area: 4, rings: [1] }]);
});

test("areas are those on the ground, up to the poles and in Web Mercator", async () => {
  const between = (south, north, degrees) => ({ area: degrees * stripArea(WGS84.ellipsoid, south, north) });
  const world = await geoTiff("EPSG:4326", [-180, 95, 10, 36, 19], (_, y) => y);
  expectClose(await bandsOf(world, { levels: [33] }), [between(-90, 33, 360), between(33, 90, 360)], 1e-7);
  const map = await geoTiff("EPSG:3857", [0, 9e6, 1e5, 5, 10], (_, y) => y);
  const [[width, south], [, middle], [, north]] = [8e6, 8.5e6, 9e6].map((y) => fromMercator(5e5, y));
  expectClose(
    await bandsOf(map, { levels: [8.5e6] }),
    [between(south, middle, width), between(middle, north, width)],
    1e-7,
  );
});

test("bands that have no place in the system asked for are refused only if they are named", async () => {
  const inputs = { raster: await geoTiff("EPSG:4326", [10, 10, 10, 10, 2], (x) => x), levels: [20], crs: "EPSG:32633" };
  const results = await client.run("contour", inputs);
  expect([results.polygons, results.summary.value.count]).toEqual([undefined, 1]);
  expect(texts(results)).toMatch(/polygons was not made: .*no place/);
  expect(await client.refusal("contour", inputs, 422, ["polygons"])).toMatch(/no place/);
});

test("each slice of a 3D model has its own bands, in the order of the lines", async () => {
  const grid = { left: 0, top: 1, cellWidth: 1, cellHeight: 1, columns: 2, rows: 1 };
  const bands = [
    [0, 4],
    [0, 2],
  ].map((cells, band) => ({ name: `slice ${band}`, cells: Float64Array.from(cells) }));
  const { path } = await writeRaster(join(newFolder(), "raster"), {
    grid,
    crs: LOCAL,
    bands,
    axes: { elevation: [-5, -9] },
  });
  expect(await bandsOf(await client.link(readFileSync(path), { crs: "local" }), { levels: [1] })).toMatchObject([
    { low: 0, elevation: -5, area: 0.75 },
    { low: 0, elevation: -9, area: 1 },
    { low: 1, elevation: -5, area: 1.25 },
    { low: 1, elevation: -9, area: 1 },
  ]);
});
