// A parsed and settled filter, applied to a table in memory. As in SQL, a comparison with a missing value is unknown.
// So is one that a non-detect's bound leaves open, such as `v > 0.3` for `<0.5`.

import { type Column, isNumeric, type Table, withoutMarkers } from "../../core/layer.js";
import { readEach } from "../../core/partial-file.js";
import { type Bounded, orderOf, spanOf } from "../../core/results.js";
import { boundedIn, isSigned } from "../lab/fields.js";
import { clockOf, millisecondsOf } from "../text/dates.js";
import type { Comparator, Condition, Operand } from "./cql2.js";

export type Value = number | string | null;
type Test = (row: number) => boolean | null;

/** JavaScript puts emoji and the like before U+E000 to U+FFFF. This puts text in order of code points. */
export const sortable = (value: Value): Value =>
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

function keyOf({ type, asWritten }: Pick<Operand, "type" | "asWritten">, value: Value): Value {
  return type !== "time" || typeof value !== "string"
    ? value
    : (asWritten ? WRITTEN_KEYS[asWritten] : millisecondsOf)(value);
}

/** A column's cells as they are compared. A missing one is null or NaN. A nested value is its JSON text. */
export function comparedCells(
  column: Column,
  markers: number[] | undefined,
  asWritten?: Operand["asWritten"],
): ArrayLike<Value> {
  if (isNumeric(column)) return withoutMarkers({ ...column, markers }, column.read());
  if (column.type === "text") return column.read();
  if (column.type === "json") return column.read().map((cell) => (cell?.startsWith('"') ? JSON.parse(cell) : cell));
  return column.read().map((cell) => keyOf({ type: "time", asWritten }, cell));
}

export function compileFilter(filter: Condition, { columns }: Pick<Table, "columns">): Test {
  const read = new Map<string, ArrayLike<Value>>();
  const bounds = new Map<string, Bounded>();
  function boundsOf(operand: Operand): Bounded | undefined {
    const column = "qualified" in operand && columns.find(({ name }) => name === operand.field);
    if (!column) return undefined;
    if (!bounds.has(column.name)) {
      const [own, markers] = [boundedIn(column), "markers" in operand ? operand.markers : undefined];
      bounds.set(column.name, { ...own, signed: isSigned({ ...column, markers }, own.values) });
    }
    return bounds.get(column.name);
  }
  function readerOf(operand: Operand, isOrdered = false): (row: number) => Value {
    const isRecoded = isOrdered && operand.type === "text";
    if ("value" in operand) {
      const value = keyOf(operand, typeof operand.value === "boolean" ? Number(operand.value) : operand.value);
      const constant = isRecoded ? sortable(value) : value;
      return () => constant;
    }
    const { field, markers, asWritten } = operand;
    const column = columns.find(({ name }) => name === field);
    const bounded = boundsOf(operand);
    const key = JSON.stringify([field, markers, asWritten, operand.type]);
    const cellsOf = (own: Column) =>
      bounded ? withoutMarkers({ ...own, markers }, bounded.values) : comparedCells(own, markers, asWritten);
    const cells = read.get(key) ?? (column ? cellsOf(column) : []);
    read.set(key, cells);
    return isRecoded
      ? (row) => sortable(cells[row] ?? null)
      : (row) => (Number.isNaN(cells[row]) ? null : (cells[row] ?? null));
  }

  function compile(condition: Condition): Test {
    switch (condition.kind) {
      case "and":
      case "or": {
        const tests = readEach(condition.terms, compile);
        const decisive = condition.kind === "or";
        return (row) => {
          let result: boolean | null = !decisive;
          for (const test of tests) {
            const own = test(row);
            if (own === decisive) return own;
            if (own === null) result = null;
          }
          return result;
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
        const isOrdered = !["=", "<>"].includes(condition.comparator);
        const [left, right] = [condition.left, condition.right].map((operand) => readerOf(operand, isOrdered));
        const holds = COMPARISONS[condition.comparator];
        const [leftBounds, rightBounds] = [condition.left, condition.right].map(boundsOf);
        const spanAt = (value: Value, bounds: Bounded | undefined, row: number) =>
          spanOf(Number(value ?? NaN), bounds?.sides?.[row] ?? 0, bounds?.signed);
        if (leftBounds?.sides || rightBounds?.sides)
          return (row) => {
            const order = orderOf(spanAt(left(row), leftBounds, row), spanAt(right(row), rightBounds, row));
            return Number.isNaN(order) ? null : holds(order, 0);
          };
        return (row) => {
          const a = left(row);
          const b = right(row);
          return a === null || b === null ? null : holds(a, b);
        };
      }
      case "in": {
        const value = readerOf(condition.operand);
        const listed = new Set(condition.values.map((constant) => readerOf(constant)(0)));
        return (row) => (value(row) === null ? null : listed.has(value(row)));
      }
      case "null": {
        const value = readerOf(condition.operand);
        const sides = boundsOf(condition.operand)?.sides;
        return (row) => value(row) === null && !sides?.[row];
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
