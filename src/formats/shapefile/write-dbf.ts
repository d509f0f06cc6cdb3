import { type Column, isNumeric, recordId, type Table } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { extremes } from "../../engine/math/statistics.js";
import { RecordWriter } from "../files.js";
import { END_OF_FIELDS, END_OF_FILE, FIELD_BYTES, NAME_BYTES, SPACE } from "./layout.js";

const DBF = { version: 3, textBytes: 254, fields: 255, digits: 200, decimals: 40 };
/** The day of the last change, as years since 1900, month and day. A fixed one keeps a layer's bytes the same. */
const DAY = [100, 1, 1];

export interface DbfField {
  name: string;
  type: "C" | "D" | "N";
  width: number;
  decimals: number;
  textAt(row: number): string;
}

function shortName(name: string, taken: Set<string>): string {
  const cut = (bytes: number) =>
    Buffer.from(name.replace(/[^\p{L}\p{N}_]/gu, "_"))
      .toString("utf8", 0, bytes)
      .replace(/\ufffd$/, "");
  let short = cut(NAME_BYTES - 1);
  for (let copy = 2; taken.has(short.toLowerCase()); copy++)
    short = `${cut(NAME_BYTES - 2 - String(copy).length)}_${copy}`;
  taken.add(short.toLowerCase());
  return short;
}

/** The fewest digits that give the number back, without an exponent, and with at most so many decimals. */
function spelled(value: number, decimals: number): string {
  const text = String(decimals > 0 ? value : Math.round(value));
  if (!text.includes("e")) return text;
  return Math.abs(value) < 1 ? value.toFixed(decimals) : BigInt(value).toString();
}

/** A .dbf stores numbers as fixed-width text, so each field is made wide enough for its own values. */
function fieldOf(column: Column, table: Table): Omit<DbfField, "name"> {
  const tooBig = (what: string) =>
    new Refusal(`f: the field ${quote(column.name)} has ${what}, which a Shapefile cannot hold. Ask for gpkg instead.`);
  if (!isNumeric(column)) {
    const cells = column.read();
    if (column.type === "date")
      return { type: "D", width: 8, decimals: 0, textAt: (row) => cells[row]?.replaceAll("-", "") ?? "00000000" };
    const lengths = cells.map((cell) => Buffer.byteLength(cell ?? ""));
    const long = lengths.findIndex((length) => length > DBF.textBytes);
    if (long >= 0) throw tooBig(`over ${DBF.textBytes} bytes of text in record ${recordId(table, long)}`);
    return { type: "C", width: Math.max(1, extremes(lengths).max), decimals: 0, textAt: (row) => cells[row] ?? "" };
  }
  const values = column.read();
  const { min, max } = extremes(values.map((value) => (value && Number.isFinite(value) ? Math.abs(value) : NaN)));
  // One place is for the sign.
  const digits = (max >= 1 ? spelled(max, 0).length : 1) + 1;
  if (digits > DBF.digits) throw tooBig(`numbers of over ${DBF.digits} digits`);
  // A double takes up to 17 digits, and the logarithm may round up.
  const decimals =
    column.type === "number" ? Math.min(DBF.decimals, Math.max(15, 17 - Math.floor(Math.log10(min)))) : 0;
  const width = digits + (decimals && 1 + decimals);
  const none = "*".repeat(width);
  const textAt = (row: number) => (Number.isFinite(values[row]) ? spelled(values[row], decimals) : none);
  return { type: "N", width, decimals, textAt };
}

export function dbfFields(table: Table): DbfField[] {
  if (table.columns.length > DBF.fields)
    throw new Refusal(`f: a Shapefile holds at most ${DBF.fields} fields. Ask for gpkg instead.`);
  const taken = new Set<string>();
  const fields = table.columns.map((column) => ({ name: shortName(column.name, taken), ...fieldOf(column, table) }));
  // A .dbf must have a field.
  return fields.length > 0 ? fields : [{ name: "row", type: "N", width: 9, decimals: 0, textAt: String }];
}

export function writeDbf(path: string, fields: DbfField[], count: number): void {
  const file = new RecordWriter(path);
  const recordBytes = fields.reduce((total, { width }) => total + width, 1);
  const header = Buffer.alloc(FIELD_BYTES * (fields.length + 1) + 1);
  header.set([DBF.version, ...DAY]);
  header.writeUInt32LE(count, 4);
  header.writeUInt16LE(header.length, 8);
  header.writeUInt16LE(recordBytes, 10);
  for (const [place, { name, type, width, decimals }] of fields.entries()) {
    const at = FIELD_BYTES * (place + 1);
    header.write(name, at);
    header.write(type, at + NAME_BYTES);
    header.set([width, decimals], at + 16);
  }
  header[header.length - 1] = END_OF_FIELDS;
  file.add(header);
  for (let row = 0; row < count; row++) {
    let at = file.take(recordBytes);
    const { bytes } = file;
    bytes.fill(SPACE, at, at++ + recordBytes);
    for (const { type, width, textAt } of fields) {
      const text = textAt(row);
      if (type === "C") bytes.write(text, at, width);
      else for (let i = 0; i < text.length; i++) bytes[at + width - text.length + i] = text.charCodeAt(i);
      at += width;
    }
  }
  file.add(Uint8Array.of(END_OF_FILE));
  file.flush();
}
