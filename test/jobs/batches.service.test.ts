import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { describe, expect, test } from "vitest";
import { ENDLESS_ECHO, eventually, example, problem } from "../support/client.js";
import { client, occupyWorker, service, storedObjects, submitQueuedEcho } from "../support/service.js";

const send = client.sendJson;
const created = async (path, body) => {
  const response = await send(path, body);
  expect(response.status, await response.clone().text()).toBe(201);
  return response.headers.get("location");
};
const ended = (url) =>
  eventually(async () => [await client.json(url)].find(({ status }) => !/accepted|running/.test(status)));
const features = await client.link(example("wells.csv"), { crs: "EPSG:32633" });

test("a repeated key gives the same job, also at once, and only for the same request", async () => {
  const post = (inputs) => client.post("echo", { inputs }, { prefer: "respond-async", "idempotency-key": "order 17" });
  const answers = await Promise.all([
    post({ text: "a", pause: 0 }),
    post({ pause: 0, text: "a" }),
    post({ text: "a", pause: 0 }),
  ]);
  expect(new Set(answers.map((answer) => `${answer.status} ${answer.headers.get("location")}`)).size).toBe(1);
  expect(await problem(post({ text: "b" }), 422)).toMatch(/different request/);
});

/** Follows a job's events. `seen` grows as they come, and `ended` resolves when the service closes the stream. */
async function follow(job) {
  const { body } = await client.request(`${job}/events`);
  const seen = [];
  async function read() {
    for await (const line of createInterface({ input: Readable.fromWeb(body) }))
      if (line.startsWith("data: ")) seen.push(JSON.parse(line.slice(6)));
  }
  return { seen, ended: read() };
}

test("progress comes as events, and polling has Retry-After and an ETag", async () => {
  const blockers = await occupyWorker();
  const held = await submitQueuedEcho(ENDLESS_ECHO.pause);
  const brief = await submitQueuedEcho(0);
  expect((await client.request(brief)).headers.get("retry-after")).toBe("1");
  const [heldEvents, briefEvents] = await Promise.all([held, brief].map(follow));
  for (const job of blockers) await client.dismiss(job);
  await eventually(() => heldEvents.seen.some(({ message }) => message === "Pausing"));
  await client.dismiss(held);
  await Promise.all([heldEvents.ended, briefEvents.ended]);
  expect([...new Set(heldEvents.seen.map(({ status }) => status))]).toEqual(["accepted", "running", "dismissed"]);
  expect(briefEvents.seen[0].status).toBe("accepted");
  expect(briefEvents.seen.at(-1)).toMatchObject({ status: "successful", progress: 100 });
  const { headers } = await client.request(brief);
  expect([
    headers.get("retry-after"),
    (await client.request(brief, { headers: { "if-none-match": headers.get("etag") } })).status,
  ]).toEqual([null, 304]);
});

test("a quick job does not wait behind long ones", async () => {
  const long = await occupyWorker();
  const quick = await client.submit("mean-center", { features }, ["summary"]);
  // Only its start is certain: on a slow machine it may outstay the quick lane, and then has to queue.
  await eventually(async () => (await client.json(quick)).started);
  for (const job of long) {
    expect((await client.json(job)).status).toBe("running");
    await client.dismiss(job);
  }
  await client.until(quick, "successful");
});

describe("a raster's size", () => {
  const submit = (inputs) => client.post("idw", { inputs, outputs: { raster: {} } }, { prefer: "respond-async" });

  test.each([0.01, "0.01", "0.01 meters", "0.00001 kilometers"])(
    "is refused before it is queued, with a cell_size of %j",
    async (cell_size) => {
      const detail = await problem(submit({ features, field: "depth", extent: [0, 0, 300, 200], cell_size }), 422);
      expect(detail).toMatch(/30,00[01] by 20,00[01] cells.*MAX_RASTER_CELLS.*cell_size of/);
      expect(await problem(submit({ features, field: "depth", cell_size }), 422)).toMatch(/MAX_RASTER_CELLS/);
    },
  );

  test("is not refused for a small number in a large unit", async () => {
    const { summary } = await client.run("idw", { features, field: "depth", cell_size: "0.5 kilometers" }, [
      "raster",
      "summary",
    ]);
    expect(summary.value.cell_size).toBe(500);
  });

  test("is that of the selection, and not of its whole dataset", async () => {
    const survey = "x,y,v\n400000,5000000,1\n400040,5000000,2\n400000,5000030,3\n600000,5200000,9\n";
    const { id } = await client.upload(survey, { crs: "EPSG:32633" });
    const inputs = (href) => ({ features: { href }, field: "v", cell_size: 1 });
    expect(await problem(submit(inputs(`/datasets/${id}`)), 422)).toMatch(/200,000 by 200,000 cells/);
    const { summary } = await client.run("idw", inputs(`/collections/${id}/items?filter=v<9`), ["raster", "summary"]);
    expect(summary.value).toMatchObject({ columns: 40, rows: 30 });
  });
});

test("without ALLOWED_HOSTS nothing outside can be named, and without keys no foreign page is served", async () => {
  const uri = `${service.url}/health`;
  expect(await client.refusal("idw", { features: { href: uri }, field: "v" })).toMatch(/ALLOWED_HOSTS/);
  expect(await problem(client.post("echo", { inputs: { text: "a" }, subscriber: { successUri: uri } }), 422)).toMatch(
    /ALLOWED_HOSTS/,
  );
  await problem(client.request("/jobs", { headers: { origin: "https://example.org" } }), 403);
  expect((await client.request("/jobs", { headers: { origin: service.url } })).status).toBe(200);
});

test("metrics count jobs by how they ended", async () => {
  const failures = async () =>
    Number(
      /jobs_ended_total{process="tin",status="failed"} (\d+)/.exec(
        await (await client.request("/metrics")).text(),
      )?.[1] ?? 0,
    );
  const before = await failures();
  await client.refusal("tin", { features });
  expect(await failures()).toBe(before + 1);
});

test("metrics put a job's time in the buckets that hold it", async () => {
  async function figures() {
    const text = await (await client.request("/metrics")).text();
    const lines = text.matchAll(/^geosill_job_duration_seconds_(\w+){process="echo"(?:,le="(.*)")?} (.*)$/gm);
    return Object.fromEntries([...lines].map(([, part, limit, value]) => [limit ?? part, Number(value)]));
  }
  await eventually(async () => (await client.json("/jobs?status=accepted,running")).jobs.length === 0);
  const before = await figures();
  const { started, finished } = await client.until(
    await client.submit("echo", { text: "a", pause: 0.3 }),
    "successful",
  );
  const { sum, count, ...buckets } = Object.fromEntries(
    Object.entries(await figures()).map(([name, value]) => [name, value - (before[name] ?? 0)]),
  );
  expect([count, sum]).toEqual([1, expect.closeTo((Date.parse(finished) - Date.parse(started)) / 1000, 2)]);
  const limits = [0.25, 1, 4, 16, 64, 256, 1024, 4096];
  expect(buckets).toEqual({ ...Object.fromEntries(limits.map((limit) => [limit, Number(sum <= limit)])), "+Inf": 1 });
});

describe("workflows", async () => {
  const districts = await client.link(example("districts.geojson"));
  const bands = { process: "incremental-spatial-autocorrelation", inputs: { features, field: "nitrate" } };

  test("steps take earlier outputs and summary values, and may share them", async () => {
    const surface = { step: "surface", output: "raster" };
    const steps = {
      change: { process: "raster-difference", inputs: { before: surface, after: { step: "shade", output: "slope" } } },
      shade: { process: "terrain", inputs: { raster: surface } },
      surface: {
        process: "idw",
        inputs: { features, field: "depth", cell_size: { step: "pattern", summary: "distance_band" } },
      },
      pattern: { process: "spatial-autocorrelation", inputs: { features, field: "depth" } },
    };
    const workflow = await ended(await created("/workflows", { steps }));
    expect(workflow.status, JSON.stringify(workflow)).toBe("successful");
    const summaryOf = (step) => client.json(`/jobs/${workflow.steps[step].id}/results/summary`);
    expect((await summaryOf("change")).cell_size).toBe((await summaryOf("pattern")).distance_band);
    expect((await client.json("/workflows")).workflows[0].id).toBe(workflow.id);
  });

  test("a value that is not known yet is not held against the data, whatever its type", async () => {
    const wide = await client.link("x,y,v\n400000,5000000,1\n400000,5100000,2\n600000,5200000,9\n", {
      crs: "EPSG:32633",
    });
    const from = (step, summary) => ({ step, summary });
    const idw = (more) => ({
      process: "idw",
      inputs: { features: wide, field: "v", ...more },
      outputs: { raster: {} },
    });
    const regression = (model_type) => ({
      process: "spatial-autoregression",
      inputs: { features, dependent_variable: "depth", explanatory_variables: ["nitrate"], model_type },
      outputs: { summary: {} },
    });
    const steps = {
      first: idw({ cell_size: 5000, crs: "EPSG:32634" }),
      second: idw({ Cell_Size: from("first", "cell_size"), crs: from("first", "crs") }),
      third: idw({
        cell_size: 5000,
        crs: "EPSG:32634",
        extent: [0, 1, 2, 3].map((side) => from("first", `extent.${side}`)),
      }),
      fit: regression("error"),
      refit: regression(from("fit", "model_type")),
    };
    const workflow = await ended(await created("/workflows", { steps }));
    const summaryOf = (step) => client.json(`/jobs/${workflow.steps[step].id}/results/summary`);
    expect(await summaryOf("second")).toMatchObject({ cell_size: 5000, crs: "EPSG:32634" });
    expect((await summaryOf("third")).extent).toEqual((await summaryOf("first")).extent);
    expect((await summaryOf("refit")).model_type).toBe("error");
  });

  test("inputs are checked against each other once their values are known", async () => {
    const count = { step: "centre", summary: "count" };
    const withSubsets = (inputs) => ({
      steps: {
        centre: { process: "mean-center", inputs: { features } },
        subsets: { process: "subset-polygons", inputs: { features, ...inputs } },
      },
    });
    const run = async (inputs) => (await ended(await created("/workflows", withSubsets(inputs)))).steps.subsets;
    expect((await run({ min_points: 120, max_points: count })).status).toBe("successful");
    expect(await run({ min_points: 170, max_points: count })).toMatchObject({
      status: "failed",
      message: expect.stringContaining("min_points (170) is above max_points (160)"),
    });
    const known = withSubsets({ min_points: 50, max_points: 40, crs: { step: "surface", summary: "crs" } });
    known.steps.surface = { process: "idw", inputs: { features, field: "depth" } };
    expect(await problem(send("/workflows", known), 400)).toMatch(/^steps.subsets: min_points \(50\) is above/);
  });

  describe("an earlier step's output", () => {
    const surface = { process: "idw", inputs: { features, field: "depth", cell_size: 500 } };
    const raster = { step: "surface", output: "raster" };

    test("may name the training raster that another stands for", async () => {
      const inputs = {
        features,
        explanatory_rasters: [{ raster }],
        explanatory_rasters_matching: [{ prediction: { step: "other", output: "raster" }, training: raster }],
      };
      const model = { process: "presence-only-prediction", inputs, outputs: { prediction_raster: {} } };
      const workflow = await ended(await created("/workflows", { steps: { surface, other: surface, model } }));
      expect(workflow.status, JSON.stringify(workflow)).toBe("successful");
    });
  });

  test("an inline feature set may have a field called step", async () => {
    const set = {
      spatialReference: { wkid: 32633 },
      features: [{ attributes: { step: 1 }, geometry: { x: 1, y: 2 } }],
    };
    const steps = { centre: { process: "mean-center", inputs: { features: set, weight_field: "step" } } };
    expect((await ended(await created("/workflows", { steps }))).status).toBe("successful");
  });

  test("a failed step fails those that build on it, with the cause", async () => {
    const steps = {
      a: { process: "tin", inputs: { features } },
      b: { process: "terrain", inputs: { raster: { step: "a", output: "raster" } } },
    };
    expect(await ended(await created("/workflows", { steps }))).toMatchObject({
      status: "failed",
      steps: { b: { message: expect.stringMatching(/"a" failed/) } },
    });
  });

  test.each([
    [{ features: { step: "spots", output: "features" } }, /builds on itself/],
    [{ features: { step: "nope", output: "features" } }, /no step "nope"/],
    [{ features: { step: "bands", output: "table" } }, /takes features/],
    [{ distance_band: { step: "bands", summary: "peak" } }, /first_peak/],
    [{ distance_band: { step: "bands", summary: "first_peak.z" } }, /has no "first_peak.z"/],
    [{ seed: { step: "bands", summary: "seed" } }, /has no "seed"/],
    [{ false_discovery_rate: { step: "bands", summary: "first_peak" } }, /cannot take "first_peak".*a number/],
    [{ field: "nope" }, /steps.spots: field/],
  ])("%j is refused before any step starts", async (changes, reason) => {
    const latest = async () => (await client.json("/jobs?limit=1")).jobs[0].id;
    const before = await latest();
    const answer = await send("/workflows", {
      steps: {
        bands,
        spots: { process: "hot-spot-analysis", inputs: { features: districts, field: "burglaries", ...changes } },
      },
    });
    expect([(await answer.json()).detail, await latest()]).toEqual([expect.stringMatching(reason), before]);
  });
});

test("a schedule runs, keeps its data, pauses and goes", async () => {
  const own = await client.link(example("wells.csv"), { crs: "EPSG:32633" });
  const url = await created("/schedules", {
    cron: "* * * * * *",
    workflow: { steps: { centre: { process: "mean-center", inputs: { features: own }, outputs: { summary: {} } } } },
  });
  const runs = async () => (await client.json(`${url}/runs?limit=1000`)).jobs;
  await eventually(async () => (await runs()).filter(({ status }) => status === "successful").length > 1);
  expect(await problem(client.request(own.href, { method: "DELETE" }), 409)).toMatch(/schedule/);
  expect(await (await send(url, { paused: true }, "PATCH")).json()).toMatchObject({ paused: true, next_run: null });
  expect([
    (await client.request(url, { method: "DELETE" })).status,
    (await client.request(own.href, { method: "DELETE" })).status,
  ]).toEqual([204, 204]);
  // A run that is still under way keeps the data until it ends.
  await eventually(() => !storedObjects().join().includes(own.href.split("/").pop()));
});

test("a schedule's time is in its zone, and a wrong one is refused", async () => {
  const request = { process: "echo", inputs: { text: "a" } };
  const url = await created("/schedules", { cron: "30 6 1 1 *", time_zone: "Asia/Tokyo", request });
  expect((await client.json(url)).next_run).toMatch(/-12-31T21:30:00/);
  await client.request(url, { method: "DELETE" });
  expect(await problem(send("/schedules", { cron: "61 * * * *", request }), 400)).toMatch(/^cron/);
  expect(await problem(send("/schedules", { cron: "* * * * *", time_zone: "Mars/Base", request }), 400)).toMatch(
    /^time_zone/,
  );
});
