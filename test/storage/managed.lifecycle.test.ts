// The database and the object store, as managed services have them.
import { spawn } from "node:child_process";
import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { describe, expect, test } from "vitest";
import { eventually, example, problem, rowsSettled } from "../support/client.js";
import { isFull } from "../support/launch.mjs";
import { freePort, startProxy, startRelay } from "../support/network.js";
import { forThisTest, newInstallation, readiness } from "../support/trial.js";

async function query(url, text) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows;
}
const uploadWells = (client) => client.upload(example("wells.csv"), { crs: "EPSG:32633", name: "Wells" });

async function expectToServe({ client, url }) {
  const { id, href } = await uploadWells(client);
  expect((await client.run("mean-center", { features: { href } })).summary.value.count).toBe(160);
  await rowsSettled(url);
  expect((await client.json(`/collections/${id}/items?bbox=10,50,20,55`)).numberMatched).toBe(160);
}

describe.skipIf(!isFull)("PostgreSQL", () => {
  test("behind PgBouncer in transaction mode, processes start together and again, and leave no lock", async () => {
    const { env, serve } = await newInstallation();
    const [server, port, file] = [new URL(env.DATABASE_URL), await freePort(), join(env.DATA_DIR, "pgbouncer.ini")];
    const settings = `listen_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction`;
    writeFileSync(
      file,
      `[databases]\n* = host=${server.hostname} port=${server.port} user=${server.username}\n[pgbouncer]\n${settings}\n`,
    );
    chmodSync(env.DATA_DIR, 0o755);
    const pooler = spawn("/usr/sbin/pgbouncer", [...(process.getuid() === 0 ? ["-u", "nobody"] : []), file], {
      stdio: "ignore",
    });
    forThisTest({ stop: () => pooler.kill("SIGKILL") });
    const DATABASE_URL = Object.assign(server, { port }).href;
    await eventually(() => query(DATABASE_URL, "SELECT").catch(() => false));
    await Promise.all([serve({ DATABASE_URL }, "api"), serve({ DATABASE_URL }, "api")]);
    const locks =
      "SELECT FROM pg_locks JOIN pg_database ON oid = database WHERE locktype = 'advisory' AND datname = current_database()";
    expect(await query(env.DATABASE_URL, locks)).toEqual([]);
    await expectToServe(await serve({ DATABASE_URL }));
    await expect(serve({ DATABASE_URL, REDIS_URL: "" })).rejects.toThrow(/PgBouncer.*Set REDIS_URL/);
  });

  test("a connection that goes silent gives 503, and is replaced", async () => {
    const { env, serve } = await newInstallation();
    const relay = forThisTest(await startRelay(env.DATABASE_URL));
    const { client } = await serve({ DATABASE_URL: relay.url, DATABASE_TIMEOUT_SECONDS: "2" });
    const refused = await eventually(async () => {
      await readiness(client, 200);
      relay.silence();
      return [await client.request("/jobs")].find(({ ok }) => !ok);
    });
    expect([await problem(refused, 503), refused.headers.get("retry-after")]).toEqual([
      expect.stringMatching(/does not answer/),
      "5",
    ]);
    await eventually(async () => (await client.post("echo", { inputs: { text: "a" } })).ok);
  });

  test("options in the URL hold, also for the queue's connections", async () => {
    const { env, serve } = await newInstallation();
    const DATABASE_URL = `${env.DATABASE_URL}?options=${encodeURIComponent("-c application_name=ours")}`;
    await expectToServe(await serve({ DATABASE_URL, REDIS_URL: "" }));
    // The queue's listeners name themselves. Any other connection without the options would have no name.
    const others =
      "SELECT DISTINCT application_name AS name FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid() AND backend_type = 'client backend' AND application_name !~ '^geosill'";
    expect(await query(env.DATABASE_URL, others)).toEqual([{ name: "ours" }]);
  });

  test("PostGIS may be in a schema that is not on the search path", async () => {
    const { env, serve } = await newInstallation();
    await query(env.DATABASE_URL, 'CREATE SCHEMA "Geo extensions"; CREATE EXTENSION postgis SCHEMA "Geo extensions"');
    await expectToServe(await serve());
  });

  test("an error that is no outage fails a job at once, as our own fault", async () => {
    const { env, serve } = await newInstallation();
    const { client, logs } = await serve();
    await query(env.DATABASE_URL, "ALTER TABLE geosill.jobs ADD CHECK (status <> 'successful')");
    expect(await client.refusal("echo", { text: "a" }, 500)).toMatch(/a fault in Geosill, not in the request/);
    expect(await query(env.DATABASE_URL, "SELECT attempt FROM geosill.jobs")).toEqual([{ attempt: 1 }]);
    await eventually(() => logs.some(({ level, msg }) => level === 50 && msg === "job failed"));
  });
});

test.skipIf(!isFull)("the object store's refusals are named, and a delete's answer is true", async () => {
  const { env, serve } = await newInstallation();
  let refusal: [number, string] | undefined;
  const store = forThisTest(
    await startProxy((request, response) => {
      if (!refusal) return env.S3_ENDPOINT + request.url;
      request.resume();
      response
        .writeHead(refusal[0], { "content-type": "application/xml" })
        .end(`<Error><Code>${refusal[1]}</Code></Error>`);
    }),
  );
  const { client } = await serve({ S3_ENDPOINT: store.url });
  const { href } = await uploadWells(client);
  for (refusal of [
    [503, "SlowDown"],
    [500, "InternalError"],
    [403, "AccessDenied"],
  ]) {
    for (const answer of [await client.send("x,y\n1,2\n"), await client.request(`${href}/data`)]) {
      expect(await problem(answer, 503)).toMatch(`answers ${refusal[0]}`);
      expect(answer.headers.get("retry-after")).toBe("5");
    }
  }
  expect((await readiness(client, 503)).detail).toMatch(/403.*permissions/);
  expect([(await client.request(href, { method: "DELETE" })).status, (await client.request(href)).status]).toEqual([
    204, 404,
  ]);
});

test("an object that is gone fails the job at once, and names the dataset", async () => {
  const { serve, objectFolder } = await newInstallation();
  const { client, logs } = await serve();
  const { id, href } = await uploadWells(client);
  rmSync(join(objectFolder, id), { recursive: true });
  expect(await client.refusal("mean-center", { features: { href } }, 500)).toMatch(
    `"Wells" (dataset ${id}) is missing`,
  );
  await eventually(() => logs.some(({ msg }) => msg === "job ended"));
  expect(logs.filter(({ msg }) => msg === "job started")).toHaveLength(1);
});
