import { expect, test } from "vitest";
import { sequence } from "../../../src/core/arrays.js";
import { Random } from "../../../src/engine/math/random.js";
import { randomGroups, spatialGroups, thinPoints } from "../../../src/engine/maxent/resampling.js";
import { scatter } from "../../support/data.js";

const positionsOf = (points) => Float64Array.from(points.flatMap(([x, y, z]) => [x, y, z ?? 0]));
const onALine = (xs) => positionsOf(xs.map((x) => [x, 0]));
const distance = (a, b) => Math.hypot(...a.map((value, axis) => value - b[axis]));
const apart = (count, positions?) => ({ positions, sites: sequence(count) });
const countOf = (values, wanted) => values.filter((value) => value === wanted).length;

test("random groups are equal in size, give or take one", () => {
  const groups = randomGroups(new Uint8Array(50).fill(1, 30), 4, apart(50), new Random(1));
  expect([0, 1, 2, 3].map((group) => countOf(groups, group))).toEqual([13, 13, 12, 12]);
});

test("random groups are drawn again until each leaves two presences and two background points", () => {
  const isPresence = Uint8Array.of(1, 1, 1, 1, 0, 0, 0, 0, 0, 0);
  for (let seed = 1; seed <= 8; seed++) {
    const groups = randomGroups(isPresence, 2, apart(10), new Random(seed));
    expect([countOf(groups.subarray(0, 4), 0), countOf(groups.subarray(4), 0)]).toEqual([2, 3]);
  }
});

test.each([
  ["three presences in two groups", [1, 1, 1, 0, 0, 0, 0, 0], 2],
  ["three background points in two groups", [0, 0, 0, 1, 1, 1, 1, 1], 2],
  ["more groups than points", [1, 1, 1, 0, 0, 0], 7],
])("there are no random groups for %s", (_, flags, count) => {
  expect(randomGroups(Uint8Array.from(flags), count, apart(flags.length), new Random(1))).toBeNull();
});

test("spatial groups cut the presences into equal blocks, and a background point joins its nearest presence", () => {
  const points = scatter(3, 120, 100).map(([x, y, z]) => [10 * x, y, 20 * z]);
  const isPresence = Uint8Array.from(points, (_, row) => Number(row % 4 === 1));
  const presences = points.filter((_, row) => isPresence[row]).sort((a, b) => a[0] - b[0]);
  const expected = points.map((point) => {
    const distances = presences.map((presence) => distance(point, presence));
    return Math.floor(distances.indexOf(Math.min(...distances)) / 10);
  });
  expect([...spatialGroups(isPresence, 3, apart(120, positionsOf(points)))]).toEqual(expected);
});

test("there are no spatial groups with too few presences, or if one block holds all the background", () => {
  const isPresence = Uint8Array.of(1, 1, 1, 1, 0, 0, 0, 0);
  const spread = apart(8, onALine([0, 10, 20, 30, 1, 11, 21, 31]));
  expect([...spatialGroups(isPresence, 4, spread)]).toEqual([0, 1, 2, 3, 0, 1, 2, 3]);
  expect(spatialGroups(isPresence, 5, spread)).toBeNull();
  expect(spatialGroups(isPresence, 2, apart(8, onALine([0, 10, 20, 30, 1, 2, 3, 4])))).toBeNull();
});

test("the points of one site share a group, in either scheme", () => {
  const isPresence = new Uint8Array(90).fill(1, 0, 60);
  const layout = { positions: positionsOf(scatter(5, 90, 100)), sites: sequence(90).map((row) => row % 30) };
  for (const groups of [randomGroups(isPresence, 3, layout, new Random(1)), spatialGroups(isPresence, 3, layout)]) {
    expect(new Set(groups).size).toBe(3);
    expect([...groups]).toEqual([...layout.sites].map((site) => groups[site]));
  }
});

test("thinning leaves no close pair, and no point that could have stayed", () => {
  const points = scatter(4, 400, 100).map(([x, y]) => [x, y]);
  const kept = [...thinPoints(positionsOf(points), sequence(400), 8, 3, new Random(1))];
  for (const [row, point] of points.entries())
    expect(kept.some((other) => other !== row && distance(points[other], point) < 8)).toBe(!kept.includes(row));
});

test("thinning keeps the best of its attempts, among the given rows, and allows the exact distance", () => {
  // Only the even places, 6 apart, make a set of four.
  const positions = onALine([100, 0, 3, 6, 9, 12, 15, 18]);
  const rows = Int32Array.of(1, 2, 3, 4, 5, 6, 7);
  for (let seed = 1; seed <= 5; seed++)
    expect([...thinPoints(positions, rows, 6, 40, new Random(seed)).sort()]).toEqual([1, 3, 5, 7]);
  expect(thinPoints(positions, new Int32Array(), 6, 1, new Random(1))).toHaveLength(0);
});
