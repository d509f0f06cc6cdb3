import { NetCDFReader } from "netcdfjs";
import { describe, expect, test } from "vitest";
import { stopReusing } from "../../../src/core/reuse.js";
import { PROCESSES } from "../../../src/processes/catalog.js";
import { dataInputsOf } from "../../../src/processes/declare/data-checks.js";
import { example, texts } from "../../support/client.js";
import { boxFeatures, expectClose, pointFeatures, randomField, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { localPoints } from "../../support/predictions.js";
import { asciiGrid } from "../../support/rasters.js";

const DAYS = ["2024-02-28", "2024-02-29", "2024-03-02"];
/** Each day has stations of its own, a little farther east. */
const readings = DAYS.map((day, k) =>
  scatter(k + 1, 20 + 3 * k, 1000, randomField(k + 1, 600)).map(([x, y, v]) => [x + 100 * k, y, v + 10 * k, day]),
);
const HEADER = "x,y,v,day";
const features = await localPoints(readings.flat().reverse(), HEADER);
const alone = await Promise.all(readings.map((rows) => localPoints(rows.toReversed(), HEADER)));
const predict_at = await localPoints(scatter(9, 4, 1000));
const for_each = { field: "day" };
const daily = { features, field: "v", for_each, cell_size: 100 };
const bandNames = async (link) => (await client.upload(await client.bytes(link.href))).fields.map(({ name }) => name);
const netcdf = async (link) => new NetCDFReader(await client.bytes(`${link.href}?f=nc`));
const dimensionsOf = (file) => file.dimensions.map(({ name, size }) => `${name} ${size}`).slice(0, -2);

describe("daily kriging", async () => {
  const inputs = { predict_at, threshold: [1, 11] };
  const batch = await client.run("kriging", { ...daily, ...inputs });
  const { extent } = batch.summary.value;
  const single = [];
  for (const own of alone)
    single.push(await client.run("kriging", { features: own, field: "v", cell_size: 100, extent, ...inputs }));

  test("each band is that day's own map, on the grid around all days", async () => {
    const [xs, ys] = [0, 1].map((axis) => readings.flat().map((row) => row[axis]));
    expect([extent[0], extent[3]]).toEqual([Math.min(...xs), Math.max(...ys)]);
    for (const output of ["raster", "standard_error", "probability"]) {
      const expected = await Promise.all(single.map((results) => client.raster(results[output])));
      expect([...(await client.raster(batch[output])).bands]).toEqual(expected.flatMap(({ bands }) => [...bands]));
    }
    expect(await bandNames(batch.raster)).toEqual(DAYS);
    expect((await bandNames(batch.probability)).slice(1, 3)).toEqual([
      `${DAYS[0]} probability_11`,
      `${DAYS[1]} probability_1`,
    ]);
  });

  test("NetCDF has the days as its time axis, before any other", async () => {
    const file = await netcdf(batch.raster);
    expect(file.getDataVariable("time")).toEqual(DAYS.map((day) => Date.parse(day) / 864e5));
    expect(file.getDataVariable("prediction")).toEqual(
      [...(await client.raster(batch.raster)).bands].flatMap((band) => [...band]),
    );
    expect(dimensionsOf(await netcdf(batch.probability))).toEqual(["time 3", "threshold 2"]);
  });

  test("features and tables follow each other, with their group", async () => {
    for (const [output, read] of [
      ["predictions", client.records],
      ["semivariogram", ({ href }) => client.json(href)],
    ]) {
      const expected = await Promise.all(single.map((results) => read(results[output])));
      expect(await read(batch[output])).toEqual(
        expected.flatMap((rows, k) => rows.map((row) => ({ ...row, group: DAYS[k] }))),
      );
    }
  });

  test("the groups' table has each summary, and the job's what they share", async () => {
    expect(await client.json(batch.groups.href)).toMatchObject(
      single.map(({ summary: { value }, messages }, k) => ({
        group: DAYS[k],
        status: "successful",
        count: readings[k].length,
        semivariogram_range: value.semivariogram.range,
        fitted: true,
        messages: expect.stringContaining(messages.value[0].text),
      })),
    );
    expect(batch.summary.value).toMatchObject({
      count: 69,
      groups: 3,
      failed_groups: 0,
      cell_size: 100,
      threshold: [1, 11],
    });
    // No day needs this, but another night's might.
    expect((await client.json(batch.groups.href))[0]).toHaveProperty("semivariogram_second_structure_range", null);
    expect(batch.summary.value).not.toHaveProperty("semivariogram");
    expect(texts(batch).match(/A semivariogram fitted to/g)).toHaveLength(1);
  });

  test("one report compares the days", async () => {
    const report = String(await client.bytes(`${batch.report.href}?f=html`));
    expect(report).toMatch(/3 groups ran\. The map\S+ mean is highest in \S*2024-03-02.*lowest in \S*2024-02-28/);
    expect(report.match(/<image/g).length).toBeGreaterThanOrEqual(3);
  });

  test("the model, also uploaded again, predicts and validates every day", async () => {
    const uploaded = await client.upload(await client.bytes(batch.model.href));
    expect(uploaded).toMatchObject({ kind: "model", groups: 3, count: 69 });
    const model = { href: uploaded.href };
    const again = await client.run("predict", { model, cell_size: 100, ...inputs });
    expect(await client.bytes(again.raster.href)).toEqual(await client.bytes(batch.raster.href));
    expect(await client.records(again.predictions)).toEqual(await client.records(batch.predictions));
    const scores = await client.json((await client.run("cross-validation", { model }, ["groups"])).groups.href);
    const { summary } = await client.run("cross-validation", { model: single[1].model }, ["summary"]);
    expect(scores[1].root_mean_square_error).toBe(summary.value.root_mean_square_error);
    expect(await client.refusal("predict", { model, for_each: { input: "quantile", values: [0.1] } })).toMatch(
      /do not nest/,
    );
  });

  test("a simulation conditions each day on that day's samples", async () => {
    const shared = { extent, cell_size: 100, number_of_realizations: 2, seed: 1 };
    const simulate = (model, conditioning_features) =>
      client.run("gaussian-simulation", { ...shared, model, conditioning_features }, ["realizations"]);
    const [all, second] = [await simulate(batch.model, features), await simulate(single[1].model, alone[1])];
    expect([...(await client.raster(all.realizations)).bands].slice(2, 4)).toEqual([
      ...(await client.raster(second.realizations)).bands,
    ]);
    expect(dimensionsOf(await netcdf(all.realizations))).toEqual(["time 3", "realization 2"]);
  });
});

test("a group that fails is named, has no cells and no model, and fails nothing else", async () => {
  const thin = await localPoints([...readings[0], [5, 5, 1, DAYS[1]], ...readings[2], [1, 1, 1, ""]], HEADER);
  const results = await client.run("kriging", { ...daily, features: thin });
  const statuses = async ({ groups }) => (await client.json(groups.href)).map(({ status }) => status);
  expect(await statuses(results)).toEqual(["successful", "failed", "successful"]);
  expect(texts(results)).toMatch(
    /left out 1 record \(48\).*\n.*The group "2024-02-29" failed. features: there is one sample/,
  );
  expect([...(await client.raster(results.raster)).bands].map((band) => band.every(Number.isNaN))).toEqual([
    false,
    true,
    false,
  ]);
  expect(await statuses(await client.run("predict", { model: results.model, cell_size: 500 }))).toEqual(
    await statuses(results),
  );
  expect(await client.refusal("kriging", { ...daily, for_each: { field: "x" } })).toMatch(
    /^Every group failed. The first is "\d.*one sample/,
  );
});

test("messages name records by their numbers in the user's data, and are given once for each kind", async () => {
  const rows = [0, 1, 2, 3, 4, 5, 6, 7].map((i) => [i, i * i, i < 6 ? i : "", "ab"[i % 2]]);
  const results = await client.run("idw", {
    features: await localPoints(rows, "x,y,v,site"),
    field: "v",
    for_each: "site",
    cell_size: 9,
  });
  expect(texts(results)).toMatch(/^In every group, for example in "a": .*record \(7\)/);
  expect((await client.json(results.groups.href))[1].messages).toMatch(/record \(8\)/);
  expect(dimensionsOf(await netcdf(results.raster))).toEqual(["group 2"]);
});

describe("the values of an input", () => {
  const run = (inputs, outputs?) =>
    client.run("idw", { features: alone[0], field: "v", predict_at, ...inputs }, outputs);

  test("run in their order, in any spelling, and may be the default", async () => {
    const { predictions } = await run({ For_Each: { input: "Power", values: ["3", 1, null] } }, ["predictions"]);
    const expected = [];
    for (const power of [3, 1, undefined])
      for (const row of await client.records((await run({ power }, ["predictions"])).predictions))
        expected.push({ ...row, group: String(power ?? "default") });
    expect(await client.records(predictions)).toEqual(expected);
  });

  test("may be data, linked or inline, in several systems", async () => {
    const near = pointFeatures(scatter(1, 9, 0.01).map(([x, y, v]) => [15 + x, 52 + y, v]));
    const rows = scatter(2, 9, 1000).map(([x, y, v]) => [503_000 + x, 5_761_000 + y, v]);
    const far = await client.link(toCsv("x,y,v", rows), { crs: "EPSG:32633", name: "east.csv" });
    const varied = { features: undefined, predict_at: undefined, for_each: { input: "features", values: [far, near] } };
    const { raster, summary } = await run({ ...varied, cell_size: 500 });
    expect(summary.value).toMatchObject({ crs: "EPSG:32633", columns: 8 });
    expect([...(await client.raster(raster)).bands].flatMap((band) => [...band]).every(Number.isFinite)).toBe(true);
    expect((await client.json((await run(varied, ["groups"])).groups.href)).map(({ group }) => group)).toEqual([
      "east.csv",
      "inline GeoJSON",
    ]);
  });

  test.each([
    [{ field: "day", input: "power", values: [1] }, 400, /give \{"field": NAME\}/],
    [{ time_step: "day" }, 400, /give \{"field": NAME\}/],
    [{ input: "powers", values: [1] }, 400, /Did you mean "power"/],
    [{ input: "field", values: ["x"] }, 400, /also given by itself/],
    [{ input: "power", values: [1, 2, "1"] }, 400, /values\[0\] and values\[2\] are the same/],
    [{ input: "power", values: [1, -1] }, 400, /^for_each.values\[1\]: power: -1 is not allowed/],
    [{ input: "power", values: [] }, 400, /for_each.values.*at least 1 item/],
    [{ input: "cell_size", values: [50, 100] }, 400, /share one grid, so cell_size cannot vary/],
    [{ field: "dya" }, 422, /^for_each.field: .*"dya"/],
    [{ field: "day", time_step: "hour" }, 422, /does not say which hour/],
    [{ field: "v", time_step: "day" }, 422, /^for_each.field: record 1 .* not a date/],
  ])("%j is refused", async (given, status, detail) => {
    expect(await client.refusal("idw", { features, field: "v", for_each: given }, status)).toMatch(detail);
  });
});

test("a raster of too many cells in all is refused before any group runs", async () => {
  expect(await client.refusal("kriging", { ...daily, cell_size: 0.15 })).toMatch(
    /^cell_size: .* in 3 bands, and the limit/,
  );
});

test("rasters that are cut from one lattice are stacked on the cells that cover them all", async () => {
  const raster = await client.link(
    asciiGrid(6, 4, 10, (x, y) => x + y),
    { crs: "local" },
  );
  const mask = boxFeatures(
    [
      [0, 0, 20, 20],
      [30, 20, 50, 30],
    ],
    "local",
  );
  for (const [id, { properties }] of mask.features.entries()) properties.parcel = 7 * id;
  const parcels = await client.link(JSON.stringify({ ...mask, crs: undefined }), { crs: "local" });
  const results = await client.run("crop-raster", { raster, mask: parcels, for_each: "parcel" });
  const { box, at } = await client.raster(results.raster);
  expect(box).toEqual([0, 0, 50, 30]);
  expect([at(15, 5, 0), at(45, 25, 0), at(15, 5, 1), at(45, 25, 1)]).toEqual([20, NaN, NaN, 70]);
  expect((await netcdf(results.raster)).getDataVariable("group")).toEqual([0, 7]);

  const other = await client.link(
    asciiGrid(6, 4, 7, (x) => x),
    { crs: "local" },
  );
  expect(await client.refusal("terrain", { for_each: { input: "raster", values: [raster, other] } })).toMatch(
    /do not line up/,
  );
  expect(await client.refusal("terrain", { raster, for_each: "day" }, 400)).toMatch(/no single layer/);
});

test("weights link each feature within its own group", async () => {
  const rows = [0, 1, 5, 3].map((x, i) => [x, 0, "ab"[i % 2]]);
  const inputs = {
    features: await localPoints(rows, "x,y,site"),
    conceptualization: "k_nearest_neighbors",
    number_of_neighbors: 1,
  };
  const { weights } = await client.run("spatial-weights", { ...inputs, for_each: "site" });
  expect(
    String(await client.bytes(`${weights.href}?f=txt`))
      .trim()
      .split(/\r?\n/)
      .slice(1)
      .sort(),
  ).toEqual(["1 3 1", "2 4 1", "3 1 1", "4 2 1"]);
});

test("hot spots of each day are those of that day alone", async () => {
  const given = { field: "v", conceptualization: "k_nearest_neighbors", number_of_neighbors: 4 };
  const batch = await client.records(
    (await client.run("hot-spot-analysis", { ...given, features, for_each })).features,
  );
  const last = await client.records((await client.run("hot-spot-analysis", { ...given, features: alone[2] })).features);
  expectClose(batch.slice(-last.length), last);
});

describe("groups with the same places give what each gives alone", async () => {
  const crs = "EPSG:32633";
  const places = scatter(4, 40, 1000).map(([x, y]) => [500_000 + x, 5_761_000 + y]);
  const square = (i) =>
    `"POLYGON((${[
      [0, 0],
      [1, 0],
      [1, 1],
      [0, 1],
      [0, 0],
    ].map(([x, y]) => `${5e5 + x + (i % 8)} ${5e6 + y + (i >> 3)}`)}))"`;
  const days = (shapeOf) =>
    [1, 2, 3].map((day) => places.map((at, i) => [shapeOf(at, i), randomField(day, 500)(...at), day]));
  const [points, polygons] = [days(([x, y]) => `POINT(${x} ${y})`), days((_, i) => square(i))];
  const streets = places.slice(1).map((at, i) => [`"LINESTRING(${places[i].join(" ")},${at.join(" ")})"`]);

  test.each([
    ["kriging", points, "standard_error", { mask: boxFeatures([[15.002, 52.001, 15.01, 52.006]]), cell_size: 50 }],
    ["hot-spot-analysis", points, "features", { network: await client.link(toCsv("wkt", streets), { crs }) }],
    ["cluster-outlier-analysis", polygons, "features", { conceptualization: "contiguity_edges_only", seed: 1 }],
  ])("%s", async (process, rows, output, inputs) => {
    async function valuesOf(own, more = {}) {
      const data = await client.link(toCsv("wkt,v,day", own), { crs });
      const { [output]: link } = await client.run(process, { features: data, field: "v", ...inputs, ...more }, [
        output,
      ]);
      if (output === "features") return (await client.records(link)).map(({ group: _, ...record }) => record);
      return [...(await client.raster(link)).bands];
    }
    const expected = [];
    stopReusing();
    for (const own of rows) expected.push(...(await valuesOf(own)));
    expect(await valuesOf(rows.flat(), { for_each })).toEqual(expected);
  });
});

describe("every process makes the outputs of its example in a batch", () => {
  async function linked(value) {
    if (typeof value !== "object") return value;
    const { file, saved, process, ...query } = value;
    if (file || saved) return client.link(example(file ?? saved), file ? { name: file, ...query } : {});
    if (process)
      return (
        await client.run(process, await linked(PROCESSES.find(({ id }) => id === process).example), [query.output])
      )[query.output];
    const copy = Array.isArray(value) ? [] : {};
    for (const [key, own] of Object.entries(value)) copy[key] = await linked(own);
    return copy;
  }

  test.each(PROCESSES.filter(({ id }) => id !== "echo").map((process) => [process.id, process]))(
    "%s",
    async (id, process) => {
      const inputs = await linked(process.example);
      const [input] = /^\w+/.exec(dataInputsOf(process, inputs)[0].path);
      const results = await client.run(id, {
        ...inputs,
        // The examples themselves are run elsewhere, so these can be rough.
        ...(inputs.cell_size && { cell_size: 4 * inputs.cell_size }),
        ...(id === "ripleys-k" && { permutations: 19 }),
        [input]: undefined,
        for_each: { input, values: [inputs[input]] },
      });
      expect(await client.json(results.groups.href)).toMatchObject([{ status: "successful" }]);
      const sure = Object.keys(process.outputs).filter(
        (output) => ["report", "model"].includes(output) || process.outputs[output].leads,
      );
      expect(Object.keys(results)).toEqual(expect.arrayContaining(sure));
    },
  );
});
