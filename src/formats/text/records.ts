// Splits delimited text into records, as RFC 4180 has it. Many programs write no quotes of their own and pass on any in
// the data, so a quote that would swallow whole rows is taken as a plain character.
import { Refusal } from "../../core/refusal.js";
import { MAX_RECORD_BYTES } from "../reading.js";

export interface RecordSink {
  /** How many cells a row should have, or 0 if that is not known. */
  readonly width: number;
  add(cells: string[]): void;
  /** The next record has a quote that was taken as a plain character, or a quoted value that may hold whole rows. */
  doubt?(kind: "stray" | "swallowed"): void;
  /** The text ends inside a quoted value. */
  unclosed(): void;
}

interface Parsed {
  cells: string[];
  /** Where the record's line break is, or -1 if a quote was still open at the end of the text. */
  end: number;
  /** Whether a quoted value held a quote that was neither doubled nor its last character. */
  isMalformed: boolean;
}

const LONG_RECORD = 2 ** 18;
const LINE_BREAK = /[\r\n]/g;

function lineEnd(text: string, from: number): number {
  LINE_BREAK.lastIndex = from;
  return LINE_BREAK.test(text) ? LINE_BREAK.lastIndex - 1 : text.length;
}

const afterBreak = (text: string, end: number): number => end + (text.startsWith("\r\n", end) ? 2 : 1);

/** Reads one record from `start`. With `isLenient`, a quote that is never closed is a plain character. */
function parseRecord(text: string, start: number, delimiter: string, isLenient: boolean): Parsed {
  const parsed: Parsed = { cells: [], end: -1, isMalformed: false };
  const endsCell = (at: number) =>
    at >= text.length || text[at] === delimiter || text[at] === "\n" || text[at] === "\r";
  function pastSpaces(from: number): number {
    let at = from;
    while (text[at] === " " && delimiter !== " ") at++;
    return at;
  }
  function cellEnd(from: number): number {
    let at = from;
    while (!endsCell(at)) at++;
    return at;
  }
  /** Adds the value whose opening quote is at `open`, and gives where it ends, or -1 if it does not. */
  function addQuoted(open: number): number {
    let value = "";
    let hasEscapes = false;
    for (let from = open + 1, at = text.indexOf('"', from); at >= 0; at = text.indexOf('"', from)) {
      const isLast = endsCell(pastSpaces(at + 1));
      // R's write.table puts a backslash before a quote, where others double it.
      const isEscaped: boolean = text[at - 1] === "\\" && (hasEscapes || (!isLast && text[at + 1] !== '"'));
      if (isEscaped || text[at + 1] === '"') {
        value += `${text.slice(from, isEscaped ? at - 1 : at)}"`;
        from = at + (isEscaped ? 1 : 2);
        hasEscapes ||= isEscaped;
        continue;
      }
      const end = cellEnd(at + 1);
      parsed.cells.push(isLast ? value + text.slice(from, at) : `"${value}${text.slice(from, end)}`);
      parsed.isMalformed ||= !isLast;
      return end;
    }
    return -1;
  }
  for (let at = start; ; at++) {
    const open = pastSpaces(at);
    const end = text[open] === '"' ? addQuoted(open) : null;
    if (end === -1 && !isLenient) return parsed;
    if (end === null || end === -1) parsed.cells.push(text.slice(at, cellEnd(at)));
    at = end === null || end === -1 ? cellEnd(at) : end;
    if (text[at] !== delimiter) return { ...parsed, end: at };
  }
}

export class RecordSplitter {
  private pending = "";
  /** An unfinished record is read from its start each time, so a long one waits until the text has doubled. */
  private enough = 0;

  constructor(
    private readonly delimiter: string,
    private readonly sink: RecordSink,
  ) {}

  /** Whether all that was written has been passed on as records. */
  get isDrained(): boolean {
    return this.pending === "";
  }

  write(piece: string): void {
    this.pending += piece;
    if (this.pending.length >= this.enough) this.drain(false);
  }

  end(): void {
    this.drain(true);
  }

  private drain(isEnd: boolean): void {
    const text = this.pending;
    let at = 0;
    while (at < text.length) {
      let end = lineEnd(text, at);
      // A CR at the very end may be the first half of a CR LF.
      if (!isEnd && end >= text.length - 1 && text[end] !== "\n") break;
      const line = text.slice(at, end);
      if (line.includes('"')) end = this.addQuoted(text, at, line, isEnd);
      else this.sink.add(line.split(this.delimiter));
      if (end < 0) break;
      at = afterBreak(text, end);
    }
    this.pending = text.slice(at);
    this.enough = this.pending.length > LONG_RECORD ? Math.min(2 * this.pending.length, MAX_RECORD_BYTES + 1) : 0;
    if (this.pending.length > MAX_RECORD_BYTES)
      throw new Refusal(
        `A row is longer than ${MAX_RECORD_BYTES / 2 ** 20} MiB. Check the file's line breaks, and that its quotes are closed.`,
        413,
      );
  }

  /** The line as a whole row, if it can be one when its stray quotes are plain characters. */
  private asRow(line: string): string[] | undefined {
    const { delimiter, sink } = this;
    const readings = [
      parseRecord(line, 0, delimiter, true).cells,
      ...(delimiter === "\t" ? [line.split(delimiter)] : []),
    ];
    return readings.find(({ length }) => length === sink.width && length > 1);
  }

  /** Adds the record that starts with a line that has quotes. Gives where it ends, or -1 if more text is needed. */
  private addQuoted(text: string, start: number, line: string, isEnd: boolean): number {
    const { delimiter, sink } = this;
    const isTabbed = delimiter === "\t";
    const end = start + line.length;
    const alone = parseRecord(line, 0, delimiter, false);
    const row = alone.end < 0 || (isTabbed && alone.cells.length !== sink.width) ? this.asRow(line) : undefined;
    if (alone.end >= 0) return this.added(row ?? alone.cells, end, row && "stray");

    const nextEnd = lineEnd(text, afterBreak(text, end));
    if (!isEnd && nextEnd >= text.length - 1) return -1;
    const next = text.slice(afterBreak(text, end), nextEnd);
    const looksLikeRows = row && (next ? this.asRow(next) !== undefined : isTabbed && nextEnd >= text.length);
    // A value whose tabs and line breaks make whole rows that start alike is far less likely than a stray quote.
    if (looksLikeRows && isTabbed && (!next || /^\d/.test(line) === /^\d/.test(next)))
      return this.added(row, end, "stray");
    const whole = parseRecord(text, start, delimiter, false);
    const isOpen = whole.end < 0;
    if (!isEnd && (isOpen || whole.end >= text.length - 1) && !(looksLikeRows && text.length > MAX_RECORD_BYTES / 4))
      return -1;
    if (looksLikeRows && (isOpen || whole.isMalformed)) return this.added(row, end, "stray");
    if (isOpen) {
      sink.unclosed();
      return -1;
    }
    const lines = text.slice(start, whole.end).split(/\r\n|\r|\n/, 100);
    return this.added(
      whole.cells,
      whole.end,
      whole.isMalformed ||
        lines.some((own, at) => at > 0 && own.split(delimiter).length >= sink.width && sink.width > 2)
        ? "swallowed"
        : undefined,
    );
  }

  private added(cells: string[], end: number, doubt: "stray" | "swallowed" | undefined): number {
    if (doubt) this.sink.doubt?.(doubt);
    this.sink.add(cells);
    return end;
  }
}
