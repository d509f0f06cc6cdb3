import fc from "fast-check";
import { expect, test } from "vitest";
import { convexHull, signedArea } from "../../../../src/engine/space/shapes/convex-hull.js";
import { forEachDelaunayEdge, forEachVoronoiCell } from "../../../../src/engine/space/tessellation/voronoi.js";
import { expectClose, expectWithin, scatter } from "../../../support/data.js";
import { byDistance, column, distanceOf, latticePoints, total } from "../../../support/space.js";

const BOUNDARY = [
  [-1, -1],
  [13, -1],
  [13, 13],
  [-1, 13],
];
const planePoints = (points) => ({ x: column(points, 0), y: column(points, 1) });

test("Voronoi cells fill their boundary", () => {
  fc.assert(
    fc.property(latticePoints, (repeated) => {
      const points = [...new Map(repeated.map((point) => [`${point}`, point])).values()];
      const boundary = convexHull({ x: Float64Array.of(-1, 13, 13, -1, 5), y: Float64Array.of(-1, -1, 13, 13, 5) });
      let area = 0;
      forEachVoronoiCell({ x: column(points, 0), y: column(points, 1) }, boundary, (_, cell) => {
        area += signedArea(cell);
      });
      expectClose(area, 196);
    }),
  );
});

test("no corner of a cell is nearer to another point than to its own", () => {
  const points = scatter(1, 40, 12).map(([x, y]) => [x, y]);
  const excesses = [];
  forEachVoronoiCell(planePoints(points), BOUNDARY, (point, cell) => {
    excesses.push(
      ...cell.map((corner) => distanceOf(corner, points[point]) ** 2 - byDistance(points, ...corner)[0].squared),
    );
  });
  expect(excesses.length).toBeGreaterThan(3 * 40);
  expectWithin(Math.max(...excesses), 0, 1e-9);
});

test("a lone point has the whole boundary, and so has one of two twins", () => {
  const areasOf = (points) => {
    const areas = [];
    forEachVoronoiCell(planePoints(points), BOUNDARY, (_, cell) => areas.push(signedArea(cell)));
    return areas;
  };
  expect(areasOf([[3, 3]])).toEqual([196]);
  expectClose(
    total(
      areasOf([
        [3, 3],
        [3, 3],
        [9, 4],
        [5, 9],
      ]),
    ),
    196,
  );
});

test("each Delaunay edge is visited once, and points on a line form a chain", () => {
  const edgesOf = (points) => {
    const edges = [];
    forEachDelaunayEdge(planePoints(points), (...ends) => edges.push(ends.sort().join("")));
    return edges.sort();
  };
  expect(
    edgesOf([
      [0, 0],
      [5, 1],
      [10, 0],
      [5, -1],
    ]),
  ).toEqual(["01", "03", "12", "13", "23"]);
  expect(
    edgesOf([
      [0, 0],
      [4, 4],
      [1, 1],
      [2, 2],
    ]),
  ).toEqual(["02", "13", "23"]);
});
