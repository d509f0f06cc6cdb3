// The window in which K is measured, and how chance would place the points in it.

import { evenlySpaced, gather, indicesWhere } from "../../../core/arrays.js";
import { compactLongitudes } from "../../../core/box.js";
import { type Crs, withUnit } from "../../../core/crs.js";
import { type Geometry, geometryOf } from "../../../core/geometry.js";
import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { counted, rounded } from "../../../core/wording.js";
import { mean, median } from "../../../engine/math/statistics.js";
import { centroids } from "../../../engine/space/shapes/centroids.js";
import { clipOutline, convexHull, type Outline } from "../../../engine/space/shapes/convex-hull.js";
import { coveredBy } from "../../../engine/space/shapes/mask.js";
import { tileRegion } from "../../../engine/space/shapes/random-places.js";
import { stripArea } from "../../../engine/space/sphere/geodesy.js";
import type { PlanePoints } from "../../../engine/space/sphere/positions.js";
import type { Chance } from "../../../engine/statistics/ripley/k-function.js";
import { type Lattice, latticeOf } from "../../../engine/statistics/ripley/lattice.js";
import type { Pattern } from "../../../engine/statistics/ripley/pattern.js";
import { FEW_FEATURES } from "../../../reports/significance.js";
import { outlineShape } from "../../inputs/grid/outlines.js";
import { namedRecords } from "../../inputs/records/fields.js";
import { type Sites, sitePositions } from "../../inputs/records/sites.js";
import { areaOfPolygons, type StudyArea } from "../study-area.js";

export interface Window {
  area: number;
  outline: Geometry;
  chance: Chance;
}

/** If rounding would make this many pairs coincide, then it makes none do so less than once in 1,000 times. */
const TELLING_PAIRS = 7;
/** Rounding that would make fewer pairs than this coincide is too fine to move the test. */
const SLIGHT_PAIRS = 0.01;
/** A point that is within this share of the hull's size of its border is on it. */
const ON_BORDER = 1e-9;

const shapeOf = (outline: Outline): Geometry => geometryOf([outlineShape(outline)]);

/** Up to this share of the features, or one, are strays if they are `STRAY_RATIO` times as far from the middle as all others. */
const STRAY_SHARE = 0.01;
const STRAY_RATIO = 2;

/** One misplaced record would add so much empty ground to the hull that any pattern would read as clustered. */
export function withoutStrays(sites: Sites, messages: Messages): Sites {
  const { features, rows, centres } = sites;
  if (rows.length < FEW_FEATURES) return sites;
  const positions = sitePositions(sites);
  const probed = evenlySpaced(rows.length, 1001);
  const [x, y, z] = [0, 1, 2].map((axis) => median(Array.from(probed, (site) => positions[3 * site + axis])));
  const distances = Float64Array.from(rows, (_, site) =>
    Math.hypot(positions[3 * site] - x, positions[3 * site + 1] - y, positions[3 * site + 2] - z),
  );
  const farthest = distances.toSorted().subarray(-1 - Math.max(1, Math.floor(STRAY_SHARE * rows.length)));
  const limit = farthest.find((distance, rank) => distance > 0 && farthest[rank + 1] > STRAY_RATIO * distance);
  if (limit === undefined) return sites;
  const strays = rows.filter((_, site) => distances[site] > limit);
  messages.warn(
    `features: left out ${namedRecords(features, strays)} far from all the others, since the empty ground between would read as clustering. Give study_area to keep every feature in it.`,
  );
  const kept = indicesWhere(rows.length, (site) => distances[site] <= limit);
  const near = { x: gather(centres.x, kept), y: gather(centres.y, kept), z: null };
  return { features, rows: kept.map((site) => rows[site]), centres: near };
}

/** How many pairs of random points the rounding would put at one place. */
function mergedPairs({ x, y }: Lattice, points: PlanePoints, area: number, { ellipsoid }: Crs): number {
  const [count, middle] = [points.y.length, mean(points.y)];
  const cell = x.step * stripArea(ellipsoid, middle - y.step / 2, middle + y.step / 2);
  return ((count * (count - 1)) / 2) * (cell / area);
}

/** Gives the lattice that the coordinates were rounded to, unless the points are truly set out on it, as in an orchard. */
function roundingOf(points: PlanePoints, { tree }: Pattern, area: number, crs: Crs): Lattice | null {
  const lattice = latticeOf(points);
  const merged = lattice ? mergedPairs(lattice, points, area, crs) : 0;
  return merged > SLIGHT_PAIRS && (merged < TELLING_PAIRS || tree.count < points.x.length) ? lattice : null;
}

/** The part of a hull around whose points a whole cell of the lattice fits in it. */
function coreOf(hull: Outline, lattice: Lattice | null): Outline {
  const size = hull.reduce((most, [x, y]) => Math.max(most, Math.hypot(x - hull[0][0], y - hull[0][1])), 0);
  const [across, up] = [lattice?.x, lattice?.y].map((ticks) => 0.499 * (ticks?.step ?? 0) + ON_BORDER * size);
  return hull.reduce((core, [x0, y0], corner) => {
    const [x1, y1] = hull[(corner + 1) % hull.length];
    const margin = Math.abs(x1 - x0) * up + Math.abs(y1 - y0) * across;
    return clipOutline(core, (x, y) => (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0) - margin);
  }, hull);
}

/** The hull of n random points with v corners misses about v / n of their ground (Ripley and Rasson 1977). */
function grownHull(hull: Outline, count: number, crs: Crs): StudyArea {
  const centre = centroids(shapeOf(hull), false);
  const [x0, y0] = [centre.x[0], centre.y[0]];
  const growth = 1 / Math.sqrt(1 - hull.length / count);
  let grown: Outline = hull.map(([x, y]) => [x0 + growth * (x - x0), y0 + growth * (y - y0)]);
  if (crs.ellipsoid) {
    const middle = (hull[0][0] + hull.reduce((east, [x]) => Math.max(east, x), -Infinity)) / 2;
    for (const sign of [1, -1]) {
      grown = clipOutline(grown, (_, y) => 90 + sign * y);
      grown = clipOutline(grown, (x) => 180 + sign * (x - middle));
    }
  }
  return areaOfPolygons({ geometry: shapeOf(grown), crs });
}

/**
 * Whatever convex ground random points came from, those inside their hull are random within it, given those on its
 * border. So each pattern keeps these, and the test is exact although the window was taken from the points.
 */
function windowAround({ features, centres }: Sites, pattern: Pattern): Window {
  const { crs } = features;
  const points = { x: crs.ellipsoid ? compactLongitudes(centres.x) : centres.x, y: centres.y };
  const count = points.x.length;
  const hull = convexHull(points);
  const area = hull.length < 3 ? 0 : areaOfPolygons({ geometry: shapeOf(hull), crs }).area;
  const lattice = roundingOf(points, pattern, area, crs);
  const core = area > 0 ? coreOf(hull, lattice) : [];
  const isInner = core.length < 3 ? new Uint8Array(count) : coveredBy(shapeOf(core), points, false);
  const outer = indicesWhere(count, (point) => !isInner[point]);
  if (outer.length === count)
    throw new Refusal(
      "features: none lies inside the outline of the others, so they do not show on what ground they could lie. Give study_area.",
    );
  const grown = grownHull(hull, count, crs);
  return {
    area: grown.area,
    outline: grown.outline(),
    chance: {
      count,
      fixed: { x: gather(points.x, outer), y: gather(points.y, outer) },
      tiling: tileRegion(shapeOf(hull), crs.ellipsoid),
      rounding: lattice && { lattice, within: shapeOf(core) },
    },
  };
}

export function windowOf(sites: Sites, pattern: Pattern, given: StudyArea | undefined, messages: Messages): Window {
  if (!given) {
    const window = windowAround(sites, pattern);
    messages.info(
      "The study area is the features' convex hull, grown a little. Ground in it where no feature could lie, such as a lake or a bay, reads as clustering: give study_area if there is any.",
    );
    return window;
  }
  const { centres, features } = sites;
  const outline = given.outline();
  const points = { x: features.crs.ellipsoid ? compactLongitudes(centres.x) : centres.x, y: centres.y };
  const lattice = roundingOf(points, pattern, given.area, features.crs);
  const chance = {
    count: centres.x.length,
    fixed: { x: new Float64Array(), y: new Float64Array() },
    tiling: tileRegion(outline, given.ellipsoid),
    rounding: lattice && { lattice, within: outline },
  };
  return { area: given.area, outline, chance };
}

/** Says what rounded and coincident coordinates do to K, which is `firstK` at the distance `first`. */
export function describeCoordinates(
  { area, chance: { count, rounding } }: Window,
  { tree, before }: Pattern,
  [first, firstK]: [number, number],
  { centres, features: { crs } }: Sites,
  messages: Messages,
): void {
  let pairs = 0;
  for (let slot = 0; slot < tree.count; slot++)
    pairs += (before[slot + 1] - before[slot]) * (before[slot + 1] - before[slot] - 1);
  if (rounding) {
    const steps = [rounding.lattice.x, rounding.lattice.y].map(({ step }) =>
      crs.ellipsoid ? `${rounded(step, 3)}°` : withUnit(step, crs, 3),
    );
    messages.info(
      `The coordinates are rounded to ${[...new Set(steps)].join(" by ")}, which makes K rise in steps over distances of that size. The random patterns are rounded alike, so the test allows for it.`,
    );
  }
  if (pairs === 0) return;
  const share = (area * pairs) / (count * (count - 1)) / firstK;
  const found = `${counted(count - tree.count, "feature lies", "features lie")} at the very place of another. Such pairs count at every distance, and make up ${rounded(100 * share, 2)}% of K at ${withUnit(first, crs)}.`;
  const explained = rounding ? mergedPairs(rounding.lattice, centres, area, crs) : 0;
  if (pairs / 2 <= explained + 4 * Math.sqrt(explained)) messages.info(`${found} The rounding explains that many.`);
  else
    messages.warn(
      `${found} They read as clustering. If they are repeated records, or stand for an address or a district, merge them with collect-events first.`,
    );
}
