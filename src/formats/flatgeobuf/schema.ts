// The tables of FlatGeobuf 3, from its header.fbs and feature.fbs. Each number is a field's place in its table.

export const MAGIC = Buffer.from("fgb\x03fgb\x01", "latin1");

export const HEADER = { name: 0, envelope: 1, type: 2, hasZ: 3, columns: 7, count: 8, nodeSize: 9, crs: 10 };
export const COLUMN = { name: 0, type: 1 };
export const CRS = { authority: 0, code: 1, wkt: 4 };
export const FEATURE = { geometry: 0, properties: 1 };
export const GEOMETRY = { ends: 0, xy: 1, z: 2, type: 6, parts: 7 };

/** The nodes of the spatial index have so many children, unless the header says otherwise. */
export const USUAL_NODE_SIZE = 16;

/** A type's index in this list is its code. Shapes have the codes of well-known binary. */
export const COLUMN_TYPES = [
  "Byte",
  "UByte",
  "Bool",
  "Short",
  "UShort",
  "Int",
  "UInt",
  "Long",
  "ULong",
  "Float",
  "Double",
  "String",
  "Json",
  "DateTime",
  "Binary",
] as const;
export type ColumnType = (typeof COLUMN_TYPES)[number];
