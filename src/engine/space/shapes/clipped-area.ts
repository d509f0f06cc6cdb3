import { extremes } from "../../math/statistics.js";
import { clipOutline, type Outline, signedArea } from "./convex-hull.js";

/** A part of the ground with more corners than this is halved, so that a small cell meets few of them. */
const MAX_CORNERS = 64;
/** This ends the halving where many corners lie at one place. */
const MAX_HALVINGS = 24;

/**
 * Gives a function for the area that a convex cell shares with some ground, whose outer rings run counter-clockwise and
 * whose holes clockwise. Clipping a concave ring leaves edges that run back on themselves, and those add no area.
 */
export function areaSharedWith(rings: Outline[], halvings = 0): (cell: Outline) => number {
  const corners = rings.flat();
  if (corners.length <= MAX_CORNERS || halvings === MAX_HALVINGS)
    return (cell) =>
      cell.length < 3
        ? 0
        : rings.reduce((total, ring) => {
            const clipped = cell.reduce((kept, [x0, y0], at) => {
              const [x1, y1] = cell[(at + 1) % cell.length];
              return clipOutline(kept, (x, y) => (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0));
            }, ring);
            return total + signedArea(clipped);
          }, 0);
  const [across, up] = [0, 1].map((axis) => extremes(corners.map((corner) => corner[axis])));
  const axis = Number(up.max - up.min > across.max - across.min);
  const middle = axis ? (up.min + up.max) / 2 : (across.min + across.max) / 2;
  const halves = [-1, 1].map((sign) => {
    const side = (x: number, y: number) => sign * ((axis ? y : x) - middle);
    const kept = rings.map((ring) => clipOutline(ring, side)).filter(({ length }) => length > 2);
    let areaIn: ((cell: Outline) => number) | undefined;
    return (cell: Outline) => {
      if (!cell.some(([x, y]) => side(x, y) > 0)) return 0;
      areaIn ??= areaSharedWith(kept, halvings + 1);
      return areaIn(cell);
    };
  });
  return (cell) => halves[0](cell) + halves[1](cell);
}
