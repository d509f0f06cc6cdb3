import { expect, test } from "vitest";
import { WGS84 } from "../../../src/core/crs.js";
import { geometryOf } from "../../../src/core/geometry.js";
import { withBreaklines } from "../../../src/engine/mesh/breaklines.js";
import { expectClose, scatter } from "../../support/data.js";
import { samplesOf } from "../../support/interpolate.js";
import { CORNERS, LATTICE, meshSettings, SCATTERED, surface } from "../../support/surfaces.js";

/** Each line is given as "x y z, x y z, ...", with or without z. */
const linesOf = (lines) =>
  geometryOf(
    lines.map((line) => ({
      type: "LineString",
      parts: [[line.split(", ").map((vertex) => vertex.split(" ").map(Number))]],
    })),
  );

const label = (vertex) => vertex.map((number) => Number(number.toFixed(3)) + 0).join(" ");

/** The edges that the lines become, each as "x y value, x y value", and the number of samples added. */
function joined(lines, { rows = CORNERS, usesHeights = true, ellipsoid = null } = {}) {
  const { samples, breaks } = withBreaklines(samplesOf(rows), ellipsoid, linesOf(lines), usesHeights);
  const vertex = (point) => label([samples.x[point], samples.y[point], samples.values[point]]);
  const edges = Array.from({ length: breaks.length / 2 }, (_, i) => [breaks[2 * i], breaks[2 * i + 1]]);
  return { edges: edges.map((ends) => ends.map(vertex).join(", ")).sort(), added: samples.x.length - rows.length };
}

test("a line's vertices follow the samples, each once and as no record", () => {
  const lines = linesOf(["10 20 1, 30 40 2, 30 40 2, 50 10 3"]);
  const { samples, breaks } = withBreaklines(samplesOf(CORNERS), null, lines, true);
  expect([samples.x, samples.y, samples.values, samples.recordIds, breaks].map((values) => [...values])).toEqual([
    [0, 100, 0, 100, 10, 30, 50],
    [0, 0, 100, 100, 20, 40, 10],
    [0, 0, 0, 0, 1, 2, 3],
    [1, 2, 3, 4, 0, 0, 0],
    [4, 5, 5, 6],
  ]);
});

test("a sample on a vertex keeps its own value", () => {
  expect(joined(["100 0 7, 0 100 7"])).toEqual({ edges: ["100 0 0, 0 100 0"], added: 0 });
});

test("a line with heights may leave the samples' hull", () => {
  expect(joined(["-50 20 1, 150 60 2"]).edges).toEqual(["-50 20 1, 150 60 2"]);
});

test.each([
  ["40 30, 60 50", ["40 30 NaN, 60 50 NaN"]],
  ["40 30 4, 60 50 5", ["40 30 NaN, 60 50 NaN"]],
  ["-10 40, 130 40", ["20 40 NaN, 80 40 NaN"]],
  ["130 65, -10 65", ["75 65 NaN, 25 65 NaN"]],
  ["55 50, 55 130", ["55 50 NaN, 55 85 NaN"]],
  ["40 -15, 40 40", ["40 20 NaN, 40 40 NaN"]],
  ["-10 -5, 110 115", ["27.5 32.5 NaN, 67.5 72.5 NaN"]],
  ["0 0, 30 10", []],
  ["5 20, 5 80", []],
])("without heights, the line %s is cut to the hull |x - 50| + |y - 50| = 40", (line, edges) => {
  const rows = [
    [10, 50, 0],
    [50, 10, 0],
    [90, 50, 0],
    [50, 90, 0],
  ];
  expect(joined([line], { rows, usesHeights: false }).edges).toEqual(edges);
});

test("a line that is cut to the hull ends just inside it", () => {
  const { samples } = withBreaklines(samplesOf(CORNERS), null, linesOf(["-50 20, 150 60"]), false);
  for (const gap of [samples.x[4], 100 - samples.x[5]]) {
    expect(gap).toBeGreaterThan(1e-9);
    expect(gap).toBeLessThan(1e-3);
  }
});

test("lines get a shared vertex wherever they cross, as a search of all pairs finds", () => {
  const ends = scatter(7, 24, 100, (x, y) => x - 2 * y);
  const segments = Array.from({ length: 12 }, (_, i) => [ends[2 * i], ends[2 * i + 1]]);
  const side = ([a, b], point) => (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0]);
  const straddles = (line, [from, to]) => side(line, from) * side(line, to) < 0;
  const edges = segments.flatMap((own) => {
    const [from, to] = own;
    const shares = segments
      .filter((other) => straddles(own, other) && straddles(other, own))
      .map((other) => side(other, from) / (side(other, from) - side(other, to)));
    const stops = [0, ...shares.sort((a, b) => a - b), 1].map((share) =>
      label(from.map((start, k) => start + share * (to[k] - start))),
    );
    return stops.slice(1).map((stop, i) => `${stops[i]}, ${stop}`);
  });
  const crossings = (edges.length - segments.length) / 2;
  expect(crossings).toBeGreaterThan(5);
  expect(joined(segments.map((segment) => segment.map((end) => end.join(" ")).join(", ")))).toEqual({
    edges: edges.sort(),
    added: ends.length + crossings,
  });
});

test.each(["40 20 9, 60 80 8", "60 80 8, 40 20 9", "40 20 9, 5 80 8", "5 80 8, 40 20 9", "40 20 9, 40 80 8"])(
  "the line %s splits another on which it ends, and gives the vertex its height",
  (branch) => {
    expect(joined(["10 10 1, 70 30 1", branch])).toEqual({
      edges: ["10 10 1, 40 20 9", "40 20 9, 70 30 1", branch].sort(),
      added: 4,
    });
  },
);

test.each([
  ["meet end to end", "70 30 1, 20 80 1", 3],
  ["run side by side", "10 20 1, 70 40 1", 4],
  ["stop short of each other", "40 20.01 1, 60 80 1", 4],
])("lines that %s are not split", (_, other, added) => {
  const lines = ["10 10 1, 70 30 1", other];
  expect(joined(lines)).toEqual({ edges: lines.toSorted(), added });
});

test("on the globe, vertices take the samples' longitudes, and a line on the far side is passed over", () => {
  const rows = CORNERS.map(([x, y]) => [179 + x / 50, 40 + y / 50, 0]);
  const lines = ["179.5 40.5 1, -179.5 41.5 2", "0 -41 1, 1 -42 1", "179.5 41 1, 0 -41 1"];
  expect(joined(lines, { rows, ellipsoid: WGS84.ellipsoid }).edges).toEqual(["179.5 40.5 1, 180.5 41.5 2"]);
});

test.each(["tin", "natural_neighbor"])(
  "%s follows breaklines that cross each other and pass through samples",
  (method) => {
    const lines = linesOf(["0 0 5, 100 100 5", "3 81 5, 97 22 5"]);
    const rows = LATTICE.map(([x, y]) => [x, y, x === y ? 5 : x < y ? 0 : 10]);
    const { samples, breaks } = withBreaklines(samplesOf(rows), null, lines, true);
    const at = surface(meshSettings(method, { breaks }), rows, samples);
    for (let share = 0.01; share < 1; share += 0.037)
      expectClose([at(100 * share, 100 * share), at(3 + 94 * share, 81 - 59 * share)], [5, 5], 1e-6);
    for (const [x, y] of scatter(5, 500, 100)) expect(x < y ? at(x, y) <= 5 + 1e-9 : at(x, y) >= 5 - 1e-9).toBe(true);
  },
);

const MEETINGS = {
  "a line crosses a border that two polygons share": ([a, b, c]) => [
    `10 ${20 + a} 5, 90 ${60 + b} 5`,
    `90 ${60 + b} 5, 10 ${20 + a} 5`,
    `${40 + c} 5 5, 50 95 5`,
  ],
  "three lines cross at one place": ([a, b, c]) =>
    [c, c + 1, c + 2].map((angle) =>
      [15, -11].map((step) => `${40 + a + step * Math.cos(angle)} ${40 + b + step * Math.sin(angle)} 5`).join(", "),
    ),
};

test.each(Object.keys(MEETINGS))("where %s, there is one vertex, and the surface follows the lines", (name) => {
  for (const numbers of scatter(8, 40, 20)) {
    const lines = linesOf(MEETINGS[name](numbers));
    const { samples, breaks } = withBreaklines(samplesOf(SCATTERED), null, lines, true);
    expect(samples.x.length - SCATTERED.length).toBe(new Set(lines.y).size + 1);
    const at = surface(meshSettings("natural_neighbor", { breaks }), SCATTERED, samples);
    for (let from = 0; from < 6; from += 2)
      for (const share of [0.1, 0.45, 0.8]) {
        const [x, y] = [lines.x, lines.y].map((ends) => ends[from] + share * (ends[from + 1] - ends[from]));
        expectClose(at(x, y), 5, 1e-6);
      }
  }
});

test("a vertex that misses a sample only by rounding is that sample", () => {
  expect(joined(["100.00000000000001 0 7, 0 100 7"])).toEqual({ edges: ["100 0 0, 0 100 0"], added: 0 });
});

test("a line keeps its heights where one without any crosses it or ends on it", () => {
  expect(joined(["10 50, 90 50", "50 10 3, 50 90 7", "20 5, 50 10", "20 70, 50 70"]).edges).toEqual([
    "10 50 NaN, 50 50 5",
    "20 5 NaN, 50 10 3",
    "20 70 NaN, 50 70 6",
    "50 10 3, 50 50 5",
    "50 50 5, 50 70 6",
    "50 50 5, 90 50 NaN",
    "50 70 6, 50 90 7",
  ]);
});
