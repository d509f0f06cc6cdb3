// Coordinates that stand for "place unknown", such as 0, 0, and heights that stand for "no height".

import { indicesWhere } from "../core/arrays.js";
import { boundingBox } from "../core/box.js";
import { type Crs, isLocal } from "../core/crs.js";
import { GEOMETRY_TYPES, type Geometry, GeometryBuilder, shapeAt, vertexStart } from "../core/geometry.js";
import type { ShapeMarkers } from "../core/layer.js";
import { extremes } from "../engine/math/statistics.js";
import { longitudeNear } from "../engine/space/sphere/positions.js";
import { isCandidate, markersIn } from "./markers.js";

const POINT = GEOMETRY_TYPES.indexOf("Point");

/** The nearest land, in Ghana, is over this many degrees from 0, 0. */
const OPEN_SEA = 4;

/** The thresholds are a judgement. They are strictest for local data, whose origin is often a real station. */
function isOriginRemote(x: Float64Array, y: Float64Array, crs: Crs): boolean {
  const box = boundingBox(x, y);
  if (!box) return false;
  const [west, south, east, north] = box;
  const nearest = x.reduce((least, own, i) => Math.min(least, Math.hypot(own, y[i])), Infinity);
  // A grid over the globe has a real point at 0, 0, and round coordinates.
  const isMeasured = 2 * x.filter((own, i) => own % 0.25 !== 0 || y[i] % 0.25 !== 0).length > x.length;
  if (crs.ellipsoid && isMeasured && nearest > OPEN_SEA) return true;
  const spread = Math.hypot(east - west, north - south);
  if (x.length < 3 || spread === 0 || (west <= 0 && east >= 0 && south <= 0 && north >= 0)) return false;
  return nearest > spread * (x.length < 10 ? 50 : isLocal(crs) ? 5 : Math.min(1, 10 / Math.sqrt(x.length)));
}

function placeMarkers({ types, x, y }: Geometry, crs: Crs): ShapeMarkers {
  if (extremes(types).max > POINT) return {};
  const isInBoth = (marker: number) => x.some((own, i) => own === marker && y[i] === marker);
  // -99 is a longitude like any other, and -999 a likely coordinate on a site's own grid.
  function along(values: Float64Array, low: number, high: number): number[] {
    if (!crs.ellipsoid) return markersIn(values).filter((marker) => Math.abs(marker) >= 9999 || isInBoth(marker));
    const isOutside = (value: number) => value < low || value > high;
    if (!Object.values(extremes(values)).some(isOutside)) return [];
    return [...new Set(values.filter(isOutside))].filter(isCandidate);
  }
  const markers = { x: along(x, -180, 360), y: along(y, -90, 90) };
  const isAtOrigin = (i: number) => x[i] === 0 && y[i] === 0;
  const isPlaced = (_: number, i: number) => !isAtOrigin(i) && !markers.x.includes(x[i]) && !markers.y.includes(y[i]);
  const eastings = () => x.filter(isPlaced).map((own) => (crs.ellipsoid ? longitudeNear(own, 0) : own));
  const isRemote =
    x.includes(0) && x.some((_, i) => isAtOrigin(i)) && isOriginRemote(eastings(), y.filter(isPlaced), crs);
  return {
    ...(isRemote && { origin: true }),
    ...(markers.x.length > 0 && { x: markers.x }),
    ...(markers.y.length > 0 && { y: markers.y }),
  };
}

export function markersOfShapes(geometry: Geometry, crs: Crs): ShapeMarkers | undefined {
  const z = geometry.z ? markersIn(geometry.z) : [];
  const markers = { ...placeMarkers(geometry, crs), ...(z.length > 0 && { z }) };
  return Object.keys(markers).length > 0 ? markers : undefined;
}

/** Takes away the marked places and heights. */
export function withoutMarked(geometry: Geometry, { origin, x = [], y = [], z }: ShapeMarkers): Geometry {
  const heights = z && geometry.z ? geometry.z.map((height) => (z.includes(height) ? NaN : height)) : geometry.z;
  const cleared = { ...geometry, z: heights };
  function isMarked(feature: number): boolean {
    const vertex = vertexStart(geometry, feature);
    const [east, north] = [geometry.x[vertex], geometry.y[vertex]];
    return (
      geometry.types[feature] === POINT &&
      (x.includes(east) || y.includes(north) || (origin === true && east === 0 && north === 0))
    );
  }
  const { length } = geometry.types;
  if (indicesWhere(length, isMarked).length === 0) return cleared;
  const builder = new GeometryBuilder();
  for (let feature = 0; feature < length; feature++) builder.add(isMarked(feature) ? null : shapeAt(cleared, feature));
  return builder.finish();
}

/** Says which places are marked, if any are. */
export function placeNotice({ origin, x = [], y = [] }: ShapeMarkers): string | undefined {
  const coordinates = [...new Set([...x, ...y])];
  const marks = [
    ...(origin ? ["at 0, 0"] : []),
    ...(coordinates.length > 0 ? [`with a coordinate of ${coordinates.join(" or ")}`] : []),
  ];
  return marks.length > 0
    ? `Points ${marks.join(" or ")}, far from the rest, count as having no location. To keep them there, upload with nodata=none.`
    : undefined;
}
