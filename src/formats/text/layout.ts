// Finds the delimiter and the header of delimited text, from its first rows.

import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { isQualified } from "../lab/spellings.js";
import type { ReadOptions } from "../reading.js";
import { findCoordinatePairs } from "./coordinate-names.js";
import { parseDate } from "./dates.js";
import { isMissingNumber, parseDegrees, parseNumber } from "./numbers.js";
import { RecordSplitter } from "./records.js";

export interface Layout {
  delimiter: string;
  /** The number of lines of title and comment before the table. They are not parsed as CSV. */
  skippedLines: number;
  /** The header's row, or -1 without one. This and `firstDataRow` count from 0, after the skipped lines. */
  headerRow: number;
  firstDataRow: number;
  /** The header, or a blank for each column. */
  names: string[];
  /** The columns that mostly hold numbers, dates or shapes. */
  valueColumns: number[];
  /** Whether this is the USGS's RDB, which has a new header, with a row of formats, for each site. */
  hasSections?: boolean;
}

/** The delimiters, in order of preference. Commas and spaces come last, since they often appear for other reasons. */
const DELIMITERS = ["\t", ";", "|", ",", " "];
const DELIMITER_NAMES = new Map([
  ["tab", "\t"],
  ["\\t", "\t"],
  ["semicolon", ";"],
  ["pipe", "|"],
  ["comma", ","],
  ["space", " "],
]);
/**
 * The rows are parsed once for each delimiter, so only this many are judged. That is enough to get past a long
 * preamble.
 */
const SAMPLE_ROWS = 300;
const LINE = /[^\r\n]*(?:\r\n|\r|\n|$)/y;

/** A record's cells, trimmed. Runs of spaces, and tabs among them, are one delimiter. */
export function cellsOf(record: string[], delimiter: string): string[] {
  const cells = record.map((cell) => cell.trim());
  if (delimiter !== " ") return cells;
  return (cells.some((cell) => cell.includes("\t")) ? cells.flatMap((cell) => cell.split("\t")) : cells).filter(
    Boolean,
  );
}

export const isValue = (cell: string): boolean =>
  [parseNumber(cell, "point"), parseNumber(cell, "comma"), parseDegrees(cell)].some((value) => !Number.isNaN(value)) ||
  parseDate(cell, "dmy") !== null ||
  /^(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON) ?Z?M? ?\(/i.test(cell);

/** A header can be `<18` too, so a result such as `<0.5` is a sign of data only in a column of values. */
export const isValueOrResult = (cell: string): boolean => isValue(cell) || isQualified(cell);

const filled = (row: string[]): number => row.filter(Boolean).length;

function commonest(values: number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].reduce(
    (best, next) => (next[1] > best[1] || (next[1] === best[1] && next[0] > best[0]) ? next : best),
    [0, 0],
  )[0];
}

function sampleRows(text: string, delimiter: string, isWhole: boolean): string[][] {
  const head = text.slice(0, lengthOfLines(text, 4 * SAMPLE_ROWS));
  const records: string[][] = [];
  const plain = head.split(/\r\n|\r|\n/).filter((line) => line && !line.includes('"'));
  const width = commonest(plain.map((line) => line.split(delimiter).length));
  const splitter = new RecordSplitter(delimiter, {
    width,
    add: (cells) => records.length < SAMPLE_ROWS && records.push(cells),
    unclosed() {},
  });
  splitter.write(head);
  splitter.end();
  const complete = isWhole || records.length < 3 ? records : records.slice(0, -1);
  return withoutFooter(complete.map((record) => cellsOf(record, delimiter)));
}

/**
 * Scores how much the rows look like a table. The weights are a judgement: the share of rows of equal width counts
 * most, then the share of cells that are numbers, dates or shapes, then having a header of that width.
 */
function tableScore(rows: string[][]): number {
  const used = rows.filter(filled);
  const width = commonest(used.map((row) => row.length));
  const regular = used.filter((row) => row.length === width);
  if (width < 2) return 0;
  const hasHeader = used.some((row) => row.length >= width - 1 && filled(row) > 1 && !row.some(isValue));
  const cells = regular
    .slice(-20)
    .flatMap((row) => row.slice(0, 50))
    .filter(Boolean);
  return (
    regular.length / used.length + 0.3 * Number(hasHeader) + (0.6 * cells.filter(isValueOrResult).length) / cells.length
  );
}

function chooseDelimiter(text: string, isWhole: boolean): string {
  const scores = DELIMITERS.map((delimiter) => {
    const rows = sampleRows(text, delimiter, isWhole);
    if (delimiter === "\t" && isFormats(rows[1] ?? [])) return Infinity;
    // Spaces also part the words of a single column, so they count only between numbers.
    const isPlausible = delimiter !== " " || (rows.filter(filled).at(-1) ?? []).filter(isValue).length > 1;
    return isPlausible ? tableScore(rows) - (delimiter === " " ? 0.3 : 0) : 0;
  });
  const best = Math.max(...scores);
  // Near ties go to the preferred delimiter. If none makes a table, the file is taken to be CSV with one column.
  return best > 0.4 ? DELIMITERS[scores.findIndex((score) => score >= best - 0.1)] : ",";
}

function givenDelimiter(given: string): string {
  const delimiter = DELIMITER_NAMES.get(given.toLowerCase()) ?? given;
  if (/^[^"\r\n]$/.test(delimiter)) return delimiter;
  throw new Refusal(`delimiter: ${quote(given)} is not one character, nor tab, space, comma, semicolon or pipe.`, 400);
}

/** A row of nothing but dashes or the like, as under a header. */
const isRule = (row: string[]): boolean => filled(row) > 0 && row.every((cell) => /^([-–—=_:+ ]*)$/.test(cell));

/** The USGS gives each column's width and type, such as 5s, which also reads as 5 degrees south. */
export const isFormats = (row: string[]): boolean =>
  row.length > 1 && row.every((cell) => /^\d*[sdnm]$/i.test(cell)) && row.some((cell) => cell.length > 1);

type HeaderRows = Pick<Layout, "headerRow" | "firstDataRow">;

function valueColumnsOf(body: string[][]): number[] {
  const width = Math.max(0, ...body.map(({ length }) => length));
  return Array.from({ length: width }, (_, column) => column).filter(
    (column) => 2 * body.filter((row) => isValueOrResult(row[column] ?? "")).length >= body.length,
  );
}

/** A footer has at most this many rows with a value in them, such as the year of a credit. */
const FOOTER_VALUES = 2;

/** The rows without the prose that a blank row sets off at their end, which says nothing of the table's layout. */
function withoutFooter(rows: string[][]): string[][] {
  const valuesIn = (row: string[]) => row.slice(0, 50).filter(isValue).length;
  for (let gap = rows.length - 1; gap > 1; gap--) {
    if (filled(rows[gap]) || !filled(rows[gap - 1])) continue;
    const above = Math.min(valuesIn(rows[gap - 1]), valuesIn(rows[gap - 2]));
    if (above === 0) continue;
    // Under a preamble that another delimiter parts, the table itself looks like prose.
    if (rows.slice(gap).some((row) => row.some((cell) => /\S[,;\t|]-?\d|\d +-?\d/.test(cell)))) return rows;
    const below = rows.slice(gap).map(valuesIn).filter(Boolean);
    return below.length <= FOOTER_VALUES && below.every((count) => count < above) ? rows.slice(0, gap) : rows;
  }
  return rows;
}

function findHeader(rows: string[][]): HeaderRows {
  const widest = Math.max(...rows.map(filled));
  const hasCoordinates = (row: string[]) => findCoordinatePairs(row, true).length > 0;
  const isFull = (row: string[]) => filled(row) > widest / 2;
  const body = rows.filter((row) => isFull(row) && !isRule(row)).slice(-50);
  const valueColumns = valueColumnsOf(body);
  const looksLikeData = (row: string[]) => {
    const cells = valueColumns.map((column) => row[column] ?? "");
    const values = cells.filter(isValue).length;
    const words = cells.filter((cell) => !isValueOrResult(cell) && !isMissingNumber(cell)).length;
    return isFull(row) && values > 0 && words === 0;
  };
  const firstData = rows.findIndex(looksLikeData);
  const above = firstData < 0 ? rows : rows.slice(0, firstData);
  const named = above.findIndex(hasCoordinates);
  const most = Math.max(0, ...above.map(filled));
  // A header may leave a cell or two blank, as above a column of row numbers.
  const headerRow =
    named >= 0 ? named : above.findIndex((row) => isFull(row) && filled(row) >= (row[0] ? most : most - 1));
  if (headerRow < 0) return { headerRow, firstDataRow: Math.max(0, firstData) };
  let firstDataRow = headerRow + 1;
  while (isRule(rows[firstDataRow] ?? [])) firstDataRow++;
  // A row of units under the header has words, or dashes, wherever the data has values.
  const next = rows[firstDataRow] ?? [];
  const labels = valueColumns.map((column) => next[column] ?? "").filter((cell) => !isMissingNumber(cell));
  const dashes = next.filter((cell) => /^[-–—]+$/.test(cell)).length;
  const isLabelled =
    labels.length > valueColumns.length / 2 || (labels.length > 0 && labels.length + dashes >= filled(next));
  const isUnits = firstData > firstDataRow && isLabelled && !next.some(isValueOrResult);
  return { headerRow, firstDataRow: firstDataRow + Number(isUnits || isFormats(next)) };
}

/** `given` is the user's header_row. The lines above that row have been skipped already. */
function chooseHeader(rows: string[][], delimiter: string, given: number | undefined): HeaderRows {
  if (given === 0) return { headerRow: -1, firstDataRow: 0 };
  if (delimiter === "\t" && isFormats(rows[1] ?? [])) return { headerRow: 0, firstDataRow: 2 };
  return given === undefined ? findHeader(rows) : { headerRow: 0, firstDataRow: 1 };
}

/** GSLIB's files have a title, the number of fields, and each field's name on a line of its own. */
function gslibLayout(lines: string[]): Layout | undefined {
  const count = Number(/^\s*(\d+)(\s+[\d.e+-]+)*\s*$/i.exec(lines[1]?.slice(0, 200) ?? "")?.[1]);
  const names = lines.slice(2, 2 + count).map((line) => line.trim());
  const first = lines[2 + count]?.trim() ?? "";
  const cells = first.split(/[\s,]+/);
  const isData = cells.length === count && cells.every((cell) => isValue(cell) || isMissingNumber(cell));
  if (!(count > 0 && first && isData && names.every((name) => /^[^\d.+-]/.test(name)))) return undefined;
  const delimiter = first.includes(",") ? "," : " ";
  return { delimiter, skippedLines: 2 + count, headerRow: -1, firstDataRow: 0, names, valueColumns: [...names.keys()] };
}

/** R's write.table gives its column of row names no header, so that every row has one more cell, and a unique first. */
function lacksRowNames(header: string[], body: string[][], headerLine: string, delimiter: string): boolean {
  const isShifted = body.every((row) => row.length === header.length + 1) && body.some((row) => row.at(-1));
  const isFromR =
    /^"/.test(headerLine) || delimiter.trim() === "" || body.every(([name], at) => name === String(at + 1));
  return body.length > 0 && isShifted && isFromR && new Set(body.map(([name]) => name)).size === body.length;
}

/** The length of the first `count` lines. */
export function lengthOfLines(text: string, count: number): number {
  LINE.lastIndex = 0;
  for (let line = 0; line < count && LINE.lastIndex < text.length; line++) LINE.exec(text);
  return LINE.lastIndex;
}

/** Finds the layout from the start of a file. `isWhole` says that `head` is all of the file. */
export function detectLayout(head: string, isWhole: boolean, options: ReadOptions): Layout {
  const lines = head.split(/\r\n|\r|\n/, 5000);
  const gslib = (options.header_row ?? options.delimiter) === undefined ? gslibLayout(lines) : undefined;
  if (gslib) return gslib;
  const declared = /^"?sep=(.)"?\s*$/i.exec(lines[0])?.[1];
  const isComment = (line: string, index: number) =>
    /^\s*(#|\/\/|%|$)/.test(line) || (index === 0 && declared !== undefined);
  const comments = Math.max(
    0,
    lines.findIndex((line, index) => !isComment(line, index)),
  );
  const skippedLines = options.header_row === undefined ? comments : Math.max(0, options.header_row - 1) || comments;
  const text = head.slice(lengthOfLines(head, skippedLines));
  const delimiter =
    options.delimiter === undefined ? (declared ?? chooseDelimiter(text, isWhole)) : givenDelimiter(options.delimiter);
  const rows = sampleRows(text, delimiter, isWhole);
  if (!rows.some(filled))
    throw new Refusal(
      "The file has no rows of data. Check that the whole file was sent, and that its quotes are closed.",
    );

  const { headerRow, firstDataRow } = chooseHeader(rows, delimiter, options.header_row);
  const body = rows.slice(firstDataRow).filter(filled);
  const width = commonest(body.map((row) => row.length));
  const layout = { delimiter, skippedLines, headerRow, firstDataRow, valueColumns: valueColumnsOf(body.slice(0, 50)) };
  if (headerRow >= 0) {
    const header = rows[headerRow];
    const hasSections = firstDataRow > headerRow + 1 && isFormats(rows[headerRow + 1]);
    const isShifted = lacksRowNames(header, body, lines[skippedLines + headerRow] ?? "", delimiter);
    return { ...layout, hasSections, names: isShifted ? ["row_name", ...header] : header };
  }
  // A header is often written as the last comment: "# x y z".
  const comment = (lines[skippedLines - 1] ?? "").replace(/^\s*(#|\/\/|%)+(\s(?=\w))?/, "");
  const [commented = []] = options.header_row === 0 ? [] : sampleRows(comment, delimiter, true);
  return {
    ...layout,
    names: commented.length === width && !commented.some(isValue) ? commented : new Array(width).fill(""),
  };
}
