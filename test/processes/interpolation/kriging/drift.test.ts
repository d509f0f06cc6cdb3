import { expect, test } from "vitest";
import gstat from "../../../peers/variants.json";
import { expectClose, expectWithin, randomField, scatter, toCsv } from "../../../support/data.js";
import { client, uploadWells } from "../../../support/in-process.js";
import { rootMeanSquareOf } from "../../../support/layouts.js";
import { byField, localPoints, predictedBy } from "../../../support/predictions.js";

const semivariogram = { model: "spherical", nugget: 10, partial_sill: 80, range: 3000 };
const wells = async () => ({ features: await uploadWells(), field: "depth", semivariogram });
const targets = () => client.link(toCsv("x,y,nitrate,well", gstat.targets.map(Object.values)), { crs: "EPSG:32633" });

test.each([
  ["drift", { drift_fields: ["nitrate"] }],
  ["two_drifts", { drift_fields: ["nitrate", "well"] }],
  ["local_drift", { drift_fields: ["nitrate", "well"], max_neighbors: 15 }],
  ["plane_and_drift", { drift_fields: ["nitrate"], kriging_type: "universal" }],
  ["local_plane_and_drift", { drift_fields: ["NITRATE"], kriging_type: "universal", max_neighbors: 15 }],
])("%s equals gstat, and so does its saved model", async (name, inputs) => {
  const predict_at = await targets();
  const { predictions, model, raster } = await client.run("kriging", { ...(await wells()), ...inputs, predict_at });
  expect(raster).toBeUndefined();
  expectClose(byField(await client.records(predictions)), gstat[name], 1e-6);
  const saved = await client.link(await client.bytes(model.href));
  expectClose(byField(await predictedBy("predict", { model: saved, predict_at })), gstat[name], 1e-6);
});

test("cross-validation uses each left-out sample's own drift, as gstat does", async () => {
  const { model } = await client.run("kriging", { ...(await wells()), drift_fields: ["nitrate"] }, ["model"]);
  const { Predicted, StdError } = byField(
    await client.records((await client.run("cross-validation", { model })).features),
  );
  expectClose({ predicted: Predicted, standard_error: StdError }, gstat.drift_left_out, 1e-6);
});

const hill = (x, y) => 100 * Math.sin(x / 30) * Math.cos(y / 40);
const residual = randomField(3, 400);
const warmth = (x, y) => 20 - 0.05 * hill(x, y) + residual(x, y);
const stations = (count) => scatter(1, count, 1000, warmth).map(([x, y, v]) => [x, y, v, hill(x, y)]);
function hillRaster() {
  const rows = Array.from({ length: 200 }, (_, row) =>
    Array.from({ length: 200 }, (_, column) => hill(5 * column + 2.5, 997.5 - 5 * row)).join(" "),
  );
  const text = `ncols 200\nnrows 200\nxllcorner 0\nyllcorner 0\ncellsize 5\n${rows.join("\n")}\n`;
  return client.link(text, { crs: "local", name: "height.asc" });
}

test.each([150, 1500])(
  "a fit to %i samples finds the slope, and maps far better than without the drift",
  async (count) => {
    const features = await localPoints(stations(count), "x,y,v,height");
    const places = scatter(2, 200, 1000, hill);
    const predict_at = await localPoints(places, "x,y,height");
    const errorOf = (records) =>
      rootMeanSquareOf(records.map(({ prediction }, i) => prediction - warmth(places[i][0], places[i][1])));
    const inputs = { features, field: "v", predict_at };
    const { predictions, summary } = await client.run("kriging", { ...inputs, drift_fields: ["height"] });
    const [{ name, slope, standard_error }] = summary.value.drift;
    expect([name, standard_error < 0.002]).toEqual(["height", true]);
    expectWithin(slope, -0.05, 3 * standard_error);
    const known = await localPoints(stations(count).map(([x, y]) => [x, y, residual(x, y)]));
    const best = await predictedBy("kriging", { ...inputs, features: known });
    const floor = rootMeanSquareOf(best.map(({ prediction }, i) => prediction - residual(places[i][0], places[i][1])));
    expect(errorOf(await client.records(predictions))).toBeLessThan(1.05 * floor);
  },
);

test("rasters stand for the fields, at cells and points, with or without drift_fields, and in predict", async () => {
  const features = await localPoints(stations(150), "x,y,v,height");
  const centres = [
    [102.5, 897.5],
    [502.5, 497.5],
  ];
  const drift_rasters = [await hillRaster()];
  const inputs = {
    features,
    field: "v",
    semivariogram: { model: "exponential", nugget: 0, partial_sill: 1, range: 400 },
  };
  const withFields = await localPoints(
    centres.map(([x, y]) => [x, y, hill(x, y)]),
    "x,y,height",
  );
  const { prediction } = byField(
    await predictedBy("kriging", { ...inputs, drift_fields: ["height"], predict_at: withFields }),
  );
  const predict_at = await localPoints(centres, "x,y");
  const both = await client.run("kriging", { ...inputs, drift_fields: ["height"], drift_rasters, predict_at });
  expectClose(byField(await client.records(both.predictions)).prediction, prediction, 1e-6);
  expect(both.summary.value).toMatchObject({ cell_size: 5, columns: 200, rows: 200 });
  const { bands } = await client.raster(both.raster);
  expectClose([bands[0][20 * 200 + 20], bands[0][100 * 200 + 100]], prediction, 1e-6);
  expectClose(
    byField(await predictedBy("predict", { model: both.model, drift_rasters, predict_at })).prediction,
    prediction,
    1e-6,
  );
  expectClose(
    byField(await predictedBy("kriging", { ...inputs, drift_rasters, predict_at })).prediction,
    prediction,
    0.002,
  );
});

test("a record without its drift is left out, a point without it has no prediction, and repeats share theirs", async () => {
  const rows = stations(40);
  const inputs = {
    field: "v",
    drift_fields: ["height"],
    semivariogram: { model: "spherical", nugget: 0, partial_sill: 1, range: 400 },
  };
  const predict_at = await localPoints(
    [
      [1, 2, 30],
      [3, 4, ""],
    ],
    "x,y,height",
  );
  const clean = await predictedBy("kriging", {
    ...inputs,
    features: await localPoints(rows, "x,y,v,height"),
    predict_at,
  });
  const [x, y, v, height] = rows[0];
  const untidy = [[x, y, v + 1, height - 9], [5, 5, 99, ""], ...rows.slice(1), [x, y, v - 1, height + 9]];
  const records = await predictedBy("kriging", {
    ...inputs,
    features: await localPoints(untidy, "x,y,v,height"),
    predict_at,
  });
  expectClose(records[0].prediction, clean[0].prediction);
  expect(records[1].prediction).toBeNull();
});

test("what cannot be done with a drift is refused by cause", async () => {
  const inputs = { ...(await wells()), drift_fields: ["nitrate"] };
  const refusal = (more, status?, outputs?) => client.refusal("kriging", { ...inputs, ...more }, status, outputs);
  expect(await refusal({}, 422, ["raster"])).toMatch(/^raster: .* Give drift_rasters for "nitrate"/);
  expect(await refusal({ cell_size: 100 })).toMatch(/^cell_size: .* Give drift_rasters/);
  const predict_at = await client.link("x,y\n415000,5765000\n", { crs: "EPSG:32633" });
  expect(await refusal({ predict_at })).toMatch(/^predict_at: .* no field "nitrate"/);
  expect(await refusal({ drift_fields: ["depth"] })).toMatch(/"depth" is the field that is kriged/);
  expect(await refusal({ kriging_type: "simple" }, 400)).toMatch(/^kriging_type: simple kriging has a constant mean/);
  const twice = await localPoints(
    stations(40).map(([x, y, v]) => [x, y, v, 1.8 * v + 32]),
    "x,y,v,f",
  );
  const derived = { features: twice, field: "v", drift_fields: ["f"], semivariogram: {}, transformation: "none" };
  expect(await refusal(derived)).toMatch(/give the samples' values exactly/);
  const few = await localPoints(stations(3), "x,y,v,height");
  expect(await refusal({ features: few, field: "v", drift_fields: ["height"] })).toMatch(
    /needs samples at 4 locations/,
  );
});
