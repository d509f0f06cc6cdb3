import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { expect, test } from "vitest";
import { Geosill } from "../../src/client/index.js";
import { newFolder } from "../support/data.js";
import { CLI } from "../support/launch.mjs";
import { forThisTest, newInstallation } from "../support/trial.js";

test("the command line and the typed client read from a bucket, and deliver to it under a run's date", async () => {
  const folder = newFolder();
  const store = spawn(process.execPath, ["--openssl-legacy-provider", "test/support/s3-server.mjs", folder, "0"]);
  forThisTest({ stop: () => store.kill("SIGKILL") });
  const [port] = await once(createInterface({ input: store.stdout }), "line");
  const keys = { endpoint: `http://127.0.0.1:${port}`, access_key_id: "S3RVER", secret_access_key: "S3RVER" };
  const CONNECTIONS = join(folder, "connections.json");
  writeFileSync(
    CONNECTIONS,
    JSON.stringify({ lake: { url: "s3://geosill/lake", ...keys, tenants: ["a"], write: true } }),
  );
  const { url } = await (await newInstallation()).serve({ CONNECTIONS, API_KEYS: "a:a-long-secret" });
  const geosill = new Geosill(url, "a-long-secret");
  function run(...args) {
    const env = { GEOSILL_URL: url, GEOSILL_KEY: geosill.key };
    const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, "run", ...args], { encoding: "utf8", env });
    expect(status, stderr).toBe(0);
    return JSON.parse(stdout);
  }

  const sites = join(folder, "sites.csv");
  writeFileSync(sites, "lon,lat\n1,50\n1,50\n2,51\n");
  run(
    "collect-events",
    "--features",
    sites,
    "--label",
    "Sites",
    "--deliver",
    "features=connection://lake/events.geojson",
  );
  expect((await geosill.jobs(1))[0].label).toBe("Sites");
  expect(run("mean-center", "--features", "connection://lake/events.geojson?filter=ICOUNT > 1").count).toBe(1);

  const [{ name }] = await geosill.connections();
  const [events] = (await geosill.connection(name)).objects;
  expect((await geosill.execute("mean-center", { features: events })).summary.value.count).toBe(2);
  const { id } = await geosill.createSchedule({
    cron: "0 0 29 2 *",
    request: {
      process: "mean-center",
      inputs: { features: geosill.select(events, { filter: "ICOUNT = 1" }) },
      outputs: { features: { deliver: { href: "connection://lake/centres/{{today-1d}}.csv" } }, summary: {} },
    },
  });
  const night = await geosill.waitForRun(await geosill.runSchedule(id, { due: "2020-03-01" }));
  expect((await geosill.runResults(night)).summary.value.count).toBe(1);
  expect((await geosill.connection(name, { prefix: "centres/" })).objects).toMatchObject([
    { name: "centres/2020-02-29.csv" },
  ]);
});
