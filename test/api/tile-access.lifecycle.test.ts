// Tiles behind keys and a rate limit, from an object store whose traffic is counted, in maps on another origin.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { decode } from "fast-png";
import { writeArrayBuffer } from "geotiff";
import { afterAll, describe, expect, test } from "vitest";
import { Random } from "../../src/engine/math/random.js";
import { hasChromium, openPage } from "../support/browser.js";
import { connect, ENDLESS_ECHO, eventually, problem } from "../support/client.js";
import { newFolder } from "../support/data.js";
import { startProcess } from "../support/launch.mjs";
import { colourAt, gridAt } from "../support/tiles.js";

async function listen(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  afterAll(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

const folder = newFolder();
const s3 = spawn(process.execPath, ["test/support/s3-server.mjs", join(folder, "bucket"), "0"]);
const port = Number((await once(s3.stdout, "data"))[0]);
let fetched = 0;
const counting = await listen((incoming, outgoing) => {
  const { method, url: path, headers } = incoming;
  incoming.pipe(
    request({ port, host: "127.0.0.1", method, path, headers }, (answer) => {
      if (method === "GET") fetched += Number(answer.headers["content-length"] ?? 0);
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
    }),
  );
});
const service = await startProcess("serve", {
  DATA_DIR: join(folder, "data"),
  API_KEYS: "north:first-secret,south:second-secret",
  RATE_LIMIT_PER_MINUTE: "300",
  CORS_ORIGINS: "https://maps.example",
  S3_BUCKET: "geosill",
  S3_ENDPOINT: counting,
  AWS_ACCESS_KEY_ID: "S3RVER",
  AWS_SECRET_ACCESS_KEY: "S3RVER",
});
afterAll(async () => {
  await service.stop();
  s3.kill();
});
const [north, south, anyone] = ["first-secret", "second-secret", undefined].map((key) => connect(service.url, key));
const sign = async (href, query = "") =>
  (await north.request(`${href}/tiles/signed-url${query}`, { method: "POST" })).json();

/** The origin of the Dutch grid, at 155000, 463000, where four cells meet. From gdaltransform 3.6. */
const TOWER = [5.38720351, 52.1551723];
const quarters = (first) => gridAt([154900, 462900], 100, 2, 2, (column, row) => first + column + 2 * row);
const upload = () => north.upload(quarters(0), { crs: "EPSG:28992", name: "quarters.asc" });

test("a tile of a large result fetches little of it, while jobs take every place", async () => {
  const random = new Random(1);
  const cells = Float32Array.from({ length: 2000 ** 2 }, () => random.uniform());
  const place = {
    ModelPixelScale: [10, 10, 0],
    ModelTiepoint: [0, 0, 0, 4e5, 5.72e6, 0],
    GTModelTypeGeoKey: 1,
    ProjectedCSTypeGeoKey: 32633,
  };
  const noise = await north.link(Buffer.from(writeArrayBuffer(cells, { width: 2000, height: 2000, ...place })));
  const { href } = (
    await north.run("raster-calculator", { rasters: [{ name: "a", raster: noise }], expression: "a + 1" }, ["raster"])
  ).raster;
  const size = Number((await north.request(href, { method: "HEAD" })).headers.get("content-length"));
  const jobs = [await north.submit("echo", ENDLESS_ECHO), await north.submit("echo", ENDLESS_ECHO)];
  for (const job of jobs) await north.until(job, "running");
  fetched = 0;
  const { ramp } = await north.json(`${href}/style?f=json`);
  expect([fetched, ramp.low.toFixed(2), ramp.high.toFixed(2)]).toEqual([0, "1.01", "1.99"]);
  for (const z of [8, 14]) expect(await colourAt(north, href, [13.7, 51.53], z)).not.toBeNull();
  expect([fetched > 0, fetched < size / 8]).toEqual([true, true]);
  for (const job of jobs) await north.dismiss(job);
});

test("a signed link serves its tile set to any page, and nothing else", async () => {
  const dataset = await upload();
  const { href, tiles } = await sign(dataset.href, "?rescale=0,255&colormap=grey");
  const root = href.replace(/\/tilejson.*/, "");
  expect((await anyone.json(href)).tiles).toEqual([tiles]);
  for (const url of [href, `${root}/style`, `${root}/tiles/3/1/1`, `${root}/tiles/3/9/9`]) {
    const { headers } = await anyone.request(url, { headers: { origin: "https://elsewhere.example" } });
    expect([headers.get("access-control-allow-origin"), headers.get("cache-control") ?? "private"]).toEqual([
      "*",
      expect.stringMatching(/^private/),
    ]);
  }
  expect(await problem(anyone.request(`${root}/null.tif`), 403)).toMatch(/only for a tile set/);
  await problem(anyone.request(`${root}x/tilejson`), 403);
  await problem(anyone.request(`${dataset.href}/tiles/0/0/0`), 401);

  const rasters = [{ name: "a", raster: { href: dataset.href } }];
  const { raster } = await north.run("raster-calculator", { rasters, expression: "a" }, ["raster"]);
  const download = await (await north.request(`${raster.href}/signed-url`, { method: "POST" })).json();
  expect(await problem(anyone.request(download.href.replace("raster.tif", "tilejson")), 403)).toMatch(
    /only for a download/,
  );
  const brief = await sign(raster.href, "?expires_in=100");
  expect((await anyone.request(brief.href)).headers.get("cache-control")).toMatch(/^private, max-age=\d\d?, /);
  const expiring = await sign(raster.href, "?expires_in=1");
  await eventually(async () => (await anyone.request(expiring.href)).status === 403);
  await north.request(dataset.href, { method: "DELETE" });
  await problem(anyone.request(href), 404);
});

test("a signed link to a schedule's latest output follows its runs, and no cache may keep the old one", async () => {
  const { href } = await upload();
  const inputs = { rasters: [{ name: "a", raster: { href } }], expression: "a + 10" };
  const created = await north.sendJson("/schedules", {
    cron: "0 0 1 1 *",
    request: { process: "raster-calculator", inputs },
  });
  const schedule = created.headers.get("location");
  const run = async () =>
    north.until((await north.request(`${schedule}/runs`, { method: "POST" })).headers.get("location"), "successful");
  await run();
  const signed = await sign(`${schedule}/latest/raster`, `?expires_in=${365 * 86_400}`);
  const file = await (await north.request(`${schedule}/latest/raster/signed-url`, { method: "POST" })).json();
  const root = signed.href.replace("/tilejson", "");
  const seen = async () => {
    const answers = await Promise.all(
      [`${root}/tiles/0/0/0`, signed.href, file.href].map((url) => anyone.request(url)),
    );
    expect(new Set(answers.map(({ headers }) => headers.get("cache-control")))).toEqual(new Set(["private, no-cache"]));
    const colour = await colourAt(anyone, root, [TOWER[0] - 5e-4, TOWER[1] + 3e-4], 16, "?colormap=grey&rescale=0,255");
    return [colour, ...answers.map(({ headers }) => headers.get("etag"))];
  };
  const before = await seen();
  await north.request(`${href}/data`, { method: "PUT", body: quarters(6) });
  await run();
  const after = await seen();
  expect([before[0], after[0], after.filter((part) => before.includes(part))]).toEqual(["#0a0a0a", "#101010", []]);
  await north.request(schedule, { method: "DELETE" });
  await problem(anyone.request(signed.href), 404);
});

test("a burst of tiles is not rate-limited, and a listed origin may send its key", async () => {
  const { href } = await south.upload("lon,lat\n1,1\n");
  const statuses = await Promise.all(
    Array.from({ length: 310 }, async (_, x) => (await south.request(`${href}/tiles/9/${x}/0`)).status),
  );
  expect([new Set(statuses), (await south.request(href)).status]).toEqual([new Set([200]), 200]);
  const origin = "https://maps.example";
  const asking = { origin, "access-control-request-method": "GET", "access-control-request-headers": "authorization" };
  const preflight = await anyone.request(`${href}/tiles/0/0/0`, { method: "OPTIONS", headers: asking });
  const { headers } = await south.request(`${href}/tiles/0/0/0`, { headers: { origin } });
  expect([
    preflight.headers.get("access-control-allow-headers"),
    headers.get("access-control-allow-origin"),
    headers.get("vary"),
  ]).toEqual(["authorization", origin, "Origin, Authorization, Accept-Encoding"]);
});

describe.runIf(hasChromium)("the manual's maps, on another origin", async () => {
  const LIBRARIES = {
    MapLibre: ["maplibre-gl/dist/maplibre-gl.js", "maplibre-gl/dist/maplibre-gl.css"],
    Leaflet: ["leaflet/dist/leaflet.js", "leaflet/dist/leaflet.css"],
    OpenLayers: ["ol/dist/ol.js", "ol/ol.css"],
  };
  const site = await listen((_, answer) =>
    answer
      .setHeader("content-type", "text/html")
      .end('<body style="margin:0;background:#fff"><div id="map" style="width:400px;height:400px;background:#fff">'),
  );
  const { page, close } = await openPage();
  afterAll(close);
  const manual = readFileSync("docs/tiles.md", "utf8");
  const RASTER = (await sign((await upload()).href, "?colormap=viridis&rescale=0,3")).href;
  const LAYER = (await sign((await north.upload("x,y\n155050,463050\n", { crs: "EPSG:28992" })).href)).href;

  test.each(Object.keys(LIBRARIES))("%s shows four cells meeting at a known point", async (name) => {
    const faults = [];
    page.removeAllListeners().on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    await page.goto(site);
    const [script, sheet] = LIBRARIES[name].map((path) => ({ path: join("node_modules", path) }));
    await Promise.all([page.addScriptTag(script), page.addStyleTag(sheet)]);
    const [, snippet] = new RegExp(`### ${name}.*?\`\`\`js\n(.*?)\`\`\``, "s").exec(manual);
    const look = {
      MapLibre: "map.jumpTo({ center: TOWER, zoom: 16 })",
      Leaflet: "map.setView(TOWER.toReversed(), 17, { animate: false })",
      OpenLayers: "map.setView(new ol.View({ center: ol.proj.fromLonLat(TOWER), zoom: 17 }))",
    }[name];
    await page.evaluate(
      `(async ({ RASTER, LAYER, TOWER }) => { ${snippet}; ${look}; })(${JSON.stringify({ RASTER, LAYER, TOWER })})`,
    );
    // A pixel is 0.733 m, so the point is 68 pixels to the north-east, and the raster ends at 136.
    const expected = {
      "197,197": "440154",
      "202,197": "31688e",
      "197,202": "35b779",
      "202,202": "fde725",
      "60,200": "ffffff",
    };
    if (name !== "Leaflet") expected["268,132"] = "ff0000";
    await expect
      .poll(
        async () => {
          const { data, channels } = decode(await page.screenshot({ clip: { x: 0, y: 0, width: 400, height: 400 } }));
          const colourOf = ([x, y]) =>
            Buffer.from(data.subarray(channels * (400 * y + x)).subarray(0, 3)).toString("hex");
          return Object.fromEntries(Object.keys(expected).map((at) => [at, colourOf(at.split(",").map(Number))]));
        },
        { timeout: 60_000, interval: 200 },
      )
      .toEqual(expected);
    expect(faults).toEqual([]);
  });
});
