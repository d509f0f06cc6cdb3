import { describe, expect, test } from "vitest";
import { boxFeatures, expectClose, pointFeatures, scatter } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { column } from "../../support/interpolate.js";
import {
  covarianceOf,
  plainCdf,
  plainIdw,
  plainKriging,
  plainNeighbors,
  plainQuantile,
  toMercator,
} from "../../support/plain-interpolation.js";
import { byField, localPoints } from "../../support/predictions.js";

// The inputs that say where and what to predict, in every process that has them. There are so few samples that each
// method uses them all.
const rows = [[100, 200, 1], [900, 700, 4], ...scatter(1, 10, 500).map(([x, y, v]) => [x + 300, y + 200, v])];
const features = await localPoints(rows);
const kriged = {
  field: "v",
  max_neighbors: 12,
  semivariogram: { model: "exponential", nugget: 0, partial_sill: 1, range: 700 },
};
const plainKriged = (samples, place) => plainKriging(samples, place, covarianceOf({ range: 700 }));
const modelOf = async (inputs) => ({
  href: (await client.run("kriging", { ...kriged, ...inputs }, ["model"])).model.href,
});

const CASES = {
  idw: [{ features, field: "v" }, plainIdw],
  "compare-interpolators": [{ features, field: "v", methods: ["idw"] }, plainIdw],
  kriging: [{ features, ...kriged }, (samples, place) => plainKriged(samples, place).prediction],
  predict: [{ model: await modelOf({ features }) }, (samples, place) => plainKriged(samples, place).prediction],
};

const centres = (left, top, size, columns, height) =>
  Array.from({ length: columns * height }, (_, cell) => [
    left + size * ((cell % columns) + 0.5),
    top - size * (Math.floor(cell / columns) + 0.5),
  ]);
const cellsOf = async (output) =>
  Array.from((await client.raster(output)).cells, (cell) => (Number.isNaN(cell) ? null : cell));

describe.each(Object.keys(CASES))("%s", (process) => {
  const [own, plain] = CASES[process];
  const run = (inputs, outputs = ["raster", "summary"]) => client.run(process, { ...own, ...inputs }, outputs);

  test("lays cells of cell_size from the top left of the samples' box", async () => {
    const { raster, summary } = await run({ cell_size: 150 });
    expectClose(summary.value, { count: 12, cell_size: 150, extent: [100, 100, 1000, 700], columns: 6, rows: 4 });
    expectClose(
      await cellsOf(raster),
      centres(100, 700, 150, 6, 4).map((place) => plain(rows, place)),
      1e-6,
    );
  });

  test("covers the extent, by default with 250 cells along its shorter side", async () => {
    const { raster, summary } = await run({ extent: [200, 300, 720, 800] });
    expectClose(summary.value, { cell_size: 2, extent: [200, 300, 720, 800], columns: 260, rows: 250 });
    expectClose((await client.raster(raster)).at(451, 333), plain(rows, [451, 333]), 1e-6);
  });

  test("takes the extent from a mask, and predicts no cell or point outside it", async () => {
    const mask = await client.link(
      JSON.stringify(
        boxFeatures([
          [200, 300, 400, 500],
          [400, 500, 500, 600],
        ]),
      ),
      { crs: "local" },
    );
    const predict_at = await localPoints([
      [333, 444, 7],
      [450, 350, 8],
    ]);
    const results = await run({ mask, predict_at, cell_size: 100 }, ["raster", "predictions", "summary"]);
    expectClose(results.summary.value.extent, [200, 300, 500, 600]);
    expectClose(
      await cellsOf(results.raster),
      centres(200, 600, 100, 3, 3).map(([x, y]) => (x < 400 === y < 500 ? plain(rows, [x, y]) : null)),
      1e-6,
    );
    expectClose(await client.records(results.predictions), [
      { v: 7, prediction: plain(rows, [333, 444]) },
      { v: 8, prediction: null },
    ]);
  });

  test("works in the system that crs names", async () => {
    const degrees = rows.map(([x, y, v]) => [10 + x / 1e5, y / 1e5, v]);
    const features = { value: pointFeatures(degrees) };
    const place = [10.004, 0.005, 0];
    const samples = process === "predict" ? { model: await modelOf({ features, crs: "EPSG:3857" }) } : { features };
    const crs = process === "predict" ? "EPSG:4326" : "EPSG:3857";
    const extent = process === "predict" ? [10, 0, 10.01, 0.01] : [1113200, 0, 1114200, 1000];
    const cell_size = (extent[2] - extent[0]) / 2;
    const results = await run({ ...samples, crs, extent, cell_size, predict_at: { value: pointFeatures([place]) } }, [
      "raster",
      "predictions",
      "summary",
    ]);
    const expected = (target) => plain(degrees.map(toMercator), target);
    expect(results.summary.value.crs).toBe(crs);
    expectClose(await client.records(results.predictions), [{ prediction: expected(toMercator(place)) }], 1e-7);
    expectClose(
      await cellsOf(results.raster),
      centres(extent[0], extent[3], cell_size, 2, 2).map((centre) =>
        expected(process === "predict" ? toMercator(centre) : centre),
      ),
      1e-6,
    );
  });
});

describe.each(["kriging", "predict"])("the uncertainty of %s", (process) => {
  const sorted = column(rows, 2).sort();
  const middle = (sorted[5] + sorted[6]) / 2;

  test.each([
    [{ quantile: 0.9, threshold: 0.5 }, 0.9, 0.5, 1],
    [{ quantile: 0.2, threshold: -0.3, threshold_type: "not_exceed" }, 0.2, -0.3, -1],
    [{}, 0.5, middle, 1],
  ])("with %j is that of the kriged normal", async (inputs, quantile, threshold, side) => {
    const places = centres(100, 700, 400, 2, 2);
    const request = { ...CASES[process][0], ...inputs, cell_size: 400, predict_at: await localPoints(places, "x,y") };
    const results = await client.run(process, request, [
      "standard_error",
      "quantile",
      "probability",
      "predictions",
      "summary",
    ]);
    const expected = places.map((place) => {
      const { prediction, standard_error } = plainKriged(rows, place);
      return {
        standard_error,
        quantile: prediction + standard_error * plainQuantile(quantile),
        probability: plainCdf((side * (prediction - threshold)) / standard_error),
      };
    });
    expectClose(results.summary.value, { quantile, threshold });
    expectClose(await client.records(results.predictions), expected);
    for (const [name, cells] of Object.entries(byField(expected)))
      expectClose(await cellsOf(results[name]), cells, 1e-6);
  });
});

describe.each(["idw", "compare-interpolators"])("the lidar filters of %s", async (process) => {
  const returns = [
    [1, 1],
    [1, 2],
    [2, 2],
    [2, 3],
  ];
  const cloud = scatter(2, 60, 100).map((row, i) => [...row, [2, 5, 6][i % 3], ...returns[i % 4]]);
  const points = await localPoints(cloud, "x,y,v,classification,return_number,number_of_returns");
  const predict_at = await localPoints([[40, 60]], "x,y");

  test.each([
    [{ classes: [2, 6] }, (code) => code !== 5],
    [{ returns: "first" }, (_, number) => number === 1],
    [{ returns: "last" }, (_, number, count) => number === count],
    [{ returns: "single" }, (_code, _number, count) => count === 1],
  ])("%j keep only those points", async (inputs, isKept) => {
    const kept = cloud.filter((row) => isKept(...row.slice(3)));
    const results = await client.run(process, { ...CASES[process][0], features: points, predict_at, ...inputs }, [
      "predictions",
      "summary",
    ]);
    expect(results.summary.value.count).toBe(kept.length);
    expectClose(await client.records(results.predictions), [
      { prediction: plainIdw(plainNeighbors(kept, [40, 60], { most: 12 }), [40, 60]) },
    ]);
  });
});

test.each([
  [
    "samples on one line get one row of cells, centred on it",
    [
      [0, 5, 1],
      [500, 5, 2],
    ],
    { cell_size: 2, extent: [0, 4, 500, 6] },
  ],
  [
    "a long thin survey gets 10,000 cells along it",
    [
      [0, 0, 1],
      [20_000, 4, 2],
    ],
    { cell_size: 2, columns: 10_000, rows: 2 },
  ],
])("%s", async (_, samples, grid) => {
  expectClose(
    (await client.run("idw", { features: await localPoints(samples), field: "v" }, ["raster", "summary"])).summary
      .value,
    grid,
  );
});
