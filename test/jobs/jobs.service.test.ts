import { existsSync, readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { eventually, problem } from "../support/client.js";
import { scatter, toCsv } from "../support/data.js";
import { client, objectsSince, occupyWorker, service, storedObjects, uploadWells } from "../support/service.js";

const { dismiss } = client;

/** Kriging with 100 neighbours for each of (1000 / cell_size)² cells. */
async function submitLongJob(cell_size) {
  const features = await client.link(toCsv("x,y,v", scatter(1, 3000, 1000)));
  const semivariogram = { model: "exponential", nugget: 0.1, partial_sill: 1, range: 100 };
  return client.submit("kriging", { features, field: "v", semivariogram, max_neighbors: 100, cell_size }, ["raster"]);
}

test("progress rises with the work, and names the step", async () => {
  const seen = new Set();
  // A job that ends before it has been seen at three stages is followed by one with four times the cells.
  for (let cellSize = 2; seen.size < 3; cellSize /= 2) {
    seen.clear();
    const job = await submitLongJob(cellSize);
    await eventually(async () => {
      const { progress, message, finished } = await client.json(job);
      return finished || (message === "Predicting" && seen.add(progress).size >= 3);
    });
    await dismiss(job);
  }
  expect([...seen]).toEqual([...seen].sort((a, b) => a - b));
});

test.runIf(existsSync("/proc/self/stat"))("dismissing a running job stops its threads and leaves nothing", async () => {
  // 25 million cells take far longer than a test may.
  const job = await submitLongJob(0.2);
  const before = storedObjects();
  const threads = () => readdirSync(`/proc/${service.workerPid}/task`);
  const ticks = () =>
    readFileSync(`/proc/${service.workerPid}/stat`, "utf8")
      .split(" ")
      .slice(13, 15)
      .reduce((sum, field) => sum + Number(field), 0);
  await eventually(async () => (await client.json(job)).message === "Predicting");
  const working = threads();
  expect(await dismiss(job)).toMatchObject({ status: "dismissed" });
  await eventually(() => working.some((thread) => !threads().includes(thread)));
  await eventually(async () => {
    const start = ticks();
    await sleep(300);
    return ticks() - start < 5;
  });
  expect((await client.json(job)).status).toBe("dismissed");
  expect(await problem(client.request(`${job}/results`), 404)).toMatch(/dismissed/);
  expect(objectsSince(before)).toEqual([]);
  expect(await client.run("echo", { text: "next" })).toEqual({ text: { value: "next" } });
});

test("dismissing a finished job removes its outputs", async () => {
  const features = await uploadWells();
  const before = storedObjects();
  const job = await client.submit("idw", { features, field: "depth", predict_at: features });
  await client.until(job, "successful");
  await client.json(`${job}/results/predictions`);
  expect(objectsSince(before)).not.toEqual([]);
  await dismiss(job);
  await problem(client.request(`${job}/results/raster`), 404);
  expect(objectsSince(before)).toEqual([]);
  expect((await client.run("idw", { features, field: "depth" })).summary.value.count).toBeGreaterThan(0);
});

test("a queued job can be dismissed, and another still reads a dataset deleted after it was accepted", async () => {
  const features = await uploadWells();
  const blockers = await occupyWorker();
  // Half a million cells are too many for the quick lane, so these two must wait for a place.
  const [kept, dropped] = await Promise.all(
    [1, 2].map(() => client.submit("idw", { features, field: "depth", cell_size: 12 }, ["raster", "summary"])),
  );
  expect((await client.request(features.href, { method: "DELETE" })).status).toBe(204);
  expect(await client.refusal("idw", { features, field: "depth" })).toMatch(/no dataset/);
  expect(await client.refusal("predict", { model: { href: `${kept}/results/model` } })).toMatch(/has not finished/);
  expect(await client.json(kept)).not.toHaveProperty("started");
  for (const job of [dropped, ...blockers]) await dismiss(job);
  await client.until(kept, "successful");
  expect((await client.json(`${kept}/results`)).summary.value.count).toBe(160);
  expect(await client.json(dropped)).not.toHaveProperty("started");
  await eventually(() => !storedObjects().join().includes(features.href.split("/").pop()));
});

test("a fault in the data fails the job with its cause, and no output appears", async () => {
  const features = await client.link("x,y,v\n0,0,1\n5,0,-2\n0,5,3\n");
  const before = storedObjects();
  const job = await client.submit("kriging", { features, field: "v", transformation: "log" });
  expect(await client.until(job, "failed")).toMatchObject({
    message: expect.stringMatching(/record 2 has -2/),
    exception: { status: 422 },
  });
  expect(await problem(client.request(`${job}/results`), 422)).toMatch(/needs positive values/);
  expect(objectsSince(before)).toEqual([]);
});

test("what can be known from a dataset's description is refused before a job exists", async () => {
  const features = await uploadWells();
  const table = await client.link("a,b\n1,2\n");
  const refusal = (inputs, status = 422) =>
    problem(
      client.post("idw", { inputs: { features, field: "depth", ...inputs } }, { prefer: "respond-async" }),
      status,
    );
  expect(await refusal({ field: "dept" })).toMatch(
    /no field "dept". The fields are "well", "x", "y", "nitrate", "depth"/,
  );
  expect(await refusal({ features: table })).toMatch(/features must be features, but this is a table/);
  expect(await refusal({ mask: features })).toMatch(/mask must be polygons/);
  expect(await refusal({ features: { href: "https://example.invalid/wells.csv" } })).toMatch(/Upload the file/);
  expect(await refusal({ features: { href: `${features.href}?bbox=0,0,1,1` } })).toMatch(/"bbox"/);
  expect(await refusal({ crs: "EPSG:1" }, 400)).toMatch(/not a known coordinate system/);
});
