// Usage: node bench/service.mjs. Measures what the embedded service and the command line cost beside a job's own work:
// starting, memory, disk, event streams, and waiting behind a query. Linux only.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Geosill } from "../dist/client/index.js";
import { CLI, startProcess } from "../test/support/launch.mjs";
import { samples } from "./data.mjs";
import { residentMegabytes } from "./memory.mjs";

const folder = mkdtempSync(join(tmpdir(), "geosill-bench-"));
const [DATA_DIR, crs] = [join(folder, "data"), "EPSG:32633"];
const report = (what, figure, unit) => console.log(`| ${what} | ${Number(figure.toPrecision(3))} ${unit} |`);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const diskMegabytes = () => Number.parseInt(execFileSync("du", ["-sm", "--exclude=pg_wal", DATA_DIR]), 10);

/** The CPU time of a process, or else that of its children which have ended. */
function cpuSeconds(pid, ofChildren = false) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8")
    .split(" ")
    .slice(ofChildren ? 15 : 13);
  return (Number(user) + Number(system)) / 100;
}

async function secondsOf(work) {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

function command(...words) {
  const { status, stderr } = spawnSync(process.execPath, [CLI, "run", ...words, "--out", join(folder, "out")]);
  if (status !== 0) throw new Error(String(stderr));
}

let service;
const start = async () => {
  service = await startProcess("serve", { DATA_DIR });
};
async function reportMemory(when, seconds) {
  await sleep(1000 * seconds);
  report(`Memory ${when}`, residentMegabytes(service.pid), "MB");
}

console.log("| Figure | |\n| --- | --- |");
try {
  for (const id of ["idw", "kriging"]) {
    const times = [];
    const wells = ["--features", `examples/wells.csv#crs=${crs}`, "--field", "nitrate", "--outputs", "raster"];
    while (times.length < 5) times.push(await secondsOf(() => command(id, ...wells)));
    report(`geosill run ${id}, 160 wells`, median(times), "s");
  }

  report("Ready on an empty folder", await secondsOf(start), "s");
  await reportMemory("after that", 10);
  await service.stop();
  report("Ready on a used folder", await secondsOf(start), "s");
  await reportMemory("after that", 10);
  const client = new Geosill(service.url);
  const layersCopied = async () => {
    while (!/^geosill_layers_waiting 0$/m.test(await client.metrics())) await sleep(200);
  };
  const firstJob = async () => {
    const { href } = await client.upload(readFileSync("examples/wells.csv"), { crs });
    await client.execute("kriging", { features: { href }, field: "nitrate" });
  };
  report("The first upload and kriging job", await secondsOf(firstJob), "s");
  await reportMemory("after that", 10);

  const { id } = await client.submit("echo", { text: "held", pause: 600 });
  const streams = await Promise.all(Array.from({ length: 300 }, () => client.request(`/jobs/${id}/events`)));
  const read = Promise.all(streams.map((stream) => stream.text()));
  await sleep(3000);
  const before = cpuSeconds(service.pid);
  await sleep(10_000);
  report("300 event streams on a running job", 10 * (cpuSeconds(service.pid) - before), "% of a core");
  await client.dismiss(id);
  await read;

  const [disk, million] = [diskMegabytes(), join(folder, "million.csv")];
  writeFileSync(million, samples(1e6));
  const [serviceBefore, childrenBefore] = [cpuSeconds(service.pid), cpuSeconds("self", true)];
  const layer = await client.upload(readFileSync(million), { crs });
  const inputs = { features: { href: layer.href }, field: "v", conceptualization: "knn" };
  await client.download((await client.execute("hot-spot-analysis", inputs, { outputs: ["features"] })).features, "csv");
  report("CPU time of hot spots on a million rows, over HTTP", cpuSeconds(service.pid) - serviceBefore, "s");
  const hotSpots = ["--field", "v", "--conceptualization", "knn", "--outputs", "features:csv"];
  command("hot-spot-analysis", "--features", `${million}#crs=${crs}`, ...hotSpots);
  report("The same with geosill run", cpuSeconds("self", true) - childrenBefore, "s");

  await layersCopied();
  const waits = [];
  for (const offset of [100_000, 200_000, 300_000]) {
    let isPaging = true;
    const page = client.json(`/collections/${layer.id}/items?filter=v>0&offset=${offset}`).finally(() => {
      isPaging = false;
    });
    while (isPaging) waits.push(await secondsOf(() => client.dataset(layer.id)));
    await page;
  }
  report("The longest wait of another request, during filtered deep pages of them", 1000 * Math.max(...waits), "ms");

  await Promise.all([
    ...["gpkg", "geojson", "parquet"].map((format) => client.download(layer, format)),
    client.execute("tin", { features: inputs.features, field: "v", cell_size: 50 }, { outputs: ["raster"] }),
  ]);
  await reportMemory("at the end of three downloads of them and a TIN, all at once", 0);
  await reportMemory("a minute later", 60);
  report("Disk that all this took", diskMegabytes() - disk, "MB");
  for (const job of await client.jobs()) await client.dismiss(job.id);
  await client.deleteDataset(layer.id);
  await layersCopied();
  report("Of which is left after deleting it", diskMegabytes() - disk, "MB");
} finally {
  await service?.stop();
  rmSync(folder, { recursive: true, force: true });
}
