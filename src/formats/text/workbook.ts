// Excel and OpenDocument workbooks, through SheetJS. A sheet becomes a CSV, so that titles, units and missing values
// are treated as they are there.

import { createWriteStream, mkdtempSync, readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { CellObject, ParsingOptions, WorkBook, WorkSheet } from "@e965/xlsx";
import yazl from "yazl";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { readBytes, writePieces } from "../files.js";
import type { Found, Offer } from "../format.js";
import { checkTableSize, type Limits, type NamedFile, type Reading } from "../reading.js";
import { CELLS, knownCrs, layerOffer } from "../vector/offers.js";
import { DAY_MS } from "./dates.js";
import { readDelimited } from "./delimited.js";
import { locate } from "./locate.js";
import { type DecimalMark, parseNumber } from "./numbers.js";

/** The library is slow to load. Its CommonJS build brings the code pages that old files need. */
const library = (): typeof import("@e965/xlsx") => createRequire(import.meta.url)("@e965/xlsx");

/** A sheet is parsed in memory, which takes about eight times its unpacked size. */
const MAX_SHEET_BYTES = 400 * 2 ** 20;
/** A sheet counts as empty if this many rows at its top are. */
const FIRST_ROWS = 1000;

const isFilled = (cell: CellObject | undefined): boolean => (cell?.v ?? "") !== "";

/** Refuses a workbook whose unpacked parts are too large to parse, or repeat their cells past the limits. */
function checkWorkbook(parts: NamedFile[], limits: Limits): void {
  for (const { name, path } of parts) {
    if (statSync(path).size > MAX_SHEET_BYTES)
      throw new Refusal(
        `The workbook has a sheet of over ${MAX_SHEET_BYTES / 2 ** 20} MiB when unpacked. Save that as CSV.`,
        413,
      );
    if (name !== "content.xml") continue;
    const repeatsIn = (tag: string) => Number(/-repeated\s*=\s*["'](\d+)/.exec(tag)?.[1] ?? 1);
    let [rows, column, repeats] = [0, 0, 0];
    for (const [tag, kind] of readFileSync(path, "latin1").matchAll(
      /<(?:\w+:)?(?:covered-)?table(|-row|-cell)[\s>][^<]*/g,
    )) {
      if (kind === "-cell") column += repeatsIn(tag);
      else [rows, column, repeats] = kind ? [rows + repeatsIn(tag), 0, repeatsIn(tag)] : [0, 0, 0];
      // Programs pad a sheet with a million empty rows, so only cells that hold something count.
      if (kind === "-cell" && (tag.includes("value-type") || !/\/>\s*$/.test(tag)) && repeats * column > 1)
        checkTableSize(rows, column, limits);
    }
  }
}

/** The library passes over a cell that has a value and no text, as GDAL writes numbers, so each is given a closing tag. */
async function withClosedCells(parts: NamedFile[], folder: string): Promise<string> {
  const zip = new yazl.ZipFile();
  const close = (tag: string, name: string) =>
    /value-type=["'](?!string)/.test(tag) ? `${tag.slice(0, -2)}></${name}>` : tag;
  for (const { name, path } of parts.filter(({ name }) =>
    /^(mimetype|content\.xml|styles\.xml|META-INF\/manifest\.xml)$/.test(name),
  )) {
    const text = readFileSync(path, "latin1").replace(/<((?:\w+:)?table-cell)\s[^<>]*\/>/g, close);
    zip.addBuffer(Buffer.from(text, "latin1"), name, { compress: false });
  }
  zip.end();
  const target = join(mkdtempSync(join(folder, "book-")), "book.ods");
  await pipeline(zip.outputStream, createWriteStream(target));
  return target;
}

function parse(path: string, options: ParsingOptions): WorkBook {
  try {
    return library().read(readFileSync(path), {
      dense: true,
      cellNF: true,
      cellText: false,
      cellHTML: false,
      cellFormula: false,
      UTC: true,
      WTF: true,
      ...options,
    });
  } catch (error) {
    const { message } = error as Error;
    if (/password|encrypt/i.test(message)) throw new Refusal("The workbook has a password. Save it without one.");
    if (/Cannot find Workbook stream/.test(message))
      throw new Refusal("This is an old Microsoft Office file, but not a workbook. Save the data as .xlsx or CSV.");
    throw new Refusal(
      `The workbook is damaged, cut off or of a kind that cannot be read (${String(message ?? error).slice(0, 200)}). Save it again, or as CSV.`,
    );
  }
}

/** The sheets that hold anything. If the user chose one, there is no need to look into the others. */
function listSheets(path: string, { options }: Reading): string[] {
  const { SheetNames = [] } = parse(path, { bookSheets: true });
  if (SheetNames.length < 2 || options.layer !== undefined) return SheetNames;
  const { Sheets } = parse(path, { sheetRows: FIRST_ROWS });
  return SheetNames.filter((name) => Sheets[name]?.["!data"]?.some((row) => row?.some((cell) => isFilled(cell))));
}

const isoOf = (milliseconds: number): string =>
  new Date(milliseconds).toISOString().replace(/(T00:00:00)?\.000Z$|Z$/, "");

/** A date is a number of days, and its cell's format is all that says so. A time of day shows whatever the format hides. */
function dateText(days: number, format: string, is1904: boolean): string {
  const codes = format.replace(/"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]|AM\/PM|A\/P/gi, "");
  const milliseconds = Math.round(days * DAY_MS);
  if (/\[[hms]+\]/i.test(codes) || (days < 1 && !/[yd]/i.test(codes)))
    return `${String(Math.floor(milliseconds / 3_600_000)).padStart(2, "0")}${new Date(milliseconds).toISOString().slice(13, 19)}`;
  // The 1900 system counts a 29 February 1900 that never was.
  const epoch = is1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days < 60 && days >= 1 ? 31 : 30);
  return isoOf(epoch + milliseconds);
}

/** Day 2,958,465 is the last of the year 9999. */
const LAST_DAY = 2_958_465;

/** Whether the numbers that were typed or pasted as text have decimal commas, and none has a decimal point. */
function hasDecimalCommas(rows: CellObject[][]): boolean {
  let hasComma = false;
  for (const row of rows)
    for (const cell of row ?? []) {
      if (typeof cell?.v !== "string" || !/[.,]/.test(cell.v)) continue;
      const text = cell.v.trim();
      const [isPoint, isComma] = (["point", "comma"] as const).map((mark) => !Number.isNaN(parseNumber(text, mark)));
      if (isPoint && !isComma) return false;
      hasComma ||= isComma && !isPoint;
    }
  return hasComma;
}

/** A label that is merged down several rows is that of each. A number is not repeated, since sums would count it again. */
function fillMergedLabels(sheet: WorkSheet | undefined): void {
  const rows = sheet?.["!data"] ?? [];
  for (const { s: start, e: end } of sheet?.["!merges"] ?? []) {
    const cell = rows[start.r]?.[start.c];
    const isLabel = cell && (typeof cell.v !== "number" || library().SSF.is_date(String(cell.z ?? "")));
    if (!isLabel || end.c !== start.c) continue;
    // Only a damaged sheet has merges that overlap, and stopping at one keeps the work in bounds.
    for (let row = start.r + 1; row <= end.r && rows[row] && !isFilled(rows[row][start.c]); row++)
      rows[row][start.c] = cell;
  }
}

/** Writes a sheet as CSV, row for row. Its numbers get the decimal mark that those in its text have. */
function sheetAsCsv({ file, folder, reading }: Found, name: string): { path: string; decimal?: DecimalMark } {
  const { limits, options, messages } = reading;
  const book = parse(file.path, { sheets: name, sheetRows: limits.maxFeatures + FIRST_ROWS });
  const is1904 = Boolean(book.Workbook?.WBProps?.date1904);
  const rows = book.Sheets[name]?.["!data"] ?? [];
  fillMergedLabels(book.Sheets[name]);
  const decimal = options.decimal ?? (hasDecimalCommas(rows) ? "comma" : undefined);
  if (decimal !== options.decimal)
    messages.info("Numbers that the sheet holds as text were read with a decimal comma.");
  const { SSF } = library();
  const isDateFormat = new Map<string, boolean>();
  function textOf(cell: CellObject | undefined): string {
    const value = cell?.v;
    if (!cell || !isFilled(cell) || cell.t === "e") return "";
    if (value instanceof Date) return Number.isNaN(value.getTime()) ? "" : isoOf(value.getTime());
    const format = String(cell.z ?? "");
    if (!isDateFormat.has(format)) isDateFormat.set(format, SSF.is_date(format));
    const isDate =
      typeof value === "number" &&
      isDateFormat.get(format) &&
      Math.abs(value) < LAST_DAY &&
      (value >= 0 || /[yd]/i.test(format));
    if (isDate) return dateText(value, format, is1904);
    // Quotes keep a title that starts with # or % from being taken for a comment.
    if (typeof value === "string") return `"${value.replaceAll('"', '""')}"`;
    return decimal === "comma" ? `"${String(value).replace(".", ",")}"` : String(value);
  }
  const width = rows.reduce(
    (widest, row) => Math.max(widest, (row?.findLastIndex((cell) => isFilled(cell)) ?? 0) + 1),
    0,
  );
  if (width === 0) throw new Refusal(`The sheet ${quote(name)} is empty.`);
  checkTableSize(Math.max(0, rows.length - FIRST_ROWS), width, limits);
  const target = join(folder, "sheet.csv");
  writePieces(target, (write) => {
    for (const row of rows) write(`${Array.from({ length: width }, (_, column) => textOf(row?.[column])).join(",")}\n`);
  });
  return { path: target, decimal };
}

export function workbookOffers(found: Found): Offer[] {
  const { file, reading } = found;
  async function read(sheet: string) {
    const { path, decimal } = sheetAsCsv(found, sheet);
    const options = { ...reading.options, delimiter: ",", decimal };
    const table = await readDelimited(path, "UTF-8", { ...reading, options }, { isSheet: true });
    return locate(table, await knownCrs(found));
  }
  return listSheets(file.path, reading).map((sheet) => layerOffer(found, CELLS, () => read(sheet), sheet));
}

export function xlsxOffers(found: Found): Offer[] {
  checkWorkbook(found.siblings, found.reading.limits);
  return workbookOffers(found);
}

export async function odsOffers(found: Found): Promise<Offer[]> {
  const { file, siblings, folder, reading } = found;
  const isSheet = ({ name, path }: NamedFile) =>
    name === "mimetype" && readBytes(path, 100).includes("opendocument.spreadsheet");
  if (!siblings.some(isSheet)) return [];
  checkWorkbook(siblings, reading.limits);
  return workbookOffers({ ...found, file: { ...file, path: await withClosedCells(siblings, folder) } });
}
