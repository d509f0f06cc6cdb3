import { expect, test } from "vitest";
import { boxDiagonal, squaredDistanceToBox } from "../../../../src/engine/space/search/kd-tree.js";
import { expectClose } from "../../../support/data.js";
import { cloud, distanceOf, treeOf } from "../../../support/space.js";

test.each([1, 13, 200, 4500])(
  "a tree of %i points halves each node across its widest axis, in tight boxes",
  (count) => {
    // The cloud is long in y, and its x values repeat.
    const points = cloud(count, count).map(([x, y, z]) => [Math.round(x), 3 * y, z]);
    const { positions, ids, boxes, ranges, leastIds, firstLeaf } = treeOf(points);
    expect([...ids.toSorted()]).toEqual([...points.keys()]);
    expect(positions.every((value, at) => value === points[ids[Math.floor(at / 3)]][at % 3])).toBe(true);
    const faults = [];
    for (let node = 1; node < 2 * firstLeaf; node++) {
      const own = [...ids.subarray(ranges[2 * node], ranges[2 * node + 1])];
      const box = [Math.min, Math.max].flatMap((end) =>
        [0, 1, 2].map((axis) => end(...own.map((id) => points[id][axis]))),
      );
      if (`${box}` !== `${boxes.subarray(6 * node, 6 * node + 6)}`) faults.push(`the box of ${node}`);
      if (leastIds[node] !== Math.min(...own)) faults.push(`the least id of ${node}`);
      const isApartAlong = (axis) => boxes[12 * node + 3 + axis] <= boxes[12 * node + 6 + axis];
      const isSplit = node === 1 ? isApartAlong(1) : [0, 1, 2].some(isApartAlong);
      if (node < firstLeaf ? !isSplit : own.length > 12) faults.push(`the split of ${node}`);
    }
    expect(faults).toEqual([]);
  },
);

test("the distance to a box is that to its nearest place", () => {
  const tree = treeOf([
    [33, -47, 72],
    [35, -44, 78],
  ]);
  expectClose(boxDiagonal(tree), 7);
  for (const point of cloud(1, 100)) {
    const nearest = point.map((value, axis) => Math.min([35, -44, 78][axis], Math.max([33, -47, 72][axis], value)));
    expectClose(squaredDistanceToBox(tree.boxes, 1, ...point), distanceOf(point, nearest) ** 2);
  }
});
