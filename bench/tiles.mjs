// Usage: node bench/tiles.mjs [disk|S3] [SIDE]. Times tiles of a raster of SIDE² cells (10,000) and of a million points, while a
// kriging job keeps every core busy. No tile is asked for twice, and they are scattered over all zooms that show more.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Random } from "../build/engine/math/random.js";
import { worldX, worldY } from "../build/engine/tiles/web-mercator.js";
import { resolveCrs } from "../build/formats/gdal/crs.js";
import { writeRaster } from "../build/formats/raster/spool.js";
import { Geosill } from "../dist/client/index.js";
import { startProcess } from "../test/support/launch.mjs";
import { SIDE, samples } from "./data.mjs";

const [store = "disk", side = 10_000] = process.argv.slice(2).map((word) => Number(word) || word);
const TILES = 80;
const random = new Random(1);

const folder = mkdtempSync(join(tmpdir(), "geosill-bench-"));

/** Hills with noise, written as a job writes its results. */
async function hills() {
  const waves = Float32Array.from({ length: side }, (_, k) => Math.sin(k / 310) + 0.3 * Math.sin(k / 47));
  const cells = new Float32Array(side * side);
  for (let row = 0, at = 0; row < side; row++)
    for (let column = 0; column < side; column++)
      cells[at++] = 500 + 100 * waves[column] * waves[row] + random.uniform();
  const grid = { left: 4e5, top: 58e5, cellWidth: SIDE / side, cellHeight: SIDE / side, columns: side, rows: side };
  const raster = { grid, crs: await resolveCrs("EPSG:32633"), bands: [{ name: "height", cells }] };
  return readFileSync((await writeRaster(join(folder, "hills.tif"), raster)).path);
}

function scatteredTiles({ bounds: [west, south, east, north], center }, lastZoom) {
  const paths = new Set();
  for (let tries = 0; paths.size < TILES && tries < 100 * TILES; tries++) {
    const z = center[2] + random.below(lastZoom - center[2] + 1);
    const place = [worldX(west + random.uniform() * (east - west)), worldY(south + random.uniform() * (north - south))];
    paths.add([z, ...place.map((share) => Math.floor(share * 2 ** z))].join("/"));
  }
  return [...paths];
}

async function timed(work) {
  const start = performance.now();
  const result = await work();
  return { ms: performance.now() - start, result };
}

async function measure(client, name, { href }, lastZoom, startJob) {
  const first = await timed(() => client.json(`${href}/tilejson`));
  const job = await startJob();
  const tiles = [];
  for (const path of scatteredTiles(first.result, lastZoom))
    tiles.push(await timed(async () => (await client.request(`${href}/tiles/${path}`)).arrayBuffer()));
  if ((await client.json(job)).status !== "running") throw new Error("The job ended before the tiles did.");
  await client.request(job, { method: "DELETE" });
  const times = tiles.map(({ ms }) => ms).sort((a, b) => a - b);
  const largest = Math.max(...tiles.map(({ result }) => result.byteLength)) / 1000;
  const figures = [first.ms, times[times.length >> 1], times[Math.floor(0.95 * times.length)], largest];
  console.log(`| ${[name, store, ...figures.map(Math.round)].join(" | ")} |`);
}

const s3 = store === "S3" && spawn(process.execPath, ["test/support/s3-server.mjs", join(folder, "bucket"), "0"]);
const keys = { AWS_ACCESS_KEY_ID: "S3RVER", AWS_SECRET_ACCESS_KEY: "S3RVER", AWS_REGION: "us-east-1" };
const endpoint = s3 && `http://127.0.0.1:${Number((await once(s3.stdout, "data"))[0])}`;
const service = await startProcess("serve", {
  DATA_DIR: join(folder, "data"),
  ...(s3 && { S3_BUCKET: "geosill", S3_ENDPOINT: endpoint, ...keys }),
});
try {
  const client = new Geosill(service.url);
  const { href } = await client.upload(samples(5000), { crs: "EPSG:32633" });
  async function startJob() {
    const body = JSON.stringify({ inputs: { features: { href }, field: "v", cell_size: 15 } });
    const headers = { "content-type": "application/json", prefer: "respond-async" };
    const job = (await client.request("/processes/kriging/execution", { method: "POST", headers, body })).headers.get(
      "location",
    );
    while ((await client.json(job)).status === "accepted") await sleep(50);
    return job;
  }
  console.log(
    `| Data | Store | First TileJSON, ms | Median tile | 95th percentile | Largest, kB |\n${"| --- ".repeat(6)}|`,
  );
  await measure(client, `${side.toLocaleString("en-US")}² cells`, await client.upload(await hills()), 14, startJob);
  await measure(client, "A million points", await client.upload(samples(1e6), { crs: "EPSG:32633" }), 13, startJob);
} finally {
  await service.stop();
  if (s3) s3.kill();
  rmSync(folder, { recursive: true, force: true });
}
