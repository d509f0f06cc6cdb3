// A distorted projection must give what the same data gives in longitude and latitude, whose tests have peers.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { projectPoints, resolveCrs } from "../../../../src/formats/gdal/crs.js";
import { readModelFile, writeModelFile } from "../../../../src/formats/stored/model-file.js";
import { texts } from "../../../support/client.js";
import { asFile, expectClose, expectWithin, scatter, toCsv } from "../../../support/data.js";
import { client } from "../../../support/in-process.js";
import { resultOf, rowsOf, summaryOf } from "../../../support/patterns.js";
import { cellsIn, geoTiff, predictionsIn, shapesOf } from "../../../support/surface-runs.js";

async function project(rows, from, to) {
  const [x, y] = [0, 1].map((axis) => Float64Array.from(rows, (row) => row[axis]));
  const moved = await projectPoints({ x, y }, await resolveCrs(from), await resolveCrs(to));
  return rows.map(([, , ...rest], i) => [moved.x[i], moved.y[i], ...rest]);
}

const DEGREES = "EPSG:4326";
const unit = scatter(1, 80, 1, (x, y, random) => Math.sin(6 * x) + 2 * y + 0.2 * random.normal());

async function survey(crs, [west, south]) {
  const rows = unit.map(([x, y, v], i) => [west + 0.1 * x + 0.05 * y, south + 0.05 * y, v, i % 7]);
  const mapped = await project(rows, DEGREES, crs);
  const inner = [0.3, 0.5, 0.7].map((at) => [west + 0.15 * at, south + 0.05 * at]);
  return {
    mapped,
    onMap: await client.link(toCsv("x,y,v,w", mapped), { crs }),
    onGlobe: await client.link(toCsv("lon,lat,v,w", rows)),
    predict_at: await client.link(toCsv("lon,lat", inner)),
  };
}

const WORLD_IN_FEET = "+proj=eqc +datum=WGS84 +units=ft";

describe.each(["EPSG:3857", WORLD_IN_FEET])("at 60° N in %s", async (crs) => {
  const { mapped, onMap, onGlobe, predict_at } = await survey(crs, [10, 60]);
  const both = (result) => Promise.all([onMap, onGlobe].map(result));

  test.each([
    ["spatial-autocorrelation", { field: "v", distance_band: 1500 }, ["morans_index"]],
    ["high-low-clustering", { field: "w" }, ["observed_general_g"]],
    ["incremental-spatial-autocorrelation", { field: "v" }, ["beginning_distance"]],
    ["average-nearest-neighbor", {}, ["observed_mean_distance", "area"]],
    ["optimized-hot-spot-analysis", { field: "v" }, ["distance_band"]],
    ["central-feature", {}, ["total_distances"]],
    ["spatial-autoregression", { dependent_variable: "v", explanatory_variables: ["w"], model_type: "lag" }, ["rho"]],
  ])("%s measures in metres on the ground", async (process, inputs, keys) => {
    const [found, expected] = await both((features) => summaryOf(process, { features, ...inputs }));
    for (const key of keys) {
      expect(expected[key]).toBeDefined();
      expectClose(found[key], expected[key], 1e-6);
    }
  });

  test.each([
    ["idw", { search_radius: 1500 }],
    ["spline", {}],
    ["natural-neighbor", {}],
    ["kriging", { semivariogram: { model: "spherical", nugget: 0.1, partial_sill: 1, range: 3000 } }],
    ["empirical-bayesian-kriging", { seed: 1 }],
  ])("%s predicts from distances on the ground, and so does its saved model", async (process, inputs) => {
    const [found, expected] = await both((features) =>
      client.run(process, { features, field: "v", predict_at, ...inputs }, ["predictions", "model"]),
    );
    expectClose(await predictionsIn(found), await predictionsIn(expected), 1e-3);
    const model = await client.link(await client.bytes(found.model.href));
    const again = await client.run("predict", { model, predict_at }, ["predictions", "summary"]);
    expectClose(await predictionsIn(again), await predictionsIn(found), 1e-9);
    expect(again.summary.value.crs).toBe((await resolveCrs(crs)).id);
  });

  test("a raster's extent and cells stay in the system, and hold the predictions at their centres", async () => {
    const inputs = { features: onMap, field: "v", cell_size: 2000 };
    const results = await client.run("idw", inputs);
    const { box, at } = await client.raster(results.raster);
    expect([box[0], box[3]]).toEqual([Math.min(...mapped.map(([x]) => x)), Math.max(...mapped.map(([, y]) => y))]);
    const centre = [box[0] + 3000, box[3] - 3000];
    const there = await client.link(toCsv("x,y", [centre]), { crs });
    const [expected] = await predictionsIn(await client.run("idw", { ...inputs, predict_at: there }, ["predictions"]));
    expectClose(at(...centre), expected, 1e-6);
    expect(texts(results)).toMatch(/times those on the ground.* measured on the ground, in metres/);
  });

  test("features come back with their own coordinates, to the last digit", async () => {
    const given = mapped.map((row) => row.slice(0, 2));
    const places = async (process, inputs) =>
      (await rowsOf(process, { features: onMap, ...inputs })).map(({ at }) => at);
    expect(await places("hot-spot-analysis", { field: "v" })).toEqual(given);
    expect((await places("collect-events")).toSorted()).toEqual(given.toSorted());
    expect(given).toContainEqual((await places("central-feature"))[0]);
  });

  test.each([
    ["mean-center", ["XCoord", "YCoord"], []],
    ["standard-distance", ["CenterX", "CenterY"], ["StdDist"]],
    ["directional-distribution", ["CenterX", "CenterY"], ["MajorAxis", "MinorAxis", "Rotation"]],
  ])("%s has its centre in the system, and its size on the ground", async (process, centre, sizes) => {
    const [[found], [expected]] = await both((features) => rowsOf(process, { features }));
    const pick = (row, keys) => keys.map((key) => row[key]);
    if (sizes.length > 0) expectClose(pick(found, sizes), pick(expected, sizes), 1e-7);
    expectClose([pick(found, centre)], await project([pick(expected, centre)], DEGREES, crs), 1e-9);
    const vertices = (row) => (process === "mean-center" ? [row.at] : row.at[0]);
    expectClose(vertices(found), await project(vertices(expected), DEGREES, crs), 1e-9);
  });

  test("distances along a network are on the ground", async () => {
    const network = shapesOf(
      "LineString",
      [
        [
          [10, 60],
          [10.15, 60.05],
        ],
      ],
      DEGREES,
    );
    const inputs = { field: "v", network, conceptualization: "fixed_distance_band", distance_band: 1000 };
    const [found, expected] = await both((features) => summaryOf("spatial-autocorrelation", { features, ...inputs }));
    expectWithin(found.morans_index, expected.morans_index, 0.005);
  });

  test("validated samples and counted cells are in the system, and a report's map shows the samples", async () => {
    const inputs = { features: onMap, field: "v" };
    const { model, report } = await client.run("kriging", inputs, ["model", "report"]);
    const validated = await rowsOf("cross-validation", { model });
    expectClose(
      validated.map(({ at }) => at),
      mapped.map((row) => row.slice(0, 2)),
      1e-12,
    );
    const dots = async ({ href }) =>
      (await client.bytes(href))
        .toString()
        .split("</svg>")[0]
        .match(/<circle/g).length;
    expect(await dots(report)).toBe(2 * mapped.length);
    const cells = await rowsOf("optimized-hot-spot-analysis", { features: onMap, cell_size: 700 });
    const [[x, y], ...others] = await project(cells[0].at[0], crs, DEGREES);
    expectClose(
      Math.max(...others.map(([east, north]) => Math.hypot(55750 * (east - x), 111412 * (north - y)))),
      700 * Math.SQRT2,
      0.01,
    );
  });

  test("a study area without a system of its own is taken to be in the features'", async () => {
    const [x, y] = mapped[0];
    const ring = [-1, 1, 1, -1, -1].map((east, k) => [x + 5e4 * east, y + 5e4 * [-1, -1, 1, 1, -1][k]]);
    const area = async (system) =>
      (
        await summaryOf("average-nearest-neighbor", {
          features: onMap,
          study_area: shapesOf("Polygon", [[ring]], system),
        })
      ).area;
    expectClose(await area("local"), await area((await resolveCrs(crs)).id));
    expectClose(await area("local"), crs === WORLD_IN_FEET ? 0.5e10 * 0.3048 ** 2 : 0.25e10, 0.01);
  });
});

test("3D kriging in Web Mercator predicts as in UTM", async () => {
  const rows = unit.map(([x, y, v], i) => [5e5 + 1e3 * x, 665e4 + 1e3 * y, 30 * (i % 7), v + (i % 7) / 4]);
  const predict_at = await client.link("x,y,z\n500400,6650500,45\n500700,6650200,100\n", { crs: "EPSG:32633", z: "z" });
  const features = await client.link(toCsv("x,y,z,v", rows), { crs: "EPSG:32633", z: "z" });
  const inputs = { features, field: "v", predict_at, elevation_inflation_factor: 2, seed: 1 };
  const at = async (more) =>
    predictionsIn(await client.run("empirical-bayesian-kriging-3d", { ...inputs, ...more }, ["predictions"]));
  expectClose(await at({ crs: "EPSG:3857" }), await at({}), 2e-3);
});

test("a presence model measures its distances on the ground, and so does its saved copy", async () => {
  const rows = unit.map(([x, y, v]) => [10 + 0.1 * x, 60 + 0.05 * y, Number(v > 1)]);
  const inputs = {
    features: await client.link(toCsv("lon,lat,seen", rows)),
    presence_indicator_field: "seen",
    distance_features: [await client.link("lon,lat\n10.02,60.05\n")],
    predict_at: await client.link("lon,lat\n10.05,60.02\n10.01,60.04\n"),
    basis_functions: ["linear"],
  };
  const run = (more) => client.run("presence-only-prediction", { ...inputs, ...more }, ["predictions", "model"]);
  const [found, expected] = [await run({ crs: "EPSG:4087" }), await predictionsIn(await run({}))];
  expectClose(await predictionsIn(found), expected, 1e-6);
  const { distance_features, predict_at } = inputs;
  const again = await client.run("predict", { model: found.model, distance_features, predict_at }, ["predictions"]);
  expectClose(await predictionsIn(again), expected, 1e-6);
});

test("a model that was fitted flat keeps its ranges on the map", async () => {
  const { mapped, onMap } = await survey("EPSG:3857", [10, 60]);
  const semivariogram = { model: "spherical", nugget: 0.1, partial_sill: 1, range: 3000 };
  const features = await client.link(toCsv("x,y,v,w", mapped), { crs: "local" });
  const inputs = { features, field: "v", semivariogram, cell_size: 2000 };
  const flat = await client.run("kriging", inputs, ["raster", "model"]);
  const path = asFile(await client.bytes(flat.model.href));
  writeModelFile(`${path}.stored`, { ...readModelFile(path), crs: await resolveCrs("EPSG:3857") });
  const model = await client.link(readFileSync(`${path}.stored`));
  const cells = await cellsIn((await client.run("predict", { model, cell_size: 2000 }, ["raster"])).raster);
  expect(cells).toEqual(await cellsIn(flat.raster));
  expect(cells).not.toEqual(
    await cellsIn((await client.run("kriging", { ...inputs, features: onMap }, ["raster"])).raster),
  );
});

test("triangles in Web Mercator reach the edges of their samples' box", async () => {
  const features = await client.link("x,y,v\n0,8e6,1\n4e5,8e6,1\n0,8.4e6,1\n4e5,8.4e6,1\n", { crs: "EPSG:3857" });
  const { raster } = await client.run("tin", { features, field: "v", cell_size: 2000 }, ["raster"]);
  expect(await cellsIn(raster)).not.toContain(null);
});

test("Manhattan distances run east and north on the ground", async () => {
  const rows = await project(
    [
      [500000, 6650000],
      [500300, 6650400],
    ],
    "EPSG:32633",
    "EPSG:3857",
  );
  const features = await client.link(toCsv("x,y", rows), { crs: "EPSG:3857" });
  const { total_distances } = await summaryOf("central-feature", { features, distance_method: "manhattan" });
  expectClose(total_distances[0], 700 / 0.9996, 1e-4);
});

test("a fair projection stays a plane, also beside a stray without a value", async () => {
  const rows = [...unit.map(([x, y, v]) => [3.5e6 + 1e3 * x, 5.5e6 + 1e3 * y, v]), [1e5, 5.5e6, ""]];
  const inputs = { field: "v", distance_band: 300 };
  const [known, local] = await Promise.all(
    ["EPSG:31467", "local"].map(async (crs) =>
      summaryOf("spatial-autocorrelation", { features: await client.link(toCsv("x,y,v", rows), { crs }), ...inputs }),
    ),
  );
  expect(known).toEqual(local);
});

describe("at 90° E in EPSG:3031, where grid north points west", async () => {
  const { onMap, onGlobe, predict_at } = await survey("EPSG:3031", [90, -71]);
  const both = (result) => Promise.all([onMap, onGlobe].map(result));

  test("a line along the x axis runs north", async () => {
    const features = shapesOf(
      "LineString",
      [
        [
          [2e6, 0],
          [2.001e6, 0],
        ],
      ],
      "EPSG:3031",
    );
    const { rows, messages } = await resultOf("linear-directional-mean", { features });
    expectClose(
      [Math.cos((rows[0].CompassA * Math.PI) / 180), rows[0].AveX, rows[0].at[1][0]],
      [1, 2.0005e6, 2.001e6],
      1e-7,
    );
    expect(messages).toMatch(/from true north, since the grid north of EPSG:3031 is up to 90°/);
  });

  test("an ellipse and sectors are turned from true north", async () => {
    expectClose(
      ...(await both(async (features) => (await rowsOf("directional-distribution", { features }))[0].Rotation)),
      1e-6,
    );
    const inputs = { field: "v", predict_at, sector_type: "four_sectors", sector_angle: 20, max_neighbors: 1 };
    expectClose(
      ...(await both(async (features) =>
        predictionsIn(await client.run("idw", { features, ...inputs }, ["predictions"])),
      )),
      1e-6,
    );
  });

  test.each([
    ["given", { model: "spherical", nugget: 0.05, partial_sill: 1, range: 6000, minor_range: 1500, direction: 20 }],
    ["fitted", {}],
  ])("a %s anisotropy is from true north", async (_, semivariogram) => {
    const [found, expected] = await both((features) =>
      client.run("kriging", { features, field: "v", predict_at, semivariogram }, [
        "predictions",
        "summary",
        "messages",
      ]),
    );
    const { direction, range, minor_range } = expected.summary.value.semivariogram;
    expect(minor_range).toBeLessThan(range);
    expectClose(found.summary.value.semivariogram.direction, direction, 1e-2);
    expectClose(await predictionsIn(found), await predictionsIn(expected), 1e-3);
    expect(texts(found)).toMatch(/from true north/);
  });

  test("distances stay in the system's unit", async () => {
    const features = shapesOf(
      "LineString",
      [
        [
          [6.8e6, 0],
          [6.801e6, 0],
        ],
      ],
      "local",
    );
    const crs = "+proj=stere +lat_0=-90 +lat_ts=-71 +datum=WGS84 +units=ft";
    const [line] = await rowsOf("linear-directional-mean", {
      features: await client.link(JSON.stringify(features.value), { crs }),
    });
    expectClose([line.AveLen, line.DirMean], [1000, 90], 1e-3);
  });

  test("a process without directions says nothing of north", async () => {
    expect((await resultOf("standard-distance", { features: onMap })).messages).toBe("");
  });
});

test("a report's scale bar is true at the middle of its map", async () => {
  // Both rasters are 8 km across on the ground.
  const labels = [];
  for (const [top, size] of [
    [8.4e6, 1600],
    [0, 800],
  ]) {
    const raster = await geoTiff("EPSG:3857", [0, top, size, 10, 10], (x) => x);
    const { report } = await client.run("contour", { raster }, ["report"]);
    labels.push(/>([\d,.]+ k?m)</.exec((await client.bytes(report.href)).toString())[1]);
  }
  expect(labels[0]).toBe(labels[1]);
});
