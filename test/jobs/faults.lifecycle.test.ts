// Faults of the full set-up, on real processes. The embedded one's are in restart.lifecycle.test.ts.
import { type ChildProcess, execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { connect, ENDLESS_ECHO, eventually, example, problem } from "../support/client.js";
import { filesUnder } from "../support/data.js";
import { idOf, openJobClock } from "../support/job-clock.js";
import { createInstallation, isFull, startProcess } from "../support/launch.mjs";
import { freePort, startGate, startRelay } from "../support/network.js";
import { runOrSkip } from "../support/tools.js";

type Result<Make extends (...args: never[]) => unknown> = Awaited<ReturnType<Make>>;

describe.skipIf(!isFull)("the full set-up", () => {
  const started = [];
  const workers = [];
  let installation: Result<typeof createInstallation>;
  let database: Result<typeof startRelay>;
  let objects: Result<typeof startRelay>;
  let gate: Result<typeof startGate>;
  let api: Result<typeof startProcess>;
  let client: Result<typeof connect>;
  let clock: Result<typeof openJobClock>;
  let redis: ChildProcess;
  let redisPort: number;
  let env: Record<string, string>;
  let features: { href: string };

  async function start(role, more = {}) {
    started.push(await startProcess(role, { ...env, ...more }));
    return started.at(-1);
  }
  const startRedis = () =>
    spawn("redis-server", ["--port", redisPort, "--bind", "127.0.0.1", "--save", ""], { stdio: "ignore" });
  const stopRedis = () => redis.kill("SIGKILL") && once(redis, "close");
  const logged = (worker, job, text) => worker.logs.filter(({ jobId, msg }) => job.endsWith(jobId) && msg === text);
  const readiness = (status) => eventually(async () => (await client.request("/ready")).status === status);
  const surface = (more = {}) =>
    client.submit("kriging", { features, field: "depth", cell_size: 100, ...more }, ["raster", "standard_error"]);
  const submitGated = () => client.submit("mean-center", { features: { href: gate.url } }, ["summary"]);
  const killWorkers = () => Promise.all(workers.splice(0).map(({ stop }) => stop("SIGKILL")));
  const rasterOf = async (job, output = "raster") =>
    (await client.until(job, "successful")) && (await client.bytes(`${job}/results/${output}`)).toString("base64");

  beforeAll(async () => {
    installation = await createInstallation();
    [database, objects] = await Promise.all(
      [installation.env.DATABASE_URL, installation.env.S3_ENDPOINT].map(startRelay),
    );
    gate = await startGate(() => example("wells.csv"));
    redisPort = await freePort();
    redis = startRedis();
    env = {
      ...installation.env,
      DATABASE_URL: database.url,
      S3_ENDPOINT: objects.url,
      REDIS_URL: `redis://127.0.0.1:${redisPort}`,
      ALLOWED_HOSTS: gate.host,
      COMPUTE_THREADS: "1",
      SWEEP_SECONDS: "1",
    };
    api = await start("api");
    client = connect(api.url);
    clock = await openJobClock(installation.env.DATABASE_URL, env.REDIS_URL);
    features = { href: `/datasets/${(await client.upload(example("wells.csv"), { crs: "EPSG:32633" })).id}` };
  });
  afterAll(async () => {
    await clock.close();
    gate.stop();
    await Promise.all([...started.map(({ stop }) => stop("SIGKILL")), stopRedis()]);
    for (const relay of [database, objects]) relay.cut();
    await installation.remove();
  });

  test("it is not ready without a worker", async () => {
    expect(await problem(client.request("/ready"), 503)).toMatch(/a worker/);
    workers.push(await start("worker"));
    await readiness(200);
  });

  test("a job stored by an API that was killed before it could queue runs once Redis is back, empty; so does a schedule", async () => {
    const body = JSON.stringify({ cron: "*/2 * * * * *", request: { process: "echo", inputs: { text: "tick" } } });
    const { id } = await (
      await client.request("/schedules", { method: "POST", body, headers: { "content-type": "application/json" } })
    ).json();
    const [first, second] = [client, connect((await start("api")).url)];
    await stopRedis();
    await readiness(503);
    const job = await first.submit("echo", { text: "kept" });
    await api.stop("SIGKILL");
    client = second;
    const runs = async () => (await client.json(`/schedules/${id}/runs?limit=1000`)).jobs;
    const before = (await runs()).length;
    redis = startRedis();
    await start("api");
    await client.until(job, "successful");
    await eventually(async () => (await runs()).length > before + 2);
    // A run's key ends in the time at which it was due. The time at which it was made may be any later one.
    const keys = await clock.query("SELECT idempotency_key AS key FROM geosill.jobs WHERE schedule_id = $1", id);
    const slots = keys.map(({ key }) => Math.floor(key.split(" ").at(-1) / 2000));
    expect(new Set(slots).size).toBe(keys.length);
    await client.request(`/schedules/${id}`, { method: "DELETE" });
    await started.at(-1).stop();
  });

  test("requests get 503 while the object store or the database is away, and jobs outlast both", async () => {
    objects.cut();
    const job = await surface();
    await readiness(503);
    await problem(client.request(`${features.href}/data`), 503);
    await problem(client.send("x,y\n1,2\n"), 503);
    await clock.firstPause(job);
    expect(await client.json(job)).toMatchObject({ status: "accepted", message: expect.stringMatching(/^Storage/) });
    const running = await submitGated();
    await eventually(() => gate.received.length > 0);
    database.cut();
    await problem(client.request(job), 503);
    await eventually(() => logged(workers[0], running, "could not report progress").length > 0);
    await Promise.all([objects.mend(), database.mend()]);
    await readiness(200);
    gate.open();
    expect((await clock.skipPauses(running)).status).toBe("successful");
    await clock.skipPauses(job);
    expect(await rasterOf(job)).toBe(await rasterOf(await surface()));
  });

  test("a job waits 58 minutes for the object store, and then fails with 503", async () => {
    objects.cut();
    // These cells are too many for the quick lane, whose own limit could add a pause.
    const job = await surface({ cell_size: 10 });
    const { attempt } = await clock.skipPauses(job);
    await objects.mend();
    expect(attempt).toBe(120);
    expect((await clock.pausesOf(job)).map(({ seconds }) => seconds)).toEqual([2, 4, 8, 16, ...Array(115).fill(30)]);
    expect(await problem(client.request(`${job}/results`), 503)).toMatch(/Storage could not be used in 120 attempts/);
  });

  test("a fault in the data is not tried again", async () => {
    const job = await client.submit("kriging", { features: { href: gate.url }, field: "no_such_field" });
    expect(await clock.skipPauses(job)).toMatchObject({ status: "failed", attempt: 1, failure: { status: 422 } });
  });

  test("large jobs are shared with the same bytes, and a killed helper or a frozen holder loses nothing", async () => {
    const simple = await client.run("kriging", { features, field: "depth", kriging_type: "simple" }, ["model"]);
    const simulate = () =>
      client.submit(
        "gaussian-simulation",
        { model: { href: simple.model.href }, number_of_realizations: 600, cell_size: 48, seed: 1 },
        ["stddev"],
      );
    const [alone, simulated] = await Promise.all([
      rasterOf(await surface({ cell_size: 8 })),
      rasterOf(await simulate(), "stddev"),
    ]);

    // A worker shares a job only if it knows of another, so one is made up. The real helpers start once the pieces are
    // queued and the holder is frozen. Until then no piece is free, so that the holder cannot do them all first.
    const [holder] = workers;
    await clock.query("INSERT INTO geosill.workers VALUES (gen_random_uuid(), 'infinity')");
    await clock.query("ALTER TABLE geosill.pieces ALTER held_until SET DEFAULT 'infinity'");
    const job = await surface({ cell_size: 8 });
    const queued = () =>
      execFileSync("redis-cli", ["-p", redisPort, "keys", `*:${idOf(job)}-*-*`], { encoding: "utf8" });
    await eventually(() => queued().trim().split("\n").length > 10);
    process.kill(holder.pid, "SIGSTOP");
    await clock.query("UPDATE geosill.jobs SET held_until = 'infinity' WHERE id = $1", idOf(job));
    await clock.query("DELETE FROM geosill.workers WHERE seen = 'infinity'");
    await clock.query("ALTER TABLE geosill.pieces ALTER held_until SET DEFAULT now()");
    const freePieces = () => clock.query("UPDATE geosill.pieces SET held_until = now()");
    await freePieces();
    const helper = await start("worker");
    await eventually(() => logged(helper, job, "piece done").length > 0);
    await helper.stop("SIGKILL");
    workers.push(...(await Promise.all([start("worker"), start("worker")])));
    await freePieces();
    await clock.endLease(job, 1);
    expect(await rasterOf(job)).toBe(alone);
    const ending = await client.json(job);
    process.kill(holder.pid, "SIGCONT");
    await eventually(() => logged(holder, job, "job ended").length > 0);
    expect([await client.json(job), await rasterOf(job)]).toEqual([ending, alone]);
    await eventually(() => filesUnder(join(installation.objectFolder, "..", "pieces")).length === 0);

    await clock.query("DELETE FROM geosill.workers");
    await eventually(async () => /geosill_workers 3/.test(await (await client.request("/metrics")).text()));
    expect(await rasterOf(await simulate(), "stddev")).toBe(simulated);
  });

  test("a job fails once it has been lost five times, and a worker that was stopped does not count", async () => {
    await killWorkers();
    const job = await client.submit("echo", ENDLESS_ECHO);
    async function runAndStop(signal) {
      const worker = await start("worker", { DRAIN_SECONDS: "0" });
      const { attempt } = await eventually(() => logged(worker, job, "job started")[0]);
      await worker.stop(signal);
      return attempt;
    }
    await runAndStop("SIGTERM");
    expect(await client.json(job)).toMatchObject({
      status: "accepted",
      message: "The worker was stopped. It will run again.",
    });
    for (let losses = 0; losses < 5; losses++) await clock.endLease(job, await runAndStop("SIGKILL"));
    workers.push(await start("worker"));
    await client.until(job, "failed");
    expect(await problem(client.request(`${job}/results`), 500)).toMatch(/cut short 5 times/);
    expect(logged(workers[0], job, "job started")).toEqual([]);
  });

  test("a job that outgrows the worker's memory makes way for an older one, and then fails alone", async () => {
    await killWorkers();
    workers.push(await start("worker", { MAX_WORKER_MEMORY_MB: "900" }));
    const small = await client.submit("echo", ENDLESS_ECHO);
    await eventually(async () => (await client.json(small)).progress > 0);
    const large = await surface({ cell_size: 0.9, quantile: 0.5, extent: [410000, 5760000, 419000, 5768000] });
    expect((await clock.firstPause(large)).message).toMatch(/short of memory/);
    expect((await client.json(small)).status).toBe("running");
    await client.dismiss(small);
    await eventually(() => logged(workers[0], small, "job ended").length > 0);
    expect(await clock.skipPauses(large)).toMatchObject({ status: "failed", attempt: 2 });
    expect((await client.json(large)).message).toMatch(/MAX_WORKER_MEMORY_MB/);
  });

  test("a job that meets a full disk waits for room, and fails with 507 after five tries", async ({ skip }) => {
    await killWorkers();
    const disk = join(installation.env.DATA_DIR, "small");
    mkdirSync(disk);
    runOrSkip(skip, "mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", disk);
    try {
      await start("worker", { DATA_DIR: disk });
      // There is room for the input, but not for the rasters.
      writeFileSync(join(disk, "filler"), Buffer.alloc(8 * 2 ** 20 - 40_000));
      const hopeless = await surface();
      await clock.skipPauses(hopeless);
      const pauses = (await clock.pausesOf(hopeless)).filter(({ message }) => /disk is full/.test(message));
      expect(pauses).toHaveLength(4);
      expect(await problem(client.request(`${hopeless}/results`), 507)).toMatch(/full in 5 attempts/);

      const patient = await surface();
      await eventually(async () => /disk is full/.test((await client.json(patient)).message));
      rmSync(join(disk, "filler"));
      expect((await clock.skipPauses(patient)).status).toBe("successful");
    } finally {
      spawnSync("umount", ["--lazy", disk]);
    }
  });
});
