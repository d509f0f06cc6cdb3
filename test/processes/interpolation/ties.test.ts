import { expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { expectClose, scatter } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { column } from "../../support/interpolate.js";
import { maternField } from "../../support/layouts.js";
import { average } from "../../support/plain-interpolation.js";
import { localPoints, predictedBy } from "../../support/predictions.js";
import { localGrid } from "../../support/surface-runs.js";

const wetness = maternField(1, 60, 1.5);
const rain = (x, y) => Math.max(0, wetness(x, y) - 0.5) * 10;
const rows = scatter(1, 500, 1000, rain);
const targets = scatter(2, 600, 1000, rain);
const features = await localPoints(rows);
const inputs = { features, field: "v", threshold: 0, predict_at: await localPoints(targets) };

test.each([
  ["kriging", { transformation: "normal_score" }],
  ["kriging", { transformation: "normal_score", kriging_type: "simple", max_neighbors: 20 }],
  ["empirical-bayesian-kriging", { transformation: "empirical", seed: 1 }],
])(
  "%s with %j gives the chance of rain among zeros and among wet samples, and the mean amount",
  async (process, changes) => {
    const records = await predictedBy(process, { ...inputs, ...changes });
    const chanceWhere = (test) =>
      average(
        records.filter((_, i) => test(wetness(targets[i][0], targets[i][1]))).map(({ probability }) => probability),
      );
    expect(chanceWhere((level) => level < -0.5)).toBeLessThan(0.05);
    expect(chanceWhere((level) => level > 1.2)).toBeGreaterThan(0.85);
    expectClose(
      chanceWhere(() => true),
      average(targets.map(([, , value]) => Number(value > 0))),
      0.03,
    );
    expectClose(average(records.map(({ prediction }) => prediction)), average(column(targets, 2)), 0.15);
    expect(Math.min(...records.map(({ prediction }) => prediction))).toBeGreaterThanOrEqual(0);
    expectClose(
      await predictedBy(process, { ...inputs, ...changes, predict_at: await localPoints(rows.slice(0, 20)) }),
      rows.slice(0, 20).map(([, , value]) => ({ prediction: value, standard_error: 0 })),
      1e-6,
    );
  },
);

test("without a transformation, the ties are pointed out", async () => {
  expect(texts(await client.run("kriging", inputs, ["predictions", "messages"]))).toMatch(
    /% of the samples equal 0.*normal_score/,
  );
});

test("realisations have the samples' mean and their share of zeros, and are zero where a sample is", async () => {
  const { model, summary } = await client.run(
    "kriging",
    { features, field: "v", kriging_type: "simple", transformation: "normal_score" },
    ["model", "summary"],
  );
  const { nugget, partial_sill, second_structure } = summary.value.semivariogram;
  expectClose(nugget + partial_sill + (second_structure?.partial_sill ?? 0), 1, 1e-3);
  const simulation = {
    model: { href: model.href },
    extent: [0, 0, 1000, 1000],
    cell_size: 10,
    number_of_realizations: 100,
    threshold: 0,
    seed: 1,
  };
  for (const conditioning_features of [undefined, features]) {
    const results = await client.run("gaussian-simulation", { ...simulation, conditioning_features }, [
      "mean",
      "p_thrshld",
      "max",
      "messages",
    ]);
    expect(/unconditional/.test(texts(results))).toBe(!conditioning_features);
    expectClose(average((await client.raster(results.mean)).cells), average(column(rows, 2)), 0.12);
    expectClose(
      average((await client.raster(results.p_thrshld)).cells) / 100,
      average(rows.map(([, , value]) => Number(value > 0))),
      0.03,
    );
    if (!conditioning_features) continue;
    const { cells } = await client.raster(results.max);
    const cellOf = ([x, y]) => 100 * Math.floor((1000 - y) / 10) + Math.floor(x / 10);
    const wetCells = new Set(rows.filter(([, , value]) => value > 0).map(cellOf));
    expect(rows.map(cellOf).filter((cell) => !wetCells.has(cell) && cells[cell] !== 0)).toEqual([]);
  }
});

const fewer = rows.slice(0, 150);
const withDepth = (points) =>
  localPoints(
    points.map((row, i) => [...row, i % 5]),
    "x,y,v,h",
  );
const rainy = { features: await withDepth(fewer), field: "v", predict_at: await withDepth(targets.slice(0, 150)) };
const resultsOf = async (process, changes) => {
  const results = await client.run(process, { ...rainy, ...changes }, ["predictions", "summary", "messages", "model"]);
  const predictions = (await client.records(results.predictions)).map(({ prediction }) => prediction);
  return { ...results, predictions, transformation: results.summary.value.transformation };
};

test.each([
  ["kriging", {}, "normal_score"],
  ["kriging", { kriging_type: "universal" }, "normal_score"],
  ["empirical-bayesian-kriging", {}, "empirical"],
  ["empirical-bayesian-kriging-3d", { elevation_field: "h" }, "empirical"],
  ["ebk-regression-prediction", { explanatory_rasters: [await localGrid(10, 10, 100, (x) => x)] }, "empirical"],
  ["compare-interpolators", { methods: ["kriging"] }, "normal_score"],
  ["compare-interpolators", { methods: ["ebk"] }, "empirical"],
])("by default, %s with %j predicts no negative rain, and says that it took %s", async (process, changes, chosen) => {
  const found = await resultsOf(process, changes);
  expect(Math.min(...found.predictions)).toBeGreaterThanOrEqual(0);
  expect(Math.max(...found.predictions)).toBeGreaterThan(3);
  expect(found.transformation).toBe(chosen);
  expect(texts(found)).toMatch(new RegExp(`of the samples equal 0.*${chosen}`));
  const again = { model: { href: found.model.href }, explanatory_rasters: changes.explanatory_rasters };
  expect((await client.run("predict", again, ["summary"])).summary.value.transformation).toBe(chosen);
});

test.each([
  ["kriging", { semivariogram: { model: "spherical" } }],
  ["kriging", { kriging_type: "simple", mean: 2 }],
  ["kriging", { features: await localPoints(fewer.map(([x, y]) => [x, y, wetness(x, y)])) }],
  ["empirical-bayesian-kriging", { semivariogram_model: "power" }],
])("%s with %j takes no transformation", async (process, changes) => {
  const found = await resultsOf(process, changes);
  expect([found.transformation, Math.min(...found.predictions) < 0]).toEqual(["none", true]);
});

test("by default, cover of which many samples read 100% stays at or below that", async () => {
  const features = await localPoints(fewer.map(([x, y, value]) => [x, y, 100 - value]));
  expect(Math.max(...(await resultsOf("kriging", { features })).predictions)).toBeLessThanOrEqual(100);
});

test.each(["kriging", "empirical-bayesian-kriging"])("%s maps a day with one wet gauge", async (process) => {
  const features = await localPoints(fewer.slice(0, 40).map(([x, y], i) => [x, y, i === 7 ? 0.2 : 0]));
  const { predictions } = await resultsOf(process, { features });
  expect(predictions.every((value) => value !== null && value >= 0 && value <= 0.2)).toBe(true);
});

test("a default simple kriging model of rain simulates none below zero, and keeps the dry share", async () => {
  const { model } = await resultsOf("kriging", { kriging_type: "simple" });
  const simulation = { model: { href: model.href }, cell_size: 50, number_of_realizations: 200, threshold: 0 };
  const { min, p_thrshld } = await client.run("gaussian-simulation", simulation, ["min", "p_thrshld"]);
  expect(Math.min(...(await client.raster(min)).cells)).toBe(0);
  const wet = average(column(fewer, 2).map((value) => Number(value > 0)));
  expectClose(average((await client.raster(p_thrshld)).cells) / 100, wet, 0.04);
});
