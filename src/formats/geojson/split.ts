import type { JsonObject } from "../../core/json.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { MAX_NESTING, MAX_RECORD_BYTES } from "../reading.js";

const [QUOTE, BACKSLASH, COMMA, OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY] = Buffer.from('"\\,{}[]');
const RECORD_SEPARATOR = 0x1e;
const LONG_INTEGER = /[:,[]\s*-?\d{16}/;

/** Parses JSON, keeping as text any integer that a double would round. */
function parseKeepingDigits(text: string): unknown {
  const keep = (match: string, digits?: string) =>
    digits && !Number.isSafeInteger(Number(digits)) && digits.length < 100 ? `"${digits}"` : match;
  const parsed = JSON.parse(text);
  return LONG_INTEGER.test(text)
    ? JSON.parse(text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|(-?\d+)(?![\d.eE])|[-+\d.eE]+/g, keep))
    : parsed;
}

/**
 * Cuts a stream of JSON into values small enough to parse whole. The members of a top-level array, or of the
 * `features` array of a top-level object, go to `onMember` one by one. Each top-level object, less those members,
 * then goes to `onDocument`. Several documents may follow each other, as in line-delimited GeoJSON. A caller that
 * only counts the members can take them as their text, which is far quicker.
 */
export class JsonSplitter {
  private depth = 0;
  private inString = false;
  private isEscaped = false;
  /** The depth inside the array whose members are being handed out, or 0. */
  private listDepth = 0;
  private document = "";
  private member = "";
  private membersInList = 0;
  private values = 0;

  constructor(
    private readonly onMember: (value: unknown, text: string) => void,
    private readonly onDocument: (value: unknown, text: string) => void,
    private readonly membersAs: "values" | "text" = "values",
  ) {}

  write(text: string): void {
    let start = 0;
    const cut = (end: number, resume: number) => {
      if (this.listDepth) this.member += text.slice(start, end);
      else if (this.depth) this.document += text.slice(start, end);
      start = resume;
    };
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (this.inString) {
        if (this.isEscaped) this.isEscaped = false;
        else if (code === BACKSLASH) this.isEscaped = true;
        else if (code === QUOTE) this.inString = false;
      } else if (code === OPEN_OBJECT || code === OPEN_ARRAY) {
        if (this.depth === 0) cut(at, at);
        if (code === OPEN_ARRAY && !this.listDepth && this.depth < 2) {
          cut(at, at);
          if (this.depth === 0 || /"features"\s*:\s*$/.test(this.document.slice(-200))) {
            this.document += "[";
            this.listDepth = this.depth + 1;
            this.membersInList = 0;
            start = at + 1;
          }
        }
        if (++this.depth > MAX_NESTING)
          throw new Refusal(
            `The JSON is nested more than ${MAX_NESTING} levels deep ${this.where()}. Flatten its properties.`,
          );
      } else if (this.depth === 0) {
        if (code > 0x20 && code !== RECORD_SEPARATOR && code !== COMMA)
          throw this.malformed(`${quote(text.slice(at, at + 20))} stands outside any object`);
      } else if (code === QUOTE) {
        this.inString = true;
      } else if (code === COMMA && this.depth === this.listDepth) {
        cut(at, at + 1);
        this.endMember();
      } else if (code === CLOSE_OBJECT || code === CLOSE_ARRAY) {
        if (this.depth === this.listDepth) {
          cut(at, at);
          if (this.membersInList > 0 || this.member.trim()) this.endMember();
          this.member = "";
          this.listDepth = 0;
        }
        if (this.depth === 1) {
          cut(at + 1, at + 1);
          this.endDocument();
        }
        this.depth--;
      }
    }
    cut(text.length, 0);
    if (this.member.length + this.document.length > MAX_RECORD_BYTES) {
      throw new Refusal(
        `A feature ${this.where()} is larger than ${MAX_RECORD_BYTES / 2 ** 20} MiB. Simplify or split it.`,
        413,
      );
    }
  }

  end(): void {
    if (this.depth > 0) throw new Refusal(`The JSON breaks off ${this.where()}. The file is cut off; send all of it.`);
  }

  private endMember(): void {
    const text = this.member;
    const value = this.membersAs === "text" ? text : this.parse(text);
    this.values++;
    this.member = "";
    this.membersInList++;
    this.onMember(value, text);
  }

  private endDocument(): void {
    const text = this.document;
    const value = this.parse(text);
    this.values++;
    this.document = "";
    if (!Array.isArray(value)) this.onDocument(value, text);
  }

  private parse(text: string): unknown {
    try {
      return parseKeepingDigits(text);
    } catch (error) {
      // Python writes NaN and Infinity, which JSON does not have.
      const lenient = text.replace(/("[^"\\]*(?:\\.[^"\\]*)*")|-?Infinity|NaN/g, (_, string) => string ?? "null");
      if (lenient === text)
        throw this.malformed(text.trim() ? (error as Error).message.slice(0, 120) : "a comma too many");
      return this.parse(lenient);
    }
  }

  private where(): string {
    return this.values === 0 ? "at or before the first feature" : `after feature ${this.values}`;
  }

  private malformed(cause: string): Refusal {
    return new Refusal(
      `The file is not valid JSON ${this.where()}: ${cause}. Correct it, or set encoding if it is not UTF-8.`,
    );
  }
}

/** The last document's own members, which may come before its features or after them. The features stay text. */
export async function membersOf(text: AsyncIterable<string> | Iterable<string>, onFeature?: (json: string) => void) {
  let members: JsonObject = {};
  const keep = (document: unknown) => {
    members = document as JsonObject;
  };
  const splitter = new JsonSplitter((_, json) => onFeature?.(json), keep, "text");
  for await (const piece of text) splitter.write(piece);
  splitter.end();
  return members;
}
