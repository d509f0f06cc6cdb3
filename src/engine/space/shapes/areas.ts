import type { Ellipsoid } from "../../../core/crs.js";
import type { Geometry } from "../../../core/geometry.js";
import { type Coordinates, ringArea } from "../sphere/geodesy.js";

/** The area within a ring in the plane of its coordinates, which is negative if it runs clockwise. */
export function pathArea({ firstVertex, x, y }: Geometry, path: number): number {
  const first = firstVertex[path];
  let twice = 0;
  for (let v = first + 2; v < firstVertex[path + 1]; v++)
    twice += (x[v - 1] - x[first]) * (y[v] - y[first]) - (x[v] - x[first]) * (y[v - 1] - y[first]);
  return twice / 2;
}

/** Each polygon's area without its holes. */
export function polygonAreas(geometry: Geometry, ellipsoid: Ellipsoid | null): Float64Array {
  const { types, firstPart, firstPath, firstVertex, x, y } = geometry;
  function areaOf(path: number): number {
    if (!ellipsoid) return pathArea(geometry, path);
    const ring: Coordinates[] = [];
    for (let v = firstVertex[path]; v < firstVertex[path + 1]; v++) ring.push([x[v], y[v]]);
    return ringArea(ring, ellipsoid);
  }
  const areas = new Float64Array(types.length);
  for (let feature = 0; feature < types.length; feature++)
    for (let part = firstPart[feature]; part < firstPart[feature + 1]; part++)
      for (let path = firstPath[part]; path < firstPath[part + 1]; path++)
        areas[feature] += (path === firstPath[part] ? 1 : -1) * Math.abs(areaOf(path));
  return areas;
}
