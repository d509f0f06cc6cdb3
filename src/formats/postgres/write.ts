// A layer's rows in the text format of PostgreSQL's COPY, which the server reads into columns of any type.

import { familyOf, GEOMETRY_TYPES, type Geometry, isPlainPoints, type Shape, shapeAt } from "../../core/geometry.js";
import { type Column, hasGeometry, isNumeric, type Layer } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { hasOffset, millisecondsOf } from "../text/dates.js";
import { toWkb } from "../wkb.js";

/** What a field's column takes, where that is not the field's own text. */
export type Spelling = "plain" | "instant" | "json" | "array";

export interface ShapeColumn {
  srid: number;
  /** The type that the column is bound to, or Geometry. */
  shape: string;
  /** Whether every position must have a height. */
  hasZ: boolean;
}

const NULL = "\\N";
const ESCAPES: Record<string, string> = { "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r" };
const escaped = (text: string): string =>
  /[\\\t\n\r]/.test(text) ? text.replace(/[\\\t\n\r]/g, (mark) => ESCAPES[mark]) : text;

/** The time in UTC, which a column without a zone keeps as its clock. Date would cut the fraction to milliseconds. */
function inUtc(iso: string): string {
  if (iso.endsWith("Z")) return iso;
  if (!hasOffset(iso)) return iso.includes("T") ? `${iso}Z` : `${iso}T00:00:00Z`;
  return `${new Date(millisecondsOf(iso)).toISOString().slice(0, -5)}${/\.\d+/.exec(iso)?.[0] ?? ""}Z`;
}

function arrayLiteral(value: unknown): string {
  if (Array.isArray(value)) return `{${value.map(arrayLiteral)}}`;
  if (value === null) return "NULL";
  return `"${(typeof value === "string" ? value : JSON.stringify(value)).replace(/["\\]/g, "\\$&")}"`;
}

const SPELLINGS: Record<Spelling, (cell: string) => string> = {
  plain: (cell) => cell,
  instant: inUtc,
  json: (cell) => JSON.stringify(cell),
  array: (cell) => arrayLiteral(JSON.parse(cell)),
};

function cellWriter(column: Column, spelling: Spelling): (row: number) => string {
  if (isNumeric(column)) {
    const numbers = column.read();
    const textOf = column.type === "boolean" ? (value: number) => String(value !== 0) : String;
    return (row) => (Number.isFinite(numbers[row]) ? textOf(numbers[row]) : NULL);
  }
  const [cells, spell] = [column.read(), SPELLINGS[spelling]];
  return (row) => {
    const cell = cells[row];
    return cell === null ? NULL : escaped(spell(cell));
  };
}

/** The shape as its column takes it: as one part or as several, and with NaN for a height that it lacks. */
function fitted({ type, parts }: Shape, { shape, hasZ }: ShapeColumn, row: number): Shape {
  const bound = GEOMETRY_TYPES.find((name) => name === shape);
  if (bound && (familyOf(bound) !== familyOf(type) || (parts.length > 1 && !bound.startsWith("Multi"))))
    throw new Refusal(
      `row ${row + 1} is a ${type}, and the table's column of shapes takes only a ${bound}. Change that column's type.`,
    );
  if (hasZ && parts[0][0][0].length === 2) for (const position of parts.flat(2)) position.push(NaN);
  return { type: bound ?? type, parts };
}

function shapeWriter(geometry: Geometry, column: ShapeColumn, first: number): (row: number) => string {
  const { x, y, z } = geometry;
  const { srid, shape, hasZ } = column;
  if (!z && !hasZ && (shape === "Point" || shape === "Geometry") && isPlainPoints(geometry)) {
    // Flat points differ only in their last 16 bytes.
    const bytes = toWkb({ type: "Point", parts: [[[[0, 0]]]] }, srid);
    return (row) => {
      bytes.writeDoubleLE(y[row], bytes.writeDoubleLE(x[row], bytes.length - 16));
      return bytes.toString("hex");
    };
  }
  return (row) => {
    const own = shapeAt(geometry, row);
    return own ? toWkb(fitted(own, column, first + row), srid).toString("hex") : NULL;
  };
}

/** Writes a part of a layer, which starts at the row `first`. Each line has the fields, and then the shape. */
export function writeCopyRows(
  part: Layer,
  first: number,
  spellings: Spelling[],
  shapes: ShapeColumn | undefined,
  write: (text: string) => void,
): void {
  const writers = part.columns.map((column, at) => cellWriter(column, spellings[at]));
  if (shapes && hasGeometry(part)) writers.push(shapeWriter(part.geometry, shapes, first));
  for (let row = 0; row < part.count; row++) {
    let line = writers[0](row);
    for (let at = 1; at < writers.length; at++) line += `\t${writers[at](row)}`;
    write(`${line}\n`);
  }
}
