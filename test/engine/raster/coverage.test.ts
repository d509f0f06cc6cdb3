import fc from "fast-check";
import { expect, test } from "vitest";
import { geometryOf } from "../../../src/core/geometry.js";
import { Coverage } from "../../../src/engine/raster/coverage.js";
import { clipOutline, signedArea } from "../../../src/engine/space/shapes/convex-hull.js";
import { expectWithin } from "../../support/data.js";

const GRID = { left: 0, top: 12, cellWidth: 2, cellHeight: 3, columns: 5, rows: 4 };
const closed = (ring) => [...ring, ring[0]];
const box = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
];

function sharesOf(...parts) {
  const polygon = geometryOf([{ type: "MultiPolygon", parts: parts.map((rings) => rings.map(closed)) }]);
  const shares = new Float64Array(20);
  for (const [row, from, to, share] of new Coverage(GRID, null).runsOf(polygon, 0, [0]))
    for (let column = from; column < to; column++) shares[5 * row + column] += share;
  return shares;
}

const plainShares = (ring) =>
  Array.from({ length: 20 }, (_, cell) => {
    const [west, north] = [2 * (cell % 5), 12 - 3 * Math.floor(cell / 5)];
    const sides = [(x) => x - west, (x) => west + 2 - x, (_, y) => north - y, (_, y) => y - north + 3];
    return Math.abs(signedArea(sides.reduce(clipOutline, ring))) / 6;
  });

test("each cell's share is that of the polygon clipped to it, with a hole, either way round, and past the edges", () => {
  const radii = fc.array(fc.integer({ min: 3, max: 9 }), { minLength: 5, maxLength: 90, size: "max" });
  const place = fc.integer({ min: -4, max: 16 });
  fc.assert(
    fc.property(
      radii,
      place,
      place,
      fc.constantFrom(0.01, 0.5, 1, 3),
      fc.nat(2),
      fc.boolean(),
      (all, x, y, size, holes, isClockwise) => {
        const star = (scale) =>
          all.map((radius, at) => {
            const angle = ((isClockwise ? -2 : 2) * Math.PI * at) / all.length;
            return [x + scale * radius * Math.cos(angle), y + scale * radius * Math.sin(angle)];
          });
        const rings = holes ? [star(size), star(size / 2)] : [star(size)];
        const [outer, hole = []] = rings.map(plainShares);
        expectWithin(
          sharesOf(rings),
          outer.map((share, cell) => share - (hole[cell] ?? 0)),
          2e-7,
        );
      },
    ),
    { numRuns: 300 },
  );
});

test("edges along the cells' sides give whole cells, and nothing beside them", () =>
  expect([...sharesOf([box(2 - 1e-12, 3, 6, 9 + 1e-12)])].join("")).toBe("00000011000110000000"));

test("ground that parts share counts once, and both halves of a bow tie count, however small", () => {
  expectWithin(sharesOf([box(0.1, 0.1, 1, 1)], [box(0.5, 0.1, 1.5, 1)]), plainShares(box(0.1, 0.1, 1.5, 1)), 1e-9);
  expectWithin(
    sharesOf([
      [
        [0, 0],
        [1, 1],
        [1, 0],
        [0, 1],
      ],
    ])[15],
    0.5 / 6,
    1e-9,
  );
  const many = Array.from({ length: 20 }, (_, at) => [box(at / 4, 1, at / 4 + 3, 8)]);
  expectWithin(sharesOf(...many), plainShares(box(0, 1, 7.75, 8)), 1e-9);
});
