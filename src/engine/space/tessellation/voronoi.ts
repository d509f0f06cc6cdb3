import Delaunator from "delaunator";
import { clipOutline, type Outline } from "../shapes/convex-hull.js";
import type { PlanePoints } from "../sphere/positions.js";

/** Calls `visit` once for each edge of the Delaunay triangulation of distinct points. Collinear points form a chain. */
export function forEachDelaunayEdge({ x, y }: PlanePoints, visit: (a: number, b: number) => void): void {
  const coordinates = new Float64Array(2 * x.length);
  for (let i = 0; i < x.length; i++) {
    coordinates[2 * i] = x[i];
    coordinates[2 * i + 1] = y[i];
  }
  const { triangles, halfedges, hull } = new Delaunator(coordinates);
  if (triangles.length === 0) for (let i = 1; i < hull.length; i++) visit(hull[i - 1], hull[i]);
  for (let edge = 0; edge < triangles.length; edge++) {
    if (edge > halfedges[edge]) visit(triangles[edge], triangles[edge % 3 === 2 ? edge - 2 : edge + 1]);
  }
}

/** Calls `visit` with each point's Voronoi cell, cut to the convex `boundary`. */
export function forEachVoronoiCell(
  points: PlanePoints,
  boundary: Outline,
  visit: (point: number, cell: Outline) => void,
): void {
  const { x, y } = points;
  // Each point's neighbours are a linked list in flat arrays. A triangulation has under 3n edges, each listed twice.
  const heads = new Int32Array(x.length).fill(-1);
  const nexts = new Int32Array(6 * x.length);
  const others = new Int32Array(6 * x.length);
  let links = 0;
  const link = (from: number, to: number) => {
    others[links] = to;
    nexts[links] = heads[from];
    heads[from] = links++;
  };
  forEachDelaunayEdge(points, (a, b) => {
    link(a, b);
    link(b, a);
  });
  for (let point = 0; point < x.length; point++) {
    // The triangulation drops a point that rounding cannot tell from another; its twin has the whole cell.
    let cell = heads[point] < 0 && x.length > 1 ? [] : boundary;
    for (let at = heads[point]; at >= 0; at = nexts[at]) {
      const other = others[at];
      const [midX, midY] = [(x[point] + x[other]) / 2, (y[point] + y[other]) / 2];
      cell = clipOutline(cell, (cx, cy) => (cx - midX) * (x[point] - x[other]) + (cy - midY) * (y[point] - y[other]));
    }
    visit(point, cell);
  }
}
