import { expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { randomField, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { localPoints } from "../../support/predictions.js";
import { asciiGrid } from "../../support/rasters.js";

const rows = [
  ...scatter(1, 30, 40, randomField(1, 30)).map(([x, y, v]) => [x + 25, y + 25, v]),
  [22, 22, 0],
  [68, 66, 1],
];
const features = await localPoints(rows);
const snap_raster = await client.link(
  asciiGrid(3, 3, 7, (x) => x),
  { crs: "local" },
);
const semivariogram = { model: "exponential", nugget: 0.1, partial_sill: 1, range: 30 };
const kriging = { features, field: "v", semivariogram };

test.each([
  ["idw", {}, [21, 21, 70, 70], 7],
  ["grid-points", {}, [21, 21, 70, 70], 7],
  ["idw", { extent: [-1, 7, 14, 15] }, [-7, 7, 14, 21], 7],
  ["idw", { cell_size: 10 }, [20, 21, 70, 71], 10],
])("%s with %j takes the cells of a snap raster", async (process, inputs, extent, cell_size) => {
  const { raster, summary } = await client.run(process, { features, field: "v", snap_raster, ...inputs });
  expect(summary.value).toMatchObject({ extent, cell_size });
  expect((await client.raster(raster)).box).toEqual(extent);
});

test("a saved model and a simulation snap too", async () => {
  const { model } = await client.run("kriging", kriging, ["model"]);
  for (const process of ["predict", "gaussian-simulation"])
    expect((await client.run(process, { model, snap_raster })).summary.value.extent).toEqual([21, 21, 70, 70]);
});

test("a snap raster in another system is refused, and one that no output uses is pointed out", async () => {
  const placed = await client.link(
    toCsv(
      "x,y,v",
      rows.map(([x, y, v]) => [5e5 + x, 5e6 + y, v]),
    ),
    { crs: "EPSG:32633" },
  );
  const other = await client.link(
    asciiGrid(3, 3, 7, (x) => x),
    { crs: "EPSG:32632" },
  );
  expect(await client.refusal("idw", { features: placed, field: "v", snap_raster: other })).toMatch(
    /Set crs to the snap/,
  );
  expect(texts(await client.run("idw", { features, field: "v", snap_raster }, ["model", "messages"]))).toMatch(
    /snap_raster had no effect/,
  );
});

test("lists of quantiles and thresholds give a band and a field for each", async () => {
  const given = { ...kriging, cell_size: 10, predict_at: features };
  const lists = await client.run("kriging", { ...given, quantile: "0.9; 0.1", threshold: [0.5, -1] });
  expect(lists.summary.value).toMatchObject({ quantile: [0.9, 0.1], threshold: [0.5, -1] });
  const records = await client.records(lists.predictions);
  for (const [band, [quantile, threshold]] of [
    [0.9, 0.5],
    [0.1, -1],
  ].entries()) {
    const one = await client.run("kriging", { ...given, quantile: String(quantile), threshold });
    for (const [output, level] of [
      ["quantile", quantile],
      ["probability", threshold],
    ]) {
      expect((await client.raster(lists[output])).bands[band]).toEqual((await client.raster(one[output])).cells);
      expect(records.map((row) => row[`${output}_${level}`])).toEqual(
        (await client.records(one.predictions)).map((row) => row[output]),
      );
    }
  }
  const cube = await client.upload(await client.bytes(`${lists.quantile.href}?f=nc`));
  expect(cube.axes).toEqual(["quantile"]);
});

test.each([
  [{ quantile: [0.5, 1] }, /quantile.*below 1|between 0 and 1/],
  [{ threshold: [1, 1] }, /different ones/],
  [{ threshold: "0,5" }, /one number or two/],
])("%j is refused", async (inputs, detail) => {
  expect(await client.refusal("kriging", { ...kriging, ...inputs }, 400)).toMatch(detail);
});
