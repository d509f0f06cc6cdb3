import fc from "fast-check";
import { expect, test } from "vitest";
import { shapeAt } from "../../../src/core/geometry.js";
import { ContourTracer } from "../../../src/engine/raster/contours.js";
import peer from "../../peers/workflows.json";
import { example } from "../../support/client.js";
import { asFile, expectClose } from "../../support/data.js";
import { gdal, hasGdal } from "../../support/gdal.js";
import { client } from "../../support/in-process.js";
import { resultOf } from "../../support/patterns.js";
import { geoTiff, localGrid, tileOf, toMercator } from "../../support/surface-runs.js";

const contours = (raster, inputs = {}) => resultOf("contour", { raster, ...inputs });
const ramp = await localGrid(11, 3, 1, (x) => x - 0.5);

test("the lines and their lengths are those of R's contourLines", async () => {
  const { rows, summary } = await contours(await tileOf(peer.hills, 0, 200, 30), {
    levels: [11.5005, -2.5005, 3.5005],
  });
  expect(rows.map(({ contour }) => contour)).toEqual(peer.contours.map(([level]) => level));
  expectClose(
    rows.map(({ contour, length }) => [contour, length]).sort((a, b) => a[0] - b[0] || a[1] - b[1]),
    peer.contours,
  );
  expectClose(
    summary.length,
    peer.contours.reduce((total, [, length]) => total + length, 0),
  );
});

test.each([
  [{ interval: 4 }, [4, 8]],
  [{ interval: 4, base: 21 }, [1, 5, 9]],
  [{ interval: 0.1, z_factor: 0.035 }, [0.1, 0.2, 0.3]],
  [{}, [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]],
])("%j gives the levels %j", async (inputs, levels) =>
  expect((await contours(ramp, inputs)).summary.levels).toEqual(levels),
);

test("higher ground is on the left, NoData breaks a line, and a saddle follows its middle", async () => {
  expect((await contours(ramp, { levels: [2.25] })).rows[0].at).toEqual([
    [2.75, 2.5],
    [2.75, 1.5],
    [2.75, 0.5],
  ]);
  const broken = await localGrid(2, 5, 1, (x, y) => (y === 2.5 && x < 1 ? -9999 : x));
  expect((await contours(broken, { levels: [1] })).rows.map(({ length }) => length)).toEqual([1, 1]);
  const saddle = await localGrid(2, 2, 1, (x, y) => +(x === y));
  expectClose(
    (await contours(saddle, { levels: [0.25, 0.75] })).rows.map(({ length }) => length),
    new Array(4).fill(Math.SQRT2 / 4),
  );
});

test("inside a low border every line is a ring, however the rows are fed", () => {
  fc.assert(
    fc.property(
      fc.array(fc.integer({ min: 0, max: 4 }), { minLength: 49, maxLength: 49 }),
      fc.nat(7),
      (values, cut) => {
        const cells = Float64Array.from(values, (value, at) =>
          at % 7 === 0 || at % 7 === 6 || at < 7 || at >= 42 ? 0 : value,
        );
        const tracer = new ContourTracer(
          { left: 0, top: 7, cellWidth: 1, cellHeight: 1, columns: 7, rows: 7 },
          Float64Array.of(1, 2.5, 4),
          1e6,
        );
        tracer.add(cells.subarray(0, 7 * cut));
        tracer.add(cells.subarray(7 * cut));
        const { geometry, levels } = tracer.finish();
        expect(levels.includes(2.5)).toBe(cells.some((value) => value > 2.5));
        for (const line of levels.keys()) {
          const [[path]] = shapeAt(geometry, line).parts;
          expect(path.at(-1)).toEqual(path[0]);
        }
      },
    ),
  );
});

test("lengths on the globe are in metres, and crs converts the lines", async () => {
  const raster = await geoTiff("EPSG:4326", [0, 0.1, 0.1, 11, 2], (_, y) => y);
  expectClose((await contours(raster, { levels: [0] })).summary.length, toMercator(1, 0)[0], 1e-6);
  expectClose((await contours(raster, { levels: [0], crs: "EPSG:3857" })).rows[0].at[0], toMercator(0.05, 0), 1e-9, {
    floor: 1e-9,
  });
});

test("all slices of a 3D model are drawn with their elevation, or only the band asked for", async () => {
  const features = await client.link(example("boreholes.csv"), { crs: "EPSG:32633" });
  const inputs = {
    features,
    field: "chloride",
    elevation_field: "elevation",
    elevation_inflation_factor: 80,
    output_elevations: [-10, -30],
    cell_size: 500,
    seed: 1,
  };
  const { raster } = await client.run("empirical-bayesian-kriging-3d", inputs, ["raster"]);
  const { rows } = await contours(raster, { levels: [140, 150] });
  expect([...new Set(rows.map(({ contour, elevation }) => `${contour} ${elevation}`))]).toEqual([
    "140 -10",
    "140 -30",
    "150 -10",
    "150 -30",
  ]);
  expect((await contours(raster, { levels: [140, 150], band: 2 })).rows).toEqual(
    rows.filter(({ elevation }) => elevation === -30),
  );
});

test("levels that the surface misses give no lines and a warning, and too many are refused", async () => {
  expect(await contours(ramp, { levels: [99] })).toMatchObject({
    rows: [],
    messages: expect.stringMatching(/no line at 99.*from 0 to 10/),
  });
  expect(
    (await client.bytes((await client.run("contour", { raster: ramp, levels: [99] })).report.href)).toString(),
  ).toContain("crosses none");
  for (const interval of [1e-5, 1e-320])
    expect(await client.refusal("contour", { raster: ramp, interval, base: -1 })).toMatch(/over 10,000 levels/);
  expect(await client.refusal("contour", { raster: ramp, interval: 1, levels: [1] }, 400)).toMatch(/one or the other/);
  expect(() =>
    new ContourTracer(
      { left: 0, top: 1, cellWidth: 1, cellHeight: 1, columns: 2, rows: 1 },
      Float64Array.of(1, 2, 3),
      2,
    ).add(Float64Array.of(0, 9)),
  ).toThrow(/MAX_VERTICES/);
});

test.runIf(hasGdal).each(["gpkg", "fgb", "shp"])("a result without lines is still a layer as %s", async (format) => {
  const { features } = await client.run("contour", { raster: ramp, levels: [99] }, ["features"]);
  const path = asFile(
    await client.bytes(`${features.href}?f=${format}`),
    format === "shp" ? "lines.shp.zip" : `lines.${format}`,
  );
  expect(gdal("ogrinfo", "-so", "-al", path)).toMatch(/contour: Real/);
});
