// Usage: node bench/connections.mjs [ROWS], with TEST_DATABASE_URL and TEST_REDIS_URL set. Times reading a PostGIS table of
// points, and delivering it to another, beside ogr2ogr. CPU time is that of the client alone, without the database's. Linux only.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { createInstallation, isFull, startService } from "../test/support/launch.mjs";
import { peakMegabytes, resetPeak, residentMegabytes } from "./memory.mjs";

if (!isFull) throw new Error("Set TEST_DATABASE_URL and TEST_REDIS_URL.");
const rows = Number(process.argv[2] ?? 1e6);
const { env, remove } = await createInstallation();
const CONNECTIONS = join(env.DATA_DIR, "connections.json");
writeFileSync(CONNECTIONS, JSON.stringify({ own: { url: env.DATABASE_URL, read: ["bench"], write: ["bench"] } }));
// The objects stay on disk, since the test's S3 server is far slower than a real one.
const service = await startService({ ...env, S3_BUCKET: "", S3_ENDPOINT: "", CONNECTIONS });
const database = new pg.Client(env.DATABASE_URL);

/** Linux counts in hundredths of a second. A process's own times come first, and then those of its ended children. */
function cpuSeconds(pid, ofChildren = false) {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  const at = ofChildren ? 13 : 11;
  return (Number(fields[at]) + Number(fields[at + 1])) / 100;
}

async function geosill(id, inputs, outputs) {
  const { pid } = service.worker;
  resetPeak(pid);
  const [start, cpu] = [performance.now(), cpuSeconds(pid)];
  const response = await fetch(`${service.url}/processes/${id}/execution`, {
    method: "POST",
    headers: { "content-type": "application/json", prefer: "respond-async" },
    body: JSON.stringify({ inputs, outputs }),
  });
  let job = await response.json();
  while (response.ok && !job.finished) job = await (await sleep(50).then(() => fetch(job.links[0].href))).json();
  if (job.status !== "successful") throw new Error(JSON.stringify(job));
  const figures = [(performance.now() - start) / 1000, cpuSeconds(pid) - cpu, peakMegabytes(pid)];
  // Otherwise the output's copy to the service's own PostGIS would run beside the next measurement.
  await fetch(job.links[0].href, { method: "DELETE" });
  return figures;
}

async function ogr2ogr(target, ...options) {
  const [start, cpu] = [performance.now(), cpuSeconds("self", true)];
  const child = spawn("ogr2ogr", [target, env.DATABASE_URL, "bench.wells", ...options], { stdio: "inherit" });
  let peak = 0;
  const watch = setInterval(() => {
    try {
      peak = peakMegabytes(child.pid);
    } catch {
      // It has just ended.
    }
  }, 100);
  const [code] = await once(child, "close").finally(() => clearInterval(watch));
  if (code !== 0) throw new Error("ogr2ogr failed.");
  return [(performance.now() - start) / 1000, cpuSeconds("self", true) - cpu, peak];
}

const wells = { href: "connection://own/bench.wells" };
const copyTo = (table, href = wells.href) =>
  geosill("merge", { layers: [{ href }] }, { features: { deliver: { href: `connection://own/bench.${table}` } } });
const COPY = ["--config", "PG_USE_COPY", "YES"];
const WORKLOADS = [
  [
    "In",
    () => geosill("mean-center", { features: wells }, { summary: {} }),
    () => ogr2ogr(join(env.DATA_DIR, "wells.fgb"), "-lco", "SPATIAL_INDEX=NO"),
  ],
  [
    "In, and out to a new table with a spatial index",
    () => copyTo("ours"),
    () => ogr2ogr(env.DATABASE_URL, "-update", "-nln", "bench.theirs", ...COPY),
  ],
  [
    "In, and out in place of the rows of a table without indexes",
    () => copyTo("ours_plain"),
    () =>
      ogr2ogr(env.DATABASE_URL, "-nln", "bench.theirs_plain", "-append", "--config", "OGR_TRUNCATE", "YES", ...COPY),
  ],
];

try {
  await database.connect();
  await database.query(`CREATE SCHEMA bench; SELECT setseed(0.5);
    CREATE TABLE bench.wells AS SELECT id, random() * 50 AS nitrate, DATE '2030-01-01' + id % 365 AS day, 'well ' || id AS name,
      ST_Point(400000 + random() * 1e5, 5000000 + random() * 1e5, 32633)::geometry(Point, 32633) AS geom FROM generate_series(1, ${rows}) AS id;
    CREATE TABLE bench.ours_plain AS TABLE bench.wells; CREATE TABLE bench.theirs_plain AS TABLE bench.wells;
    ALTER TABLE bench.wells ADD PRIMARY KEY (id)`);
  await database.query("VACUUM ANALYZE bench.wells, bench.ours_plain, bench.theirs_plain");
  await copyTo("warm", `${wells.href}?limit=100`);
  console.log(
    `${rows.toLocaleString("en-US")} points with four fields. The worker holds ${residentMegabytes(service.worker.pid)} MB before.\n`,
  );
  console.log(
    `| Workload | Seconds | CPU seconds | Peak MB | ogr2ogr's seconds | CPU seconds | Peak MB |\n${"| --- ".repeat(7)}|`,
  );
  for (const [title, ...runs] of WORKLOADS) {
    const cells = [title];
    for (const run of runs) cells.push(...(await run()).map((figure, at) => figure.toFixed(at < 2 ? 1 : 0)));
    console.log(`| ${cells.join(" | ")} |`);
  }
  for (const table of ["ours", "theirs", "ours_plain", "theirs_plain"])
    if ((await database.query(`SELECT count(geom)::int FROM bench.${table}`)).rows[0].count !== rows)
      throw new Error(`${table} lacks rows.`);
} finally {
  await database.end();
  await service.stop();
  await remove();
}
