import { area } from "clipper2-ts";
import fc from "fast-check";
import { expect, test } from "vitest";
import { cutPolygon, pathIn } from "../../../src/engine/tiles/cutting.js";
import { rankVertices } from "../../../src/engine/tiles/simplification.js";
import { covers } from "../../support/tiles.js";

const closed = (ring) => [...ring, ring[0]];
const toSegment = ([x, y], [ax, ay], [bx, by]) => {
  const along = Math.min(
    1,
    Math.max(0, ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2) || 0),
  );
  return Math.hypot(x - ax - along * (bx - ax), y - ay - along * (by - ay));
};
const places = (reach, minLength) =>
  fc.array(fc.tuple(...[0, 1].map(() => fc.integer({ min: 2048 - reach, max: 2048 + reach }))), {
    minLength,
    maxLength: 60,
    size: "max",
  });

test("any ring, however it crosses itself and the tile, covers the same ground once it is cut", () => {
  fc.assert(
    fc.property(places(9000, 3), places(2000, 20), (corners, probes) => {
      const ring = closed(corners);
      const path = pathIn(
        { left: 0, top: 0, scale: 1 },
        Float64Array.from(ring.flatMap((place) => [...place, Infinity])),
        2,
      );
      const cut = cutPolygon([path], true);
      expect(cut.flat().every(({ x, y }) => Math.min(x, y) >= -128 && Math.max(x, y) <= 4224)).toBe(true);
      expect(cut.length === 0 || area(cut[0]) > 0).toBe(true);
      for (const probe of probes.filter((place) =>
        corners.every((from, at) => toSegment(place, from, ring[at + 1]) > 5),
      )) {
        const at = { within: probe.map((edge) => edge / 4096) };
        expect(covers({ paths: cut.map(closed) }, at)).toBe(covers({ paths: [ring.map(([x, y]) => ({ x, y }))] }, at));
      }
    }),
  );
});

function ranksOf(line) {
  const ranks = new Float64Array(line.length);
  rankVertices(...[0, 1].map((axis) => Float64Array.from(line, (place) => place[axis])), 0, line.length - 1, ranks);
  return ranks;
}

test("no vertex is farther from the simplified line than the tolerance", () => {
  fc.assert(
    fc.property(places(100, 2), fc.integer({ min: 0, max: 100 }), (line, tolerance) => {
      const ranks = ranksOf(line);
      const kept = [...line.keys()].filter((at) => ranks[at] > tolerance);
      for (const [k, from] of kept.slice(0, -1).entries())
        for (const place of line.slice(from, kept[k + 1]))
          expect(toSegment(place, line[from], line[kept[k + 1]])).toBeLessThanOrEqual(tolerance + 1e-9);
    }),
  );
});

test("a long flight of stairs does not exhaust the stack, and keeps its steps", () => {
  const ranks = ranksOf(Array.from({ length: 200_000 }, (_, at) => [Math.ceil(at / 2), Math.floor(at / 2)]));
  expect([ranks.every((rank) => rank > 0.4), ranks.filter((rank) => rank > 0.8).length]).toEqual([true, 2]);
});
