// Usage: node bench/layers.mjs [COUNT...], with TEST_DATABASE_URL and TEST_REDIS_URL set. Times listing, querying,
// deleting and backing up among so many small layers. They are copies, made in SQL, of one job's output of 20 points.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { Geosill } from "../dist/client/index.js";
import { createInstallation, isFull, startService } from "../test/support/launch.mjs";
import { samples } from "./data.mjs";

if (!isFull) throw new Error("Set TEST_DATABASE_URL and TEST_REDIS_URL.");
const { env, remove } = await createInstallation();
const service = await startService(env);
const client = new Geosill(service.url);
const database = new pg.Client(env.DATABASE_URL);
const upload = () => client.upload(samples(20), { crs: "EPSG:32633" });

async function settled() {
  while (!/^geosill_layers_waiting 0$/m.test(await (await client.request("/metrics")).text())) await sleep(100);
}

async function medianMilliseconds(subjects, work) {
  const times = [];
  for (const subject of subjects) {
    const start = performance.now();
    await work(subject);
    times.push(performance.now() - start);
  }
  return times.sort((a, b) => a - b)[times.length >> 1].toFixed(0);
}

const COPY_LAYER = `WITH datasets AS (
    INSERT INTO geosill.datasets (id, tenant, state, kind, name, description, messages, bytes, job_id, job_attempt, output_id)
    SELECT gen_random_uuid(), tenant, state, kind, name, description, messages, bytes, job_id, job_attempt, output_id
    FROM geosill.datasets, generate_series(1, $2) WHERE id = $1 RETURNING id),
  layers AS (INSERT INTO geosill.layers (dataset_id, row_count, stored_rows, wanted) SELECT id, 20, 20, now() FROM datasets RETURNING id)
  INSERT INTO geosill_layers.rows (layer, fid, geom, properties)
  SELECT layers.id, fid, geom, properties FROM layers, (SELECT * FROM geosill.features WHERE dataset_id = $1 OFFSET 0) AS own ORDER BY 1, 2`;

try {
  await database.connect();
  await client.execute("hot-spot-analysis", { features: await upload(), field: "v" });
  const [{ id }] = (await client.json("/collections?limit=1")).collections;
  console.log(
    `| Layers | List 100, ms | List uploads, ms | Query, ms | Delete, ms | pg_dump, s |\n${"| --- ".repeat(6)}|`,
  );
  let made = 0;
  for (const count of process.argv.length > 2 ? process.argv.slice(2).map(Number) : [1e4, 1e5]) {
    const uploads = await Promise.all(Array.from({ length: 21 }, upload));
    await settled();
    await database.query(COPY_LAYER, [id, count - made]);
    await database.query("ANALYZE");
    made = count;
    const figures = [
      await medianMilliseconds(uploads, () => client.json("/collections?limit=100")),
      await medianMilliseconds(uploads, () => client.json("/datasets")),
      await medianMilliseconds(uploads, (layer) =>
        client.json(`/collections/${layer.id}/items?filter=v>0&bbox=10,0,11,1`),
      ),
      await medianMilliseconds(uploads, (layer) => client.request(layer.href, { method: "DELETE" })),
      (await medianMilliseconds([env.DATABASE_URL], (url) =>
        execFileSync("pg_dump", ["-Fc", "-f", join(env.DATA_DIR, "dump"), url]),
      )) / 1000,
    ];
    console.log(`| ${[count.toLocaleString("en-US"), ...figures].join(" | ")} |`);
  }
} finally {
  await database.end();
  await service.stop();
  await remove();
}
