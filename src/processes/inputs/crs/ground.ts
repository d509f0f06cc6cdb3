// Data in a projection that distorts what a process measures is converted to a system for measuring, which is nearly
// always longitude and latitude on the projection's own ellipsoid. The results are converted back.

import { type Crs, crsLabel, shownCrs, withHeightUnit } from "../../../core/crs.js";
import type { Geometry } from "../../../core/geometry.js";
import type { Features } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { rounded } from "../../../core/wording.js";
import { centreOf, fromPosition, type PlanePoints, toPositions } from "../../../engine/space/sphere/positions.js";
import { projectPoints } from "../../../formats/gdal/crs.js";
import { type Distortion, distortionAt, ellipsoidTerms, globeUnder, probesAmong, widestSpan } from "./distortion.js";

/** What a process takes from the coordinates. */
export interface Measured {
  /** With `shapes`, only the ratios between short distances matter, as for triangles. */
  of: "distances" | "areas" | "shapes";
  /** Whether a direction goes in or comes out. */
  hasDirections?: boolean;
  /** Whether the method needs x and y axes, or only data that lies well within a hemisphere. */
  needs?: "plane" | "hemisphere";
}

export const DISTANCES: Measured = { of: "distances" };
export const DIRECTIONS: Measured = { of: "distances", hasDirections: true };

/** Grids made for measuring, such as UTM, stay within a fraction of this even well outside their zones. */
export const FAIR_SCALE_ERROR = 0.03;
/** In degrees. A UTM zone stays within this up to the poles. */
export const FAIR_NORTH_ERROR = 5;
/** In degrees of arc. Data up to this wide fits a gnomonic plane with room to spare. */
const WIDEST_FOR_HEMISPHERE = 100;

export const isOff = ({ min, max }: Distortion["distances"]): boolean => Math.max(1 - min, max - 1) > FAIR_SCALE_ERROR;

function isStretched({ distances, areas, shapes }: Distortion, { of }: Measured): boolean {
  if (of === "shapes") return shapes - 1 > FAIR_SCALE_ERROR;
  return isOff(distances) || (of === "areas" && isOff(areas));
}

const isTurned = ({ north }: Distortion, { hasDirections }: Pick<Measured, "hasDirections">): boolean =>
  hasDirections === true && north > FAIR_NORTH_ERROR;

function ratios({ min, max }: Distortion["distances"]): string {
  const [low, high] = [min, max].map((scale) => rounded(scale, 3));
  return `${low === high ? low : `${low} to ${high}`} times`;
}

/** Gives the globe on which to measure data at these points, and says why. It is null if their own system will do. */
export async function globeFor(points: PlanePoints, crs: Crs, measured: Measured, messages: Messages) {
  const distortion = await distortionAt(points, crs);
  if (!distortion) return null;
  const stretches = isStretched(distortion, measured);
  const turns = isTurned(distortion, measured);
  if (stretches) {
    const what = isOff(distortion.distances) || measured.of === "shapes" ? "distances" : "areas";
    messages.info(
      `${crsLabel(crs)}${crs.name && crs.name !== crsLabel(crs) ? ` (${crs.name})` : ""} distorts ${what} where the data lies: they are ${ratios(distortion[what])} those on the ground. So they were measured on the ground, in metres. Coordinates, extents and rasters' cell sizes stay in ${crsLabel(crs)}.`,
    );
  }
  if (turns)
    messages.info(
      `Directions are from true north, since the grid north of ${crsLabel(crs)} is up to ${Math.round(distortion.north)}° from it where the data lies.`,
    );
  const globe = (stretches || turns) && (await globeUnder(crs, stretches ? 1 : (crs.metresPerUnit ?? 1)));
  if (!globe) return null;
  const heightUnit = crs.metresPerHeightUnit ?? (globe.metresPerUnit === crs.metresPerUnit ? null : crs.metresPerUnit);
  return { crs: withHeightUnit(globe, heightUnit), stretches };
}

/** Lambert's azimuthal equal-area projection about the middle of points on a globe. Its y axis points north there. */
export function planeAmid({ x, y }: PlanePoints, globe: Crs): Crs {
  const { ellipsoid, metresPerUnit } = globe;
  if (!ellipsoid) return globe;
  const placed = Int32Array.from(x.keys()).filter((i) => !Number.isNaN(x[i]));
  const [longitude, latitude] = fromPosition(ellipsoid, centreOf(toPositions(ellipsoid, x, y), placed));
  const inMetres = { ...ellipsoid, semiMajorAxis: ellipsoid.semiMajorAxis * (metresPerUnit ?? 1) };
  return {
    ...globe,
    id: `+proj=laea +lon_0=${longitude} +lat_0=${latitude} +to_meter=${metresPerUnit} ${ellipsoidTerms(inMetres)}`,
    ellipsoid: null,
    projection: shownCrs(globe),
  };
}

/** Says if even a plane that was made for the data distorts it, and gives its greatest scale. `points` are in that plane. */
export async function warnOfWidePlane(points: PlanePoints, plane: Crs, messages: Messages): Promise<number> {
  const left = await distortionAt(points, { ...plane, projection: undefined });
  if (left && isOff(left.distances))
    messages.warn(
      `This method needs a plane, and the data is too wide for any: on the one that fits it best, distances are ${ratios(left.distances)} those on the ground. Work on smaller parts if that matters.`,
    );
  return left?.distances.max ?? 1;
}

/** The system in which to measure data at these points: their own, unless that distorts what is measured. */
export async function measuringCrs(
  points: PlanePoints,
  crs: Crs,
  measured: Measured,
  messages: Messages,
): Promise<Crs> {
  const globe = (await globeFor(points, crs, measured, messages))?.crs;
  if (!globe?.ellipsoid || !measured.needs) return globe ?? crs;
  const probes = probesAmong(points);
  const degrees = await projectPoints(probes, crs, globe);
  if (measured.needs === "hemisphere" && widestSpan(degrees, globe.ellipsoid).arc < WIDEST_FOR_HEMISPHERE) return globe;
  const plane = planeAmid(degrees, globe);
  await warnOfWidePlane(await projectPoints(probes, crs, plane), plane, messages);
  return plane;
}

/** The shapes that were converted for measuring, by the `projection` of the system that they were converted to. */
const converted = new WeakMap<object, { given: Geometry; measured: Geometry }[]>();

export function rememberConversion(given: Features, measured: Features): Features {
  const { projection } = measured.crs;
  const pair = { given: given.geometry, measured: measured.geometry };
  if (projection) converted.set(projection, [...(converted.get(projection) ?? []), pair]);
  return measured;
}

/** Any number that seldom repeats for different points will do. */
const keyOf = (x: number, y: number): number => x + Math.PI * y;

/** Converts points back to the system that users see. Those that came from there get their own digits again. */
export async function shownPoints(points: PlanePoints, crs: Crs): Promise<PlanePoints> {
  if (!crs.projection) return points;
  const known = converted.get(crs.projection) ?? [];
  const { x, y } = await projectPoints(points, crs, crs.projection);
  for (const { given, measured } of known.filter((pair) => pair.given.x.length === pair.measured.x.length)) {
    const indices = new Map<number, number>();
    for (let i = 0; i < measured.x.length; i++) indices.set(keyOf(measured.x[i], measured.y[i]), i);
    for (let i = 0; i < x.length; i++) {
      const at = indices.get(keyOf(points.x[i], points.y[i]));
      if (at === undefined || measured.x[at] !== points.x[i] || measured.y[at] !== points.y[i]) continue;
      x[i] = given.x[at];
      y[i] = given.y[at];
    }
  }
  return { x, y };
}

export async function shownFeatures(features: Features): Promise<Features> {
  const { geometry, crs } = features;
  if (!crs.projection) return features;
  const given = converted.get(crs.projection)?.find(({ measured }) => measured === geometry)?.given;
  return {
    ...features,
    crs: crs.projection,
    geometry: given ?? { ...geometry, ...(await shownPoints(geometry, crs)) },
  };
}

/** Gives the x and y that users see for each of some places. */
export async function shownPlaces(places: number[][], crs: Crs): Promise<[x: number, y: number][]> {
  const [x, y] = [0, 1].map((axis) => Float64Array.from(places, (place) => place[axis]));
  const shown = await shownPoints({ x, y }, crs);
  return places.map((_, i) => [shown.x[i], shown.y[i]]);
}
