// The inputs and outputs that triangles, natural neighbours and splines share.
import { describe, expect, test } from "vitest";
import scipy from "../../peers/scipy_surfaces.json";
import { boxFeatures, expectClose, pointFeatures, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import {
  fromMercator,
  localLine,
  localPoints,
  PEER_SAMPLES,
  predictions,
  predictionsIn,
} from "../../support/surface-runs.js";
import { CORNERS, TARGET_GRID, withNulls } from "../../support/surfaces.js";

const { samples, targets } = scipy;

describe.each([
  ["tin", {}, scipy.tin],
  ["natural-neighbor", {}, scipy.natural_neighbor],
  ["spline", { max_neighbors: 12 }, scipy.local.regularized],
])("%s", (process, options, expected) => {
  const run = (inputs, outputs) => client.run(process, { ...PEER_SAMPLES, ...options, ...inputs }, outputs);

  test("extent and cell_size lay out a raster of scipy's values", async () => {
    const results = await run(TARGET_GRID, ["raster", "summary"]);
    const { cells, box } = await client.raster(results.raster);
    expectClose([box, withNulls(cells)], [TARGET_GRID.extent, expected.slice(0, -1)], 1e-6);
    expect(results.summary.value).toMatchObject({ ...TARGET_GRID, columns: 4, rows: 3, crs: "local" });
  });

  test("predict_at gets scipy's values, and gets them again from the model", async () => {
    const predict_at = localPoints(targets);
    const results = await run({ predict_at }, ["predictions", "model"]);
    expectClose(await predictionsIn(results), expected, 1e-6);
    const again = await client.run("predict", { model: results.model, predict_at }, ["predictions"]);
    expectClose(await predictionsIn(again), expected, 1e-6);
  });

  test("mask gives the extent, and leaves cells and points outside it empty", async () => {
    const boxes = [
      [10, 60, 50, 80],
      [30, 40, 70, 59],
    ];
    const inputs = { mask: { value: boxFeatures(boxes, "local") }, cell_size: 20, predict_at: localPoints(targets) };
    const results = await run(inputs, ["raster", "predictions"]);
    const kept = expected.map((value, target) => ([0, 1, 5, 6].includes(target) ? value : null));
    const { cells, box } = await client.raster(results.raster);
    expectClose(
      [box, withNulls(cells)],
      [
        [10, 40, 70, 80],
        [...kept.slice(0, 3), ...kept.slice(4, 7)],
      ],
      1e-6,
    );
    expectClose(await predictionsIn(results), kept, 1e-6);
  });

  test("field chooses the values, of which missing ones are left out and coincident ones averaged", async () => {
    const [first, ...rest] = samples.map(([x, y, value]) => [x, y, 0, 2 * value + 1]);
    const rows = [first.with(3, first[3] - 4), first.with(3, first[3] + 4), [50, 50, 0, ""], ...rest];
    const features = await client.link(toCsv("x,y,v,other", rows), { crs: "local" });
    const results = await run({ features, field: "other", predict_at: localPoints(targets) }, [
      "predictions",
      "summary",
    ]);
    const doubled = expected.map((value) => (value === null ? null : 2 * value + 1));
    expectClose(await predictionsIn(results), doubled, 1e-6);
    expect(results.summary.value).toMatchObject({ count: 61, locations: 60 });
  });

  test("crs projects the samples and the targets before it interpolates", async () => {
    const inDegrees = (rows) => ({
      value: pointFeatures(rows.map(([x, y, value]) => [...fromMercator(2e3 * x, 2e3 * y), value])),
    });
    const inputs = { features: inDegrees(samples), predict_at: inDegrees(targets), crs: "EPSG:3857" };
    const results = await run(inputs, ["predictions", "summary"]);
    expectClose(await predictionsIn(results), expected, 1e-6);
    expect(results.summary.value.crs).toBe("EPSG:3857");
  });
});

describe.each(["tin", "natural-neighbor"])("%s", (process) => {
  test("takes the heights of breaklines as values", async () => {
    const inputs = { features: localPoints(CORNERS), predict_at: localPoints([35, 65].map((x) => [x, 50])) };
    expectClose(await predictions(process, inputs), [0, 0]);
    const breaklines = localLine([20, 50, 4], [80, 50, 8]);
    expectClose(await predictions(process, { ...inputs, breaklines }), [5, 7]);
  });

  test.each([[[]], [[0]]])("lays breaklines with the heights %j on the surface, and follows them", async (height) => {
    const breaklines = localLine([...targets[4], ...height], [...targets[7], ...height]);
    const plain = process === "tin" ? scipy.tin : scipy.natural_neighbor;
    const found = await predictions(process, { breaklines });
    const straight = [0, 1, 2, 3].map((step) => plain[4] + (step * (plain[7] - plain[4])) / 3);
    expectClose(found.slice(4, 8), straight, 1e-8);
  });
});

test("triangles across the date line take a draped breakline, and their model predicts again", async () => {
  const rows = scatter(1, 60, 4, (x, y) => x + y).map(([x, y, v]) => [((x + 358) % 360) - 180, y, v]);
  const line = {
    type: "Feature",
    properties: {},
    geometry: {
      type: "LineString",
      coordinates: [
        [170, 2],
        [-170, 2.2],
      ],
    },
  };
  const inputs = {
    features: { value: pointFeatures(rows) },
    field: "v",
    breaklines: { value: { type: "FeatureCollection", features: [line] } },
  };
  const predict_at = {
    value: pointFeatures([
      [180, 1.5, 0],
      [0, 0, 0],
    ]),
  };
  for (const process of ["tin", "natural-neighbor"]) {
    const results = await client.run(process, { ...inputs, predict_at });
    const again = await client.run(
      "predict",
      { model: await client.link(await client.bytes(results.model.href)), predict_at },
      ["predictions"],
    );
    for (const { predictions } of [results, again])
      expectClose(
        (await client.records(predictions)).map(({ prediction }) => prediction),
        [3.5, null],
        1e-3,
      );
  }
});
