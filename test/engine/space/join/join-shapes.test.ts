import fc from "fast-check";
import { expect, test } from "vitest";
import { WGS84 } from "../../../../src/core/crs.js";
import { geometryOf } from "../../../../src/core/geometry.js";
import { Random } from "../../../../src/engine/math/random.js";
import { singleThread } from "../../../../src/engine/parallel.js";
import { joinShapes } from "../../../../src/engine/space/join/join-shapes.js";
import { expectWithin } from "../../../support/data.js";
import { distanceBetween } from "../../../support/plain-shapes.js";

const join = (own, others, settings, ellipsoid = null) =>
  joinShapes(
    geometryOf(own),
    geometryOf(others),
    ellipsoid,
    { distance: Infinity, wantsNearest: true, fields: [], maxSegments: Infinity, ...settings },
    singleThread,
  );

// On a small lattice, shapes often touch, overlap along an edge, or tie.
const step = fc.tuple(fc.nat(5), fc.nat(5));
const near = (shape) =>
  fc.tuple(fc.nat(9), fc.nat(9), shape).map(([east, north, { type, parts }]) => ({
    type,
    parts: parts.map((paths) => paths.map((path) => path.map(([x, y]) => [x + east, y + north]))),
  }));
const some = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength });
const ring = some(step, 3, 5).map((corners) => [...corners, corners[0]]);
const SHAPES = [
  step.map((point) => ({ type: "Point", parts: [[[point]]] })),
  some(step, 1, 3).map((points) => ({ type: "MultiPoint", parts: points.map((point) => [[point]]) })),
  some(some(step, 2, 3), 1, 2).map((lines) => ({ type: "MultiLineString", parts: lines.map((line) => [line]) })),
  some(some(ring, 1, 2), 1, 2).map((parts) => ({ type: "MultiPolygon", parts })),
].map(near);
const layer = fc.oneof(
  ...[...SHAPES, fc.oneof(...SHAPES)].map((shape) => fc.array(fc.option(shape), { maxLength: 20, size: "max" })),
);

test("every relation gives what a plain comparison of all pairs does", () =>
  fc.assert(
    fc.asyncProperty(layer, layer, fc.nat(4), async (own, others, distance) => {
      const table = own.map(
        (shape) => shape && others.map((other) => (other ? distanceBetween(shape, other) : Infinity)),
      );
      const fields = [{ values: Float64Array.from(others, (_, id) => 2 ** id), statistic: "sum" }];
      const bitsWithin = (reach) =>
        table.map((row) => row?.reduce((bits, apart, id) => bits + (apart <= reach ? 2 ** id : 0), 0) ?? NaN);
      const meeting = await join(own, others, { relation: "intersects", fields });
      expect([...meeting.statistics[0]]).toEqual(bitsWithin(0));
      expect([...meeting.nearest]).toEqual(table.map((row) => (row?.includes(0) ? row.indexOf(0) : NaN)));
      expect([...meeting.isMatched]).toEqual(others.map((_, id) => Number(table.some((row) => row?.[id] === 0))));
      const within = await join(own, others, { relation: "within_distance", distance, fields });
      expect([...within.statistics[0]]).toEqual(bitsWithin(distance + 1e-9));
      const { nearest, distances } = await join(own, others, { relation: "nearest" });
      for (const [at, row] of table.entries()) {
        const least = Math.min(...(row ?? []));
        if (least === Infinity) expect(nearest[at]).toBeNaN();
        else expectWithin([distances[at], row[nearest[at]]], [least, least], 1e-9);
      }
    }),
    { numRuns: 300 },
  ));

test("a polygon of many vertices and many holes holds the points that a plain count of crossings gives", async () => {
  const random = new Random(1);
  const outline = Array.from({ length: 1500 }, (_, at) => {
    const [angle, radius] = [(2 * Math.PI * at) / 1500, 70 + 30 * random.uniform()];
    return [Math.cos(angle), Math.sin(angle)].map((share) => Math.round(radius * share));
  });
  const holes = Array.from({ length: 12 }, (_, at) =>
    [
      [0, 0],
      [6, 0],
      [6, 40],
      [0, 0],
    ].map(([x, y]) => [x + 8 * at - 48, y]),
  );
  const polygon = { type: "Polygon", parts: [[[...outline, outline[0]], ...holes]] };
  const points = Array.from({ length: 300 }, () => ({
    type: "Point",
    parts: [[[[random.below(200) - 100, random.below(200) - 100]]]],
  }));
  const held = points.map((point) => Number(distanceBetween(point, polygon) === 0));
  const before = { type: "Polygon", parts: [[holes[0].map(([x, y]) => [x + 500, y])]] };
  expect([...(await join(points, [before, polygon], { relation: "intersects" })).counts]).toEqual(held);
  expect([...(await join([before, polygon], points, { relation: "intersects" })).isMatched]).toEqual(held);
});

test("of two lines along one edge, the first is the nearest, whichever way each runs", async () => {
  const random = new Random(2);
  const edge = [
    [0.1, 0.7],
    [90.3, 70.9],
  ];
  const points = Array.from({ length: 50 }, () => ({
    type: "Point",
    parts: [[[[100 * random.uniform(), 100 * random.uniform()]]]],
  }));
  const lines = [edge, edge.toReversed()].map((line) => ({ type: "LineString", parts: [[line]] }));
  expect(new Set((await join(points, lines, { relation: "nearest" })).nearest)).toEqual(new Set([0]));
});

test("in large layers, whose points are searched in another order, each still gets its own result", async () => {
  const lattice = Array.from({ length: 60_000 }, (_, at) => ({
    type: "Point",
    parts: [[[[at % 300, Math.floor(at / 300)]]]],
  }));
  const random = new Random(3);
  const wanted = Array.from({ length: 500 }, (_, at) => (at % 50 === 7 ? NaN : at % 3 ? random.below(60_000) : 5));
  const points = wanted.map((at) => lattice[at] ?? null);
  expect([...(await join(points, lattice, { relation: "nearest" })).nearest]).toEqual(wanted);
});

test("too many chords are refused", async () => {
  const line = [
    {
      type: "LineString",
      parts: [
        [
          [
            [0, 0],
            [10, 0],
          ],
        ],
      ],
    },
  ];
  await expect(join(line, line, { relation: "nearest", maxSegments: 100 }, WGS84.ellipsoid)).rejects.toThrow(
    /MAX_VERTICES/,
  );
});
