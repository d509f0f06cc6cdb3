import { createHmac } from "node:crypto";
import { Job, request } from "@esri/arcgis-rest-request";
import { afterAll, expect, test } from "vitest";
import { hasChromium, openPage } from "../support/browser.js";
import { connect, ENDLESS_ECHO, eventually, example, problem, texts } from "../support/client.js";
import { asFile, filesUnder } from "../support/data.js";
import { createInstallation, startService } from "../support/launch.mjs";
import { startGate, startHttp } from "../support/network.js";

let isListening = true;
const forbidden = await startHttp();
const partner = await startHttp(({ url }, response) => {
  const path = url.split("?")[0];
  if (path.endsWith("/wells.csv")) response.end(example("wells.csv"));
  else if (path === "/huge") response.end(Buffer.alloc(2e5, "1,2\n"));
  else if (path === "/moved" || path === "/astray")
    response.writeHead(307, { location: path === "/moved" ? "/wells.csv" : forbidden.url }).end();
  else response.writeHead(isListening ? 204 : 503).end();
});
const gate = await startGate(() => example("wells.csv"));
const installation = await createInstallation();
const env = {
  ...installation.env,
  API_KEYS: "north:first-secret,south:second-secret,east:third-secret",
  ALLOWED_HOSTS: `${partner.host},${gate.host}`,
  CONNECTIONS: asFile(JSON.stringify({ vendor: { url: `${partner.url}/v2/`, tenants: ["north"] } })),
  CORS_ORIGINS: "https://maps.example.org",
  MAX_UPLOAD_BYTES: "100000",
  MAX_QUEUED_JOBS: "3",
};
// The tests run in order, and the later ones restart the service. Short limits hold only while a test expects to pass them.
let service = await startService({ ...env, DRAIN_SECONDS: "600" });
const north = () => connect(service.url, "first-secret");
afterAll(async () => {
  await service.stop("SIGKILL");
  await installation.remove();
  for (const server of [partner, forbidden, gate]) server.stop();
});

const json = (body, method = "POST") => ({
  method,
  body: JSON.stringify(body),
  headers: { "content-type": "application/json" },
});
const dataset = await north().upload(example("wells.csv"), { crs: "EPSG:32633" });
const features = { href: `/datasets/${dataset.id}` };
const surface = await north().submit("idw", { features, field: "depth", cell_size: 500 });
const gated = { features: { href: `${gate.url}/wells.csv` } };
const calls = (path) => partner.received.filter((call) => call.path === path);
const echo = { process: "echo", inputs: { text: "a" } };
const centre = { process: "mean-center", inputs: { features } };
const schedule = `/schedules/${(await (await north().request("/schedules", json({ cron: "0 0 1 1 *", request: centre }))).json()).id}`;
await north().until(surface, "successful");

test("links are fetched from allowed hosts only, within the limits", async () => {
  const linked = (path) => ({ features: { href: `${partner.url}${path}` }, weight_field: "depth" });
  const results = await north().run("mean-center", linked("/moved?token=link-secret#crs=EPSG:32633"));
  expect([results.summary.value.count, texts(results)]).toEqual([160, expect.not.stringMatching(/local/)]);
  expect(await north().refusal("mean-center", linked("/astray?token=link-secret"))).toMatch(
    /redirects to a host that is not in ALLOWED_HOSTS/,
  );
  expect(await north().refusal("mean-center", linked("/huge"), 413)).toMatch(/MAX_UPLOAD_BYTES/);
  expect(await north().refusal("mean-center", { features: { href: `${forbidden.url}/a.csv` } })).toMatch(
    /ALLOWED_HOSTS/,
  );
  expect(forbidden.received).toEqual([]);
});

test("no route shows one tenant what another has, and each serves its owner", async () => {
  const create = async (path, body) => (await (await north().sendJson(path, body)).json()).id;
  const { id: datasetID } = await north().upload(example("wells.csv"), { crs: "EPSG:32633" });
  const wells = { href: `/datasets/${datasetID}` };
  const job = await north().submit("idw", { features: wells, field: "depth", cell_size: 500 }, ["raster", "model"]);
  await north().until(job, "successful");
  const yearly = {
    cron: "0 0 1 1 *",
    request: { process: "idw", inputs: { features: wells, field: "depth", cell_size: 500 } },
  };
  const ids = {
    jobID: job.slice(6),
    outputID: "raster",
    datasetID,
    collectionId: datasetID,
    featureId: 1,
    name: "vendor",
    z: 0,
    x: 0,
    y: 0,
    scheduleID: await create("/schedules", yearly),
    workflowID: await create("/workflows", { steps: { echo } }),
  };
  await north().until(`/jobs/${await create(`/schedules/${ids.scheduleID}/runs`, {})}`, "successful");
  const south = connect(service.url, "second-secret");
  expect(await south.refusal("terrain", { raster: { href: `/schedules/${ids.scheduleID}/latest/raster` } })).toMatch(
    /no schedule/,
  );
  for (const [process, inputs] of [
    ["mean-center", { features: wells }],
    ["mean-center", { features: { href: `/collections/${datasetID}/items` } }],
    ["cross-validation", { model: { href: `${job}/results/model` } }],
  ]) {
    expect(await south.refusal(process, inputs)).toMatch(/there is no/);
    expect((await north().run(process, inputs, ["summary"])).summary.value.count).toBe(160);
  }
  expect(await problem(south.sendJson("/schedules", yearly), 422)).toMatch(/no dataset/);

  const routes = Object.entries((await south.json("/api")).paths)
    .filter(([template]) => !/^\/(processes|signed)/.test(template))
    .flatMap(([template, operations]) => Object.entries(operations).map(([verb, own]) => ({ template, verb, ...own })));
  // Deletions come last, and the dataset's after that of the schedule which reads it.
  const turnOf = ({ verb, template }) => (verb !== "delete" ? 0 : template.startsWith("/datasets") ? 2 : 1);
  const changes = { datasets: { name: "theirs" }, jobs: { pinned: false }, schedules: { paused: true } };
  const showsIds = async (client, path) => /[\da-f]{8}-[\da-f]{4}-4/.test(await (await client.request(path)).text());
  const raster = await north().upload(await north().bytes(`${job}/results/raster`));
  const needingMore = {
    "/datasets/{datasetID}/lattice": `${wells.href}/lattice?bbox=410000,5760000,420000,5770000`,
    "/datasets/{datasetID}/cell": `/datasets/${raster.id}/cell?at=13.7,52`,
    "/connections/{name}/source": "/connections/vendor/source?path=wells.csv",
  };
  const lists = [];
  for (const { template, verb, security } of routes.toSorted((a, b) => turnOf(a) - turnOf(b))) {
    const path = needingMore[template] ?? template.replace(/{(\w+)}/g, (_, name) => ids[name]);
    const init =
      verb === "patch"
        ? json(changes[template.split("/")[1]], "PATCH")
        : { method: verb.toUpperCase(), body: verb === "put" ? example("wells.csv") : undefined };
    const statusFor = async (client) => (await client.request(path, init)).status;
    if (security?.length !== 0) expect(await statusFor(connect(service.url)), path).toBe(401);
    if (path !== template) {
      // A job that has ended cannot be cancelled.
      const served = template.endsWith("/cancel") ? 409 : expect.toBeOneOf([200, 201, 204]);
      expect([await statusFor(south), await statusFor(north())], `${verb} ${template}`).toEqual([404, served]);
    } else if (verb === "get") {
      expect(await showsIds(south, path), path).toBe(false);
      if (await showsIds(north(), path)) lists.push(path);
    }
  }
  await north().request(`/datasets/${raster.id}`, { method: "DELETE" });
  expect(lists.sort()).toEqual(["/collections", "/datasets", "/jobs", "/schedules", "/workflows"]);
  for (const path of [wells.href, `/schedules/${ids.scheduleID}`]) await problem(north().request(path), 404);
});

test("the GPServer takes a key as a token or in Esri's header, keeps tenants apart, and logs no token", async () => {
  const url = `${service.url}/rest/services/Geosill/GPServer/mean-center`;
  const asking = (token) => ({ portal: service.url, getToken: async () => token });
  expect((await request(`${service.url}/rest/info`)).authInfo.isTokenBasedSecurity).toBe(true);
  await expect(request(url)).rejects.toMatchObject({ name: "ArcGISAuthError", code: 499 });
  await expect(request(url, { authentication: asking("wrong") })).rejects.toMatchObject({
    name: "ArcGISAuthError",
    code: 498,
  });
  const job = await Job.submitJob({
    url,
    params: { features: { url: `${partner.url}/wells.csv` } },
    authentication: asking("first-secret"),
  });
  await north().until(`/jobs/${job.id}`, "successful");
  const report = (await job.getResult("report")).value.url;
  const statusOf = async (link, headers = {}) => (await fetch(link, { headers })).status;
  expect([
    await statusOf(report),
    await statusOf(`${report}?token=first-secret`),
    await statusOf(report, { "x-esri-authorization": "Bearer first-secret" }),
  ]).toEqual([401, 200, 200]);
  for (const path of ["", "/cancel", "/results/features", "/results/report/report.html"])
    await expect(
      request(job.jobUrl + path, { httpMethod: "GET", authentication: asking("second-secret") }),
    ).rejects.toThrow(/There is no job/);
  expect(JSON.stringify([service.api.logs, await north().json(`/jobs/${job.id}/request`)])).not.toMatch(
    /(first|second)-secret/,
  );
});

test("the GPServer's uploads take a token after the file, and belong to their tenant", async () => {
  const uploads = `${service.url}/rest/services/Geosill/GPServer/uploads`;
  const as = (token, params = {}) => ({ params: { ...params, token } });
  const file = new File(["x,y\n1,2\n3,4\n"], "pits.csv");
  await expect(request(`${uploads}/upload`, { params: { file } })).rejects.toMatchObject({ code: 499 });
  await expect(request(`${uploads}/upload`, as("wrong", { file }))).rejects.toMatchObject({ code: 498 });
  await expect(request(`${uploads}/upload`, as("first-secret", { file, srs: 1 }))).rejects.toThrow(
    /"srs" is not known/,
  );
  const { item } = await request(`${uploads}/upload`, as("first-secret", { file, description: "Pits", crs: 32633 }));
  expect(item).toMatchObject({ itemName: "pits.csv", description: "Pits", committed: true });
  expect(await north().json(`/datasets/${item.itemID}`)).toMatchObject({ crs: "EPSG:32633", count: 2 });
  for (const path of ["", "/delete"])
    await expect(request(`${uploads}/${item.itemID}${path}`, as("second-secret"))).rejects.toThrow(/no upload/);
  expect(await request(`${uploads}/${item.itemID}`, as("first-secret"))).toEqual(item);
  await request(`${uploads}/${item.itemID}/delete`, as("first-secret"));
  expect((await north().request(`/datasets/${item.itemID}`)).status).toBe(404);
});

test.runIf(hasChromium)("the web client asks for a key, and then shows a result", async () => {
  const { page, close } = await openPage();
  await page.goto(`${service.url}/app/#${surface}`);
  for (const [key, sign] of [
    ["wrong", ".error"],
    ["first-secret", ".legend"],
  ]) {
    await page.getByLabel("API key").fill(key);
    await page.keyboard.press("Enter");
    await page.locator(sign).waitFor();
  }
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: "png" }).click(),
  ]);
  expect(download.suggestedFilename()).toMatch(/^idw \w{8} raster\.png$/);
  await close();
});

test("a signed link needs no key, serves ranges, and cannot be changed or outlived", async () => {
  const sign = async (seconds) =>
    (
      await (
        await north().request(`${surface}/results/raster/signed-url?expires_in=${seconds}`, { method: "POST" })
      ).json()
    ).href;
  const href = await sign(3600);
  const part = await fetch(href, { headers: { range: "bytes=0-1", origin: "https://maps.example.org" } });
  expect([part.status, await part.text(), part.headers.get("access-control-allow-origin")]).toEqual([
    206,
    "II",
    "https://maps.example.org",
  ]);
  await problem(fetch(href.replace("/signed/b", "/signed/c")), 403);
  const brief = await sign(1);
  await eventually(async () => (await fetch(brief)).status === 403);
  expect(JSON.stringify([service.api.logs, service.worker.logs])).not.toMatch(
    new RegExp(`-secret(?<!callback-secret)|${href.split("/").at(-2).split(".")[1]}`),
  );
});

test("a tenant's queue has a limit", async () => {
  await eventually(async () => (await north().json("/jobs?status=accepted,running")).jobs.length === 0);
  const jobs = [];
  while (jobs.length < 3) jobs.push(await north().submit("echo", ENDLESS_ECHO));
  const answer = await north().post("echo", { inputs: { text: "a" } });
  expect([answer.status, answer.headers.get("retry-after")]).toEqual([429, "5"]);
  const south = connect(service.url, "second-secret");
  const other = await south.submit("echo", { text: "a" });
  for (const job of jobs) await north().dismiss(job);
  await south.until(other, "successful");
  await north().run("echo", { text: "a" });
});

test("a scheduled run that a limit refuses is reported to each subscriber", async () => {
  const subscribed = (name) => ({ ...echo, subscriber: { failedUri: `${partner.url}/refused-${name}` } });
  // Four steps are more than MAX_QUEUED_JOBS allows.
  const steps = { a: subscribed("first"), b: echo, c: echo, d: subscribed("last") };
  const { id } = await (await north().request("/schedules", json({ cron: "* * * * * *", workflow: { steps } }))).json();
  for (const name of ["first", "last"])
    expect(JSON.parse((await eventually(() => calls(`/refused-${name}`)[0])).body)).toMatchObject({
      status: "failed",
      exception: { status: 429, detail: expect.stringContaining("MAX_QUEUED_JOBS") },
    });
  await north().request(`/schedules/${id}`, { method: "DELETE" });
});

test("a stop lets a running job end, and its signed callback outlives the restart", async () => {
  isListening = false;
  const subscriber = Object.fromEntries(
    ["success", "inProgress", "failed"].map((event) => [`${event}Uri`, `${partner.url}/${event}`]),
  );
  const request = { inputs: gated, outputs: { summary: {} }, subscriber };
  const { id } = await (await north().post("mean-center", request, { prefer: "respond-async" })).json();
  await eventually(() => calls("/inProgress").length > 0);
  const stopped = service.stop();
  await eventually(() => service.worker.logs.some(({ msg }) => msg === "stopping"));
  gate.open();
  await stopped;
  gate.shut();
  service = await startService({ ...env, JOB_TIMEOUT_SECONDS: "1" });
  expect((await north().json(`/jobs/${id}`)).status).toBe("successful");
  const refused = await eventually(() => calls("/success").length);
  isListening = true;
  const { headers, body } = await eventually(() => calls("/success")[refused]);
  const { secret } = await north().json("/callback-secret");
  expect(headers["geosill-signature"]).toBe(
    createHmac("sha256", secret).update(`${id}.${headers["geosill-time"]}.${body}`).digest("hex"),
  );
  expect([JSON.parse(body).summary.value.count, calls("/failed")]).toEqual([160, []]);
});

test("a job past its time fails alone, and is not tried again", async () => {
  // The limit is on computing, so it does not count the time that this job spends waiting for its input.
  const neighbour = await north().submit("mean-center", gated);
  await north().until(neighbour, "running");
  const overdue = await north().submit("echo", ENDLESS_ECHO);
  expect((await north().until(overdue, "failed")).message).toMatch(/JOB_TIMEOUT_SECONDS/);
  expect((await north().json(neighbour)).status).toBe("running");
  const starts = (job) => service.worker.logs.filter(({ jobId, msg }) => job.endsWith(jobId) && msg === "job started");
  await eventually(() => service.worker.logs.some(({ jobId, msg }) => overdue.endsWith(jobId) && msg === "job ended"));
  expect([starts(overdue).length, starts(neighbour).length]).toEqual([1, 1]);
  await north().dismiss(neighbour);
});

test("a link that stays silent fails its job, and the subscriber hears why", async () => {
  await service.stop();
  service = await startService({
    ...env,
    LINK_TIMEOUT_SECONDS: "1",
    JOB_RETENTION_DAYS: "0.00003",
    DATASET_RETENTION_DAYS: "0.00003",
    SWEEP_SECONDS: "1",
    RATE_LIMIT_PER_MINUTE: "6",
    MAX_TENANT_BYTES: "50000",
  });
  // A job does not expire before its callback is sent, however short the retention.
  const request = { inputs: gated, subscriber: { failedUri: `${partner.url}/failed` } };
  await connect(service.url, "second-secret").post("mean-center", request, { prefer: "respond-async" });
  expect(JSON.parse((await eventually(() => calls("/failed")[0])).body)).toMatchObject({
    message: expect.stringMatching(/1 seconds? \(LINK_TIMEOUT_SECONDS/),
    exception: { status: 422 },
  });
});

test("what has expired goes with its objects, but not what a schedule needs", async () => {
  const stored = () => filesUnder(installation.objectFolder);
  await eventually(() => stored().every((path) => path.includes(dataset.id)));
  expect(stored()).not.toEqual([]);
  expect([(await north().json(schedule)).paused, (await north().json(features.href)).count]).toEqual([false, 160]);
  expect((await north().request(`${surface}/results`)).status).toBe(404);
  await north().request(schedule, { method: "DELETE" });
  await eventually(() => stored().length === 0);
});

test("storage and rate have limits for each tenant", async () => {
  const east = connect(service.url, "third-secret");
  expect(await problem(east.send(`x,y\n${"1,2\n".repeat(9000)}`), 429)).toMatch(/MAX_TENANT_BYTES/);
  const refused = await eventually(async () => [await east.request("/processes?limit=1")].find(({ ok }) => !ok));
  expect(await problem(refused, 429)).toMatch(/RATE_LIMIT_PER_MINUTE/);
  expect(refused.headers.get("retry-after")).toMatch(/^([1-9]|[1-5]\d|60)$/);
  expect((await connect(service.url, "second-secret").request("/jobs")).status).toBe(200);
});
