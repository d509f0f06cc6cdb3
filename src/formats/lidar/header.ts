// The header and the records of ASPRS LAS 1.0 to 1.4, with point formats 0 to 10.

import { statSync } from "node:fs";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { readBytes } from "../files.js";
import { crsOfGeoKeys, GEO_DOUBLES, GEO_KEYS, GEO_TEXT, heightUnitOfGeoKeys } from "../raster/geokeys.js";

export const damagedLas = (cause: string) =>
  new Refusal(`The LAS file is damaged or cut off: ${cause}. Export it again.`);

/** The length of the header in LAS 1.0, and in 1.4. */
const [SHORTEST_HEADER, EXTENDED_HEADER] = [227, 375];
/** The least length of a point's record in bytes, by point format. */
const RECORD_LENGTHS = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];
/** The id of the header's record that holds the coordinate system as text. */
const WKT = 2112;

export function readLasHeader(path: string) {
  const head = readBytes(path, EXTENDED_HEADER);
  if (head.length < SHORTEST_HEADER) throw damagedLas("its header is incomplete");
  const isExtended = head[25] >= 4 && head.length === EXTENDED_HEADER && head.readUInt16LE(94) >= EXTENDED_HEADER;
  const header = {
    size: head.readUInt16LE(94),
    pointsAt: head.readUInt32LE(96),
    records: head.readUInt32LE(100),
    format: head[104] & 0x3f,
    isCompressed: head[104] >= 0x40,
    length: head.readUInt16LE(105),
    count: (isExtended && Number(head.readBigUInt64LE(247))) || head.readUInt32LE(107),
    scales: [131, 139, 147].map((at) => head.readDoubleLE(at)),
    offsets: [155, 163, 171].map((at) => head.readDoubleLE(at)),
    extendedAt: isExtended ? Number(head.readBigUInt64LE(235)) : 0,
    extendedRecords: isExtended ? head.readUInt32LE(243) : 0,
  };
  if (!(header.length >= RECORD_LENGTHS[header.format])) throw damagedLas("its point format is not known");
  if (header.scales.includes(0) || ![...header.scales, ...header.offsets].every((value) => Math.abs(value) < 1e15))
    throw damagedLas("its scales are not valid");
  if (header.pointsAt + (header.isCompressed ? 0 : header.count * header.length) > statSync(path).size)
    throw damagedLas(`it lacks some of its ${counted(header.count, "point")}`);
  return header;
}

export type LasHeader = ReturnType<typeof readLasHeader>;

/** Gives the records of one user, by their ids. A plain record has a head of 54 bytes, and an extended one of 60. */
export function lasRecords(path: string, header: LasHeader, user: string): Map<number, Buffer> {
  const records = new Map<number, Buffer>();
  const end = statSync(path).size;
  for (const [start, count, size] of [
    [header.size, header.records, 54],
    [header.extendedAt, header.extendedRecords, 60],
  ]) {
    for (let record = 0, at = start; record < Math.min(count, 10_000) && at + size <= end; record++) {
      const head = readBytes(path, size, at);
      const length = size === 54 ? head.readUInt16LE(20) : Number(head.readBigUInt64LE(20));
      if (head.toString("latin1", 2, 18).split("\0")[0] === user)
        records.set(head.readUInt16LE(18), readBytes(path, Math.min(length, 1e6), at + size));
      at += size + length;
    }
  }
  return records;
}

/** Many programs pad the keys with ones of zeros, or miscount them, which no TIFF may do. Each key has four numbers. */
function withoutPadding(directory: number[]): number[] {
  const keys = Array.from({ length: Math.min(directory[3], (directory.length >> 2) - 1) }, (_, key) =>
    directory.slice(4 * key + 4, 4 * key + 8),
  ).filter(([id]) => id !== 0);
  return [1, 1, directory[2], keys.length, ...keys.flat()];
}

export async function lasSystem(path: string, header: LasHeader) {
  const records = lasRecords(path, header, "LASF_Projection");
  const numbers = (id: number, size: 2 | 8) => {
    const bytes = records.get(id);
    return (
      bytes &&
      Array.from({ length: Math.floor(bytes.length / size) }, (_, i) =>
        size === 2 ? bytes.readUInt16LE(2 * i) : bytes.readDoubleLE(8 * i),
      )
    );
  };
  const directory = numbers(GEO_KEYS, 2);
  const keys = directory && withoutPadding(directory);
  // LAS ends each of the keys' texts with a NUL, where TIFF has a bar. Keys count bytes, so each stays one character.
  const texts = records
    .get(GEO_TEXT)
    ?.toString("latin1")
    .replaceAll("\0", "|")
    .replace(/[\x80-\xff]/g, "?");
  // Some programs write a record of spaces, or of two quotes, where they have no system.
  const [stated = ""] = records.get(WKT)?.toString().split("\0") ?? [];
  const wkt = /\w/.test(stated) ? stated : undefined;
  return {
    ownCrs: wkt ?? (await crsOfGeoKeys(keys, numbers(GEO_DOUBLES, 8), texts)),
    metresPerHeightUnit: /COMPD_CS|COMPOUNDCRS|VERTCS/.test(wkt ?? "") ? undefined : await heightUnitOfGeoKeys(keys),
  };
}
