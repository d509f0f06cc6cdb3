// The lattice that rounding leaves coordinates on.

import type { PlanePoints } from "../../space/sphere/positions.js";

export interface Ticks {
  origin: number;
  step: number;
}

export type Lattice = Record<"x" | "y", Ticks>;

/** Minutes of arc that were written with three decimals miss their ticks by up to this share of a step. */
const MISS = 0.07;

export const roundTo = ({ origin, step }: Ticks, value: number): number =>
  origin + step * Math.round((value - origin) / step);

/** The step is the least gap between values. Rounding so fine that no two ticks in a row are taken changes nothing. */
function ticksOf(values: Float64Array): Ticks | null {
  const sorted = values.toSorted();
  const noise = 1e-12 * Math.max(Math.abs(sorted[0]), Math.abs(sorted[sorted.length - 1]));
  const gaps = sorted
    .subarray(1)
    .map((value, i) => value - sorted[i])
    .filter((gap) => gap > noise)
    .sort();
  if (gaps.length < 2) return null;
  let [length, steps] = [gaps[0], 1];
  for (const gap of gaps.subarray(1)) {
    steps += Math.round((gap * steps) / length);
    length += gap;
  }
  const ticks = { origin: sorted[0], step: length / steps };
  return sorted.every((value) => Math.abs(roundTo(ticks, value) - value) <= MISS * ticks.step) ? ticks : null;
}

export function latticeOf(points: PlanePoints): Lattice | null {
  const x = ticksOf(points.x);
  const y = x && ticksOf(points.y);
  return x && y && { x, y };
}
