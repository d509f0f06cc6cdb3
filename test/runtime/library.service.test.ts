// The built library, in this process and in programs of their own, with the service as its peer.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { example } from "../support/client.js";
import { newFolder } from "../support/data.js";
import { documentedBlock, runReadmeRequest } from "../support/documented.mjs";
import { compile, project } from "../support/project.js";
import { decodeRaster } from "../support/rasters.js";
import { client, service } from "../support/service.js";

const { run, Refusal } = await import(pathToFileURL("dist/runtime/library/index.js").href);
const wells = { path: "examples/wells.csv", crs: "EPSG:32633" };
const uploaded = await client.link(example("wells.csv"), { crs: "EPSG:32633" });

/** Runs a program to its own end, and holds it to leaving no temporary file. */
function program(code, { cwd = project(), env = {}, flags = [] } = {}) {
  const TMPDIR = newFolder();
  const ended = spawnSync(process.execPath, [...flags, "--input-type=module", "-e", code], {
    cwd,
    env: { ...env, TMPDIR },
    encoding: "utf8",
    timeout: 200_000,
    killSignal: "SIGKILL",
  });
  expect([ended.stderr, ended.error, readdirSync(TMPDIR)]).toEqual(["", undefined, []]);
  return ended;
}

test("the README's five lines give the service's raster, whatever the program's own variables are", () => {
  const cwd = project();
  const code = documentedBlock("README.md", "js", "geosill");
  expect(code.trim().split("\n")).toHaveLength(5);
  const env = { PORT: "none", DATABASE_URL: "mysql://", LOG_LEVEL: "LOUD" };
  expect(program(code, { cwd, env })).toMatchObject({ status: 0, stdout: expect.stringMatching(/partial_sill/) });
  expect(readFileSync(join(cwd, "nitrate.tif")).equals(runReadmeRequest(".", service.url, newFolder()))).toBe(true);
});

test("the manual's program compiles and runs, and mistakes do not compile", () => {
  const cwd = project();
  const mistakes = [
    'await run("krige", {});',
    'await run("idw", { field: "depth" });',
    'await run("idw", { features: { href: "/datasets/1" }, field: "depth" });',
    'await run("idw", { features: wells, field: "depth" }, { outputs: ["standard_error"] });',
    '(await run("idw", { features: wells, field: "depth" }, { outputs: ["model"] })).raster;',
    '(await run("idw", { features: wells, field: "depth" })).summary.count.length;',
    "raster.rows();",
  ];
  const unrun = `export async function unrun() {
    await run("mosaic", { rasters: [raster, { path: new URL("file:///a.tif"), nodata: -1 }] });
    await run("idw", { features: { value: {} }, field: "depth", mask: "hull", extent: [0, 0, 1, 1] });
    ${mistakes.map((line) => `// @ts-expect-error\n${line}`).join("\n")}
  }`;
  writeFileSync(join(cwd, "job.mts"), documentedBlock("docs/library.md", "ts", "geosill") + unrun);
  expect(compile(cwd)).toBe("");
  expect(program('import "./job.mjs";', { cwd }).stdout).toMatch(/^160 .*\n422 field: .*"nitrite"/s);
});

test("a run loads one process, and no database, queue, S3 client or server, and importing changes nothing", () => {
  const cwd = project();
  const loaded = join(cwd, "loaded.txt");
  writeFileSync(
    join(cwd, "hooks.mjs"),
    `import { appendFileSync } from "node:fs";
    export const load = (url, context, next) => (appendFileSync(${JSON.stringify(loaded)}, url + "\\n"), next(url, context));`,
  );
  writeFileSync(join(cwd, "spy.cjs"), 'require("node:module").register("./hooks.mjs", "file://" + __filename);');
  const { stdout } = program(
    `import { cachedDataVersionTag } from "node:v8";
    import { getPriority } from "node:os";
    // The tag is a hash of V8's flags.
    const state = () => [cachedDataVersionTag(), getPriority(), ["exit", "SIGINT", "SIGTERM", "SIGHUP"].map((name) => process.listenerCount(name))];
    const before = state();
    const { run } = await import("geosill");
    const imported = state();
    await run("idw", { features: ${JSON.stringify(wells)}, field: "depth" }, { outputs: ["summary"] });
    console.log(JSON.stringify([before, imported, state()]));`,
    { cwd, env: { NODE_OPTIONS: "--require ./spy.cjs", COMPUTE_THREADS: "1" } },
  );
  const [before, imported, after] = JSON.parse(stdout);
  expect([imported, after.slice(1)]).toEqual([before, before.slice(1)]);
  const urls = readFileSync(loaded, "utf8");
  // Each file of the bundle names the modules in it.
  const bundled = urls
    .match(/^file:.*\/dist\/.*/gm)
    .flatMap((url) => readFileSync(new URL(url), "utf8").match(/^\/\/ src.*/gm));
  const modules = [urls, ...bundled].join("\n");
  expect(modules).toMatch(/src\/processes\/interpolation\/idw\.ts/);
  expect(modules).not.toMatch(/node_modules\/(pg|@electric-sql|bullmq|ioredis|@aws-sdk|@?fastify|pino|pdfkit)\b/);
  expect(modules).not.toMatch(/src\/(storage|jobs|api|datasets)\/|gaussian-simulation\.ts/);
});

test("a run has a thread for each core", () => {
  const { stdout } = program(
    `import os from "node:os";
    import { syncBuiltinESMExports } from "node:module";
    os.availableParallelism = () => 3;
    syncBuiltinESMExports();
    const { run } = await import("geosill");
    await run("idw", { features: ${JSON.stringify(wells)}, field: "depth" }, { outputs: ["raster"] });
    const threadsOf = ({ workers }) => workers.reduce((count, worker) => count + 1 + threadsOf(worker), 0);
    while (threadsOf(process.report.getReport()) < 3) await new Promise((resolve) => setTimeout(resolve, 50));
    console.log(threadsOf(process.report.getReport()));`,
  );
  expect(stdout).toBe("3\n");
});

const pausing = (act, before = "") => `import { run } from "geosill";
  const stop = new AbortController();
  ${before}
  let isFirst = true;
  const onProgress = () => { if (isFirst) ${act}; isFirst = false; };
  await run("echo", { text: "a", pause: 600 }, { signal: stop.signal, onProgress }).catch(({ name }) => console.log(name));`;
const interrupt = 'process.kill(process.pid, "SIGINT")';

test.each([
  ["an abort", pausing("stop.abort()"), { status: 0, stdout: "AbortError\n" }],
  ["a callback that throws", pausing("throw new RangeError()"), { status: 0, stdout: "RangeError\n" }],
  ["an exit", pausing("process.exit(7)"), { status: 7 }],
  ["Ctrl-C", pausing(interrupt), { signal: "SIGINT", stdout: "" }],
  [
    "Ctrl-C that the program handles",
    pausing(interrupt, 'process.once("SIGINT", () => stop.abort());'),
    { status: 0, stdout: "AbortError\n" },
  ],
])("%s ends a run, and leaves no file", (_, code, ending) => {
  expect(program(code)).toMatchObject(ending);
});

test("runs that wait for their turn can be aborted, and the next run works", async () => {
  const [first, others] = [new AbortController(), new AbortController()];
  const pause = ({ signal }, onProgress?) =>
    run("echo", { text: "a", pause: 600 }, { signal, onProgress }).catch((error) => error);
  const running = [];
  await Promise.all([0, 1].map(() => new Promise((started) => running.push(pause(first, started)))));
  const waiting = Array.from({ length: 12 }, () => pause(others));
  others.abort("waiting");
  expect(new Set(await Promise.all(waiting))).toEqual(new Set(["waiting"]));
  first.abort("running");
  expect(await Promise.all(running)).toEqual(["running", "running"]);
  expect(await run("echo", { text: "b" })).toEqual({ text: "b" });
});

test("values, rows, shapes and bands are the service's", async () => {
  const inputs = { field: "depth", cell_size: 400, mask: "hull" };
  const outputs = ["raster", "predictions"];
  const heard = [];
  const onProgress = ({ progress }) => heard.push(progress);
  const own = await run("idw", { ...inputs, features: wells, predict_at: wells }, { outputs, onProgress });
  const served = await client.run("idw", { ...inputs, features: uploaded, predict_at: uploaded });
  expect(Object.keys(own).sort()).toEqual(["messages", "predictions", "raster", "summary"]);
  expect(own.summary).toStrictEqual(served.summary.value);
  expect(own.messages).toContainEqual({ level: "info", text: 'features: The coordinates are the fields "x" and "y".' });
  expect(await own.predictions.rows()).toEqual(await client.records(served.predictions));
  expect(await own.predictions.geojson()).toEqual(await client.json(served.predictions.href));
  const { cells, size, box } = await decodeRaster(await client.bytes(served.raster.href));
  const [{ grid }, [band]] = [own.raster, await own.raster.bands()];
  expect([grid.columns, grid.rows, grid.left, grid.top]).toEqual([...size, box[0], box[3]]);
  expect([band.cells.includes(NaN), [...band.cells]]).toEqual([true, [...cells]]);
  expect([heard[0], heard.at(-1), heard]).toEqual([0, 100, heard.toSorted((a, b) => a - b)]);
  await expect(own.raster.rows()).rejects.toThrow(/no rows/);
  await expect(own.predictions.bands()).rejects.toThrow(/no bands/);
});

test("files, GeoJSON and earlier outputs mix in a list, and a field called path is no file", async () => {
  const path = join(newFolder(), "sites.csv");
  writeFileSync(path, "lon,lat,depth\n3,4,-1\n5,6,2\n");
  const geometry = { type: "Point", coordinates: [1, 2] };
  const value = { type: "Feature", geometry, properties: { path: "nowhere.csv", depth: 7 } };
  const { features } = await run("merge", { layers: [{ value }, { path: pathToFileURL(path), nodata: [-1, 0] }] });
  const twice = await run("merge", { layers: [features, features] });
  expect((await twice.features.rows()).map(({ depth }) => depth)).toEqual([7, null, 2, 7, null, 2]);
});

test("an output is saved in the format of its ending, and reads back the same", async () => {
  const folder = join(newFolder(), "new");
  const inputs = { features: wells, field: "depth", cell_size: 400, predict_at: wells };
  const { raster, model, predictions } = await run("idw", inputs);
  const { report } = await run("cross-validation", { model });
  const saved = [
    [raster, "a.TIFF", "II*"],
    [raster, "a.nc", "CDF"],
    [predictions, "a.zip", "PK"],
    [predictions, "a.gpkg", "SQLite"],
    [predictions, "a.json", '{"type":"FeatureCollection"'],
    [report, "a.pdf", "%PDF"],
    [model, "a.geosill", ""],
  ];
  await Promise.all(saved.map(([output, name]) => output.save(join(folder, name))));
  for (const [, name, start] of saved) expect(readFileSync(join(folder, name), "latin1").indexOf(start)).toBe(0);
  for (const name of ["a.shp", "a.tif", "a"])
    await expect(predictions.save(join(folder, name))).rejects.toThrow(/End the name in one of .*\.zip/);
  expect(readdirSync(folder).sort()).toEqual(saved.map(([, name]) => name).sort());
  const again = await run("predict", { model: { path: join(folder, "a.geosill") }, cell_size: 400 });
  const { cells } = await decodeRaster(readFileSync(join(folder, "a.TIFF")));
  expect([...(await again.raster.bands())[0].cells]).toEqual([...cells]);
});

test.each([
  [400, { feild: "depth" }],
  [400, { field: "depth", power: -1 }],
  [422, { field: "land_use" }],
  [422, { field: "depht" }],
  [422, { field: "depth", cell_size: 0.01 }],
])("the refusal %d of %j is the service's", async (status, inputs) => {
  const error = await run("idw", { features: wells, ...inputs }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(Refusal);
  expect([error.status, error.message]).toEqual([
    status,
    await client.refusal("idw", { features: uploaded, ...inputs }, status),
  ]);
});

test.each([
  [/^features: there is no file/, { features: { path: "nowhere.csv" } }],
  [/^features: .* is not a file/, { features: { path: "examples" } }],
  [/^features: there is no file/, { features: { path: "README.md/wells.csv" } }],
  [/^features: path must be/, { features: { path: 3 } }],
  [/^features: .*"csr" is not known/, { features: { ...wells, csr: "local" } }],
  [/^features: a link needs a service/, { features: uploaded }],
  [/^cell_size: "NaN" is not allowed/, { cell_size: NaN }],
  [/^"output" is not an option/, {}, { output: ["raster"] }],
  [/^outputs: it must be a list/, {}, { outputs: "raster" }],
])("a caller's slip is refused with %s", async (reason, inputs, options?) => {
  await expect(run("idw", { features: wells, field: "depth", ...inputs }, options)).rejects.toThrow(reason);
});

test("a batch's groups read rasters on every thread", () => {
  const code = `import { run } from "geosill";
    const values = Array.from({ length: 60 }, (_, k) => 6 * k);
    const raster = { path: ${JSON.stringify(resolve("examples/terrain-2020.tif"))} };
    const { hillshade } = await run("terrain", { raster, for_each: { input: "azimuth", values } }, { outputs: ["hillshade"] });
    console.log(new Set((await hillshade.bands()).map(({ cells }) => String(cells))).size);`;
  expect(program(code, { env: { COMPUTE_THREADS: "3" } }).stdout.trim()).toBe("60");
});
