// Polygons around points.
import { compactLongitudes } from "../../engine/data/box.js";
import type { Crs } from "../../engine/data/crs.js";
import { familiesIn, geometryOf, type Shape } from "../../engine/data/geometry.js";
import type { Features } from "../../engine/data/layer.js";
import { Refusal } from "../../engine/refusal.js";
import { convexHull, type Outline, widen } from "../../engine/space/voronoi.js";

export const outlineShape = (outline: Outline): Shape => ({ type: "Polygon", parts: [[[...outline, outline[0]]]] });

/** The convex hull of the points, widened by a share of its size so that it surrounds them. */
export function surrounding(x: Float64Array, y: Float64Array, crs: Crs, share: number): Outline {
  const hull = convexHull({ x: crs.ellipsoid ? compactLongitudes(x) : x, y });
  const size = Math.max(...hull.map(([east, north]) => Math.hypot(east - hull[0][0], north - hull[0][1])));
  return widen(hull, share * (size || 1));
}

/** Polygons as they are, and anything else as its convex hull. */
export function boundingPolygons(features: Features, input: string): Features {
  const { geometry, crs } = features;
  if (familiesIn(geometry).every((family) => family === "polygon")) return features;
  const hull = convexHull({ x: crs.ellipsoid ? compactLongitudes(geometry.x) : geometry.x, y: geometry.y });
  if (hull.length < 3)
    throw new Refusal(`${input}: the points lie on one line, and enclose no area. Add points, or give a polygon.`);
  return { count: 1, columns: [], crs, geometry: geometryOf([outlineShape(hull)]) };
}
