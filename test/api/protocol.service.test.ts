import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ENDLESS_ECHO, eventually, problem } from "../support/client.js";
import { client, service, uploadWells } from "../support/service.js";

const OGC = "http://www.opengis.net/def/rel/ogc/1.0/";
const EXCEPTIONS = "http://www.opengis.net/def/exceptions/ogcapi-processes-1/1.0/";
const linkTo = ({ links }, rel) => links.find((link) => link.rel === rel);
const typeOf = async (pending) => (await (await pending).json()).type;

test("every link on the landing page is absolute, and answers with the type it names", async () => {
  const { links } = await client.json("/");
  expect(links.map(({ rel }) => rel)).toEqual(
    expect.arrayContaining(["service-desc", "service-doc", `${OGC}conformance`, `${OGC}processes`, `${OGC}job-list`]),
  );
  for (const { href, type } of links) {
    const response = await fetch(href);
    expect([response.status, response.headers.get("content-type")]).toEqual([200, expect.stringContaining(type)]);
  }
  expect((await client.json("/conformance")).conformsTo).toContain(
    "http://www.opengis.net/spec/ogcapi-processes-1/1.0/conf/dismiss",
  );
});

test("the served OpenAPI document is the committed one, and its references resolve", async () => {
  const { servers, ...served } = await client.json("/api");
  expect(servers).toEqual([{ url: service.url }]);
  expect(served).toEqual(JSON.parse(readFileSync("openapi/openapi.json", "utf8")));
  for (const [, name] of JSON.stringify(served).matchAll(/"#\/components\/schemas\/(\w+)"/g))
    expect(served.components.schemas).toHaveProperty(name);
});

test("paging reaches every process, and each links to its description", async () => {
  const ids = [];
  for (let next = "/processes?limit=2"; next; ) {
    const page = await client.json(next);
    for (const summary of page.processes) ids.push((await client.json(linkTo(summary, "self").href)).id);
    next = linkTo(page, "next")?.href;
  }
  expect(ids).toEqual((await client.json("/processes")).processes.map(({ id }) => id));
});

test("echo answers at once with raw JSON, or with a document", async () => {
  const text = 'a "quoted" <b>\u0000 漢字';
  const response = await client.post("echo", { inputs: { text } }, { prefer: "respond-sync " });
  expect(await response.json()).toBe(text);
  const [, job] = /^<(.*)>; rel=monitor$/.exec(response.headers.get("link"));
  expect(await client.json(`${job}/results`)).toBe(text);
  expect(await client.run("echo", { text })).toEqual({ text: { value: text } });
});

test("an asynchronous job is accepted, is not ready meanwhile, and then links to its results", async () => {
  const held = await client.submit("echo", ENDLESS_ECHO);
  expect(await typeOf(client.request(`${held}/results`))).toBe(`${EXCEPTIONS}result-not-ready`);
  await client.dismiss(held);

  const response = await client.post("echo", { inputs: { text: "later" } }, { prefer: "respond-async" });
  const job = response.headers.get("location");
  const accepted = await response.json();
  expect([response.status, response.headers.get("preference-applied")]).toEqual([201, "respond-async"]);
  expect(accepted).toMatchObject({ type: "process", processID: "echo", status: "accepted", progress: 0 });
  expect(Object.values(accepted)).not.toContain(null);
  expect(linkTo(accepted, "monitor").href).toBe(job);
  const done = await client.until(job, "successful");
  expect(done).toMatchObject({ progress: 100, started: expect.any(String), finished: expect.any(String) });
  expect(await client.json(linkTo(done, `${OGC}results`).href)).toBe("later");
});

test("Prefer: wait gives the result if it comes in time, and the job if not", async () => {
  expect((await client.post("echo", { inputs: { text: "a" } }, { prefer: "respond-async, wait=600" })).status).toBe(
    200,
  );
  const late = await client.post("echo", { inputs: ENDLESS_ECHO }, { prefer: "wait=1" });
  expect(late.status).toBe(201);
  await client.request(late.headers.get("location"), { method: "DELETE" });
});

test("raw results are bare, multipart or links, as the outputs call for", async () => {
  const inputs = { features: await uploadWells(), field: "depth", cell_size: 500 };
  const byReference = { transmissionMode: "reference" };
  const bare = await client.post("idw", { inputs, outputs: { raster: {} } });
  const tiff = Buffer.from(await bare.arrayBuffer());
  expect(bare.headers.get("content-type")).toMatch(/^image\/tiff/);

  const mixed = await client.post("idw", { inputs, outputs: { raster: {}, summary: {}, model: byReference } });
  const [, boundary] = /^multipart\/related; boundary=([^;]+)/.exec(mixed.headers.get("content-type"));
  const parts = Buffer.from(await mixed.arrayBuffer())
    .toString("latin1")
    .split(`--${boundary}`);
  expect(parts[1]).toContain(`\r\n\r\n${tiff.toString("latin1")}\r\n`);
  expect(parts[2]).toMatch(/Content-ID: <model>.*Content-Location: http:.*\/results\/model\r\n/s);
  expect(parts[3]).toMatch(/Content-ID: <summary>.*"count":160/s);

  const linked = await client.post("idw", { inputs, outputs: { raster: byReference } });
  expect(linked.status).toBe(204);
  expect(await client.bytes(/<([^>]*raster)>/.exec(linked.headers.get("link"))[1])).toEqual(tiff);

  const outputs = { raster: { transmissionMode: "value" }, summary: byReference };
  const document = await (await client.post("idw", { inputs, outputs, response: "document" })).json();
  expect(Buffer.from(document.raster.value, "base64")).toEqual(tiff);
  expect(await client.json(document.summary.href)).toMatchObject({ count: 160 });
});

test("an output answers byte ranges, HEAD and conditional requests", async () => {
  const { raster } = await client.run("idw", { features: await uploadWells(), field: "depth" }, ["raster"]);
  const whole = await client.bytes(raster.href);
  const ranged = (range) => client.request(raster.href, { headers: { range } });
  const middle = await ranged("bytes=100-199");
  expect([middle.status, middle.headers.get("content-range")]).toEqual([206, `bytes 100-199/${whole.length}`]);
  expect(Buffer.from(await middle.arrayBuffer())).toEqual(whole.subarray(100, 200));
  expect(Buffer.from(await (await ranged("bytes=-10")).arrayBuffer())).toEqual(whole.subarray(-10));
  await problem(ranged(`bytes=${whole.length}-`), 416);
  const head = await client.request(raster.href, { method: "HEAD" });
  expect(head.headers.get("content-length")).toBe(String(whole.length));
  expect((await client.request(raster.href, { headers: { "if-none-match": head.headers.get("etag") } })).status).toBe(
    304,
  );
  expect(await problem(client.request(`${raster.href}?f=docx`), 400)).toMatch(/Ask for tif/);
  expect(await problem(client.request(raster.href.replace(/raster$/, "model")), 404)).toMatch(
    /It has: raster, summary, messages/,
  );
});

test("the job list filters and pages", async () => {
  const start = (await client.until(await client.submit("echo", { text: "first" }), "successful")).created;
  const slow = await client.until(await client.submit("echo", { text: "slow", pause: 0.2 }), "successful");
  const seconds = (Date.parse(slow.finished) - Date.parse(slow.started)) / 1000;
  const running = await client.submit("echo", ENDLESS_ECHO);
  await client.until(running, "running");
  const ids = async (query) =>
    (await client.json(`/jobs?datetime=${start}/..&${query}`)).jobs.map(({ jobID }) => jobID);
  const all = await ids("");
  expect(all).toHaveLength(3);
  expect(await ids("status=running,failed")).toEqual([all[0]]);
  expect(
    await ids(`status=successful&minDuration=${seconds - 0.01}&processID=echo&processID=idw&type=process`),
  ).toContain(slow.jobID);
  expect(await ids(`maxDuration=${seconds + 0.01}`)).toContain(slow.jobID);
  expect(await ids(`maxDuration=${seconds - 0.01}`)).not.toContain(slow.jobID);
  expect(await ids(`minDuration=${seconds + 0.01}`)).not.toContain(slow.jobID);
  expect([await ids("processID=idw"), await ids("type=other"), await ids("minDuration=5000")]).toEqual([[], [], []]);
  expect((await client.json(`/jobs?datetime=${slow.created}`)).jobs).toMatchObject([{ jobID: slow.jobID }]);
  const page = await client.json(`/jobs?datetime=${start}/..&limit=2`);
  const rest = await client.json(linkTo(page, "next").href);
  expect([...page.jobs, ...rest.jobs].map(({ jobID }) => jobID)).toEqual(all);
  expect(linkTo(rest, "next")).toBeUndefined();
  await client.request(running, { method: "DELETE" });
});

test("unknown things are 404 with OGC's exception types", async () => {
  expect(await typeOf(client.request("/processes/krigin"))).toBe(`${EXCEPTIONS}no-such-process`);
  expect(await problem(client.post("krigin", {}), 404)).toMatch(/Did you mean "kriging"/);
  for (const id of ["nope", "00000000-0000-4000-8000-000000000000", "%00"]) {
    for (const [path, method] of [
      ["", "GET"],
      ["", "DELETE"],
      ["/results", "GET"],
      ["/results/raster", "GET"],
    ]) {
      expect(await typeOf(client.request(`/jobs/${id}${path}`, { method }))).toBe(`${EXCEPTIONS}no-such-job`);
    }
  }
});

test("malformed requests are problems in plain JSON", async () => {
  const send = (body, type = "application/json") =>
    client.request("/processes/echo/execution", { method: "POST", body, headers: { "content-type": type } });
  expect((await send("{")).headers.get("content-type")).toBe("application/json");
  expect(await problem(send("{"), 400)).toMatch(/not valid JSON/);
  expect(await problem(send("{}"), 400)).toMatch(/text is required/);
  expect(await problem(send("[]"), 400)).toMatch(/must be an object/);
  expect(await problem(send('{"input":{}}'), 400)).toMatch(/"input" is not known/);
  expect(await problem(send('{"inputs":{"text":"a"},"response":"xml"}'), 400)).toMatch(
    /response: it must be one of raw, document/,
  );
  expect(
    await problem(send('{"inputs":{"text":"a"},"outputs":{"text":{"format":{"mediaType":"image/png"}}}}'), 400),
  ).toMatch(/outputs.text/);
  expect(await problem(send(`{"inputs":{"text":${"[".repeat(9999)}${"]".repeat(9999)}}}`), 400)).toMatch(/nested/);
  expect(await problem(send("{}", "text/plain"), 415)).toMatch(/Content-Type: application\/json/);
  for (const query of ["limit=0", "status=done", "datetime=yesterday", "processID=%00", "colour=red", "before=1e30"])
    await problem(client.request(`/jobs?${query}`), 400);
  await problem(client.request("/jobs/%zz"), 400);
  await problem(client.request("/nowhere"), 404);
});

test("many jobs at once each get their own answer", async () => {
  const texts = Array.from({ length: 40 }, (_, i) => `job ${i}`);
  expect(await Promise.all(texts.map(async (text) => (await client.run("echo", { text })).text.value))).toEqual(texts);
  await eventually(async () => (await client.json("/jobs?status=accepted,running")).jobs.length === 0);
});

test("a problem has its own type only for a client that accepts it", async () => {
  const typeFor = async (accept) =>
    (await client.request("/jobs/none", { headers: { accept } })).headers.get("content-type");
  expect(await typeFor("text/html, application/problem+json;q=0.5")).toBe("application/problem+json");
  for (const accept of ["*/*", "application/json", "application/problem+json;q=0"])
    expect(await typeFor(accept)).toBe("application/json");
});

test("If-None-Match may be a list, a weak tag or a star, and If-Range must be the very tag", async () => {
  const { href } = await client.upload("x,y\n1,2\n");
  const etag = (await client.request(`${href}/data`, { method: "HEAD" })).headers.get("etag");
  const statusFor = async (headers) => (await client.request(`${href}/data`, { headers })).status;
  for (const tags of [`"other", ${etag}`, `W/${etag}`, "*"])
    expect(await statusFor({ "if-none-match": tags })).toBe(304);
  expect(await statusFor({ "if-none-match": '"other"' })).toBe(200);
  expect(await statusFor({ range: "bytes=1-", "if-range": etag })).toBe(206);
  expect(await statusFor({ range: "bytes=1-", "if-range": `W/${etag}` })).toBe(200);
});

test("a client that is still sending a request past the limit gets its 413", async () => {
  for (const mebibytes of [17, 17, 40, 40]) {
    const inputs = { text: "a".repeat(mebibytes * 2 ** 20) };
    expect(await problem(client.post("echo", { inputs }), 413)).toMatch(/larger than 16 MiB/);
  }
});
