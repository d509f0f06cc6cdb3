import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import gstat from "../../peers/gstat.json";
import { texts } from "../../support/client.js";
import { asFile, expectClose, pointFeatures, scatter } from "../../support/data.js";
import { hasGdal } from "../../support/gdal.js";
import { client } from "../../support/in-process.js";
import { plainIdw } from "../../support/plain-interpolation.js";
import { byField, gstatCase, localPoints, predictedBy } from "../../support/predictions.js";
import { shapesOf } from "../../support/surface-runs.js";

const { features, targets, predict_at } = await gstatCase();
const predictions = async (inputs) => byField(await predictedBy("idw", { predict_at, ...inputs }));

test(`predictions from the default 12 neighbours agree with ${gstat.peer}`, async () => {
  expectClose(await predictions({ features, field: " DEPTH ", power: 2.5 }), {
    prediction: gstat.idw,
    v: targets.map(([, , i]) => i),
  });
});

test.each([
  [undefined, 2],
  [0.5, 0.5],
])("with the power %s, the weights and the summary have the power %d", async (given, power) => {
  const rows = scatter(1, 8, 100);
  const inputs = {
    features: await localPoints(rows),
    field: "v",
    power: given,
    predict_at: await localPoints([[40, 60, 0]]),
  };
  const results = await client.run("idw", inputs, ["predictions", "summary"]);
  expectClose(results.summary.value, { power, count: 8, locations: 8 });
  expectClose(await client.records(results.predictions), [{ prediction: plainIdw(rows, [40, 60], power) }]);
});

test("with a barrier, only the samples on the target's side count", async () => {
  const rows = scatter(2, 12, 100);
  const places = [
    [45, 50, 0],
    [55, 50, 0],
  ];
  const barriers = await client.link(
    JSON.stringify({
      type: "LineString",
      coordinates: [
        [50, -10],
        [50, 110],
      ],
    }),
    { crs: "local" },
  );
  expectClose(
    (
      await predictions({
        features: await localPoints(rows),
        field: "v",
        barriers,
        predict_at: await localPoints(places),
      })
    ).prediction,
    places.map((place) =>
      plainIdw(
        rows.filter(([x]) => x < 50 === place[0] < 50),
        place,
      ),
    ),
  );
});

test.runIf(hasGdal)("GDAL reads a masked raster as a COG with its CRS and NoData", async () => {
  const triangle = [
    [410000, 5760000],
    [420000, 5760000],
    [410000, 5768000],
    [410000, 5760000],
  ];
  const mask = await client.link(JSON.stringify({ type: "Polygon", coordinates: [triangle] }), { crs: "EPSG:32633" });
  const { raster } = await client.run("idw", { features, field: "depth", mask, cell_size: 10 }, ["raster"]);
  const info = JSON.parse(
    execFileSync("gdalinfo", ["-json", "-stats", asFile(await client.bytes(raster.href))], { encoding: "utf8" }),
  );
  expect(info).toMatchObject({
    size: [1000, 800],
    geoTransform: [410000, 10, 0, 5768000, 0, -10],
    metadata: { IMAGE_STRUCTURE: { LAYOUT: "COG" } },
  });
  expect(info.coordinateSystem.wkt).toMatch(/ID\["EPSG",32633\]\]$/);
  expect(info.bands[0]).toMatchObject({
    noDataValue: "NaN",
    overviews: [{ size: [500, 400] }, { size: [250, 200] }],
    metadata: { "": { STATISTICS_VALID_PERCENT: "50" } },
  });
});

test("geographic samples across the date line give a small raster, measured in metres", async () => {
  const inputs = {
    features: {
      value: pointFeatures([
        [179.5, 0, 10],
        [-179.5, 0, 20],
        [179.5, 1, 10],
        [-179.5, 1, 20],
      ]),
    },
    field: "v",
    cell_size: 0.25,
  };
  const results = await client.run("idw", {
    ...inputs,
    search_radius: 60_000,
    predict_at: {
      value: pointFeatures([
        [180, 0],
        [-179.6, 0],
        [178, 0],
      ]),
    },
  });
  expectClose(await client.records(results.predictions), [
    { prediction: 15 },
    { prediction: 20 },
    { prediction: null },
  ]);
  expect((await client.raster(results.raster)).box).toEqual([179.5, 0, 180.5, 1]);
  expectClose(
    (await client.run("idw", { ...inputs, cell_size: "11132 Meters" }, ["raster", "summary"])).summary.value.cell_size,
    0.1,
    1e-5,
  );
});

test("missing values, coincident samples and idle inputs are reported", async () => {
  const messy = await client.link("x,y,v\n0,0,1\n0,0,3\n10,0,NA\n,5,4\n0,10,8\n");
  const results = await client.run("idw", { features: messy, field: "v", cell_size: 1, predict_at: messy }, [
    "predictions",
    "summary",
    "messages",
  ]);
  expect(results.summary.value).toMatchObject({ count: 3, locations: 2 });
  expectClose(
    (await client.records(results.predictions)).map(({ prediction }) => prediction),
    [2, 2, 4, null, 8],
  );
  for (const message of [
    /1 record \(3\) with a missing value in "v"/,
    /1 record \(4\) without a location/,
    /Coincident samples were averaged/,
    /cell_size had no effect/,
  ]) {
    expect(texts(results)).toMatch(message);
  }
});

test("heights can be the value, and each point of a multipoint is a sample", async () => {
  const value = {
    type: "MultiPoint",
    coordinates: [
      [0, 0, 5],
      [0.002, 0, 9],
    ],
  };
  expectClose(
    (await predictions({ features: { value }, field: "Shape.Z", predict_at: { value: pointFeatures([[0.001, 0]]) } }))
      .prediction,
    [7],
  );
});

test.each(["idw", "grid-points"])("%s judges a multipoint by the heights of all its points", async (process) => {
  const sound = [
    [0, 0, 5],
    [2, 2, 9],
  ];
  const inputsWith = (...height) => ({
    features: shapesOf("MultiPoint", [
      sound,
      [
        [0, 2, 1],
        [2, 0, ...height],
      ],
    ]),
    predict_at: shapesOf("Point", [[1, 1]]),
    cell_size: 2,
  });
  const results = await client.run(process, inputsWith(), ["predictions", "messages"]);
  expectClose(await client.records(results.predictions), [{ prediction: 7 }]);
  expect(texts(results)).toMatch(/left out 1 record \(2\) with a missing value in "Shape.Z"/);
  expect(await client.refusal(process, inputsWith(1e300))).toMatch(/record 2 has 1e\+300, too large/);
});
