import { existsSync, readdirSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import pg from "pg";
import { expect, test } from "vitest";
import { eventually, example, problem, rowsSettled } from "../support/client.js";
import { pointFeatures } from "../support/data.js";
import { lasFile } from "../support/las.js";
import { client, objectsSince, service, storedObjects } from "../support/service.js";

test("an upload is described, listed, downloaded and deleted", async () => {
  const before = storedObjects();
  const response = await client.request("/datasets?name=wells&crs=32633&x=&y=&z=&layer=&nodata=", {
    method: "POST",
    body: example("wells.csv"),
    headers: { "content-type": "application/json" },
  });
  const dataset = await response.json();
  expect([response.status, response.headers.get("location")]).toEqual([201, dataset.href]);
  expect(dataset).toMatchObject({
    name: "wells",
    kind: "features",
    crs: "EPSG:32633",
    count: 160,
    geometry: ["point"],
    bbox: expect.any(Array),
  });
  expect(dataset.fields.map(({ name, type }) => `${name} ${type}`).join()).toBe(
    "well integer,x integer,y integer,nitrate number,depth number,land_use text",
  );
  expect(await client.json(dataset.href)).toEqual(dataset);
  expect((await client.json("/datasets?limit=1")).datasets).toEqual([dataset]);
  expect((await client.json(`${dataset.href}/data`)).features).toHaveLength(160);
  expect((await client.request(dataset.href, { method: "DELETE" })).status).toBe(204);
  await problem(client.request(dataset.href), 404);
  expect(objectsSince(before)).toEqual([]);
});

test("a multipart form gives the file, its name and its options", async () => {
  const form = new FormData();
  form.set("file", new Blob([JSON.stringify(pointFeatures([[410000, 5760000, -1]]))]), "Brunnen ü.geojson");
  form.set("crs", "EPSG:32633");
  const dataset = await client.upload(form, { nodata: "-9999,-1" });
  expect(dataset).toMatchObject({ name: "Brunnen ü.geojson", crs: "EPSG:32633", count: 1 });
  expect(await client.records({ href: `${dataset.href}/data` })).toEqual([{ v: null }]);
});

test("nodata may be repeated in a form or after a link's #, and no other option may", async () => {
  const formWith = (name) => {
    const form = new FormData();
    form.append("file", new Blob(["v\n1\n2\n3\n"]), "values.csv");
    for (const value of ["1", "2"]) form.append(name, value);
    return form;
  };
  const { href } = await client.upload(formWith("nodata"));
  expect(await client.json(`${href}/data`)).toEqual([{ v: null }, { v: null }, { v: 3 }]);
  expect(await problem(client.send(formWith("header_row")), 400)).toMatch(/"header_row" is given twice/);
  const inputs = (options) => ({ features: { href: `/examples/wells.csv#${options}` }, weight_field: "well" });
  expect((await client.run("mean-center", inputs("nodata=1&nodata=2"))).summary.value.count).toBe(158);
  expect(await client.refusal("mean-center", inputs("crs=32633&crs=3857"), 400)).toMatch(/"crs" is given twice/);
});

test("a preview tells the range of its counts, of a field's means, or of a band", async () => {
  const rangeOf = async ({ href }, query = "") =>
    (await client.request(`${href}/preview${query}`)).headers.get("geosill-range");
  const points = await client.upload("x,y,v\n0,0,2\n0,0,5\n10,10,9\n");
  const raster = await client.upload("ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n-4 7\n");
  expect([await rangeOf(points), await rangeOf(points, "?field=v"), await rangeOf(raster)]).toEqual([
    "1,2",
    "3.5,9",
    "-4,7",
  ]);
  expect(await problem(client.request(`${raster.href}/preview?band=2`), 400)).toMatch(/from 1 to 1/);
});

test("a preview of a text field is refused as such", async () => {
  const { href } = await client.upload("x,y,kind\n1,2,a\n");
  expect(await problem(client.request(`${href}/preview?field=kind`), 422)).toMatch(/"kind" holds text/);
});

test("users' text stays text in fields, values and file names", async () => {
  const odd = "'); DROP TABLE geosill.jobs; -- <b>\\";
  const dataset = await client.upload(`x,y,${odd}\n1,2,${odd}\n`, {
    name: '../a"b\r\nSet-Cookie: c;漢.csv',
    delimiter: ",",
  });
  const response = await client.request(`${dataset.href}/data`);
  expect((await response.json()).features[0].properties[odd]).toBe(odd);
  expect(response.headers.get("content-disposition")).toBe(
    `inline; filename="_a_b_Set-Cookie_ c;?.geojson"; filename*=UTF-8''_a_b_Set-Cookie_%20c%3B%E6%BC%A2.geojson`,
  );
});

test("a refused upload says why and leaves nothing", async () => {
  const before = storedObjects();
  expect(await problem(client.send(""), 400)).toMatch(/empty/);
  expect(await problem(client.send("lon,lat\n400,0\n"), 422)).toMatch(/out of range/);
  expect(await problem(client.send("x,y\n1,2\n", { srs: "4326" }), 400)).toMatch(/"srs" is not known/);
  expect(await problem(client.send("x,y\n1,2\n", { name: "a\0b" }), 400)).toMatch(/NUL/);
  expect(
    await problem(
      client.request("/datasets", {
        method: "POST",
        body: "--b\r\nbroken",
        headers: { "content-type": "multipart/form-data; boundary=b" },
      }),
      400,
    ),
  ).toMatch(/form/);
  expect(objectsSince(before)).toEqual([]);
});

test("an upload that stalls holds up no one, and when it breaks off it leaves nothing", async () => {
  const root = join(service.env.DATA_DIR, "scratch");
  // Copies of what an object store holds stay for a while, and belong to no upload.
  const scratch = () => readdirSync(root).filter((folder) => !existsSync(join(root, folder, "object")));
  const stalled = Array.from({ length: 8 }, () =>
    request(`${service.url}/datasets`, { method: "POST", headers: { "content-length": 10_000 } }).on("error", () => {}),
  );
  for (const upload of stalled) upload.write("x,y\n1,2\n3,4\n");
  await eventually(() => scratch().length === stalled.length);
  const { id } = await client.upload("x,y\n1,2\n");
  const before = storedObjects();
  for (const upload of stalled) upload.destroy();
  await eventually(() => scratch().length === 0);
  expect([objectsSince(before), (await client.json("/datasets?limit=1")).datasets[0].id]).toEqual([[], id]);
});

test.runIf(service.env.DATABASE_URL)(
  "features become rows in PostGIS, a point cloud's once it is queried, and a large layer's space is given back",
  async () => {
    const database = new pg.Client(service.env.DATABASE_URL);
    await database.connect();
    const count = async (from) => (await database.query(`SELECT count(*)::int FROM ${from}`)).rows[0].count;
    async function rowsOf({ id }) {
      await rowsSettled(service.url);
      const query =
        "SELECT fid, ST_AsEWKT(geom) AS shape, properties->'v' AS v FROM geosill.features WHERE dataset_id = $1 ORDER BY fid";
      return (await database.query(query, [id])).rows;
    }
    await rowsSettled(service.url);
    const [tables, rows] = [await count("pg_tables"), await count("geosill_layers.rows")];
    const crs = "EPSG:32633";
    const points = await client.upload("x,y,v\n410000,5760000,1.5\n,,2\n", { crs });
    expect(await rowsOf(points)).toEqual([
      { fid: 1, shape: "SRID=32633;POINT(410000 5760000)", v: 1.5 },
      { fid: 2, shape: null, v: 2 },
    ]);
    const cloud = await client.upload(
      lasFile(Array.from({ length: 45_000 }, (_, i) => [410000 + i / 4, 5760000, 7, 2, 1, 1])),
      { crs },
    );
    await client.run("grid-points", { features: { href: `/collections/${cloud.id}/items?filter=classification=2` } });
    expect(await rowsOf(cloud)).toEqual([]);
    await client.json(`/collections/${cloud.id}/items`);
    expect((await rowsOf(cloud))[44_999]).toEqual({
      fid: 45_000,
      shape: "SRID=32633;POINT(421249.75 5760000 7)",
      v: null,
    });
    // Only the large layer has a table of its own.
    expect(await count("pg_tables")).toBe(tables + 1);

    for (const { href } of [points, cloud]) await client.request(href, { method: "DELETE" });
    await rowsSettled(service.url);
    expect([await count("pg_tables"), await count("geosill_layers.rows")]).toEqual([tables, rows]);
    await database.end();
  },
);
