import { GrowingArray } from "../../core/growing-array.js";
import { Refusal } from "../../core/refusal.js";
import { counted, quote } from "../../core/wording.js";
import { checkTableSize, declaredMissing, type Reading } from "../reading.js";
import { TextCells } from "./cells.js";
import { hasWordsForValues, isGroupTotal, isSubtotal, mayBeFooter, type RowAbove } from "./footers.js";
import { cellsOf, isFormats, type Layout } from "./layout.js";
import type { PlainNumbers } from "./plain-numbers.js";
import type { RecordSink } from "./records.js";

export interface PlainRows {
  count: number;
  /** Each column's numbers, or its cells joined by NUL. */
  columns: (PlainNumbers | string)[];
}

/** No footer has more rows than this, even with a line of legend for each field. */
const LONGEST_FOOTER = 2500;

/** Gathers the rows of a table whose layout is known. */
export class RowCollector implements RecordSink {
  readonly rowNumbers = new GrowingArray(Uint32Array);
  readonly columns: TextCells[];
  readonly shortRows: number[] = [];
  readonly passedOver: number[] = [];
  readonly doubted = { stray: [] as number[], swallowed: [] as number[] };
  readonly names: string[];
  /** After a new header, this gives the column that each of a row's cells belongs to. */
  private section: number[] | undefined;
  /** Possible footers are held back: they are data after all if data follows. */
  private readonly held: { cells: string[]; row: number }[] = [];
  private seen = 0;
  /** The last row of data, and whether it came straight after the one before. */
  private latest = { row: 0, cells: [] as string[], isClose: true };
  private latestBlank = 0;
  /** The first row that may be the sum of a group. */
  private groupTotal = 0;
  /** The names as the file first gave them. */
  private readonly given: string[];
  private readonly namedWidth: number;

  constructor(
    private readonly layout: Layout,
    private readonly reading: Reading,
  ) {
    checkTableSize(0, layout.names.length, reading.limits);
    this.names = [...layout.names];
    this.given = [...layout.names];
    this.columns = layout.names.map(() => new TextCells());
    this.namedWidth = layout.names.findLastIndex(Boolean) + 1;
  }

  get nextRow(): number {
    return this.layout.skippedLines + this.seen + 1;
  }

  get width(): number {
    return this.section?.length ?? this.layout.names.length;
  }

  doubt(kind: "stray" | "swallowed"): void {
    this.doubted[kind].push(this.nextRow);
  }

  unclosed(): never {
    throw new Refusal(
      `Row ${this.nextRow} opens a quote that is never closed. The file is cut off, or a quote inside a value is not doubled.`,
    );
  }

  add(record: string[]): void {
    const { delimiter, firstDataRow, headerRow, names, hasSections } = this.layout;
    const row = this.nextRow;
    const index = this.seen++;
    const cells = cellsOf(record, delimiter);
    const last = cells.findLastIndex(Boolean);
    if (last < 0) this.latestBlank = row;
    if (last < 0 || index === headerRow) return;
    if (hasSections && index >= firstDataRow) {
      this.addToSection(cells, row);
      return;
    }
    const isRule = names.length > 1 && cells.every((cell) => /^([-=_+]{4,})?$/.test(cell));
    const isComment =
      cells[0].startsWith("#") && last < names.length - 1 && (last === 0 || cells.length < names.length);
    const repeatsHeader =
      cells[last] === names[last] && names.length > 1 && names.every((name, i) => name === (cells[i] ?? ""));
    const isSum = last > 0 && isSubtotal(cells[0] || cells[1]);
    if (index < firstDataRow || (isComment && names.length > 1) || repeatsHeader || isRule || isSum) {
      this.passedOver.push(row);
      if (repeatsHeader) this.latestBlank = 0;
    } else if (
      names.length > 1 &&
      this.held.length < LONGEST_FOOTER &&
      mayBeFooter(cells, last, this.layout, this.above(row))
    ) {
      this.held.push({ cells, row });
    } else {
      if (this.held.length > 0) this.keepHeld();
      if (!this.groupTotal && last > 0 && (isGroupTotal(cells[0]) || isGroupTotal(cells[1]))) this.groupTotal = row;
      this.keep(cells, row);
    }
  }

  /** Whether ordinary rows that come now are data, with nothing before them left to decide. */
  get takesPlainRows(): boolean {
    return this.seen >= this.layout.firstDataRow && this.held.length === 0 && this.latestBlank <= this.latest.row;
  }

  /** Adds rows that `add` would keep as they are. `textOf` gives a column's cells again. */
  addPlain({ count, columns }: PlainRows, textOf: (column: number) => string): void {
    checkTableSize(this.rowNumbers.length + count, columns.length, this.reading.limits);
    for (const [column, block] of columns.entries())
      this.columns[column].pushBlock(
        typeof block === "string" ? block : { ...block, text: () => textOf(column) },
        count,
      );
    for (let row = this.nextRow, end = row + count; row < end; row++) this.rowNumbers.push(row);
    this.seen += count;
    const lastOf = (block: PlainNumbers | string) =>
      typeof block === "string"
        ? block.slice(block.lastIndexOf("\0") + 1)
        : String(block.values.at(-1)).replace("NaN", "");
    this.latest = { row: this.nextRow - 1, cells: columns.map(lastOf), isClose: true };
  }

  finish(): void {
    if (this.groupTotal && this.held.some(({ cells }) => cells.includes("Grand Total")))
      throw new Refusal(
        `Row ${this.groupTotal} is the total of a group, and would be counted as a record. Remove the subtotals from the table.`,
      );
    this.passedOver.push(...this.held.map(({ row }) => row));
  }

  private keepHeld(): void {
    const declared = declaredMissing(this.reading.options);
    const isHeader = (cells: string[]) =>
      cells[0] !== "" && hasWordsForValues(cells, this.layout) && !cells.some((cell) => declared.includes(cell));
    const header = this.held.at(-1);
    if (header && header.cells.filter(Boolean).length > 1 && this.latestBlank < header.row && isHeader(header.cells))
      throw new Refusal(
        `A second table seems to start in row ${header.row}, under the first. Save each in a file of its own, or read the last with header_row. ` +
          'If a word in that row means "missing", name it in nodata.',
      );
    for (const { cells, row } of this.held.splice(0)) this.keep(cells, row);
  }

  private above(row: number): RowAbove {
    const { row: latest, cells, isClose } = this.latest;
    return {
      cells,
      isAdjacent: latest === row - 1,
      isSetOff: isClose && this.latestBlank > latest,
      hasFooter: this.held.length > 0,
    };
  }

  private addToSection(cells: string[], row: number): void {
    const { section } = this;
    const isHeader = cells[0] === this.layout.names[0];
    if (isHeader) this.section = cells.map((name) => this.columnFor(name, cells));
    if (isHeader || cells[0].startsWith("#") || isFormats(cells)) this.passedOver.push(row);
    else if (!section) this.keep(cells, row);
    else if (cells.findLastIndex(Boolean) >= section.length)
      throw new Refusal(`Row ${row} has more values than the header above it. Download the file again.`);
    else
      this.keep(
        this.names.map((_, column) => cells[section.indexOf(column)] ?? ""),
        row,
      );
  }

  /** Each site's series has a number of its own before its parameter, as in 68478_00060_00003, so that is left out. */
  private columnFor(name: string, header: string[]): number {
    const parameterOf = (own: string) => own.replace(/^\d+_(?=\d{5})/, "");
    const matchesIn = (all: string[]) => all.filter((other) => parameterOf(other) === parameterOf(name));
    if (this.given.includes(name)) return this.given.indexOf(name);
    const known = matchesIn(this.given);
    if (known.length === 1 && matchesIn(header).length === 1) {
      const column = this.given.indexOf(known[0]);
      this.names[column] = parameterOf(name);
      return column;
    }
    this.given.push(name);
    checkTableSize(this.rowNumbers.length, this.names.push(name), this.reading.limits);
    return this.columns.push(TextCells.of(new Array(this.rowNumbers.length).fill(null))) - 1;
  }

  private keep(cells: string[], row: number): void {
    const { columns } = this;
    const width = cells.findLastIndex(Boolean) + 1;
    if (width > columns.length) {
      throw new Refusal(
        `Row ${row} has ${width} values, but the table has ${counted(columns.length, "column")}. ` +
          `Put quotes around values that contain ${quote(this.layout.delimiter)}, or set delimiter or header_row if the layout was misjudged.`,
      );
    }
    checkTableSize(this.rowNumbers.length + 1, columns.length, this.reading.limits);
    if (cells.length < this.namedWidth) this.shortRows.push(row);
    for (let column = 0; column < columns.length; column++) columns[column].push(cells[column] ?? "");
    this.rowNumbers.push(row);
    this.latest = { row, cells, isClose: this.latest.row === 0 || this.latest.row === row - 1 };
  }
}
