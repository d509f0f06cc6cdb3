// Reading from and delivering to a real PostGIS, an S3 server and a web source.
import { readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { connect, eventually, problem, texts } from "../support/client.js";
import { createInstallation, isFull, startService } from "../support/launch.mjs";
import { startHttp } from "../support/network.js";
import { createWarehouse, declare, lakeAt, type Made, PASSWORD } from "../support/warehouse.js";

const VENDOR_KEY = "vendor-token";

describe.skipIf(!isFull)("connections", () => {
  let installation: Made<typeof createInstallation>;
  let warehouse: Made<typeof createWarehouse>;
  let service: Made<typeof startService>;
  let vendor: Made<typeof startHttp>;
  let elsewhere: Made<typeof startHttp>;
  let client: Made<typeof connect>;
  let stranger: Made<typeof connect>;
  let clerk: { role: string; url: string };
  const sql = (text) => warehouse.sql(text);
  const value = (text) => warehouse.value(text);
  const link = (path) => ({ href: `connection://${path}` });
  const to = (path, mode?) => ({ deliver: { ...link(path), mode } });
  const post = (process, inputs, outputs) => client.post(process, { inputs, outputs, response: "document" });
  async function run(process, inputs, outputs) {
    const response = await post(process, inputs, { messages: {}, ...outputs });
    const results = await response.json();
    expect(response.status, results.detail).toBe(200);
    return results;
  }
  /** A process that gives its input back. */
  const copying = (path) => ["merge", { layers: [link(path)] }];
  const rowsOf = async (path) => client.json((await run(...copying(path), { table: {} })).table.href);
  const idsOf = async (path) => (await rowsOf(path)).map(({ id }) => id);
  const layerOf = async (path) => client.json((await run(...copying(path), { features: {} })).features.href);
  const copy = (from, path, mode?) => run(...copying(`warehouse/public.${from}`), { features: to(path, mode) });
  const refusal = (path, status = 422) => problem(post(...copying(path), { table: {} }), status);
  const misfit = (from, path, mode?) =>
    problem(post(...copying(`warehouse/public.${from}`), { features: to(path, mode) }), 422);
  const columnsOf = (table) =>
    value(`SELECT string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', ' ORDER BY attnum)
      FROM pg_attribute WHERE attrelid = '${table}'::regclass AND attnum > 0`);

  function answerAsVendor({ url, headers }, response) {
    const feature = (id) => ({
      type: "Feature",
      properties: { id },
      geometry: { type: "Point", coordinates: [id, 50] },
    });
    const page = (id, href?) =>
      response.end(
        JSON.stringify({
          type: "FeatureCollection",
          features: [feature(id)],
          links: href ? [{ rel: "next", href }] : [],
        }),
      );
    const moved = (location) => response.writeHead(302, { location }).end();
    const answers = {
      "/v2/wells.csv": () => response.end("id,depth\n1,10\n2,30\n"),
      "/v2/moved": () => moved("wells.csv"),
      "/v2/up": () => moved("/private/wells.csv"),
      "/v2/away": () => moved(`${elsewhere.url}/v2/wells.csv`),
      "/v2/first": () => page(1, "second"),
      "/v2/second": () => page(2),
      "/v2/astray": () => page(1, `${elsewhere.url}/v2/second`),
      "/v2/echo": () => response.writeHead(400).end(`No plan for ${headers.authorization.split(" ")[1]} at ${url}`),
      "/v2/locked": () => response.writeHead(401).end(),
      "/v2/busy": () => response.writeHead(503).end(),
    };
    answers[url.split("?")[0]]();
  }

  beforeAll(async () => {
    [installation, warehouse, vendor, elsewhere] = await Promise.all([
      createInstallation(),
      createWarehouse(),
      startHttp(answerAsVendor),
      startHttp(),
    ]);
    clerk = await warehouse.createRole();
    await sql(`CREATE SCHEMA payroll; CREATE TABLE payroll.wages AS SELECT 1 AS wage;
      CREATE TABLE "Wells" AS SELECT i AS id, (i % 40)::numeric / 4 AS nitrate, DATE '2030-01-01' + i % 3 AS day,
        'it''s well ' || i AS "Well name", ST_SetSRID(ST_Point(500000 + i % 10 * 100, 5000000 + i / 10 * 100), 32633) AS shape
      FROM generate_series(0, 89) AS i;
      CREATE TABLE few AS SELECT i AS id, ST_Point(15, 45 + i)::geometry(Point, 4326) AS geom FROM generate_series(1, 3) AS i`);
    const { env } = installation;
    const own = { tenants: ["a"], read: ["public"], write: ["results"] };
    const connections = {
      warehouse: { url: warehouse.url, ...own },
      clerk: { url: clerk.url, ...own },
      nobody: { url: Object.assign(new URL(warehouse.url), { username: "nobody_at_all" }).href, ...own },
      lake: lakeAt(env.S3_ENDPOINT, { tenants: ["a"] }),
      locked: lakeAt(env.S3_ENDPOINT, { tenants: ["a"], access_key_id: PASSWORD }),
      vendor: {
        url: `${vendor.url}/v2/?plan=${PASSWORD}`,
        headers: { Authorization: `Bearer ${VENDOR_KEY}` },
        tenants: ["a", "b"],
      },
    };
    const more = {
      API_KEYS: "a:key-a,b:key-b",
      ALLOWED_HOSTS: elsewhere.host,
      MAX_FEATURES: "5000",
      COMPUTE_THREADS: "1",
    };
    service = await startService({ ...env, ...more, ...declare(env.DATA_DIR, connections) });
    [client, stranger] = ["key-a", "key-b"].map((key) => connect(service.url, key));
  });
  afterAll(async () => {
    await service?.stop("SIGKILL");
    for (const server of [vendor, elsewhere]) server.stop();
    await Promise.all([installation.remove(), warehouse.remove()]);
  });

  describe("reading a table", () => {
    test("keeps the value of every type, and delivers it back unchanged", async () => {
      await sql(String.raw`CREATE TYPE mood AS ENUM ('wet', 'dry'); CREATE DOMAIN depth AS numeric(6, 2);
        CREATE TABLE typed (id int PRIMARY KEY, big bigint, count bigint, exact depth, single real, whole float8, ok boolean, day date,
          clock timestamp, instant timestamptz, key uuid, doc jsonb, tags text[], mood mood, note text, place geography(PointZ));
        INSERT INTO typed VALUES (2, 7, NULL, 'NaN', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
          (1, 9007199254740993, 5, 0.7, 0.1, 3, true, '2030-01-31', '2030-01-31 06:30', '2030-01-31 06:30:00.123456+02',
           'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', '{"a": [1, "b\\c"]}', ARRAY['x "y"', NULL], 'wet', E'tab\there\n\\N é😀', 'POINT Z (15 45 120)');
        CREATE TABLE results.typed (LIKE typed)`);
      const { features } = await layerOf("warehouse/public.typed");
      expect(features[0].geometry).toEqual({ type: "Point", coordinates: [15, 45, 120] });
      expect(features[0].properties).toEqual({
        ...{ id: 1, big: "9007199254740993", count: 5, exact: 0.7, single: 0.1, whole: 3, ok: true, day: "2030-01-31" },
        ...{
          clock: "2030-01-31T06:30:00",
          instant: "2030-01-31T04:30:00.123456Z",
          key: "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11",
        },
        ...{ doc: { a: [1, "b\\c"] }, tags: ['x "y"', null], mood: "wet", note: "tab\there\n\\N é😀" },
      });
      expect(Object.values(features[1].properties).filter((cell) => cell !== null)).toEqual([2, "7"]);
      expect(features[1].geometry).toBeNull();
      await copy("typed", "warehouse/results.typed");
      expect(await value("SELECT own::text FROM results.typed AS own WHERE id = 1")).toBe(
        await value("SELECT own::text FROM typed AS own WHERE id = 1"),
      );
      await copy("typed", "warehouse/results.made");
      expect(await columnsOf("results.made")).toBe(
        "id bigint, big text, count bigint, exact double precision, single double precision, whole double precision, ok boolean, day date, " +
          "clock timestamp without time zone, instant timestamp with time zone, key text, doc jsonb, tags jsonb, mood text, note text, geom geometry(PointZ,4326)",
      );
      expect(await idsOf("warehouse/public.typed?filter=big=9007199254740993")).toEqual([1]);
      expect(await refusal("warehouse/public.typed?filter=big=9007199254740992")).toMatch(/matches none/);
      expect(await refusal("warehouse/public.typed?datetime=2030-01-31")).toMatch(/any of "day", "clock", "instant"/);
    });

    test("selects as the items of an upload do, also where a marker is missing", async () => {
      await sql(`CREATE VIEW marked AS SELECT id, CASE WHEN id % 9 = 0 THEN -9999 ELSE nitrate END AS nitrate, day, "Well name", shape FROM "Wells";
        CREATE VIEW bound AS SELECT id, nitrate, day, "Well name", shape::geometry(Point, 32633) FROM marked;
        CREATE VIEW round AS SELECT id, nitrate, day, "Well name", ST_Transform(shape, 4326)::geography(Point) FROM marked`);
      const { id } = await client.upload(JSON.stringify(await layerOf("warehouse/public.marked")));
      const items = async (query) =>
        (await client.json(`/collections/${id}/items?limit=100&${query}`)).features.map(
          ({ properties }) => properties.id,
        );
      const box = "bbox=15.003,45.155,15.008,45.16";
      for (const [view, query] of [
        ["marked", "filter=nitrate<2 AND id>9"],
        ["marked", "filter=nitrate IS NULL"],
        ["marked", "filter=nitrate=-9999"],
        ["marked", `filter="Well name" LIKE 'it''s well 1_'&day=2030-01-02`],
        ["marked", box],
        ["bound", box],
        ["round", box],
        ["bound", "bbox=-170,-80,15.003,80"],
        ["bound", "bbox=500100,5000100,500300,5000200&bbox-crs=EPSG:32633"],
      ]) {
        const expected = await items(query);
        expect(expected.length % 90, query).toBeGreaterThan(0);
        expect(await idsOf(`warehouse/public.${view}?${query}`), query).toEqual(expected);
      }
      expect(await idsOf("warehouse/public.marked?datetime=2030-01-03T12:00:00Z/..")).toEqual(
        await items("day=2030-01-03"),
      );
      expect(await idsOf("warehouse/public.marked?sortby=nitrate&limit=3")).toEqual([40, 80, 1]);
      expect(await idsOf("warehouse/public.marked?filter=nitrate<0#nodata=none")).toHaveLength(10);
      const { summary } = await client.run("idw", { features: link("warehouse/public.marked"), field: "nitrate" }, [
        "summary",
      ]);
      expect(summary.value.count).toBe(80);
    });

    test("selects non-detects as the items of an upload do, also those far down the table", async () => {
      await sql(`CREATE TABLE lab AS SELECT i AS id, CASE WHEN i > 1200 THEN 'late' ELSE 'early' END AS visit,
        CASE WHEN i > 1200 AND i % 3 = 0 THEN '< 0,5' ELSE i % 12 || ',25' END AS cd, (i % 7 + 1)::float8 AS zn,
        CASE WHEN i > 1200 AND i % 7 = 1 THEN 'U' END AS zn_qual, 'ug/l' AS zn_unit
        FROM generate_series(1, 1230) AS i`);
      const csv = await value(
        `SELECT string_agg(concat(id, ';', visit, ';', cd, ';', zn, ';', zn_qual, ';', zn_unit), E'\\n' ORDER BY id) FROM lab`,
      );
      for (const [query, unit] of [
        [{ filter: "cd < 2 AND visit = 'late'" }],
        [{ filter: "cd > 9 AND id < 30" }],
        [{ filter: "NOT cd > 0.3 OR zn < 2", offset: "250" }],
        [{ filter: "zn >= 2 AND id > 1190" }],
        [{ cd: "<0.5" }],
        [{ sortby: "-cd,id", limit: "5" }],
        [{ filter: "zn < 0.002 AND zn_unit = 'mg/l' AND id > 1190" }, "mg/l"],
      ]) {
        const { id } = await client.upload(`id;visit;cd;zn;zn_qual;zn_unit\n${csv}`, unit ? { unit } : {});
        const { features } = await client.json(
          `/collections/${id}/items?${new URLSearchParams({ limit: "2000", ...query })}`,
        );
        const expected = features.map(({ properties }) => properties.id).sort((a, b) => a - b);
        expect(expected.length).toBeGreaterThan(3);
        const path = `warehouse/public.lab?${new URLSearchParams(query)}${unit ? `#unit=${unit}` : ""}`;
        expect(await idsOf(path), path).toEqual(expected);
      }
    });

    test("gives the same order however the rows lie", async () => {
      await sql(`CREATE TABLE heap AS SELECT id, to_json(id) AS doc FROM "Wells" ORDER BY md5(id::text)`);
      expect(await idsOf("warehouse/public.HEAP")).toEqual(Array.from({ length: 90 }, (_, id) => id));
    });

    test("straightens curves, drops measures, and finds shapes among columns", async () => {
      await sql(`CREATE TABLE odd (id int, outline geometry, centre geometry);
        INSERT INTO odd VALUES (1, 'SRID=4326;CURVEPOLYGON(CIRCULARSTRING(1 1, 3 1, 1 1))', 'POINT M (2 1 7)'),
          (2, 'SRID=4326;MULTISURFACE(((1 1, 2 1, 2 2, 1 1)))', 'SRID=4326;POINT(3 4)'), (3, 'POINT EMPTY', 'POINT EMPTY');
        CREATE VIEW plain AS SELECT id, 15.5 AS longitude, 45.5 + id AS latitude FROM few`);
      expect(await refusal("warehouse/public.odd")).toMatch(
        /columns "outline", "centre". Choose one, as with #layer=outline/,
      );
      const { features } = await layerOf("warehouse/public.odd#layer=outline");
      expect(features.map(({ geometry }) => geometry?.type)).toEqual(["Polygon", "MultiPolygon", undefined]);
      for (const [x, y] of features[0].geometry.coordinates[0]) expect(Math.hypot(x - 2, y - 1)).toBeCloseTo(1, 9);
      expect(features[1].properties.centre).toBe("SRID=4326;POINT(3 4)");
      expect(await refusal("warehouse/public.odd#layer=centre")).toMatch(/SRID 0, 4326/);
      expect((await layerOf("warehouse/public.odd#layer=centre&crs=4326")).features[0].geometry.coordinates).toEqual([
        2, 1,
      ]);
      expect((await layerOf("warehouse/public.plain")).features[0].geometry.coordinates).toEqual([15.5, 46.5]);
    });

    test("is held to the limits, which a selection can meet", async () => {
      await sql("CREATE VIEW many AS SELECT generate_series(1, 100000) AS id");
      expect(await refusal("warehouse/public.many", 413)).toMatch(/MAX_FEATURES/);
      expect(await idsOf("warehouse/public.many?filter=id>99998")).toEqual([99999, 100000]);
    });

    test.each([
      ["warehouse/public.nothing", 422, /no table or view "nothing"/],
      ["warehouse/payroll.wages", 422, /may read only "public"/],
      ["warehouse/public.few?filter=depth>1", 400, /no field "depth"/],
      ["warehouse/public.few?datetime=2030-01-01", 422, /no field of dates/],
      ["warehouse/public.few?datetime=yesterday", 400, /not a date/],
      ["warehouse/public.few#delimiter=tab", 400, /does not apply/],
      ["clerk/public.few", 422, /"clerk" may read none/],
      ["nobody/public.few", 422, /connection "nobody" cannot log in/],
      ["lake/nothing.csv", 422, /no such object/],
      ["locked/a.csv", 422, /connection "locked" was answered with 403/],
    ])("%s is refused at once", async (path, status, cause) => expect(await refusal(path, status)).toMatch(cause));
  });

  describe("delivering to a table", () => {
    test("replaces rows only, and a reader keeps seeing the old ones", async () => {
      await copy("few", "warehouse/results.Kept");
      await sql(`CREATE VIEW results.north AS SELECT * FROM results."Kept" WHERE id > 2; CREATE UNIQUE INDEX ON results."Kept" (id);
        GRANT SELECT ON results."Kept" TO ${clerk.role}`);
      const reader = await warehouse.pool.connect();
      await reader.query("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1");
      await copy("few?filter=id>1", "warehouse/results.Kept");
      expect((await reader.query('SELECT FROM results."Kept"')).rowCount).toBe(3);
      reader.release(true);
      expect(
        await sql(`SELECT (SELECT array_agg(id::int) FROM results."Kept") AS ids, (SELECT count(*)::int FROM results.north) AS north,
        (SELECT count(*)::int FROM pg_indexes WHERE tablename = 'Kept') AS indexes, has_table_privilege('${clerk.role}', 'results."Kept"', 'SELECT') AS granted`),
      ).toEqual([{ ids: [2, 3], north: 1, indexes: 2, granted: true }]);
    });

    test("fits the user's own table, with no right to create anything", async () => {
      await sql(`CREATE TABLE results.own (key serial PRIMARY KEY, loaded date NOT NULL DEFAULT '2030-01-01', "ID" smallint, place geometry(MultiPoint, 32633));
        GRANT USAGE ON SCHEMA results TO ${clerk.role}; GRANT USAGE ON results.own_key_seq TO ${clerk.role}; GRANT INSERT ON results.own TO ${clerk.role}`);
      expect(texts(await copy("few", "clerk/results.own", "append"))).toMatch(
        /appended 3 rows to connection:\/\/clerk\/results.own.\n.*converted to SRID 32633/,
      );
      expect(
        await value(
          `SELECT count(*)::int FROM results.own JOIN few ON id = "ID" AND key = id AND ST_DWithin(place, ST_Transform(geom, 32633), 1e-4)`,
        ),
      ).toBe(3);
      expect(await misfit("few", "clerk/results.own")).toMatch(/"clerk" lacks the right to DELETE/);
      expect(await misfit("few", "clerk/results.new")).toMatch(/may not create one/);
    });

    test("names the fields that PostgreSQL could not, the same way each time", async () => {
      const long = "é".repeat(40);
      const properties = { xmin: 1, geom: "a", [`${long}a`]: 2, [`${long}b`]: 3, 'a"; b': 4 };
      const geometry = {
        type: "LineString",
        coordinates: [
          [1, 2],
          [3, 4],
        ],
      };
      const layers = [{ value: { type: "FeatureCollection", features: [{ type: "Feature", properties, geometry }] } }];
      for (const mode of ["replace", "append"])
        await run("merge", { layers }, { features: to("warehouse/results.named", mode) });
      const row = {
        xmin_2: "1",
        geom_2: "a",
        ["é".repeat(31)]: "2",
        [`${"é".repeat(30)}_2`]: "3",
        'a"; b': "4",
        type: "MULTILINESTRING",
      };
      expect(await sql("SELECT *, GeometryType(geom) AS type FROM results.named")).toMatchObject([row, row]);
    });

    test.each([
      ["(id int, geom geometry(Polygon, 4326))", /"geom" is geometry\(Polygon,4326\), and the output has points/],
      ["(id int, geom geometry(PointZ, 4326))", /no heights/],
      ["(id int)", /no column "geom"/],
      ["(key int NOT NULL, geom geometry)", /no column "id" \(bigint\); "key" is NOT NULL/],
      ["(id int CHECK (id < 3), geom geometry)", /refused at row 3: .*check constraint/],
      ["(id boolean, geom geometry)", /refused at row 2, column "id"/],
      [
        "(id int PRIMARY KEY, geom geometry); CREATE TABLE results.child (id int REFERENCES results.misfit ON DELETE CASCADE)",
        /rows of results.child/,
      ],
    ])("%s is refused, and no other table changes", async (definition, cause) => {
      await sql(`DROP TABLE IF EXISTS results.misfit, results.child; CREATE TABLE results.misfit ${definition}`);
      const outputs = {
        features: to("warehouse/results.misfit"),
        table: to("warehouse/results.beside"),
        summary: to("lake/beside.json"),
      };
      expect(await problem(post(...copying("warehouse/public.few"), outputs), 422)).toMatch(cause);
      expect(await value("SELECT to_regclass('results.beside')")).toBeNull();
      expect((await client.json("/connections/lake?prefix=beside")).objects).toEqual([]);
    });

    test("takes back a first table when the second refuses a row", async () => {
      await sql("CREATE TABLE results.second (id int CHECK (id < 3))");
      const outputs = { features: to("warehouse/results.first"), table: to("warehouse/results.second") };
      expect(await problem(post(...copying("warehouse/public.few"), outputs), 422)).toMatch(
        /^outputs.table .* Nothing was delivered.$/,
      );
      expect(await value("SELECT to_regclass('results.first')")).toBeNull();
    });

    test("keeps non-detects from a table to a table", async () => {
      await sql(`CREATE TABLE assays AS SELECT * FROM (VALUES
          (1, '< 0,5', 2.0, 'U', ST_Point(15, 45, 4326)), (2, '1,25', 7.5, NULL, ST_Point(15, 46, 4326))
        ) AS own (id, cd, zn, zn_qual, geom);
        CREATE TABLE results.strict (id int, cd float8, zn text, zn_qual text, geom geometry)`);
      await copy("assays", "warehouse/results.assays");
      expect(await value("SELECT string_agg(cd || ' ' || zn, ', ' ORDER BY id) FROM results.assays")).toBe(
        "<0.5 <2, 1.25 7.5",
      );
      expect(await rowsOf("warehouse/public.assays")).toMatchObject([
        { cd: "<0.5", zn: "<2" },
        { cd: 1.25, zn: 7.5 },
      ]);
      expect(await misfit("assays", "warehouse/results.strict")).toMatch(/"cd" is double precision.* non-detects/);
      await copy("assays?id=2", "warehouse/results.assays", "append");
    });

    test("refuses a misfit before the work", async () => {
      await sql(`CREATE TABLE results.early (id int, nitrate numeric, day date, prediction integer, geom geometry)`);
      // The work itself would be refused for its field of text.
      const inputs = {
        features: link("warehouse/public.Wells"),
        field: "Well name",
        predict_at: link("warehouse/public.Wells"),
      };
      expect(await problem(post("idw", inputs, { predictions: to("warehouse/results.early") }), 422)).toMatch(
        /no column "Well name" \(text\); "prediction" is integer, and the field holds numbers with fractions/,
      );
    });

    test("lets deliveries to one table take turns, also while it is being made", async () => {
      for (const [mode, count] of [
        ["replace", 90],
        ["append", 360],
      ]) {
        await Promise.all([1, 2, 3, 4].map(() => copy("Wells", `warehouse/results.${mode}`, mode)));
        expect(await value(`SELECT count(*)::int FROM results.${mode}`)).toBe(count);
      }
    });

    test("works in a schedule's workflow, for a batch, and shows in the request and the status", async () => {
      const centres = { features: { step: "read", output: "features" }, for_each: { field: "day" } };
      const outputs = {
        features: to("warehouse/results.centres_{{today}}", "append"),
        groups: to("warehouse/results.groups"),
      };
      const steps = {
        read: { process: "merge", inputs: { layers: [link("warehouse/public.Wells")] } },
        centres: { process: "mean-center", inputs: centres, outputs },
      };
      const { id } = await (await client.sendJson("/schedules", { cron: "0 0 1 1 *", workflow: { steps } })).json();
      await client.sendJson(`/schedules/${id}/runs`, {});
      const [{ jobID }] = (await client.json("/jobs?processID=mean-center&limit=1")).jobs;
      const { message, due } = await client.until(`/jobs/${jobID}`, "successful");
      const table = `centres_${due.slice(0, 10)}`;
      expect(message).toBe(
        `Finished. Delivered 3 rows of features to connection://warehouse/results.${table}, 3 rows of groups to connection://warehouse/results.groups.`,
      );
      expect(await value(`SELECT max("group")::text FROM results."${table}"`)).toBe("2030-01-03");
      expect((await client.json(`/jobs/${jobID}/request`)).outputs.features).toEqual(
        to(`warehouse/results.${table}`, "append"),
      );
    });
  });

  describe("a bucket", () => {
    const objectAt = (key) => `${installation.env.S3_ENDPOINT}/geosill/lake/${key}`;

    test("takes each output in the format of its ending, and gives it back", async () => {
      const inputs = {
        features: link("warehouse/public.Wells"),
        field: "nitrate",
        predict_at: link("warehouse/public.Wells"),
        cell_size: 100,
      };
      const outputs = {
        raster: to("lake/maps/a b.tif"),
        predictions: to("lake/maps/wells.gpkg"),
        summary: to("lake/maps/summary.json"),
      };
      const { raster, summary } = await run("idw", inputs, outputs);
      expect(Buffer.from(await (await fetch(objectAt("maps/a b.tif"))).arrayBuffer())).toEqual(
        await client.bytes(raster.href),
      );
      expect(await (await fetch(objectAt("maps/summary.json"))).json()).toEqual(summary.value);
      expect(await idsOf("lake/maps/wells.gpkg?filter=id<7&datetime=2030-01-01")).toEqual([0, 3, 6]);
      const first = await client.json("/connections/lake?prefix=maps/&limit=2");
      const second = await client.json(first.links.find(({ rel }) => rel === "next").href);
      expect(
        [...first.objects, ...second.objects].map(({ href }) => href.slice("connection://lake/maps/".length)),
      ).toEqual(["a%20b.tif", "summary.json", "wells.gpkg"]);
    });

    test("reads an object with the files that belong to it", async () => {
      await fetch(objectAt("grid.asc"), {
        method: "PUT",
        body: readFileSync(new URL("../../examples/ground.asc", import.meta.url)),
      });
      await fetch(objectAt("grid.prj"), {
        method: "PUT",
        body: await value("SELECT srtext FROM spatial_ref_sys WHERE srid = 32633"),
      });
      const { slope } = await run("terrain", { raster: link("lake/grid.asc") }, { slope: {} });
      expect((await client.json(`${slope.href.split("/results")[0]}/outputs`)).outputs.slope.crs).toBe("EPSG:32633");
    });

    test.each([
      [{ features: to("lake/a.tif") }, /names no format of features. End it with one of .geojson/],
      [{ features: to("lake/a.shp") }, /.zip/],
      [{ features: to("lake/a.csv", "append") }, /cannot be appended to/],
      [{ features: to("lake/..%2Fa.csv") }, /must stay within/],
      [{ features: to("lake/a.csv"), table: to("lake/a.csv") }, /features is delivered there too/],
      [{ summary: to("warehouse/results.a") }, /features and tables/],
      [{ features: { deliver: { href: "https://example.org/a.csv" } } }, /the form connection:/],
    ])("%j is refused on submission", async (outputs, cause) => {
      const body = { inputs: copying("warehouse/public.few")[1], outputs };
      expect(await problem(client.post("merge", body, { prefer: "respond-async" }), 400)).toMatch(cause);
    });
  });

  describe("a web source", () => {
    test("gets its secrets with every page and redirect", async () => {
      expect(await idsOf("vendor/first")).toEqual([1, 2]);
      expect(await idsOf("vendor/moved?filter=depth>20")).toEqual([2]);
      expect(vendor.received).toHaveLength(4);
      for (const { path, headers } of vendor.received)
        expect([path.includes(`plan=${PASSWORD}`), headers.authorization]).toEqual([true, `Bearer ${VENDOR_KEY}`]);
    });

    test("leads nowhere else, not even to an allowed host", async () => {
      for (const path of ["up", "away", "astray"])
        expect(await refusal(`vendor/${path}`)).toMatch(/outside the connection "vendor"/);
      expect(elsewhere.received).toEqual([]);
      expect(vendor.received.filter(({ path }) => !path.startsWith("/v2/"))).toEqual([]);
    });

    test("fails by its own words without its secrets, and is tried again when busy", async () => {
      expect(await refusal("vendor/echo")).toMatch(/"No plan for … at \/v2\/echo\?plan=…"/);
      expect(await refusal("vendor/locked")).toMatch(/connection "vendor" was denied access/);
      const job = await client.submit(...copying("vendor/busy"));
      await eventually(async () =>
        /"vendor" could not be used: it answers 503. The job will run again/.test((await client.json(job)).message),
      );
      await client.dismiss(job);
    });
  });

  test("a tenant sees its own connections, and their listed schemas", async () => {
    expect((await stranger.json("/connections")).connections).toMatchObject([
      { name: "vendor", type: "web", read: true, write: false },
    ]);
    await problem(stranger.request("/connections/warehouse"), 404);
    expect(await stranger.refusal(...copying("warehouse/public.few"))).toMatch(/no connection "warehouse"/);
    const { tables } = await client.json("/connections/warehouse");
    expect(tables.filter(({ name }) => /^payroll|spatial_ref_sys/.test(name))).toEqual([]);
    expect(tables.find(({ name }) => name === "public.few")).toEqual({
      ...{
        name: "public.few",
        href: "connection://warehouse/public.few",
        type: "table",
        readable: true,
        writable: false,
      },
      columns: [
        { name: "id", type: "integer" },
        { name: "geom", type: "geometry(Point,4326)" },
      ],
    });
    const page = await client.json("/connections/warehouse?limit=1");
    expect((await client.json(page.links.at(-1).href)).tables).toEqual([tables[1]]);
  });

  test("no answer or log has a secret", async () => {
    const paths = ["", "/warehouse", "/nobody", "/lake", "/locked", "/vendor"].map((path) => `/connections${path}`);
    const answers = await Promise.all(
      [...paths, "/jobs?limit=1000"].map(async (path) => (await client.request(path)).text()),
    );
    expect(JSON.stringify([answers, service.api.logs, service.worker.logs])).not.toMatch(
      new RegExp(`${PASSWORD}|${VENDOR_KEY}|S3RVER|nobody_at_all`),
    );
    expect(service.worker.logs.filter(({ level }) => level >= 50)).toEqual([]);
  });
});
