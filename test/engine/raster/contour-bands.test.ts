import fc from "fast-check";
import { expect, test } from "vitest";
import { shapeAt } from "../../../src/core/geometry.js";
import { Random } from "../../../src/engine/math/random.js";
import { BandTracer } from "../../../src/engine/raster/contour-bands.js";
import { ContourTracer } from "../../../src/engine/raster/contours.js";
import { signedArea } from "../../../src/engine/space/shapes/convex-hull.js";
import { asFile, expectWithin } from "../../support/data.js";
import { gdal, hasGdal } from "../../support/gdal.js";
import { surround } from "../../support/plain-shapes.js";

const gridOf = (columns, rows, left = 0) => ({ left, top: left + rows, cellWidth: 1, cellHeight: 1, columns, rows });

function bandsOf(grid, cells, levels, cut = 0) {
  const tracer = new BandTracer(grid, Float64Array.from(levels), 1e6);
  tracer.add(cells.subarray(0, grid.columns * cut));
  tracer.add(cells.subarray(grid.columns * cut));
  return tracer.finish().map(({ band, geometry }) => ({ band, parts: shapeAt(geometry, 0).parts }));
}

test("the bands cover each cell with a value once, hold its centre by that value, and have the lines as borders", () => {
  const values = fc.array(fc.constantFrom(0, 1, 2, 2.5, 3, 4, NaN), { minLength: 30, maxLength: 30 });
  const [grid, levels] = [gridOf(6, 5), [1, 2, 3.5]];
  fc.assert(
    fc.property(values, fc.nat(5), (list, cut) => {
      const cells = Float64Array.from(list);
      const bands = bandsOf(grid, cells, levels, cut);
      const rings = bands.flatMap(({ parts }) => parts.flat());
      expectWithin(
        rings.reduce((total, ring) => total + signedArea(ring), 0),
        list.filter(Number.isFinite).length,
        1e-9,
      );
      for (const { parts } of bands)
        for (const own of parts) expect(own.map((ring) => signedArea(ring) > 0)).toEqual(own.map((_, at) => at === 0));
      const holding = (point) =>
        bands.flatMap(({ band, parts }) => parts.filter((own) => surround(own, point)).map(() => band));
      for (const [cell, value] of list.entries()) {
        const [x, y] = [(cell % 6) + 0.5, 4.5 - Math.floor(cell / 6)];
        expect(holding([x + 0.3713, y - 0.4129]).length).toBe(Number(Number.isFinite(value)));
        if (Number.isFinite(value) && !levels.includes(value))
          expect(holding([x, y])).toEqual([levels.filter((level) => level < value).length]);
      }

      const tracer = new ContourTracer(grid, Float64Array.of(3.5), 1e6);
      tracer.add(cells);
      const { x, y } = tracer.finish().geometry;
      for (const band of x.length > 0 ? [2, 3] : []) {
        const vertices = new Set(
          bands
            .find((own) => own.band === band)
            .parts.flat(2)
            .map(String),
        );
        expect([...x].filter((east, at) => !vertices.has(`${east},${y[at]}`))).toEqual([]);
      }
    }),
    { numRuns: 200 },
  );
});

test.runIf(hasGdal)("GEOS finds every band valid, with values at the levels, a hair from them, and far apart", () => {
  const random = new Random(1);
  const kinds = [
    { values: [0, 1, 2, 3], levels: [1, 2, 3] },
    { values: [0, 1, 1, 2, NaN], levels: [0, 1, 1.5] },
    { values: [0, 0.3, 0.1 + 0.2, 0.3 - 1e-16, 0.3 + 1e-10, 1, NaN], levels: [0.3, 0.6] },
    { values: [0, 0, 1e-13, 1e-9, 1e-7, 1, NaN], levels: [1e-14, 1e-12, 1e-10, 1e-8, 0.5] },
  ];
  const features = Array.from({ length: 240 }, (_, at) => {
    const { values, levels } = kinds[at % 4];
    const cells = Float64Array.from({ length: 144 }, () => values[random.below(values.length)]);
    const bands = bandsOf(gridOf(12, 12, at % 8 < 4 ? 0 : 5e6), cells, levels);
    const area = bands.flatMap(({ parts }) => parts.flat()).reduce((total, ring) => total + signedArea(ring), 0);
    expectWithin(area, cells.filter(Number.isFinite).length, 1e-6);
    return bands.map(({ parts }) => ({
      type: "Feature",
      properties: { at },
      geometry: { type: "MultiPolygon", coordinates: parts },
    }));
  }).flat();
  const path = asFile(JSON.stringify({ type: "FeatureCollection", name: "bands", features }), "bands.geojson");
  const query =
    "SELECT count(*) AS n, group_concat(CASE WHEN ST_IsValid(geometry) = 1 THEN NULL ELSE at END) AS bad FROM bands";
  expect(
    gdal("ogr2ogr", "-f", "CSV", "/vsistdout/", path, "-dialect", "SQLite", "-sql", query)
      .replaceAll('"', "")
      .split(/\s+/)[1],
  ).toBe(`${features.length},`);
});

test("the limit on vertices holds", () => {
  const tracer = new BandTracer(gridOf(2, 2), Float64Array.of(1), 5);
  expect(() => tracer.add(Float64Array.of(0, 2, 0, 2))).toThrow(/MAX_VERTICES/);
});
