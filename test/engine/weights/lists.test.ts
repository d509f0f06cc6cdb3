import { expect, test } from "vitest";
import { singleThread } from "../../../src/engine/parallel.js";
import { buildKdTree } from "../../../src/engine/space/search/kd-tree.js";
import { CORNER, EDGE } from "../../../src/engine/space/shapes/contiguity.js";
import { toPositions } from "../../../src/engine/space/sphere/positions.js";
import {
  addMissingNeighbors,
  contiguityLists,
  delaunayLists,
  ListBuilder,
  nearestDistances,
  nearestLists,
  storeLinks,
} from "../../../src/engine/weights/lists.js";
import { expectClose, scatter } from "../../support/data.js";
import { cloud, distanceOf, shapes, treeOf } from "../../support/space.js";
import { denseOf } from "../../support/weights.js";

/** Each row's neighbours. These trees have one leaf, so slots are in input order. */
const rowsOf = ({ starts, neighbors }) =>
  Array.from(starts.subarray(1), (end, slot) => [...neighbors.subarray(starts[slot], end)]);
const line = { tree: treeOf([0, 2, 5, 9, 20].map((x) => [x, 0])), metric: "euclidean" };

test("links that come in any order are sorted by row and column, and keep their weights", () => {
  const builder = new ListBuilder();
  for (const link of [
    [3, 1, 7],
    [0, 3, 2],
    [3, 0, 5],
    [0, 1],
  ])
    builder.add(...link);
  const lists = builder.finish(4);
  expect([rowsOf(lists), [...lists.values]]).toEqual([
    [[1, 3], [], [], [0, 1]],
    [1, 2, 5, 7],
  ]);
  const binary = new ListBuilder();
  binary.addBothWays(2, 0);
  const plain = binary.finish(3);
  expect([rowsOf(plain), plain.values]).toEqual([[[2], [], [0]], null]);
});

test.each(["euclidean", "manhattan"])("the nearest by %s distance are listed in order of slot", async (metric) => {
  const points = cloud(1, 60);
  const tree = treeOf(points);
  const between = (a, b) => distanceOf(points[tree.ids[a]], points[tree.ids[b]], metric);
  const ranked = points.map((_, slot) => [...points.keys()].sort((a, b) => between(slot, a) - between(slot, b)));
  expect(rowsOf(await nearestLists(tree, metric, 4, singleThread))).toEqual(
    ranked.map((row) => row.slice(1, 5).sort((a, b) => a - b)),
  );
  expectClose(
    await nearestDistances(tree, metric, singleThread),
    ranked.map((row, slot) => between(slot, row[1])),
  );
});

test("too many links are refused before any are made", async () => {
  await expect(nearestLists({ count: 200_000 }, "euclidean", 501, singleThread)).rejects.toThrow(
    /over 100,000,000 links/,
  );
});

test("in a triangulation, coincident points are neighbours and share their other neighbours", () => {
  const tree = treeOf([
    [0, 0],
    [5, 1],
    [10, 0],
    [5, -1],
    [0, 0],
    [0, 0],
  ]);
  expect(rowsOf(delaunayLists(tree, null))).toEqual([
    [1, 3, 4, 5],
    [0, 2, 3, 4, 5],
    [1, 3],
    [0, 1, 2, 4, 5],
    [0, 1, 3, 5],
    [0, 1, 3, 4],
  ]);
});

test("a sample of a crowd's links stands for all of them, and gives no feature many", () => {
  const places = [...Array(3000).fill([0, 0]), ...Array(100).fill([9, 0]), [0, 9]];
  const tree = treeOf(places);
  const { starts, neighbors, values } = delaunayLists(tree, null);
  const between = {};
  for (const [slot, id] of tree.ids.entries())
    for (let at = starts[slot]; at < starts[slot + 1]; at++) {
      const key = `${places[id]} ${places[tree.ids[neighbors[at]]]}`;
      between[key] = (between[key] ?? 0) + values[at];
    }
  expectClose(between, { "0,0 0,0": 3000 * 2999, "0,0 9,0": 3e5, "9,0 0,0": 3e5, "9,0 9,0": 9900, "0,9 0,0": 3000 });
  const rows = rowsOf({ starts, neighbors });
  expect(rows.every((row, slot) => new Set([...row, slot]).size === row.length + 1 && row.length <= 25)).toBe(true);
});

const SPHERE = { semiMajorAxis: 6371000, flattening: 0 };
const onSphere = (places) =>
  toPositions(SPHERE, ...[0, 1].map((axis) => Float64Array.from(places, (place) => place[axis])));

/** The triangulation's links between places in longitude and latitude, as "a b" with a < b. */
function linksOnSphere(places) {
  const tree = buildKdTree(onSphere(places));
  return rowsOf(delaunayLists(tree, SPHERE))
    .flatMap((row, slot) => row.map((other) => [tree.ids[slot], tree.ids[other]]))
    .flatMap(([a, b]) => (a < b ? [`${a} ${b}`] : []))
    .sort();
}

/** The sides of every triangle whose circle, on its smaller side, holds no other place. */
function sidesOfEmptyCircles(places) {
  const positions = onSphere(places);
  const points = places.map((_, i) => [...positions.subarray(3 * i, 3 * i + 3)]);
  const sides = new Set();
  for (let a = 0; a < points.length; a++)
    for (let b = a + 1; b < points.length; b++)
      for (let c = b + 1; c < points.length; c++) {
        const [u, v] = [b, c].map((corner) => points[corner].map((value, k) => value - points[a][k]));
        const height = ([x, y, z]) =>
          x * (u[1] * v[2] - u[2] * v[1]) + y * (u[2] * v[0] - u[0] * v[2]) + z * (u[0] * v[1] - u[1] * v[0]);
        if (points.every((point, i) => [a, b, c].includes(i) || height(point) / height(points[a]) < 1))
          for (const side of [`${a} ${b}`, `${a} ${c}`, `${b} ${c}`]) sides.add(side);
      }
  return [...sides].sort();
}

test.each([
  ["all over the globe", (u, v) => [360 * u - 180, (Math.asin(2 * v - 1) * 180) / Math.PI]],
  ["crowded at one end of a hemisphere", (u, v, i) => [(i < 50 ? 20 : 170) * u, 80 * v - 40]],
])("places %s are triangulated on the sphere", (_, place) => {
  for (const seed of [1, 2, 3]) {
    const places = scatter(seed, 60, 1).map(([u, v], i) => place(u, v, i));
    expect(linksOnSphere(places)).toEqual(sidesOfEmptyCircles(places));
  }
});

test("a global lattice is closed at the date line and at the poles", () => {
  const places = Array.from({ length: 60 }, (_, i) => [30 * (i % 12) - 180, 30 * Math.floor(i / 12) - 60]);
  const links = linksOnSphere([...places, [0, -90], [0, 90]]);
  expect(links).toHaveLength(3 * 62 - 6);
  for (const i of places.keys()) {
    const east = i - (i % 12) + ((i + 1) % 12);
    expect(links).toContain(`${Math.min(i, east)} ${Math.max(i, east)}`);
    expect(links).toContain(`${i} ${i < 48 ? i + 12 : 61}`);
  }
});

test("places along a great circle form a ring if they go around it, and otherwise a chain", () => {
  const along = (...longitudes) => linksOnSphere(longitudes.map((longitude) => [longitude, 0]));
  expect(along(0, 70, 140, -150, -80)).toEqual(["0 1", "0 4", "1 2", "2 3", "3 4"]);
  expect(along(0, 5, 10, 150)).toEqual(["0 1", "1 2", "2 3"]);
  expect(along(0, 180)).toEqual(["0 1"]);
  const meridian = Array.from({ length: 34 }, (_, i) => (i < 17 ? [20, 10 * i - 80] : [-160, 250 - 10 * i]));
  expect(linksOnSphere(meridian)).toEqual(meridian.map((_, i) => (i < 33 ? `${i} ${i + 1}` : "0 33")).sort());
});

test("contiguity keeps the contacts that are close enough", () => {
  const squares = shapes(
    "POLYGON ((0 0, 1 0, 1 1, 0 1))",
    "POLYGON ((1 0, 2 0, 2 1, 1 1))",
    "POLYGON ((1 1, 2 1, 2 2, 1 2))",
  );
  const touching = (least) =>
    rowsOf(contiguityLists(squares, Int32Array.of(0, 1, 2), { distance: 1e-6, isGeographic: false }, least));
  expect([touching(CORNER), touching(EDGE)]).toEqual([
    [
      [1, 2],
      [0, 2],
      [0, 1],
    ],
    [[1], [0, 2], [1]],
  ]);
});

test("a band is stored with its weights, less the links that fail a test", () => {
  const weights = { ...line, links: { kind: "band", distance: 5, decay: "inverse", power: 1 } };
  const lists = storeLinks(weights, (from, to) => from > to);
  expect([rowsOf(lists), [...lists.values]]).toEqual([
    [[], [0], [0, 1], [2], []],
    [1 / 2, 1 / 5, 1 / 3, 1 / 4],
  ]);
});

test("short rows are made up with the nearest that they lack, and long ones stay", () => {
  const builder = new ListBuilder();
  for (const link of [
    [0, 4, 0.1],
    [1, 0, 0.2],
    [2, 0, 0.3],
    [2, 3, 0.4],
    [2, 4, 0.5],
  ])
    builder.add(...link);
  expect(denseOf(addMissingNeighbors(line, builder.finish(5), 2, (distance) => distance))).toEqual([
    [0, 2, 0, 0, 0.1],
    [0.2, 0, 3, 0, 0],
    [0.3, 0, 0, 0.4, 0.5],
    [0, 7, 4, 0, 0],
    [0, 0, 15, 11, 0],
  ]);
});
