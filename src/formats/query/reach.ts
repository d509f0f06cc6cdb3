import { type Box, boundingBox } from "../../core/box.js";
import { WGS84 } from "../../core/crs.js";
import { projectPoints, resolveCrs } from "../gdal/crs.js";
import type { BoxQuery } from "./regions.js";

/** A box of at most so many degrees a side keeps its shape in any projection that can place its corners. */
const SMALL_DEGREES = 10;
const FAR = 1e12;

/**
 * A box in the layer's system that can stand in for the layer's own extent in `regionsOf`, which saves a scan of the table.
 * There is none for a query that has to be cut down to the layer before it can be projected.
 */
export async function reachOfBox({ bbox, bboxCrs, layerCrs }: Omit<BoxQuery, "layerBox">): Promise<Box | null> {
  const [layer, own] = [await resolveCrs(layerCrs), await resolveCrs(bboxCrs ?? WGS84.id)];
  if (layer.id === own.id) return layer.ellipsoid ? [-180, -90, 360, 90] : [-FAR, -FAR, FAR, FAR];
  const [west, south, east, north] = bbox;
  const isSmall = [east - west, north - south].every((side) => side >= 0 && side <= SMALL_DEGREES);
  const isInRange = Math.max(-west, east) <= 180 && Math.max(-south, north) <= 90;
  if (bboxCrs !== undefined || bbox.length !== 4 || !isSmall || !isInRange || layer.metresPerUnit === null) return null;
  const corners = { x: Float64Array.of(west, east, east, west), y: Float64Array.of(south, south, north, north) };
  const { x, y } = await projectPoints(corners, WGS84, layer);
  return [...x, ...y].every(Number.isFinite) ? boundingBox(x, y) : null;
}
