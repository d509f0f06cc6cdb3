// A layer's rows in the binary format of PostgreSQL's COPY: layer, fid, geom and properties. They are encoded in
// a compute thread, so that the event loop only has to pass bytes on.
import { shapeAt } from "../../core/geometry.js";
import { hasGeometry } from "../../core/layer.js";
import { propertiesWriter } from "../geojson/write.js";
import { toWkb } from "../wkb.js";
import { layerFile } from "./layer-file.js";

export interface RowBatch {
  count: number;
  bytes: Uint8Array;
}

const HEADER = Buffer.from("PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0", "latin1");
const JSONB_VERSION = 1;
/** The embedded database serves one statement at a time, so a batch is kept to some tens of milliseconds. */
const BATCH_BYTES = 2 ** 18;
/** One call encodes at most so many rows and batches, after which the loader can give way to other work. */
const MAX_ROWS = 20_000;
const MAX_BATCHES = 16;
/** Beside its data, a row has a field count (2 bytes), four lengths (16), two numbers (12) and jsonb's version (1). */
const ROW_BYTES = 31;

type Row = [shape: Buffer | null, properties: string];

function encodeBatch(layer: number, firstFid: number, rows: Row[], size: number): Uint8Array {
  const bytes = Buffer.alloc(HEADER.length + size + 2);
  let at = HEADER.copy(bytes);
  for (const [index, [shape, properties]] of rows.entries()) {
    at = bytes.writeBigInt64BE(BigInt(layer), bytes.writeInt32BE(8, bytes.writeInt16BE(4, at)));
    at = bytes.writeInt32BE(firstFid + index, bytes.writeInt32BE(4, at));
    at = bytes.writeInt32BE(shape?.length ?? -1, at);
    at += shape?.copy(bytes, at) ?? 0;
    const length = bytes.write(properties, at + 5);
    at = bytes.writeUInt8(JSONB_VERSION, bytes.writeInt32BE(length + 1, at)) + length;
  }
  return bytes.subarray(0, bytes.writeInt16BE(-1, at));
}

/** Encodes the next rows of a stored layer, from the row `from` on. */
export function encodeRows({
  file,
  key,
  srid,
  from,
}: {
  file: string;
  key: number;
  srid: number;
  from: number;
}): RowBatch[] {
  const stored = layerFile(file);
  const part = stored.rows(from, Math.min(stored.count, from + MAX_ROWS));
  const geometry = hasGeometry(part) ? part.geometry : null;
  const propertiesOf = propertiesWriter(part.columns);
  const batches: RowBatch[] = [];
  for (let row = 0; row < part.count && batches.length < MAX_BATCHES; ) {
    const rows: Row[] = [];
    let size = 0;
    for (; row < part.count && size < BATCH_BYTES; row++) {
      const shape = geometry && shapeAt(geometry, row);
      const wkb = shape && toWkb(shape, srid);
      const json = propertiesOf(row);
      rows.push([wkb, json]);
      size += ROW_BYTES + (wkb?.length ?? 0) + Buffer.byteLength(json);
    }
    batches.push({ count: rows.length, bytes: encodeBatch(key, from + row - rows.length + 1, rows, size) });
  }
  return batches;
}
