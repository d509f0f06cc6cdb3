// Checks shapes that come from users, and converts between GeoJSON's nesting and the engine's.
import {
  familyOf,
  GEOMETRY_TYPES,
  type GeometryType,
  type Parts,
  type Position,
  type Shape,
} from "../core/geometry.js";
import { isObject } from "../core/json.js";
import { Refusal } from "../core/refusal.js";
import { quote } from "../core/wording.js";

export const MEASURES_DROPPED = "The shapes have M values, which no process uses. They were not kept.";

/** Cuts every position of a geometry or its coordinates to x and y, for shapes whose third number is a measure. */
export function withoutMeasures(value: unknown): unknown {
  if (Array.isArray(value))
    return typeof value[0] === "object" && value[0] ? value.map(withoutMeasures) : value.slice(0, 2);
  if (!isObject(value)) return value;
  return { ...value, coordinates: withoutMeasures(value.coordinates), geometries: withoutMeasures(value.geometries) };
}

/** The message completes "The shape in row 3 is not valid: ...". */
export class ShapeError extends Error {}

export function explainShapeError<T>(read: () => T, place: () => string): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof ShapeError
      ? new Refusal(`The shape in ${place()} is not valid: ${error.message}. Repair or remove it.`)
      : error;
  }
}

function listOf(value: unknown): unknown[] {
  if (!Array.isArray(value)) throw new ShapeError("its coordinates are not nested as its type requires");
  return value;
}

function toPosition(value: unknown): Position {
  const given = listOf(value);
  if (
    given.length === 2 &&
    typeof given[0] === "number" &&
    typeof given[1] === "number" &&
    Number.isFinite(given[0] + given[1])
  )
    return given as Position;
  const [x, y, z] = given.map((item) => (typeof item === "string" && item.trim() ? Number(item) : item));
  if (typeof x !== "number" || typeof y !== "number" || !Number.isFinite(x + y))
    throw new ShapeError("a position is not two or three numbers");
  // Shapefiles mark a missing height with any number below -1e38.
  return typeof z === "number" && Number.isFinite(z) && z > -1e38 ? [x, y, z] : [x, y];
}

/** A receiver that loses its fix leaves a segment of one point. Repeating that makes it a valid line of no length. */
function toLine(value: unknown): Position[] {
  const line = listOf(value).map(toPosition);
  return line.length === 1 ? [line[0], [...line[0]]] : line;
}

export function toRing(value: unknown): Position[] {
  const ring = listOf(value).map(toPosition);
  const [first, last] = [ring[0], ring[ring.length - 1]];
  if (first && (first[0] !== last[0] || first[1] !== last[1])) ring.push(first);
  if (ring.length < 4) throw new ShapeError("a ring has fewer than three corners");
  return ring;
}

const TO_PATHS = {
  point: (part: unknown[]) => [[toPosition(part)]],
  line: (part: unknown[]) => [toLine(part)],
  polygon: (part: unknown[]) => part.map(toRing),
};

/** Merges a collection of one kind of shape into a multipart shape. */
function merge(shapes: Shape[]): Shape | null {
  if (shapes.length < 2) return shapes[0] ?? null;
  const family = familyOf(shapes[0].type);
  if (shapes.some(({ type }) => familyOf(type) !== family))
    throw new ShapeError("it is a collection that mixes points, lines or polygons");
  return {
    type: `Multi${shapes[0].type.replace("Multi", "")}` as GeometryType,
    parts: shapes.flatMap(({ parts }) => parts),
  };
}

/** Checks and converts a GeoJSON geometry. A missing or empty one gives null. */
export function shapeFromGeoJson(geometry: unknown): Shape | null {
  if (geometry === null || geometry === undefined) return null;
  const { type, coordinates, geometries } = geometry as Record<string, unknown>;
  if (type === "GeometryCollection")
    return merge(listOf(geometries).flatMap((member) => shapeFromGeoJson(member) ?? []));
  if (type === "Point" && Array.isArray(coordinates) && typeof coordinates[0] === "number")
    return { type, parts: [[[toPosition(coordinates)]]] };
  const known = GEOMETRY_TYPES.find((name) => name === type);
  if (!known) throw new ShapeError(`its type is ${typeof type === "string" ? quote(type) : "missing"}`);
  const members = known.startsWith("Multi") ? listOf(coordinates ?? []) : [coordinates ?? []];
  const parts: Parts = members
    .map(listOf)
    .filter((part) => part.some((item) => item !== null))
    .map(TO_PATHS[familyOf(known)]);
  return parts.length > 0 ? { type: known, parts } : null;
}

export function shapeToGeoJson({ type, parts }: Shape): { type: GeometryType; coordinates: unknown } {
  const family = familyOf(type);
  const members = family === "polygon" ? parts : parts.map(([path]) => (family === "line" ? path : path[0]));
  return { type, coordinates: type.startsWith("Multi") ? members : members[0] };
}
