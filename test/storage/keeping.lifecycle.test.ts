// What is kept, what expires and what counts in the quota.
import pg from "pg";
import { expect, test } from "vitest";
import { eventually, example, problem } from "../support/client.js";
import { filesUnder } from "../support/data.js";
import { isFull } from "../support/launch.mjs";
import { newInstallation } from "../support/trial.js";

const uploadWells = (client) => client.upload(example("wells.csv"), { crs: "EPSG:32633" });
const pathOf = (href) => new URL(href).pathname;

test("a pinned job outlasts retention and DELETE, until it is unpinned", async () => {
  const { serve } = await newInstallation();
  const first = await serve();
  const makeModel = async () => {
    const { href } = await uploadWells(first.client);
    const { model } = await first.client.run("idw", { features: { href }, field: "depth" }, ["model"]);
    return pathOf(model.href).replace(/\/results.*/, "");
  };
  const [kept, other] = [await makeModel(), await makeModel()];
  expect(await (await first.client.sendJson(kept, { pinned: true }, "PATCH")).json()).toMatchObject({ pinned: true });
  expect(await problem(first.client.request(kept, { method: "DELETE" }), 409)).toMatch(/is pinned/);
  await first.stop();

  const { client } = await serve({ JOB_RETENTION_DAYS: "1e-9", DATASET_RETENTION_DAYS: "1e-9", SWEEP_SECONDS: "1" });
  const isGone = async (job) => (await client.request(job)).status === 404;
  await eventually(() => isGone(other));
  expect((await client.bytes(`${kept}/results/model`)).length).toBeGreaterThan(1000);
  await client.sendJson(kept, { pinned: false }, "PATCH");
  await eventually(() => isGone(kept));
});

test("copies in other systems count in the quota, but never bar a plain download", async () => {
  const { serve, objectFolder } = await newInstallation();
  const { client } = await serve({ MAX_TENANT_BYTES: "150000" });
  const { href } = await uploadWells(client);
  const answers = [];
  for (let zone = 28; zone <= 38; zone++) answers.push(await client.request(`${href}/data?crs=EPSG:258${zone}`));
  const served = answers.filter(({ ok }) => ok).length;
  expect([answers[0].status, served < 8]).toEqual([200, true]);
  expect(await problem(answers.at(-1), 429)).toMatch(/MAX_TENANT_BYTES.*another crs hold [\d,]+ of them/);
  expect(
    filesUnder(objectFolder).filter(
      (path) => /copy-.*json(\._S3rver_object)?$/.test(path) && !path.includes("metadata"),
    ),
  ).toHaveLength(served);
  for (const query of ["crs=EPSG:25828", "f=gpkg"])
    expect((await client.request(`${href}/data?${query}`)).status).toBe(200);
});

test("a dataset's copies are removed once it has been corrected, and another's stay", async () => {
  const { serve, objectFolder } = await newInstallation();
  const { client } = await serve({ SWEEP_SECONDS: "1" });
  const [corrected, other] = [await uploadWells(client), await uploadWells(client)];
  const has = (ending) => filesUnder(objectFolder).some((path) => path.includes("copy-") && path.includes(ending));
  for (const link of [`${corrected.href}/data?f=geojson`, `${other.href}/data?f=csv`]) await client.request(link);
  expect([has(".geojson"), has(".csv")]).toEqual([true, true]);
  expect((await client.sendJson(corrected.href, { crs: "EPSG:25833" }, "PATCH")).status).toBe(200);
  await eventually(() => !has(".geojson"));
  expect(has(".csv")).toBe(true);
});

test.skipIf(!isFull)("a copy in another system expires when it is not used, and is then made anew", async () => {
  const { serve, env, objectFolder } = await newInstallation();
  const { client } = await serve({ SWEEP_SECONDS: "1" });
  const { href } = await uploadWells(client);
  const [plain, projected] = [
    await client.request(`${href}/data?f=gpkg`),
    await client.request(`${href}/data?crs=4326`),
  ];
  const database = new pg.Client(env.DATABASE_URL);
  await database.connect();
  await database
    .query("UPDATE geosill.conversions SET used = now() - interval '2 hours'")
    .finally(() => database.end());
  await eventually(() => !filesUnder(objectFolder).some((path) => path.includes(".geojson")));
  const tagOf = async (query) => (await client.request(`${href}/data?${query}`)).headers.get("etag");
  expect(await tagOf("f=gpkg")).toBe(plain.headers.get("etag"));
  expect(await client.json(`${href}/data?crs=4326`)).toEqual(await projected.json());
  expect(await tagOf("crs=4326")).not.toBe(projected.headers.get("etag"));
});

test.skipIf(!isFull).each(["a dataset", "a job"])(
  "%s cannot be deleted while a schedule that reads it is being made",
  async (what) => {
    const { serve, env } = await newInstallation();
    const { client } = await serve();
    const { href: uploaded } = await uploadWells(client);
    const { href } =
      what === "a job"
        ? (await client.run("collect-events", { features: { href: uploaded } })).features
        : { href: uploaded };
    // The trigger holds the schedule's transaction open, after it has taken its input, until the lock is let go.
    const database = new pg.Client(env.DATABASE_URL);
    await database.connect();
    await database.query(`SELECT pg_advisory_lock(1);
    CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END';
    CREATE TRIGGER linger AFTER INSERT ON geosill.schedule_inputs EXECUTE FUNCTION linger()`);
    const blocked =
      "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event IN ('advisory', 'transactionid')";
    const untilBlocked = (count) => eventually(async () => (await database.query(blocked)).rowCount === count);
    const made = client.sendJson("/schedules", {
      cron: "0 0 1 1 *",
      request: { process: "mean-center", inputs: { features: { href } } },
    });
    await untilBlocked(1);
    const deleted = client.request(href.replace(/\/results.*/, ""), { method: "DELETE" });
    await untilBlocked(2);
    await database.end();
    expect((await made).status).toBe(201);
    expect(await problem(deleted, 409)).toMatch(/schedule .* reads this data/);
    expect((await client.request(href)).status).toBe(200);
  },
);
