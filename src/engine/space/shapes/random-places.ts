import { evenlySpaced, gather } from "../../../core/arrays.js";
import type { Ellipsoid } from "../../../core/crs.js";
import type { Geometry } from "../../../core/geometry.js";
import { GrowingArray } from "../../../core/growing-array.js";
import type { Random } from "../../math/random.js";
import { rankIn } from "../../math/statistics.js";
import { stripArea } from "../sphere/geodesy.js";
import type { PlanePoints } from "../sphere/positions.js";
import { scanPolygon } from "./mask.js";

/** A region is cut into about this many level strips, so that their steps along its border are too fine to matter. */
const STRIPS = 4096;
/** The strips follow up to this many of the vertices' heights, so that small islands get strips of their own. */
const FOLLOWED_HEIGHTS = 1024;

/** Boxes that together make up a region. */
export interface Tiling {
  /** Each box's west, south, east and north edges. */
  boxes: Float64Array;
  /** The ground area of all the boxes up to and with each. */
  cumulativeAreas: Float64Array;
}

/** Tiles the first shape of the geometry, whose rings must not overlap. */
export function tileRegion(outline: Geometry, ellipsoid: Ellipsoid | null): Tiling {
  const heights = Float64Array.from(new Set(outline.y)).sort();
  const followed = [
    ...gather(heights, evenlySpaced(heights.length - 1, FOLLOWED_HEIGHTS)),
    heights[heights.length - 1],
  ];
  // A tall band beside a detailed stretch of border is cut by its height, or its edges would become coarse steps.
  const span = heights[heights.length - 1] - heights[0];
  const edges = followed.flatMap((north, band) => {
    if (band === 0) return north;
    const south = followed[band - 1];
    const cuts = Math.ceil(STRIPS * Math.max(1 / (followed.length - 1), (north - south) / span));
    return Array.from({ length: cuts }, (_, cut) => south + ((cut + 1) / cuts) * (north - south));
  });
  const middles = Float64Array.from(edges.slice(1), (north, strip) => (edges[strip] + north) / 2);
  const boxes = new GrowingArray(Float64Array);
  const cumulativeAreas = new GrowingArray(Float64Array);
  let total = 0;
  scanPolygon(outline, 0, middles, (strip, west, east) => {
    const [south, north] = [edges[strip], edges[strip + 1]];
    boxes.push(west).push(south).push(east).push(north);
    total += (east - west) * stripArea(ellipsoid, south, north);
    cumulativeAreas.push(total);
  });
  return { boxes: boxes.finish(), cumulativeAreas: cumulativeAreas.finish() };
}

/** Draws places with the same chance for every part of the ground. */
export function randomPlaces({ boxes, cumulativeAreas }: Tiling, count: number, random: Random): PlanePoints {
  const places = { x: new Float64Array(count), y: new Float64Array(count) };
  for (let i = 0; i < count; i++) {
    const box = 4 * rankIn(cumulativeAreas, random.uniform() * cumulativeAreas[cumulativeAreas.length - 1]);
    places.x[i] = boxes[box] + random.uniform() * (boxes[box + 2] - boxes[box]);
    places.y[i] = boxes[box + 1] + random.uniform() * (boxes[box + 3] - boxes[box + 1]);
  }
  return places;
}
