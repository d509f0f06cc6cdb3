// Usage: npm run bench [-- PATTERN]. Times each workload over HTTP on a new embedded service, and reports the most
// memory that the process took beyond what it held when idle. Linux only.
import { readFileSync } from "node:fs";
import { cpus } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { createInstallation, startService } from "../test/support/launch.mjs";
import { WORKLOADS } from "./workloads.mjs";

const installation = await createInstallation();
const service = await startService(installation.env);
const residentMegabytes = () =>
  Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${service.worker.pid}/status`, "utf8"))[1]) / 1024;

async function post(path, body, type) {
  const response = await fetch(service.url + path, { method: "POST", body, headers: { "content-type": type } });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

const api = {
  upload: async (body) => ({ href: (await post("/datasets?crs=EPSG:32633", body, "text/csv")).href }),
  run(process, inputs, outputs) {
    const request = { inputs, outputs: Object.fromEntries(outputs.map((id) => [id, {}])), response: "document" };
    return post(`/processes/${process}/execution`, JSON.stringify(request), "application/json");
  },
};

const idle = residentMegabytes();
console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}, ${Math.round(idle)} MB when idle\n`);
console.log("| Workload | Seconds | Peak MB beyond idle |\n| --- | --- | --- |");
try {
  for (const [name, prepare] of Object.entries(WORKLOADS).filter(([name]) =>
    new RegExp(process.argv[2] ?? "", "i").test(name),
  )) {
    const work = await prepare(api);
    // Idle threads give their memory back after a second.
    await sleep(1500);
    let peak = idle;
    const watcher = setInterval(() => {
      peak = Math.max(peak, residentMegabytes());
    }, 10);
    const start = performance.now();
    await work().finally(() => clearInterval(watcher));
    console.log(`| ${name} | ${((performance.now() - start) / 1000).toFixed(2)} | ${Math.round(peak - idle)} |`);
  }
} finally {
  await service.stop();
  await installation.remove();
}
