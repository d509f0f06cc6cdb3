import { expect, test } from "vitest";
import { mean } from "../../../src/engine/math/statistics.js";
import gstat from "../../peers/variants.json";
import { boxFeatures, expectClose, randomField, scatter, toCsv } from "../../support/data.js";
import { client, uploadWells } from "../../support/in-process.js";
import { boreholes } from "../../support/layouts.js";
import { localPoints, predictedBy } from "../../support/predictions.js";

const modelOf = async (inputs, process = "kriging") =>
  (await client.run(process, { field: "v", ...inputs }, ["model"])).model;

async function sitesFor(inputs) {
  const { features, summary, messages } = await client.run("densify-sampling-network", inputs, [
    "features",
    "summary",
    "messages",
  ]);
  const sites = (await client.json(features.href)).features.map(({ geometry, properties }) => {
    const [x, y] = geometry.coordinates;
    return { ...properties, x, y };
  });
  return { sites, summary: summary.value, said: messages.value.map(({ text }) => text).join("\n") };
}

test("the sites and their standard errors are gstat's, when it kriges again after each", async () => {
  const semivariogram = { model: "spherical", nugget: 10, partial_sill: 80, range: 3000 };
  const model = await modelOf({ features: await uploadWells(), field: "depth", semivariogram });
  const rows = Array.from({ length: 80 }, (_, k) => [410100 + 1013 * (k % 10), 5760100 + 997 * Math.floor(k / 10)]);
  const candidates = await client.link(toCsv("x,y", rows), { crs: "EPSG:32633" });
  const { sites } = await sitesFor({ model, candidates, number_of_points: 8 });
  expectClose(
    sites,
    gstat.sites.map((site, k) => ({ ...site, rank: k + 1 })),
    1e-7,
  );
});

const semivariogram = { model: "exponential", nugget: 0.02, partial_sill: 1, range: 300 };
const at = randomField(1, 300);
const height = (x, y) => Math.sin(x / 50) + y / 300;

test.each([
  ["simple kriging", 40, { kriging_type: "simple", mean: 0 }],
  ["universal kriging", 40, { kriging_type: "universal" }],
  ["a drift", 40, { drift_fields: ["h"] }],
  ["measurement errors", 40, { measurement_error_field: "e" }],
  ["a short range", 30, { semivariogram: { ...semivariogram, model: "spherical", range: 60 } }],
  ["patches", 900, {}],
])("with %s, each site is as uncertain as any of many candidates that are left", async (_, count, more) => {
  const row = ([x, y]) => [x, y, at(x, y), height(x, y), 0.3];
  const header = "x,y,v,h,e";
  const rows = scatter(1, count, 1000).map(row);
  const inputs = { field: "v", semivariogram, ...more };
  const candidates = await localPoints(scatter(2, 6000, 1000).map(row), header);
  const model = await modelOf({ ...inputs, features: await localPoints(rows, header) });
  const { sites, summary } = await sitesFor({ model, candidates, number_of_points: 30 });
  const errorsAfter = async (taken) => {
    const features = await localPoints([...rows, ...sites.slice(0, taken).map(({ x, y }) => row([x, y]))], header);
    return predictedBy("kriging", { ...inputs, features, predict_at: candidates });
  };
  const last = await errorsAfter(29);
  const own = last.find(({ x }) => x === sites[29].x).standard_error;
  expectClose(
    [own, sites[29].standard_error],
    Array(2).fill(Math.max(...last.map((record) => record.standard_error))),
    0.01,
  );
  expectClose(
    summary.mean_standard_error_after,
    mean((await errorsAfter(30)).map((record) => record.standard_error)),
    0.005,
  );
});

test("with a threshold, the sites spread along the places whose class is in doubt", async () => {
  const features = await localPoints(scatter(1, 60, 1000, (x, y) => Math.exp(x / 200 + 0.3 * at(x, y))));
  const inputs = { model: await modelOf({ features }), number_of_points: 5, cell_size: 10 };
  const { sites } = await sitesFor({ ...inputs, threshold: Math.exp(2) });
  expect(sites.every(({ x, probability }) => Math.abs(x - 400) < 150 && Math.abs(probability - 0.5) < 0.15)).toBe(true);
  const closest = (some) =>
    Math.min(...some.flatMap((a, i) => some.slice(0, i).map((b) => Math.hypot(a.x - b.x, a.y - b.y))));
  expect(closest(sites)).toBeGreaterThan(50);
  expect(closest((await sitesFor({ ...inputs, min_distance: 400 })).sites)).toBeGreaterThanOrEqual(400);
  expect((await sitesFor({ ...inputs, threshold: 1e9 })).said).toMatch(/over 99% sure/);
});

test("in 3D a site is a borehole, unless the candidates have elevations", async () => {
  const rows = boreholes(1, 12, 6, (x, y, z) => at(x + 5 * z, y));
  const inputs = { field: "v", elevation_field: "level", semivariogram: { ...semivariogram, vertical_range: 30 } };
  const header = "x,y,level,v";
  const model = await modelOf({ ...inputs, features: await localPoints(rows, header) });
  const output_elevations = [-20, -50, -80];
  const { sites } = await sitesFor({ model, number_of_points: 3, cell_size: 50, output_elevations });
  const [first, second, third] = sites.map(({ x, y }) => output_elevations.map((level) => [x, y, level, 0]));
  const features = await localPoints([...rows, ...first, ...second], header);
  const records = await predictedBy("kriging", { ...inputs, features, predict_at: await localPoints(third, header) });
  expectClose(sites[2].standard_error, mean(records.map((record) => record.standard_error)), 1e-6);
  expect((await sitesFor({ model, number_of_points: 1, cell_size: 100 })).summary.output_elevations).toHaveLength(10);
  const single = await sitesFor({
    model,
    number_of_points: 2,
    candidates: await localPoints([rows[0], ...first.slice(0, 1)], header),
  });
  expect([single.sites.map(({ level }) => level), single.said]).toEqual([
    [-20],
    expect.stringMatching(/only 1 site could be chosen/),
  ]);
});

test.each([
  ["empirical-bayesian-kriging", { seed: 1 }],
  ["kriging", { kriging_type: "indicator", threshold: 0 }],
  ["kriging", { max_neighbors: 8 }],
])("a model of %s with %j gets its first site in the gap, and only inside the mask", async (process, more) => {
  const rows = scatter(1, 150, 1000, at).filter(([x, y]) => Math.hypot(x - 500, y - 500) > 250);
  const model = await modelOf({ features: await localPoints(rows), ...more }, process);
  const mask = await client.link(JSON.stringify(boxFeatures([[150, 150, 850, 850]])), { crs: "local" });
  const { sites, summary } = await sitesFor({ model, mask, number_of_points: 12, cell_size: 20 });
  expect(Math.hypot(sites[0].x - 500, sites[0].y - 500)).toBeLessThan(250);
  expect(sites.every(({ x, y }) => Math.max(Math.abs(x - 500), Math.abs(y - 500)) < 350)).toBe(true);
  expect(summary.mean_standard_error_after).toBeLessThan(0.95 * summary.mean_standard_error_before);
});

test("geographic sites lie across the date line, and a candidate without a place is named", async () => {
  const rows = scatter(1, 40, 2, (x, y) => at(500 * x, 500 * y)).filter(([x]) => Math.abs(x - 1) > 0.5);
  const lonLat = (points) => client.link(toCsv("lon,lat,v", points));
  const features = await lonLat(rows.map(([x, y, v]) => [((x + 359) % 360) - 180, y, v]));
  const model = await modelOf({ features, semivariogram: { ...semivariogram, range: "100 km" } });
  const candidates = await lonLat([
    [179.2, 1, 0],
    ["", "", 0],
    [-179.99, 1, 0],
    [179.99, 1, 0],
    [-179.2, 1, 0],
  ]);
  const { sites, said } = await sitesFor({ model, candidates, number_of_points: 2 });
  expect(sites.map(({ x }) => Math.abs(x))).toEqual([179.99, 179.2]);
  expect(said).toMatch(/candidates: left out 1 record \(2\)/);
});

test("other models, and inputs that would play no part, are refused", async () => {
  const features = await localPoints(scatter(1, 20, 1000, at));
  const refusal = async (model, more, status?) =>
    client.refusal("densify-sampling-network", { model, number_of_points: 1, ...more }, status);
  expect(await refusal(await modelOf({ features }, "idw"), {})).toMatch(
    /^model: new sites need a model of kriging or EBK/,
  );
  const model = await modelOf({ features, semivariogram });
  expect(await refusal(model, { output_elevations: [1] })).toMatch(/^output_elevations/);
  expect(await refusal(model, { candidates: features, cell_size: 5 }, 400)).toMatch(/^cell_size/);
});
