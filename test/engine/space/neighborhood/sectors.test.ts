import { expect, test } from "vitest";
import { Sectors, sectorCount } from "../../../../src/engine/space/neighborhood/sectors.js";
import { buildKdTree } from "../../../../src/engine/space/search/kd-tree.js";
import { expectClose } from "../../../support/data.js";
import { cloud, onSphere, positionsOf, SPHERE, treeOf } from "../../../support/space.js";

test.each([
  ["tetrahedron", 4],
  ["cube", 6],
  ["octahedron", 8],
  ["dodecahedron", 12],
  ["icosahedron", 20],
])("the faces of the %s split all directions into %i equal parts", (solid, faces) => {
  // A Fibonacci spiral covers the sphere evenly.
  const directions = Array.from({ length: 4000 }, (_, i) =>
    onSphere(137.50776405 * i, (Math.asin((i + 0.5) / 2000 - 1) * 180) / Math.PI),
  );
  const sectors = new Sectors(treeOf(directions.map(([x, y, z]) => [x + 700, y - 800, z + 900])), null, solid, 0);
  sectors.moveTo(700, -800, 900);
  const shares = new Array(sectorCount(solid)).fill(0);
  for (const slot of directions.keys()) shares[sectors.sectorOf(slot)] += faces / 4000;
  expectClose(shares, new Array(faces).fill(1), 0.03);
});

test("a sector rules out many boxes, and never one that holds a point of it", () => {
  const tree = treeOf(cloud(1, 1500));
  const sectors = new Sectors(tree, null, "octahedron", 0);
  sectors.moveTo(34, -44, 75);
  for (sectors.current = 0; sectors.current < 8; sectors.current++) {
    const ruledOut = [...tree.leastIds.keys()].filter((node) => node > 0 && !sectors.reaches(node));
    const holdsSome = (node) =>
      [...tree.ids.keys()]
        .slice(tree.ranges[2 * node], tree.ranges[2 * node + 1])
        .some((slot) => sectors.contains(slot));
    expect(ruledOut.length).toBeGreaterThan(128);
    expect(ruledOut.filter(holdsSome)).toEqual([]);
  }
});

test("on the globe, sectors follow the compass at the target", () => {
  const tree = buildKdTree(
    positionsOf(
      [
        [120, 51],
        [121, 50],
        [120, 49],
        [119, 50],
      ],
      SPHERE,
    ),
  );
  const sectors = new Sectors(tree, SPHERE, "four_sectors_shifted", 0);
  sectors.moveTo(...onSphere(120, 50));
  expect([0, 1, 2, 3].map((id) => sectors.sectorOf(tree.ids.indexOf(id)))).toEqual([0, 1, 2, 3]);
});
