import { appendFileSync, writeFileSync } from "node:fs";
import { Refusal } from "../../core/refusal.js";
import { counted, listed, quote } from "../../core/wording.js";
import { type Compute, singleThread } from "../../engine/parallel.js";
import { readBytes } from "../files.js";
import type { Found, Offer } from "../format.js";
import type { Reading } from "../reading.js";
import { CELLS, knownCrs, layerOffer } from "../vector/offers.js";
import { extensionOf } from "../vector/parts.js";
import { decodeFile, encodingOf } from "./encoding.js";
import { distinctNames } from "./field-names.js";
import { cellsOf, detectLayout, type Layout, lengthOfLines } from "./layout.js";
import { locate, type TextTable } from "./locate.js";
import { type ByteRange, hasPlainRows, type PlainTable, plainRowsTask, plainText, stretchesOf } from "./plain-rows.js";
import { RecordSplitter } from "./records.js";
import { RowCollector } from "./rows.js";
import { type ColumnRange, checkIsOneTable, parseColumnRange } from "./side-by-side.js";

/** The layout is judged from about this many characters at the file's start, which is hundreds of ordinary rows. */
const HEAD_LENGTH = 2 ** 18;

/** So many stretches are read at once. It bounds what is held before the limits are checked. */
const STRETCHES_PER_ROUND = 32;

/** Refuses bytes that are not text. */
function checked(piece: string): string {
  if (piece.includes("\0".repeat(256)))
    throw new Refusal("The file holds bytes that are not text. It is damaged, or needs the encoding parameter.");
  // Fixed-width exports pad text with NUL, and old DOS programs end a file with Ctrl-Z.
  return piece.replace(/[\0\x1a]/g, "");
}

const textIn = (path: string, [start, end]: ByteRange): string =>
  checked(readBytes(path, end - start, start).toString());

/** Reads the rows after the first stretch: straight from their bytes where they are ordinary, and else as text. */
async function readStretches(
  table: PlainTable,
  all: ByteRange[],
  splitter: RecordSplitter,
  rows: RowCollector,
  compute: Compute,
): Promise<void> {
  for (let first = 1; first < all.length; first += STRETCHES_PER_ROUND) {
    const ranges = all.slice(first, first + STRETCHES_PER_ROUND);
    for (const [k, plain] of (await compute.map(plainRowsTask, { table, ranges }, ranges.length)).entries()) {
      if (plain && splitter.isDrained && rows.takesPlainRows)
        rows.addPlain(plain, (column) => plainText(table, ranges[k], column));
      else splitter.write(textIn(table.path, ranges[k]));
    }
  }
}

async function headOf(pieces: AsyncGenerator<string>): Promise<{ head: string; isWhole: boolean }> {
  let head = "";
  while (head.length < HEAD_LENGTH) {
    const next = await pieces.next();
    if (next.done) return { head, isWhole: true };
    head += checked(next.value);
  }
  return { head, isWhole: false };
}

/** Copies some of the file's columns, row for row, so that a table beside them has no say in their layout. */
async function copyColumns(
  path: string,
  encoding: string,
  [first, last]: ColumnRange,
  reading: Reading,
): Promise<[string, string, Reading]> {
  const pieces = decodeFile(path, encoding);
  const target = `${path}.columns`;
  try {
    const { head, isWhole } = await headOf(pieces);
    const { delimiter, skippedLines, names } = detectLayout(head, isWhole, reading.options);
    if (first >= names.length)
      throw new Refusal(`columns: the table has only ${counted(names.length, "column")}. Give a range within it.`, 400);
    const lines: string[] = [];
    const splitter = new RecordSplitter(delimiter, {
      width: names.length,
      add(record) {
        const cells = cellsOf(record, delimiter).slice(first, last + 1);
        lines.push(`${cells.map((cell) => `"${cell.replaceAll('"', '""')}"`).join(delimiter)}\n`);
      },
      unclosed() {
        throw new Refusal("A quote is never closed. The file is cut off, or a quote inside a value is not doubled.");
      },
    });
    const skipped = lengthOfLines(head, skippedLines);
    writeFileSync(target, head.slice(0, skipped));
    splitter.write(head.slice(skipped));
    for await (const piece of pieces) {
      appendFileSync(target, lines.splice(0).join(""));
      splitter.write(checked(piece));
    }
    splitter.end();
    appendFileSync(target, lines.join(""));
    return [target, "UTF-8", { ...reading, options: { ...reading.options, delimiter } }];
  } finally {
    await pieces.return(undefined);
  }
}

/** Reads delimited text into columns of text. With `isSheet`, it was written from a workbook's sheet. */
export async function readDelimited(
  file: string,
  ownEncoding: string,
  given: Reading,
  { isSheet = false } = {},
): Promise<TextTable> {
  const range = given.options.columns;
  const [path, encoding, reading] =
    range === undefined
      ? [file, ownEncoding, given]
      : await copyColumns(file, ownEncoding, parseColumnRange(range), given);
  const { options, messages } = reading;
  const pieces = decodeFile(path, encoding);
  let rows: RowCollector;
  let layout: Layout;
  try {
    const { head, isWhole } = await headOf(pieces);
    layout = detectLayout(head, isWhole, options);
    rows = new RowCollector(layout, reading);
    const splitter = new RecordSplitter(layout.delimiter, rows);
    const top = head.slice(0, lengthOfLines(head, layout.skippedLines + layout.firstDataRow + 1));
    // The first stretch must hold all of the top, after the three bytes of any byte-order mark.
    const stretches =
      !isWhole && encoding === "UTF-8" && hasPlainRows(layout) && stretchesOf(path, Buffer.byteLength(top) + 3);
    const start = stretches ? textIn(path, stretches[0]).replace(/^\ufeff/, "") : "";
    if (stretches && start.startsWith(top)) {
      splitter.write(start.slice(lengthOfLines(start, layout.skippedLines)));
      const table = { path, delimiter: layout.delimiter, names: layout.names };
      await readStretches(table, stretches, splitter, rows, reading.compute ?? singleThread);
    } else {
      splitter.write(head.slice(lengthOfLines(head, layout.skippedLines)));
      for await (const piece of pieces) splitter.write(checked(piece));
    }
    splitter.end();
    rows.finish();
  } finally {
    await pieces.return(undefined);
  }

  const rowNumbers = rows.rowNumbers.finish();
  if (rowNumbers.length === 0)
    throw new Refusal(
      "The file has a header but no rows of data. If its first row is data, upload it with header_row=0.",
    );
  const parting = range === undefined && checkIsOneTable(layout, rows.columns);
  if (parting) messages.info(parting);
  if (rows.passedOver.length > 0)
    messages.info(`Passed over as titles, units, totals or notes: row ${listed(rows.passedOver)}.`);
  const { stray, swallowed } = rows.doubted;
  if (stray.length > 0)
    messages.info(`A quote in row ${listed(stray)} encloses no value, and was kept as a character.`);
  if (swallowed.length > 0 && !isSheet)
    messages.warn(
      `Row ${listed(swallowed)} has a quoted value that runs over lines which look like rows. If its quotes are stray, those rows are missing: double or remove the quotes.`,
    );
  const joined = rows.names.filter((name, column) => column < layout.names.length && name !== layout.names[column]);
  if (joined.length > 0)
    messages.info(`The sites' series of one parameter were joined in one field: ${listed(joined.map(quote))}.`);
  if (rows.shortRows.length > 0) {
    messages.warn(
      `Fewer values than columns in row ${listed(rows.shortRows)}; the rest count as missing. Check that the file is not cut off.`,
    );
  }
  if (!layout.names.some(Boolean) && options.header_row !== 0) {
    messages.warn(
      "No header was found, so the fields are field_1, field_2 and so on. If there is one, give its row as header_row.",
    );
  }
  const { columns } = rows;
  const names = distinctNames(rows.names, messages);
  const isUsed = (column: number) => rows.names[column] !== "" || columns[column].find(Boolean) !== undefined;
  return {
    count: rowNumbers.length,
    columns: names.map((name, column) => ({ name, cells: columns[column] })).filter((_, column) => isUsed(column)),
    context: {
      ...reading,
      place: (index) => `row ${rowNumbers[index]}`,
      isPointCertain: isSheet && options.decimal !== "comma",
      usualDecimal: layout.delimiter === ";" ? "comma" : "point",
    },
  };
}

export function delimitedOffers(found: Found): Offer[] {
  const { file, reading } = found;
  const read = async () => locate(await readDelimited(file.path, encodingOf(found), reading), await knownCrs(found));
  const offer = layerOffer(found, [...CELLS, "encoding", "delimiter"], read);
  return [{ ...offer, isLikelyNotes: extensionOf(file.name) === "txt" }];
}
