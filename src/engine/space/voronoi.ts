import Delaunator from "delaunator";
import type { PlanePoints } from "./embedding.js";

/** The corners of a convex polygon, counter-clockwise and not closed. */
export type Outline = [x: number, y: number][];

export function signedArea(outline: Outline): number {
  let twice = 0;
  for (let i = 2; i < outline.length; i++) {
    const [[x0, y0], [x1, y1], [x2, y2]] = [outline[0], outline[i - 1], outline[i]];
    twice += (x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0);
  }
  return twice / 2;
}

/** Andrew's monotone chain. Collinear points give two corners, and a single location one. */
export function convexHull({ x, y }: PlanePoints): Outline {
  const order = Int32Array.from(x.keys()).sort((a, b) => x[a] - x[b] || y[a] - y[b]);
  const half = (points: Iterable<number>) => {
    const chain: number[] = [];
    for (const c of points) {
      while (chain.length > 1) {
        const [a, b] = [chain[chain.length - 2], chain[chain.length - 1]];
        if ((x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a]) > 0) break;
        chain.pop();
      }
      chain.push(c);
    }
    return chain;
  };
  const lower = half(order);
  const [first, last] = [lower[0], lower[lower.length - 1]];
  const isOnePlace = x[first] === x[last] && y[first] === y[last];
  const corners = isOnePlace ? [first] : [...lower, ...half(order.reverse()).slice(1, -1)];
  return corners.map((corner) => [x[corner], y[corner]]);
}

/** The convex outline grown by about `margin` on every side. */
export function widen(outline: Outline, margin: number): Outline {
  const turns = Array.from({ length: 8 }, (_, step) => ((step + 0.5) * Math.PI) / 4);
  const radius = margin / Math.cos(Math.PI / 8);
  return convexHull({
    x: Float64Array.from(outline.flatMap(([x]) => turns.map((turn) => x + radius * Math.cos(turn)))),
    y: Float64Array.from(outline.flatMap(([, y]) => turns.map((turn) => y + radius * Math.sin(turn)))),
  });
}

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
  // Each point's neighbours as a linked list in flat arrays; a triangulation has under 3n edges.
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
      cell = clip(cell, (cx, cy) => (cx - midX) * (x[point] - x[other]) + (cy - midY) * (y[point] - y[other]));
    }
    visit(point, cell);
  }
}

/** The part of a convex outline where the linear function `side` is not negative (Sutherland and Hodgman). */
export function clip(outline: Outline, side: (x: number, y: number) => number): Outline {
  const kept: Outline = [];
  for (let i = 0; i < outline.length; i++) {
    const from = outline[i];
    const to = outline[(i + 1) % outline.length];
    const fromSide = side(from[0], from[1]);
    const toSide = side(to[0], to[1]);
    if (fromSide >= 0) kept.push(from);
    if (fromSide * toSide < 0) {
      const t = fromSide / (fromSide - toSide);
      kept.push([from[0] + t * (to[0] - from[0]), from[1] + t * (to[1] - from[1])]);
    }
  }
  return kept;
}
