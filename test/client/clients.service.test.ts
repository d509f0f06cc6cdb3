import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Geosill } from "../../src/client/index.js";
import { eventually } from "../support/client.js";
import { expectClose, newFolder } from "../support/data.js";
import { documentedBlock, runDocumented, runReadmeRequest } from "../support/documented.mjs";
import { CLI } from "../support/launch.mjs";
import { compile, project } from "../support/project.js";
import { client, service } from "../support/service.js";

const block = (language, word) => documentedBlock("docs/clients.md", language, word, service.url);
const fromCurl = runReadmeRequest(".", service.url, newFolder());

test("the manual's TypeScript compiles and gives curl's raster, and a wrong input does not compile", () => {
  const cwd = project();
  writeFileSync(join(cwd, "job.mts"), block("ts", "kriging"));
  expect(compile(cwd)).toBe("");
  execFileSync(process.execPath, ["job.mjs"], { cwd });
  expect(readFileSync(join(cwd, "nitrate.tif")).equals(fromCurl)).toBe(true);
  writeFileSync(join(cwd, "job.mts"), block("ts", "kriging").replace('"log"', '"logarithm"'));
  expect(compile(cwd)).toMatch(/logarithm/);
});

test("the manual's schedule in TypeScript compiles and gives a signed link, and a wrong step does not compile", async () => {
  const cwd = project();
  writeFileSync(join(cwd, "job.mts"), block("ts", "createSchedule"));
  expect(compile(cwd)).toBe("");
  const link = execFileSync(process.execPath, ["job.mjs"], { cwd, encoding: "utf8" });
  expect((await client.records({ href: link.trim() }))[0]).toHaveProperty("contour");
  const geosill = new Geosill(service.url);
  await geosill.deleteSchedule((await geosill.schedules(1))[0].id);
  writeFileSync(join(cwd, "job.mts"), block("ts", "createSchedule").replace("interval", "spacing"));
  expect(compile(cwd)).toMatch(/spacing/);
});

test("the manual's commands run a schedule, and save its latest map", () => {
  const cwd = project();
  const env = { PATH: `${cwd}:${process.env.PATH}` };
  const printed = execFileSync("sh", ["-ec", block("sh", "geosill schedules")], { cwd, env, stdio: "pipe" });
  expect([String(printed), readFileSync(join(cwd, "nitrate.png"), "latin1").slice(1, 4)]).toEqual([
    expect.stringContaining('"refreshed"'),
    "PNG",
  ]);
});

test("the client hands back the warnings, whichever outputs are asked for, and however the job was made", async () => {
  const geosill = new Geosill(service.url);
  const inputs = { features: await geosill.upload("lon,lat,v\n1,2,3\n3,4,\n5,6,7\n"), weight_field: "v" };
  const request = { process: "mean-center", inputs, outputs: ["features"] };
  const { id } = await geosill.createSchedule({ cron: "0 0 29 2 *", request });
  const all = [
    await geosill.execute("mean-center", inputs, { outputs: ["features"] }),
    (await geosill.executeWorkflow({ steps: { centre: request } })).centre,
    await geosill.runResults(await geosill.waitForRun(await geosill.runSchedule(id))),
  ];
  await geosill.deleteSchedule(id);
  for (const results of all)
    expect(results).toEqual({
      features: { href: expect.any(String), type: expect.any(String) },
      messages: {
        value: expect.arrayContaining([{ level: "warning", text: expect.stringMatching(/1 record|1 feature/) }]),
      },
    });
});

test("a workflow throws its first cause, and aborting cancels it", async () => {
  const geosill = new Geosill(service.url);
  const features = geosill.select(await geosill.upload("lon,lat,v\n1,2,3\n"), { filter: "v > 9" });
  const steps = {
    b: { process: "mean-center", inputs: { features: { step: "a", output: "features" } } },
    a: { process: "mean-center", inputs: { features } },
  };
  await expect(geosill.executeWorkflow({ steps })).rejects.toMatchObject({
    status: 422,
    message: expect.stringMatching(/^steps.a: /),
  });
  const stop = new AbortController();
  const held = { steps: { a: { process: "echo", inputs: { text: "a", pause: 600 } } } };
  await expect(
    geosill.executeWorkflow(held, { signal: stop.signal, onProgress: () => stop.abort() }),
  ).rejects.toMatchObject({ name: "AbortError" });
  expect((await geosill.workflows(1))[0].status).toBe("dismissed");
});

test("a selection's features come whole across pages, up to a limit", async () => {
  const geosill = new Geosill(service.url);
  const layer = await geosill.upload(
    `lon,lat,v\n${Array.from({ length: 2600 }, (_, i) => `${i % 100},1,${i}`).join("\n")}`,
  );
  async function values(selection) {
    const found = [];
    for await (const { properties } of geosill.features(layer, selection)) found.push(properties.v);
    return found;
  }
  const from = (first, length) => Array.from({ length }, (_, i) => first + i);
  expect(await values({ filter: "v >= 100" })).toEqual(from(100, 2500));
  expect(await values({ offset: 7, limit: 1500 })).toEqual(from(7, 1500));
  expect(await values({ bbox: [-1, 0, 2.5, 2], limit: 4 })).toEqual([0, 1, 2, 100]);
});

test.each([
  ["Python", "python3", () => block("python", "kriging"), {}],
  ["command line, alone,", "sh", () => block("sh", "geosill run"), {}],
  ["command line, with a service,", "sh", () => block("sh", "geosill run"), { GEOSILL_URL: service.url }],
])("the manual's %s gives curl's raster", (_, program, script, env) => {
  const cwd = project();
  execFileSync(program, ["-c", script()], { cwd, env: { PATH: `${cwd}:${process.env.PATH}`, ...env }, stdio: "pipe" });
  expect(readFileSync(join(cwd, "nitrate.tif")).equals(fromCurl)).toBe(true);
});

test("the manual's workflow and schedule run", async () => {
  const [workflow, schedule] = ["/workflows", "/schedules"].map((word) =>
    JSON.parse(runDocumented("docs/integrations.md", word, service.url, ".")),
  );
  const results = (await client.until(`/jobs/${workflow.steps.spots.id}`, "successful")).links[1].href;
  expect((await client.json(`${results}/summary`)).distance_band).toBe(
    (await client.json(`/jobs/${workflow.steps.bands.id}/results/summary`)).first_peak,
  );
  expect((await client.request(`/schedules/${schedule.id}`, { method: "DELETE" })).status).toBe(204);
});

test("the client sends a dataset as its link, and inline features whole, whatever their fields are called", async () => {
  const geosill = new Geosill(service.url);
  const properties = { href: "https://example.org/1", kind: "well", depth: 3 };
  const inline = { type: "Feature", properties, geometry: { type: "Point", coordinates: [1, 2] } };
  const layers = [{ value: inline }, await geosill.upload("lon,lat\n3,4\n")];
  const { features } = await geosill.execute("merge", { layers });
  expect(await client.records(features)).toMatchObject([properties, { lon: 3 }]);
});

test("the client keeps a link's query beside a format, and takes headers in any form", async () => {
  const geosill = new Geosill(service.url);
  const { href } = await geosill.upload("x,y\n500000,0\n", { crs: "EPSG:32633" });
  const converted = await (await geosill.open({ href: `${href}/data?crs=EPSG:4326` }, "geojson")).json();
  expectClose(converted.features[0].geometry.coordinates, [15, 0]);
  expect((await geosill.request(`${href}/data`, { headers: new Headers({ range: "bytes=0-1" }) })).status).toBe(206);
});

test("aborting cancels a job that runs, and leaves the results of one that has just ended", async () => {
  const geosill = new Geosill(service.url);
  async function abortedAt(status, inputs) {
    const stop = new AbortController();
    let id = "";
    const watched = Object.assign(new Geosill(service.url), {
      async wait(submitted, options) {
        id = submitted;
        await client.until(`/jobs/${id}`, status);
        stop.abort();
        return geosill.wait(id, options);
      },
    });
    await expect(watched.execute("echo", inputs, { signal: stop.signal })).rejects.toMatchObject({
      name: "AbortError",
    });
    return geosill.job(id);
  }
  expect((await abortedAt("running", { text: "a", pause: 600 })).status).toBe("dismissed");
  const { id } = await abortedAt("successful", { text: "kept" });
  expect((await geosill.results(id)).text.value).toBe("kept");
  expect((await geosill.pin(id)).pinned).toBe(true);
  await expect(geosill.dismiss(id)).rejects.toMatchObject({ status: 409 });
  expect((await geosill.pin(id, false)).pinned).toBe(false);
});

test("the client has an upload read again", async () => {
  const geosill = new Geosill(service.url);
  const dataset = await geosill.upload("lon,lat,v\n3,4,7\n5,6,8\n");
  expect((await geosill.correct(dataset, { nodata: "7" })).parameters).toEqual({ nodata: ["7"] });
  expect(await client.records({ href: `${dataset.href}/data` })).toMatchObject([{ v: null }, { v: 8 }]);
  expect((await geosill.correct(dataset, { nodata: null })).parameters).toEqual({});
});

const run = (...args) => spawnSync(process.execPath, [CLI, "run", ...args], { encoding: "utf8" });
const wells = ["--features", "examples/wells.csv"];

test("the summary alone goes to standard output, and lists may be repeated flags", () => {
  const { status, stdout, stderr } = run(
    "neighborhood-summary",
    ...wells,
    "--fields",
    "depth",
    "--fields",
    "nitrate",
    "--statistics",
    "mean,median",
    "--include-focal-feature=false",
  );
  expect([status, JSON.parse(stdout).fields.length, stderr]).toEqual([0, 4, expect.stringMatching(/warning: .*local/)]);
  expect(run("kriging", "--help").stdout).toMatch(/--kriging-type ordinary\|simple\|universal/);
});

test.each([
  ["alone", []],
  ["with a service", ["--url", service.url]],
])("a batch by a field's name, or over files, saves its groups, %s", (_, where) => {
  const out = newFolder();
  const groups = (...args) => {
    expect(run("mean-center", ...args, "--outputs=groups", "--out", out, ...where)).toMatchObject({ status: 0 });
    return JSON.parse(readFileSync(join(out, "groups.json"), "utf8")).map(({ count }) => count);
  };
  const [days, other] = [join(out, "days.csv"), join(out, "other.csv")];
  writeFileSync(days, "lon,lat,day\n1,2,b\n3,4,a\n5,6,b\n");
  writeFileSync(other, "lon,lat\n1,2\n");
  expect(groups("--features", days, "--for-each", "day")).toEqual([1, 2]);
  expect(groups("--for-each", JSON.stringify({ input: "features", values: [days, other] }))).toEqual([3, 1]);
});

test("a file is read with the companions that lie beside it", () => {
  const folder = newFolder();
  writeFileSync(join(folder, "sites.csv"), "x,y\n410000,5760000\n");
  writeFileSync(join(folder, "sites.prj"), "EPSG:32633");
  run("mean-center", "--features", join(folder, "sites.csv"), "--outputs=features", "--out", folder);
  expect(JSON.parse(readFileSync(join(folder, "features.geojson"), "utf8")).crs.properties.name).toMatch(/32633$/);
});

test("an output never takes the place of an input", () => {
  const out = newFolder();
  const [path, text] = [join(out, "features.csv"), "lon,lat\n1,2\n3,4\n"];
  writeFileSync(path, text);
  const { status, stderr } = run("mean-center", "--features", path, "--outputs=features:csv", "--out", out);
  expect([status, stderr, readFileSync(path, "utf8")]).toEqual([2, expect.stringMatching(/would replace/), text]);
});

test("an output is saved in each format that is named, and every nodata counts", () => {
  const out = newFolder();
  const { stdout, stderr } = run(
    "mean-center",
    "--features=examples/wells.csv#crs=EPSG:32633&nodata=1&nodata=2",
    "--weight-field=well",
    "--outputs=features,features:csv,summary:json",
    `--out=${out}`,
    "--quiet=true",
  );
  expect([readdirSync(out).sort(), JSON.parse(stdout).count]).toEqual([["features.csv", "features.geojson"], 158]);
  expect(stderr).not.toMatch(/note:/);
});

test.each([
  [2, /Did you mean "field"/, "idw", ...wells, "--feild", "depth"],
  [2, /delivery is for a service/, "idw", ...wells, "--deliver", "raster=connection://lake/a.tif"],
  [2, /one place/, "idw", ...wells, "--deliver", "connection://lake/a.tif"],
  [2, /no file/, "idw", "--features", "nowhere.csv"],
  [3, /holds text|not numbers/, "idw", ...wells, "--field", "land_use"],
  [3, /holds text|not numbers/, "idw", ...wells, "--field", "land_use", "--url", service.url],
])("exit code %d goes with %s", (code, reason, ...args) => {
  expect(run(...args)).toMatchObject({ status: code, stdout: "", stderr: expect.stringMatching(reason) });
});

test("Ctrl-C cancels the job", async () => {
  const child = spawn(process.execPath, [CLI, "run", "echo", "--text", "a", "--pause", "600", "--url", service.url]);
  const job = await eventually(async () =>
    (await new Geosill(service.url).jobs()).find(
      ({ processID, status }) => processID === "echo" && status === "running",
    ),
  );
  child.kill("SIGINT");
  expect([(await once(child, "close"))[0], (await client.json(`/jobs/${job.id}`)).status]).toEqual([130, "dismissed"]);
});
