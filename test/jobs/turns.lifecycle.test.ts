// What tenants share, on one service behind a proxy with a path prefix.
import { encode } from "fast-png";
import { afterAll, expect, test } from "vitest";
import { hasChromium, openPage } from "../support/browser.js";
import { connect, ENDLESS_ECHO, eventually, example } from "../support/client.js";
import { createInstallation, startService } from "../support/launch.mjs";
import { startHttp, startProxy } from "../support/network.js";

const silent = await startHttp(() => {});
const partner = await startHttp((_, response) => response.end(example("wells.csv")));
const tile = Buffer.from(
  encode({
    width: 256,
    height: 256,
    channels: 3,
    data: new Uint8Array(3 * 256 * 256).map((_, i) => [0, 200, 0][i % 3]),
  }),
);
const tiles = await startHttp((_, response) =>
  response.writeHead(200, { "content-type": "image/png", "access-control-allow-origin": "*" }).end(tile),
);
const strays = [];
const proxy = await startProxy(({ url }, response) => {
  if (url.startsWith("/geo/sill/")) return service.url + url.slice("/geo/sill".length);
  strays.push(url);
  response.writeHead(404).end();
});
const base = `${proxy.url}/geo/sill`;
const installation = await createInstallation();
const service = await startService({
  ...installation.env,
  API_KEYS: "north:one,south:two",
  ALLOWED_HOSTS: `${silent.host},${partner.host}`,
  CONCURRENT_JOBS: "1",
  PUBLIC_URL: base,
  BASE_MAP_URL: `${tiles.url}/{z}/{x}/{y}.png`,
  BASE_MAP_CREDIT: "<b>Tiles</b>",
  JOB_TIMEOUT_SECONDS: "900",
});
const [north, south] = ["one", "two"].map((key) => connect(base, key));
afterAll(async () => {
  await service.stop("SIGKILL");
  await installation.remove();
  for (const server of [silent, partner, proxy, tiles]) server.stop();
});

test("tenants take turns at the workers", async () => {
  // A job with an outside link never takes the quick lane.
  const blocker = await north.submit("mean-center", { features: { href: `${silent.url}/wells.csv` } });
  await north.until(blocker, "running");
  const inputs = { features: { href: `${partner.url}/wells.csv` } };
  const jobs = [];
  for (const client of [north, north, north, north, south, south])
    jobs.push([client, await client.submit("mean-center", inputs, ["summary"])]);
  await north.dismiss(blocker);
  const ended = await Promise.all(
    jobs.map(async ([client, job], place) => ({ place, ...(await client.until(job, "successful")) })),
  );
  expect(ended.sort((a, b) => a.started.localeCompare(b.started)).map(({ place }) => place)).toEqual([
    4, 0, 5, 1, 2, 3,
  ]);
});

test("a callback host that never answers holds up only its own callbacks", async () => {
  const call = (url) => north.post("echo", { inputs: { text: "a" }, subscriber: { successUri: url } });
  await Promise.all(Array.from({ length: 70 }, () => call(silent.url)));
  await call(`${partner.url}/done`);
  await eventually(() => partner.received.some(({ path }) => path === "/done"));
  expect(new Set(silent.received.map(({ headers }) => headers["geosill-job"])).size).toBeLessThan(70);
});

test("a schedule that skips starts no run while one is pending, and a hashed time stays the same", async () => {
  const create = async (more) =>
    `/schedules/${(await (await north.sendJson("/schedules", { request: { process: "echo", inputs: ENDLESS_ECHO }, ...more })).json()).id}`;
  const schedule = await create({ cron: "* * * * * *", overlap: "skip" });
  const runs = await eventually(async () =>
    [(await north.json(`${schedule}/runs`)).jobs].find(({ length }) => length > 2),
  );
  await north.request(schedule, { method: "DELETE" });
  const first = runs.pop();
  expect([first.finished, ...new Set(runs.map(({ status, message }) => `${status}: ${message}`))]).toEqual([
    undefined,
    expect.stringMatching(/^dismissed: This run was skipped/),
  ]);
  await north.dismiss(`/jobs/${first.id}`);

  const hashed = await create({ cron: "H H 29 2 *" });
  const described = await Promise.all(Array.from({ length: 5 }, () => north.json(hashed)));
  expect(new Set(described.map(({ next_run, overlap }) => `${next_run} ${overlap}`))).toEqual(
    new Set([`${described[0].next_run} allow`]),
  );
});

test("a link that looks like ours is fetched if it is another service's", async () => {
  const path = `/datasets/${crypto.randomUUID()}/data?f=csv`;
  expect((await south.run("mean-center", { features: { href: partner.url + path } })).summary.value.count).toBe(160);
  expect(partner.received.at(-1).path).toBe(path);
});

test("a request that cannot end in time is refused at once, and a long one tells its time left", async () => {
  const features = await south.link(example("wells.csv"), { crs: "EPSG:32633" });
  const { model } = await south.run("kriging", { features, field: "depth", kriging_type: "simple" }, ["model"]);
  const inputs = { model, number_of_realizations: 1e6, cell_size: 10 };
  expect(await south.refusal("gaussian-simulation", inputs, 413, ["mean"])).toMatch(
    /^number_of_realizations: .*\(JOB_TIMEOUT_SECONDS/,
  );
  const long = { inputs: { ...inputs, cell_size: 50 }, outputs: { mean: {} } };
  const { id, secondsLeft } = await (await south.post("gaussian-simulation", long, { prefer: "respond-async" })).json();
  const job = `/jobs/${id}`;
  expect(secondsLeft).toBeGreaterThan(60);
  expect((await south.until(job, "running")).secondsLeft).toBeGreaterThanOrEqual(0.9 * secondsLeft);
  expect((await south.dismiss(job)).secondsLeft).toBeUndefined();
});

test.runIf(hasChromium)("the API browser and the web client work under a path prefix, with a base map", async () => {
  const { page, close } = await openPage();
  await page.goto(`${base}/docs`);
  await page.getByText("Run a process").waitFor();
  expect(await page.locator(".servers option").allTextContents()).toEqual([base]);
  const features = await north.link(example("wells.csv"), { crs: "EPSG:32633" });
  const job = await north.submit("idw", { features, field: "depth" });
  await page.goto(`${base}/app#${job}`);
  await page.getByLabel("API key").fill("one");
  await page.keyboard.press("Enter");
  await page.locator(".legend").waitFor();
  // Web Mercator's tiles at 13.7° E, 52° N are 53.8% of the way across, and 33% of the way down.
  const [zoom, across, down] = (await eventually(() => tiles.received[0])).path.match(/\d+/g).map(Number);
  expect([across / 2 ** zoom, down / 2 ** zoom]).toEqual([expect.closeTo(0.538, 2), expect.closeTo(0.33, 2)]);
  await page.getByText("<b>Tiles</b>").waitFor({ state: "attached" });
  await close();
  expect(strays.filter((url) => url !== "/favicon.ico")).toEqual([]);
});
