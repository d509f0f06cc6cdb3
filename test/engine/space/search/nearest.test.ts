import { expect, test } from "vitest";
import { Random } from "../../../../src/engine/math/random.js";
import { singleThread } from "../../../../src/engine/parallel.js";
import { buildKdTree, buildSharedTree } from "../../../../src/engine/space/search/kd-tree.js";
import { NearestSearch } from "../../../../src/engine/space/search/nearest.js";
import { NearestWalk } from "../../../../src/engine/space/search/nearest-walk.js";
import { byDistance, cloud, treeOf } from "../../../support/space.js";

const foundBy = (search, tree, count) =>
  Array.from(search.slots.subarray(0, count), (slot, i) => [tree.ids[slot], search.squaredDistances[i]]);
const asPairs = (ranked) => ranked.map(({ id, squared }) => [id, squared]);
/** Whole numbers in three dimensions, so that distances are exact and often tie. */
const points = cloud(1, 400, 8).map((point) => point.map(Math.round));
const tree = treeOf(points);

test("a search equals a full scan, with a point left out, a limit and a region", () => {
  const search = new NearestSearch(tree, 9);
  const evenIds = { reaches: () => true, contains: (slot) => tree.ids[slot] % 2 === 0 };
  for (let slot = 0; slot < 400; slot += 5) {
    const own = tree.ids[slot];
    const ranked = byDistance(points, ...points[own]);
    search.find(...points[own], 9, slot);
    expect(foundBy(search, tree, search.count)).toEqual(asPairs(ranked.filter(({ id }) => id !== own).slice(0, 9)));
    search.find(...points[own], 6, -1, 2, evenIds);
    expect(foundBy(search, tree, search.count)).toEqual(
      asPairs(ranked.filter(({ id, squared }) => id % 2 === 0 && squared <= 2).slice(0, 6)),
    );
  }
});

test.each([
  ["spread out", cloud(2, 3000)],
  ["all at one place", new Array(3000).fill([35, -45, 75])],
])("among 3000 points that are %s, a search opens only a few of the 511 nodes", (_, many) => {
  const search = new NearestSearch(treeOf(many), 3);
  let opened = 0;
  const everywhere = { reaches: () => ++opened > 0, contains: () => true };
  for (const target of cloud(3, 50)) search.find(...target, 3, -1, Infinity, everywhere);
  expect(opened / 50).toBeLessThan(20);
});

test.each([1, 7])(
  "a walk for %i points equals a full scan, through small steps, jumps and points left out",
  (wanted) => {
    const walk = new NearestWalk(tree, wanted);
    const random = new Random(wanted);
    let place = [34, -46, 74];
    for (let step = 0; step < 400; step++) {
      // It follows each axis in turn, since a step along any one of them can bring new points near.
      place = place.map(
        (value, axis) => value + (axis === Math.floor(step / 16) % 3 ? 0.125 * (-1) ** Math.floor(step / 48) : 0),
      );
      if (step % 90 === 89) place = points[random.below(400)];
      const ranked = byDistance(points, ...place);
      const without = step % 37 === 36 ? ranked.shift().id : -1;
      const count = walk.moveTo(...place, tree.ids.indexOf(without));
      expect(foundBy(walk, tree, count)).toEqual(asPairs(ranked.slice(0, wanted)));
    }
  },
);

test("a walk in small steps seldom searches the tree", () => {
  let searches = 0;
  class CountedWalk extends NearestWalk {
    find(...target) {
      searches++;
      super.find(...target);
    }
  }
  const walk = new CountedWalk(treeOf(cloud(4, 1000)), 10);
  for (let step = 0; step < 300; step++) walk.moveTo(32 + step / 100, -48 + step / 100, 72 + step / 100);
  expect(searches).toBeLessThan(30);
});

test("a tree that threads build is the one that a single pass does", async () => {
  const { positions } = treeOf(cloud(3, 30_000));
  const [shared, plain] = [await buildSharedTree(positions, singleThread), buildKdTree(positions)];
  for (const name of ["positions", "ids", "boxes", "ranges", "leastIds"])
    expect(shared[name].every((value, at) => value === plain[name][at])).toBe(true);
});
