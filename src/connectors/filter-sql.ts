// A selection as the WHERE clause of a user's own table. It picks the rows that formats/query/evaluate.ts would pick once
// the table has been read. Values travel as parameters, and columns stay bare where that lets an index serve.

import pg from "pg";
import type { Field } from "../core/layer.js";
import type { Comparator, Condition, Operand } from "../formats/query/cql2.js";
import { compileFilter } from "../formats/query/evaluate.js";
import type { Selection } from "../formats/query/selection.js";
import { clockOf, parseDate } from "../formats/text/dates.js";

export interface SqlTable {
  /** `type` is the name in pg_type, such as int4, and for a domain that of its base. */
  columns: { name: string; type: string }[];
  /** `postgis` is the quoted name of the extension's schema, which need not be on the search path. */
  shapes?: { column: string; srid: number; postgis: string };
}

const FIELD_TYPES: Record<string, Field["type"]> = {
  ...{ int2: "integer", int4: "integer", int8: "integer", float4: "number", float8: "number", numeric: "number" },
  ...{ bool: "boolean", date: "date", timestamp: "datetime", timestamptz: "datetime" },
};

/** Any other column is read as its text, and a timestamptz in UTC. NaN, empty text and infinite times are missing. */
export const fieldsOf = ({ columns }: SqlTable): Field[] =>
  columns.map(({ name, type }) => ({ name, type: Object.hasOwn(FIELD_TYPES, type) ? FIELD_TYPES[type] : "text" }));

const MIRRORED: Record<Comparator, Comparator> = { "=": "=", "<>": "<>", "<": ">", "<=": ">=", ">": "<", ">=": "<=" };

/** The first and last microsecond that compare as equal to a time. If none does, `last` is the one before it. */
function spanOf(iso: string, asWritten: Operand["asWritten"]): { first?: string; last: string } {
  const [day, clock] = [iso.slice(0, 10), clockOf(iso)];
  // A climate model's 30 February lies between two days of PostgreSQL's calendar.
  if (!parseDate(day, "dmy"))
    return { last: new Date(Date.parse(`${day.slice(0, 4)}-03-01`) - 1).toISOString().replace("Z", "999Z") };
  if (asWritten === "day") return { first: `${day}T00:00Z`, last: `${day}T23:59:59.999999Z` };
  const last = `${clock.slice(0, 26)}Z`;
  if (asWritten === "clock") return { first: clock.endsWith("000") ? last : undefined, last };
  const [millisecond, offset] = [clock.slice(0, 23), iso.replace(/^[^T]*T[\d:.]*/, "")];
  return { first: millisecond + offset, last: `${millisecond}999${offset}` };
}

/** The condition must be settled. `$1` is the first of the values. */
export function whereClause({ condition, regions }: Selection, { columns, shapes }: SqlTable) {
  const values: unknown[] = [];
  const bound = (value: unknown, type: string) => `$${values.push(value)}::${type}`;
  const typeOf = (operand: Operand) => columns.find(({ name }) => "field" in operand && name === operand.field)?.type;

  /** A field that is compared with the long `digits` of one of the `others` is not rounded either. */
  function sqlOf(operand: Operand, others: Operand[] = []): string {
    if ("value" in operand) {
      if (operand.digits) return bound(operand.digits, "numeric");
      const number = Number.isSafeInteger(operand.value) ? "int8" : "float8";
      return bound(operand.value, operand.type === "number" ? number : operand.type);
    }
    const column = pg.escapeIdentifier(operand.field);
    if (operand.type === "text") return `(${column}::text COLLATE "default")`;
    if (others.some((other) => "digits" in other)) return column;
    // As a double, the float4 0.1 would not equal the 0.1 that it is read as.
    return column + ({ float4: "::text::float8", numeric: "::float8" }[typeOf(operand) as string] ?? "");
  }

  function isPresent(operand: Operand): string {
    if ("value" in operand) return "true";
    const sql = sqlOf(operand);
    if (operand.type === "time") return `isfinite(${sql})`;
    if (operand.type !== "number") return operand.type === "text" ? `${sql} <> ''` : `${sql} IS NOT NULL`;
    return `${sql} <> ALL(${bound([NaN, ...(operand.markers ?? [])], "float8[]")})`;
  }

  function compareTimes(comparator: Comparator, column: Operand, other: Operand): string {
    const inUtc = (side: Operand) =>
      `${sqlOf(side)}${typeOf(side) === "timestamptz" ? " AT TIME ZONE 'UTC'" : "::timestamp"}`;
    if ("field" in other)
      return [column, other].map((side) => `date_trunc('milliseconds', ${inUtc(side)})`).join(` ${comparator} `);
    const { first, last } = spanOf(String(other.value), other.asWritten);
    const test = (sign: string, time: string) =>
      `${sqlOf(column)} ${sign} (${bound(time, "timestamptz")}${typeOf(column) === "timestamptz" ? "" : " AT TIME ZONE 'UTC'"})`;
    const atMost = () => test("<=", last);
    const below = () => (first ? test("<", first) : atMost());
    if (comparator === "<" || comparator === ">=") return `${comparator === "<" ? "" : "NOT "}${below()}`;
    if (comparator === "<=" || comparator === ">") return `${comparator === "<=" ? "" : "NOT "}${atMost()}`;
    return `${comparator === "=" ? "" : "NOT "}(${atMost()} AND NOT ${below()})`;
  }

  function compare(comparator: Comparator, left: Operand, right: Operand): string {
    if ("value" in left) return compare(MIRRORED[comparator], right, left);
    if (left.type === "time") return compareTimes(comparator, left, right);
    // Text is ordered by its code points, whatever the database's language.
    const isOrdered = left.type === "text" && comparator !== "=" && comparator !== "<>";
    return [left, right]
      .map((side) => sqlOf(side, [right]) + (isOrdered ? ' COLLATE "C"' : ""))
      .join(` ${comparator} `);
  }

  /** SQL that is true just where the condition has this outcome. With a missing value it has neither. */
  function where(term: Condition, outcome: boolean): string {
    if (term.kind === "not") return where(term.term, !outcome);
    if ("terms" in term)
      return `(${term.terms.map((part) => where(part, outcome)).join((term.kind === "and") === outcome ? " AND " : " OR ")})`;
    const operands = term.kind === "compare" ? [term.left, term.right] : [term.operand];
    if (operands.every((operand) => "value" in operand))
      return String(compileFilter(term, { columns: [] })(0) === outcome);
    const present = operands.map(isPresent).join(" AND ");
    if (term.kind === "null") return outcome ? `(${present}) IS NOT TRUE` : present;
    const test =
      term.kind === "compare"
        ? compare(term.comparator, term.left, term.right)
        : term.kind === "in"
          ? `${sqlOf(term.operand, term.values)} IN (${term.values.map((value) => sqlOf(value))})`
          : `${sqlOf(term.operand)} LIKE ${bound(term.pattern, "text")}`;
    return `(${present} AND ${outcome ? "" : "NOT "}(${test}))`;
  }

  const tests = [condition ? where(condition, true) : "true"];
  if (regions && shapes) {
    const { column, srid, postgis } = shapes;
    // A box's edges run straight in longitude and latitude, so geography is taken as geometry.
    const meets = (wkt: string) =>
      `${postgis}.ST_Intersects(${pg.escapeIdentifier(column)}::${postgis}.geometry, ${postgis}.ST_GeomFromText(${bound(wkt, "text")}, ${bound(srid, "int")}))`;
    tests.push(`(${regions.map(meets).join(" OR ") || "false"})`);
  } else if (regions) tests.push("false");
  return { sql: tests.join(" AND "), values };
}
