// Basic CQL2 text (OGC 21-065), with LIKE, BETWEEN and IN. Field names are resolved and types checked while parsing.
import { type Field, isNumericType } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { MAX_NESTING } from "../reading.js";
import { parseDate, parseModelDate } from "../text/dates.js";
import { findField } from "../text/field-names.js";

export type ValueType = "number" | "text" | "boolean" | "time";
/**
 * A time is ISO 8601 text. Two are compared as instants, with UTC for one that names no offset, unless `asWritten` says
 * to compare their days or their clocks. A field's `markers` are missing. `settleCondition` fills in both. A whole number
 * that a double would round keeps its `digits`, for a database to compare.
 */
export type Operand = { type: ValueType; asWritten?: "day" | "clock" } & (
  | { field: string; markers?: number[]; qualified?: true }
  | { value: number | string | boolean; digits?: string }
);
export type Comparator = "=" | "<>" | "<" | "<=" | ">" | ">=";

export type Condition =
  | { kind: "and" | "or"; terms: Condition[] }
  | { kind: "not"; term: Condition }
  | { kind: "compare"; comparator: Comparator; left: Operand; right: Operand }
  | { kind: "null"; operand: Operand }
  | { kind: "like"; operand: Operand; pattern: string }
  | { kind: "in"; operand: Operand; values: Operand[] };

const tokenPattern = (literal: RegExp) =>
  new RegExp(
    String.raw`\s*(?:(${literal.source})|("(?:[^"]|"")*")|([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)|([\p{L}_:][\p{L}\p{M}\p{N}_:.]*)|(<>|!=|<=|>=|[=<>(),]|$))`,
    "iuy",
  );
/** A quote within text is doubled. CQL2 also lets a backslash go before it. */
const QUOTINGS = {
  doubled: { token: tokenPattern(/'(?:[^']|'')*'/), quote: /''/g },
  escaped: { token: tokenPattern(/'(?:[^'\\]|''|\\'|\\(?!'))*'/), quote: /''|\\'/g },
};
const RESERVED = /^(AND|OR|NOT|IS|NULL|LIKE|BETWEEN|IN)$/;
const COMPARATORS = ["=", "<>", "<", "<=", ">", ">="];
/** This bounds the work for one filter, and leaves room for an IN list of thousands of values. */
const MAX_TOKENS = 20_000;

interface Token {
  kind: "string" | "name" | "number" | "word" | "symbol";
  text: string;
  /** What a string holds. */
  value?: string;
  at: number;
}

const invalid = (problem: string) => new Refusal(`filter: ${problem}`, 400);

function tokenize(text: string, quoting: keyof typeof QUOTINGS): Token[] {
  const { token: pattern, quote: innerQuote } = QUOTINGS[quoting];
  const tokens: Token[] = [];
  for (pattern.lastIndex = 0; tokens.at(-1)?.text !== ""; ) {
    const at = pattern.lastIndex;
    const match = pattern.exec(text);
    if (!match || text.includes("\0"))
      throw invalid(
        `${quote(text.slice(at).trim())} cannot be read. Put text in 'single quotes', and odd field names in "double quotes".`,
      );
    if (tokens.length === MAX_TOKENS) throw invalid(`it has over ${MAX_TOKENS} words. Shorten it.`);
    const group = match.findIndex((part, index) => index > 0 && part !== undefined);
    const kind = (["string", "name", "number", "word", "symbol"] as const)[group - 1];
    tokens.push({ kind, text: match[group], value: match[1]?.slice(1, -1).replace(innerQuote, "'"), at });
  }
  return tokens;
}

function typeOf({ type, qualified }: Field): ValueType {
  if (qualified) return "number";
  if (type === "boolean") return type;
  return isNumericType(type) ? "number" : type.startsWith("date") ? "time" : "text";
}

function timeOf(text: string): Operand {
  const value = /^\d{4}/.test(text) ? (parseDate(text, "dmy") ?? parseModelDate(text)) : null;
  if (value === null) throw invalid(`${quote(text)} is not a date or time such as 2030-01-31 or 2030-01-31T12:00:00Z.`);
  return { type: "time", value };
}

function numberOf(text: string): Operand {
  const value = Number(text);
  return { type: "number", value, ...(/^[+-]?\d+$/.test(text) && !Number.isSafeInteger(value) && { digits: text }) };
}

const label = (operand: Operand): string =>
  `${"field" in operand ? `the field ${quote(operand.field)}` : quote(String(operand.value))} (${operand.type})`;

/**
 * Converts `operand` to the type of `other` where that is plainly meant, as for '2030-01-31' beside a date. It refuses
 * any other mismatch.
 */
function coerceTo(other: Operand, operand: Operand): Operand {
  if (operand.type === other.type) return operand;
  if ("value" in operand && typeof operand.value === "string" && operand.type === "text") {
    if (other.type === "time") return timeOf(operand.value);
    if (other.type === "number" && /^[+-]?\d{1,300}(\.\d+)?$/.test(operand.value)) return numberOf(operand.value);
  }
  throw invalid(`${label(other)} cannot be compared with ${label(operand)}. Text goes in 'single quotes'.`);
}

/** A field of results is its text where it is matched with text, as in `v = '<0.5'` or `v LIKE '<%'`. */
const asText = (operand: Operand): Operand =>
  "qualified" in operand ? { type: "text", field: operand.field } : operand;

function compare(comparator: Comparator, left: Operand, right: Operand): Condition {
  const isWritten = (own: Operand) => "value" in own && own.type === "text" && Number.isNaN(Number(own.value));
  if ("qualified" in left && isWritten(right) && /^(=|<>)$/.test(comparator))
    return { kind: "compare", comparator, left: asText(left), right };
  return "field" in right && "value" in left
    ? { kind: "compare", comparator, left: coerceTo(right, left), right }
    : { kind: "compare", comparator, left, right: coerceTo(left, right) };
}

class Parser {
  private index = 0;

  constructor(
    private readonly tokens: Token[],
    private readonly fields: Field[],
  ) {}

  whole(): Condition {
    const condition = this.either(0);
    this.expect("");
    return condition;
  }

  private either(depth: number): Condition {
    const join = (kind: "and" | "or", term: () => Condition): Condition => {
      const terms = [term()];
      while (this.accept(kind.toUpperCase())) terms.push(term());
      return terms.length > 1 ? { kind, terms } : terms[0];
    };
    return join("or", () => join("and", () => this.factor(depth)));
  }

  private factor(depth: number): Condition {
    if (depth > MAX_NESTING) throw invalid(`it is nested more than ${MAX_NESTING} levels deep.`);
    if (this.accept("NOT")) return { kind: "not", term: this.factor(depth + 1) };
    if (!this.accept("(")) return this.predicate();
    const inner = this.either(depth + 1);
    this.expect(")");
    return inner;
  }

  private predicate(): Condition {
    const operand = this.operand();
    const comparator = this.accept("!=") ? "<>" : COMPARATORS.find((symbol) => this.accept(symbol));
    if (comparator) return compare(comparator as Comparator, operand, this.operand());
    const isNullTest = this.accept("IS");
    const isNegated = this.accept("NOT");
    const term = isNullTest ? this.expect("NULL") && ({ kind: "null", operand } as const) : this.test(operand);
    if (term) return isNegated ? { kind: "not", term } : term;
    if (operand.type !== "boolean" || isNegated) throw this.unexpected("a comparison");
    return compare("=", operand, { type: "boolean", value: true });
  }

  private test(operand: Operand): Condition | undefined {
    if (this.accept("LIKE")) {
      const pattern = this.string();
      if (asText(operand).type !== "text")
        throw invalid(`${label(operand)} cannot be compared with a LIKE pattern, which is for text. Use BETWEEN or =.`);
      if (pattern.replace(/\\./gs, "").endsWith("\\"))
        throw invalid("a LIKE pattern cannot end in a lone backslash. Double it.");
      return { kind: "like", operand: asText(operand), pattern };
    }
    if (this.accept("BETWEEN")) {
      const low = this.operand();
      this.expect("AND");
      return { kind: "and", terms: [compare(">=", operand, low), compare("<=", operand, this.operand())] };
    }
    if (!this.accept("IN")) return undefined;
    this.expect("(");
    const values = [this.operand()];
    while (this.accept(",")) values.push(this.operand());
    this.expect(")");
    if ("qualified" in operand) return { kind: "or", terms: values.map((value) => compare("=", operand, value)) };
    return { kind: "in", operand, values: values.map((value) => coerceTo(operand, value)) };
  }

  private operand(): Operand {
    const { kind, text } = this.tokens[this.index];
    const word = kind === "word" ? text.toUpperCase() : "";
    if (kind === "string") return { type: "text", value: this.string() };
    if (kind === "symbol" || RESERVED.test(word) || (kind === "number" && !Number.isFinite(Number(text))))
      throw this.unexpected("a field or a value");
    this.index++;
    if (kind === "number") return numberOf(text);
    if (word === "TRUE" || word === "FALSE") return { type: "boolean", value: word === "TRUE" };
    if (word && this.accept("(")) {
      if (word !== "DATE" && word !== "TIMESTAMP")
        throw invalid(
          `the function ${text} is not supported. Use comparisons, LIKE, BETWEEN, IN and IS NULL, and bbox for a place.`,
        );
      const time = timeOf(this.string());
      this.expect(")");
      return time;
    }
    try {
      const field = findField(this.fields, kind === "name" ? text.slice(1, -1).replaceAll('""', '"') : text, "filter");
      return { type: typeOf(field), field: field.name, ...(field.qualified && { qualified: true }) };
    } catch (error) {
      throw new Refusal((error as Error).message, 400);
    }
  }

  private string(): string {
    const { value } = this.tokens[this.index];
    if (value === undefined) throw this.unexpected("text in 'single quotes'");
    this.index++;
    return value.toWellFormed();
  }

  private accept(wanted: string): boolean {
    const { kind, text } = this.tokens[this.index];
    const isThere = (kind === "word" || kind === "symbol") && text.toUpperCase() === wanted;
    if (isThere) this.index++;
    return isThere;
  }

  private expect(wanted: string): true {
    if (!this.accept(wanted)) throw this.unexpected(wanted || "AND, OR or the end");
    return true;
  }

  private unexpected(wanted: string): Refusal {
    const { text, at } = this.tokens[this.index];
    return invalid(`expected ${wanted} after ${at} characters, but found ${text ? quote(text) : "the end"}.`);
  }
}

/** CQL2 has no way to end text in a backslash, as a path may. So `\'` is a quote only if it cannot be such an end. */
export function parseCql2(text: string, fields: Field[]): Condition {
  try {
    return new Parser(tokenize(text, "doubled"), fields).whole();
  } catch (error) {
    if (!text.includes("\\'")) throw error;
    return new Parser(tokenize(text, "escaped"), fields).whole();
  }
}
