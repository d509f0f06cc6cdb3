import { type Box, boundingBox, boxesMeet } from "../../core/box.js";
import { type Crs, crsLabel, heightLabel, isLocal, keepingHeights } from "../../core/crs.js";
import type { Features } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { fromPosition, longitudeNear, type PlanePoints } from "../../engine/space/positions.js";
import { defineCrs, projectPoints, resolveCrs } from "../../formats/gdal/crs.js";
import { checkAreaOfUse, warnOfDegrees } from "../../formats/georeference.js";
import type { DataInput } from "../declare/inputs.js";
import type { Context } from "../declare/process.js";
import { warnOfScale } from "./distortion.js";
import { withContinuousRings, withEdgesSplit, withLongEdgesSettled } from "./edges.js";

/** Where an analysis takes place. */
export interface Place {
  crs: Crs;
  box: Box | null;
  /** The vertices of the main input, if it has any. */
  points?: PlanePoints;
}

export const placeAt = (points: PlanePoints, crs: Crs): Place => ({
  crs,
  box: boundingBox(points.x, points.y),
  points,
});
export const placeOf = ({ crs, geometry }: Features): Place => placeAt(geometry, crs);

/** Gives a function that turns a position into coordinates like the features': longitudes run to 360 if theirs do. */
export function coordinatesLike({
  crs: { ellipsoid },
  geometry,
}: Features): (position: Float64Array) => [x: number, y: number] {
  const runsTo360 = ellipsoid !== null && geometry.x.some((longitude) => longitude > 180);
  return (position) => {
    const [x, y] = fromPosition(ellipsoid, position);
    return [runsTo360 && x < 0 ? longitudeNear(x, 180) : x, y];
  };
}

/** Projects the points, and refuses if any of them has no place in the new system. */
export async function projectAll(points: PlanePoints, from: Crs, to: Crs, input: string): Promise<PlanePoints> {
  if (from.id === to.id) return points;
  if (isLocal(from) || isLocal(to)) {
    throw new Refusal(
      `crs: ${input} cannot be converted from ${crsLabel(from)} to ${crsLabel(to)}, since local coordinates have no place on Earth. Upload the data with its crs, or leave crs out.`,
    );
  }
  const moved = await projectPoints(points, from, to);
  const lost = moved.x.findIndex((x, i) => Number.isNaN(x) && !Number.isNaN(points.x[i]));
  if (lost >= 0) {
    throw new Refusal(
      `${input}: the point ${points.x[lost]}, ${points.y[lost]} in ${crsLabel(from)} has no place in ${crsLabel(to)}. Check the data's crs, or choose another for the analysis.`,
    );
  }
  return moved;
}

export async function projectFeatures(features: Features, crs: Crs, input: string): Promise<Features> {
  const { x, y } = await projectAll(features.geometry, features.crs, crs, input);
  return { ...features, crs, geometry: { ...features.geometry, x, y } };
}

/** Gives the features in the system that the `crs` input names, if it names one. */
export async function inRequestedCrs(
  features: Features,
  crs: string | undefined,
  input: string,
  messages: Messages,
): Promise<Features> {
  if (crs === undefined) return features;
  const definition = await defineCrs(crs);
  const hasHeights = features.geometry.z || features.crs.metresPerHeightUnit;
  const projected = await projectFeatures(
    features,
    hasHeights ? keepingHeights(definition.crs, features.crs) : definition.crs,
    input,
  );
  if (definition.crs.id !== features.crs.id) await checkAreaOfUse(projected.geometry, definition, messages);
  return projected;
}

/** The system that a `crs` input names for data that is in `own`, or else that one. */
export async function analysisCrs(wanted: string | undefined, own: Crs): Promise<Crs> {
  return wanted === undefined ? own : keepingHeights(await resolveCrs(wanted), own);
}

export type Measured = "distances" | "areas" | null;

/** Gives features in the system of the analysis, and checks that system for what the process measures. */
export async function checkedFeatures(
  own: Features,
  crs: string | undefined,
  messages: Messages,
  measured: Measured,
): Promise<Features> {
  const looksLikeDegrees = warnOfDegrees(own.geometry, own.crs, messages);
  const features = await inRequestedCrs(own, crs, "features", messages);
  if (measured && !looksLikeDegrees) await warnOfScale(features.geometry, features.crs, measured, messages);
  return features;
}

/** Reads a process's main input. See `checkedFeatures`. */
export const mainFeatures = (
  inputs: { features: DataInput; crs?: string },
  context: Context,
  measured: Measured = "distances",
): Promise<Features> => checkedFeatures(context.features(inputs.features), inputs.crs, context.messages, measured);

/** Local data cannot be projected. If its numbers overlap the other's, the two are taken to share a system. */
export function assumeSameCrs(own: Place, analysis: Place, input: string, messages: Messages): void {
  const clash = `${input} is in ${isLocal(own.crs) ? "no known system" : crsLabel(own.crs)} and the analysis in ${isLocal(analysis.crs) ? "none" : crsLabel(analysis.crs)}`;
  if (own.box && analysis.box && !boxesMeet(own.box, analysis.box)) {
    throw new Refusal(`${clash}, and their coordinates do not overlap. Upload each dataset with its crs.`);
  }
  messages.warn(`${clash}. Their coordinates overlap, and were taken to be in the same system.`);
}

/** Reads a further input, and brings it into the system of the analysis. Its edges keep their course on the ground. */
export async function alignedFeatures(
  data: DataInput,
  input: string,
  analysis: Place,
  context: Context,
): Promise<Features> {
  const features = context.features(data);
  if (isLocal(features.crs) !== isLocal(analysis.crs)) {
    assumeSameCrs(placeOf(features), analysis, input, context.messages);
    return { ...features, crs: analysis.crs };
  }
  const meant = await withLongEdgesSettled(features, analysis, input, context.messages);
  if (meant.crs.id === analysis.crs.id) return meant;
  return withContinuousRings(await projectFeatures(await withEdgesSplit(meant, analysis.crs), analysis.crs, input));
}

/** Units that differ by less than this share, as the two kinds of foot do, count as the same. */
export const UNIT_TOLERANCE = 1e-3;

/**
 * Gives the factor that puts an input's heights in the unit of the first input's. Where a system states no unit for
 * heights, they are in that of x and y. But the values of cells need not be heights at all, so they are converted only
 * if one of the two systems states a unit.
 */
export function heightFactorTo(
  first: Crs,
  own: Crs,
  of: "shapes" | "cells",
  input: string,
  messages: Messages,
): number {
  const [wanted, given] = [first, own].map((crs) => crs.metresPerHeightUnit ?? crs.metresPerUnit ?? 1);
  if (Math.abs(given / wanted - 1) < UNIT_TOLERANCE) return 1;
  const remedy = "upload each with a compound crs, such as EPSG:26911+5703";
  if (of === "cells" && !first.metresPerHeightUnit && !own.metresPerHeightUnit) {
    messages.warn(
      `${input}: its system has another unit than that of the first raster, and neither states a unit for heights, so its values were used as they are. To have heights converted, ${remedy}.`,
    );
    return 1;
  }
  messages.warn(
    `${input}: its heights were converted from ${heightLabel(own)} to ${heightLabel(first)}, to match those of the first input. If that is wrong, ${remedy}.`,
  );
  return given / wanted;
}
