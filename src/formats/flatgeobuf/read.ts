// The features of a FlatGeobuf file.

import { ByteBuffer } from "flatbuffers";
import { familyOfCode, GEOMETRY_TYPES, type Position } from "../../core/geometry.js";
import { FileWindow } from "../files.js";
import type { Found, Offer } from "../format.js";
import { shortestDecimal } from "../text/numbers.js";
import { ogrOffers, type RecordReader } from "../vector/ogr.js";
import { hexOf, numberOrDigits, positionsAt } from "../vector/values.js";
import { COLUMN, COLUMN_TYPES, type ColumnType, FEATURE, GEOMETRY, HEADER, MAGIC, USUAL_NODE_SIZE } from "./schema.js";

const MULTIPOLYGON = GEOMETRY_TYPES.indexOf("MultiPolygon");
/** A node of the index is a box and an offset. */
const NODE_BYTES = 40;

/** The file's tables, one root after another. The library checks no bounds, so each vector is held within its root here. */
class Tables {
  readonly file: FileWindow;
  position = MAGIC.length;
  private buffer = ByteBuffer.allocate(0);
  private end = 0;
  /** Tables could share their vectors, and so make a small file read as a huge one. */
  private unread = 0;

  constructor(path: string) {
    this.file = new FileWindow(path);
  }

  nextRoot(): number {
    const { file } = this;
    const prefix = file.reach(this.position, 4);
    const length = file.view.getUint32(prefix, true);
    const start = file.reach(this.position + 4, length);
    if (this.buffer.bytes() !== file.bytes) this.buffer = new ByteBuffer(file.bytes);
    this.position += 4 + length;
    this.end = start + length;
    this.unread = length;
    return this.tableAt(start);
  }

  /** Where a field is, or 0 if the table leaves it out. */
  field(table: number, place: number): number {
    const offset = this.buffer.__offset(table, 4 + 2 * place);
    return offset && table + offset;
  }

  tableAt(field: number): number {
    const table = this.buffer.__indirect(field);
    if (!(table > field && table < this.end)) throw new RangeError("a table lies outside its feature");
    return table;
  }

  byte(table: number, place: number): number {
    const field = this.field(table, place);
    return field && this.file.view.getUint8(field);
  }

  /** The first byte of a vector, and the number of its items. */
  vector(table: number, place: number, itemBytes: number): { start: number; length: number } {
    const field = this.field(table, place);
    const start = field && this.buffer.__vector(field);
    const length = field && this.buffer.__vector_len(field) >>> 0;
    this.unread -= length * itemBytes;
    if (start < 0 || start + length * itemBytes > this.end || this.unread < 0)
      throw new RangeError("a list lies outside its feature");
    return { start, length };
  }

  tables(table: number, place: number): number[] {
    const { start, length } = this.vector(table, place, 4);
    return Array.from({ length }, (_, item) => this.tableAt(start + 4 * item));
  }
}

type ValueReader = (file: FileWindow, at: number, length: number) => unknown;
const text: ValueReader = ({ bytes }, at, length) => bytes.toString("utf8", at, at + length);

/** Each type's size and reader. A size of 0 says that the length comes first. */
const VALUES: Record<ColumnType, { size: number; read: ValueReader }> = {
  Byte: { size: 1, read: ({ view }, at) => view.getInt8(at) },
  UByte: { size: 1, read: ({ view }, at) => view.getUint8(at) },
  Bool: { size: 1, read: ({ view }, at) => view.getUint8(at) !== 0 },
  Short: { size: 2, read: ({ view }, at) => view.getInt16(at, true) },
  UShort: { size: 2, read: ({ view }, at) => view.getUint16(at, true) },
  Int: { size: 4, read: ({ view }, at) => view.getInt32(at, true) },
  UInt: { size: 4, read: ({ view }, at) => view.getUint32(at, true) },
  Long: { size: 8, read: ({ view }, at) => numberOrDigits(view.getBigInt64(at, true)) },
  ULong: { size: 8, read: ({ view }, at) => numberOrDigits(view.getBigUint64(at, true)) },
  Float: { size: 4, read: ({ view }, at) => shortestDecimal(view.getFloat32(at, true)) },
  Double: { size: 8, read: ({ view }, at) => view.getFloat64(at, true) },
  String: { size: 0, read: text },
  Json: { size: 0, read: text },
  DateTime: { size: 0, read: text },
  Binary: { size: 0, read: ({ bytes }, at, length) => hexOf(bytes.subarray(at, at + length)) },
};

/** The bytes of the index, which is a packed R-tree with a leaf for each feature. */
function indexBytes(count: number, nodeSize: number): number {
  if (count === 0 || nodeSize === 0) return 0;
  let nodes = count;
  let level = count;
  do {
    level = Math.ceil(level / Math.max(2, nodeSize));
    nodes += level;
  } while (level > 1);
  return nodes * NODE_BYTES;
}

/** Reads the header, and moves on to the first feature. */
function readHeader(tables: Tables) {
  const header = tables.nextRoot();
  const { view, bytes } = tables.file;
  const [count, nodeSize] = [HEADER.count, HEADER.nodeSize].map((place) => tables.field(header, place));
  tables.position += indexBytes(
    count && Number(view.getBigUint64(count, true)),
    nodeSize ? view.getUint16(nodeSize, true) : USUAL_NODE_SIZE,
  );
  const columns = tables.tables(header, HEADER.columns).map((column) => {
    const { start, length } = tables.vector(column, COLUMN.name, 1);
    const type = COLUMN_TYPES[tables.byte(column, COLUMN.type)];
    if (!type) throw new Error("a field is of no known type");
    return { name: bytes.toString("utf8", start, start + length), ...VALUES[type] };
  });
  return { columns, type: tables.byte(header, HEADER.type), hasZ: tables.byte(header, HEADER.hasZ) !== 0 };
}

/** A shape's coordinates, nested as in GeoJSON. */
function coordinatesOf(tables: Tables, geometry: number, type: number, hasZ: boolean): unknown[] {
  if (type === MULTIPOLYGON)
    return tables.tables(geometry, GEOMETRY.parts).map((part) => coordinatesOf(tables, part, type - 3, hasZ));
  const { view } = tables.file;
  const xy = tables.vector(geometry, GEOMETRY.xy, 8);
  const z = hasZ ? tables.vector(geometry, GEOMETRY.z, 8) : undefined;
  const count = xy.length >> 1;
  const positions = positionsAt(view, xy.start, z && z.length >= count ? z.start : 0, count);
  if (GEOMETRY_TYPES[type] === "Point") return Number.isNaN(positions[0]?.[0] ?? NaN) ? [] : positions[0];
  if (familyOfCode(type) === "point" || GEOMETRY_TYPES[type] === "LineString") return positions;
  const ends = tables.vector(geometry, GEOMETRY.ends, 4);
  if (ends.length < 2) return count > 0 ? [positions] : [];
  const paths: Position[][] = [];
  for (let path = 0, from = 0; path < ends.length; path++) {
    const to = view.getUint32(ends.start + 4 * path, true);
    if (to < from || to > count) throw new RangeError("a path lies outside its shape");
    paths.push(positions.slice(from, to));
    from = to;
  }
  return paths;
}

const readFeatures: RecordReader = ({ source, table }) => {
  const tables = new Tables(source.path);
  const { file } = tables;
  const { columns, type: sharedType, hasZ } = readHeader(tables);
  const addRow = table.declare(columns.map(({ name }) => name));
  const values = new Array<unknown>(columns.length);
  while (tables.position < file.size) {
    const feature = tables.nextRoot();
    const shape = tables.field(feature, FEATURE.geometry);
    const geometry = shape && tables.tableAt(shape);
    const code = geometry && (sharedType || tables.byte(geometry, GEOMETRY.type));
    if (code > MULTIPOLYGON) return false;
    table.addShape(() =>
      code ? { type: GEOMETRY_TYPES[code], coordinates: coordinatesOf(tables, geometry, code, hasZ) } : null,
    );
    for (let field = 0; field < values.length; field++) values[field] = null;
    const { start, length } = tables.vector(feature, FEATURE.properties, 1);
    // Each value follows the number of its column. Some writers leave one byte over.
    for (let at = start; at + 1 < start + length; ) {
      const field = file.view.getUint16(at, true);
      if (field >= columns.length) throw new RangeError("a value belongs to no field");
      const { size, read } = columns[field];
      const bytes = size || file.view.getUint32(at + 2, true);
      at += (size ? 2 : 6) + bytes;
      if (at > start + length) throw new RangeError("a value lies outside its feature");
      values[field] = read(file, at - bytes, bytes);
    }
    addRow(values);
  }
  return true;
};

export const flatGeobufOffers = (found: Found): Promise<Offer[]> =>
  ogrOffers(found, { driver: "FlatGeobuf", readRecords: readFeatures });
