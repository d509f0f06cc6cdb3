// Usage: npm run bench [-- PATTERN]. Times each workload over HTTP on a new embedded service, at its usual size and at
// ten times that, and the same work in any peer that is installed. It fails if their answers differ. Linux only.
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { executeBody, Geosill } from "../dist/client/index.js";
import { startProcess } from "../test/support/launch.mjs";
import { samples } from "./data.mjs";
import { peakMegabytes, resetPeak, residentMegabytes } from "./memory.mjs";
import { WORKLOADS } from "./workloads.mjs";

const root = mkdtempSync(join(tmpdir(), "geosill-bench-"));

async function timed(work) {
  const start = performance.now();
  const result = await work();
  return { result, seconds: (performance.now() - start) / 1000 };
}

async function withService(folder, work) {
  const { result: service, seconds: startSeconds } = await timed(() => startProcess("serve", { DATA_DIR: folder }));
  const geosill = new Geosill(service.url);
  const resident = () => residentMegabytes(service.pid);
  const client = {
    json: (link) => geosill.json(link),
    download: (link, format) => geosill.download(link, format),
    upload: (file) => geosill.upload(file, { crs: "EPSG:32633" }),
    // Each request waits for its own answer, so that no polling adds to the time.
    execute: (process, inputs, { outputs }) =>
      geosill.json(`/processes/${process}/execution`, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify(executeBody(inputs, outputs)),
      }),
  };
  /** Gives how far the process's peak rose above where it stood. */
  async function growthDuring(step) {
    resetPeak(service.pid);
    const before = resident();
    return { ...(await timed(step)), megabytes: peakMegabytes(service.pid) - before };
  }
  return work({ client, startSeconds, growthDuring, resident }).finally(() => service.stop());
}

const smallJob = async (client, features) =>
  client.execute("idw", { features, field: "v", cell_size: 1e4 }, { outputs: ["raster"] });

/** Memory is that of the first run, on a service that has done only one small job. */
async function timeService({ run, answer, isFileToFile }, file, times, rounds) {
  const folder = mkdtempSync(join(root, "data-"));
  const pathOf = ({ id }) => ({ href: `/datasets/${id}` });
  const stored = isFileToFile
    ? null
    : await withService(folder, async ({ client }) => pathOf(await client.upload(file)));
  return withService(folder, async ({ client, growthDuring }) => {
    await smallJob(client, await client.upload(samples(100)));
    const runs = [];
    while (runs.length < rounds)
      runs.push(await growthDuring(async () => run(client, stored ?? (await client.upload(file)), times)));
    return {
      seconds: Math.min(...runs.map(({ seconds }) => seconds)),
      megabytes: runs[0].megabytes,
      answer: times === 1 && (await answer(runs[0].result, client)),
    };
  }).finally(() => rmSync(folder, { recursive: true }));
}

/** Gives the seconds and then the answer, or null if the peer is not installed. */
async function runPeer({ id, peer, command }, file) {
  const path = join(root, "peer");
  writeFileSync(path, file);
  const [program, script] = command ?? (peer === "scipy" ? ["/usr/bin/python3", "peers.py"] : ["Rscript", "peers.R"]);
  try {
    const { stdout } = await promisify(execFile)(program, [fileURLToPath(new URL(script, import.meta.url)), id, path]);
    return stdout.trim().split(/\s+/).map(Number);
  } catch (error) {
    if (error.code === "ENOENT" || /No module named|no package called/.test(error.stderr)) return null;
    throw error;
  }
}

/** The length of the difference over that of the peer's answer. Cells must be empty in both, or in neither. */
function difference(ours, theirs) {
  if (ours.length !== theirs.length) return Infinity;
  const pairs = theirs.map((value, i) => [value, ours[i]]).filter((pair) => !pair.every(Number.isNaN));
  return Math.hypot(...pairs.map(([a, b]) => a - b)) / Math.hypot(...pairs.map(([a]) => a));
}

async function describeStart() {
  const folder = join(root, "start");
  const empty = await withService(folder, async ({ startSeconds }) => startSeconds);
  return withService(folder, async ({ client, startSeconds, resident }) => {
    await sleep(5000);
    const idle = resident();
    const first = await timed(async () => smallJob(client, await client.upload(samples(100))));
    const features = await client.upload(samples(100));
    const waits = [];
    while (waits.length < 41)
      waits.push(
        (
          await timed(() =>
            client.execute("spatial-autocorrelation", { features, field: "v" }, { outputs: ["summary"] }),
          )
        ).seconds,
      );
    return `Ready in ${empty.toFixed(1)} s on an empty folder and ${startSeconds.toFixed(1)} s on a used one; ${idle} MB when idle.
The first upload and job take ${first.seconds.toFixed(1)} s, and leave ${resident()} MB. Moran's I on 100 points then takes ${Math.round(1000 * waits.sort((a, b) => a - b)[20])} ms.`;
  });
}

try {
  console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}\n${await describeStart()}\n`);
  console.log(
    `| Workload | Seconds | MB | Peer's seconds | Speed-up | Difference | Seconds at 10x | MB at 10x |\n${"| --- ".repeat(8)}|`,
  );
  for (const workload of WORKLOADS.filter(({ id }) => new RegExp(process.argv[2] ?? "").test(id))) {
    const file = workload.data(1);
    const usual = await timeService(workload, file, 1, 3);
    const [seconds, ...answer] = (await runPeer(workload, file)) ?? [];
    const large = await timeService(workload, workload.data(10), 10, 1);
    const apart = difference(usual.answer, answer);
    const agrees = !seconds || apart <= workload.tolerance;
    if (!agrees) process.exitCode = 1;
    const peer = seconds
      ? [
          seconds.toFixed(2),
          `${Number((seconds / usual.seconds).toPrecision(2))}x`,
          `${apart.toExponential(0)}${agrees ? "" : ", too large"}`,
        ]
      : ["not installed", "–", "–"];
    console.log(
      `| ${[workload.title, usual.seconds.toFixed(2), usual.megabytes, ...peer, large.seconds.toFixed(1), large.megabytes].join(" | ")} |`,
    );
  }
} finally {
  rmSync(root, { recursive: true });
}
