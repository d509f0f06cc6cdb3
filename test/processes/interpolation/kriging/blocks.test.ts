import { describe, expect, test } from "vitest";
import { mean } from "../../../../src/engine/math/statistics.js";
import gstat from "../../../peers/blocks.json";
import { box, boxRing, meansBy, polygons, ring } from "../../../support/blocks.js";
import { texts } from "../../../support/client.js";
import { expectClose, expectWithin, toCsv } from "../../../support/data.js";
import { client } from "../../../support/in-process.js";
import { byField, localPoints, predictedBy } from "../../../support/predictions.js";

/** The samples of test/peers/blocks.R. */
const scattered = (count) =>
  Array.from({ length: count }, (_, row) => {
    const [x, y, depth, noise] = [7919, 15485, 32452, 49979].map(
      (prime) => (((row + 1) ** 2 * prime) % 100003) / 100.003,
    );
    const a = Math.sin(x / 90) * Math.cos(y / 140);
    return [x, y, -depth / 10, a, Math.exp(Math.sin(x / 150 + y / 260) + 0.5 * a + noise / 2000)];
  });
const HEADER = "x,y,level,a,v";
const SHAPES = {
  cell: box(400, 500, 500, 600),
  holed: `POLYGON (${boxRing(100, 100, 500, 400)}, ${boxRing(150, 150, 450, 350)})`,
  parts: `MULTIPOLYGON ((${boxRing(50, 800, 110, 860)}), (${boxRing(850, 100, 950, 150)}))`,
  sliver: "POLYGON ((100 200, 900 700, 900 700.001, 100 200.001, 100 200))",
  tiny: box(333, 777, 334, 778),
  outside: box(1100, 300, 1400, 600),
  whole: box(0, 0, 1000, 1000),
};
const spherical = { model: "spherical", partial_sill: 0.8, range: 400, nugget: 0.1 };
const few = { features: await localPoints(scattered(120), HEADER), field: "v", semivariogram: spherical };
const blocks = await polygons(Object.values(SHAPES), "local", { a: 0.3 });
const kriged = async (inputs) => byField(await meansBy("kriging", { ...few, blocks, ...inputs }));

/** Means may differ by a share of their standard errors, and those by a share of themselves. */
function expectAlike(ours, theirs, ofMean = 0.01, ofError = 0.01) {
  const [means, errors] = [theirs.prediction, theirs.standard_error].map((values) => [values].flat());
  const misses = ours.prediction.map((own, k) => (own - means[k]) / errors[k]);
  expectWithin(
    misses,
    means.map(() => 0),
    ofMean,
  );
  expectClose(ours.standard_error, errors, ofError);
}

describe("agrees with gstat", () => {
  test.each([
    ["ordinary", {}],
    ["no_nugget", { semivariogram: { model: "exponential", partial_sill: 1, range: 300, nugget: 0 } }],
    ["smooth", { semivariogram: { model: "gaussian", partial_sill: 1, range: 300, nugget: 0.01 } }],
    ["anisotropic", { semivariogram: { ...spherical, range: 600, minor_range: 180, direction: 60, nugget: 0.05 } }],
    ["simple", { kriging_type: "simple", mean: 1.5 }],
    ["universal", { kriging_type: "universal" }],
    ["drift", { drift_fields: ["a"] }],
  ])("%s", async (name, inputs) => expectAlike(await kriged(inputs), gstat[name]));

  test("a small block's classical search is made from its centroid", async () => {
    const small = await polygons([SHAPES.cell, SHAPES.tiny]);
    expectAlike(await kriged({ blocks: small, max_neighbors: 12 }), gstat.search);
  });

  test("patches come close to using all of 1,500 samples", async () => {
    expectAlike(await kriged({ features: await localPoints(scattered(1500), HEADER) }), gstat.many, 0.2, 0.02);
  });

  test("in 3D a cell is its slab, and a polygon reaches through all the slabs", async () => {
    const inputs = {
      ...few,
      elevation_field: "level",
      semivariogram: { ...spherical, vertical_range: 40 },
      output_elevations: [-37.5, -52.5, -67.5],
      blocks: await polygons([SHAPES.cell]),
    };
    const results = await client.run(
      "kriging",
      { ...inputs, support: "cell", extent: [400, 500, 500, 600], cell_size: 100 },
      ["raster", "standard_error", "block_means"],
    );
    const [prism] = await client.records(results.block_means);
    const middle = async (id) => [
      (await client.raster(results[id])).bands[1][0],
      prism[id === "raster" ? "prediction" : id],
    ];
    expectAlike({ prediction: await middle("raster"), standard_error: await middle("standard_error") }, gstat.solid);
    expect([prism.bottom, prism.top]).toEqual([-75, -30]);
  });
});

test("a lognormal mean has its exact moments, and the quantiles of its simulation", async () => {
  const ours = await kriged({
    blocks: await polygons([SHAPES.cell, SHAPES.outside, SHAPES.whole]),
    transformation: "log",
    kriging_type: "simple",
    mean: 0.3,
    semivariogram: { model: "exponential", partial_sill: 0.8, range: 300, nugget: 0.1 },
    quantile: [0.05, 0.95],
  });
  const exact = byField(gstat.lognormal);
  expectAlike(ours, exact, 0.01, 0.03);
  expectClose([ours["quantile_0.05"], ours["quantile_0.95"]], [exact.low, exact.high], 0.04);
});

const onSquare = (cell_size) => ({ extent: [0, 0, 1000, 1000], cell_size });
const cellsOf = async (process, inputs, id = "raster") =>
  Array.from((await client.raster((await client.run(process, inputs, [id]))[id])).cells);
const only = ({ prediction, standard_error }) => ({ prediction, standard_error });

describe("shapes", () => {
  test("the same ground has the same mean, however it is drawn", async () => {
    const corners = [
      [400, 500],
      [400, 600],
      [500, 600],
      [500, 500],
    ];
    const same = [
      SHAPES.cell,
      `POLYGON (${ring(corners)})`,
      `POLYGON (${ring(corners.flatMap((corner) => [corner, corner]))})`,
      `MULTIPOLYGON ((${boxRing(400, 500, 470, 600)}), (${boxRing(430, 500, 500, 600)}))`,
    ];
    const ours = await kriged({ blocks: await polygons(same) });
    for (const values of Object.values(only(ours)))
      expectClose(
        values,
        same.map(() => values[0]),
        1e-6,
      );
  });

  test("a ring that crosses itself is both of its loops", async () => {
    const loops = "MULTIPOLYGON (((100 100, 300 300, 100 500, 100 100)), ((500 100, 300 300, 500 500, 500 100)))";
    const { prediction } = await kriged({
      blocks: await polygons(["POLYGON ((100 100, 500 500, 500 100, 100 500, 100 100))", loops]),
    });
    expectClose(prediction[0], prediction[1], 1e-6);
  });

  test("a block without a shape or an area keeps its place, and is named", async () => {
    const shapes = ["", "POLYGON ((0 0, 5 5, 9 9, 0 0))", SHAPES.cell];
    const results = await client.run("kriging", { ...few, blocks: await polygons(shapes) }, [
      "block_means",
      "messages",
    ]);
    const ours = byField(await client.records(results.block_means));
    expect(ours.parcel).toEqual([1, 2, 3]);
    expect(ours.prediction).toEqual([null, null, (await kriged({})).prediction[0]]);
    expect(texts(results)).toContain("blocks: no mean for 2 records (1, 2)");
  });

  test("a speck on a sample is a point without the nugget", async () => {
    const [x, y] = scattered(1)[0];
    const [point] = await predictedBy("kriging", { ...few, predict_at: await localPoints([[x + 1e-5, y]], "x,y") });
    const speck = await kriged({ blocks: await polygons([box(x - 1e-7, y - 1e-7, x + 1e-7, y + 1e-7)]) });
    expectClose(
      only(speck),
      { prediction: [point.prediction], standard_error: [Math.sqrt(point.standard_error ** 2 - 0.1)] },
      1e-5,
    );
  });

  test("a block far wider than the range has the variance of the covariance's integral", async () => {
    const inputs = { kriging_type: "simple", mean: 1, semivariogram: { ...spherical, range: 2 } };
    const { standard_error } = await kriged({ ...inputs, blocks: await polygons([box(2000, 0, 2900, 700)]) });
    expectClose(standard_error, [Math.sqrt((0.8 * 0.2 * Math.PI * 2 ** 2) / (900 * 700))], 0.03);
  });
});

test("cells have the means of the same squares as polygons, and of their parts", async () => {
  const inputs = { ...few, support: "cell" };
  const [means, errors] = [
    await cellsOf("kriging", { ...inputs, ...onSquare(100) }),
    await cellsOf("kriging", { ...inputs, ...onSquare(100) }, "standard_error"),
  ];
  const ours = await kriged({});
  expectClose([means[44], errors[44]], [ours.prediction[0], ours.standard_error[0]], 1e-6);
  expectClose(mean(means), ours.prediction[6], 1e-3);
});

test.each([
  ["log", {}],
  ["normal_score", {}],
  ["johnson", {}],
  ["none", { max_neighbors: 8 }],
  ["log", { max_neighbors: 10, kriging_type: "universal" }],
])("under %s %j, a large block has the mean of the map", async (transformation, more) => {
  const inputs = { features: few.features, field: "v", transformation, ...more };
  const [whole] = await meansBy("kriging", {
    ...inputs,
    blocks: await polygons([SHAPES.whole]),
    quantile: [0.05, 0.95],
    threshold: 1,
  });
  expectWithin(
    whole.prediction,
    mean(await cellsOf("kriging", { ...inputs, ...onSquare(12.5) })),
    0.1 * whole.standard_error,
  );
  expectClose(whole["quantile_0.95"] - whole["quantile_0.05"], 3.29 * whole.standard_error, 0.1);
  expect(whole.probability).toBe(1);
});

test("a mean's probability and its quantile undo each other", async () => {
  const inputs = { transformation: "normal_score", semivariogram: {} };
  const { quantile } = await kriged({ ...inputs, quantile: 0.8 });
  const { probability } = await kriged({ ...inputs, threshold: quantile[0] });
  expectClose(probability[0], 0.2, 1e-6);
});

test("with non-detects a block has the mean of the map, and is less certain than with their values", async () => {
  const rows = scattered(120).map((row) => row.with(4, row[4] < 1 ? "<1" : row[4]));
  const inputs = { transformation: "log", semivariogram: {}, blocks: await polygons([SHAPES.whole]) };
  const features = await localPoints(rows, HEADER);
  const [known, bounded] = [await kriged(inputs), await kriged({ ...inputs, features })];
  const map = await cellsOf("kriging", { features, field: "v", transformation: "log", ...onSquare(20) });
  expectWithin(bounded.prediction[0], mean(map), 0.1 * bounded.standard_error[0]);
  expect(bounded.standard_error[0]).toBeGreaterThan(known.standard_error[0]);
});

describe("a drift raster", () => {
  /** Stripes of 5, far finer than any block's nodes would be without them. Those west of `from` have no value. */
  function stripes(from = 0) {
    const row = Array.from({ length: 200 }, (_, column) => (5 * column < from ? -9999 : Number(column % 4 === 0)));
    const header = "ncols 200\nnrows 200\nxllcorner 0\nyllcorner 0\ncellsize 5\nNODATA_value -9999\n";
    return client.link(header + `${row.join(" ")}\n`.repeat(200), { crs: "local", name: "a.asc" });
  }

  test("is averaged over the block", async () => {
    const inputs = { drift_fields: ["a"], blocks: await polygons([SHAPES.cell]) };
    const own = await kriged({ ...inputs, blocks: await polygons([SHAPES.cell], "local", { a: 0.25 }) });
    const drift_rasters = [await stripes()];
    expectAlike(await kriged({ ...inputs, drift_rasters }), own, 0.03);
    const cells = await cellsOf("kriging", {
      ...few,
      drift_fields: ["a"],
      drift_rasters,
      support: "cell",
      ...onSquare(100),
    });
    expectWithin(cells[44], own.prediction[0], 0.03 * own.standard_error[0]);
  });

  test("may lack a block's edge, but not half of it", async () => {
    const shapes = await polygons([SHAPES.cell, box(350, 500, 450, 600)]);
    const { prediction } = await kriged({ drift_fields: ["a"], drift_rasters: [await stripes(405)], blocks: shapes });
    expect(prediction).toEqual([expect.any(Number), null]);
  });

  test("or a field is needed", async () => {
    const inputs = { ...few, drift_fields: ["a"] };
    expect(await client.refusal("kriging", { ...inputs, blocks: await polygons([SHAPES.cell]) })).toContain(
      'no field "a"',
    );
    expect(await client.refusal("kriging", { ...inputs, support: "cell" })).toContain(
      "support: a raster needs the drift",
    );
  });
});

describe("on the globe", async () => {
  const WGS84 = "EPSG:4326";
  const around = (longitude) =>
    client.link(
      toCsv(
        "lon,lat,v",
        scattered(120).map(([x, y]) => [((longitude + x / 50 + 170) % 360) - 180, 40 + y / 25, y / 25]),
      ),
    );
  const model = { field: "v", semivariogram: { model: "spherical", partial_sill: 100, range: 3e6, nugget: 0.1 } };
  const features = await around(0);

  test("a mean is weighted by true area, and the date line is nothing special", async () => {
    const plain = await kriged({ ...model, features, blocks: await polygons([box(-8, 45, 8, 75)], WGS84) });
    // The value is the latitude less 40, whose plain mean would be 20.
    const latitudes = Array.from({ length: 300 }, (_, step) => 45.05 + step / 10);
    expectWithin(
      plain.prediction,
      [
        mean(
          latitudes,
          latitudes.map((at) => Math.cos((at * Math.PI) / 180)),
        ) - 40,
      ],
      0.05,
    );
    const parts = `MULTIPOLYGON ((${boxRing(172, 45, 180, 75)}), (${boxRing(-180, 45, -172, 75)}))`;
    for (const shape of [box(172, 45, -172, 75), box(172, 45, 188, 75), parts])
      expectAlike(
        await kriged({ ...model, features: await around(180), blocks: await polygons([shape], WGS84) }),
        plain,
      );
  });

  test("cells in degrees, and in another system, have the means of their outlines", async () => {
    const { model: saved } = await client.run("kriging", { ...model, features }, ["model"]);
    for (const [crs, extent] of [
      [WGS84, [0, 60, 4, 64]],
      ["EPSG:3857", [0, 8e6, 1e6, 9e6]],
      ["EPSG:3413", [-2e5, -2e5, 2e5, 2e5]],
    ]) {
      const cell_size = crs === WGS84 ? "4 degrees" : extent[2] - extent[0];
      const inputs = {
        model: saved,
        crs,
        extent,
        cell_size,
        support: "cell",
        blocks: await polygons([box(...extent)], crs),
      };
      const results = await client.run("predict", inputs, ["raster", "standard_error", "block_means"]);
      const cells = async (id) => Array.from((await client.raster(results[id])).cells);
      const outline = byField(await client.records(results.block_means));
      expectAlike(
        { prediction: await cells("raster"), standard_error: await cells("standard_error") },
        outline,
        0.03,
        0.02,
      );
    }
  });
});

test("a saved model gives the same means, which allow for its fit", async () => {
  const fitted = { features: few.features, field: "v", transformation: "log" };
  const asked = { blocks, quantile: [0.05, 0.95], threshold: 2 };
  const results = await client.run("kriging", { ...fitted, ...asked }, ["model", "block_means"]);
  const model = await client.link(await client.bytes(results.model.href));
  const ours = await client.records(results.block_means);
  expect(await meansBy("predict", { model, ...asked })).toEqual(ours);
  const classical = await meansBy("kriging", { ...fitted, ...asked, parameter_uncertainty: false });
  expect(byField(classical).prediction).toEqual(byField(ours).prediction);
  expect(ours[4].standard_error).toBeGreaterThan(1.03 * classical[4].standard_error);
});

test("samples of one value give that as every mean", async () => {
  const features = await localPoints(scattered(20).map(([x, y]) => [x, y, 7]));
  const ours = await kriged({ features, semivariogram: {}, blocks: await polygons([SHAPES.holed]) });
  expect(only(ours)).toEqual({ prediction: [7], standard_error: [0] });
});

test("a model of nothing but a nugget knows every mean as well as the site's", async () => {
  const semivariogram = { ...spherical, partial_sill: 0 };
  expectClose((await kriged({ semivariogram })).standard_error, Array(7).fill(Math.sqrt(0.1 / 120)), 1e-6);
  const known = await kriged({ semivariogram, transformation: "log", kriging_type: "simple", mean: 0, quantile: 0.9 });
  expectClose(known.quantile, Array(7).fill(Math.exp(0.05)), 1e-6);
});

test("each group of a batch has its means", async () => {
  const ours = await kriged({ for_each: { input: "kriging_type", values: ["ordinary", "universal"] } });
  expectAlike(ours, {
    prediction: [...gstat.ordinary.prediction, ...gstat.universal.prediction],
    standard_error: [...gstat.ordinary.standard_error, ...gstat.universal.standard_error],
  });
});

test("methods without an error for a mean are refused", async () => {
  const indicator = { features: few.features, field: "v", kriging_type: "indicator", threshold: 2 };
  expect(await client.refusal("kriging", { ...indicator, blocks }, 400)).toContain("blocks: indicator kriging");
  const { model } = await client.run("idw", { features: few.features, field: "v" }, ["model"]);
  expect(await client.refusal("predict", { model, support: "cell" })).toContain("made by idw");
});

test("the report leads with the blocks, in the values' unit, and its interval stays out of the output", async () => {
  const features = await localPoints(
    scattered(120).map((row) => [...row, "mg/l"]),
    `${HEADER},unit`,
  );
  const results = await client.run("kriging", { ...few, features, blocks, quantile: 0.5 }, ["report", "block_means"]);
  const page = (await client.bytes(results.report.href)).toString();
  for (const text of ["over 7 blocks", "Mean of v (mg/l) in each block", "90% interval", "Standard error of the means"])
    expect(page).toContain(text);
  const [first] = await client.records(results.block_means);
  expect(Object.keys(first)).toEqual(["parcel", "a", "prediction", "standard_error", "quantile"]);
  expectClose(first.quantile, first.prediction);
});
