import { gather, sequence } from "../../../core/arrays.js";
import { extremes } from "../../math/statistics.js";
import { clipOutline, type Outline } from "../shapes/convex-hull.js";
import type { PlanePoints } from "../sphere/positions.js";

/**
 * Cuts lean by this slope, so that they can pass between the points of one row or column of a lattice. It is too small
 * to see, and irrational so that a cut does not line up with other lattice points instead.
 */
const LEAN = 1e-4 * Math.SQRT2;

/**
 * Cuts a convex outline into parts that hold equally many of the distinct points, give or take one.
 * `xScaleAt` gives the length of a unit of x in units of y. For longitudes that is the cosine of the latitude.
 */
export function partitionOutline(
  outline: Outline,
  points: PlanePoints,
  parts: number,
  xScaleAt: (y: number) => number,
  held = sequence(points.x.length),
): { outline: Outline; count: number }[] {
  if (parts === 1) return [{ outline, count: held.length }];
  const [across, up] = [points.x, points.y].map((values) => extremes(gather(values, held)));
  const isWide = (across.max - across.min) * xScaleAt((up.min + up.max) / 2) > up.max - up.min;
  const along = (x: number, y: number) =>
    isWide ? x - across.min + LEAN * (y - up.min) : y - up.min + LEAN * (x - across.min);
  const placeOf = (point: number) => along(points.x[point], points.y[point]);
  held.sort((a, b) => placeOf(a) - placeOf(b));
  const first = parts >> 1;
  const cut = Math.round((held.length * first) / parts);
  const at = (placeOf(held[cut - 1]) + placeOf(held[cut])) / 2;
  const before = clipOutline(outline, (x, y) => at - along(x, y));
  const after = clipOutline(outline, (x, y) => along(x, y) - at);
  return [
    ...partitionOutline(before, points, first, xScaleAt, held.subarray(0, cut)),
    ...partitionOutline(after, points, parts - first, xScaleAt, held.subarray(cut)),
  ];
}

/** Splits points into compact groups whose sizes differ by at most one, by cutting across the widest axis repeatedly. */
export function compactGroups(
  positions: Float64Array,
  groups: number,
  points = sequence(positions.length / 3),
): Int32Array[] {
  if (groups <= 1) return [points];
  const widths = [0, 1, 2].map((axis) => {
    let [low, high] = [Infinity, -Infinity];
    for (const point of points) {
      low = Math.min(low, positions[3 * point + axis]);
      high = Math.max(high, positions[3 * point + axis]);
    }
    return high - low;
  });
  const axis = widths.indexOf(Math.max(...widths));
  const next = (axis + 1) % 3;
  points.sort(
    (a, b) =>
      positions[3 * a + axis] - positions[3 * b + axis] || positions[3 * a + next] - positions[3 * b + next] || a - b,
  );
  const first = groups >> 1;
  const cut = Math.round((points.length * first) / groups);
  return [
    ...compactGroups(positions, first, points.subarray(0, cut)),
    ...compactGroups(positions, groups - first, points.subarray(cut)),
  ];
}
