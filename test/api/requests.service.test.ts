import { describe, expect, test } from "vitest";
import { example, problem, rowsSettled } from "../support/client.js";
import { client, service } from "../support/service.js";

const wells = await client.upload(example("wells.csv"), { crs: "EPSG:32633", name: "Wells of the plain.csv" });
const features = { href: wells.href };
const jobOf = (answer) => new URL(/<(.*?)>; rel=monitor/.exec(answer.headers.get("link"))[1]).pathname;
const idsOf = async (query) =>
  (await client.json(`/jobs?${new URLSearchParams(query)}`)).jobs.map(({ id }) => `/jobs/${id}`);

test("a job's request has the drawn seed, and gives the same result when it is sent again", async () => {
  const inputs = { Input_Feature_Class: features, Input_Field: "depth", permutations: "99" };
  const first = await client.post("cluster-outlier-analysis", {
    inputs,
    outputs: { features: { format: { mediaType: "text/csv" } } },
    label: "Again",
  });
  const job = jobOf(first);
  const request = await client.json(`${job}/request`);
  const { seed } = await client.json(`${job}/results/summary`);
  expect(request).toMatchObject({
    process: "cluster-outlier-analysis",
    label: "Again",
    inputs: { features, field: "depth", permutations: 99, seed },
  });
  expect(await (await client.post(request.process, request)).text()).toBe(await first.text());
  expect(await problem(client.post("hot-spot-analysis", request), 400)).toMatch(/^process:/);
});

test("a request names only the outputs that were made, and no seed that was not needed", async () => {
  const { model } = await client.run("idw", { features, field: "depth" }, ["model"]);
  const requestOf = async (process, inputs) =>
    client.json(`${jobOf(await client.post(process, { inputs, response: "document" }))}/request`);
  const request = await requestOf("predict", { model, cell_size: 500 });
  expect([Object.keys(request.outputs), (await client.post("predict", request)).status]).toEqual([
    ["raster", "summary", "messages"],
    200,
  ]);
  expect((await requestOf("spatial-autocorrelation", { features, field: "depth" })).inputs).toEqual({
    features,
    field: "depth",
  });
});

test("a label finds the job and names its outputs, and warnings are counted", async () => {
  const label = "Spring 100% <b>";
  const inputs = { features, field: "nitrate", conceptualization: "delaunay_triangulation", distance_band: 5 };
  const answer = await client.post("hot-spot-analysis", { label, inputs, outputs: { features: {} } });
  const job = jobOf(answer);
  expect(answer.headers.get("geosill-warnings")).toBe("1");
  expect(answer.headers.get("content-disposition")).toContain('filename="Spring 100% _b_ features.geojson"');
  expect(await client.json(job)).toMatchObject({ label, warnings: 1, dataName: wells.name, field: "nitrate" });
  for (const query of [
    { label: "G 100%" },
    { q: "spring" },
    { label: "spring", dataset: wells.href },
    { label: "spring", dataset: "the PLAIN" },
  ])
    expect(await idsOf(query)).toEqual([job]);
  for (const query of [{ label: "S%b" }, { label: "spring", dataset: crypto.randomUUID() }, { dataset: "no such" }])
    expect(await idsOf(query)).toEqual([]);
  expect((await client.json("/collections?q=spring")).collections.map(({ title }) => title)).toEqual([
    `${label} features`,
  ]);
  expect((await client.json("/datasets?source=outputs&kind=features&q=spring")).datasets).toMatchObject([
    { name: "features", jobID: job.slice(6) },
  ]);
  const plain = await client.post("mean-center", { inputs: { features }, outputs: { features: {} } });
  expect(plain.headers.get("content-disposition")).toContain(
    `"mean-center ${jobOf(plain).slice(6, 14)} features.geojson"`,
  );
});

describe("correcting a dataset", () => {
  const correct = ({ href }, body) => client.sendJson(href, body, "PATCH");

  test("gives every later use the new system, and leaves finished jobs as they were", async () => {
    const local = await client.upload(example("wells.csv"), { name: "draft" });
    const centre = () => client.run("mean-center", { features: { href: local.href } });
    const before = await centre();
    const [old, copy] = [await client.json(before.features.href), await client.request(`${local.href}/data`)];
    await rowsSettled(service.url);
    expect(await problem(correct(local, { crs: "EPSG:4326" }), 422)).toMatch(/out of range/);
    const corrected = await (await correct(local, { name: "final", crs: "EPSG:32633" })).json();
    expect(corrected).toMatchObject({
      id: local.id,
      name: "final",
      crs: "EPSG:32633",
      messages: [
        { level: "info", text: expect.stringMatching(/are the fields "x" and "y"/) },
        { level: "info", text: expect.stringMatching(/from local to EPSG:32633/) },
      ],
    });
    const fresh = await client.request(`${local.href}/data`);
    expect([(await fresh.json()).crs, fresh.headers.get("etag") === copy.headers.get("etag")]).toEqual([
      (await client.json(`${wells.href}/data`)).crs,
      false,
    ]);
    expect((await client.upload(await client.bytes(`${local.href}/data?f=gpkg`))).crs).toBe("EPSG:32633");
    expect((await client.json((await centre()).features.href)).crs.properties.name).toMatch(/32633/);
    await rowsSettled(service.url);
    expect((await client.json(`/collections/${local.id}/items?bbox=13,51,15,53`)).numberMatched).toBe(160);
    expect(await client.json(before.features.href)).toEqual(old);
    expect((await client.json(before.features.href.replace(/\/results.*/, ""))).dataName).toBe("draft");
  });

  test("works for a raster, and not for a table or an output", async () => {
    const raster = await client.upload(example("ground.asc"));
    await correct(raster, { crs: 32633 });
    expect((await client.upload(await client.bytes(`${raster.href}/data`))).crs).toBe("EPSG:32633");
    const { summary, slope } = await client.run("terrain", { raster: { href: raster.href } }, ["summary", "slope"]);
    expect(summary.value.crs).toBe("EPSG:32633");
    const { outputs } = await client.json(slope.href.replace(/results.*/, "outputs"));
    await problem(correct(outputs.slope, { name: "other" }), 409);
    await problem(correct(await client.upload("a,b\n1,2\n"), { crs: "EPSG:32633" }), 422);
    await problem(correct(raster, {}), 400);
  });
});

describe("OGC API - Features", async () => {
  const rows =
    "x,y,kind,size,seen,ok\n1,1,b,2.5,2020-01-02,true\n2,2,a,,2020-01-01,false\n3,3,b,10,2020-01-03,true\n4,4,it's,2.5,2020-01-01,false\n";
  const { id } = await client.upload(rows, { crs: "local" });
  const items = `/collections/${id}/items`;
  const fids = async (query) => (await client.json(`${items}?${query}`)).features.map((feature) => feature.id);

  test.each([
    ["sortby=size", [1, 4, 3, 2]],
    ["sortby=-size,%2Bseen", [3, 4, 1, 2]],
    ["sortby=+kind,-x&limit=2&offset=1", [3, 1]],
    ["sortby=-x&bbox=0,0,3,3&kind=b", [3, 1]],
    ["kind=it's", [4]],
    ["size=2.5&ok=true", [1]],
    ["seen=2020-01-01&filter=x>2", [4]],
    ["kind=b' OR '1'='1", []],
  ])("%s", async (query, expected) => {
    expect(await fids(query)).toEqual(expected);
    await rowsSettled(service.url);
    expect(await fids(query)).toEqual(expected);
  });

  test("such a query is a job's selection too, and an unknown name is refused", async () => {
    const results = await client.run("mean-center", { features: { href: `${items}?sortby=-x&limit=2&ok=false` } });
    expect((await client.records(results.features))[0].XCoord).toBe(3);
    expect(await problem(client.request(`${items}?sortby=sise`), 400)).toMatch(/^sortby.*size/);
    expect(await problem(client.request(`${items}?sise=1`), 400)).toMatch(/not known here.*size/);
  });

  test("a second value for a parameter is refused in a link, and a wrong value is refused by its name", async () => {
    const features = { href: `${items}?filter=x>2&filter=x>0` };
    expect(await client.refusal("mean-center", { features }, 400)).toMatch(/^features: "filter" is given twice/);
    for (const value of ["1.2.3", "large"])
      expect(await problem(client.request(`${items}?size=${value}`), 400)).toMatch(/^size: this number field/);
  });

  test("the schema has the fields and the shape", async () => {
    expect((await client.json(`/collections/${id}/schema`)).properties).toMatchObject({
      size: { type: "number" },
      seen: { type: "string", format: "date" },
      geometry: { "x-ogc-role": "primary-geometry", format: "geometry-point-or-multipoint" },
    });
  });
});

test("only the listed examples can be linked to", async () => {
  for (const href of ["/examples/../../package.json", "/examples/%2e%2e/index.html", "/examples/"])
    expect(await client.refusal("mean-center", { features: { href } })).toMatch(/no example.*wells\.csv/);
});
