import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { get } from "node:http";
import { join } from "node:path";
import { afterAll, afterEach, expect, test } from "vitest";
import { connect, eventually, example, problem, rowsSettled } from "../support/client.js";
import { filesUnder } from "../support/data.js";
import { createInstallation, startProcess } from "../support/launch.mjs";

const installation = await createInstallation();
let service: Awaited<ReturnType<typeof startProcess>>;
async function serve(megabytes?) {
  service = await startProcess("serve", { ...installation.env, COMPUTE_THREADS: "2", MAX_WORKER_MEMORY_MB: megabytes });
  return connect(service.url);
}
afterEach(() => service.stop("SIGKILL"));
afterAll(installation.remove);
const held = () => Number(execFileSync("ps", ["-o", "rss=", "-p", `${service.pid}`])) >> 10;
const rows = (count) => Array.from({ length: count }, (_, i) => `${5e5 + (i % 997)},${5e6 + i / 7},${Math.sin(i)}`);
const points = (count) => `x,y,v\n${rows(count).join("\n")}`;
const crs = "EPSG:32633";

// The tests run in order. Their limits are set from what the idle service holds here.
let [idle, layer] = [0, ""];

test("downloads that nobody reads hold little, and leave nothing", async () => {
  const client = await serve();
  idle = held();
  layer = `/datasets/${(await client.upload(points(140_000), { crs })).id}/data`;
  await rowsSettled(service.url);
  const { length } = await client.bytes(layer);
  const before = held();
  const unread = await Promise.all(
    Array.from({ length: 20 }, async () => (await once(get(service.url + layer), "response"))[0]),
  );
  // This one takes its turns behind the others, which have then written all that they will.
  expect((await client.bytes(layer)).length).toBe(length);
  expect(held() - before).toBeLessThan((10 * length) >> 20);
  for (const response of unread) response.destroy();
  await eventually(() => filesUnder(join(installation.env.DATA_DIR, "scratch")).length === 0);
});

test("a job runs after many conversions, and after one that is too large has failed alone", async () => {
  const client = await serve(idle + 450);
  const zones = Array.from({ length: 8 }, (_, i) => 32630 + i);
  const downloads = await Promise.all(zones.map((zone) => client.json(`${layer}?crs=EPSG:${zone}`)));
  expect(downloads.map(({ features }) => features.length)).toEqual(zones.map(() => 140_000));
  const echo = async () => (await client.run("echo", { text: "a", pause: 1 })).text.value;
  expect(await echo()).toBe("a");

  const features = await client.link(example("wells.csv"), { crs });
  const large = {
    features,
    field: "nitrate",
    cell_size: 0.9,
    quantile: 0.5,
    extent: [410000, 5760000, 419000, 5768000],
  };
  expect(await client.refusal("kriging", large, 413)).toMatch(/needs more memory.*MAX_WORKER_MEMORY_MB/);
  expect([await echo(), (await client.request("/ready")).status]).toEqual(["a", 200]);
});

test("an upload that is too large for the budget is refused as that", async () => {
  const client = await serve(idle + 350);
  const wide = `x,y,${Array.from({ length: 500 }, (_, i) => `f${i}`)}\n${`1,2${",1".repeat(500)}\n`.repeat(150_000)}`;
  expect(await problem(client.send(wide), 413)).toMatch(/MAX_WORKER_MEMORY_MB/);
  expect((await client.upload(points(10), { crs })).count).toBe(10);
});

test("a service with no room for a job is not ready, and blames no job", async () => {
  const client = await serve(100);
  const lack = await eventually(async () => [await client.request("/ready")].find(({ ok }) => !ok));
  expect(await problem(lack, 503)).toMatch(/memory \(the service holds [\d,]+ MB with no job.* is 100\)/);
  const job = await client.submit("echo", { text: "a" });
  expect(await problem(client.send(points(10)), 503)).toMatch(/short of memory/);
  await service.stop();
  await (await serve()).until(job, "successful");
});
