// Deliveries whose worker is killed or frozen, whose job is cancelled, or whose target goes away.
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { connect, eventually, texts } from "../support/client.js";
import { openJobClock } from "../support/job-clock.js";
import { createInstallation, isFull, startProcess } from "../support/launch.mjs";
import { startProxy, startRelay } from "../support/network.js";
import { createWarehouse, declare, lakeAt, type Made, startTrap } from "../support/warehouse.js";

describe.skipIf(!isFull)("a delivery", () => {
  let installation: Made<typeof createInstallation>;
  let warehouse: Made<typeof createWarehouse>;
  let database: Made<typeof startTrap>;
  let bucket: Made<typeof startTrap>;
  let relay: Made<typeof startRelay>;
  let proxy: Made<typeof startProxy>;
  let env: Record<string, string>;
  let api: Made<typeof startProcess>;
  let worker: Made<typeof startProcess>;
  let client: Made<typeof connect>;
  let clock: Made<typeof openJobClock>;
  let beforePut: ((request, response) => unknown) | undefined;
  const objectUrl = () => `${installation.env.S3_ENDPOINT}/geosill/lake/latest.json`;
  const to = (path, mode?) => ({ deliver: { href: `connection://${path}`, mode } });

  /** Appends the rows of `source` to one table, replaces another with them, and writes their count to an object. */
  async function submit(query = "") {
    const inputs = { layers: [{ href: `connection://warehouse/public.source${query}` }] };
    const outputs = {
      features: to("warehouse/results.log", "append"),
      table: to("warehouse/results.latest"),
      summary: to("lake/latest.json"),
    };
    const response = await client.post("merge", { inputs, outputs }, { prefer: "respond-async" });
    return `/jobs/${(await response.json()).jobID}`;
  }
  /** The counts in the three targets. */
  const state = async () => [
    ...(await warehouse.value(
      "SELECT ARRAY[(SELECT count(*) FROM results.log), (SELECT count(*) FROM results.latest)]::int[]",
    )),
    (await (await fetch(objectUrl())).json()).count,
  ];
  const sending = (pattern) => (text) => pattern.test(text);
  /** The checks before the work commit too, and so does a helper just before the delivery itself. */
  function atCommit() {
    let commits = Number.NEGATIVE_INFINITY;
    return (text) => {
      if (text.includes("pg_logical_emit_message")) commits = 0;
      return text.includes("COMMIT\0") && ++commits === 2;
    };
  }
  async function replaceWorker(job) {
    worker = await startProcess("worker", env);
    await clock.endLease(job, 1);
  }

  beforeAll(async () => {
    [installation, warehouse] = await Promise.all([createInstallation(), createWarehouse()]);
    relay = await startRelay(warehouse.url);
    proxy = await startProxy((request, response) =>
      request.method === "PUT" && beforePut?.(request, response)
        ? undefined
        : installation.env.S3_ENDPOINT + request.url,
    );
    [database, bucket] = await Promise.all([relay.url, proxy.url].map(startTrap));
    const connections = {
      warehouse: { url: database.url, read: ["public"], write: ["results"] },
      lake: lakeAt(bucket.url),
    };
    env = { ...installation.env, COMPUTE_THREADS: "1", ...declare(installation.env.DATA_DIR, connections) };
    [api, worker] = await Promise.all(["api", "worker"].map((role) => startProcess(role, env)));
    client = connect(api.url);
    clock = await openJobClock(env.DATABASE_URL, env.REDIS_URL);
  });
  beforeEach(async () => {
    beforePut = undefined;
    await warehouse.sql(`DROP TABLE IF EXISTS source, results.log, results.latest;
      CREATE TABLE source AS SELECT i AS id, ST_Point(15, 45 + i)::geometry(Point, 4326) AS geom FROM generate_series(1, 5) AS i;
      CREATE TABLE results.log AS TABLE source LIMIT 1; CREATE TABLE results.latest AS SELECT 0 AS id`);
    await fetch(objectUrl(), { method: "PUT", body: '{"count": 1}' });
  });
  afterAll(async () => {
    await Promise.all([api.stop("SIGKILL"), worker.stop("SIGKILL"), clock.close()]);
    for (const server of [database, bucket, proxy]) server.stop();
    relay.cut();
    await Promise.all([installation.remove(), warehouse.remove()]);
  });

  test.each([
    ["with its locks taken", "answer", () => sending(/pg_advisory_xact_lock/), [1, 1, 1]],
    ["amid the first table's rows", "request", () => sending(/1\t0101000020/), [1, 1, 1]],
    ["with the old rows deleted", "answer", () => sending(/DELETE FROM/), [1, 1, 1]],
    ["with all rows written", "answer", () => sending(/txid_current\(\)::text/), [1, 1, 1]],
    ["just before the commit", "request", atCommit, [1, 1, 1]],
    ["just after the commit", "answer", atCommit, [6, 5, 1]],
    ["just before the object", "request", () => sending(/^PUT /), [6, 5, 1]],
    ["just after the object", "answer", () => sending(/\{"count":5/), [6, 5, 5]],
  ])("arrives whole and once when its worker is killed %s", async (step, holds, at, meanwhile) => {
    const sprung = (step.includes("object") ? bucket : database).set(holds, at());
    const job = await submit();
    await sprung;
    await worker.stop("SIGKILL");
    expect(await state()).toEqual(meanwhile);
    expect((await client.json(job)).status).toBe("running");
    // The next attempt must not read this.
    await warehouse.sql("DELETE FROM source WHERE id > 2");
    await replaceWorker(job);
    expect((await client.until(job, "successful")).message).toMatch(
      /^Finished. Delivered 5 rows of features to .*, summary to/,
    );
    expect(await state()).toEqual([6, 5, 5]);
  });

  test("that arrived before its worker died is not repeated over a newer one", async () => {
    const sprung = bucket.set("answer", sending(/\{"count":5/));
    const job = await submit();
    await sprung;
    await worker.stop("SIGKILL");
    await clock.query("UPDATE geosill.jobs SET held_until = 'infinity' WHERE status = 'running'");
    worker = await startProcess("worker", env);
    await client.until(await submit("?filter=id<3"), "successful");
    await clock.endLease(job, 1);
    await client.until(job, "successful");
    expect(await state()).toEqual([8, 2, 2]);
    expect(texts({ messages: { value: await client.json(`${job}/results/messages`) } })).toMatch(
      /keeps that later version/,
    );
  });

  test("by a frozen worker is taken over, and does not arrive when that wakes", async () => {
    const sprung = database.set("request", atCommit());
    const [job, frozen] = [await submit(), worker];
    const release = await sprung;
    process.kill(frozen.pid, "SIGSTOP");
    await replaceWorker(job);
    await client.until(job, "successful");
    await client.until(await submit("?filter=id<3"), "successful");
    release();
    process.kill(frozen.pid, "SIGCONT");
    await eventually(() => frozen.logs.some(({ jobId, msg }) => job.endsWith(jobId) && msg === "job ended"));
    await frozen.stop("SIGKILL");
    expect(await state()).toEqual([8, 2, 2]);
  });

  test("does not commit for a job that was cancelled, though its worker has not heard of that", async () => {
    const sprung = database.set("answer", sending(/txid_current\(\)::text/));
    const job = await submit();
    const release = await sprung;
    // With no notification, only the check before the commit can tell in time.
    await clock.query("UPDATE geosill.jobs SET status = 'dismissed', finished = now() WHERE status = 'running'");
    release();
    await eventually(() => worker.logs.some(({ jobId, msg }) => job.endsWith(jobId) && msg === "job ended"));
    expect(await state()).toEqual([1, 1, 1]);
  });

  test("that is cancelled too late says so", async () => {
    const sprung = database.set("answer", atCommit());
    const job = await submit();
    await sprung;
    const { message } = await (await client.request(`${job}/cancel`, { method: "POST" })).json();
    expect(message).toBe("The job was cancelled. Its delivery had begun, and may have arrived.");
    await eventually(() => worker.logs.some(({ jobId, msg }) => job.endsWith(jobId) && msg === "job ended"));
    expect(await state()).toEqual([6, 5, 1]);
  });

  test.each([
    ["before it starts", undefined],
    ["amid the rows", () => sending(/1\t0101000020/)],
    ["before it can answer the commit", atCommit],
  ])("is tried again when the database goes away %s", async (_, at) => {
    const sprung = at ? database.set(at === atCommit ? "answer" : "request", at()) : relay.cut();
    const job = await submit();
    if (await sprung) relay.cut();
    expect((await clock.firstPause(job)).message).toMatch(
      /^The connection "warehouse" could not be used: .* will run again/,
    );
    await relay.mend();
    expect((await clock.skipPauses(job)).status).toBe("successful");
    expect(await state()).toEqual([6, 5, 5]);
  });

  test("replaces only the version of an object that it saw, where the store can promise that", async () => {
    const conditions = [];
    beforePut = ({ headers }, response) =>
      conditions.push(headers["if-match"]) && headers["if-match"] && response.writeHead(501).end();
    const version = (await fetch(objectUrl())).headers.get("etag");
    await client.until(await submit(), "successful");
    expect(conditions).toEqual([version, undefined]);
    expect(await state()).toEqual([6, 5, 5]);
  });
});
