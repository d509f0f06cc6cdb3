import { execFileSync, spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { example, problem, texts } from "../support/client.js";
import { expectClose } from "../support/data.js";
import { hasGdal, readWithOgr } from "../support/gdal.js";
import { client, service } from "../support/service.js";

const epsg = (code) => `http://www.opengis.net/def/crs/EPSG/0/${code}`;
const collectionOf = async (body, options) => `/collections/${(await client.upload(body, options)).id}`;
const itemsUrl = (collection, query) => `${collection}/items?${new URLSearchParams(query)}`;
const idsOf = async (collection, query) =>
  (await client.json(itemsUrl(collection, { limit: 1000, ...query }))).features.map(({ id }) => id);

const wells = await collectionOf(example("wells.csv"), { crs: "EPSG:32633", name: "wells" });
const rows = example("wells.csv")
  .toString()
  .trim()
  .split("\n")
  .slice(1)
  .map((line) => line.split(","))
  .map(([id, x, y, , depth, use]) => ({ id: +id, x: +x, y: +y, depth: +depth, use }));
const idsWhere = (holds) => rows.filter(holds).map(({ id }) => id);

test("uploaded and produced features are collections, with their extent in degrees", async () => {
  const features = { href: `${wells}/items` };
  await client.run("idw", { features, field: "depth", predict_at: features }, ["predictions"]);
  const { collections } = await client.json("/collections?limit=3");
  expect(collections).toMatchObject([
    { title: expect.stringMatching(/^idw \w{8} predictions$/) },
    { title: "table" },
    { title: "wells", storageCrs: epsg(32633) },
  ]);
  expectClose(collections[2].extent.spatial.bbox, [[13.69, 51.983, 13.835, 52.056]], 3e-4);
  expect((await client.json(`${wells}/queryables`)).properties).toMatchObject({
    depth: { type: "number" },
    land_use: { type: "string" },
  });
});

test("paging gives every matching feature once, in order", async () => {
  for (const [query, expected] of [
    [{}, idsWhere(() => true)],
    [{ filter: "depth > 30" }, idsWhere(({ depth }) => depth > 30)],
  ]) {
    const ids = [];
    for (let next = itemsUrl(wells, { limit: 33, ...query }); next; ) {
      const page = await client.json(next);
      expect([page.numberMatched, page.numberReturned]).toEqual([expected.length, page.features.length]);
      ids.push(...page.features.map(({ id }) => id));
      next = page.links.find(({ rel }) => rel === "next")?.href;
    }
    expect(ids).toEqual(expected);
  }
  expect(await idsOf(wells, { offset: 9e15 })).toEqual([]);
});

test("coordinates come in the asked system, in its own axis order", async () => {
  const first = async (query) => {
    const response = await client.request(`${wells}/items/1?${new URLSearchParams(query)}`);
    return [response.headers.get("content-crs"), (await response.json()).geometry.coordinates];
  };
  const [header, [longitude, latitude]] = await first({});
  expect([header, Math.round(longitude), Math.round(latitude)]).toEqual([
    "<http://www.opengis.net/def/crs/OGC/1.3/CRS84>",
    14,
    52,
  ]);
  expect(await first({ crs: epsg(4326) })).toEqual([`<${epsg(4326)}>`, [latitude, longitude]]);
  expect(await first({ crs: "EPSG:32633" })).toEqual([`<${epsg(32633)}>`, [rows[0].x, rows[0].y]]);
});

test("a box selects exactly, in any system", async () => {
  expect(await idsOf(wells, { bbox: "412000,5761000,416000,5765000", "bbox-crs": epsg(32633) })).toEqual(
    idsWhere(({ x, y }) => x >= 412000 && x <= 416000 && y >= 5761000 && y <= 5765000),
  );
  const { features } = await client.json(itemsUrl(wells, { limit: 1000 }));
  const northEast = features
    .filter(({ geometry }) => geometry.coordinates[0] >= 13.75 && geometry.coordinates[1] >= 52.02)
    .map(({ id }) => id);
  expect(await idsOf(wells, { bbox: "13.75,52.02,180,90" })).toEqual(northEast);
  expect(await idsOf(wells, { bbox: "52.02,13.75,90,180", "bbox-crs": epsg(4326) })).toEqual(northEast);
  expect([(await idsOf(wells, { bbox: "-180,-90,180,90" })).length, await idsOf(wells, { bbox: "0,0,1,1" })]).toEqual([
    160,
    [],
  ]);
});

test("a box meets shapes, not their envelopes, and works across the date line and on local data", async () => {
  const shapes = await collectionOf(
    'wkt\n"LINESTRING (0 0, 10 10)"\n"POLYGON ((0 0, 10 10, 10 0, 0 10, 0 0))"\n"POINT (9 5)"\n',
  );
  expect([
    await idsOf(shapes, { bbox: "8,4,9.5,6" }),
    await idsOf(shapes, { bbox: "9,5,9,5" }),
    await idsOf(shapes, { bbox: "4.5,0,5.5,1" }),
  ]).toEqual([[2, 3], [2, 3], []]);
  const pacific = await collectionOf("lon,lat\n179,0\n181,0\n200,0\n");
  expect([await idsOf(pacific, { bbox: "178,-1,-178,1" }), await idsOf(pacific, { bbox: "-180,-1,-150,1" })]).toEqual([
    [1, 2],
    [2, 3],
  ]);
  expect((await client.json(`${pacific}/items/2`)).geometry.coordinates).toEqual([-179, 0]);
  expect((await client.json(pacific)).extent.spatial.bbox).toEqual([[179, 0, -160, 0]]);
});

const visits = await collectionOf(
  "site name,n,ok,day,at\nO'Hara,1,true,2024-01-31,2024-01-31T23:30:00-02:00\nalpha_1,,false,2024-03-01,2024-01-31 23:30\nZeta,3,,,\n",
);

test.each([
  [`"site name" = 'O''Hara'`, [1]],
  ["site_name LIKE '%a\\_1' OR N >= 3", [2, 3]],
  [`"site name" < 'a'`, [1, 3]],
  ["n IS NULL", [2]],
  ["NOT n = 1", [3]],
  ["n NOT BETWEEN 2 AND 5", [1]],
  ["n IN (3, '1') AND NOT (ok IS NULL)", [1]],
  ["ok = FALSE", [2]],
  ["day > DATE('2024-02-01')", [2]],
  ["at >= TIMESTAMP('2024-02-01T00:00:00Z')", [1]],
  [`"site name" = '''; DROP TABLE geosill.jobs; --'`, []],
])("filter %s", async (filter, expected) => {
  expect(await idsOf(visits, { filter })).toEqual(expected);
});

test("filter-crs is taken, if it names a system", async () => {
  const filter = "well <= 2";
  expect(await idsOf(wells, { filter, "filter-crs": epsg(32633) })).toEqual([1, 2]);
  expect(await problem(client.request(itemsUrl(wells, { filter, "filter-crs": epsg(1) })), 400)).toMatch(/^filter-crs/);
});

test("a bad query is a 400 that names its parameter", async () => {
  for (const query of [
    { bbox: "1,2,3" },
    { bbox: "412000,5761000,416000,5765000" },
    { bbox: "0,5,1,1" },
    { filter: "deep > 1" },
    { crs: "EPSG:1" },
    { crs: "a\r\nb" },
    { limit: 0 },
    { datetime: "soon" },
    { colour: 1 },
  ]) {
    expect(await problem(client.request(itemsUrl(wells, query)), 400)).toContain(Object.keys(query)[0]);
  }
  for (const path of [`${wells}/items/161`, `${wells}/items/x`, "/collections/none/items"])
    await problem(client.request(path), 404);
});

test("an items URL is a selection for a process, however many features it matches", async () => {
  const selection = (query) => ({ features: { href: service.url + itemsUrl(wells, query) }, field: "depth" });
  const expected = idsWhere(({ use, x }) => use === "forest" && x <= 418000);
  const results = await client.run(
    "idw",
    selection({ filter: "land_use = 'forest'", bbox: "0,0,418000,9e6", "bbox-crs": "EPSG:32633" }),
    ["model", "messages"],
  );
  expect(texts(results)).toContain(`${expected.length} of 160 records`);
  expect(
    (await client.records((await client.run("cross-validation", { model: results.model })).features)).map(
      ({ Source_ID }) => Source_ID,
    ),
  ).toEqual(expected);
  expect(texts(await client.run("idw", selection({ limit: 20 }), ["messages"]))).toMatch(
    /limit or offset leaves out 140/,
  );
  expect(await client.refusal("idw", selection({ filter: "depth > 1000" }))).toMatch(/matches none of the 160/);
  expect(await client.refusal("idw", selection({ filter: "deep > 1" }), 400)).toMatch(
    /features: filter: there is no field "deep"/,
  );
});

test.runIf(hasGdal)("GDAL reads a collection, with and without a filter of its own", () => {
  const read = (...options) =>
    readWithOgr(`OAPIF:${service.url}`, wells.split("/").pop(), ...options).features.map(
      ({ properties }) => properties.well,
    );
  expect(read()).toEqual(idsWhere(() => true));
  expect(read("-where", "depth > 40 AND land_use = 'forest'")).toEqual(
    idsWhere(({ depth, use }) => depth > 40 && use === "forest"),
  );
});

const PYTHON = "/usr/bin/python3";
test.runIf(process.env.CI || spawnSync(PYTHON, ["-c", "import owslib"]).status === 0)(
  "OWSLib reads a collection",
  () => {
    const script = `
import sys
from owslib.ogcapi.features import Features
api, name = Features(sys.argv[1]), sys.argv[2]
assert name in api.feature_collections() and api.api()["openapi"]
print(api.collection_items(name, bbox=[13, 51, 14, 53], filter="depth > 40", limit=5)["numberMatched"], api.collection_item(name, "7")["properties"]["well"])`;
    expect(execFileSync(PYTHON, ["-c", script, service.url, wells.split("/").pop()], { encoding: "utf8" })).toBe(
      `${idsWhere(({ depth }) => depth > 40).length} 7\n`,
    );
  },
);
