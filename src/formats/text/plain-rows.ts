// Reads stretches of ordinary rows straight from UTF-8 bytes into columns, on all cores. A stretch with anything that
// needs judgement, such as a footer or a quote that runs over lines, is left to the RecordSplitter.

import { statSync } from "node:fs";
import { defineTask } from "../../engine/parallel.js";
import { readBytes } from "../files.js";
import { mayStartFooter } from "./footers.js";
import type { Layout } from "./layout.js";
import { isMissingText } from "./numbers.js";
import { plainNumbers } from "./plain-numbers.js";
import type { PlainRows } from "./rows.js";

export type ByteRange = [start: number, end: number];

export interface PlainTable {
  path: string;
  delimiter: string;
  names: string[];
}

const [LINE_FEED, RETURN, QUOTE, BACKSLASH, CONTROL_Z] = Buffer.from('\n\r"\\\x1a');
/** A stretch is long enough to be worth a thread, and short enough that one odd row slows little. */
const STRETCH_BYTES = 2 ** 19;
const LONGEST_LINE = 2 ** 15;

/** Cuts a file after line feeds, first at about `from`. Gives null if its lines are too long, or end otherwise. */
export function stretchesOf(path: string, from: number): ByteRange[] | null {
  const { size } = statSync(path);
  const ranges: ByteRange[] = [];
  for (let start = 0, near = from; start < size; near = start + STRETCH_BYTES) {
    const isLast = near + LONGEST_LINE >= size;
    const end = isLast ? size : near + readBytes(path, LONGEST_LINE, near).indexOf(LINE_FEED) + 1;
    if (!isLast && end === near) return null;
    ranges.push([start, end]);
    start = end;
  }
  return ranges;
}

/** Each stretch is done with its bounds before the next is read, and new memory costs as much as finding them. */
let spareBounds = new Int32Array(0);

/** Gives the start and the end of every cell, row by row and without its quotes, or null unless all rows are ordinary. */
function findCells(bytes: Buffer, delimiter: number, width: number): Int32Array | null {
  if (bytes[bytes.length - 1] !== LINE_FEED || bytes.includes(0) || bytes.includes(CONTROL_Z)) return null;
  if (spareBounds.length < 2 * bytes.length) spareBounds = new Int32Array(2 * (bytes.length + LONGEST_LINE));
  const bounds = spareBounds;
  let used = 0;
  for (let at = 0; at < bytes.length; ) {
    // A row with no letter or digit after its first cell may be blank, a rule or a note.
    let hasContent = false;
    for (let column = 0; column < width; column++) {
      const isQuoted = bytes[at] === QUOTE;
      if (isQuoted) at++;
      bounds[used++] = at;
      for (let byte = bytes[at]; isQuoted || byte !== delimiter; byte = bytes[++at]) {
        if (byte === LINE_FEED || byte === RETURN) break;
        if (byte === QUOTE) {
          if (!isQuoted || bytes[at - 1] === BACKSLASH) return null;
          if (bytes[at + 1] !== QUOTE) break;
          at++;
        } else if (!hasContent && column > 0)
          hasContent = (byte >= 48 && byte <= 57) || ((byte | 32) >= 97 && (byte | 32) <= 122);
      }
      bounds[used++] = at;
      if (isQuoted && bytes[at++] !== QUOTE) return null;
      if (column === width - 1 && bytes[at] === RETURN) at++;
      if (bytes[at++] !== (column === width - 1 ? LINE_FEED : delimiter)) return null;
    }
    if (!hasContent) return null;
  }
  return bounds.subarray(0, used);
}

function textCells(bytes: Buffer, bounds: Int32Array, column: number, width: number): string[] {
  const joined = Buffer.allocUnsafe(bytes.length);
  let length = 0;
  for (let cell = 2 * column; cell < bounds.length; cell += 2 * width) {
    for (let at = bounds[cell], end = bounds[cell + 1]; at < end; at++) joined[length++] = bytes[at];
    joined[length++] = 0;
  }
  return joined
    .toString("utf8", 0, length - 1)
    .replaceAll('""', '"')
    .split("\0")
    .map((cell) => cell.trim());
}

function scanned({ path, delimiter, names }: PlainTable, [start, end]: ByteRange) {
  const bytes = readBytes(path, end - start, start);
  return { bytes, bounds: findCells(bytes, delimiter.charCodeAt(0), names.length) };
}

/** The text of a column that was read as numbers, for when the numbers do not tell enough. */
export function plainText(table: PlainTable, range: ByteRange, column: number): string {
  const { bytes, bounds } = scanned(table, range);
  return textCells(bytes, bounds as Int32Array, column, table.names.length).join("\0");
}

export const plainRowsTask = defineTask(
  import.meta.url,
  "plainRowsTask",
  ({ table, ranges }: { table: PlainTable; ranges: ByteRange[] }) =>
    (stretch): PlainRows | null => {
      const { names } = table;
      const { bytes, bounds } = scanned(table, ranges[stretch]);
      if (!bounds) return null;
      const columns: PlainRows["columns"] = [];
      for (const [column, name] of names.entries()) {
        const numbers = plainNumbers(bytes, bounds, column, names.length);
        const cells = numbers ? [] : textCells(bytes, bounds, column, names.length);
        if (
          (name && cells.includes(name)) ||
          (column < 2 && cells.some((cell) => mayStartFooter(cell) || cell[0] === "#"))
        )
          return null;
        columns.push(numbers ?? cells.join("\0"));
      }
      return { count: bounds.length / (2 * names.length), columns };
    },
);

/** Whether a table's ordinary rows can be told by their bytes. A repeated header shows by a name that no number has. */
export const hasPlainRows = ({ delimiter, names, hasSections }: Layout): boolean =>
  !hasSections &&
  /^[\t,;|]$/.test(delimiter) &&
  names.length > 1 &&
  (!names.some(Boolean) || names.some((name) => !isMissingText(name) && Number.isNaN(Number(name))));
