// Polygons around points.

import { compactLongitudes } from "../../../core/box.js";
import type { Crs } from "../../../core/crs.js";
import { familiesIn, type Geometry, geometryOf, pointGeometry, type Shape } from "../../../core/geometry.js";
import type { Features } from "../../../core/layer.js";
import { Refusal } from "../../../core/refusal.js";
import { counted } from "../../../core/wording.js";
import { convexHull, type Outline, widenOutline } from "../../../engine/space/shapes/convex-hull.js";
import { coveredBy } from "../../../engine/space/shapes/mask.js";
import type { PlanePoints } from "../../../engine/space/sphere/positions.js";
import type { DataInput } from "../../declare/inputs.js";
import type { Context } from "../../declare/process.js";
import { alignedFeatures, type Place, placeAt } from "../crs/crs.js";

export const outlineShape = (outline: Outline): Shape => ({ type: "Polygon", parts: [[[...outline, outline[0]]]] });

/** The convex hull of the points, widened by a share of its size so that it surrounds them. */
export function paddedHull(x: Float64Array, y: Float64Array, crs: Crs, share: number): Outline {
  const hull = convexHull({ x: crs.ellipsoid ? compactLongitudes(x) : x, y });
  const size = Math.max(...hull.map(([east, north]) => Math.hypot(east - hull[0][0], north - hull[0][1])));
  return widenOutline(hull, share * (size || 1));
}

/** Returns polygons as they are, and replaces any other features by their convex hull. */
export function boundingPolygons(features: Features, input: string): Features {
  const { geometry, crs } = features;
  if (familiesIn(geometry).every((family) => family === "polygon")) return features;
  const hull = convexHull({ x: crs.ellipsoid ? compactLongitudes(geometry.x) : geometry.x, y: geometry.y });
  if (hull.length < 3)
    throw new Refusal(`${input}: the points lie on one line, and enclose no area. Add points, or give a polygon.`);
  return { count: 1, columns: [], crs, geometry: geometryOf([outlineShape(hull)]) };
}

/** The polygons that a `mask` input names. The samples must be in the system of the analysis. */
export async function resolveMask(
  mask: DataInput | "hull" | undefined,
  { x, y }: PlanePoints,
  place: Place,
  context: Context,
): Promise<Features | undefined> {
  if (mask !== "hull") return mask && alignedFeatures(mask, "mask", place, context);
  return boundingPolygons({ count: x.length, columns: [], crs: place.crs, geometry: pointGeometry(x, y) }, "mask");
}

export async function declusteringOutline(
  data: DataInput,
  samples: PlanePoints,
  crs: Crs,
  context: Context,
): Promise<Geometry> {
  const { geometry } = await alignedFeatures(data, "declustering_outline", placeAt(samples, crs), context);
  const outside = coveredBy(geometry, samples, crs.ellipsoid !== null).filter((isCovered) => !isCovered).length;
  if (outside === samples.x.length)
    throw new Refusal("declustering_outline holds none of the samples. Check its coordinates and its crs.");
  if (outside > 0)
    context.messages.warn(
      `declustering_outline leaves out ${counted(outside, "sample")}. Each is still kriged from, but weighs only as much as the part of its cell that is inside.`,
    );
  return geometry;
}
