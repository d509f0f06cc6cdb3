import { describe, expect, test } from "vitest";
import { NearestOthers } from "../../../../src/engine/space/search/nearest-others.js";
import { distanceBetween, inclusiveBand, WithinSearch } from "../../../../src/engine/space/search/within.js";
import { expectWithin } from "../../../support/data.js";
import { cloud, distanceOf, treeOf } from "../../../support/space.js";

/** Whole numbers in three dimensions, so that distances often tie, or equal the radius. */
const points = cloud(1, 300, 8).map((point) => point.map(Math.round));
const tree = treeOf(points);
const slots = [...tree.ids.keys()];

describe.each(["euclidean", "manhattan"])("by %s distance", (metric) => {
  const between = (a, b) => distanceOf(points[tree.ids[a]], points[tree.ids[b]], metric);

  test("a search finds the other points within the radius, in any order of slots and radii", () => {
    const search = new WithinSearch(tree, metric);
    const visits = [
      ...slots.map((slot) => [slot, 2]),
      ...slots.slice(0, 60).map((i) => [(97 * i) % 300, 3]),
      [23, 0],
      [23, 6],
    ];
    for (const [slot, radius] of visits) {
      const count = search.find(slot, radius);
      const expected = slots.filter((other) => other !== slot && between(slot, other) <= radius);
      expect([...search.slots.subarray(0, count)]).toEqual(expected);
      expect([...search.distances.subarray(0, count)]).toEqual(expected.map((other) => between(slot, other)));
    }
  });

  test("the nearest others are those of a full scan, with ties going to the lower id", () => {
    const others = new NearestOthers(tree, metric, 5);
    for (const slot of slots.filter((slot) => slot % 7 === 0)) {
      const found = others.find(slot).slice(0, 5);
      const ranked = slots
        .toSpliced(slot, 1)
        .sort((a, b) => between(slot, a) - between(slot, b) || tree.ids[a] - tree.ids[b]);
      expect([...found]).toEqual(ranked.slice(0, 5));
      expect(distanceBetween(tree.positions, slot, ranked[200], metric)).toBe(between(slot, ranked[200]));
    }
  });
});

test("a band is widened by the rounding of large coordinates, and by no more", () => {
  const [west, east] = [-5e6 - 0.2, -5e6 - 0.1];
  const band = inclusiveBand(
    treeOf([
      [west, 0],
      [east, 0],
    ]),
    0.1,
  );
  expect(east - west).toBeGreaterThan(0.1);
  expect(band).toBeGreaterThan(east - west);
  expectWithin(band, 0.1, 2e-7);
});
