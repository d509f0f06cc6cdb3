import { describe, expect, test } from "vitest";
import gstat from "../../peers/gstat.json";
import { texts } from "../../support/client.js";
import { boxFeatures, expectClose, scatter } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { column } from "../../support/interpolate.js";
import { byField, gstatCase, localPoints, predictedBy } from "../../support/predictions.js";
import { asciiGrid } from "../../support/rasters.js";

// The grid, mask and uncertainty inputs are tested with the interpolators', in ../interpolation/prediction.test.ts.
const { features, targets, predict_at, depth } = await gstatCase();
const modelFrom = async (process, inputs) => ({ href: (await client.run(process, inputs, ["model"])).model.href });
const gridOf = (name, value) => client.link(asciiGrid(10, 10, 100, value), { crs: "local", name });

test("a downloaded and re-uploaded model predicts the same bytes, and a damaged one is refused", async () => {
  const inputs = {
    features,
    field: "nitrate",
    transformation: "normal_score",
    declustering: "polygon",
    smoothing_factor: 0.2,
    max_neighbors: 12,
    cell_size: 250,
  };
  const first = await client.run("kriging", inputs, ["raster", "model"]);
  const file = await client.bytes(first.model.href);
  const uploaded = await client.upload(file);
  expect(uploaded).toMatchObject({ kind: "model", method: "kriging", crs: "EPSG:32633", count: 160 });
  const again = await client.run("predict", { model: { href: uploaded.href }, cell_size: 250 }, ["raster"]);
  expect(await client.bytes(again.raster.href)).toEqual(await client.bytes(first.raster.href));
  for (const damaged of [file.subarray(0, -1), Buffer.from(file).fill(7, 100, 101)])
    await expect(client.upload(damaged)).rejects.toMatchObject({
      status: 422,
      message: expect.stringMatching(/damaged/),
    });
});

test("inputs in other systems are brought to the analysis, and predict gives results in any", async () => {
  const { model } = await client.run("kriging", depth, ["model"]);
  const inDegrees = await client.run("predict", { model, predict_at, crs: "EPSG:4326", cell_size: 0.002 });
  const collection = await client.json(inDegrees.predictions.href);
  expect(collection.crs).toBeUndefined();
  expectClose(
    collection.features.map(({ properties }) => properties.prediction),
    gstat.models.spherical.prediction,
    1e-7,
  );
  const raster = await client.raster(inDegrees.raster);
  expect(raster.image.getGeoKeys().GeographicTypeGeoKey).toBe(4326);
  expectClose(raster.at(...collection.features[5].geometry.coordinates), gstat.models.spherical.prediction[5], 0.1);

  const back = await client.run("kriging", { ...depth, predict_at: inDegrees.predictions }, [
    "predictions",
    "messages",
  ]);
  expectClose(
    (await client.records(back.predictions)).map(({ prediction, prediction_2 }) => prediction - prediction_2),
    targets.map(() => 0),
    1e-6,
  );
  expect(texts(back)).toMatch(/"prediction" is "prediction_2" in the output/);
});

test("the summary describes the model, and inputs for other kinds of model are refused", async () => {
  const model = await modelFrom("kriging", depth);
  expect((await client.run("predict", { model }, ["summary"])).summary.value).toEqual({
    method: "kriging",
    field: "depth",
    count: 160,
    non_detects: 0,
    transformation: "none",
    crs: "EPSG:32633",
    units: { distance: "m", cell_size: "m" },
  });
  for (const [inputs, message] of [
    [{ output_elevations: [1] }, /no third dimension/],
    [{ explanatory_rasters: [{ raster: await gridOf("any", (x) => x) }] }, /no explanatory variables/],
    [{ clamp: true }, /no such setting/],
    [{ distance_features: [features] }, /no such setting/],
  ])
    expect(await client.refusal("predict", { model, ...inputs })).toMatch(message);
});

describe("a 3D model of values that rise by 2 with each metre", async () => {
  const rows = scatter(1, 41, 1000, (_x, _y, random) => 0.001 * random.normal()).map(([x, y, noise], i) => [
    x,
    y,
    -i,
    100 - 2 * i + noise,
  ]);
  const model = await modelFrom("empirical-bayesian-kriging-3d", {
    features: await localPoints(rows, "x,y,level,v"),
    field: "v",
    elevation_field: "level",
    elevation_inflation_factor: 10,
    trend_removal: "first",
    number_of_simulations: 30,
    seed: 1,
  });
  const grid = { extent: [400, 400, 600, 500], cell_size: 100 };

  test.each([
    [
      [-5, -32],
      [-5, -32],
    ],
    [undefined, [-20]],
  ])("with output_elevations %j has bands at %j", async (output_elevations, levels) => {
    const { raster, summary } = await client.run("predict", { model, ...grid, output_elevations }, [
      "raster",
      "summary",
    ]);
    expect(summary.value.output_elevations).toEqual(levels);
    expectClose(
      (await client.raster(raster)).bands,
      levels.map((level) => [100 + 2 * level, 100 + 2 * level]),
      1e-4,
    );
  });

  test("takes the points' elevations from the samples' field or from z, and refuses points without any", async () => {
    for (const header of ["x,y,level", "x,y,z"])
      expectClose(
        await predictedBy("predict", { model, predict_at: await localPoints([[500, 500, -12]], header) }),
        [{ prediction: 76 }],
        1e-4,
      );
    expect(await client.refusal("predict", { model, predict_at: await localPoints([[500, 500]], "x,y") })).toMatch(
      /needs elevations/,
    );
  });
});

describe("a regression model of 3 + 2 · east - north", async () => {
  const [east, north] = await Promise.all([gridOf("east", (x) => x / 100), gridOf("north", (_, y) => y / 100)]);
  const rows = scatter(2, 40, 900).map(([x, y, noise]) => [
    x + 50,
    y + 50,
    3 + (2 * (x + 50) - (y + 50)) / 100 + 0.001 * noise,
  ]);
  const model = await modelFrom("ebk-regression-prediction", {
    features: await localPoints(rows),
    field: "v",
    explanatory_rasters: [east, north],
    min_cumulative_variance: 100,
    number_of_simulations: 30,
    seed: 1,
  });

  test("follows the rasters that it is given, on their cell size", async () => {
    const explanatory_rasters = [{ raster: await gridOf("east", (x) => x / 100 + 1.5) }, { raster: north }];
    const inputs = {
      model,
      explanatory_rasters,
      extent: [300, 400, 500, 500],
      predict_at: await localPoints([[620, 180]], "x,y"),
    };
    const results = await client.run("predict", inputs, ["raster", "predictions"]);
    expectClose((await client.raster(results.raster)).cells, [3 + 2 * 5 - 4.5, 3 + 2 * 6 - 4.5], 1e-3);
    expectClose(await client.records(results.predictions), [{ prediction: 3 + 2 * 7.7 - 1.8 }], 1e-3);
  });

  test("matches rasters by name, says so, and takes no categories", async () => {
    const inputs = { model, predict_at: await localPoints([[620, 480]], "x,y") };
    const swapped = await client.run(
      "predict",
      { ...inputs, explanatory_rasters: [{ raster: north }, { raster: east }] },
      ["predictions", "messages"],
    );
    expectClose(await client.records(swapped.predictions), [{ prediction: 3 + 2 * 6.2 - 4.8 }], 1e-3);
    expect(texts(swapped)).toMatch(/matched by name/);
    expect(
      await client.refusal("predict", {
        ...inputs,
        explanatory_rasters: [{ raster: east, categorical: true }, { raster: north }],
      }),
    ).toMatch(/no categorical/);
  });
});

describe("a presence model with linear terms", async () => {
  // Presence grows with x. The field, the raster and the distance from the west edge all equal x, so each model's
  // complementary log-log is a straight line in x, through any two of its training points.
  const rows = scatter(3, 80, 900, (x, _, random) => Number(random.uniform() < x / 1000)).map(([x, y, found]) => [
    x + 50,
    y + 50,
    found,
    x + 50,
  ]);
  const points = await localPoints(rows, "x,y,found,warmth");
  const highest = Math.max(...column(rows, 0));
  const wall = (x) =>
    client.link(
      JSON.stringify({
        type: "LineString",
        coordinates: [
          [x, -10],
          [x, 1010],
        ],
      }),
      { crs: "local", name: "wall" },
    );

  async function train(variables) {
    const inputs = { features: points, presence_indicator_field: "found", basis_functions: ["linear"], ...variables };
    const results = await client.run("presence-only-prediction", inputs, ["model", "trained_features"]);
    const trained = (await client.json(results.trained_features.href)).features;
    const [[x0, link0], [x1, link1]] = trained.map(({ geometry, properties }) => [
      properties.warmth ?? geometry.coordinates[0],
      Math.log(-Math.log(1 - properties.prediction)),
    ]);
    expect((link1 - link0) / (x1 - x0)).toBeGreaterThan(1e-4);
    return {
      model: { href: results.model.href },
      chance: (x) => 1 - Math.exp(-Math.exp(link0 + ((x - x0) * (link1 - link0)) / (x1 - x0))),
    };
  }

  test("reads its field from the points, under the same name or a matched one", async () => {
    const { model, chance } = await train({ explanatory_variables: [{ field: "warmth" }] });
    const predict_at = await localPoints([[500, 500, 100, 900]], "x,y,warmth,future");
    const outcome = (x) => [{ prediction: chance(x), predicted_presence: Number(chance(x) >= 0.5) }];
    expectClose(await predictedBy("predict", { model, predict_at }), outcome(100));
    const explanatory_variable_matching = [{ prediction: "future", training: "warmth" }];
    expectClose(await predictedBy("predict", { model, predict_at, explanatory_variable_matching }), outcome(900));
    expectClose((await client.run("predict", { model, predict_at }, ["summary"])).summary.value, {
      method: "maxent",
      count: 80,
    });
    expect(await client.refusal("cross-validation", { model })).toMatch(/presence model/);
  });

  test("clamps beyond its training range, unless it is told to extrapolate or not to predict", async () => {
    const { model, chance } = await train({ explanatory_variables: [{ field: "warmth" }] });
    const predict_at = await localPoints(
      [
        [500, 500, 400],
        [500, 500, 1100],
      ],
      "x,y,warmth",
    );
    for (const [inputs, beyond] of [
      [{}, chance(highest)],
      [{ clamp: false }, chance(1100)],
      [{ allow_predictions_outside_of_data_ranges: false }, null],
    ])
      expectClose(byField(await predictedBy("predict", { model, predict_at, ...inputs })).prediction, [
        chance(400),
        beyond,
      ]);
  });

  test("measures distances to the features that it is given, at points and on a masked grid", async () => {
    const { model, chance } = await train({ distance_features: [await wall(0)] });
    const mask = await client.link(JSON.stringify(boxFeatures([[400, 400, 600, 500]])), { crs: "local" });
    const inputs = {
      model,
      distance_features: [await wall(200)],
      mask,
      extent: [400, 400, 700, 500],
      cell_size: 100,
      predict_at: await localPoints(
        [
          [520, 450],
          [650, 450],
        ],
        "x,y",
      ),
    };
    const results = await client.run("predict", inputs, ["raster", "predictions", "summary"]);
    expectClose(byField(await client.records(results.predictions)).prediction, [chance(320), null]);
    const { cells } = await client.raster(results.raster);
    expectClose(cells.subarray(0, 2), [chance(250), chance(350)], 1e-6);
    expect(cells[2]).toBeNaN();
    expectClose(results.summary.value, { cell_size: 100, extent: inputs.extent, columns: 3, rows: 1 });
  });

  test("maps the raster that it is given, on that raster's grid", async () => {
    const { model, chance } = await train({ explanatory_rasters: [{ raster: await gridOf("warmth", (x) => x) }] });
    const raster = await gridOf("warmth", (_, y) => y);
    const found = await client.raster(
      (await client.run("predict", { model, explanatory_rasters: [{ raster }] }, ["raster"])).raster,
    );
    expectClose([found.size, found.at(850, 250), found.at(150, 750)], [[10, 10], chance(250), chance(750)], 1e-6);
    expect(await client.refusal("predict", { model, explanatory_rasters: [{ raster, categorical: true }] })).toMatch(
      /marked as categorical/,
    );
  });
});
