import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { eventually } from "../../support/client.js";
import { CLI, isFull } from "../../support/launch.mjs";
import { startRelay } from "../../support/network.js";
import { startRedis } from "../../support/redis.js";
import { forThisTest, newInstallation, readiness } from "../../support/trial.js";

const echoes = async (client) => expect((await client.run("echo", { text: "a" })).text.value).toBe("a");

async function masterAndReplica(folder) {
  const master = forThisTest(await startRedis(folder));
  const replica = forThisTest(await startRedis(folder, [`replicaof 127.0.0.1 ${master.port}`]));
  await eventually(() => /master_link_status:up/.test(replica.ask("info", "replication")));
  return { master, replica };
}

describe.skipIf(!isFull)("Redis", () => {
  test("jobs run on a cluster of three nodes", async () => {
    const { env, serve } = await newInstallation();
    const nodes = [];
    while (nodes.length < 3) nodes.push(forThisTest(await startRedis(env.DATA_DIR, ["cluster-enabled yes"])));
    const hosts = nodes.map(({ host }) => host);
    nodes[0].ask("--cluster", "create", ...hosts, "--cluster-yes");
    await eventually(() => nodes.every(({ ask }) => /cluster_state:ok/.test(ask("cluster", "info"))));
    const { client } = await serve({ REDIS_URL: `redis+cluster://${hosts.join()}`, RATE_LIMIT_PER_MINUTE: "1000" });
    await readiness(client, 200);
    await echoes(client);
    expect(nodes.filter(({ ask }) => ask("dbsize") !== "0")).toHaveLength(1);
  });

  test("/ready says when the server has become a replica, and jobs go on once its name leads to the new master", async () => {
    const { env, serve } = await newInstallation();
    const { master, replica } = await masterAndReplica(env.DATA_DIR);
    const name = forThisTest(await startRelay(master.url));
    const { client, logs } = await serve({ REDIS_URL: name.url });
    await echoes(client);
    replica.ask("replicaof", "no", "one");
    master.ask("replicaof", "127.0.0.1", replica.port);
    await eventually(async () => /the queue \(it answers READONLY/.test((await readiness(client, 503)).detail));
    const job = await client.submit("echo", { text: "kept" });
    name.redirect(replica.url);
    await readiness(client, 200);
    expect((await client.until(job, "successful")).progress).toBe(100);
    const firsts = logs.filter(({ err, repeated }) => err && !repeated).map(({ msg, err }) => msg + err.message);
    expect(firsts.length).toBeLessThan(30);
  });

  test("a process that started while Redis failed its commands is ready once Redis has recovered", async () => {
    const { env, serve } = await newInstallation();
    const redis = forThisTest(await startRedis(env.DATA_DIR, ["user default on nopass ~* &* +ping +acl"]));
    const { client } = await serve({ REDIS_URL: redis.url });
    await eventually(async () => /the queue/.test((await readiness(client, 503)).detail));
    redis.ask("acl", "setuser", "default", "+@all");
    await readiness(client, 200);
    await echoes(client);
  });

  test("jobs follow the master that Sentinel names", async () => {
    const { env, serve } = await newInstallation();
    const { master, replica } = await masterAndReplica(env.DATA_DIR);
    const sentinel = forThisTest(
      await startRedis(env.DATA_DIR, [`sentinel monitor main 127.0.0.1 ${master.port} 1`], "--sentinel"),
    );
    const { client } = await serve({ REDIS_URL: `redis+sentinel://${sentinel.host}/main` });
    await echoes(client);
    await eventually(() => sentinel.ask("sentinel", "failover", "main") === "OK");
    await eventually(() => sentinel.ask("sentinel", "get-master-addr-by-name", "main").endsWith(replica.port));
    master.stop();
    await readiness(client, 200);
    await echoes(client);
  });

  test("installations have keys of their own, a restored copy can take new ones, and no tick is lost with the keys", async () => {
    const [first, second] = [await newInstallation(), await newInstallation()];
    const redis = forThisTest(await startRedis(first.env.DATA_DIR));
    const shared = { REDIS_URL: redis.url };
    const prefixes = () =>
      new Set(
        redis
          .ask("keys", "*")
          .split("\n")
          .map((key) => key.split(":")[0]),
      );
    const [one, other] = await Promise.all([first.serve(shared), second.serve(shared)]);
    await Promise.all([one, other].map(({ client }) => echoes(client)));
    expect([...prefixes()]).toEqual(Array(2).fill(expect.stringMatching(/^\{geosill-[\da-f-]+\}$/)));
    await other.stop();
    expect(
      spawnSync(process.execPath, [CLI, "migrate", "--new-queue"], { env: { ...second.env, ...shared } }).status,
    ).toBe(0);
    await echoes((await second.serve(shared)).client);
    expect(prefixes().size).toBe(3);

    // On a very busy machine the time may have passed already, which leaves no tick to lose. Then a later one is tried.
    let notice = 2000;
    const schedule = await eventually(async () => {
      notice *= 2;
      const soon = new Date(Date.now() + notice);
      const cron = `${soon.getUTCSeconds()} ${soon.getUTCMinutes()} ${soon.getUTCHours()} * * *`;
      const request = { process: "echo", inputs: { text: "a" } };
      const made = await (await one.client.sendJson("/schedules", { cron, request })).json();
      expect(made).toHaveProperty("next_run");
      return Date.parse(made.next_run) - soon < 3_600_000 && made;
    });
    await eventually(
      async () => redis.ask("flushall") && (await one.client.json(`/schedules/${schedule.id}/runs`)).jobs.length > 0,
    );
    const [run] = (await one.client.json(`/schedules/${schedule.id}/runs`)).jobs;
    await one.client.until(`/jobs/${run.id}`, "successful");
  });

  test("API processes share a tenant's rate limit", async () => {
    const { serve } = await newInstallation();
    const apis = await Promise.all([0, 1].map(() => serve({ RATE_LIMIT_PER_MINUTE: "4" }, "api")));
    await Promise.all(
      apis.map(({ client }) => eventually(async () => !/queue/.test((await readiness(client, 503)).detail))),
    );
    const answers = await Promise.all([0, 1, 0, 1, 0, 1].map((api) => apis[api].client.request("/jobs")));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 200, 200, 200, 429, 429]);
  });
});
