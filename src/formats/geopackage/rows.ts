// The rows of a GeoPackage's table. Views, computed columns, fields of JSON and curves are left to GDAL.

import { GEOMETRY_TYPES } from "../../core/geometry.js";
import type { Messages } from "../../core/messages.js";
import { shortestDecimal } from "../text/numbers.js";
import { type OgrSource, type RecordReader, withSource } from "../vector/ogr.js";
import { hexOf } from "../vector/values.js";
import { isEmptyPoint, wkbBetween } from "../wkb.js";
import { type SqliteRow, scanTable } from "./sqlite-table.js";

/** A shape is a header of 8 bytes, a box of as many more as its flags say, and well-known binary. */
const BOX_BYTES = [0, 32, 48, 48, 64];
const MAGIC = Buffer.from("GP").readUInt16BE();
const [IS_EMPTY, IS_EXTENDED] = [0x10, 0x20];

/** A row's shape as GeoJSON. It is undefined for a curve, a collection, or what is not ISO's well-known binary. */
function shapeIn(row: SqliteRow, column: number, messages: Messages): object | null | undefined {
  if (!row.isBlob(column)) return row.valueAt(column) === null ? null : undefined;
  const { view, starts } = row;
  const [from, to] = [starts[column], starts[column + 1]];
  if (to - from < 8 || view.getUint16(from) !== MAGIC) return undefined;
  const flags = view.getUint8(from + 3);
  const wkb = from + 8 + BOX_BYTES[(flags >> 1) & 7];
  if (flags & IS_EXTENDED || !(wkb + 5 <= to)) return undefined;
  const code = view.getUint32(wkb + 1, view.getUint8(wkb) === 1);
  if (code >= 4000 || !GEOMETRY_TYPES[code % 1000]) return undefined;
  const shape = flags & IS_EMPTY ? null : wkbBetween(view, wkb, to, messages);
  return isEmptyPoint(shape) ? null : shape;
}

/** SQLite lets any field hold a value of any type, so the field's own type only says how to read a number. */
function plainValue(value: ReturnType<SqliteRow["valueAt"]>, subType: string | undefined): unknown {
  if (typeof value !== "number") return value instanceof Uint8Array ? hexOf(value) : value;
  return subType === "Boolean" ? value !== 0 : subType === "Float32" ? shortestDecimal(Math.fround(value)) : value;
}

interface StoredColumn {
  name: string;
  root: number;
  hidden: number;
  has_default: number;
}

/** A table's columns in their stored order, or none if it is a view. */
function storedColumns(source: OgrSource, table: string): Promise<StoredColumn[]> {
  const name = `'${table.replaceAll("'", "''")}'`;
  const sql = `SELECT c.name, t.rootpage AS root, c.hidden, c.dflt_value IS NOT NULL AS has_default
    FROM sqlite_master t, pragma_table_xinfo(${name}) c
    WHERE t.name = ${name} COLLATE NOCASE AND t.type = 'table' AND t.rootpage > 0 ORDER BY c.cid`;
  return withSource(source, (gdal, dataset) => gdal.select<StoredColumn>(dataset, sql));
}

export const readRecords: RecordReader = async ({ source, layer, idField, table, reading }) => {
  const stored = await storedColumns(source, layer.name);
  const columnOf = (name: string) => stored.findIndex((column) => column.name === name);
  const wanted: typeof layer.fields = [...(idField ? [{ name: idField }] : []), ...layer.fields];
  const fields = wanted.map(({ name, subType }) => ({ subType, column: columnOf(name) }));
  const [shapeColumn] = layer.geometryFields.map(({ name }) => columnOf(name));
  const isPlain =
    stored.length > 0 &&
    stored.every(({ hidden }) => !hidden) &&
    shapeColumn !== -1 &&
    fields.every(({ column, subType }) => column >= 0 && subType !== "JSON");
  if (!isPlain) return false;
  // A row from before a column was added has that column's default, which is an expression in SQL.
  const fewestValues = stored.findLastIndex(({ has_default }) => has_default) + 1;
  const addRow = table.declare(wanted.map(({ name }) => name));
  const values: unknown[] = [];
  return scanTable(source.path, stored[0].root, (row) => {
    const shape = shapeColumn === undefined ? null : shapeIn(row, shapeColumn, reading.messages);
    if (shape === undefined || row.length < fewestValues) return false;
    table.addShape(() => shape);
    for (let field = 0; field < fields.length; field++)
      values[field] = plainValue(row.valueAt(fields[field].column), fields[field].subType);
    // A key that is the row's id is not stored a second time.
    if (idField) values[0] ??= row.rowid;
    addRow(values);
    return true;
  });
};
