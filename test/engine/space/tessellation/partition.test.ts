import { expect, test } from "vitest";
import { signedArea } from "../../../../src/engine/space/shapes/convex-hull.js";
import { compactGroups, partitionOutline } from "../../../../src/engine/space/tessellation/partition.js";
import { expectClose, scatter } from "../../../support/data.js";
import { cloud, column, total } from "../../../support/space.js";

const boxOutline = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
];
const planePoints = (points) => ({ x: column(points, 0), y: column(points, 1) });
const holds = (outline, [x, y]) =>
  outline.every(([bx, by], i) => {
    const [ax, ay] = outline.at(i - 1);
    return (bx - ax) * (y - ay) - (by - ay) * (x - ax) > 0;
  });
const lattice = (columns, rows) =>
  Array.from({ length: columns * rows }, (_, i) => [21 + (i % columns), 41 + Math.floor(i / columns)]);

test.each([
  ["scattered points", scatter(1, 100, 10).map(([x, y]) => [20 + x, 40 + y])],
  ["a lattice", lattice(9, 9)],
])("the parts of an outline fill it, and hold equal shares of %s", (_, points) => {
  const parts = partitionOutline(boxOutline(20, 40, 30, 50), planePoints(points), 7, () => 1);
  expect(parts).toHaveLength(7);
  expectClose(total(parts.map(({ outline }) => signedArea(outline))), 100);
  for (const { outline, count } of parts) {
    expect(points.filter((point) => holds(outline, point))).toHaveLength(count);
    expect(Math.abs(count - points.length / 7)).toBeLessThan(1);
  }
});

test("a cut runs midway between the points, across the side that is longer on the ground", () => {
  const firstHalf = (scale) => {
    const xScaleAt = (y) => (y === 42.5 ? scale : NaN);
    const [{ outline }] = partitionOutline(boxOutline(20, 40, 30, 50), planePoints(lattice(6, 4)), 2, xScaleAt);
    return [0, 1].map((axis) => Math.max(...column(outline, axis)));
  };
  expectClose(
    [firstHalf(0.7), firstHalf(0.5)],
    [
      [23.5, 50],
      [30, 42.5],
    ],
    1e-4,
  );
});

test.each([0, 1, 2])("compact groups are cut across the widest axis, here number %i", (axis) => {
  const points = cloud(1, 31).map((point) => point.with(axis, 100 * point[axis]));
  const order = [...points.keys()].sort((a, b) => points[a][axis] - points[b][axis]);
  expect(compactGroups(Float64Array.from(points.flat()), 3).map((group) => [...group])).toEqual([
    order.slice(0, 10),
    order.slice(10, 21),
    order.slice(21),
  ]);
});

test("points that tie along the widest axis are ordered by the next axis, and then as in the input", () => {
  const points = [
    [0, 9, 0],
    [0, 5, 2],
    [0, 5, 1],
    [0, 5, 1],
    [0, 0, 0],
    [0, 5, 0],
  ];
  const groups = compactGroups(Float64Array.from(points.flat()), 2, Int32Array.of(5, 4, 3, 2, 1, 0));
  expect(groups.map((group) => [...group])).toEqual([
    [4, 5, 2],
    [3, 1, 0],
  ]);
});
