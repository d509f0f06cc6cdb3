// The commands have only the client's typed methods, so what they reach, the typed client reaches too.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { COMMANDS } from "../../src/run/commands.js";
import { manageCommand } from "../../src/run/manage.js";
import { ENDLESS_ECHO } from "../support/client.js";
import { newFolder } from "../support/data.js";
import { client, service } from "../support/service.js";

afterEach(() => vi.restoreAllMocks());

const folder = newFolder();
const used = new Set();

/** Runs a command, and gives its exit code, its answer and its lines on standard error. */
async function attempt(group, name, ...args) {
  const out = join(folder, "answer");
  writeFileSync(out, "");
  const lines = [];
  const stderr = vi.spyOn(process.stderr, "write").mockImplementation((line) => lines.push(line) > 0);
  const code = await manageCommand(group, [name, ...args, "--url", service.url, "--out", out]);
  stderr.mockRestore();
  used.add(`${group} ${name}`);
  return { code, text: readFileSync(out, "utf8"), said: lines.join("") };
}

async function text(...words) {
  const { code, text, said } = await attempt(...words);
  expect(code, `${words.join(" ")}: ${said}`).toBe(0);
  return text;
}
const json = async (...words) => JSON.parse(await text(...words));

function file(contents) {
  const path = join(folder, crypto.randomUUID());
  writeFileSync(path, typeof contents === "string" ? contents : JSON.stringify(contents));
  return path;
}

async function useData() {
  const wells = await json(
    "datasets",
    "upload",
    "examples/wells.csv",
    "--crs",
    "EPSG:32633",
    "--nodata",
    "-1",
    "--nodata=-2",
  );
  const { id } = wells;
  expect(wells.parameters.nodata).toEqual(["-1", "-2"]);
  expect((await json("datasets", "correct", id, "--nodata=")).parameters).toEqual({ crs: "EPSG:32633" });
  expect(await json("datasets", "replace", wells.href, "examples/wells.csv", "--name", "Wells")).toMatchObject({
    id,
    name: "Wells",
  });
  expect(await json("datasets", "list", "--q", "Wells", "--limit", "1")).toEqual([await json("datasets", "show", id)]);
  expect(await text("datasets", "preview", id)).toMatch(/^II/);
  const { fields, ...places } = await json("datasets", "statistics", id);
  expect([fields[3], places.places]).toEqual([{ name: "nitrate", count: 160, distinct: 10, min: 6.3, max: 92.5 }, 160]);
  const { longitudes } = await json("datasets", "lattice", id, "--bbox", "500000,0,500000,9", "--side", "2");
  expect(longitudes).toEqual([15, 15, 15, 15]);
  expect(await json("collections", "list", "--limit", "1")).toEqual([await json("collections", "show", id)]);
  for (const part of ["schema", "queryables", "sortables"])
    expect((await json("collections", part, id)).properties).toHaveProperty("nitrate");
  expect(
    await json("collections", "items", id, "--filter", "well < 3", "--sortby", "-well", "--limit", "1"),
  ).toMatchObject({ id: 2 });
  expect(await json("collections", "item", id, "2")).toMatchObject({ id: 2 });
  const ground = await json("datasets", "upload", "examples/ground.asc", "--crs", "EPSG:32633");
  expect(await json("datasets", "cell", ground.id, "--at", "0,0")).toMatchObject({ bands: [{ band: 1, value: null }] });
  return { id, selection: (await text("collections", "select", id, "--filter", "well <= 50")).trim() };
}

async function useJobs(request) {
  expect((await json("processes", "list")).map(({ id }) => id)).toContain((await json("processes", "show", "idw")).id);
  const { id } = await json("jobs", "start", file(request), "--idempotency-key", "from the shell");
  expect(JSON.parse((await text("jobs", "watch", id)).trim().split("\n").at(-1)).status).toBe("successful");
  expect((await json("jobs", "results", id)).summary.value.count).toBe(50);
  expect((await json("jobs", "list", "--processID", "idw", "--limit", "1"))[0]).toEqual(await json("jobs", "show", id));
  for (const part of ["outputs", "presentation", "request"]) expect(await text("jobs", part, id)).toContain('"raster"');
  expect([(await json("jobs", "pin", id)).pinned, (await json("jobs", "unpin", id)).pinned]).toEqual([true, false]);

  const endless = { process: "echo", inputs: ENDLESS_ECHO };
  const [job, workflow] = [
    await json("jobs", "start", file(endless)),
    await json("workflows", "start", file({ steps: { endless } })),
  ];
  expect((await json("jobs", "cancel", job.id)).status).toBe("dismissed");
  expect((await json("workflows", "cancel", workflow.id)).status).toBe("dismissed");
  expect((await attempt("workflows", "results", workflow.id)).code).toBe(130);
  expect(await json("workflows", "list", "--limit", "1")).toEqual([await json("workflows", "show", workflow.id)]);
  await text("workflows", "delete", workflow.id);
  return id;
}

async function useSchedule(request) {
  const { id } = await json(
    "schedules",
    "create",
    file({ workflow: { steps: { map: request } } }),
    "--cron",
    "0 0 29 2 *",
  );
  expect((await json("schedules", "change", id, "--time-zone", "Asia/Tokyo")).time_zone).toBe("Asia/Tokyo");
  expect([(await json("schedules", "pause", id)).paused, (await json("schedules", "resume", id)).paused]).toEqual([
    true,
    false,
  ]);
  expect(await json("schedules", "list", "--limit", "1")).toEqual([await json("schedules", "show", id)]);
  expect((await json("schedules", "run", id, "--due", "2020-01-02", "--wait"))["map.summary"].value.count).toBe(50);
  expect(await json("schedules", "runs", id)).toEqual([(await json("schedules", "latest", id)).steps.map]);
  return id;
}

async function useLinks(link) {
  expect(await text("links", "download", link)).toMatch(/^II/);
  expect((await json("links", "tilejson", link, "--rescale", "0,50")).tiles[0]).toContain("rescale=0");
  expect(await text("links", "tile", link, "0", "0", "0")).toMatch(/^.PNG/);
  expect(await text("links", "style", link, "--f", "sld")).toContain("StyledLayerDescriptor");
  const { href, tiles } = await json("links", "sign-tiles", link, "--expires-in", "60", "--rescale", "0,12345");
  expect(await text("links", "style", href)).toContain("12345");
  expect((await json("links", "download", href)).tiles).toEqual([tiles]);
  expect(await text("links", "download", tiles.replace(/{[zxy]}/g, "0"))).toMatch(/^.PNG/);
}

test("the command line, and with it the typed client, reaches every operation of the API", async () => {
  const { paths } = await client.json("/api");
  const sent = vi.spyOn(globalThis, "fetch");

  const wells = await useData();
  const request = { process: "idw", inputs: { features: { href: wells.selection }, field: "nitrate", cell_size: 500 } };
  const [job, schedule] = [await useJobs(request), await useSchedule(request)];
  const outputs = [`/jobs/${job}/results/raster`, `/schedules/${schedule}/latest/map.raster`];
  for (const link of [...outputs, (await json("jobs", "outputs", job)).raster.id]) await useLinks(link);
  for (const link of outputs)
    expect(await text("links", "download", (await json("links", "sign", link, "--f", "png")).href)).toMatch(/^.PNG/);
  expect(await json("connections", "list")).toEqual([]);
  for (const words of [
    ["show", "warehouse"],
    ["source", "connection://warehouse/public.wells"],
  ])
    expect(await attempt("connections", ...words)).toMatchObject({
      code: 2,
      said: expect.stringContaining('"warehouse"'),
    });
  for (const name of Object.keys(COMMANDS.service)) expect(await text("service", name)).not.toBe("");
  expect(await attempt("datasets", "delete", wells.id)).toMatchObject({
    code: 3,
    said: expect.stringContaining(schedule),
  });
  for (const [group, id] of Object.entries({ schedules: schedule, jobs: job, datasets: wells.id }))
    await text(group, "delete", id);

  const reached = sent.mock.calls.map(([url, init]) => `${init?.method ?? "GET"} ${new URL(url).pathname}`);
  const unreached = Object.entries(paths)
    // Each process has a copy of the one execution route, with its own inputs.
    .filter(([path]) => !/^\/processes\/[\w-]+\/execution$/.test(path))
    .flatMap(([path, operations]) =>
      Object.keys(operations).map((verb) => `${verb.toUpperCase().replace("HEAD", "GET")} ${path}`),
    )
    .filter(
      (operation) => !reached.some((call) => new RegExp(`^${operation.replace(/{[^}]+}/g, "[^/]+")}$`).test(call)),
    );
  expect(unreached).toEqual([]);
  const commands = Object.entries(COMMANDS).flatMap(([group, own]) =>
    Object.keys(own).map((name) => `${group} ${name}`),
  );
  expect(commands.filter((command) => !used.has(command))).toEqual([]);
});

test.each([
  [/no command "lsit". It has list/, "jobs", "lsit"],
  [/no flag "--colour". It takes .*--label/, "jobs", "list", "--colour", "red"],
  [/"q" is given twice/, "jobs", "list", "--q", "a", "--q", "b"],
  [/--limit: "0"/, "jobs", "list", "--limit", "0"],
  [/status/, "jobs", "list", "--status", "done"],
  [/takes ID FILE/, "datasets", "replace", "1"],
  [/no file "nowhere.json"/, "workflows", "start", "nowhere.json"],
  [/not a JSON object/, "workflows", "start", file("[1]")],
  [/steps/, "workflows", "start", file({ steps: 3 })],
  [/process: the request must name one/, "jobs", "start", file({})],
  [/no job "\.\.\/datasets"/, "jobs", "delete", "../datasets"],
])("a wrong command exits with 2, and says %s", async (reason, ...words) => {
  expect(await attempt(...words)).toEqual({ code: 2, text: "", said: expect.stringMatching(reason) });
});

test("an output's warnings are shown when it is downloaded, and a run that cannot be planned fails the command", async () => {
  const { id, href } = await json("datasets", "upload", file("lon,lat,v\n1,2,3\n3,4,\n5,6,7\n"));
  const request = { process: "mean-center", inputs: { features: { href }, weight_field: "v" } };
  const schedule = (await json("schedules", "create", file({ cron: "0 0 29 2 *", request }))).id;
  const warned = { code: 0, said: expect.stringMatching(/^warning: /m) };
  expect(await attempt("schedules", "run", schedule, "--wait")).toMatchObject(warned);
  expect(await attempt("links", "download", `/schedules/${schedule}/latest/features`)).toMatchObject(warned);
  await text("datasets", "replace", id, file("lon,lat,w\n1,2,3\n"));
  expect(await attempt("schedules", "run", schedule)).toMatchObject({
    code: 3,
    said: expect.stringMatching(/weight_field/),
  });
  await text("schedules", "delete", schedule);
});
