import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PGlite } from "@electric-sql/pglite";
import { postgis } from "@electric-sql/pglite-postgis";
import { parse } from "csv-parse/sync";
import { fromArrayBuffer } from "geotiff";
import { describe, expect, test } from "vitest";
import { Geosill } from "../../src/client/index.js";
import { openLayerFile, writeLayerFile } from "../../src/formats/stored/layer-file.js";
import { readModelFile } from "../../src/formats/stored/model-file.js";
import { answersOf, datasetsOf, download } from "../stored/answers.mjs";
import { connect, eventually, rowsSettled } from "../support/client.js";
import { asFile, expectClose, newFolder } from "../support/data.js";
import { isFull, startProcess } from "../support/launch.mjs";
import { startHttp } from "../support/network.js";
import { photograph } from "../support/pictures.js";
import { coloursOf, tileAt } from "../support/tiles.js";
import { forThisTest } from "../support/trial.js";

const names = readdirSync("test/stored").flatMap((file) => /^(.*)\.json$/.exec(file)?.[1] ?? []);
const recordOf = (name) => JSON.parse(readFileSync(`test/stored/${name}.json`, "utf8"));
const serve = async (folder, env = {}) => forThisTest(await startProcess("serve", { DATA_DIR: folder, ...env }));

function unpack(name) {
  const folder = newFolder();
  execFileSync("tar", ["-xJf", `test/stored/${name}.tar.xz`, "-C", folder]);
  return folder;
}

async function inDatabase(folder, work) {
  const database = await PGlite.create({ dataDir: join(folder, "postgres"), extensions: { postgis } });
  return work(async (text, ...values) => (await database.query(text, values)).rows).finally(() => database.close());
}

const withNumbers = (text) => text.split(/(-?\d[\d.]*(?:e[-+]?\d+)?)/).map((part, i) => (i % 2 ? Number(part) : part));
const parseTable = (bytes) => parse(bytes, { bom: true }).map((row) => row.map(withNumbers));
const imageOf = async (bytes) => (await fromArrayBuffer(new Uint8Array(bytes).buffer)).getImage();
const PARSERS = {
  features: parseTable,
  table: parseTable,
  weights: (bytes) => withNumbers(String(bytes)),
  model: (bytes) => readModelFile(asFile(bytes)),
  async raster(bytes) {
    const image = await imageOf(bytes);
    const bands = (await image.readRasters()).map((cells) => Array.from(cells));
    return [image.getWidth(), image.getBoundingBox(), bands];
  },
};

/** The keys of a format-2 summary that a repeated job need not give again. */
const changedSince = ({ transformation }) => [
  // EBK has another default model, and the hot spots other p-values.
  ...["semivariogram_model", "elevation_inflation_factor", "hot_spots", "cold_spots"],
  // MaxEnt reads its rasters by cell.
  ...["auc", "omission_rate", "entropy", "terms"],
  // Normal scores are those of i / (n + 1).
  ...(transformation === "normal_score" ? ["semivariogram", "fitting_method"] : []),
];

/** The releases read a presence model's raster bilinearly. Its two points now get those values as their cells' own. */
async function withBlendedCells(client, asked) {
  const {
    predict_at: features,
    explanatory_rasters: [raster],
    ...inputs
  } = asked.predictions.at(-1);
  const { table } = await client.execute("sample-raster", { raster, features, resampling: "bilinear" });
  const [east, west] = (await client.json(table.href)).map(({ value }) => value);
  const grid = `ncols 2\nnrows 1\nxllcorner 410000\nyllcorner 5761000\ncellsize 4000\n${west} ${east}\n`;
  const { href } = await client.upload(grid, { crs: "EPSG:32633", name: "ground.asc" });
  return { ...inputs, predict_at: features, explanatory_rasters: [{ href }] };
}

describe.skipIf(isFull)("a data folder of an earlier release", () => {
  test.each(names)("%s opens whole, its jobs can be repeated, and its pending job runs", async (name) => {
    const { asked, answers, pending } = recordOf(name);
    const [folder, downloads] = [unpack(name), unpack(`${name}.downloads`)];
    // The first start is killed right after it has made a layer, while the others are still being copied.
    const killed = await serve(folder);
    const first = new Geosill(killed.url);
    await first.execute("mean-center", { features: { href: "/examples/wells.csv#crs=EPSG:32633" } });
    await killed.stop("SIGKILL");

    const service = await serve(folder);
    const client = new Geosill(service.url);
    // The last model is a presence model, which is tried below.
    const { predicted, ...others } = await answersOf(client, { ...asked, predictions: asked.predictions.slice(0, -1) });
    expectClose(others, { contents: answers.contents, summaries: answers.summaries, schedules: answers.schedules });
    for (const [place, records] of predicted.entries()) {
      const job = asked.jobs.findIndex((id) => asked.predictions[place].model.href.includes(id));
      // The releases cut normal scores off at the lowest and highest sample, and their tails move a mean slightly.
      const hasTails = ["normal_score", "empirical"].includes(answers.summaries[job].transformation);
      expectClose(records, answers.predicted[place], hasTails ? 1e-3 : undefined);
    }
    for (const dataset of await datasetsOf(client, asked.jobs)) {
      const [now, read] = [await download(client, dataset), PARSERS[dataset.kind]];
      if (read) expect(await read(now)).toEqual(await read(readFileSync(join(downloads, dataset.id))));
      else expect(String(now)).toContain("<svg");
      if (dataset.kind === "raster") expect((await imageOf(now)).getGeoKeys().ProjectedCSTypeGeoKey).toBe(32633);
      if (dataset.kind !== "raster") continue;
      const { center, style } = await client.json(`${dataset.href}/tilejson`);
      const tile = await client.request(`${dataset.href}/tiles/${tileAt(center, center[2]).path}`);
      const colours = new Set(coloursOf(await tile.arrayBuffer()));
      expect(style.ramp.colours.filter((colour) => colours.has(colour)).length).toBeGreaterThan(0);
    }
    for (const [place, id] of asked.jobs.entries()) {
      const { process, inputs, outputs } = await client.requestOf(id);
      const { summary } = await client.execute(process, inputs, {
        outputs: [...new Set([...Object.keys(outputs), "summary"])],
      });
      // Format 1 had other defaults.
      const stored = answers.summaries[place];
      const isKept = (key) => (name === "format-1" ? key === "count" : !changedSince(stored).includes(key));
      const kept = Object.fromEntries(Object.entries(stored).filter(([key]) => isKept(key)));
      expectClose(summary.value, kept);
      const messages = await client.json(`/jobs/${id}/results/messages`);
      expect((await client.job(id)).warnings).toBe(messages.filter(({ level }) => level === "warning").length);
    }
    await client.wait(pending);
    expect(await client.results(pending)).toEqual({ text: { value: "kept" } });
    await rowsSettled(service.url);
    expectClose((await answersOf(client, { ...asked, predictions: [] })).contents, answers.contents);
    const schedule = `/schedules/${answers.schedules[0][0]}`;
    await client.wait((await client.json(`${schedule}/runs`, { method: "POST" })).id);
    expect((await client.json(`${schedule}/latest/summary`)).count).toBe(160);
    const blended = await answersOf(client, { jobs: [], predictions: [await withBlendedCells(client, asked)] });
    expectClose(blended.predicted[0], answers.predicted.at(-1), 1e-6);
    await rowsSettled(service.url);
    await service.stop();

    const [found] = await inDatabase(folder, (query) =>
      query(`SELECT
        (SELECT array_agg(tablename::text) FROM pg_tables WHERE schemaname = 'geosill_layers') AS tables,
        (SELECT count(*) FROM geosill.schedules WHERE due IS NULL) AS undated,
        (SELECT count(*) FROM geosill_layers.rows) AS stored,
        (SELECT sum(row_count) FROM geosill.layers WHERE wanted IS NOT NULL) AS expected,
        (SELECT count(*) FROM geosill.datasets WHERE kind IN ('features', 'table') AND state = 'ready'
          AND id NOT IN (SELECT dataset_id FROM geosill.features) AND description ->> 'point_cloud' IS NULL) AS missing`),
    );
    expect(found).toEqual({ tables: ["rows"], undated: 0, stored: found.expected, expected: found.stored, missing: 0 });
  });

  test("is rid of a sequence that went back, deleted inputs, unstated height units, axes and colours, markers and unrecorded copies", async () => {
    const folder = unpack("format-2");
    const receiver = forThisTest(await startHttp());
    const photo = crypto.randomUUID();
    const raster = await inDatabase(folder, async (query) => {
      await query("SELECT setval(pg_get_serial_sequence('geosill.layers', 'id'), 2)");
      const [{ plan, definition }] = await query("SELECT plan, definition FROM geosill.schedules");
      const { request } = plan[0];
      const inputs = { ...request.inputs, field: "depth" };
      // The releases knew no dates, and so took any text in braces.
      const [label, subscriber] = ["{{site}}", { successUri: `${receiver.url}/done` }];
      plan[0].callbacks = [
        { status: "successful", url: subscriber.successUri, baseUrl: "https://geosill.example.org" },
      ];
      definition.request = {
        process: "spline",
        label,
        subscriber,
        inputs: { ...inputs, Smooth_Factor: 0.2 },
        outputs: { model: {} },
      };
      await query(
        "UPDATE geosill.schedules SET plan = $1, definition = $2, due = '2000-01-01'",
        JSON.stringify(plan),
        definition,
      );

      const [{ id, description, layout }] = await query("SELECT * FROM geosill.datasets WHERE name = 'ground.asc'");
      const grid = { left: 500_000, top: 1000, cellWidth: 500, cellHeight: 1000, columns: 2, rows: 1 };
      const bands = [1, 2, 3].map((band) => ({ ...layout.bands[0], name: `band_${band}` }));
      await query(
        "INSERT INTO geosill.datasets OVERRIDING USER VALUE SELECT (json_populate_record(own, $2)).* FROM geosill.datasets own WHERE id = $1",
        id,
        { id: photo, name: "photo.tif", layout: { ...layout, grid, bands } },
      );
      mkdirSync(join(folder, "objects", "datasets", photo));
      writeFileSync(join(folder, "objects", "datasets", photo, "data"), photograph(2, 1, [200, 9, 9], [9, 9, 200]));

      const crs = { ...layout.crs, id: "EPSG:32633+6360", name: "WGS 84 / UTM zone 33N + NAVD88 height (ftUS)" };
      const update = "UPDATE geosill.datasets SET description = $2, layout = $3 WHERE id = $1";
      await query(
        update,
        id,
        { ...description, crs: crs.id },
        { ...layout, crs, bands: [{ ...layout.bands[0], name: "salt at -5" }], metresPerElevationUnit: 0.3048 },
      );

      const [wells] = await query("SELECT id FROM geosill.datasets WHERE name = 'wells.csv'");
      const file = join(folder, "objects", "datasets", wells.id, "data");
      const layer = openLayerFile(file);
      const depth = layer.columns.find(({ name }) => name === "depth");
      const marked = Float64Array.from(depth.read()).fill(-9999, 0, 2);
      const columns = layer.columns.map((column) => (column === depth ? { ...column, read: () => marked } : column));
      writeLayerFile(`${file}.new`, { ...layer, columns });
      renameSync(`${file}.new`, file);
      return id;
    });
    const copy = join(folder, "objects", "datasets", raster, "copy-0123456789abcdef.png");
    writeFileSync(copy, "");

    const { url } = await serve(folder, { ALLOWED_HOSTS: receiver.host });
    const client = connect(url);
    expect([existsSync(copy), existsSync(join(copy, "..", "data"))]).toEqual([false, true]);
    expect((await client.upload("x,y\n1,2\n")).count).toBe(1);
    expect(coloursOf(await client.bytes(`/datasets/${photo}/data?f=png`))).toEqual(["#c80909", "#0909c8"]);

    const [schedule] = (await client.json("/schedules")).schedules;
    expect(Object.keys(schedule.request.inputs)).toEqual(["features", "field"]);
    const runs = async () => (await client.json(`/schedules/${schedule.id}/runs`)).jobs;
    const [missed, { id }] = await eventually(async () => [await runs()].find(({ length }) => length === 2));
    expect(missed).toMatchObject({
      status: "dismissed",
      due: "2001-01-01T00:00:00.000Z",
      message: expect.stringMatching(/skipped/),
    });
    await client.until(`/jobs/${id}`, "successful");
    expect((await client.json(`/jobs/${id}/results/summary`)).count).toBe(158);
    const { headers, body } = await eventually(() => receiver.received[0]);
    expect([headers["geosill-label"], headers["geosill-due"], JSON.parse(body).model.href]).toEqual([
      "{{site}}",
      "2000-01-01T00:00:00.000Z",
      `https://geosill.example.org/jobs/${id}/results/model`,
    ]);

    expect((await client.json(`/datasets/${raster}`)).axes).toEqual(["elevation"]);
    expect((await client.upload(await client.bytes(`/datasets/${raster}/data?f=nc`))).fields[0].name).toBe(
      "elevation -5 ft",
    );

    const slopeOf = async (raster) => {
      const { slope } = await client.run("terrain", { raster }, ["slope"]);
      return (await PARSERS.raster(await client.bytes(slope.href))).at(-1);
    };
    const anew = (crs) => slopeOf({ href: `/examples/ground.asc#crs=${encodeURIComponent(crs)}` });
    const stored = await slopeOf({ href: `/datasets/${raster}` });
    expect(stored).toEqual(await anew("EPSG:32633+6360"));
    expect(stored).not.toEqual(await anew("EPSG:32633"));
  });
});
