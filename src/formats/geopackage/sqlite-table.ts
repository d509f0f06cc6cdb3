// Scans one table of an SQLite file, by sqlite.org/fileformat2.html. A WebAssembly SQLite takes several times as long to
// hand over its rows.

import { FileWindow, readBytes } from "../files.js";
import { numberOrDigits } from "../vector/values.js";

const FILE_HEADER_BYTES = 100;
const UTF_8 = 1;
const [INTERIOR_PAGE, LEAF_PAGE] = [5, 13];
/** The bytes that a value takes, by its serial type. From 12 on, even types are blobs and odd ones text. */
const FIXED_SIZES = [0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0];
const [REAL, ZERO, ONE, FIRST_BLOB] = [7, 8, 9, 12];
/** SQLite allows no more columns, however it is built. */
const MAX_COLUMNS = 32_767;

const sizeOf = (type: number): number => (type < FIRST_BLOB ? FIXED_SIZES[type] : Math.floor((type - FIRST_BLOB) / 2));

/** The row that a scan has reached. Its values lie in `bytes`. */
export class SqliteRow {
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = new DataView(this.bytes.buffer);
  /** How many values it has. It lacks those of columns that were added later. */
  length = 0;
  rowid: number | string = 0;
  /** Where each value starts, and where the last ends. */
  readonly starts: number[] = [];
  private readonly types: number[] = [];
  private at = 0;

  /** Reads the start of a leaf's cell, and gives the length of its record and where that starts. */
  openCell({ bytes, view }: FileWindow, cell: number): { size: number; start: number } {
    this.bytes = bytes;
    this.view = view;
    this.at = cell;
    const size = this.varint();
    const from = this.at;
    this.rowid = this.varint();
    if (this.at - from > 7) {
      const digits = [...bytes.subarray(from, this.at)].reduce(
        (total, byte, place) => (place === 8 ? (total << 8n) | BigInt(byte) : (total << 7n) | BigInt(byte & 127)),
        0n,
      );
      this.rowid = numberOrDigits(BigInt.asIntN(64, digits));
    }
    return { size, start: this.at };
  }

  /** A record is the length of its header, each value's serial type, and then the values. */
  openRecord(start: number, size: number): void {
    this.at = start;
    const body = start + this.varint();
    let column = 0;
    for (this.starts[0] = body; this.at < body && column < MAX_COLUMNS; column++) {
      this.types[column] = this.varint();
      this.starts[column + 1] = this.starts[column] + sizeOf(this.types[column]);
    }
    this.length = column;
    if (this.starts[column] !== start + size) throw new RangeError("a row's values do not fill it");
  }

  isBlob(column: number): boolean {
    return column < this.length && this.types[column] >= FIRST_BLOB && this.types[column] % 2 === 0;
  }

  valueAt(column: number): number | string | Uint8Array | null {
    const type = column < this.length ? this.types[column] : 0;
    const { bytes, view } = this;
    const from = this.starts[column];
    const to = this.starts[column + 1];
    if (type === REAL) return view.getFloat64(from);
    if (type >= FIRST_BLOB) return type % 2 ? bytes.toString("utf8", from, to) : bytes.subarray(from, to);
    if (type === ZERO || type === ONE) return type - ZERO;
    if (FIXED_SIZES[type] === 0) return null;
    return to - from === 8 ? numberOrDigits(view.getBigInt64(from)) : bytes.readIntBE(from, to - from);
  }

  /** Seven bits a byte, the highest first, and all eight of a ninth. */
  private varint(): number {
    let value = 0;
    for (let place = 0; place < 8; place++) {
      const byte = this.view.getUint8(this.at++);
      value = 128 * value + (byte & 127);
      if (byte < 128) return value;
    }
    return 256 * value + this.view.getUint8(this.at++);
  }
}

/**
 * Visits the rows of the table whose b-tree starts at `rootPage`, in the order of their ids, and says whether it reached
 * the end. It stops where `visit` gives false, and takes neither a table without row ids nor a file in UTF-16.
 */
export function scanTable(path: string, rootPage: number, visit: (row: SqliteRow) => boolean): boolean {
  const header = readBytes(path, FILE_HEADER_BYTES);
  if (header.readUInt32BE(56) !== UTF_8) return false;
  const pageSize = header.readUInt16BE(16) === 1 ? 65_536 : header.readUInt16BE(16);
  const usable = pageSize - header[20];
  const [tree, overflow] = [new FileWindow(path), new FileWindow(path)];
  const isSeen = new Uint8Array(Math.floor(tree.size / pageSize) + 1);
  function pageIn(window: FileWindow, page: number): number {
    if (page < 2 || isSeen[page] !== 0) throw new RangeError("a page is missing, or is used twice");
    isSeen[page] = 1;
    return window.reach((page - 1) * pageSize, pageSize);
  }

  const mostInPage = usable - 35;
  const leastInPage = Math.floor(((usable - 12) * 32) / 255) - 23;
  /** A long record goes on in a chain of pages, each of which starts with the number of the next. */
  function joined(start: number, size: number): Buffer {
    if (size > tree.size) throw new RangeError("a row is longer than the file");
    const even = leastInPage + ((size - leastInPage) % (usable - 4));
    const record = Buffer.allocUnsafe(size);
    let filled = tree.bytes.copy(record, 0, start, start + (even <= mostInPage ? even : leastInPage));
    for (let page = tree.view.getUint32(start + filled); filled < size; ) {
      const at = pageIn(overflow, page);
      page = overflow.view.getUint32(at);
      filled += overflow.bytes.copy(record, filled, at + 4, at + usable);
    }
    return record;
  }

  const row = new SqliteRow();
  for (const waiting = [rootPage]; waiting.length > 0; ) {
    const at = pageIn(tree, waiting.pop() as number);
    const { view } = tree;
    const kind = view.getUint8(at);
    const cells = view.getUint16(at + 3);
    if (kind === INTERIOR_PAGE) {
      waiting.push(view.getUint32(at + 8));
      for (let cell = cells - 1; cell >= 0; cell--)
        waiting.push(view.getUint32(at + view.getUint16(at + 12 + 2 * cell)));
    } else if (kind !== LEAF_PAGE) return false;
    for (let cell = 0; kind === LEAF_PAGE && cell < cells; cell++) {
      const { size, start } = row.openCell(tree, at + view.getUint16(at + 8 + 2 * cell));
      if (size > mostInPage) {
        row.bytes = joined(start, size);
        row.view = new DataView(row.bytes.buffer, row.bytes.byteOffset, size);
      } else if (start + size > at + usable) throw new RangeError("a row runs past its page");
      row.openRecord(size > mostInPage ? 0 : start, size);
      if (!visit(row)) return false;
    }
  }
  return true;
}
