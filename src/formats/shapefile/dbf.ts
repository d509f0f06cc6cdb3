// The records of a dBase file. Each is a mark, and then its fields as text of fixed widths.

import iconv from "iconv-lite";
import { FileWindow, readBytes } from "../files.js";
import { DELETED, END_OF_FIELDS, FIELD_BYTES, NAME_BYTES, SPACE } from "./layout.js";

/** A field's text is its value unless it reads as its type, so that nothing is lost. */
const CONVERTERS: Record<string, (text: string) => unknown> = {
  N: toNumber,
  F: toNumber,
  L: (text) => (/^[TY]$/i.test(text) ? true : /^[FN]$/i.test(text) ? false : text === "?" ? null : text),
  D: (text) =>
    Number(text) === 0
      ? null
      : text.replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3").replace(/^(\d\d)\/(\d\d)\/(\d{4})$/, "$3-$1-$2"),
};

function toNumber(text: string): number | string | null {
  const number = Number(text);
  if (Number.isNaN(number)) return /^(\*|[+-]?(nan|inf|1\.#))/i.test(text) ? null : text;
  return Math.abs(number) > Number.MAX_SAFE_INTEGER && /^-?\d+$/.test(text) ? text : number;
}

export class DbfFile {
  readonly count: number;
  readonly names: string[] = [];
  private readonly file: FileWindow;
  private readonly headerBytes: number;
  private readonly recordBytes: number;
  private readonly fields: { from: number; to: number; convert?: (text: string) => unknown }[] = [];
  private readonly values: unknown[] = [];
  /** The window's bytes, a letter for each. Cutting that is far quicker than decoding each cell. */
  private letters = "";
  private lettersOf?: Buffer;

  constructor(
    path: string,
    private readonly encoding: string,
  ) {
    this.file = new FileWindow(path);
    const header = readBytes(path, readBytes(path, FIELD_BYTES).readUInt16LE(8));
    [this.count, this.headerBytes, this.recordBytes] = [header.readUInt32LE(4), header.length, header.readUInt16LE(10)];
    let from = 1;
    for (let at = FIELD_BYTES; at + FIELD_BYTES <= header.length && header[at] !== END_OF_FIELDS; at += FIELD_BYTES) {
      this.names.push(
        iconv
          .decode(header.subarray(at, at + NAME_BYTES), encoding)
          .split("\0")[0]
          .trimEnd(),
      );
      const to = from + header[at + 16];
      this.fields.push({ from, to, convert: CONVERTERS[String.fromCharCode(header[at + NAME_BYTES])] });
      from = to;
    }
    if (from > this.recordBytes) throw new RangeError("its fields are wider than its records");
  }

  /** A record's values, in an array that the next call fills again. One that is marked as deleted has none. */
  valuesAt(record: number): unknown[] | null {
    const { file, fields, values } = this;
    const at = file.reach(this.headerBytes + record * this.recordBytes, this.recordBytes);
    if (file.bytes[at] === DELETED) return null;
    if (this.lettersOf !== file.bytes) [this.lettersOf, this.letters] = [file.bytes, file.bytes.toString("latin1")];
    for (let field = 0; field < fields.length; field++) {
      const { from, to, convert } = fields[field];
      const text = this.textAt(at + from, at + to);
      values[field] = convert && text ? convert(text) : text;
    }
    return values;
  }

  /** A cell is padded with spaces, or ends at a NUL. */
  private textAt(from: number, to: number): string {
    const { bytes } = this.file;
    let start = from;
    while (start < to && bytes[start] === SPACE) start++;
    let end = start;
    let bits = 0;
    for (let at = start; at < to; at++) {
      const byte = bytes[at];
      if (byte === SPACE) continue;
      if (byte === 0) break;
      bits |= byte;
      end = at + 1;
    }
    if (bits < 0x80) return this.letters.slice(start, end);
    return this.encoding === "UTF-8"
      ? bytes.toString("utf8", start, end)
      : iconv.decode(bytes.subarray(start, end), this.encoding);
  }
}
