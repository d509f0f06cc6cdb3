import { expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { expectClose, randomField } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { rootMeanSquareOf } from "../../support/layouts.js";
import { average } from "../../support/plain-interpolation.js";
import { localPoints } from "../../support/predictions.js";

const field = randomField(1, 300);
const rows = Array.from({ length: 25 }, (_, i) => [105 + 200 * (i % 5), 105 + 200 * Math.floor(i / 5)]).map(
  ([x, y]) => [x, y, field(x, y), 0.6],
);
const features = await localPoints(rows, "x,y,v,error");
const grid = { extent: [0, 0, 1000, 1000], cell_size: 10 };
const cellOf = ([x, y]) => 100 * Math.floor((1000 - y) / 10) + Math.floor(x / 10);
const krige = (inputs) =>
  client.run("kriging", {
    features,
    field: "v",
    kriging_type: "simple",
    semivariogram: { model: "exponential", nugget: 0, partial_sill: 1, range: 300 },
    ...grid,
    ...inputs,
  });
const kriged = await krige({ measurement_error_field: "error" });
const simulate = ({ model }, inputs, outputs = ["stddev", "messages"]) =>
  client.run(
    "gaussian-simulation",
    { model: { href: model.href }, ...grid, number_of_realizations: 200, seed: 1, ...inputs },
    outputs,
  );
const atSamples = async (link) => {
  const { cells } = await client.raster(link);
  return average(rows.map((row) => cells[cellOf(row)]));
};

test.each([
  ["the model's error field", features, /those in .error./],
  [
    "the model's samples at the same places",
    await localPoints(rows.map((row) => row.slice(0, 3))),
    /kept for 25 conditioning points/,
  ],
])("conditioning on the model's field takes its errors from %s", async (_, conditioning_features, said) => {
  const results = await simulate(kriged, { conditioning_features });
  expectClose((await atSamples(results.stddev)) / (await atSamples(kriged.standard_error)), 1, 0.04);
  expect(texts(results)).toMatch(said);
});

test("other places, and another field, are followed exactly", async () => {
  const moved = await simulate(kriged, {
    conditioning_features: await localPoints(rows.map(([x, y, value]) => [x + 1, y, value])),
  });
  expect(texts(moved)).toMatch(/none is known for 25 conditioning points/);
  const other = await simulate(kriged, { conditioning_features: features, conditioning_field: "error" });
  for (const { stddev } of [moved, other]) expect(await atSamples(stddev)).toBeLessThan(1e-5);
});

test("normal scores with another sill than 1 are pointed out", async () => {
  const model = await krige({
    transformation: "normal_score",
    semivariogram: { model: "exponential", nugget: 0, partial_sill: 0.5, range: 300 },
  });
  expect(texts(await simulate(model, { number_of_realizations: 2 }))).toMatch(/sill is 0.5/);
});

test("on survey lines, the mean of the realisations is the kriged surface, and each follows the data", async () => {
  const lines = Array.from({ length: 500 }, (_, i) => [5 + 10 * (i % 100), 105 + 200 * Math.floor(i / 100)]).map(
    ([x, y]) => [x, y, field(x, y)],
  );
  const conditioning_features = await localPoints(lines);
  const model = await krige({ features: conditioning_features });
  const results = await simulate(model, { conditioning_features, number_of_realizations: 401 }, ["mean", "stddev"]);
  const [mean, spread, surface, error] = await Promise.all(
    [results.mean, results.stddev, model.raster, model.standard_error].map(
      async (link) => (await client.raster(link)).cells,
    ),
  );
  expect(rootMeanSquareOf(mean.map((value, cell) => value - surface[cell]))).toBeLessThan(
    (1.2 * rootMeanSquareOf(error)) / 20,
  );
  expectClose(average(spread) / average(error), 1, 0.02);
  // The cells are single precision.
  for (const row of lines) expectClose([mean[cellOf(row)], spread[cellOf(row)]], [row[2], 0], 1e-5, { floor: 1e-6 });
});
