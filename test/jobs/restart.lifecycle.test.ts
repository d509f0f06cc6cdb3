import { afterAll, expect, test } from "vitest";
import { connect, eventually, example, problem } from "../support/client.js";
import { toCsv } from "../support/data.js";
import { createInstallation, isFull, startProcess, startService } from "../support/launch.mjs";
import { maternField, sampled } from "../support/layouts.js";
import { startGate } from "../support/network.js";

// The path /3 is a file of three points, and so on.
const gate = await startGate((path) => `x,y\n${"1,2\n".repeat(Number(path.slice(1)))}`);
const installation = await createInstallation();
const env = {
  ...installation.env,
  API_KEYS: "north:first-secret,south:second-secret",
  MAX_UPLOAD_BYTES: "100000",
  ALLOWED_HOSTS: gate.host,
  DRAIN_SECONDS: "0",
};
let service = await startService({ ...env, COMPUTE_THREADS: "1" });
const north = () => connect(service.url, "first-secret");
afterAll(async () => {
  await service.stop();
  await installation.remove();
  gate.stop();
});

const features = { href: `/datasets/${(await north().upload(example("wells.csv"), { crs: "EPSG:32633" })).id}` };
// These are enough for blocks, and their zeros are a point mass.
const wetness = maternField(1, 100, 1.5);
const lines = await north().link(
  toCsv(
    "x,y,v",
    sampled("lines", 1, 600, (x, y) => Math.max(0, wetness(x, y))),
  ),
  { crs: "local" },
);
async function krige() {
  const rain = { features: lines, field: "v", cell_size: 10 };
  const { raster, model } = await north().run(
    "kriging",
    { ...rain, kriging_type: "simple", transformation: "normal_score" },
    ["raster", "model"],
  );
  const bayesian = await north().run("empirical-bayesian-kriging", { ...rain, seed: 1 }, ["standard_error"]);
  const simulation = { model: { href: model.href }, conditioning_features: lines, cell_size: 10, seed: 1 };
  const { stddev } = await north().run("gaussian-simulation", simulation, ["stddev"]);
  return Promise.all([raster, bayesian.standard_error, stddev].map(({ href }) => north().bytes(href)));
}
const onOneThread = await krige();

test("keys are needed, and tenants do not see each other", async () => {
  const south = connect(service.url, "second-secret");
  const job = await north().submit("echo", { text: "mine" });
  await problem(connect(service.url).request("/jobs"), 401);
  await problem(connect(service.url, "wrong").request("/datasets"), 401);
  await eventually(async () => (await connect(service.url).request("/ready")).status === 200);
  for (const path of [job, features.href])
    for (const method of ["GET", "DELETE"]) await problem(south.request(path, { method }), 404);
  expect([(await south.json("/jobs")).jobs, (await south.json("/datasets")).datasets]).toEqual([[], []]);
  expect(await south.refusal("idw", { features, field: "depth" })).toMatch(/no dataset/);
  expect([(await north().json(job)).processID, (await north().json(features.href)).count]).toEqual(["echo", 160]);
});

test("metrics need a key when there are keys", async () => {
  const statusFor = async (key?) => (await connect(service.url, key).request("/metrics")).status;
  expect([await statusFor(), await statusFor("wrong"), await statusFor("first-secret")]).toEqual([401, 401, 200]);
});

test("an upload past the limit is refused, whether or not it declares its length", async () => {
  const large = `x,y\n${"1,2\n".repeat(30_000)}`;
  expect(await problem(north().send(large), 413)).toMatch(/MAX_UPLOAD_BYTES/);
  expect(await problem(north().send(new Blob([large]).stream()), 413)).toMatch(/MAX_UPLOAD_BYTES/);
});

test("logs tie a request to its job, and hold no key", async () => {
  const response = await north().post(
    "echo",
    { inputs: { text: "a" } },
    { prefer: "respond-async", "x-request-id": "trace-7" },
  );
  const { jobID } = await response.json();
  await eventually(() => service.worker.logs.some(({ jobId, msg }) => jobId === jobID && msg === "job ended"));
  await eventually(() => service.api.logs.some(({ jobId, reqId }) => jobId === jobID && reqId === "trace-7"));
  expect(JSON.stringify(service.api.logs)).not.toContain("secret");
});

test.skipIf(isFull)("a second process cannot open the same data", async () => {
  await expect(startProcess("serve", env)).rejects.toThrow(/Another Geosill is using/);
});

test.each([
  ["serve", { HOST: "0.0.0.0" }, /Set API_KEYS/],
  ["worker", {}, /needs DATABASE_URL/],
  ["serve", { PORT: "eighty" }, /PORT/],
  ["serve", { API_KEYS: "nokey" }, /API_KEYS must be/],
])("%s with %j does not start", async (command, settings, message) => {
  await expect(startProcess(command, settings)).rejects.toThrow(message);
});

test.each(["SIGKILL", "SIGTERM"])(
  "after %s, data is whole, jobs run again, and more threads give the same bytes",
  async (signal) => {
    gate.shut();
    const counts = [3, 4, 5];
    const jobs = await Promise.all(
      counts.map((count) => north().submit("mean-center", { features: { href: `${gate.url}/${count}` } }, ["summary"])),
    );
    // Two jobs are now running, and the third waits for a place.
    await eventually(() => gate.received.length >= 2);
    const exitCodes = await service.stop(signal);
    expect(new Set(exitCodes)).toEqual(new Set([signal === "SIGTERM" ? 0 : null]));
    gate.open();
    service = await startService({ ...env, COMPUTE_THREADS: signal === "SIGKILL" ? "2" : "3" });
    for (const job of jobs) await north().until(job, "successful");
    const summaries = await Promise.all(jobs.map((job) => north().json(`${job}/results/summary`)));
    expect(summaries.map(({ count }) => count)).toEqual(counts);
    expect(await krige()).toEqual(onOneThread);
  },
);
