import fc from "fast-check";
import { expect, test } from "vitest";
import { geometryOf } from "../../../../src/core/geometry.js";
import { Random } from "../../../../src/engine/math/random.js";
import { CORNER, EDGE, forEachContact, OVERLAP } from "../../../../src/engine/space/shapes/contiguity.js";
import { distanceOf, shapes } from "../../../support/space.js";

function contactOf(geometry, isGeographic = false) {
  let found = 0;
  forEachContact(geometry, Int32Array.of(0, 1), { distance: 1e-6, isGeographic }, (_a, _b, contact) => {
    found = contact;
  });
  return found;
}

test.each([
  ["a vertex on an edge", "POLYGON ((4 2, 6 1, 6 3))", CORNER],
  ["a part of an edge, with no vertex shared", "POLYGON ((4 1, 6 1, 6 9, 4 9))", EDGE],
  ["a gap below the tolerance", "POLYGON ((4.0000001 1, 6 1, 6 9, 4.0000001 9))", EDGE],
  ["a gap above it", "POLYGON ((4.001 1, 6 1, 6 9, 4.001 9))", 0],
  ["one inside the other", "POLYGON ((1 1, 2 1, 2 2))", OVERLAP],
  ["one inside, touching at points", "POLYGON ((2 0, 4 2, 2 4, 0 2))", OVERLAP],
  ["borders that cross only at vertices", "POLYGON ((0 0, 4 4, 9 -5))", OVERLAP],
  ["one in the other's hole", "POLYGON ((-5 -5, 9 -5, 9 9, -5 9), (-1 -1, 5 -1, 5 5, -1 5))", 0],
  ["one filling the other's hole", "POLYGON ((-5 -5, 9 -5, 9 9, -5 9), (0 0, 4 0, 4 4, 0 4))", EDGE],
])("contact by %s", (_, other, contact) => {
  const square = "POLYGON ((0 0, 4 0, 4 4, 0 4))";
  expect([contactOf(shapes(square, other)), contactOf(shapes(other, square))]).toEqual([contact, contact]);
});

test("any two turned rectangles touch as their sides say", () => {
  const span = fc.tuple(fc.nat(5), fc.integer({ min: 1, max: 5 })).map(([low, size]) => [low, low + size]);
  fc.assert(
    fc.property(fc.tuple(span, span), fc.tuple(span, span), fc.nat(90), (a, b, turn) => {
      const place = (x, y) => [1e5 + x * Math.cos(turn) - y * Math.sin(turn), x * Math.sin(turn) + y * Math.cos(turn)];
      const polygon = ([[x0, x1], [y0, y1]]) => ({
        type: "Polygon",
        parts: [[[place(x0, y0), place(x1, y0), place(x1, y1), place(x0, y1), place(x0, y0)]]],
      });
      const shared = [0, 1].map((axis) => Math.min(a[axis][1], b[axis][1]) - Math.max(a[axis][0], b[axis][0]));
      const expected = Math.min(...shared) < 0 ? 0 : Math.max(...shared) === 0 ? CORNER : EDGE;
      expect(Math.min(EDGE, contactOf(geometryOf([a, b].map(polygon))))).toBe(expected);
    }),
    { numRuns: 1000 },
  );
});

test.each([
  ["borders that cross in the middle of their edges", "POLYGON ((19 41, 29 43, 19 42))", OVERLAP],
  ["a small one inside, near a corner", "POLYGON ((20.1 40.1, 20.3 40.1, 20.2 40.3))", OVERLAP],
  ["a second part that lies inside", "MULTIPOLYGON (((0 0, 1 0, 1 1)), ((21 41, 22 42, 21 43)))", OVERLAP],
  ["a repeated vertex at a corner", "POLYGON ((24 44, 24 44, 26 45, 25 47))", CORNER],
  ["a corner across a gap below the tolerance", "POLYGON ((18 38, 19.9999995 39.9999995, 18 39))", CORNER],
  ["edges on one line that do not meet", "POLYGON ((25 40, 27 40, 27 50, 20 50, 25 45))", 0],
  ["a notch that holds the other's box", "POLYGON ((19 39, 29 39, 29 49, 19 49, 19 45, 25 45, 25 39.5, 19 39.5))", 0],
])("away from the origin, contact by %s", (_, other, contact) => {
  const square = "POLYGON ((20 40, 24 40, 24 44, 20 44))";
  for (const swap of [(wkt) => wkt, (wkt) => wkt.replace(/([\d.]+) ([\d.]+)/g, "$2 $1")]) {
    const pair = [square, other].map(swap);
    expect([contactOf(shapes(...pair)), contactOf(shapes(...pair.toReversed()))]).toEqual([contact, contact]);
  }
});

test.each([
  [9e-7, 0],
  [-9e-7, 0],
  [0, 9e-7],
  [0, -9e-7],
])("a gap of %d by %d, below the tolerance, is closed on each side", (gapX, gapY) => {
  const square = (x, y) => `POLYGON ((${x} ${y}, ${x + 1} ${y}, ${x + 1} ${y + 1}, ${x} ${y + 1}))`;
  expect(contactOf(shapes(square(5, 8), square(5 + Math.sign(gapX) + gapX, 8 + Math.sign(gapY) + gapY)))).toBe(EDGE);
});

test("in a sheared lattice, each pair of the chosen cells that touch is visited once", () => {
  const cells = Array.from({ length: 30 }, (_, cell) => [cell % 6, Math.floor(cell / 6)]);
  const corner = (x, y) => `${7 + 3 * x + y} ${9 + 2 * y - x}`;
  const geometry = shapes(
    ...cells.map(([x, y]) => `POLYGON ((${[corner(x, y), corner(x + 1, y), corner(x + 1, y + 1), corner(x, y + 1)]}))`),
  );
  const chosen = new Random(1).shuffle(Int32Array.from(cells.keys())).subarray(0, 24);
  const found = [];
  forEachContact(geometry, chosen, { distance: 1e-6, isGeographic: false }, (...contact) => found.push(`${contact}`));
  const expected = [...chosen].flatMap((a, i) =>
    [...chosen].flatMap((b, j) => {
      const apart = distanceOf(cells[a], cells[b]);
      return j > i && apart < 1.5 ? [`${[i, j, apart === 1 ? EDGE : CORNER]}`] : [];
    }),
  );
  expect(found.sort()).toEqual(expected.sort());
});

test.each([
  ["an edge", "POLYGON ((170 0, 180 0, 180 10, 170 10))", EDGE],
  ["a corner", "POLYGON ((170 10, 180 10, 180 20, 170 20))", CORNER],
  ["a gap below the tolerance", "POLYGON ((170 0, 179.9999995 0, 179.9999995 10, 170 10))", EDGE],
  ["a gap above it", "POLYGON ((170 0, 179.999 0, 179.999 10, 170 10))", 0],
  ["longitudes that run on past 180", "POLYGON ((190 0, 200 0, 200 10, 190 10))", EDGE],
  ["one inside the other", "POLYGON ((182 2, 184 2, 184 4))", OVERLAP],
])("across the date line, contact by %s", (_, other, contact) => {
  const pair = ["POLYGON ((-180 0, -170 0, -170 10, -180 10))", other];
  expect([pair, pair.toReversed()].map((wkt) => contactOf(shapes(...wkt), true))).toEqual([contact, contact]);
  expect(contactOf(shapes(...pair))).toBe(0);
});
