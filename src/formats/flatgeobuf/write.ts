// A layer as FlatGeobuf. It gets no spatial index, which would put the features in another order.

import { Builder } from "flatbuffers";
import { boundingBox } from "../../core/box.js";
import { type Crs, isLocal } from "../../core/crs.js";
import { familiesIn, GEOMETRY_TYPES, type Geometry } from "../../core/geometry.js";
import { type Column, type Features, isNumeric } from "../../core/layer.js";
import { extremes } from "../../engine/math/statistics.js";
import { RecordWriter } from "../files.js";
import { fullDefinition, withoutGrid } from "../gdal/crs.js";
import { loadGdal } from "../gdal/runtime.js";
import { COLUMN, COLUMN_TYPES, type ColumnType, CRS, FEATURE, GEOMETRY, HEADER, MAGIC } from "./schema.js";

const MULTIPOLYGON = GEOMETRY_TYPES.indexOf("MultiPolygon");

/** The code of the narrowest type that fits every shape, or 0. Single and multipart ones together are all multipart. */
const sharedType = (geometry: Geometry): number =>
  familiesIn(geometry).length === 1 ? extremes(geometry.types).max : 0;

export function columnTypeOf(column: Column): ColumnType {
  if (column.type === "integer") return column.read().some((value) => Math.abs(value) >= 2 ** 31) ? "Long" : "Int";
  if (isNumeric(column)) return column.type === "boolean" ? "Bool" : "Double";
  return column.type === "date" || column.type === "datetime" ? "DateTime" : "String";
}

/** The values of one feature, each after the number of its column. */
class Properties {
  bytes = Buffer.alloc(1024);
  view = new DataView(this.bytes.buffer);
  length = 0;

  get written(): Uint8Array {
    return new Uint8Array(this.view.buffer, 0, this.length);
  }

  /** Makes room for a value of at most so many bytes, and gives its place. */
  start(field: number, most: number): number {
    if (this.length + 2 + most > this.bytes.length) {
      const larger = Buffer.alloc(2 * (this.length + 2 + most));
      larger.set(this.bytes);
      this.bytes = larger;
      this.view = new DataView(larger.buffer);
    }
    this.view.setUint16(this.length, field, true);
    return this.length + 2;
  }
}

/** The format has no plain dates, and GDAL takes no time that is finer than microseconds. */
const asDateTime = (iso: string): string => (iso.length === 10 ? `${iso}T00:00:00` : iso.replace(/(\.\d{6})\d+/, "$1"));

function valueWriter(column: Column, type: ColumnType, field: number, out: Properties): (row: number) => void {
  if (!isNumeric(column)) {
    const cells = column.read();
    return (row) => {
      const cell = cells[row];
      if (!cell) return;
      const text = type === "DateTime" ? asDateTime(cell) : cell;
      const at = out.start(field, 4 + 3 * text.length);
      const length = out.bytes.write(text, at + 4);
      out.view.setUint32(at, length, true);
      out.length = at + 4 + length;
    };
  }
  const values = column.read();
  const size = type === "Bool" ? 1 : type === "Int" ? 4 : 8;
  return (row) => {
    const value = values[row];
    if (!Number.isFinite(value)) return;
    const at = out.start(field, size);
    if (type === "Double") out.view.setFloat64(at, value, true);
    else if (type === "Int") out.view.setInt32(at, value, true);
    else if (type === "Long") out.view.setBigInt64(at, BigInt(Math.trunc(value)), true);
    else out.view.setUint8(at, +(value !== 0));
    out.length = at + size;
  };
}

/** A builder fills its buffer from the end, so every vector is written backwards. */
function addTables(builder: Builder, tables: number[]): number {
  builder.startVector(4, tables.length, 4);
  for (let table = tables.length - 1; table >= 0; table--) builder.addOffset(tables[table]);
  return builder.endVector();
}

function addDoubles(builder: Builder, values: ArrayLike<number>, from: number, to: number): number {
  builder.startVector(8, to - from, 8);
  for (let at = to - 1; at >= from; at--) builder.writeFloat64(values[at]);
  return builder.endVector();
}

/** Adds the paths from `first` up to `end` as one shape. */
function addPaths(builder: Builder, { firstVertex, x, y, z }: Geometry, first: number, end: number, type: number) {
  const from = firstVertex[first];
  const to = firstVertex[end];
  builder.startVector(8, 2 * (to - from), 8);
  for (let vertex = to - 1; vertex >= from; vertex--) {
    builder.writeFloat64(y[vertex]);
    builder.writeFloat64(x[vertex]);
  }
  const xy = builder.endVector();
  const heights = z ? addDoubles(builder, z, from, to) : 0;
  let ends = 0;
  if (end - first > 1 && GEOMETRY_TYPES[type] !== "MultiPoint") {
    builder.startVector(4, end - first, 4);
    for (let path = end; path > first; path--) builder.writeInt32(firstVertex[path] - from);
    ends = builder.endVector();
  }
  builder.startObject(GEOMETRY.type + 1);
  builder.addFieldOffset(GEOMETRY.ends, ends, 0);
  builder.addFieldOffset(GEOMETRY.xy, xy, 0);
  builder.addFieldOffset(GEOMETRY.z, heights, 0);
  builder.addFieldInt8(GEOMETRY.type, type, 0);
  return builder.endObject();
}

function addShape(builder: Builder, geometry: Geometry, row: number, type: number): number {
  const { firstPart, firstPath } = geometry;
  if (type !== MULTIPOLYGON)
    return addPaths(builder, geometry, firstPath[firstPart[row]], firstPath[firstPart[row + 1]], type);
  const polygons: number[] = [];
  for (let part = firstPart[row]; part < firstPart[row + 1]; part++)
    polygons.push(addPaths(builder, geometry, firstPath[part], firstPath[part + 1], type - 3));
  const parts = addTables(builder, polygons);
  builder.startObject(GEOMETRY.parts + 1);
  builder.addFieldOffset(GEOMETRY.parts, parts, 0);
  builder.addFieldInt8(GEOMETRY.type, type, 0);
  return builder.endObject();
}

async function addCrs(builder: Builder, crs: Crs): Promise<number> {
  const id = withoutGrid(await loadGdal(), crs.id);
  const [, name, code = 0] = /^(\w+):(\d{1,9})$/.exec(id) ?? [];
  const wkt = builder.createString((await fullDefinition({ ...crs, id })).wkt);
  const authority = builder.createString(name);
  builder.startObject(CRS.wkt + 1);
  builder.addFieldOffset(CRS.authority, authority, 0);
  builder.addFieldInt32(CRS.code, Number(code), 0);
  builder.addFieldOffset(CRS.wkt, wkt, 0);
  return builder.endObject();
}

async function headerOf({ geometry, columns, crs, count }: Features, title: string, types: ColumnType[]) {
  const builder = new Builder();
  const described = columns.map((column, field) => {
    const name = builder.createString(column.name);
    builder.startObject(COLUMN.type + 1);
    builder.addFieldOffset(COLUMN.name, name, 0);
    builder.addFieldInt8(COLUMN.type, COLUMN_TYPES.indexOf(types[field]), 0);
    return builder.endObject();
  });
  const box = boundingBox(geometry.x, geometry.y);
  const offsets = [
    [HEADER.name, builder.createString(title)],
    [HEADER.columns, described.length > 0 ? addTables(builder, described) : 0],
    [HEADER.envelope, box ? addDoubles(builder, box, 0, box.length) : 0],
    [HEADER.crs, isLocal(crs) ? 0 : await addCrs(builder, crs)],
  ];
  builder.startObject(HEADER.crs + 1);
  for (const [place, offset] of offsets) builder.addFieldOffset(place, offset, 0);
  builder.addFieldInt8(HEADER.type, sharedType(geometry), 0);
  builder.addFieldInt8(HEADER.hasZ, +(geometry.z !== null), 0);
  builder.addFieldInt64(HEADER.count, BigInt(count), 0n);
  builder.addFieldInt16(HEADER.nodeSize, 0, null);
  builder.finishSizePrefixed(builder.endObject());
  return builder.asUint8Array();
}

export async function writeFlatGeobuf(path: string, features: Features, name: string): Promise<void> {
  const { columns, geometry, count } = features;
  const types = columns.map(columnTypeOf);
  const header = await headerOf(features, name, types);
  const shared = sharedType(geometry);
  const properties = new Properties();
  const writers = columns.map((column, field) => valueWriter(column, types[field], field, properties));
  const builder = new Builder();
  const file = new RecordWriter(path);
  file.add(MAGIC);
  file.add(header);
  for (let row = 0; row < count; row++) {
    builder.clear();
    properties.length = 0;
    for (const writeValue of writers) writeValue(row);
    const values = properties.length && builder.createByteVector(properties.written);
    const shape = geometry.types[row] && addShape(builder, geometry, row, shared || geometry.types[row]);
    builder.startObject(FEATURE.properties + 1);
    builder.addFieldOffset(FEATURE.geometry, shape, 0);
    builder.addFieldOffset(FEATURE.properties, values, 0);
    builder.finishSizePrefixed(builder.endObject());
    file.add(builder.asUint8Array());
  }
  file.flush();
}
