import { wkbToGeojson } from "hyparquet/src/wkb.js";
import { familyOf, GEOMETRY_TYPES, type Position, type Shape } from "../core/geometry.js";
import type { Messages } from "../core/messages.js";
import { MEASURES_DROPPED, withoutMeasures } from "./shapes.js";

const WITH_Z = 0x80000000;
const ISO_Z = 1000;
const WITH_SRID = 0x20000000;

/** Encodes a shape as little-endian well-known binary: PostGIS's extended kind with an SRID, and ISO's without. */
export function toWkb({ type, parts }: Shape, srid: number | null): Buffer {
  const family = familyOf(type);
  const code = GEOMETRY_TYPES.indexOf(type);
  const dimensions = parts[0][0][0].length;
  // A header takes at most 13 bytes: the byte order, the type, an SRID and a count.
  let capacity = 13;
  for (const paths of parts) for (const path of paths) capacity += 13 + 8 * dimensions * path.length;
  const bytes = Buffer.allocUnsafe(capacity);
  let at = 0;
  const count = (value: number) => {
    at = bytes.writeUInt32LE(value, at);
  };
  const header = (typeCode: number) => {
    const hasSrid = at === 0 && srid !== null;
    bytes[at++] = 1;
    count(typeCode + (dimensions === 2 ? 0 : srid === null ? ISO_Z : WITH_Z) + (hasSrid ? WITH_SRID : 0));
    if (hasSrid) count(srid);
  };
  const path = (positions: Position[]) => {
    if (family !== "point") count(positions.length);
    for (const position of positions) for (const value of position) at = bytes.writeDoubleLE(value, at);
  };
  // The code of a multipart type is that of its parts plus 3.
  if (code > 3) {
    header(code);
    count(parts.length);
  }
  for (const paths of parts) {
    header(code > 3 ? code - 3 : code);
    if (family === "polygon") count(paths.length);
    paths.forEach(path);
  }
  return bytes.subarray(0, at);
}

type GeoJsonShape = ReturnType<typeof wkbToGeojson>;

/** In ISO's codes, 2000 is added for M values, and 3000 for both Z and M. The library gives M in the place of Z. */
export function wkbBetween(view: DataView, from: number, to: number, messages: Messages): GeoJsonShape {
  const thousands = Math.floor(view.getUint32(from + 1, view.getUint8(from) === 1) / 1000);
  const reader = { view, offset: from };
  const shape = wkbToGeojson(reader);
  if (reader.offset > to) throw new RangeError("a shape is cut off");
  if (thousands > 1) messages.info(MEASURES_DROPPED);
  return thousands === 2 ? (withoutMeasures(shape) as GeoJsonShape) : shape;
}

export const fromWkb = (bytes: Uint8Array, messages: Messages): GeoJsonShape =>
  wkbBetween(new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength), 0, bytes.length, messages);

/** An empty point in well-known binary has coordinates of NaN. */
export const isEmptyPoint = (shape: unknown): boolean =>
  Number.isNaN((shape as { coordinates?: unknown[] } | null)?.coordinates?.[0]);
