// Node's fetch and http keep their connections alive, as most clients do.
import { once } from "node:events";
import { connect as connectTcp } from "node:net";
import { afterAll, afterEach, expect, test } from "vitest";
import { connect, ENDLESS_ECHO, eventually, example, problem } from "../../support/client.js";
import { createInstallation, startService } from "../../support/launch.mjs";
import { startGate } from "../../support/network.js";

const installation = await createInstallation();
const gate = await startGate(() => example("wells.csv"));
let service: Awaited<ReturnType<typeof startService>>;
async function serve(drainSeconds) {
  service = await startService({ ...installation.env, ALLOWED_HOSTS: gate.host, DRAIN_SECONDS: drainSeconds });
  return connect(service.url);
}
afterEach(() => service.stop("SIGKILL"));
afterAll(async () => {
  gate.stop();
  await installation.remove();
});
const exitCodes = async (stopped) => [...new Set(await stopped)];

test("a caller who waits gets the results of a job that ends in time, and the stop waits for no unused connection", async () => {
  const client = await serve(6000);
  const results = client.run("mean-center", { features: { href: `${gate.url}/wells.csv` } }, ["summary"]);
  const unused = connectTcp(new URL(service.url).port, "127.0.0.1").on("error", () => {});
  await once(unused, "connect");
  await eventually(() => gate.received.length > 0);
  const stopped = service.stop();
  await eventually(() => [service.api, service.worker].every(({ logs }) => logs.some(({ msg }) => msg === "stopping")));
  gate.open();
  expect([(await results).summary.value.count, await exitCodes(stopped)]).toEqual([160, [0]]);
});

test("callers of a longer job are told where it is, and a silent one is cut off", async () => {
  const client = await serve(0);
  const plain = client.post("echo", { inputs: ENDLESS_ECHO });
  const patient = client.post("echo", { inputs: ENDLESS_ECHO }, { prefer: "wait=600" });
  const esri = client.request("/rest/services/Geosill/GPServer/echo/execute?text=a&pause=600");
  const [{ id }] = await eventually(async () =>
    [(await client.json("/jobs?processID=echo")).jobs].find((jobs) => jobs.length === 3),
  );
  const events = await client.request(`/jobs/${id}/events`);
  const { port, host } = new URL(service.url);
  const silent = connectTcp(port, "127.0.0.1").on("error", () => {});
  silent.write(`POST /datasets HTTP/1.1\r\nHost: ${host}\r\nContent-Length: 99\r\nExpect: 100-continue\r\n\r\n`);
  await once(silent, "data");

  expect(await exitCodes(service.stop())).toEqual([0]);
  const location = (await plain).headers.get("location");
  expect(await problem(plain, 503)).toContain(`is at ${location}`);
  expect([(await patient).status, (await esri).status]).toEqual([201, 503]);
  expect(await events.text()).toMatch(/^event: status/);
  await (await serve(0)).until(new URL(location).pathname, "accepted", "running");
});
