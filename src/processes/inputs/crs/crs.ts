import { indicesWhere } from "../../../core/arrays.js";
import { type Box, boundingBox, boxesMeet } from "../../../core/box.js";
import { type Crs, crsLabel, isLocal, keepingHeights, shownCrs } from "../../../core/crs.js";
import { isPlainPoints } from "../../../core/geometry.js";
import { type Features, isNumeric, selectRows, withoutMarkers } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { reused } from "../../../core/reuse.js";
import { fromPosition, longitudeNear, type PlanePoints } from "../../../engine/space/sphere/positions.js";
import { defineCrs, projectPoints, resolveCrs } from "../../../formats/gdal/crs.js";
import { checkAreaOfUse, warnOfDegrees } from "../../../formats/georeference.js";
import { placedNumbers } from "../../../formats/lab/fields.js";
import { HEIGHT_FIELD } from "../../declare/data-checks.js";
import type { DataInput } from "../../declare/inputs.js";
import type { Context } from "../../declare/process.js";
import { withContinuousRings, withEdgesSplit, withLongEdgesSettled } from "./edges.js";
import { DISTANCES, type Measured, measuringCrs, rememberConversion, shownPoints } from "./ground.js";
import { heightConversion } from "./heights.js";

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
  if (from.projection?.id === to.id) return shownPoints(points, from);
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
  const wanted = hasHeights ? keepingHeights(definition.crs, features.crs) : definition.crs;
  const projected = await convertFeatures(features, wanted, input, messages);
  if (wanted.id !== features.crs.id) await checkAreaOfUse(projected.geometry, definition, messages);
  return projected;
}

/** Projects features, and converts their heights if the new system names a unit for them. */
export async function convertFeatures(own: Features, crs: Crs, input: string, messages: Messages): Promise<Features> {
  const projected = await projectFeatures(own, crs, input);
  const { z } = own.geometry;
  const factor = z ? await heightConversion(own.crs, crs, input, messages) : 1;
  if (!z || factor === 1) return projected;
  return { ...projected, geometry: { ...projected.geometry, z: z.map((height) => factor * height) } };
}

/** The system that a `crs` input names for data that is in `own`, or else that one. */
export async function analysisCrs(wanted: string | undefined, own: Crs): Promise<Crs> {
  return wanted === undefined ? shownCrs(own) : keepingHeights(await resolveCrs(wanted), shownCrs(own));
}

/** Gives features in the system of the analysis, and points out coordinates that cannot be in their own. */
export function checkedFeatures(own: Features, crs: string | undefined, messages: Messages): Promise<Features> {
  warnOfDegrees(own.geometry, own.crs, messages);
  return inRequestedCrs(own, crs, "features", messages);
}

/** The inputs of a process that bear on how its main input is measured. */
interface MainInputs {
  features: DataInput;
  crs?: string;
  field?: string;
  distance_method?: string;
  sector_type?: string;
  search_neighborhood?: string;
  barriers?: unknown;
}

/** The vertices of the records that have a value, so that a stray without one decides nothing. If none has, they are all. */
export function valuedPoints(features: Features, field: string | undefined): PlanePoints {
  const column = features.columns.find(({ name }) => name.toLowerCase() === field?.toLowerCase());
  const { geometry } = features;
  const heights = field === HEIGHT_FIELD && isPlainPoints(geometry) ? geometry.z : null;
  const values =
    column && (isNumeric(column) || column.qualified) ? withoutMarkers(column, placedNumbers(column)) : heights;
  if (!values?.includes(NaN)) return geometry;
  const rows = indicesWhere(features.count, (row) => !Number.isNaN(values[row]));
  return rows.length > 0 ? selectRows(features, rows).geometry : geometry;
}

/**
 * Reads a process's main input, in the system in which it is measured. `measured` is null for a process that measures
 * nothing, which gets it in the system of the analysis.
 */
export async function mainFeatures(
  inputs: MainInputs,
  context: Context,
  measured: Measured | null = DISTANCES,
): Promise<Features> {
  const features = await checkedFeatures(context.features(inputs.features), inputs.crs, context.messages);
  if (!measured || features.crs.ellipsoid || isLocal(features.crs)) return features;
  const hasSectors =
    (context.isGiven("sector_type") && inputs.sector_type !== "one_sector") ||
    /SECTOR_TYPE\s*=\s*(?!ONE)/i.test(inputs.search_neighborhood ?? "");
  const needs = inputs.distance_method === "manhattan" ? "plane" : inputs.barriers ? "hemisphere" : undefined;
  const crs = await measuringCrs(
    valuedPoints(features, inputs.field),
    features.crs,
    { of: measured.of, hasDirections: measured.hasDirections || hasSectors, needs: measured.needs ?? needs },
    context.messages,
  );
  return crs.projection ? rememberConversion(features, await projectFeatures(features, crs, "features")) : features;
}

/** The same place in the system that users see. */
export async function shownPlace(place: Place): Promise<Place> {
  const { crs, points } = place;
  if (!crs.projection) return place;
  return points ? placeAt(await shownPoints(points, crs), crs.projection) : { crs: crs.projection, box: null };
}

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
  if (analysis.crs.projection) {
    const shown = await alignedFeatures(data, input, await shownPlace(analysis), context);
    return rememberConversion(shown, await withCourseKept(shown, analysis.crs, input));
  }
  const features = context.features(data);
  if (isLocal(features.crs) !== isLocal(analysis.crs)) {
    assumeSameCrs(placeOf(features), analysis, input, context.messages);
    return { ...features, crs: analysis.crs };
  }
  const meant = await withLongEdgesSettled(features, analysis, input, context.messages);
  return meant.crs.id === analysis.crs.id ? meant : withCourseKept(meant, analysis.crs, input);
}

async function withCourseKept(features: Features, crs: Crs, input: string): Promise<Features> {
  const project = async () =>
    withContinuousRings(await projectFeatures(await withEdgesSplit(features, crs), crs, input)).geometry;
  return {
    ...features,
    crs,
    geometry: await reused(`${input} in ${crs.id}`, [features.geometry, features.crs, crs], project),
  };
}
