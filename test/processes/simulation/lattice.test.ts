import { expect, test } from "vitest";
import { Messages } from "../../../src/core/messages.js";
import { resolveCrs } from "../../../src/formats/gdal/crs.js";
import { latticeFor } from "../../../src/processes/simulation/lattice.js";
import { readSettings } from "../../../src/settings.js";
import { expectClose, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { toMercator } from "../../support/surface-runs.js";

const globe = await resolveCrs("EPSG:4326");
const around = (latitude, rows) => ({
  left: 179.95,
  top: latitude + 0.005 * rows,
  cellWidth: 0.01,
  cellHeight: 0.01,
  columns: 10,
  rows,
});

const semivariogram = {
  nugget: 0,
  structures: [{ model: "spherical", partialSill: 1, range: 1, minorRange: 1, direction: 0 }],
};
const context = { messages: new Messages(), limits: readSettings({}).limits, takes: () => true };
const measure = (grid, crs, modelCrs) => latticeFor(grid, null, crs, { modelCrs, semivariogram }, context);

test("projected cells are converted to the unit of the model's ranges", async () => {
  const [metres, feet] = [await resolveCrs("EPSG:32118"), await resolveCrs("EPSG:2263")];
  const grid = { left: 984250, top: 2e5, cellWidth: 3937, cellHeight: 7874, columns: 10, rows: 4 };
  expectClose(
    (await measure(grid, feet, metres)).output,
    { cellWidth: 1200, cellHeight: 2400, columns: 10, rows: 4 },
    1e-7,
  );
  expectClose((await measure(grid, feet, globe)).output, { cellWidth: 1200, cellHeight: 2400 }, 1e-4);
});

test("geographic cells follow the ellipsoid's radii of curvature at the middle row", async () => {
  const squared = (2 - 1 / 298.257223563) / 298.257223563;
  const across = 6378137 / Math.sqrt(1 - 0.75 * squared);
  const along = (across * (1 - squared)) / (1 - 0.75 * squared);
  const step = (0.01 * Math.PI) / 180;
  const { output, picks } = await measure(around(60, 4), globe, globe);
  expectClose(output, { cellWidth: 0.5 * across * step, cellHeight: along * step }, 1e-7);
  expect(picks).toBeNull();
});

test("points are counted in cells from the top left corner, also across the date line", async () => {
  const { inCells } = await measure(around(60, 4), globe, globe);
  const { x, y } = await inCells({ x: Float64Array.of(-179.975), y: Float64Array.of(60.005) });
  expectClose([x[0], y[0]], [7.5, 1.5]);
});

test("most of the globe is refused", async () => {
  const world = { left: -180, top: 80, cellWidth: 4, cellHeight: 4, columns: 90, rows: 40 };
  await expect(measure(world, globe, globe)).rejects.toThrow(/too much of the globe/);
});

const modelOf = async (features, given) =>
  (
    await client.run(
      "kriging",
      {
        features,
        field: "v",
        kriging_type: "simple",
        mean: 0,
        semivariogram: { model: "spherical", nugget: 0, partial_sill: 1, ...given },
      },
      ["model"],
    )
  ).model;

/** Half the mean squared difference between cells that are `lag` apart, over the cells that `isUsed` picks. */
function semivariance({ bands }, lag, isUsed) {
  const squares = bands.flatMap((cells) =>
    [...cells.keys()].filter(isUsed).map((cell) => (cells[cell + lag] - cells[cell]) ** 2),
  );
  return squares.reduce((total, square) => total + square) / squares.length / 2;
}
const spherical = (share) => 1.5 * share - 0.5 * share ** 3;

test("rows of uneven width each have the model's range on the ground, and follow their data", async () => {
  const rows = scatter(1, 5, 1).map(([x, y, v]) => [20 * x, 50 + 20 * y, v]);
  const features = await client.link(toCsv("lon,lat,v", rows));
  const inputs = { model: await modelOf(features, { range: 4e5 }), extent: [0, 50, 20, 70], cell_size: 0.5, seed: 1 };
  const simulate = async (more) =>
    client.raster((await client.run("gaussian-simulation", { ...inputs, ...more }, ["realizations"])).realizations);
  const fields = await simulate({ number_of_realizations: 300 });
  for (const [row, latitude] of [
    [0, 69.75],
    [39, 50.25],
  ]) {
    const found = semivariance(fields, 4, (cell) => Math.floor(cell / 40) === row && cell % 40 < 36);
    expect(found / spherical((2 * 111600 * Math.cos((latitude * Math.PI) / 180)) / 4e5)).toBeCloseTo(1, 0.8);
  }
  const { at } = await simulate({ number_of_realizations: 2, conditioning_features: features });
  expectClose(
    rows.map(([x, y]) => at(x, y, 1)),
    rows.map((row) => row[2]),
    1e-4,
  );
});

test("in Web Mercator, the range is in metres on the ground", async () => {
  const [x, y] = toMercator(20, 60);
  const rows = scatter(1, 5, 4000).map(([east, north, v]) => [x + east, y + north, v]);
  const model = await modelOf(await client.link(toCsv("x,y,v", rows), { crs: "EPSG:3857" }), { range: 400 });
  const inputs = { model, extent: [x, y, x + 4000, y + 4000], cell_size: 200, number_of_realizations: 200, seed: 1 };
  const fields = await client.raster((await client.run("gaussian-simulation", inputs, ["realizations"])).realizations);
  expect(semivariance(fields, 20, (cell) => cell < 380) / spherical(0.25)).toBeCloseTo(1, 1);
});
