import { expect, test, vi } from "vitest";
import { NearestOthers } from "../../../../src/engine/space/search/nearest-others.js";
import { cloud, distanceOf, treeOf } from "../../../support/space.js";

const LAYOUTS = {
  "a cube": cloud(1, 500),
  "a plane": cloud(2, 500).map(([x, y]) => [x, y]),
  "tight clusters": cloud(3, 500).map(([x, y], i) => [x / 10 ** (i % 4) + 50 * (i % 4), y / 10 ** (i % 4)]),
  "a lattice with repeats": cloud(4, 500).map(([x, y]) => [Math.round(2 * x), Math.round(2 * y)]),
  // Equal distances differ here by rounding alone.
  "a decimal lattice": Array.from({ length: 400 }, (_, i) => [500 + 0.1 * (i % 20), 900 + 0.1 * Math.floor(i / 20)]),
};

function linked(others, count, wanted) {
  const neighbors = new Int32Array(count * wanted);
  for (let from = 0; from < count; from += 77) others.link(from, Math.min(count, from + 77), neighbors);
  return neighbors;
}

test.each(Object.keys(LAYOUTS).flatMap((layout) => [1, 7, 8, 30, 100].map((wanted) => [layout, wanted])))(
  "in %s, each point is linked to its %i nearest, and ties go to the earliest",
  (layout, wanted) => {
    const points = LAYOUTS[layout];
    const tree = treeOf(points);
    const expected = Array.from(tree.ids).flatMap((own, slot) => {
      const distances = Array.from(tree.ids, (id) => distanceOf(points[own], points[id]));
      return [...tree.ids.keys()]
        .filter((other) => other !== slot)
        .sort((a, b) =>
          Math.abs(distances[a] - distances[b]) < 1e-11 ? tree.ids[a] - tree.ids[b] : distances[a] - distances[b],
        )
        .slice(0, wanted)
        .sort((a, b) => a - b);
    });
    expect([...linked(new NearestOthers(tree, "euclidean", wanted), tree.count, wanted)]).toEqual(expected);
  },
);

test("the routine settles most scattered points without a search of their own", () => {
  const others = new NearestOthers(treeOf(LAYOUTS["a plane"]), "euclidean", 8);
  const find = vi.spyOn(others, "find");
  linked(others, 500, 8);
  expect(find.mock.calls.length).toBeLessThan(50);
});
