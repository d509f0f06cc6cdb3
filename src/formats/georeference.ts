// Settles which coordinate system a layer is in, and points out coordinates that cannot be in it.

import { evenlySpaced, gather, indicesWhere } from "../core/arrays.js";
import { type Box, boundingBox } from "../core/box.js";
import {
  type Crs,
  crsLabel,
  heightLabel,
  heightUnitOf,
  isLocal,
  LOCAL,
  unitLabel,
  WGS84,
  withHeightUnit,
} from "../core/crs.js";
import { type Geometry, vertexStart } from "../core/geometry.js";
import type { Layer, Table } from "../core/layer.js";
import type { Messages } from "../core/messages.js";
import { Refusal } from "../core/refusal.js";
import { counted, listed } from "../core/wording.js";
import type { PlanePoints } from "../engine/space/sphere/positions.js";
import { type CrsDefinition, defineCrs, projectPoints } from "./gdal/crs.js";
import { readLabFields } from "./lab/read.js";
import { markerNotice } from "./markers.js";
import { keepsMarkers, type Reading } from "./reading.js";
import { markersOfShapes, placeNotice, withoutMarked } from "./shape-markers.js";
import { NoData } from "./text/typing.js";

/** A layer that has been read, but whose coordinate system is not settled yet. */
export interface UnplacedLayer extends Table {
  geometry: Geometry | null;
  /** The system that the file states. */
  ownCrs?: string;
  /** The unit of heights, if the file states it apart from its system. */
  metresPerHeightUnit?: number;
  /** Whether the format or the column names imply longitude and latitude, if no system is stated. */
  impliesWgs84?: boolean;
  /** Names the place of a record in the file, such as "row 12". */
  place(index: number): string;
}

function unknownOwnCrs(error: unknown): never {
  if (!(error instanceof Refusal)) throw error;
  throw new Refusal(`The coordinate system that the file states cannot be used. ${error.message}`);
}

function assumedCrs(impliesWgs84: boolean, messages: Messages): Promise<CrsDefinition> {
  if (impliesWgs84) return defineCrs(WGS84.id);
  messages.warn(
    "The data has no coordinate system, so it is local: planar, in an unknown unit. Upload it with crs, such as crs=EPSG:32633, to place it on the map.",
  );
  return defineCrs(LOCAL.id);
}

/** Gives the system that the user stated, or else the one that the file states, or else an assumed one. */
export async function chooseCrs(ownCrs: string | undefined, { options, messages }: Reading, impliesWgs84 = false) {
  if (options.crs === undefined)
    return ownCrs === undefined ? assumedCrs(impliesWgs84, messages) : defineCrs(ownCrs).catch(unknownOwnCrs);
  const stated = await defineCrs(options.crs);
  const own = ownCrs === undefined ? null : await defineCrs(ownCrs).catch(() => null);
  if (own && own.crs.id !== stated.crs.id && own.crs !== LOCAL) {
    messages.warn(
      `The file says it is in ${crsLabel(own.crs)}, but crs says ${crsLabel(stated.crs)}, which was used without converting the coordinates. ` +
        "To convert them, upload without crs and give crs to the process.",
    );
  }
  return { ...stated, crs: withHeightUnit(stated.crs, stated.crs.metresPerHeightUnit ?? own?.crs.metresPerHeightUnit) };
}

/** Adds the unit that a file gives its heights, unless the user stated a system with one, and says if it is not that of x and y. */
export function withOwnHeights(crs: Crs, metres: number | undefined, { options, messages }: Reading): Crs {
  const settled = options.crs !== undefined && crs.metresPerHeightUnit ? crs : withHeightUnit(crs, metres);
  if (Math.abs(heightUnitOf(settled) - 1) > 1e-3)
    messages.info(
      `Heights are in ${heightLabel(settled)}, and distances in ${unitLabel(crs)}. Slopes and distances in three dimensions allow for that.`,
    );
  return settled;
}

/** Takes away the heights that `nodata` declares missing, and the places and heights that are markers. */
function withoutMissing(given: Geometry, crs: Crs, { options, messages }: Reading) {
  // A shape at sea level is not what nodata=0 means.
  const declared = [...new NoData(options).numbers].filter((number) => number !== 0);
  const geometry = given.z && declared.length > 0 ? withoutMarked(given, { z: declared }) : given;
  const shapeMarkers = keepsMarkers(options) ? undefined : markersOfShapes(geometry, crs);
  if (!shapeMarkers) return { geometry };
  const notice = placeNotice(shapeMarkers);
  if (notice) messages.warn(notice);
  if (shapeMarkers.z) messages.warn(markerNotice("Shape.Z", shapeMarkers.z));
  return { geometry: withoutMarked(geometry, shapeMarkers), shapeMarkers };
}

export async function georeference(unplaced: UnplacedLayer, reading: Reading): Promise<Layer> {
  const { count, place } = unplaced;
  const columns = readLabFields(unplaced.columns, place, reading);
  if (!unplaced.geometry) return { count, columns };
  const { messages } = reading;
  const definition = await chooseCrs(unplaced.ownCrs, reading, unplaced.impliesWgs84);
  const { geometry, shapeMarkers } = withoutMissing(unplaced.geometry, definition.crs, reading);
  const placeOfVertex = (vertex: number) =>
    place(indicesWhere(count, (feature) => vertexStart(geometry, feature) <= vertex).length - 1);
  if (definition.crs.ellipsoid) checkDegrees(geometry, definition.crs, placeOfVertex);
  await checkAreaOfUse(geometry, definition, messages);
  const shapeless = indicesWhere(count, (feature) => geometry.types[feature] === 0);
  if (shapeless.length > 0) {
    const places = Array.from(shapeless.subarray(0, 5), place);
    messages.warn(
      `No location for ${counted(shapeless.length, "record")} (${listed(places)}${shapeless.length > 5 ? ", ..." : ""}). Analyses leave them out.`,
    );
  }
  const crs = withOwnHeights(definition.crs, unplaced.metresPerHeightUnit, reading);
  return { count, columns, geometry, crs, shapeMarkers };
}

/** Converted coordinates can overshoot the poles and the date line in their last digits. */
const SLACK = 1e-6;
export const isDegrees = (longitude: number, latitude: number): boolean =>
  longitude >= -180 - SLACK && longitude <= 360 + SLACK && Math.abs(latitude) <= 90 + SLACK;

function checkDegrees({ x, y }: PlanePoints, crs: Crs, placeOf: (vertex: number) => string): void {
  const stray = x.findIndex((longitude, i) => !isDegrees(longitude, y[i]));
  if (stray < 0) return;
  const problem = `The coordinates ${x[stray]}, ${y[stray]} in ${placeOf(stray)} are out of range for longitude and latitude (${crsLabel(crs)}).`;
  if (x.every((latitude, i) => isDegrees(y[i], latitude))) {
    throw new Refusal(
      `${problem} Latitude and longitude look swapped: longitude must come first, or be the field named by x. If the data is projected, give its crs.`,
    );
  }
  throw new Refusal(
    `${problem} Correct them, or give the data's coordinate system: as crs on upload (crs=EPSG:32633, or crs=local), or as a crs member in GeoJSON.`,
  );
}

/** Zones are often used well past their edges, so data may lie this many degrees outside: a UTM zone's width. */
const AREA_MARGIN = 6;

function isNear([west, south, east, north]: Box, longitude: number, latitude: number): boolean {
  const width = east >= west ? east - west : east - west + 360;
  const eastOfEdge = (((longitude - west + AREA_MARGIN) % 360) + 360) % 360;
  return eastOfEdge <= width + 2 * AREA_MARGIN && latitude >= south - AREA_MARGIN && latitude <= north + AREA_MARGIN;
}

export async function checkAreaOfUse(
  points: PlanePoints,
  { crs, areaOfUse }: CrsDefinition,
  messages: Messages,
): Promise<void> {
  const box = boundingBox(points.x, points.y);
  if (!areaOfUse || !box) return;
  const edges = box.map((edge, side) => (side % 2 ? points.y : points.x).indexOf(edge));
  const picked = [...edges, ...evenlySpaced(points.x.length, 100)];
  const [x, y] = [gather(points.x, picked), gather(points.y, picked)];
  async function firstOutside(sample: PlanePoints): Promise<number> {
    const degrees = crs.ellipsoid ? sample : await projectPoints(sample, crs, WGS84);
    return degrees.x.findIndex((longitude, i) => !isNear(areaOfUse as Box, longitude, degrees.y[i]));
  }
  const outside = await firstOutside({ x, y });
  if (!warnOfDegrees(points, crs, messages) && outside >= 0) {
    const isSwapped = (await firstOutside({ x: y, y: x })) < 0;
    const remedy = isSwapped
      ? "They would fit with x and y swapped: check the order of the axes."
      : "Check the crs and the coordinates.";
    messages.warn(
      `The coordinates ${x[outside]}, ${y[outside]} lie far outside the area that ${crsLabel(crs)} (${crs.name}) is for. ${remedy}`,
    );
  }
}

/** Warns of coordinates that are labelled as projected but look like degrees, and says whether they do. */
export function warnOfDegrees({ x, y }: PlanePoints, crs: Crs, messages: Messages): boolean {
  if (crs.ellipsoid || isLocal(crs)) return false;
  const looksLikeDegrees = x.every((east, i) => isDegrees(east, y[i])) && x.some((east) => east % 1 !== 0);
  if (looksLikeDegrees)
    messages.warn(
      `The coordinates look like degrees, but ${crsLabel(crs)} is projected. If they are longitude and latitude, upload with crs=EPSG:4326.`,
    );
  return looksLikeDegrees;
}
