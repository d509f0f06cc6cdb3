// Finds the chunks of a LAZ file, each of which can be decompressed without the others.

import { statSync } from "node:fs";
import { Refusal } from "../../core/refusal.js";
import { sum } from "../../engine/math/statistics.js";
import { readBytes } from "../files.js";
import { ArithmeticDecoder, differenceModels } from "./arithmetic.js";
import { damagedLas, type LasHeader } from "./header.js";

export const undecodable = () => damagedLas("its points cannot be decompressed");

export interface LazChunk {
  at: number;
  /** The number of bytes to read, which in a layered chunk end with the core's last layer. */
  size: number;
  points: number;
  /** A layered chunk starts with so many bytes: its first point, its count and its layers' sizes. */
  headBytes?: number;
}

/** The kinds of compression that LASzip's record names: in chunks before LAS 1.4, and in layered chunks from then on. */
const [CHUNKED, LAYERED] = [2, 3];
/** The part of a record that formats 6 to 10 share, and the number of layers that it is compressed in. */
export const CORE = { format: 6, length: 30, layers: 9 };
/** The layers of the other items, by type: colour, colour with infrared, and waveform. Extra bytes have one each. */
const LAYERS: Record<number, number> = { 10: CORE.layers, 11: 1, 12: 2, 13: 1 };
/** In place of the number of points in a chunk, this says that the table has each one's. */
const VARIABLE = 2 ** 32 - 1;
/** A chunk is held whole, so a file with longer ones is read in one pass. LASzip writes 50,000. */
const MAX_CHUNK_POINTS = 2 ** 22;

const itemsOf = (record: Buffer) =>
  Array.from({ length: record.readUInt16LE(32) }, (_, item) => {
    const [type, length, version] = [34, 36, 38].map((at) => record.readUInt16LE(at + 6 * item));
    return { type, length, version };
  });

/** Walks from one chunk's head to the next. */
function layeredChunks(path: string, { pointsAt, count, length }: LasHeader, record: Buffer): LazChunk[] {
  const layers = sum(itemsOf(record).map((item) => LAYERS[item.type] ?? item.length));
  const { size } = statSync(path);
  const chunks: LazChunk[] = [];
  for (let done = 0, at = pointsAt + 8; done < count; ) {
    const head = readBytes(path, length + 4 + 4 * layers, at);
    const points = head.readUInt32LE(length);
    const sizes = Array.from({ length: layers }, (_, layer) => head.readUInt32LE(length + 4 + 4 * layer));
    const end = at + head.length + sum(sizes);
    if (points === 0 || done + points > count || end > size) throw undecodable();
    chunks.push({ at, points, headBytes: head.length, size: head.length + sum(sizes.slice(0, CORE.layers)) });
    [done, at] = [done + points, end];
  }
  return chunks;
}

/** Reads the table after the points. Gives null unless its chunks account for every point and every byte. */
function tabledChunks(path: string, { pointsAt, count, length }: LasHeader, record: Buffer): LazChunk[] | null {
  const end = statSync(path).size;
  const offsetAt = (at: number) => Number(readBytes(path, 8, at).readBigInt64LE());
  // A writer that could not go back puts the table's place at the end of the file.
  const tableAt = offsetAt(offsetAt(pointsAt) === -1 ? end - 8 : pointsAt);
  if (tableAt <= pointsAt || tableAt + 8 > end) return null;
  const entries = readBytes(path, 4, tableAt + 4).readUInt32LE();
  if (entries * length > tableAt - pointsAt) return null;
  // No entry takes more than two differences of eight bytes.
  const decoder = new ArithmeticDecoder(readBytes(path, Math.min(end - tableAt, 16 * entries + 16), tableAt + 8));
  const models = differenceModels(2);
  const usual = record.readUInt32LE(12);
  const chunks: LazChunk[] = [];
  let [at, done, points, size] = [pointsAt + 8, 0, 0, 0];
  while (chunks.length < entries) {
    points = usual === VARIABLE ? points + decoder.difference(models, 0) : Math.min(usual, count - done);
    size += decoder.difference(models, 1);
    if (points < 1 || points > MAX_CHUNK_POINTS || size < length) return null;
    chunks.push({ at, size, points });
    [at, done] = [at + size, done + points];
  }
  return at === tableAt && done === count ? chunks : null;
}

/** `record` is LASzip's own. The result is null for a file that has no usable chunks. */
export function findChunks(path: string, header: LasHeader, record: Buffer): LazChunk[] | null {
  const compression = record.readUInt16LE(0);
  if (compression === LAYERED) return layeredChunks(path, header, record);
  // The library takes every item for the second version, and would make up points from the first.
  if (itemsOf(record).some(({ version }) => version === 1))
    throw new Refusal(
      "This LAZ has the first version of LASzip's compression, which cannot be read. Compress it again, or upload it as LAS.",
    );
  return compression === CHUNKED && header.format < 4 ? tabledChunks(path, header, record) : null;
}
