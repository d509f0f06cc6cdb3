import { expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { boxFeatures, expectClose, expectWithin, pointFeatures, toCsv } from "../../support/data.js";
import { average, inner, krige } from "../../support/dense-kriging.js";
import { client } from "../../support/in-process.js";

const crs = "EPSG:32633";
// Each point is at the centre of a cell.
const rows = [
  [20, 20, 4, -7, 0],
  [140, 60, 1, 2, 0],
  [220, 140, 3, 9, 1.5],
  [60, 100, 2, 5, 0],
];
const features = await client.link(toCsv("x,y,v,other,sd", rows), { crs });
const semivariogram = { model: "exponential", nugget: 0.2, partial_sill: 1.8, range: 120 };

async function modelOf(changes = {}) {
  const inputs = { features, field: "v", kriging_type: "simple", mean: 2, semivariogram, max_neighbors: 10 };
  return { href: (await client.run("kriging", { ...inputs, ...changes }, ["model"])).model.href };
}

const usual = { model: await modelOf(), extent: [0, 0, 240, 160], cell_size: 40, number_of_realizations: 2, seed: 1 };
const simulate = (inputs, outputs?) => client.run("gaussian-simulation", { ...usual, ...inputs }, outputs);
const realizations = async (inputs) => client.raster((await simulate(inputs, ["realizations"])).realizations);
const valuesOf = ({ bands }) => Array.from(bands, (band) => [...band]);
const plain = await realizations({});
const centres = [140, 100, 60, 20].flatMap((y) => [20, 60, 100, 140, 180, 220].map((x) => [x, y]));

test("with bounding features, the default cell follows the samples", async () => {
  const inputs = {
    extent: undefined,
    cell_size: undefined,
    bounding_features: { value: boxFeatures([[0, 0, 24, 12]], crs) },
  };
  expect((await simulate(inputs, ["summary"])).summary.value).toMatchObject({ cell_size: 120 / 250, columns: 50 });
});

test("the model's mean shifts the realisations, and its sill scales them", async () => {
  const model = await modelOf({ mean: 10, semivariogram: { ...semivariogram, nugget: 1.8, partial_sill: 16.2 } });
  expectClose(
    valuesOf(await realizations({ model: { ...model, type: "application/octet-stream" } })),
    valuesOf(plain).map((band) => band.map((value) => 10 + 3 * (value - 2))),
    1e-5,
  );
});

test.each([
  [undefined, 2],
  ["other", 3],
])(
  "conditioning on the field %s adds the simple kriging of each realisation's misfits",
  async (conditioning_field, column) => {
    const covariance = (h) => 1.8 * Math.exp(-h / 40) + (h === 0 ? 0.2 : 0);
    const samples = rows.map(([x, y]) => ({ at: [x, y] }));
    const expected = Array.from(plain.bands, (_, band) => {
      const misfits = rows.map((row) => row[column] - plain.at(row[0], row[1], band));
      return centres.map(
        (at) => plain.at(...at, band) + inner(krige(samples, covariance, { at }, () => []).weights, misfits),
      );
    });
    expectClose(valuesOf(await realizations({ conditioning_features: features, conditioning_field })), expected, 1e-5);
  },
);

test("conditioning_measurement_error_field frees only the cells whose points have an error", async () => {
  const inputs = { conditioning_features: features, conditioning_measurement_error_field: "sd" };
  const { at } = await client.raster((await simulate({ ...inputs, number_of_realizations: 2000 }, ["stddev"])).stddev);
  expectWithin(at(20, 20), 0, 1e-6);
  // The other points are too far away to matter much: 1 / variance = 1 / sill + 1 / 1.5².
  expectClose(at(220, 140), Math.sqrt(1 / (1 / 2 + 1 / 2.25)), 0.05);
});

test("the summary counts the points in reach and their cells, and states the grid", async () => {
  const value = pointFeatures([...rows, [25, 30, 6], [9000, 0, 1]], crs);
  const results = await simulate({ conditioning_features: { value }, number_of_realizations: 1, seed: 5 }, [
    "mean",
    "summary",
    "messages",
  ]);
  expect(results.summary.value).toEqual({
    count: 5,
    non_detects: 0,
    conditioning_cells: 4,
    number_of_realizations: 1,
    convergence: null,
    seed: 5,
    crs,
    cell_size: 40,
    extent: [0, 0, 240, 160],
    columns: 6,
    rows: 4,
    field: "v",
    units: { distance: "m", cell_size: "m" },
  });
  expectClose((await client.raster(results.mean)).at(20, 20), 5, 1e-6);
  expect(texts(results)).toMatch(/left out 1 point far outside/);
  const { summary } = await simulate({ number_of_realizations: undefined }, ["summary"]);
  expect(summary.value).toMatchObject({ count: 0, conditioning_cells: 0, number_of_realizations: 100 });
});

test("a seed repeats its realisations, however many are drawn, and another seed's are independent", async () => {
  const many = valuesOf(await realizations({ number_of_realizations: 400 }));
  expect(many).toHaveLength(400);
  expect(many.slice(0, 2)).toEqual(valuesOf(plain));
  const others = valuesOf(await realizations({ number_of_realizations: 400, seed: 2 })).flat();
  // Half of the mean squared difference of independent fields is the sill.
  expectClose(average(many.flat().map((value, i) => (value - others[i]) ** 2 / 2)), 2, 0.08);
});

test.each([
  [{}, ["min", "max", "mean", "stddev", "quartile1", "median", "quartile3"]],
  [{ statistics: ["max", "p_thrshld"], threshold: 1 }, ["max", "p_thrshld", "exceedance"]],
  [{ statistics: ["median"], save_realizations: true }, ["median", "realizations"]],
])("%j chooses the rasters", async (inputs, rasters) => {
  const made = Object.keys(await simulate(inputs));
  expect(made.filter((id) => !["report", "summary", "messages"].includes(id))).toEqual(rasters);
});

test("output_simulation_prefix starts the name of every band", async () => {
  const results = await simulate({ output_simulation_prefix: "ab" }, ["mean", "realizations"]);
  const nameOf = async (output, band) => (await (await client.raster(output)).image.getGDALMetadata(band)).DESCRIPTION;
  expect([await nameOf(results.mean, 0), await nameOf(results.realizations, 1)]).toEqual(["abMEAN", "abs1"]);
});

const left = { value: boxFeatures([[0, 0, 120, 160]], crs) };
const lower = { value: boxFeatures([[0, 0, 240, 80]], crs) };
const triangle = {
  value: pointFeatures(
    [
      [0, 0],
      [170, 0],
      [0, 170],
      [30, 30],
    ],
    crs,
  ),
};

test.each([
  ["a mask", { mask: left }, (x) => x < 120],
  ["bounding polygons, in place of the mask", { mask: left, bounding_features: lower }, (_, y) => y < 80],
  ["the hull of bounding points", { bounding_features: triangle }, (x, y) => x + y < 170],
])("cells are simulated only inside %s", async (_, inputs, isInside) => {
  expect(valuesOf(await realizations(inputs))).toEqual(
    valuesOf(plain).map((band) => band.map((value, cell) => (isInside(...centres[cell]) ? value : NaN))),
  );
});

test("without an extent the raster covers the bounding features, which must enclose an area", async () => {
  expect((await realizations({ extent: undefined, bounding_features: lower })).box).toEqual([0, 0, 240, 80]);
  const bounding_features = {
    value: pointFeatures(
      [
        [0, 0],
        [50, 50],
        [90, 90],
      ],
      crs,
    ),
  };
  expect(await client.refusal("gaussian-simulation", { ...usual, bounding_features })).toMatch(/on one line/);
});

test("cell_size is measured against the model's range", async () => {
  const model = await modelOf({ semivariogram: { ...semivariogram, range: 60 } });
  const halved = await realizations({ model, extent: [100, 40, 220, 120], cell_size: 20 });
  expect(halved.box).toEqual([100, 40, 220, 120]);
  expectClose(valuesOf(halved), valuesOf(plain), 1e-6);
});

test("crs moves the grid and the conditioning points: in the southern zone, 10,000 km farther north", async () => {
  const moved = { crs: "EPSG:32733", extent: [0, 1e7, 240, 1e7 + 160], conditioning_features: features };
  expectClose(
    valuesOf(await realizations(moved)),
    valuesOf(await realizations({ conditioning_features: features })),
    1e-5,
  );
  expect((await simulate(moved, ["summary"])).summary.value.crs).toBe("EPSG:32733");
});
