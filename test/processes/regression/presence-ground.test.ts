// MaxEnt on the data that people have: absences, rasters in degrees, files in another order, and undeclared markers.
import { expect, test } from "vitest";
import peer from "../../peers/points.json";
import { texts } from "../../support/client.js";
import { expectClose, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { summaryOf } from "../../support/patterns.js";
import { asciiGrid } from "../../support/rasters.js";

const process = "presence-only-prediction";
const predicted = async (inputs, id = process) =>
  (await client.records((await client.run(id, inputs, ["predictions"])).predictions)).map(
    ({ prediction }) => prediction,
  );

const surveyOf = (rows) =>
  client.link(
    toCsv(
      "x,y,t,w,found",
      rows.map((row, i) => [i % 20, Math.floor(i / 20), ...row]),
    ),
  );
const survey = {
  features: await surveyOf(peer.survey),
  presence_indicator_field: "found",
  explanatory_variables: "t false;w false",
  relative_weight: 1,
  basis_functions: ["linear"],
};

test("with observed absences and next to no penalty, the model is R's logistic regression", async () => {
  const inputs = { ...survey, regularization_multiplier: 0.01, predict_at: await surveyOf(peer.survey.slice(0, 5)) };
  const results = await client.run(process, inputs, ["coefficients", "summary", "model"]);
  const slopes = (await client.json(results.coefficients.href)).map(({ coefficient }) => coefficient);
  expectClose([results.summary.value.intercept, ...slopes], peer.coefficients, 1e-3);
  expect(results.summary.value.link_function).toBe("logistic");
  expectClose(await predicted(inputs), peer.fitted, 1e-3);
  expectClose(await predicted({ model: results.model, predict_at: inputs.predict_at }, "predict"), peer.fitted, 1e-3);
  expect(texts(await client.run(process, { ...survey, link_function: "cloglog" }, ["messages"]))).toMatch(
    /cloglog gives higher probabilities/,
  );
});

test("presences spread evenly over the ground prefer no latitude", async () => {
  // Equal steps in the sine of the latitude are equal in area, to within the flattening.
  const rows = Array.from({ length: 300 }, (_, i) => [
    1 + ((i * 7) % 18),
    (Math.asin(((i + 0.5) / 300) * Math.sin((70 * Math.PI) / 180)) * 180) / Math.PI,
  ]);
  const raster = await client.link(
    asciiGrid(20, 70, 1, (_, y) => y),
    { crs: "EPSG:4326" },
  );
  const inputs = {
    features: await client.link(toCsv("lon,lat", rows)),
    explanatory_rasters: [raster],
    study_area: "raster_extent",
  };
  expectClose(
    await predicted({ ...inputs, predict_at: await client.link("lon,lat\n10,5\n10,65\n") }),
    [0.632, 0.632],
    0.01,
  );
  const trend = await summaryOf(process, { ...inputs, features: await client.link(toCsv("lon,lat", rows.slice(150))) });
  // The presences fill the northern half of the ground, so they outrank three quarters of it.
  expectClose(trend, { auc: 0.75, background_count: 1400 }, 0.01);
});

const layers = { temp: (x) => x / 10, rain: (_, y) => 500 + y };
const named = (name, value = layers[name]) => client.link(asciiGrid(20, 20, 10, value), { name: `${name}.asc` });
const finds = (count) =>
  client.link(
    toCsv(
      "x,y,v",
      scatter(1, count, 80).map(([x, y]) => [115 + x, 5 + 2 * y, 0]),
    ),
  );
const [temp, rain] = [await named("temp"), await named("rain")];
const trained = { features: await finds(40), explanatory_rasters: [temp, rain], study_area: "raster_extent" };
const predict_at = await client.link("x,y\n160,50\n30,150\n");

test("rasters in another order are matched by their names, and a conflict is refused", async () => {
  const expected = await predicted({ ...trained, predict_at });
  const later = [await named("rain_2050", layers.rain), await named("temp_2050", layers.temp)];
  expectClose(await predicted({ ...trained, predict_at, explanatory_rasters_matching: later }), expected);
  expectClose(await predicted({ ...trained, predict_at, explanatory_rasters_matching: [later[0]] }), expected);
  const { model } = await client.run(process, trained, ["model"]);
  expectClose(await predicted({ model, predict_at, explanatory_rasters: later }, "predict"), expected);
  const swapped = [{ prediction: rain, training: "temp" }];
  expect(await client.refusal(process, { ...trained, predict_at, explanatory_rasters_matching: swapped })).toMatch(
    /"rain" is given for "temp"/,
  );
});

test("a raster that serves as two variables can stand beside a matched one", async () => {
  const twice = { ...trained, predict_at, explanatory_rasters: [temp, { raster: temp, categorical: true }, rain] };
  const explanatory_rasters_matching = [{ prediction: await named("later", layers.rain), training: "rain" }];
  expectClose(await predicted({ ...twice, explanatory_rasters_matching }), await predicted(twice));
});

test("a regression's rasters are matched by their names too", async () => {
  const features = await client.link(
    toCsv(
      "x,y,v",
      scatter(2, 60, 200, (x, y, random) => x - y / 3 + random.normal()),
    ),
  );
  const fitted = await client.run(
    "ebk-regression-prediction",
    { features, field: "v", explanatory_rasters: [temp, rain], predict_at, seed: 1 },
    ["model", "predictions"],
  );
  const expected = (await client.records(fitted.predictions)).map(({ prediction }) => prediction);
  expectClose(
    await predicted({ model: fitted.model, predict_at, explanatory_rasters: [rain, temp] }, "predict"),
    expected,
  );
});

test.each([
  [9, ["linear"]],
  [10, ["linear", "quadratic"]],
  [14, ["linear", "quadratic"]],
  [15, ["linear", "quadratic", "hinge"]],
  [79, ["linear", "quadratic", "hinge"]],
  [80, ["linear", "quadratic", "product", "hinge"]],
])("with %i presences, the default terms are %j", async (count, basis_functions) => {
  const inputs = { ...trained, features: await finds(count) };
  expect(await summaryOf(process, { ...inputs, regularization_multiplier: 1 })).toEqual(
    await summaryOf(process, { ...inputs, basis_functions }),
  );
});

test("a tuned multiplier is large where the variables are noise, and small where they matter", async () => {
  const noise = await Promise.all(
    [1, 2, 3, 4].map((k) => named(`noise${k}`, (x, y) => Math.sin(k * 12.9898 * x + 78.233 * y * k * k))),
  );
  const tuned = async (inputs) => summaryOf(process, { ...inputs, basis_functions: undefined });
  const onNoise = await tuned({
    ...trained,
    features: await client.link(toCsv("x,y,v", scatter(3, 80, 200))),
    explanatory_rasters: noise,
  });
  expect(onNoise.regularization_multiplier).toBeGreaterThanOrEqual(4);
  const onSignal = await tuned(trained);
  expect(onSignal.regularization_multiplier).toBeLessThanOrEqual(1);
  const again = await summaryOf(process, {
    ...trained,
    basis_functions: ["auto"],
    regularization_multiplier: String(onSignal.regularization_multiplier),
  });
  expect(again).toEqual(onSignal);
  expect((await tuned(survey)).regularization_multiplier).toBeLessThanOrEqual(4);
});

test.each([-3.4e38, -3.402823e38, 3.4028235e38, 9.96921e36, 1.70141e38])(
  "cells of %d are missing without a declaration",
  async (marker) => {
    const marked = await named("temp", (x, y) => (y > 190 ? marker : layers.temp(x)));
    expect((await summaryOf(process, { ...trained, explanatory_rasters: [marked] })).background_count).toBe(380);
  },
);

test("an undeclared -9999 is NoData in any process, unless it is among the other values", async () => {
  const undeclared = (value) =>
    client.link(asciiGrid(20, 20, 10, value).replace("NODATA_value -9999\n", ""), { name: "ground" });
  const raster = await undeclared((x, y) => (y > 190 ? -9999 : x));
  for (const [id, inputs] of [
    [process, { ...trained, explanatory_rasters: [raster] }],
    ["terrain", { raster }],
  ])
    expect(texts(await client.run(id, inputs, ["messages"]))).toMatch(/"ground" has cells of -9999.*nodata=none/);
  expect((await summaryOf(process, { ...trained, explanatory_rasters: [raster] })).background_count).toBe(380);
  expect(texts(await client.run("terrain", { raster: await undeclared((x) => -9994 - x) }, ["messages"]))).not.toMatch(
    /-9999/,
  );
});
