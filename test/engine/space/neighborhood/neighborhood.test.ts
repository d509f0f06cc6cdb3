import fc from "fast-check";
import { expect, test } from "vitest";
import { createNeighborhood } from "../../../../src/engine/space/neighborhood/neighborhood.js";
import { buildKdTree } from "../../../../src/engine/space/search/kd-tree.js";
import { expectClose, scatter } from "../../../support/data.js";
import { search } from "../../../support/interpolate.js";
import { byDistance, cloud, crosses, distanceOf, latticePoints, positionsOf, treeOf } from "../../../support/space.js";

function neighborsOf(points, settings) {
  const tree = buildKdTree(positionsOf(points));
  const neighborhood = createNeighborhood(tree, null, search(settings));
  return (x, y) =>
    Array.from(neighborhood.slots.subarray(0, neighborhood.gather(x, y, 0, -1)), (slot) => tree.ids[slot]);
}

test("neighbours along a path are those of a full scan, with ties going to the earlier record", () => {
  fc.assert(
    fc.property(latticePoints, fc.integer({ min: 1, max: 20 }), (points, maxNeighbors) => {
      const near = neighborsOf(points, { maxNeighbors, radius: 1e9 });
      for (let step = -20; step < 120; step++) {
        const [x, y] = [step / 8, 3 + Math.floor(step / 16) / 2];
        expect(near(x, y)).toEqual(
          byDistance(points, x, y)
            .slice(0, maxNeighbors)
            .map(({ id }) => id),
        );
      }
    }),
  );
});

test("each sector gives its own nearest samples, and goes past the radius only to reach its minimum", () => {
  const types = fc.constantFrom(["four_sectors", 4, 0], ["four_sectors_shifted", 4, 45], ["eight_sectors", 8, 0]);
  fc.assert(
    fc.property(
      fc.nat(),
      types,
      fc.integer({ min: 0, max: 359 }),
      fc.integer({ min: 0, max: 3 }),
      fc.constantFrom(null, 5, 20),
      (seed, [sectorType, sectors, shift], sectorAngle, minNeighbors, radius) => {
        const points = scatter(seed, 300, 100).map(([x, y]) => [x, y ** 3 / 1e4]);
        const near = neighborsOf(points, { sectorType, sectorAngle, minNeighbors, radius, maxNeighbors: 3 });
        for (const [x, y] of scatter(seed + 1, 10, 140).map(([x, y]) => [x - 20, y - 20])) {
          const taken = new Array(sectors).fill(0);
          const expected = byDistance(points, x, y).filter(({ dx, dy, squared }) => {
            const sector = Math.floor(
              (((Math.atan2(dx, dy) * 180) / Math.PI - sectorAngle - shift + 1080) % 360) / (360 / sectors),
            );
            return taken[sector]++ < (radius && squared > radius ** 2 ? minNeighbors : 3);
          });
          expect(near(x, y)).toEqual(expected.map(({ id }) => id));
        }
      },
    ),
  );
});

test("a neighbourhood with room for all samples and no radius is global, unless that is forbidden", () => {
  const points = cloud(1, 15);
  const tree = treeOf(points);
  const isGlobal = (changes, mayBe?) => createNeighborhood(tree, null, search(changes), mayBe).isGlobal ?? false;
  const barriers = new Float64Array(6);
  expect([
    isGlobal({}),
    isGlobal({}, false),
    isGlobal({ maxNeighbors: 14 }),
    isGlobal({ radius: 99 }),
    isGlobal({ barriers }),
  ]).toEqual([true, false, false, false, false]);
  const all = createNeighborhood(tree, null, search({}));
  const others = [...tree.ids.keys()].filter((slot) => slot !== 4);
  expect([...all.slots.subarray(0, all.gather(1, 2, 3, 4))]).toEqual(others);
  expectClose(
    all.squaredDistances.subarray(0, 14),
    others.map((slot) => distanceOf(points[tree.ids[slot]], [1, 2, 3]) ** 2),
  );
});

/** Samples at 1, 2, ... 8 from the origin. */
const ROW = Array.from({ length: 8 }, (_, i) => [i + 1, 0]);

test.each([
  [{ radius: 3 }, 3],
  [{ radius: 3, minNeighbors: 5 }, 5],
  [{ radius: 3, maxNeighbors: 2 }, 2],
  [{ radius: 0.5 }, 0],
])("with %j, %i samples of a row count", (settings, count) => {
  expect(neighborsOf(ROW, settings)(0, 0)).toEqual([...ROW.keys()].slice(0, count));
});

function tapersOf(points, settings) {
  const neighborhood = createNeighborhood(treeOf(points), null, search({ smoothing: 0.5, ...settings }));
  return Array.from({ length: neighborhood.gather(0, 0, 0, -1) }, (_, i) => neighborhood.tapers[i]);
}

test.each([
  ["1.5 times the radius", { radius: 3 }, 4.5],
  ["the first sample past the maximum", { radius: 30, maxNeighbors: 5 }, 6],
  ["the first sample past the minimum", { radius: 1, minNeighbors: 3 }, 4],
])("in a smooth neighbourhood, samples fade along a cubic to nothing at %s", (_, settings, outer) => {
  const inside = ROW.filter(([x]) => x < outer).map(([x]) => Math.min(1, (outer - x) / (outer - outer / 3)));
  expectClose(
    tapersOf(ROW, settings),
    inside.map((t) => 3 * t ** 2 - 2 * t ** 3),
  );
});

test("nothing fades without an outer circle, or when all the nearest samples lie on it", () => {
  const cross = [
    [2, 0],
    [0, 2],
    [-2, 0],
    [0, -2],
  ];
  expect([...tapersOf(cross, {})]).toEqual([1, 1, 1, 1]);
  expect([...tapersOf(cross, { maxNeighbors: 2 })]).toEqual([1, 1]);
  expect([...tapersOf(cross, { radius: 1, minNeighbors: 1, maxNeighbors: 3 })]).toEqual([1, 1, 1]);
  expect([...tapersOf(cross, { radius: 1 })]).toEqual([]);
});

test.each([
  ["one_sector", () => 0],
  ["four_sectors", ({ dx, dy }) => 2 * Number(dx > 0) + Number(dy > 0)],
])("with %s, barriers hide the samples behind them", (sectorType, sectorOf) => {
  const points = scatter(1, 300, 100).map(([x, y]) => [x, y]);
  const ends = scatter(2, 12, 100);
  const near = neighborsOf(points, { sectorType, maxNeighbors: 5, barriers: positionsOf(ends) });
  for (const target of scatter(3, 40, 100)) {
    const taken = [0, 0, 0, 0];
    const isHidden = ({ id }) => ends.some((end, i) => i % 2 === 1 && crosses(target, points[id], ends[i - 1], end));
    const expected = byDistance(points, target[0], target[1]).filter(
      (point) => !isHidden(point) && taken[sectorOf(point)]++ < 5,
    );
    expect(near(target[0], target[1])).toEqual(expected.map(({ id }) => id));
  }
});

test.each([{}, { sectorType: "four_sectors" }, { smoothing: 0.5 }])(
  "with %j, a neighbourhood with room to spare has just the samples that are neither left out nor hidden",
  (settings) => {
    const tree = treeOf(ROW);
    const slotsOf = (changes, without) => {
      const neighborhood = createNeighborhood(tree, null, search({ ...settings, ...changes }), false);
      return Array.from({ length: neighborhood.gather(0, 0, 0, without) }, (_, i) => neighborhood.slots[i]);
    };
    const wallAt = (x) => ({ barriers: Float64Array.of(x, -1, 0, x, 1, 0) });
    expect(slotsOf({}, 1)).toEqual([0, 2, 3, 4, 5, 6, 7]);
    expect(slotsOf(wallAt(4.5), 1)).toEqual([0, 2, 3]);
    expect(slotsOf({ ...wallAt(0.5), minNeighbors: 2 }, -1)).toEqual([]);
  },
);
