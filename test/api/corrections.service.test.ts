// Reading an upload again with other parameters, and cancelling.
import { describe, expect, test } from "vitest";
import { ENDLESS_ECHO, eventually, problem, rowsSettled } from "../support/client.js";
import { client, objectsSince, occupyWorker, service, storedObjects, uploadWells } from "../support/service.js";

const correct = ({ href }, changes) => client.sendJson(href, changes, "PATCH");
const corrected = async (dataset, changes) => (await correct(dataset, changes)).json();
const valuesOf = async ({ id }, field) =>
  (await client.records({ href: `/collections/${id}/items` })).map((record) => record[field]);
const cancel = (path) => client.request(`${path}/cancel`, { method: "POST" });

describe("reading an upload again", () => {
  test("changes nodata, the encoding and the coordinate fields, each on top of the last, and null takes one back", async () => {
    // "Łódź" in Windows-1250.
    const text = Buffer.from("a;b;town;v\n10;50;\xa3\xf3d\x9f;7\n11;51;Kutno;1\n12;52;Turek;2\n", "latin1");
    const table = await client.upload(text, { name: "towns", encoding: "windows-1252" });
    expect([table.kind, await valuesOf(table, "town")]).toEqual(["table", ["£ódŸ", "Kutno", "Turek"]]);
    await rowsSettled(service.url);
    await correct(table, { encoding: "windows-1250" });
    await correct(table, { nodata: 7 });
    expect(await corrected(table, { x: "a", y: "b", crs: "EPSG:4326" })).toMatchObject({
      id: table.id,
      name: "towns",
      kind: "features",
      bbox: [10, 50, 12, 52],
      parameters: { encoding: "windows-1250", nodata: ["7"], x: "a", y: "b", crs: "EPSG:4326" },
    });
    await rowsSettled(service.url);
    expect([await valuesOf(table, "town"), await valuesOf(table, "v")]).toEqual([
      ["Łódź", "Kutno", "Turek"],
      [null, 1, 2],
    ]);
    await correct(table, { crs: "EPSG:4258" });
    expect(await corrected(table, { nodata: null, name: "final" })).toMatchObject({ name: "final", crs: "EPSG:4258" });
    expect(String(await client.bytes(`${table.href}/data?f=csv`))).toMatch(/Łódź,7/);
  });

  test("works for a raster, also one that is stored as it came", async () => {
    const grid = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n5 6\n";
    const text = await client.upload(grid, { crs: "local" });
    const tiff = await client.upload(await client.bytes(`${text.href}/data`), { crs: "local" });
    const features = await client.link("x,y\n0.5,0.5\n1.5,0.5\n", { crs: "local" });
    for (const raster of [text, tiff])
      for (const [nodata, expected] of [
        [5, [null, 6]],
        [6, [5, null]],
      ]) {
        await correct(raster, { nodata });
        const { table } = await client.run("sample-raster", { raster: { href: raster.href }, features });
        expect((await client.json(table.href)).map(({ value }) => value)).toEqual(expected);
      }
  });

  test("leaves the dataset as it was if the parameters do not fit", async () => {
    const dataset = await client.upload("x,y,v\n1,2,3\n");
    const before = storedObjects();
    expect(await problem(correct(dataset, { x: "east", y: "y" }), 422)).toMatch(/east/);
    await problem(correct(dataset, { colour: "red" }), 400);
    expect([await client.json(dataset.href), objectsSince(before)]).toEqual([dataset, []]);
    expect(storedObjects()).toEqual(expect.arrayContaining(before.filter((path) => path.includes(dataset.id))));
  });

  test("does not change what an accepted job reads, and the old contents go when it has ended", async () => {
    const held = await occupyWorker();
    const dataset = await client.upload("x,y,a,b\n1,1,100,100\n3,3,300,300\n", { crs: "EPSG:32633" });
    const features = { href: dataset.href };
    const steps = {
      first: { process: "idw", inputs: { features: await uploadWells(), field: "depth" }, outputs: { summary: {} } },
      second: { process: "mean-center", inputs: { features, crs: { step: "first", summary: "crs" } } },
    };
    const { id } = (await (await client.sendJson("/workflows", { steps })).json()).steps.second;
    await correct(dataset, { x: "a", y: "b" });
    await Promise.all(held.map(client.dismiss));
    await client.until(`/jobs/${id}`, "successful");
    const centreOf = async (link) => (await client.records(link))[0].XCoord;
    expect(await centreOf({ href: `/jobs/${id}/results/features` })).toBe(2);
    expect(await centreOf((await client.run("mean-center", { features })).features)).toBe(200);
    await eventually(() => !storedObjects().join().includes(dataset.id));
  });
});

describe("cancelling", () => {
  test("stops a pending job, and never touches a finished one", async () => {
    const running = await client.submit("echo", ENDLESS_ECHO);
    expect(await (await cancel(running)).json()).toMatchObject({ status: "dismissed" });
    const { features } = await client.run("mean-center", { features: await uploadWells() });
    expect(await problem(cancel(features.href.replace(/\/results.*/, "")), 409)).toMatch(/results are kept/);
    expect(await client.records(features)).toHaveLength(1);
    await problem(cancel(`/jobs/${crypto.randomUUID()}`), 404);
  });

  test("a workflow keeps the steps that have ended", async () => {
    const steps = { done: { process: "echo", inputs: { text: "a" } }, held: { process: "echo", inputs: ENDLESS_ECHO } };
    const workflow = await (await client.sendJson("/workflows", { steps })).json();
    await client.until(`/jobs/${workflow.steps.done.id}`, "successful");
    expect((await (await cancel(`/jobs/${workflow.id}`)).json()).steps).toMatchObject({
      done: { status: "successful" },
      held: { status: "dismissed" },
    });
    await problem(cancel(`/jobs/${workflow.id}`), 409);
  });
});
