// A layer's rows, encoded in a compute thread so that the event loop only has to pass bytes on to PostGIS.
// Each batch is two arrays in PostgreSQL's binary form, bytea[] of WKB and jsonb[], each after its length (uint32).
import { open } from "node:fs/promises";
import { shapeAt } from "../../engine/data/geometry.js";
import { hasGeometry, type Layer } from "../../engine/data/layer.js";
import { writePieces } from "../files.js";
import { propertiesWriter } from "../geojson/write.js";
import { toWkb } from "../wkb.js";

const BYTEA = 17;
const JSONB = 3802;
const JSONB_VERSION = "\x01";
/** The embedded database serves one statement at a time, so batches stay short. */
const MOST_ROWS = 5000;
const MOST_BYTES = 2 ** 20;

function encodeArray(elementType: number, items: (Buffer | string | null)[]): Buffer {
  const size = items.reduce((total, item) => total + 4 + (item === null ? 0 : Buffer.byteLength(item)), 20);
  const bytes = Buffer.allocUnsafe(4 + size);
  let at = 0;
  for (const word of [size, 1, Number(items.includes(null)), elementType, items.length, 1])
    at = bytes.writeInt32BE(word, at);
  for (const item of items) {
    const length = item === null ? -1 : typeof item === "string" ? bytes.write(item, at + 4) : item.copy(bytes, at + 4);
    at = bytes.writeInt32BE(length, at) + Math.max(0, length);
  }
  return bytes;
}

export function writeRowBatches(path: string, layer: Layer): void {
  const propertiesOf = propertiesWriter(layer.columns);
  writePieces(path, (write) => {
    for (let row = 0; row < layer.count; ) {
      const shapes: (Buffer | null)[] = [];
      const properties: string[] = [];
      for (let size = 0; row < layer.count && shapes.length < MOST_ROWS && size < MOST_BYTES; row++) {
        const shape = hasGeometry(layer) ? shapeAt(layer.geometry, row) : null;
        const wkb = shape && toWkb(shape);
        const json = JSONB_VERSION + propertiesOf(row);
        shapes.push(wkb);
        properties.push(json);
        size += json.length + (wkb?.length ?? 0);
      }
      write(encodeArray(BYTEA, shapes));
      write(encodeArray(JSONB, properties));
    }
  });
}

export async function* readRowBatches(path: string): AsyncGenerator<[shapes: Buffer, properties: Buffer]> {
  const file = await open(path);
  const read = async (length: number) => (await file.read(Buffer.allocUnsafe(length), 0, length, null)).buffer;
  const nextArray = async () => read((await read(4)).readInt32BE());
  try {
    for (let left = (await file.stat()).size; left > 0; ) {
      const batch: [Buffer, Buffer] = [await nextArray(), await nextArray()];
      left -= 8 + batch[0].length + batch[1].length;
      yield batch;
    }
  } finally {
    await file.close();
  }
}
