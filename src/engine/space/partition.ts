import { extremes } from "../math/statistics.js";
import { gather, sequence } from "../parallel.js";
import type { PlanePoints } from "./embedding.js";
import { clip, type Outline } from "./voronoi.js";

/** Cuts lean a little, so that they can pass between the points of one row or column of a lattice. */
const LEAN = 1e-4 * Math.SQRT2;

/**
 * Cuts a convex outline into parts that hold equally many of the distinct points, give or take one.
 * `squeeze` says how much shorter a unit of x is than one of y, at a y.
 */
export function partitionOutline(
  outline: Outline,
  points: PlanePoints,
  parts: number,
  squeeze: (y: number) => number,
  held = sequence(points.x.length),
): { outline: Outline; count: number }[] {
  if (parts === 1) return [{ outline, count: held.length }];
  const [across, up] = [points.x, points.y].map((values) => extremes(gather(values, held)));
  const isWide = (across.max - across.min) * squeeze((up.min + up.max) / 2) > up.max - up.min;
  const along = (x: number, y: number) =>
    isWide ? x - across.min + LEAN * (y - up.min) : y - up.min + LEAN * (x - across.min);
  const placeOf = (point: number) => along(points.x[point], points.y[point]);
  held.sort((a, b) => placeOf(a) - placeOf(b));
  const first = parts >> 1;
  const cut = Math.round((held.length * first) / parts);
  const at = (placeOf(held[cut - 1]) + placeOf(held[cut])) / 2;
  return [
    ...partitionOutline(
      clip(outline, (x, y) => at - along(x, y)),
      points,
      first,
      squeeze,
      held.subarray(0, cut),
    ),
    ...partitionOutline(
      clip(outline, (x, y) => along(x, y) - at),
      points,
      parts - first,
      squeeze,
      held.subarray(cut),
    ),
  ];
}
