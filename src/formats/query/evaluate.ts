// A parsed filter, applied to a table in memory. As in SQL, a comparison with a missing value is unknown.
import { isNumeric, type Table, withoutMarkers } from "../../core/layer.js";
import { clockOf, millisecondsOf } from "../text/dates.js";
import type { Comparator, Condition, Operand } from "./cql2.js";

type Value = number | string | null;
type Test = (row: number) => boolean | null;

/** JavaScript puts emoji and the like before U+E000 to U+FFFF. This puts text in order of code points, as SQL has it. */
export const sortable = (value: number | string): number | string =>
  typeof value === "string" ? value.replace(/[\ud800-\udbff]/g, "\uffff$&") : value;

const WRITTEN_KEYS = { day: (iso: string) => iso.slice(0, 10), clock: clockOf };

const COMPARISONS: Record<Comparator, (a: number | string, b: number | string) => boolean> = {
  "=": (a, b) => a === b,
  "<>": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

/**
 * Gives a test for a LIKE pattern. On a mismatch it backtracks only to the last %, so no pattern takes more than
 * quadratic time.
 */
export function likeMatcher(pattern: string): (text: string) => boolean {
  const parts = pattern.match(/\\?./gsu) ?? [];
  return (text) => {
    const characters = [...text];
    let part = 0;
    let wildcard = -1;
    let resume = 0;
    for (let at = 0; at < characters.length; ) {
      if (parts[part] === "%") {
        wildcard = part++;
        resume = at;
      } else if (parts[part] === "_" || parts[part]?.replace(/^\\/, "") === characters[at]) {
        part++;
        at++;
      } else if (wildcard < 0) {
        return false;
      } else {
        part = wildcard + 1;
        at = ++resume;
      }
    }
    return parts.slice(part).every((rest) => rest === "%");
  };
}

export function compileFilter(filter: Condition, { columns }: Table): Test {
  const read = new Map<string, ArrayLike<Value>>();
  function readerOf(operand: Operand): (row: number) => Value {
    const timeKey = operand.asWritten ? WRITTEN_KEYS[operand.asWritten] : millisecondsOf;
    const convert = (value: Value) => (operand.type === "time" && typeof value === "string" ? timeKey(value) : value);
    if ("value" in operand) {
      const constant = convert(typeof operand.value === "boolean" ? Number(operand.value) : operand.value);
      return () => constant;
    }
    const { field, markers, asWritten } = operand;
    const column = columns.find(({ name }) => name === field);
    const key = JSON.stringify([field, markers, asWritten]);
    const cells =
      read.get(key) ??
      (!column
        ? []
        : isNumeric(column)
          ? withoutMarkers({ ...column, markers }, column.read())
          : column.read().map(convert));
    read.set(key, cells);
    return (row) => (Number.isNaN(cells[row]) ? null : cells[row]);
  }

  function compile(condition: Condition): Test {
    switch (condition.kind) {
      case "and":
      case "or": {
        const tests = condition.terms.map(compile);
        const decisive = condition.kind === "or";
        return (row) => {
          const results = tests.map((test) => test(row));
          return results.includes(decisive) ? decisive : results.includes(null) ? null : !decisive;
        };
      }
      case "not": {
        const test = compile(condition.term);
        return (row) => {
          const result = test(row);
          return result === null ? null : !result;
        };
      }
      case "compare": {
        const [left, right] = [condition.left, condition.right].map(readerOf);
        return (row) => {
          const a = left(row);
          const b = right(row);
          return a === null || b === null ? null : COMPARISONS[condition.comparator](sortable(a), sortable(b));
        };
      }
      case "in":
        return compile({
          kind: "or",
          terms: condition.values.map((right) => ({
            kind: "compare",
            comparator: "=",
            left: condition.operand,
            right,
          })),
        });
      case "null": {
        const value = readerOf(condition.operand);
        return (row) => value(row) === null;
      }
      case "like": {
        const value = readerOf(condition.operand);
        const matches = likeMatcher(condition.pattern);
        return (row) => (value(row) === null ? null : matches(String(value(row))));
      }
    }
  }
  return compile(filter);
}
