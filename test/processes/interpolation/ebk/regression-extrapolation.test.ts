import { expect, test } from "vitest";
import { pointFeatures, scatter } from "../../../support/data.js";
import { client } from "../../../support/in-process.js";
import { maternField } from "../../../support/layouts.js";
import { localPoints, predictedBy } from "../../../support/predictions.js";
import { geoTiff } from "../../../support/surface-runs.js";

// A plain with next to no relief, and mountains in the east.
const height = (x, y) =>
  Math.sin(x / 70) + Math.cos(y / 90) + (x > 700 ? 8 * (x - 700) : 0) + (Math.hypot(x - 250, y - 500) < 40 ? 1500 : 0);
const residual = maternField(1, 40, 0.5);
const temperature = (x, y) => 20 - 0.0065 * height(x, y) + 0.5 * residual(x, y);
const rows = scatter(1, 600, 1000)
  .map(([x, y]) => [5 + 10 * Math.floor(x / 10), 5 + 10 * Math.floor(y / 10)])
  .filter(([x, y]) => Math.hypot(x - 250, y - 500) > 50)
  .map(([x, y]) => [x, y, temperature(x, y)]);
const inputs = {
  features: await localPoints(rows),
  field: "v",
  explanatory_rasters: [await geoTiff("local", [-100, 1100, 10, 120, 120], height)],
  seed: 1,
};

test.each([{}, { max_neighbors: 15 }])(
  "with %j, an unsampled hill on a plain gets the slope of the mountains",
  async (search) => {
    const [{ prediction, standard_error }] = await predictedBy("ebk-regression-prediction", {
      ...inputs,
      ...search,
      predict_at: await localPoints([[255, 505, 0]]),
    });
    expect(Math.abs(prediction - temperature(255, 505))).toBeLessThan(1.5);
    expect(standard_error).toBeLessThan(1.5);
  },
);

test("the surface lies on the raster's own cells, unless a cell_size is given", async () => {
  const gridOf = async (changes) =>
    (
      await client.run("ebk-regression-prediction", { ...inputs, number_of_simulations: 30, ...changes }, [
        "raster",
        "summary",
      ])
    ).summary.value;
  expect(await gridOf({})).toMatchObject({ extent: [-100, -100, 1100, 1100], cell_size: 10 });
  expect((await gridOf({ cell_size: 90 })).extent[0]).toBe(5);
});

test("a raster's cell size stays in degrees for an extent that is smaller than one cell", async () => {
  const small = {
    features: { value: pointFeatures(scatter(1, 30, 5).map(([x, y, v]) => [10 + x, 50 + y, v + x])) },
    field: "v",
    explanatory_rasters: [await geoTiff("EPSG:4326", [9, 56, 1, 7, 7], (x, y) => x * y)],
    extent: [11, 51, 11.5, 51.5],
  };
  const { summary } = await client.run("ebk-regression-prediction", small, ["raster", "summary"]);
  expect(summary.value).toMatchObject({ cell_size: 1, columns: 1, rows: 1 });
});
