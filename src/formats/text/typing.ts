// Decides what each column of text holds. Where two readings are possible and nothing in the file settles it, the
// column stays text and carries a note, which becomes the error if a job asks for it as numbers or dates.

import { type Column, numberColumn } from "../../core/layer.js";
import { listed, quote } from "../../core/wording.js";
import { splitResults } from "../lab/cells.js";
import { isQualified, mayBeBound, writtenResult } from "../lab/spellings.js";
import { markerNotice, withMarkers } from "../markers.js";
import { declaredMissing, keepsMarkers, type Reading, type ReadOptions } from "../reading.js";
import type { NumberBlock, TextCells } from "./cells.js";
import { settleCentury } from "./centuries.js";
import { type DateOrder, LAST_SHORT_YEAR, parseDate, periodOf } from "./dates.js";
import {
  type DecimalMark,
  isIdentifier,
  isMissingNumber,
  isMissingText,
  isNullMarker,
  parseNumber,
} from "./numbers.js";

type Telling = Pick<Reading, "options" | "messages">;

export interface RawColumn {
  name: string;
  cells: TextCells;
  /** Coordinates keep a zero that `nodata` declares missing elsewhere. */
  isCoordinate?: boolean;
}

export interface TypingContext extends Telling {
  /** Names the place of a record in the file, such as "row 12". */
  place(index: number): string;
  /** The decimal mark that this kind of file normally has. */
  usualDecimal: DecimalMark;
  /**
   * Whether numbers come from a program that always writes a point, so that only text typed by hand can have a comma.
   */
  isPointCertain?: boolean;
}

/** The values that the user declared missing. */
export class NoData {
  private readonly words: Set<string>;
  readonly numbers: Set<number>;

  constructor(options: ReadOptions) {
    const declared = declaredMissing(options);
    this.words = new Set(declared);
    const numbers = declared.map((word) => parseNumber(word.replace(",", "."), "point"));
    this.numbers = new Set(numbers.filter((number) => !Number.isNaN(number)));
  }

  hasWord(cell: string): boolean {
    return this.words.size > 0 && this.words.has(cell);
  }

  /** Whether a cell stands for no value, in a column of anything but text. */
  isMissing(cell: string): boolean {
    return isMissingNumber(cell) || this.hasWord(cell);
  }

  hasNumber(value: number): boolean {
    return isNullMarker(value) || (this.numbers.size > 0 && this.numbers.has(value));
  }
}

interface NumberSurvey {
  /** The marks under which every cell is a number or missing. */
  marks: DecimalMark[];
  /** The first cell that the two marks read differently. */
  ambiguous?: { cell: string; index: number };
  /** The cell that ruled out the last mark. */
  nonNumber?: { cell: string; index: number };
  hasIdentifier: boolean;
  hasNumber: boolean;
}

function surveyNumbers({ cells }: RawColumn, noData: NoData): NumberSurvey {
  const survey: NumberSurvey = { marks: [], hasIdentifier: false, hasNumber: false };
  let point = true;
  let comma = true;
  function takeNumbers({ hasNumber, hasPoint, hasDecimalPoint }: NumberBlock): boolean {
    // The text is needed to name a cell that is ambiguous, or that fits no mark.
    if (hasPoint && (!point || (comma && !hasDecimalPoint && !survey.ambiguous))) return false;
    comma &&= !hasDecimalPoint;
    survey.hasNumber ||= hasNumber;
    return true;
  }
  cells.every((cell, index) => {
    const asPoint = point ? parseNumber(cell, "point") : NaN;
    const asComma = comma ? parseNumber(cell, "comma") : NaN;
    const isNumber = !Number.isNaN(asPoint) || !Number.isNaN(asComma);
    if (!isNumber && noData.isMissing(cell)) return true;
    point &&= !Number.isNaN(asPoint);
    comma &&= !Number.isNaN(asComma);
    if (point && comma && asPoint !== asComma) survey.ambiguous ??= { cell, index };
    if (isNumber) survey.hasNumber = true;
    else survey.nonNumber = { cell, index };
    survey.hasIdentifier ||= isIdentifier(cell);
    return isNumber;
  }, takeNumbers);
  if (point) survey.marks.push("point");
  if (comma) survey.marks.push("comma");
  return survey;
}

/** Notes the column's markers, and says so. */
export function marked(column: Column, { options, messages }: Telling, cells?: TextCells): Column {
  const noted = keepsMarkers(options) ? column : withMarkers(column, cells && (() => cells));
  if (noted.markers) messages.warn(markerNotice(`The field ${quote(column.name)}`, noted.markers));
  return noted;
}

/** Makes a column of numbers, with NaN for the values that mean "missing". It changes and keeps `values`. */
export function cleanNumbers(
  { name, isCoordinate }: Omit<RawColumn, "cells">,
  values: Float64Array,
  reading: Telling,
): Column {
  const noData = new NoData(reading.options);
  let isWhole = true;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (!Number.isFinite(value) || (noData.hasNumber(value) && !(isCoordinate && value === 0))) {
      values[i] = NaN;
      continue;
    }
    isWhole &&= Number.isSafeInteger(value);
  }
  return marked(numberColumn(name, values, isWhole ? "integer" : "number"), reading);
}

function toNumbers(raw: RawColumn, mark: DecimalMark, context: TypingContext): Column {
  const values = new Float64Array(raw.cells.length);
  raw.cells.every(
    (cell, index) => {
      values[index] = parseNumber(cell, mark);
      return true;
    },
    (block, index) => {
      values.set(block.values, index);
      return mark === "point" || !block.hasPoint;
    },
  );
  return cleanNumbers(raw, values, context);
}

function toText({ name, cells }: RawColumn, noData: NoData, note?: string): Column {
  // Among two-letter codes, NA is Namibia or North America.
  const keepsNa = cells.every((cell) => /^([A-Z]{2})?$/.test(cell));
  const isMissing = (cell: string) => (isMissingText(cell) && !(keepsNa && cell === "NA")) || noData.hasWord(cell);
  return {
    name,
    type: "text",
    note,
    read: () => cells.map((cell) => (isMissing(cell) ? null : cell)),
    every: (test) => cells.every((cell) => test(isMissing(cell) ? "" : cell)),
  };
}

function keptAsText(raw: RawColumn, { options, messages }: Telling, note: string) {
  messages.warn(`The field ${quote(raw.name)} was kept as text: ${note}`);
  return toText(raw, new NoData(options), note);
}

function toBooleans({ name, cells }: RawColumn, noData: NoData): Column | undefined {
  const isBoolean = (cell: string) => /^(true|false)$/i.test(cell);
  if (!cells.every((cell) => isBoolean(cell) || noData.isMissing(cell))) return undefined;
  return numberColumn(
    name,
    cells.map((cell) => (noData.isMissing(cell) ? NaN : Number(/^t/i.test(cell)))),
    "boolean",
  );
}

export function toDates(raw: RawColumn, context: Omit<TypingContext, "usualDecimal">): Column | undefined {
  const { name, cells } = raw;
  const noData = new NoData(context.options);
  const fits = (order: DateOrder) => cells.every((cell) => parseDate(cell, order) !== null || noData.isMissing(cell));
  const orders = (context.options.date_order ? [context.options.date_order] : (["dmy", "mdy"] as const)).filter(fits);
  if (orders.length === 0 || !cells.find((cell) => parseDate(cell, orders[0]) !== null)) return undefined;
  const ambiguous = orders.length > 1 && cells.find((cell) => parseDate(cell, "dmy") !== parseDate(cell, "mdy"));
  if (ambiguous) {
    const note = `${context.place(ambiguous.index)} has ${quote(ambiguous.cell)}, which can be day first or month first. Upload with date_order=dmy or date_order=mdy.`;
    return keptAsText(raw, context, note);
  }
  const centuries = settleCentury(cells, orders[0]);
  if ("doubt" in centuries) {
    const { cell, index } = centuries.doubt;
    const note = `${context.place(index)} has ${quote(cell)}, which is far in the future or a century earlier. Write the years in full.`;
    return keptAsText(raw, context, note);
  }
  const { lastYear } = centuries;
  if (lastYear !== LAST_SHORT_YEAR)
    context.messages.info(
      `The two-digit years of the field ${quote(name)} were read as ${lastYear - 99} to ${lastYear}.`,
    );
  const type = cells.find((cell) => /:|\dT\d/.test(cell)) ? "datetime" : "date";
  const toIso = (cell: string) => {
    const iso = noData.hasWord(cell) ? null : parseDate(cell, orders[0], lastYear);
    return iso?.length === 10 && type === "datetime" ? `${iso}T00:00:00` : iso;
  };
  return { name, type, read: () => cells.map(toIso) };
}

/** A bound is never "missing", so the way out of one that cannot be read is to write it as others are. */
const strayRemedy = (cell: string): string =>
  mayBeBound(cell)
    ? "If it is a non-detect, write it with its limit, as in <0.5."
    : 'Correct it, or name it in nodata if it means "missing".';

/** Reads text from a format that has types. It gives undefined unless the text is results, such as `<0.5`. */
export function typedResults(raw: RawColumn, context: Telling & Pick<TypingContext, "place">, isAsked = false) {
  const noData = new NoData(context.options);
  if (raw.isCoordinate || !splitResults(raw.name, raw.cells, (cell) => noData.isMissing(cell), isAsked))
    return undefined;
  return typedAsNumbers(raw, context, isAsked);
}

/** Types a field that its source declares as text. */
export const typedAsNumbers = (raw: RawColumn, context: Telling & Pick<TypingContext, "place">, isAsked: boolean) =>
  typeColumns([raw], { ...context, usualDecimal: "point", isPointCertain: true }, isAsked)[0];

/** Whether the text is a fraction as a program prints it, which 1.234 is and 2.000 is not. */
const isPrintedFraction = (cell: string): boolean => cell.includes(".") && String(Number(cell)) === cell;

/** With `areAsked`, they are wanted as numbers, so that `12 U` is a result and no house number. */
export function typeColumns(raws: RawColumn[], context: TypingContext, areAsked = false): Column[] {
  const { options, messages, place, usualDecimal } = context;
  const noData = new NoData(options);
  const isMissing = (cell: string) => noData.isMissing(cell);
  const surveys = raws.map((raw) => {
    const survey = surveyNumbers(raw, noData);
    const results = survey.nonNumber && !raw.isCoordinate && splitResults(raw.name, raw.cells, isMissing, areAsked);
    const own = results && surveyNumbers({ ...raw, cells: results.numbers }, noData);
    return own && !own.hasIdentifier ? { ...own, results } : { ...survey, results: undefined };
  });
  const shown = new Set(surveys.flatMap(({ marks }) => (marks.length === 1 ? marks : [])));
  const fileDecimal = options.decimal ?? (shown.size === 1 ? [...shown][0] : undefined);
  const withComma: string[] = [];

  const columns = raws.map((raw, index): Column => {
    const { marks, ambiguous, nonNumber, hasIdentifier, hasNumber, results } = surveys[index];
    const numbers = results ? { ...raw, cells: results.numbers } : raw;
    const asText = (note: string) => keptAsText(raw, context, note);
    if (nonNumber && results)
      return asText(
        `${place(nonNumber.index)} has ${quote(nonNumber.cell)}, with another decimal mark than the rows above. Use one mark throughout.`,
      );
    if (nonNumber) {
      const other = toBooleans(raw, noData) ?? toDates(raw, context);
      // Dates of mixed precision stay as they are written, since a year is not its first day.
      const arePeriods = !other && raw.cells.every((cell) => isMissingText(cell) || periodOf(cell) !== null);
      if (other || arePeriods || !hasNumber || hasIdentifier || raw.isCoordinate) return other ?? toText(raw, noData);
      const stray = raw.cells.find((cell) => !isMissing(cell) && !writtenResult(cell));
      // These may be results or labels, and serve as results if a job asks for numbers.
      if (!stray && raw.cells.find(isQualified)) return toText(raw, noData);
      const { cell, index: row } = stray ?? nonNumber;
      return asText(`${place(row)} has ${quote(cell)} among numbers. ${strayRemedy(cell)}`);
    }
    if (!hasNumber && !results && raw.cells.find((cell) => !isMissingText(cell))) return toText(raw, noData);
    if (hasIdentifier && !raw.isCoordinate) return marked(toText(raw, noData), context, raw.cells);
    let mark: DecimalMark | undefined = marks[0];
    if (marks.length > 1 && ambiguous && !(context.isPointCertain && ambiguous.cell.includes("."))) {
      mark = fileDecimal ?? (ambiguous.cell.includes(usualDecimal === "point" ? "." : ",") ? usualDecimal : undefined);
      if (!mark) {
        return asText(
          `${place(ambiguous.index)} has ${quote(ambiguous.cell)}, where the mark can be a decimal or a thousands separator. Upload with decimal=point or decimal=comma.`,
        );
      }
    }
    if (mark === "comma") {
      const printed = context.isPointCertain && options.decimal !== "comma" && numbers.cells.find(isPrintedFraction);
      if (printed)
        return asText(
          `${place(printed.index)} has ${quote(printed.cell)} among numbers with a decimal comma. Use one mark throughout.`,
        );
      withComma.push(quote(raw.name));
    }
    const column = toNumbers(numbers, mark, context);
    return results ? { ...results.columnOf(column.read() as Float64Array), markers: column.markers } : column;
  });
  if (withComma.length > 0 && options.decimal !== "comma")
    messages.info(`Read with a decimal comma: ${listed(withComma)}.`);
  return columns;
}
