import { test } from "vitest";
import { convexHull, signedArea, widenOutline } from "../../../src/engine/space/shapes/convex-hull.js";
import { forEachVoronoiCell } from "../../../src/engine/space/tessellation/voronoi.js";
import scipy from "../../peers/scipy_surfaces.json";
import { expectClose, scatter } from "../../support/data.js";
import { column } from "../../support/interpolate.js";
import { CORNERS, LATTICE, meshSettings, SCATTERED, surface, valuesAt } from "../../support/surfaces.js";

const settings = meshSettings("natural_neighbor");

test.each([1, 1e-9, 1e9])("at scale %d, values are those from the areas of scipy's Voronoi cells", (scale) => {
  const scaled = (rows) => rows.map(([x, y, value]) => [scale * x, scale * y, value]);
  expectClose(valuesAt(surface(settings, scaled(scipy.samples)), scaled(scipy.targets)), scipy.natural_neighbor, 1e-8);
});

test("natural neighbour weights are the areas that Voronoi cells lose", () => {
  const areas = (rows) => {
    const [points, found] = [{ x: column(rows, 0), y: column(rows, 1) }, []];
    forEachVoronoiCell(
      points,
      widenOutline(convexHull({ x: column(CORNERS, 0), y: column(CORNERS, 1) }), 1e3),
      (_, cell) => found.push(signedArea(cell)),
    );
    return found;
  };
  for (const [x, y] of scatter(3, 10, 80).map(([x, y]) => [x + 10, y + 10])) {
    const after = areas([...SCATTERED, [x, y]]);
    const expected =
      areas(SCATTERED).reduce((total, area, i) => total + (area - after[i]) * SCATTERED[i][2], 0) / after.at(-1);
    expectClose(surface(settings, SCATTERED)(x, y), expected, 1e-7);
  }
});

test("the middle of a lattice's square gets the mean of its four corners", () => {
  const mean = [24, 25, 35, 36].reduce((total, row) => total + LATTICE[row][2], 0) / 4;
  expectClose(surface(settings, LATTICE)(25, 25), mean);
});

test("on the hull, the value is linear between the two samples at the ends of the edge", () => {
  const corners = [
    [0, 0, 1],
    [73, 11, 5],
    [62, 84, -2],
    [-11, 73, 9],
  ];
  const at = surface(settings, [...corners, [30, 40, 100]]);
  for (const [i, from] of corners.entries()) {
    for (let share = 0.05; share < 1; share += 0.07) {
      const [x, y, value] = from.map((start, k) => start + share * (corners[(i + 1) % 4][k] - start));
      expectClose(at(x, y), value);
    }
  }
});
