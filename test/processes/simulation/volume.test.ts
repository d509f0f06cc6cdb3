// Simulation from a 3D model.
import { expect, test } from "vitest";
import { quantileOfDraws } from "../../../src/engine/geostatistics/simulation/draws.js";
import { mean, rootMeanSquare, sum } from "../../../src/engine/math/statistics.js";
import { simulationFromKriging } from "../../../src/processes/simulation/from-kriging.js";
import { texts } from "../../support/client.js";
import { boxFeatures, expectClose, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { boreholes, maternField } from "../../support/layouts.js";

const crs = "EPSG:32633";
const field = maternField(1, 150, 0.5);
/** One sample lies on a cell's centre. */
const rows = [...boreholes(1, 8, 6, (x, y, z) => 5 + field(x, y, 8 * z)), [250, 850, -30, 7.5]];
const link = (own, header) => client.link(toCsv(header, own), { crs });
const features = await link(
  rows.map((row) => [...row, "mg/kg"]),
  "x,y,level,v,unit",
);
const semivariogram = { model: "spherical", nugget: 0, partial_sill: 1, range: 2000, vertical_range: 250 };
const grid = { extent: [0, 0, 1000, 1000], cell_size: 100 };
/** Their slabs are 15, 10, 30 and 40 thick. */
const output_elevations = [-30, -20, -50, -90];
const fitted = { features, field: "v", elevation_field: "level", kriging_type: "simple", mean: 5, semivariogram };
const modelOf = async (changes = {}) => (await client.run("kriging", { ...fitted, ...changes }, ["model"])).model;
const model = await modelOf();
const request = {
  model,
  conditioning_features: features,
  ...grid,
  output_elevations,
  number_of_realizations: 19,
  seed: 1,
};
const simulate = (changes, outputs) => client.run("gaussian-simulation", { ...request, ...changes }, outputs);
const bandsOf = async (output) => (await client.raster(output)).bands;

test("realisations tend to simple kriging, with samples off the cells and beyond the elevations", async () => {
  const kriged = await client.run("kriging", { ...fitted, ...grid, output_elevations }, ["raster", "standard_error"]);
  const drawn = await simulate({ number_of_realizations: 400 }, ["mean", "stddev"]);
  const [predictions, errors, means, deviations] = await Promise.all(
    [kriged.raster, kriged.standard_error, drawn.mean, drawn.stddev].map(async (own) =>
      (await bandsOf(own)).flatMap((cells) => [...cells]),
    ),
  );
  expect(means).toHaveLength(400);
  expectClose([means[12]], [7.5], 1e-6);
  expect(deviations[12]).toBeLessThan(1e-5);
  const open = [...means.keys()].filter((cell) => cell !== 12);
  // Chance alone gives 1/√400 and 1/√800.
  expect(rootMeanSquare(open.map((cell) => (means[cell] - predictions[cell]) / errors[cell]))).toBeLessThan(0.07);
  expect(rootMeanSquare(open.map((cell) => deviations[cell] / errors[cell] - 1))).toBeLessThan(0.05);
});

test("exceedance adds up each realisation's slabs above the threshold, also within a polygon", async () => {
  const statistics_polygons = { value: boxFeatures([[0, 500, 1000, 1000]], crs) };
  const results = await simulate({ threshold: 5.2, statistics_polygons }, [
    "realizations",
    "exceedance",
    "polygons",
    "summary",
  ]);
  const bands = await bandsOf(results.realizations);
  const thicknesses = [15, 10, 30, 40];
  const perRealization = (cells, of) =>
    Float64Array.from({ length: 19 }, (_, k) =>
      sum(thicknesses.map((thickness, layer) => thickness * sum([...bands[4 * k + layer].slice(0, cells)].map(of)))),
    );
  const table = await client.json(results.exceedance.href);
  for (const [row, cells] of [100, 50].entries()) {
    const volumes = perRealization(cells, (value) => 1e4 * Number(value > 5.2)).sort();
    const { area, volume, mean: average, p05, p50, p95 } = table[row];
    expect(p05).toBeLessThan(p95);
    expectClose(
      [area, volume, average, p05, p50, p95],
      [1e4 * cells, 95e4 * cells, mean(volumes), ...[0.05, 0.5, 0.95].map((share) => quantileOfDraws(volumes, share))],
    );
  }
  const [polygon] = await client.records(results.polygons);
  expectClose([polygon.CELL_COUNT, polygon.MEAN], [200, mean(perRealization(50, (value) => value)) / 50 / 95], 1e-6);
  expect(results.summary.value).toMatchObject({ output_elevations, exceedance_unit: "m³", count: 49 });
});

test("elevations in feet give cubic metres, and one elevation gives an area", async () => {
  const wholeOf = async (changes) =>
    (await client.json((await simulate({ threshold: -99, ...changes }, ["exceedance"])).exceedance.href))[0];
  const inFeet = await wholeOf({ model: await modelOf({ elevation_units: "feet" }) });
  expectClose([inFeet.volume, inFeet.p50], [95e6 * 0.3048, 95e6 * 0.3048], 1e-5);
  const flat = await wholeOf({ output_elevations: [-30] });
  expect([flat.volume, flat.p50]).toEqual([undefined, 1e6]);
});

test("by default 20 slabs fill the samples' depth, and the report states a volume with its units", async () => {
  const { summary, report, messages } = await simulate({ output_elevations: undefined, threshold: 5.2 }, [
    "summary",
    "report",
    "messages",
  ]);
  const [top, thickness] = [-100 / 12, 100 / 24];
  expectClose(
    summary.value.output_elevations,
    Array.from({ length: 20 }, (_, k) => top - (k + 0.5) * thickness),
  );
  expect(texts({ messages })).toMatch(/cut into 20 slabs of 4\.1\d* m/);
  const page = String(await client.bytes(report.href));
  expect(page).toMatch(/The volume above 5\.2 mg\/kg is about [^(]+ m³ \(90% interval/);
  expect(page).toMatch(/Area above 5\.2 mg\/kg by elevation/);
});

test("for_each runs once for each threshold", async () => {
  const { exceedance } = await simulate({ for_each: { input: "threshold", values: [4.5, 5.5] } }, ["exceedance"]);
  const alone = await simulate({ threshold: 5.5 }, ["exceedance"]);
  const [[low, high], [own]] = [await client.json(exceedance.href), await client.json(alone.exceedance.href)];
  expect(high).toMatchObject(own);
  expect(low.p50).toBeGreaterThan(high.p50);
});

test("what cannot be simulated in 3D is refused by cause", async () => {
  const refusal = (changes, status?) => client.refusal("gaussian-simulation", { ...request, ...changes }, status);
  const swinging = await modelOf({ semivariogram: { ...semivariogram, model: "hole_effect", nugget: 0.1 } });
  expect(await refusal({ model: swinging })).toMatch(/hole_effect, swings about the sill/);
  expect(await refusal({ output_elevations: [-5, -9, -5] }, 400)).toMatch(/-5 is there twice/);
  const plain = await link(
    rows.map(([x, y, , v]) => [x, y, v]),
    "x,y,v",
  );
  expect(await refusal({ conditioning_features: plain })).toMatch(/a 3D model needs elevations/);
  const flat = await modelOf({ elevation_field: undefined, semivariogram: undefined });
  expect(await refusal({ model: flat })).toMatch(/no third dimension/);
});

test("the follow-up keeps the elevations, sums within the job's blocks, and leaves their means behind", () => {
  const blocks = { href: "parcels" };
  const inputs = { ...fitted, output_elevations, threshold: 5, support: "cell", blocks };
  const { steps } = simulationFromKriging({ inputs })[0];
  expect(steps.model.inputs).toEqual(fitted);
  expect(steps.simulation.inputs).toEqual({
    model: { step: "model", output: "model" },
    conditioning_features: features,
    conditioning_field: "v",
    output_elevations,
    threshold: 5,
    statistics_polygons: blocks,
  });
});
