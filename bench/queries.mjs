// Usage: node bench/queries.mjs. Times OGC API - Features on a million points and on a point cloud, both in no order,
// with the objects on disk and in S3. Each figure is the first answer's time, and then the median of nine more.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Geosill } from "../dist/client/index.js";
import { startProcess } from "../test/support/launch.mjs";
import { lidar, samples } from "./data.mjs";

const folder = mkdtempSync(join(tmpdir(), "geosill-bench-"));
const s3 = spawn(process.execPath, ["test/support/s3-server.mjs", join(folder, "bucket"), "0"]);
const [port] = await once(s3.stdout, "data");
const keys = { AWS_ACCESS_KEY_ID: "S3RVER", AWS_SECRET_ACCESS_KEY: "S3RVER", AWS_REGION: "us-east-1" };
const STORES = { disk: {}, S3: { S3_BUCKET: "geosill", S3_ENDPOINT: `http://127.0.0.1:${Number(port)}`, ...keys } };
const LAYERS = [
  ["A million points", samples(1e6), "v>2", "50000,50000,51000,51000"],
  ["5 million lidar points", lidar(5e6), "classification=2", "500,500,505,505"],
];

async function timed(client, url) {
  const times = [];
  while (times.length < 10) {
    const start = performance.now();
    await client.json(url);
    times.push(Math.round(performance.now() - start));
  }
  return `${times.shift()}, ${times.sort((a, b) => a - b)[4]}`;
}

console.log(`| Layer | Store | Page of 100, ms | One feature | Filter | Small box |\n${"| --- ".repeat(6)}|`);
try {
  for (const [store, env] of Object.entries(STORES)) {
    const service = await startProcess("serve", { DATA_DIR: join(folder, store), ...env });
    try {
      const client = new Geosill(service.url);
      const itemsOf = async (body) => `/collections/${(await client.upload(body, { crs: "EPSG:32633" })).id}/items`;
      await client.json(`${await itemsOf(samples(20))}?filter=v>0&bbox=10,0,11,1`);
      for (const [name, body, filter, box] of LAYERS) {
        const items = await itemsOf(body);
        const queries = [
          "?limit=100&offset=500000",
          "/777777",
          `?filter=${filter}`,
          `?bbox=${box}&bbox-crs=EPSG:32633`,
        ];
        const figures = [];
        for (const query of queries) figures.push(await timed(client, items + query));
        console.log(`| ${[name, store, ...figures].join(" | ")} |`);
      }
    } finally {
      await service.stop();
    }
  }
} finally {
  s3.kill();
  await once(s3, "close");
  rmSync(folder, { recursive: true });
}
