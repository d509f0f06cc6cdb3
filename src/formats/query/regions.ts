// Converts boxes between coordinate systems, for a collection's extent and for `bbox` queries.
import { type Box, boundingBox, boxesMeet, compactLongitudes } from "../../core/box.js";
import { type Crs, isLocal, WGS84 } from "../../core/crs.js";
import type { Shape } from "../../core/geometry.js";
import { Refusal } from "../../core/refusal.js";
import { defineCrs, projectPoints, resolveCrs } from "../gdal/crs.js";
import { toWkt } from "../text/wkt.js";

/**
 * A box's sides bend when projected, so each is traced in this many steps. More follow the bend better, but slow the
 * query.
 */
const STEPS_PER_SIDE = 64;
/** Longitudes may be stored a whole turn away from those of a query, so a box is tried at each of these shifts. */
const TURNS = [0, -360, 360];

/** A box is projected as a lattice with this many points a side, since its extremes need not be at its corners. */
const LATTICE_SIDE = 17;
/** A box that spans more degrees of longitude than this is taken to go all the way round. */
const NEARLY_A_TURN = 300;

/** Evenly spaced places, row by row from the box's first corner to its second. */
export function latticeOver(box: Box, side: number) {
  const along = (low: number, high: number, step: number) => low + ((high - low) * step) / (side - 1);
  return {
    x: Float64Array.from({ length: side * side }, (_, i) => along(box[0], box[2], i % side)),
    y: Float64Array.from({ length: side * side }, (_, i) => along(box[1], box[3], Math.floor(i / side))),
  };
}

/** The box around what a box in `from` covers in `to`. Across the date line its east edge passes 180. */
export async function projectBox(box: Box, from: Crs, to: Crs, side = LATTICE_SIDE): Promise<Box | null> {
  if (from.id === to.id) return box;
  const { x, y } = await projectPoints(latticeOver(box, side), from, to);
  const covered = boundingBox(to.ellipsoid ? compactLongitudes(x) : x, y);
  if (!covered || from.ellipsoid || !to.ellipsoid || covered[2] - covered[0] < NEARLY_A_TURN) return covered;
  // Every longitude within one hemisphere means that the box holds a pole.
  return [-180, covered[3] < 0 ? -90 : covered[1], 180, covered[1] > 0 ? 90 : covered[3]];
}

/** As OGC gives extents: longitudes within ±180, and west above east across the date line. */
export async function extentInDegrees(box: Box, crsId: string): Promise<Box | null> {
  const crs = await resolveCrs(crsId);
  const degrees = isLocal(crs) ? null : await projectBox(box, crs, WGS84).catch(() => null);
  if (!degrees) return null;
  const [west, south, east, north] = degrees;
  return east - west > NEARLY_A_TURN && east > 180
    ? [-180, south, 180, north]
    : [west > 180 ? west - 360 : west, south, east > 180 ? east - 360 : east, north];
}

function outline([xmin, ymin, xmax, ymax]: Box, steps: number): { x: Float64Array; y: Float64Array } {
  const corners = [
    [xmin, ymin],
    [xmax, ymin],
    [xmax, ymax],
    [xmin, ymax],
    [xmin, ymin],
    [xmin, ymin],
  ];
  const axis = (index: number) =>
    Float64Array.from({ length: 4 * steps + 1 }, (_, i) => {
      const [from, to] = [corners[Math.floor(i / steps)][index], corners[Math.floor(i / steps) + 1][index]];
      return from + ((to - from) * (i % steps)) / steps;
    });
  return { x: axis(0), y: axis(1) };
}

export interface BoxQuery {
  /** The box, in the axis order of its own system. */
  bbox: number[];
  /** The box's system. By default it is longitude and latitude, or for local data the layer's own coordinates. */
  bboxCrs: string | undefined;
  layerCrs: string;
  layerBox: Box;
}

/** Gives the box as WKT shapes in the layer's system. A feature is in the box if it meets any of them. */
export async function regionsOf({ bbox, bboxCrs, layerCrs, layerBox }: BoxQuery): Promise<string[]> {
  const layer = await resolveCrs(layerCrs);
  if (isLocal(layer) && bboxCrs !== undefined)
    throw new Refusal(
      "bbox-crs: this collection is local, so its bbox is in its own coordinates. Leave bbox-crs out.",
      400,
    );
  const { crs, isNorthFirst } =
    bboxCrs === undefined ? { crs: isLocal(layer) ? layer : WGS84, isNorthFirst: false } : await defineCrs(bboxCrs);
  const [xmin, ymin, xmax, ymax] = isNorthFirst ? [bbox[1], bbox[0], bbox[3], bbox[2]] : bbox;
  if (ymax < ymin || (xmax < xmin && !crs.ellipsoid))
    throw new Refusal("bbox: each minimum must be at most its maximum.", 400);
  if (crs.ellipsoid && (Math.max(-ymin, ymax) > 90.001 || Math.max(Math.abs(xmin), Math.abs(xmax)) > 360)) {
    throw new Refusal(
      "bbox: it is out of range for longitude and latitude. If it is in another system, name that as bbox-crs.",
      400,
    );
  }
  return regionsAround([xmin, ymin, xmax, ymax], crs, layer, layerBox);
}

/** The same for a box of x and y in `crs`. */
export async function regionsAround([xmin, ymin, xmax, ymax]: Box, crs: Crs, layer: Crs, layerBox: Box) {
  const reach = await projectBox(layerBox, layer, crs);
  if (!reach) return [];
  // Only the part near the layer is converted: the rest may have no place in its system.
  const margin = 0.1 * Math.max(reach[2] - reach[0], reach[3] - reach[1]) + 1e-3;
  const near: Box = [reach[0] - margin, reach[1] - margin, reach[2] + margin, reach[3] + margin];
  const boxes = (crs.ellipsoid ? TURNS : [0])
    .map((turn): Box => [xmin + turn, ymin, (xmax < xmin ? xmax + 360 : xmax) + turn, ymax])
    .filter((box) => boxesMeet(box, near))
    .map(
      (box): Box => [
        Math.max(box[0], near[0]),
        Math.max(box[1], near[1]),
        Math.min(box[2], near[2]),
        Math.min(box[3], near[3]),
      ],
    );

  const shapes: Shape[] = [];
  for (const box of boxes) {
    const isSame = crs.id === layer.id;
    const { x, y } = await projectPoints(outline(box, isSame ? 1 : STEPS_PER_SIDE), crs, layer);
    const eastings = layer.ellipsoid && !isSame ? compactLongitudes(x) : x;
    for (const turn of layer.ellipsoid && !isSame ? TURNS : [0]) {
      const ring = Array.from(eastings, (east, i) => [east + turn, y[i]]).filter(([east]) => !Number.isNaN(east));
      if (ring.length < 3) continue;
      const flatSides = Number(box[0] === box[2]) + Number(box[1] === box[3]);
      const type = (["Polygon", "LineString", "Point"] as const)[flatSides];
      shapes.push({ type, parts: [[type === "Point" ? ring.slice(0, 1) : [...ring.slice(0, -1), ring[0]]]] });
    }
  }
  return shapes.map(toWkt);
}
