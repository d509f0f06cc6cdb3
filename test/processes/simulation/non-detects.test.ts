import { expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { client } from "../../support/in-process.js";
import { average } from "../../support/plain-interpolation.js";
import { localPoints, predictedBy } from "../../support/predictions.js";

const rows = [
  [15, 15, "<0.5"],
  [25, 15, "<1"],
  [45, 25, 2.5],
  [15, 45, 0.8],
  [55, 55, ">3"],
];
const grid = { extent: [0, 0, 60, 60], cell_size: 10 };
const cellOf = ([x, y]) => 6 * Math.floor((60 - y) / 10) + Math.floor(x / 10);

test.each([
  ["2D", "x,y,v", rows, {}, {}],
  [
    "3D",
    "x,y,level,v",
    [...rows.map(([x, y, v]) => [x, y, -1, v]), [32, 48, -2.2, "<0.3"]],
    { vertical_range: 4 },
    { output_elevations: [-1] },
  ],
])("in %s, realisations keep to the limits, and agree with kriging", async (_, header, table, vertical, layers) => {
  const features = await localPoints(table, header);
  const request = {
    features,
    field: "v",
    kriging_type: "simple",
    transformation: "log",
    mean: 0.2,
    semivariogram: { model: "exponential", nugget: 0.1, partial_sill: 0.9, range: 90, ...vertical },
    ...(header.includes("level") && { elevation_field: "level" }),
  };
  const { model } = await client.run("kriging", request, ["model"]);
  const results = await client.run(
    "gaussian-simulation",
    {
      model,
      conditioning_features: features,
      ...grid,
      ...layers,
      number_of_realizations: 2000,
      threshold: 0.4,
      seed: 1,
    },
    ["min", "max", "p_thrshld", "summary", "messages"],
  );
  expect(results.summary.value).toMatchObject({ count: table.length, non_detects: table.length - 2 });
  expect(texts(results)).toMatch(/below limits from 0.[35] to 1, and 1 above 3/);
  const [min, max, chance] = await Promise.all(
    ["min", "max", "p_thrshld"].map(async (name) => (await client.raster(results[name])).cells),
  );
  expect(max[cellOf(rows[0])]).toBeLessThanOrEqual(0.5);
  expect(min[cellOf(rows[0])]).toBeLessThan(0.15);
  expect(max[cellOf(rows[1])]).toBeLessThanOrEqual(1);
  expect(min[cellOf(rows[4])]).toBeGreaterThanOrEqual(3);
  expect(max[cellOf(rows[4])]).toBeGreaterThan(10);

  const centres = Array.from(chance, (_, cell) => [5 + 10 * (cell % 6), 55 - 10 * Math.floor(cell / 6), -1]);
  const predict_at = await localPoints(centres, "x,y,level");
  const kriged = await predictedBy("kriging", { ...request, predict_at, threshold: 0.4 });
  const gaps = kriged.map(({ probability }, cell) => Math.abs(probability - chance[cell] / 100));
  expect(average(gaps)).toBeLessThan(0.015);
  expect(Math.max(...gaps)).toBeLessThan(0.05);
});
