// Heights are measured in their own unit, and are converted only to one that is stated.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { withoutHeights } from "../../../../src/core/crs.js";
import { readModelFile, writeModelFile } from "../../../../src/formats/stored/model-file.js";
import { texts } from "../../../support/client.js";
import { asFile, expectClose, scatter, toCsv } from "../../../support/data.js";
import { client } from "../../../support/in-process.js";
import { linksOf, resultOf, rowsOf, summaryOf } from "../../../support/patterns.js";
import { asciiGrid } from "../../../support/rasters.js";
import { geoTiff } from "../../../support/surface-runs.js";

// These two systems are one projection, of Long Island, in metres and in US survey feet.
const [METRES, FEET] = ["EPSG:32118", "EPSG:2263"];
const FOOT = 1200 / 3937;
const rows = scatter(1, 60, 100, (_x, _y, random) => 100 * random.uniform()).map(([x, y, z]) => [
  3e5 + x,
  6e4 + y,
  z,
  Math.sin(x / 20) + z / 30,
]);
const features = await client.link(toCsv("x,y,z,v", rows), { crs: METRES, z: "z" });

test("a line that climbs as far as it runs is at 45°", async () => {
  const lines = await client.link('wkt\n"LINESTRING Z (300000 60000 0, 300100 60000 100)"\n', { crs: METRES });
  const [line] = await rowsOf("linear-directional-mean", { features: lines, crs: FEET });
  expectClose(line, { DirMeanZ: 45, AveZ: 50, AveLen3D: (100 * Math.SQRT2) / FOOT }, 1e-6);
  expectClose(
    line.at.map((end) => end[2]),
    [0, 100],
    1e-6,
  );
});

test("a compound system gives the heights a unit of their own", async () => {
  const lines = await client.link(`wkt\n"LINESTRING Z (984250 200000 0, ${984250 + 100 / FOOT} 200000 100)"\n`, {
    crs: "EPSG:2263+5703",
  });
  expectClose((await rowsOf("linear-directional-mean", { features: lines }))[0].DirMeanZ, 45, 1e-6);
});

test("centres, central features and neighbours in 3D are the same in either unit", async () => {
  const both = (result) => Promise.all([{}, { crs: FEET }].map((more) => result({ features, ...more })));
  for (const process of ["mean-center", "median-center"])
    expectClose(...(await both(async (inputs) => (await rowsOf(process, inputs))[0].ZCoord)), 1e-5);
  const [metres, feet] = await both((inputs) => summaryOf("central-feature", inputs));
  expectClose(feet.total_distances[0] * FOOT, metres.total_distances[0], 1e-7);
  const [own, projected] = await both(async (inputs) =>
    linksOf((await client.run("spatial-weights", { ...inputs, conceptualization: "knn", use_z: true })).weights),
  );
  expect(projected).toEqual(own);
});

test("3D kriging predicts the same in either unit", async () => {
  const predict_at = await client.link("x,y,z\n300050,60050,20\n300020,60070,80\n", { crs: METRES, z: "z" });
  const at = async (more) => {
    const inputs = { features, field: "v", predict_at, elevation_inflation_factor: 1, seed: 1, ...more };
    return (
      await client.records((await client.run("empirical-bayesian-kriging-3d", inputs, ["predictions"])).predictions)
    ).map(({ prediction }) => prediction);
  };
  expectClose(await at({ crs: FEET }), await at({}), 1e-3);
});

test("the heights of prediction points and breaklines are converted if they and the samples state their units", async () => {
  const [IN_METRES, IN_FEET] = [`${METRES}+5703`, `${METRES}+6360`];
  const stated = await client.link(toCsv("x,y,z,v", rows), { crs: IN_METRES, z: "z" });
  const pointAt = (height, crs) => client.link(`x,y,h\n300050,60050,${height}\n`, { crs, z: "h" });
  async function outcome(process, inputs) {
    const results = await client.run(process, inputs, ["predictions", "messages"]);
    return [(await client.records(results.predictions))[0].prediction, /converted from ft to m/.test(texts(results))];
  }
  const solid = { features: stated, field: "v", elevation_inflation_factor: 1, seed: 1 };
  const { model } = await client.run("empirical-bayesian-kriging-3d", solid, ["model"]);
  const [metres, feet] = [await pointAt(20, IN_METRES), await pointAt(20 / FOOT, IN_FEET)];
  for (const [process, inputs] of [
    ["empirical-bayesian-kriging-3d", solid],
    ["predict", { model }],
  ]) {
    const [expected, isConverted] = await outcome(process, { ...inputs, predict_at: metres });
    expect(isConverted).toBe(false);
    expectClose(await outcome(process, { ...inputs, predict_at: feet }), [expected, true], 1e-7);
  }
  const breaklines = await client.link('wkt\n"LINESTRING Z (300040 60050 100, 300060 60050 100)"\n', { crs: IN_FEET });
  expectClose(await outcome("tin", { features: stated, breaklines, predict_at: metres }), [100 * FOOT, true], 1e-7);
});

test("slopes are the same in either unit, and volumes say what theirs is", async () => {
  const ramp = asciiGrid(20, 20, 10, (x) => x)
    .replace("xllcorner 0", "xllcorner 300000")
    .replace("yllcorner 0", "yllcorner 60000");
  const raster = await client.link(ramp, { crs: METRES });
  expectClose((await summaryOf("terrain", { raster, crs: FEET })).max_slope, 45, 1e-4);
  expectClose(
    (await summaryOf("terrain", { raster, crs: FEET, z_factor: 1 })).max_slope,
    (Math.atan(FOOT) * 180) / Math.PI,
    1e-4,
  );
  expect(
    texts(await client.run("raster-difference", { before: raster, after: raster, crs: FEET }, ["messages"])),
  ).toMatch(/ft² times that unit/);
});

test("where no system states a unit, shapes' heights are converted and rasters' values are not, each with a warning", async () => {
  const layers = [
    await client.link("x,y,z\n300000,60000,100\n", { crs: METRES, z: "z" }),
    await client.link("x,y,z\n984250,200000,100\n", { crs: FEET, z: "z" }),
  ];
  const merged = await resultOf("merge", { layers });
  expectClose(
    merged.rows.map(({ at }) => at[2]),
    [100, 100 * FOOT],
  );
  expect(merged.messages).toMatch(/layers\[1\]: its heights were converted from ft to m/);

  const before = await geoTiff(METRES, [3e5, 6e4, 10, 4, 4], () => 100);
  const after = await geoTiff(FEET, [3e5 / FOOT, 6e4 / FOOT, 10 / FOOT, 4, 4], () => 130);
  const difference = await client.run("raster-difference", { before, after }, ["summary", "messages"]);
  const mosaic = await client.run("mosaic", { rasters: [before, after] });
  expect([difference.summary.value.max, (await client.raster(mosaic.raster)).at(300015, 59985)]).toEqual([30, 130]);
  for (const results of [difference, mosaic]) expect(texts(results)).toMatch(/values were used as they are/);
});

describe("a crs that names another unit for heights", async () => {
  const [own, crs] = [`${METRES}+6360`, `${METRES}+5703`];
  const points = await client.link("x,y,z\n300005,59995,1000\n300035,59965,1000\n", { crs: own, z: "z" });
  const raster = await geoTiff(own, [3e5, 6e4, 10, 4, 4], () => 1000);
  const firstCell = async (process, inputs) =>
    (await client.raster((await client.run(process, { ...inputs, crs })).raster)).cells[0];

  test.each([
    ["mean-center", async () => (await rowsOf("mean-center", { features: points, crs }))[0].ZCoord],
    ["merge", async () => (await rowsOf("merge", { layers: [points, points], crs }))[3].at[2]],
    ["grid-points", () => firstCell("grid-points", { features: points, cell_size: 10 })],
    ["crop-raster", () => firstCell("crop-raster", { raster, extent: [3e5, 59980, 300020, 6e4] })],
    ["mosaic", () => firstCell("mosaic", { rasters: [raster, raster] })],
    ["raster-calculator", () => firstCell("raster-calculator", { rasters: [{ name: "h", raster }], expression: "h" })],
    [
      "raster-difference",
      async () =>
        firstCell("raster-difference", { before: await geoTiff(own, [3e5, 6e4, 10, 4, 4], () => 0), after: raster }),
    ],
    [
      "sample-raster",
      async () =>
        (await client.json((await client.run("sample-raster", { raster, features: points, crs })).table.href))[0].value,
    ],
  ])("has %s convert them", async (_, height) => {
    expectClose(await height(), 1000 * FOOT, 1e-7);
  });

  test("turns heights into depths, and says that the vertical datum stays", async () => {
    const { rows, messages } = await resultOf("mean-center", { features: points, crs: `${METRES}+5715` });
    expectClose(rows[0].ZCoord, -1000 * FOOT);
    expect(messages).toMatch(/still count from North American Vertical Datum 1988/);
  });

  test("is refused for a saved model of heights", async () => {
    const { model } = await client.run("idw", { features: points }, ["model"]);
    expect(await client.refusal("cross-validation", { model, crs })).toMatch(/Make the model with that crs/);
  });
});

test("the unit that the data's own system states for Shape.Z wins over elevation_units", async () => {
  const stated = await client.link(toCsv("x,y,z,v", rows), { crs: `${METRES}+5703`, z: "z" });
  const predict_at = await client.link("x,y,z\n300050,60050,20\n", { crs: METRES, z: "z" });
  async function run(own, more) {
    const inputs = { features: own, field: "v", predict_at, elevation_inflation_factor: 1, seed: 1, ...more };
    const results = await client.run("empirical-bayesian-kriging-3d", inputs, ["predictions", "messages"]);
    return [(await client.records(results.predictions))[0].prediction, texts(results)];
  }
  const [[expected], [found, said]] = [await run(stated), await run(stated, { elevation_units: "FOOT" })];
  expect([found, /elevation_units had no effect/.test(said)]).toEqual([expected, true]);
  expect((await run(features, { elevation_units: "FOOT" }))[0]).not.toBe(expected);
});

test("breaklines that state their unit are converted to that of samples that do not", async () => {
  const breaklines = await client.link('wkt\n"LINESTRING Z (300040 60050 100, 300060 60050 100)"\n', {
    crs: `${METRES}+6360`,
  });
  const predict_at = await client.link("x,y\n300050,60050\n", { crs: METRES });
  const { predictions } = await client.run("tin", { features, breaklines, predict_at }, ["predictions"]);
  expectClose((await client.records(predictions))[0].prediction, 100 * FOOT, 1e-7);
});

test("a model file that has a compound system without its unit gives rasters that state it", async () => {
  const ramp = [0, 1, 2, 3].map((corner) => [
    3e5 + 100 * (corner & 1),
    6e4 + 100 * (corner >> 1),
    (100 * (corner & 1)) / FOOT,
  ]);
  const points = await client.link(toCsv("x,y,z", ramp), { crs: `${METRES}+6360`, z: "z" });
  const path = asFile(await client.bytes((await client.run("tin", { features: points }, ["model"])).model.href));
  const fitted = readModelFile(path);
  writeModelFile(`${path}.old`, { ...fitted, crs: withoutHeights(fitted.crs) });
  const { raster } = await client.run(
    "predict",
    { model: await client.link(readFileSync(`${path}.old`)), cell_size: 10 },
    ["raster"],
  );
  expectClose((await summaryOf("terrain", { raster })).mean_slope, 45, 1e-5);
});
