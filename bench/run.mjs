// Usage: npm run bench [-- PATTERN]. Times each workload over HTTP on a new embedded service, at its usual size and at
// ten times that, and the same work in any peer that is installed. Linux only.
import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { executeBody, Geosill } from "../dist/client/index.js";
import { createInstallation, startService } from "../test/support/launch.mjs";
import { samples } from "./data.mjs";
import { WORKLOADS } from "./workloads.mjs";

const installation = await createInstallation();
const service = await startService(installation.env);
const residentMegabytes = () =>
  Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${service.worker.pid}/status`, "utf8"))[1]) / 1024;
const geosill = new Geosill(service.url);
const upload = (csv) => geosill.upload(csv, { crs: "EPSG:32633" });

// Each request waits for its own answer, so that no polling adds to the time.
const client = {
  execute: (process, inputs, { outputs }) =>
    geosill.json(`/processes/${process}/execution`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(executeBody(inputs, outputs)),
    }),
};

async function measure(work) {
  // Idle threads give their memory back after a second.
  await sleep(1500);
  const before = residentMegabytes();
  let peak = before;
  const watcher = setInterval(() => {
    peak = Math.max(peak, residentMegabytes());
  }, 10);
  const start = performance.now();
  await work().finally(() => clearInterval(watcher));
  return { seconds: (performance.now() - start) / 1000, megabytes: Math.round(peak - before) };
}

async function timeService({ data, run }, times, rounds) {
  const features = await upload(data(times));
  const results = [];
  for (let round = 0; round < rounds; round++) results.push(await measure(() => run(client, features, times)));
  await geosill.request(features.href, { method: "DELETE" });
  return {
    seconds: Math.min(...results.map(({ seconds }) => seconds)),
    megabytes: Math.max(...results.map(({ megabytes }) => megabytes)),
  };
}

/** Null if the peer is not installed. */
async function timePeer({ id, peer, data }) {
  const file = join(installation.env.DATA_DIR, "peer.csv");
  writeFileSync(file, data(1));
  const [program, script] = peer === "scipy" ? ["/usr/bin/python3", "peers.py"] : ["Rscript", "peers.R"];
  try {
    return Number(
      (await promisify(execFile)(program, [fileURLToPath(new URL(script, import.meta.url)), id, file])).stdout,
    );
  } catch (error) {
    if (error.code === "ENOENT" || /No module named|no package called/.test(error.stderr)) return null;
    throw error;
  }
}

try {
  console.log(
    `${cpus().length} x ${cpus()[0].model}, Node ${process.version}, ${Math.round(residentMegabytes())} MB when idle\n`,
  );
  const small = { features: await upload(samples(100)), field: "v" };
  const waits = [];
  for (let round = 0; round < 41; round++) {
    const start = performance.now();
    await client.execute("spatial-autocorrelation", small, { outputs: ["summary"] });
    waits.push(performance.now() - start);
  }
  console.log(`Moran's I on 100 points: median ${waits.sort((a, b) => a - b)[20].toFixed(0)} ms\n`);
  console.log(
    "| Workload | Seconds | MB | Peer | Its seconds | Speed-up | Seconds at 10x | MB at 10x |\n| --- | --- | --- | --- | --- | --- | --- | --- |",
  );
  for (const workload of WORKLOADS.filter(({ id }) => new RegExp(process.argv[2] ?? "").test(id))) {
    const [usual, theirs, large] = [
      await timeService(workload, 1, 2),
      await timePeer(workload),
      await timeService(workload, 10, 1),
    ];
    const peer =
      theirs === null ? ["not installed", "–"] : [theirs.toFixed(2), `${(theirs / usual.seconds).toFixed(1)}x`];
    console.log(
      `| ${[workload.title, usual.seconds.toFixed(2), usual.megabytes, workload.peer, ...peer, large.seconds.toFixed(1), large.megabytes].join(" | ")} |`,
    );
  }
} finally {
  await service.stop();
  await installation.remove();
}
