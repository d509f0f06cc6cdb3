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
  const cuts = Math.ceil(STRIPS / (followed.length - 1));
  const edgeAt = (strip: number) => {
    const band = Math.min(Math.floor(strip / cuts), followed.length - 2);
    return followed[band] + (strip / cuts - band) * (followed[band + 1] - followed[band]);
  };
  const middles = Float64Array.from({ length: cuts * (followed.length - 1) }, (_, strip) => edgeAt(strip + 0.5));
  const boxes = new GrowingArray(Float64Array);
  const cumulativeAreas = new GrowingArray(Float64Array);
  let total = 0;
  scanPolygon(outline, 0, middles, (strip, west, east) => {
    const [south, north] = [edgeAt(strip), edgeAt(strip + 1)];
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
