import type { Outline } from "./convex-hull.js";

/**
 * The sides of the rectangle of least area around a convex outline. One side lies along an edge of the outline (Freeman
 * and Shapira 1975), so each edge is tried in turn, by rotating calipers. `turn` is the angle of the length from the x
 * axis, in radians.
 */
export function smallestRectangle(hull: Outline): [length: number, width: number, turn: number] {
  if (hull.length < 2) return [0, 0, 0];
  let best: [number, number, number] = [Infinity, Infinity, 0];
  // These are the corners farthest ahead of the edge, above it and behind it. As the edge advances, so do they.
  const reached = [1, 1, 1];
  for (const [edge, [x, y]] of hull.entries()) {
    const [nextX, nextY] = hull[(edge + 1) % hull.length];
    const length = Math.hypot(nextX - x, nextY - y);
    const [dx, dy] = [(nextX - x) / length, (nextY - y) / length];
    const [ahead, above, behind] = [
      [dx, dy],
      [-dy, dx],
      [-dx, -dy],
    ].map(([ux, uy], side) => {
      const reach = (corner: number) =>
        (hull[corner % hull.length][0] - x) * ux + (hull[corner % hull.length][1] - y) * uy;
      reached[side] = Math.max(reached[side], side ? reached[side - 1] : edge + 1);
      while (reached[side] < edge + hull.length && reach(reached[side] + 1) >= reach(reached[side])) reached[side]++;
      return Math.max(0, reach(reached[side]));
    });
    if ((ahead + behind) * above < best[0] * best[1]) best = [ahead + behind, above, Math.atan2(dy, dx)];
  }
  return best[0] >= best[1] ? best : [best[1], best[0], best[2] + Math.PI / 2];
}
