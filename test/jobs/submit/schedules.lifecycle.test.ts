import { createHmac } from "node:crypto";
import { afterAll, describe, expect, test } from "vitest";
import { connect, ENDLESS_ECHO, eventually, problem } from "../../support/client.js";
import { createInstallation, startService } from "../../support/launch.mjs";
import { startHttp } from "../../support/network.js";

const receiver = await startHttp();
const installation = await createInstallation();
const env = { ...installation.env, ALLOWED_HOSTS: receiver.host };
let service = await startService(env);
let client = connect(service.url);
afterAll(async () => {
  await service.stop("SIGKILL");
  await installation.remove();
  receiver.stop();
});

const NEVER = "0 0 29 2 *";
async function answered(pending, status) {
  const response = await pending;
  expect(response.status, await response.clone().text()).toBe(status);
  return response.json();
}
const create = async (parts) =>
  `/schedules/${(await answered(client.sendJson("/schedules", { cron: NEVER, ...parts }), 201)).id}`;
const change = (schedule, changes) => answered(client.sendJson(schedule, changes, "PATCH"), 200);
const start = (schedule, due?, headers = {}) =>
  client.request(`${schedule}/runs${due ? `?due=${due}` : ""}`, { method: "POST", headers });
const ended = (url) =>
  eventually(async () => [await client.json(url)].find(({ status }) => !/accepted|running/.test(status)));
const run = async (schedule, due?) => ended((await start(schedule, due)).headers.get("location"));
const remove = (path) => client.request(path, { method: "DELETE" });
const heard = async (path) => {
  const { headers, body } = await eventually(() => receiver.received.find((call) => call.path === path));
  return { headers, text: body, body: JSON.parse(body) };
};

const echo = (text) => ({ process: "echo", inputs: { text } });
const READINGS = "lon,lat,day,v\n1,50,2020-03-28,1\n2,51,2020-03-29,2\n3,50,2020-03-29,3\n4,52,2020-03-30,4\n";
const { id: readingsId } = await client.upload(READINGS);
const readings = { href: `/datasets/${readingsId}` };
const yesterdays = { href: `/collections/${readingsId}/items?filter=day=DATE('{{today-1d}}')` };
const events = (features) => ({ process: "collect-events", inputs: { features } });

test("a run takes its dates from its due time, and the latest is the one that was due last", async () => {
  const schedule = await create({
    cron: "30 0 29 2,3 *",
    time_zone: "Europe/Berlin",
    paused: true,
    request: { ...events(yesterdays), label: "Events {{today-1d}}" },
  });
  expect(await problem(client.request(`${schedule}/latest/summary`), 404)).toMatch(/no successful run/);
  const newest = await run(schedule, "2020-03-30T00:30:00+02:00");
  expect(newest).toMatchObject({
    status: "successful",
    label: "Events 2020-03-29",
    due: "2020-03-29T22:30:00.000Z",
    scheduleID: schedule.slice(11),
  });
  expect(await run(schedule, "2020-03-29")).toMatchObject({ status: "successful", due: "2020-03-28T23:30:00.000Z" });
  // Nothing was read yesterday.
  expect((await run(schedule)).status).toBe("failed");
  expect([
    (await client.json(`${schedule}/latest`)).id,
    (await client.json(`${schedule}/latest/summary`)).count,
  ]).toEqual([newest.id, 2]);
  expect(await problem(client.request(`${schedule}/latest/raster`), 404)).toMatch(
    /no output "raster". It has: .*features/,
  );
  expect(await problem(start(schedule, "2999-01-01"), 400)).toMatch(/^due: .* has not come yet/);
  expect(await problem(start(schedule, "monday"), 400)).toMatch(/^due: /);
  expect(await problem(client.sendJson(`${schedule}/runs`, { due: "2020-01-01" }), 400)).toMatch(/no body/);
  await remove(schedule);
  expect(await problem(client.request(`${schedule}/latest/summary`), 404)).toMatch(/no schedule/);
});

test("the latest output has formats and ranges, and no cache keeps it past the next run", async () => {
  const schedule = await create({ request: events(yesterdays) });
  const get = (output, headers = {}) => client.request(`${schedule}/latest/${output}`, { headers });
  const first = await run(schedule, "2020-03-29");
  const tags = {};
  for (const output of ["features?f=csv", "summary"]) {
    const { headers } = await get(output);
    tags[output] = headers.get("etag");
    expect([headers.get("cache-control"), headers.get("content-location")]).toEqual([
      "private, no-cache",
      `${service.url}/jobs/${first.id}/results/${output}`,
    ]);
    expect((await get(output, { "if-none-match": tags[output] })).status).toBe(304);
  }
  const resumed = { range: "bytes=0-3", "if-range": tags["features?f=csv"] };
  expect((await get("features?f=csv", resumed)).status).toBe(206);
  await run(schedule, "2020-03-30");
  for (const [output, tag] of Object.entries(tags))
    expect((await get(output, { "if-none-match": tag })).status).toBe(200);
  expect((await get("features?f=csv", resumed)).status).toBe(200);
});

test("a link to the latest output is resolved when a job is accepted, and a chain can be set up before any run", async () => {
  const source = await create({ request: events(yesterdays) });
  const centre = (output) => ({
    process: "mean-center",
    inputs: { features: { href: `${service.url}${source}/latest/${output}` } },
  });
  const { inputs } = centre("features");
  expect(await problem(client.sendJson("/schedules", { cron: NEVER, request: centre("raster") }), 422)).toMatch(
    /^request.inputs.features.href: .* no file "raster"/,
  );
  const reader = await create({ request: centre("features") });
  expect(await run(reader)).toMatchObject({
    status: "failed",
    message: expect.stringMatching(/features: .*no successful run/),
  });
  expect(await client.refusal("mean-center", inputs)).toMatch(/no successful run/);

  const first = await run(source, "2020-03-29");
  await change(reader, { request: centre("features") });
  const steps = { hold: { process: "echo", inputs: ENDLESS_ECHO }, centre: centre("features") };
  const workflow = await answered(client.sendJson("/workflows", { steps }), 201);
  await run(source, "2020-03-30");
  const { id } = await client.until(`/jobs/${workflow.steps.centre.id}`, "successful");
  await client.dismiss(`/jobs/${workflow.steps.hold.id}`);
  const again = await client.run("mean-center", (await client.json(`/jobs/${id}/request`)).inputs);
  expect([(await client.json(`/jobs/${id}/results/summary`)).count, again.summary.value.count]).toEqual([1, 1]);
  await run(reader);
  expect((await client.json(`${reader}/latest/summary`)).count).toBe(2);
  expect((await remove(`/jobs/${first.id}`)).status).toBe(200);
});

test("any part of a schedule can be changed, and a change that is refused changes nothing", async () => {
  const [before, after] = [await client.link(READINGS), await client.link(READINGS)];
  const schedule = await create({ name: "Old", request: events(before) });
  const described = await client.json(schedule);
  for (const [changes, status, reason] of [
    [{ name: "New", cron: "61 * * * *" }, 400, /^cron/],
    [{ time_zone: "Mars/Base" }, 400, /^time_zone/],
    [{ request: echo("{{tomorrow}}") }, 400, /^request.inputs.text: "{{tomorrow}}"/],
    [{ request: events({ href: `/datasets/${crypto.randomUUID()}` }) }, 422, /no dataset/],
    [{ request: echo("a"), workflow: { steps: { a: echo("a") } } }, 400, /either/],
    [{}, 400, /give one of/],
  ])
    expect(await problem(client.sendJson(schedule, changes, "PATCH"), status)).toMatch(reason);
  expect(await client.json(schedule)).toEqual(described);

  const changed = await change(schedule, {
    name: null,
    time_zone: "Asia/Tokyo",
    workflow: { steps: { a: events(after) } },
  });
  expect([changed.name, changed.request, changed.cron, changed.next_run]).toEqual([
    undefined,
    undefined,
    NEVER,
    expect.stringMatching(/-02-28T15:00/),
  ]);
  expect([(await remove(before.href)).status, (await remove(after.href)).status]).toEqual([204, 409]);

  await change(schedule, { name: "Ticks", cron: "* * * * * *", request: echo("{{now}}") });
  const { id, due, label } = await eventually(async () => (await client.json(`${schedule}/runs`)).jobs[0]);
  await change(schedule, { cron: NEVER });
  await client.until(`/jobs/${id}`, "successful");
  const text = await client.json(`/jobs/${id}/results/text`);
  expect([label, text.slice(-6), Date.parse(text)]).toEqual(["Ticks", "+09:00", Date.parse(due)]);
});

test("running now honours a key, and a schedule that skips", async () => {
  const schedule = await create({ overlap: "skip", request: { process: "echo", inputs: ENDLESS_ECHO } });
  const once = async () => (await answered(start(schedule, undefined, { "idempotency-key": "night 1" }), 201)).id;
  const [id, same] = await Promise.all([once(), once()]);
  expect([same, await problem(start(schedule), 409)]).toEqual([id, expect.stringContaining(id)]);
  await client.dismiss(`/jobs/${id}`);
  const answers = await Promise.all([start(schedule), start(schedule)]);
  expect(answers.map(({ status }) => status).sort()).toEqual([201, 409]);
  await client.dismiss(answers.find(({ ok }) => ok).headers.get("location"));
});

describe("callbacks", () => {
  const subscriber = (name) => ({
    successUri: `${receiver.url}/${name}-done`,
    failedUri: `${receiver.url}/${name}-failed`,
  });
  const naming = ({ headers }) =>
    ["job", "label", "workflow", "schedule", "due"].map((name) => headers[`geosill-${name}`]);

  test("name the label, workflow, schedule and due time, and a job's body is its results alone", async () => {
    const steps = {
      a: events(readings),
      b: { ...events({ step: "a", output: "features" }), outputs: { summary: {} }, subscriber: subscriber("step") },
    };
    const schedule = await create({
      workflow: { label: "Łódź 100% {{today}}\n", subscriber: subscriber("whole"), steps },
    });
    const state = await run(schedule, "2020-01-02T03:04:05");
    const names = [
      "%C5%81%C3%B3d%C5%BA 100%25 2020-01-02%0A",
      state.id,
      schedule.slice(11),
      "2020-01-02T03:04:05.000Z",
    ];
    expect(decodeURIComponent(names[0])).toBe(state.label);
    const [step, whole] = [await heard("/step-done"), await heard("/whole-done")];
    expect([naming(step), Object.keys(step.body)]).toEqual([[state.steps.b.id, ...names], ["summary"]]);
    expect(naming(whole)).toEqual([state.id, ...names]);
    expect(whole.body).toMatchObject({
      ...state,
      results: { a: { features: { href: expect.any(String) } }, b: step.body },
    });
    const { secret } = await client.json("/callback-secret");
    expect(whole.headers["geosill-signature"]).toBe(
      createHmac("sha256", secret).update(`${state.id}.${whole.headers["geosill-time"]}.${whole.text}`).digest("hex"),
    );
    expect(await client.json(`${schedule}/latest/b.summary`)).toEqual(step.body.summary.value);
    expect(await problem(client.request(`${schedule}/latest/summary`), 404)).toMatch(/It has: a\.features/);
  });

  test("give a failure's first cause, and a workflow's comes once all its steps have ended", async () => {
    const following = (step) => events({ step, output: "features" });
    const steps = {
      c: { ...following("b"), subscriber: subscriber("last") },
      b: following("a"),
      a: events({ href: `/collections/${readingsId}/items?filter=v>9` }),
      slow: { process: "echo", inputs: { text: "a", pause: 1 } },
    };
    const { id } = await answered(
      client.sendJson("/workflows", { label: "Chain", subscriber: subscriber("chain"), steps }),
      201,
    );
    const { body } = await heard("/chain-failed");
    const cause = body.steps.a.message;
    expect(body).toMatchObject({
      id,
      label: "Chain",
      status: "failed",
      message: `steps.a: ${cause}`,
      exception: { status: 422 },
      steps: { slow: { status: "successful" } },
    });
    expect((await heard("/last-failed")).body.message).toBe(
      `This step did not run, because the step "a" failed: ${cause}`,
    );
    expect(receiver.received.filter(({ path }) => path === "/chain-done")).toEqual([]);
    const foreign = { subscriber: { failedUri: "https://example.org/" }, steps };
    expect(await problem(client.sendJson("/workflows", foreign), 422)).toMatch(
      /^subscriber.failedUri: .*ALLOWED_HOSTS/,
    );
  });

  test("tell of a run that cannot be planned when it is due", async () => {
    const own = await client.link(READINGS);
    const centre = { process: "mean-center", inputs: { features: own, weight_field: "v" } };
    const every = { name: "Nightly", cron: "* * * * * *", paused: true };
    const schedules = {
      single: await create({ ...every, request: { ...centre, subscriber: subscriber("single") } }),
      several: await create({
        ...every,
        workflow: { subscriber: subscriber("several"), steps: { a: echo("a"), b: centre } },
      }),
    };
    await answered(client.sendJson(own.href, { columns: "A:C" }, "PATCH"), 200);
    for (const [name, schedule] of Object.entries(schedules)) {
      await change(schedule, { paused: false });
      const { body, headers } = await heard(`/${name}-failed`);
      await change(schedule, { paused: true });
      const message = expect.stringMatching(/^(request|steps.b): weight_field: /);
      expect(body).toMatchObject({
        status: "failed",
        label: "Nightly",
        scheduleID: schedule.slice(11),
        due: headers["geosill-due"],
        message,
      });
      expect((await client.json(`${schedule}/runs`)).jobs.at(-1)).toMatchObject({ status: "failed", message });
    }
  });
});

test("retention spares the newest run in which every step succeeded, until there is a newer one", async () => {
  const schedule = await create({ workflow: { steps: { all: events(readings), day: events(yesterdays) } } });
  const [older, newest, failed] = [
    await run(schedule, "2020-03-29"),
    await run(schedule, "2020-03-30"),
    await run(schedule),
  ];
  expect([failed.status, failed.steps.all.status]).toEqual(["failed", "successful"]);
  await service.stop();
  service = await startService({ ...env, JOB_RETENTION_DAYS: "0.00001", SWEEP_SECONDS: "1" });
  client = connect(service.url);
  const expired = ({ id }) => eventually(async () => (await client.request(`/workflows/${id}`)).status === 404);
  await Promise.all([older, failed].map(expired));
  expect([
    (await client.json(`${schedule}/latest`)).id,
    (await client.records({ href: `${schedule}/latest/day.features` })).length,
  ]).toEqual([newest.id, 2]);
  await start(schedule, "2020-03-31");
  await expired(newest);
  expect((await client.json(`${schedule}/latest/day.summary`)).count).toBe(1);
});
