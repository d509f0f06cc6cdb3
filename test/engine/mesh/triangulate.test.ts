import { expect, test } from "vitest";
import { nextEdge } from "../../../src/engine/mesh/mesh.js";
import { triangulate } from "../../../src/engine/mesh/triangulate.js";
import scipy from "../../peers/scipy_surfaces.json";
import { indexed } from "../../support/interpolate.js";
import { LATTICE } from "../../support/surfaces.js";

/** The triangles, and the edges on breaklines, as sorted lists of rows. */
function triangulated(rows, breaks = []) {
  const samples = indexed(rows);
  const { triangles, isBreak } = triangulate(samples, Int32Array.from(breaks));
  const rowsOf = (edges) => edges.map((edge) => samples.tree.ids[triangles[edge]]).sort((a, b) => a - b);
  const edges = [...triangles.keys()];
  const onBreaks = edges.filter((edge) => isBreak?.[edge]).map((edge) => rowsOf([edge, nextEdge(edge)]).join("-"));
  return {
    triangles: edges.filter((edge) => edge % 3 === 0).map((edge) => rowsOf([edge, edge + 1, edge + 2])),
    breaks: new Set(onBreaks),
  };
}

test("the triangles are scipy's Delaunay triangles", () => {
  expect(triangulated(scipy.samples).triangles.sort()).toEqual(scipy.triangles.toSorted());
});

test("a break joins its two samples, however far apart, and keeps the number of triangles", () => {
  expect(scipy.triangles.some((corners) => corners.includes(0) && corners.includes(3))).toBe(false);
  const { triangles, breaks } = triangulated(scipy.samples, [0, 3]);
  expect([triangles.length, breaks]).toEqual([scipy.triangles.length, new Set(["0-3"])]);
});

test.each([
  [[13, 26, 39, 52]],
  [[52, 39, 26, 13]],
  [[20, 39, 58, 77]],
  [[35, 56, 77]],
  [[25, 48, 71, 94]],
  [[58, 59, 60, 61]],
  [[82, 71, 60, 49]],
])("a break through the samples %j becomes an edge between each two, and goes no farther", (chain) => {
  const links = chain.slice(1).map((to, i) => `${Math.min(to, chain[i])}-${Math.max(to, chain[i])}`);
  expect(triangulated(LATTICE, [chain[0], chain.at(-1)]).breaks).toEqual(new Set(links));
});

test("samples on one line, and breaks that cross, are refused", () => {
  expect(() => triangulated(LATTICE.slice(0, 5))).toThrow(/not on one line/);
  expect(() => triangulated(LATTICE, [12, 24, 13, 23])).toThrow(/cannot both be edges/);
});

test("a break that ends beside a sample's near twin is refused, where the search for it would not end", () => {
  const x = [68.5, 68.5, 79, 87, 64, 65, 94, 24];
  const y = [62.8, 62.800000000000004, 99, 4, 84, 92, 33, 93];
  const rows = x.map((east, i) => [east, y[i], 0]);
  expect(() => triangulated(rows, [2, 0])).toThrow(/cannot both be edges/);
});
