import type { PlanePoints } from "../sphere/positions.js";

/** The corners of a ring, without a repeat of the first. A convex one runs counter-clockwise. */
export type Outline = [x: number, y: number][];

/** The area of an outline, which is negative if it runs clockwise. */
export function signedArea(outline: Outline): number {
  let twice = 0;
  for (let i = 2; i < outline.length; i++) {
    const [x0, y0] = outline[0];
    const [x1, y1] = outline[i - 1];
    const [x2, y2] = outline[i];
    twice += (x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0);
  }
  return twice / 2;
}

/** Fewer points than this are sorted as quickly as they are sifted. */
const FEW_POINTS = 200;
const COMPASS = [
  [1, 0],
  [1, 1],
  [0, 1],
  [-1, 1],
  [-1, 0],
  [-1, -1],
  [0, -1],
  [1, -1],
];

function farthest({ x, y }: PlanePoints, east: number, north: number): number {
  let [best, most] = [0, -Infinity];
  for (let i = 0; i < x.length; i++) {
    const reach = east * x[i] + north * y[i];
    if (reach > most) [best, most] = [i, reach];
  }
  return best;
}

/** Passes over the points inside the outline of those that lie farthest in eight directions (Akl and Toussaint 1978). */
function outerPoints(points: PlanePoints): Int32Array {
  const { x, y } = points;
  const corners =
    x.length < FEW_POINTS ? [] : [...new Set(COMPASS.map(([east, north]) => farthest(points, east, north)))];
  const isOuter = new Uint8Array(x.length).fill(Number(corners.length < 3));
  for (const [at, a] of corners.entries()) {
    const b = corners[(at + 1) % corners.length];
    const [east, north, x0, y0] = [x[b] - x[a], y[b] - y[a], x[a], y[a]];
    for (let i = 0; i < x.length; i++) if (!(east * (y[i] - y0) > north * (x[i] - x0))) isOuter[i] = 1;
  }
  const outer: number[] = [];
  for (let i = 0; i < x.length; i++) if (isOuter[i]) outer.push(i);
  return Int32Array.from(outer);
}

/** The convex hull, by Andrew's (1979) monotone chain. Collinear points give two corners, and a single location one. */
export function hullCorners({ x, y }: PlanePoints): number[] {
  const order = outerPoints({ x, y }).sort((a, b) => x[a] - x[b] || y[a] - y[b]);
  const half = (points: Iterable<number>) => {
    const chain: number[] = [];
    for (const c of points) {
      while (chain.length > 1) {
        const a = chain[chain.length - 2];
        const b = chain[chain.length - 1];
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
  return isOnePlace ? [first] : [...lower, ...half(order.reverse()).slice(1, -1)];
}

export const convexHull = (points: PlanePoints): Outline =>
  hullCorners(points).map((corner) => [points.x[corner], points.y[corner]]);

/** Grows a convex outline by at least `margin` on every side, by putting a regular octagon around each corner. */
export function widenOutline(outline: Outline, margin: number): Outline {
  const turns = Array.from({ length: 8 }, (_, step) => ((step + 0.5) * Math.PI) / 4);
  const radius = margin / Math.cos(Math.PI / 8);
  return convexHull({
    x: Float64Array.from(outline.flatMap(([x]) => turns.map((turn) => x + radius * Math.cos(turn)))),
    y: Float64Array.from(outline.flatMap(([, y]) => turns.map((turn) => y + radius * Math.sin(turn)))),
  });
}

/** The part of a convex outline where the linear function `side` is not negative (Sutherland and Hodgman 1974). */
export function clipOutline(outline: Outline, side: (x: number, y: number) => number): Outline {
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
