import { expect, test } from "vitest";
import { LineOfSight } from "../../../../src/engine/space/neighborhood/barriers.js";
import { buildKdTree } from "../../../../src/engine/space/search/kd-tree.js";
import { scatter } from "../../../support/data.js";
import { crosses, onSphere, positionsOf, SPHERE, treeOf } from "../../../support/space.js";

const seenIds = (sight, tree) => [...tree.ids.filter((_, slot) => sight.contains(slot)).sort()];

test("a sample is seen unless the way to it crosses one of many barriers", () => {
  const points = scatter(1, 150, 100).map(([x, y]) => [x, y]);
  const walls = scatter(2, 60, 100).map(([x, y, turn]) => [
    [x, y],
    [x + 8 * Math.cos(3 * turn), y + 8 * Math.sin(3 * turn)],
  ]);
  const tree = treeOf(points);
  const sight = new LineOfSight(tree, null, positionsOf(walls.flat()));
  for (const eye of scatter(3, 20, 100)) {
    expect(seenIds(sight.moveTo(eye[0], eye[1], 0), tree)).toEqual(
      [...points.keys()].filter((id) => !walls.some((wall) => crosses(eye, points[id], ...wall))),
    );
  }
});

test("a sample on a barrier is seen, and none is seen through the joint of two segments", () => {
  const tree = treeOf([
    [2, 1],
    [4, 0],
    [4, 9],
  ]);
  const sight = new LineOfSight(
    tree,
    null,
    positionsOf([
      [2, -3],
      [2, 0],
      [2, 0],
      [2, 3],
    ]),
  );
  expect(seenIds(sight.moveTo(0, 0, 0), tree)).toEqual([0, 2]);
});

test("on the globe, a wall along a meridian hides its other side, and rules out only boxes that are wholly hidden", () => {
  const places = scatter(4, 600, 10).map(([x, y]) => [35 + x, 40 + y]);
  const tree = buildKdTree(positionsOf(places, SPHERE));
  const farSide = [
    [-140, -45],
    [40, 45],
  ];
  const sight = new LineOfSight(tree, SPHERE, positionsOf([...farSide, [40, 10], [40, 80]], SPHERE));
  for (const longitude of [37, 43]) {
    const isSeen = (id) => places[id][0] < 40 === longitude < 40;
    expect(seenIds(sight.moveTo(...onSphere(longitude, 44)), tree)).toEqual([...places.keys()].filter(isSeen));
    const ruledOut = [...tree.leastIds.keys()].filter((node) => node > 0 && !sight.reaches(node));
    expect(ruledOut.length).toBeGreaterThan(20);
    expect(
      ruledOut.filter((node) => tree.ids.subarray(tree.ranges[2 * node], tree.ranges[2 * node + 1]).some(isSeen)),
    ).toEqual([]);
  }
});
