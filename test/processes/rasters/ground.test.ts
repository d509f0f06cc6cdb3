import { describe, expect, test } from "vitest";
import { Random } from "../../../src/engine/math/random.js";
import { texts } from "../../support/client.js";
import { boxFeatures, expectClose, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { resultOf, rowsOf, summaryOf } from "../../support/patterns.js";
import { cellsIn, fromMercator, geoTiff, shapesOf, toMercator } from "../../support/surface-runs.js";

const [X, Y] = toMercator(20, 60);
/** On WGS 84, a degree at 60° N is 55,800.0 m of longitude and 111,412.3 m of latitude (GeographicLib). */
const [EAST, NORTH] = [55800.0, 111412.3];
const eastOf = (x, y) => EAST * (fromMercator(x, y)[0] - 20);
const northOf = (x, y) => NORTH * (fromMercator(x, y)[1] - 60);
const webMap = (value) => geoTiff("EPSG:3857", [X - 100, Y + 100, 20, 10, 10], value);
const AREA = (eastOf(X + 100, Y) - eastOf(X - 100, Y)) * (northOf(X, Y + 100) - northOf(X, Y - 100));

describe("in Web Mercator at 60° N", () => {
  test.each([
    [eastOf, 270],
    [northOf, 180],
  ])("ground that rises 1 m in 1 m slopes at 45°", async (height, aspect) => {
    const results = await client.run("terrain", { raster: await webMap(height) });
    expectClose(results.summary.value, { mean_slope: 45, cell_size: 20 }, 1e-4);
    expectClose((await client.raster(results.aspect)).at(X, Y), aspect, 1e-4);
  });

  test("volumes, zones and contours have their size on the ground", async () => {
    const [before, after] = [await webMap(() => 1), await webMap(() => 3)];
    expectClose(await summaryOf("raster-difference", { before, after }), { area: AREA, net_volume: 2 * AREA }, 1e-5);
    const zones = boxFeatures([[X - 100, Y - 100, X, Y + 100]], "EPSG:3857");
    expectClose(
      (await rowsOf("zonal-statistics", { raster: before, zones, statistics: ["area"] }))[0].area,
      AREA / 2,
      1e-5,
    );
    const { length } = await summaryOf("contour", { raster: await webMap(eastOf), levels: [0.1] });
    const onMap = (
      await summaryOf("contour", { raster: await geoTiff("local", [0, 200, 20, 10, 10], (x) => x), levels: [99] })
    ).length;
    expectClose(length, onMap * northOf(X, Y + 1), 1e-4);
  });

  test("counts come with the size of their cells", async () => {
    const features = await client.link(
      toCsv("x,y", [
        [X, Y],
        [X + 100, Y + 100],
      ]),
      { crs: "EPSG:3857" },
    );
    expect(texts(await client.run("grid-points", { features, statistic: "count", cell_size: 20 }))).toMatch(
      /covers 100 m²/,
    );
  });
});

test.each(["EPSG:3857", "ESRI:54009"])(
  "the cells of a world map in %s add up to the ground that they cover",
  async (crs) => {
    const isMercator = crs === "EPSG:3857";
    const half = toMercator(180, 0)[0];
    const raster = await geoTiff(
      crs,
      isMercator ? [-half, half, half / 100, 200, 200] : [-9e6, 6e6, 1e5, 180, 120],
      () => 1,
    );
    const band = await geoTiff("EPSG:4326", [0, 85.0511287798, 85.0511287798, 1, 2], () => 1);
    const areaOf = async (before) => (await summaryOf("raster-difference", { before, after: before })).area;
    // Mollweide's projection keeps the areas of a sphere, which the ellipsoid's are within 0.5% of here.
    expectClose(
      await areaOf(raster),
      isMercator ? ((await areaOf(band)) * 360) / 85.0511287798 : 18e6 * 12e6,
      isMercator ? 1e-3 : 5e-3,
    );
  },
);

test("around the South Pole, a cone faces north and is lit alike everywhere", async () => {
  const raster = await geoTiff("EPSG:3031", [-5e4, 5e4, 1e3, 100, 100], (x, y) => -0.1 * Math.hypot(x, y));
  const results = await client.run("terrain", { raster, azimuth: 0 });
  const [slope, aspect, hillshade] = await Promise.all(
    [results.slope, results.aspect, results.hillshade].map(client.raster),
  );
  const steepness = Math.atan(0.1);
  for (const place of [
    [3e4, 0],
    [0, 3e4],
    [-3e4, -2e4],
    [1e4, -4e4],
  ]) {
    expectClose(Math.cos((aspect.at(...place) * Math.PI) / 180), 1, 1e-6);
    expectClose(
      [slope.at(...place), hillshade.at(...place)],
      [(steepness * 180) / Math.PI, 255 * Math.cos(Math.PI / 4 - steepness)],
      1e-3,
    );
  }
  expect(texts(results)).toMatch(/from true north/);
});

test("within 5° of true north, aspect is from grid north", async () => {
  const raster = await geoTiff("EPSG:32633", [7e5, 6e6, 10, 5, 5], (x) => x);
  expect((await client.raster((await client.run("terrain", { raster })).aspect)).at(700025, 5999975)).toBe(270);
});

test.each([1.148e-5, 111120])(
  "the z_factor %d, which is for degrees, is set aside with a warning",
  async (z_factor) => {
    const raster = await geoTiff("EPSG:4326", [20, 60.0025, 0.001, 5, 5], (_, y) => NORTH * (y - 60));
    const results = await client.run("terrain", { raster, z_factor });
    expectClose(results.summary.value.mean_slope, 45, 1e-4);
    expect(results.messages.value).toEqual([
      { level: "warning", text: expect.stringMatching(/^z_factor: .* degrees/) },
    ]);
  },
);

describe("a heap between the centres of a coarser raster", async () => {
  const UTM = "EPSG:32633";
  const isHeap = (x, y) => x > 500110 && x < 500130 && y > 5000110 && y < 5000130;
  const before = await geoTiff(UTM, [5e5, 5000400, 100, 4, 4], () => 100);
  const after = await geoTiff(UTM, [5e5, 5000400, 2, 200, 200], (x, y) => (isHeap(x, y) ? 110 : 100));

  test("counts in a difference, either way round", async () => {
    expectClose(await summaryOf("raster-difference", { before, after }), {
      volume_gained: 4000,
      volume_lost: 0,
      count: 16,
    });
    expectClose((await summaryOf("raster-difference", { before: after, after: before })).volume_lost, 4000);
  });

  test("counts from another system", async () => {
    const turned = await geoTiff("EPSG:32634", [28400, 5018000, 100, 8, 8], () => 100);
    expectClose((await summaryOf("raster-difference", { before: turned, after })).volume_gained, 4000, 0.02);
  });

  test("counts in an expression that subtracts it, unless nearest is asked for", async () => {
    const rasters = [
      { name: "a", raster: after },
      { name: "b", raster: before },
    ];
    const most = async (more) => (await summaryOf("raster-calculator", { rasters, expression: "a - b", ...more })).max;
    expectClose([await most(), await most({ resampling: "nearest" })], [0.4, 0], 1e-9);
  });

  test("is not blended where it may be a class", async () => {
    const results = await client.run("mosaic", { rasters: [after], cell_size: 100 });
    expect(new Set(await cellsIn(results.raster))).toEqual(new Set([100]));
    expect(texts(results)).toMatch(/may be classes/);
    const averaged = await client.run("mosaic", { rasters: [after], cell_size: 100, resampling: "bilinear" });
    expectClose(Math.max(...(await cellsIn(averaged.raster))), 100.4, 1e-6);
  });
});

test.each([1, 2, 3, 4, 5])(
  "averaging keeps the volume, whatever the ratio and the offset of the cells (%d)",
  async (seed) => {
    const random = new Random(seed);
    const size = 1.1 + 8 * random.uniform();
    let volume = 0;
    const after = await geoTiff("local", [0, 60, 1, 60, 60], (x, y) => {
      const height = Math.max(Math.abs(x - 30), Math.abs(y - 30)) < 15 ? random.uniform() : 0;
      volume += height;
      return height;
    });
    const before = await geoTiff("local", [-5 * random.uniform(), 60 + 5 * random.uniform(), size, 70, 70], () => 0);
    expectClose((await summaryOf("raster-difference", { before, after })).net_volume, volume, 1e-6);
  },
);

test("a coarse mosaic of measurements has no holes where its tiles meet", async () => {
  const corners = [
    [0, 30],
    [15, 30],
    [0, 15],
    [15, 15],
  ];
  const rasters = await Promise.all(corners.map((corner) => geoTiff("local", [...corner, 1, 15, 15], () => 0.5)));
  expect(await cellsIn((await client.run("mosaic", { rasters, cell_size: 10 })).raster)).toEqual(Array(9).fill(0.5));
});

test("without ignore_nodata, a zone is null if it holds the centre of a cell that is off the raster", async () => {
  const raster = await geoTiff("local", [0, 100, 10, 10, 10], () => 7);
  const box = (west, south, east, north) => [
    [
      [west, south],
      [east, south],
      [east, north],
      [west, north],
      [west, south],
    ],
  ];
  const spike = [
    [
      [10, 11],
      [50, 11],
      [50, 12],
      [300, 13],
      [50, 14],
      [50, 50],
      [10, 50],
      [10, 11],
    ],
  ];
  const zones = shapesOf("Polygon", [
    box(-4, -4, 104, 104),
    spike,
    box(90, 0, 300, 50),
    box(0, -6, 50, 50),
    box(-6, 0, 50, 50),
    box(0, 0, 50, 106),
  ]);
  const { rows, summary } = await resultOf("zonal-statistics", { raster, zones, ignore_nodata: false });
  expect([rows.map(({ mean }) => mean), summary.count]).toEqual([[7, 7, null, null, null, null], 2]);
  expect((await rowsOf("zonal-statistics", { raster, zones })).map(({ mean }) => mean)).toEqual(Array(6).fill(7));
});

test("a cell that spans more of the finer raster than is read at once has its mean", async () => {
  const after = await geoTiff("local", [0, 2100, 1, 2100, 2100], (_, y) => (y < 21 ? 100 : 0));
  const before = await geoTiff("local", [0, 2100, 2100, 1, 1], () => 0);
  expectClose((await summaryOf("raster-difference", { before, after })).mean, 1);
});
