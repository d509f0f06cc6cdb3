// Usage: node bench/laz.mjs [POINTS]. Takes a seeded LAZ 1.2 to a terrain model, over HTTP on a new embedded service.
// Linux only.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Geosill } from "../dist/client/index.js";
import { startProcess } from "../test/support/launch.mjs";
import { compressLas } from "../test/support/laz.mjs";
import { lidar } from "./data.mjs";
import { peakMegabytes, residentMegabytes } from "./memory.mjs";

const count = Number(process.argv[2] ?? 5e7);
const laz = compressLas(lidar(count));
const folder = mkdtempSync(join(tmpdir(), "geosill-bench-"));
const service = await startProcess("serve", { DATA_DIR: folder });
try {
  const client = new Geosill(service.url);
  const idle = residentMegabytes(service.pid);
  const start = performance.now();
  const features = await client.upload(laz, { crs: "EPSG:32633" });
  const { raster } = await client.execute(
    "grid-points",
    { features, classes: [2], cell_size: 1 },
    { outputs: ["raster"] },
  );
  await (await fetch(raster.href)).arrayBuffer();
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  console.log(
    `${count} points in ${Math.round(laz.length / 1e6)} MB: ${seconds} s, ${peakMegabytes(service.pid) - idle} MB beyond idle`,
  );
} finally {
  await service.stop();
  rmSync(folder, { recursive: true });
}
