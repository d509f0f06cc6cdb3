import { expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { expectClose, scatter } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { localPoints, predictedBy } from "../../support/predictions.js";
import { wordsOf } from "../../support/report-words.js";
import { localGrid } from "../../support/surface-runs.js";

const gauges = (value, count = 40) =>
  localPoints(
    scatter(1, count, 1000, () => value).map((row, i) => [...row, i % 4, 2]),
    "x,y,v,h,sd",
  );
const predict_at = await localPoints([[500, 500, 1]], "x,y,h");
const grid = { extent: [400, 400, 600, 600], cell_size: 100 };
const cellsOf = async (link) => [...(await client.raster(link)).cells];
const STATISTICAL = [
  ["kriging", {}],
  ["kriging", { kriging_type: "universal", transformation: "normal_score", semivariogram: { model: "gaussian" } }],
  ["empirical-bayesian-kriging", {}],
  ["empirical-bayesian-kriging-3d", { elevation_field: "h", output_elevations: [1] }],
  ["ebk-regression-prediction", { explanatory_rasters: [await localGrid(10, 10, 100, (x, y) => x + y)] }],
];

test.each(
  [
    ...STATISTICAL,
    ...["idw", "spline", "tin", "natural-neighbor", "compare-interpolators"].map((id) => [id, {}]),
  ].flatMap((row) => [0, 7.25].map((value) => [...row, value])),
)("%s with %j makes a level surface of samples that are all %d, and says so", async (process, inputs, value) => {
  const results = await client.run(process, { features: await gauges(value), field: "v", ...grid, ...inputs });
  expect(await cellsOf(results.raster)).toEqual(Array(4).fill(value));
  expect(texts(results)).toMatch(`Every sample has the same value, ${value}, so the surface is level`);
  if (results.report) expect(String(await client.bytes(results.report.href))).not.toMatch(/NaN|undefined|Infinity/);
});

test.each(STATISTICAL)("the level model of %s with %j serves every use of a model", async (process, inputs) => {
  const request = { features: await gauges(3), field: "v", ...inputs };
  const model = await client.link(await client.bytes((await client.run(process, request, ["model"])).model.href));
  const { explanatory_rasters, output_elevations } = inputs;
  const again = { model, predict_at, explanatory_rasters, output_elevations, ...grid, quantile: 0.9 };
  for (const [threshold, probability] of [
    [2.9, 1],
    [3, 0],
  ]) {
    const results = await client.run("predict", { ...again, threshold });
    expectClose(await client.records(results.predictions), [
      { prediction: 3, standard_error: 0, quantile: 3, probability },
    ]);
    expect(await cellsOf(results.probability)).toEqual(Array(4).fill(probability));
  }
  for (const validation of ["leave_one_out", "map_distances"]) {
    const { summary } = await client.run("cross-validation", { model, validation });
    expect(summary.value).toMatchObject({ root_mean_square_error: 0, average_crps: 0, percent_in_90_interval: 100 });
  }
  for (const words of [await wordsOf(process, request), await wordsOf("cross-validation", { model })])
    expect(words).toContain('Every sample of "v" is 3, and so is every prediction');
});

test("a level model simulates its one value", async () => {
  const features = await gauges(3);
  const { model } = await client.run("kriging", { features, field: "v", kriging_type: "simple" }, ["model"]);
  for (const conditioning_features of [undefined, features]) {
    const results = await client.run(
      "gaussian-simulation",
      { model: { href: model.href }, conditioning_features, ...grid },
      ["mean", "stddev", "report"],
    );
    expect([await cellsOf(results.mean), await cellsOf(results.stddev)]).toEqual([Array(4).fill(3), Array(4).fill(0)]);
    expect(String(await client.bytes(results.report.href))).not.toMatch(/NaN|undefined|Infinity/);
  }
});

test("a level keeps to search_radius, and is as uncertain as its measurement errors leave it", async () => {
  const inputs = { features: await gauges(3, 16), field: "v", predict_at };
  expect((await predictedBy("kriging", { ...inputs, search_radius: 1 }))[0].prediction).toBeNull();
  expectClose(await predictedBy("kriging", { ...inputs, measurement_error_field: "sd" }), [
    { prediction: 3, standard_error: 0.5 },
  ]);
});

test("a semivariogram that is given in full still gives the standard errors", async () => {
  const semivariogram = { model: "spherical", nugget: 4, partial_sill: 0, range: 10 };
  const inputs = { features: await gauges(3, 16), field: "v", predict_at, semivariogram };
  expectClose(await predictedBy("kriging", inputs), [{ prediction: 3, standard_error: Math.sqrt(4 + 4 / 16) }]);
});

test("EBK still needs its ten samples", async () => {
  const inputs = { features: await gauges(3, 9), field: "v" };
  expect(await client.refusal("empirical-bayesian-kriging", inputs)).toMatch(/10 distinct locations/);
});
