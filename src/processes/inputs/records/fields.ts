import { indicesWhere, sequence } from "../../../core/arrays.js";
import { GEOMETRY_TYPES, type Geometry, isPlainPoints, vertexStart } from "../../../core/geometry.js";
import {
  type Column,
  claimName,
  hasGeometry,
  isNumeric,
  type Layer,
  numberColumn,
  recordId,
  type Table,
  withoutMarkers,
} from "../../../core/layer.js";
import { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { type Bounded, boundedOf } from "../../../core/results.js";
import { counted, listed, quote } from "../../../core/wording.js";
import { extremes } from "../../../engine/math/statistics.js";
import { isSigned, type Units, unitsOf } from "../../../formats/lab/fields.js";
import { unitInName } from "../../../formats/lab/named-unit.js";
import { limitRequest, withCompanions } from "../../../formats/lab/read.js";
import { mayBeBound, writtenResult } from "../../../formats/lab/spellings.js";
import { TextCells } from "../../../formats/text/cells.js";
import { millisecondsOf } from "../../../formats/text/dates.js";
import { findField } from "../../../formats/text/field-names.js";
import { isMissingNumber, isNullMarker, parseNumber } from "../../../formats/text/numbers.js";
import { typedResults } from "../../../formats/text/typing.js";
import { HEIGHT_FIELD, unusableAsNumbers } from "../../declare/data-checks.js";
import { commonUnit, substituted } from "./non-detects.js";

export interface NumericField {
  name: string;
  /** Each record's value, or NaN where it is missing. */
  values: Float64Array;
  unit?: string;
}

/** A field as it was measured. Where a record has a side, its value is a limit. */
export interface BoundedField extends NumericField, Bounded {
  column: Column;
  units?: Units;
}

/** Doubles end near 10³⁰⁸, so sums of fourth powers, as in a kurtosis, stay finite for values up to this size. */
const LARGEST_VALUE = 1e70;

/**
 * A shape's height is that of its first vertex. Each point of a multipoint can be a sample, so a height that is missing
 * or too large at any of them stands for the record, where the checks of a field find it.
 */
function shapeHeight(geometry: Geometry, z: Float64Array, row: number): number {
  const type = GEOMETRY_TYPES[geometry.types[row]];
  if (!type) return NaN;
  const first = vertexStart(geometry, row);
  if (type === "MultiPoint")
    for (let vertex = first, end = vertexStart(geometry, row + 1); vertex < end; vertex++)
      if (!(Math.abs(z[vertex]) <= LARGEST_VALUE)) return z[vertex];
  return z[first];
}

function heightColumn(layer: Layer): Column[] {
  if (!hasGeometry(layer) || !layer.geometry.z) return [];
  const { types, z } = layer.geometry;
  const read = () =>
    isPlainPoints(layer.geometry) ? z : Float64Array.from(types, (_, row) => shapeHeight(layer.geometry, z, row));
  return [{ name: HEIGHT_FIELD, type: "number", read }];
}

/** Text serves too if all of it is numbers, as in GeoJSON that quotes them. */
function numbersIn(layer: Layer, column: Column, input: string): Float64Array {
  if (isNumeric(column)) return column.read();
  if (column.type !== "text" || column.note) throw unusableAsNumbers(column, input);
  return Float64Array.from(column.read(), (cell, row) => {
    const text = cell?.trim() ?? "";
    const value = isMissingNumber(text) || text.includes(",") ? NaN : parseNumber(text, "point");
    if (Number.isNaN(value) && !isMissingNumber(text)) {
      const stray = column.read().findIndex((own) => own && !isMissingNumber(own.trim()) && !writtenResult(own.trim()));
      const [at, shown] = stray < 0 ? [row, text] : [stray, column.read()[stray] as string];
      const remedy = mayBeBound(shown) ? "." : ", or upload with nodata naming that text.";
      const note = `record ${recordId(layer, at)} has ${quote(shown)}. Choose a numeric field${remedy}`;
      throw unusableAsNumbers({ ...column, note }, input);
    }
    return Number.isFinite(value) && !isNullMarker(value) ? value : NaN;
  });
}

/** Text that could have been labels, or that an earlier release stored, is results once it is asked for as numbers. */
function asResults(layer: Layer, column: Column): Column {
  if (column.type !== "text" || column.qualified) return column;
  const raw = { name: column.name, cells: TextCells.of(column.read()) };
  const place = (row: number) => `record ${recordId(layer, row)}`;
  const typed = typedResults(raw, { options: {}, messages: new Messages(), place }, true);
  return typed ? ({ ...column, note: undefined, ...typed } as Column) : column;
}

/** Reads a field with its bounds, and with units that may differ from record to record. Its markers are missing. */
export function resultsField(layer: Layer, name: string, input: string): BoundedField {
  const own = findField([...layer.columns, ...heightColumn(layer)], name, input);
  const typed = asResults(layer, own);
  const columns = layer.columns.map((other) => (other === own ? typed : other));
  const column = withCompanions(typed, columns, input, own.notices ?? new Messages());
  const units = unitsOf(
    column,
    columns.map((other) => (other === typed ? column : other)),
  );
  const field = { name: column.name, column, units };
  if (isNumeric(column) || !column.qualified)
    return { ...field, values: withoutMarkers(column, numbersIn(layer, column, input)) };
  const cells = column.read();
  const { values: all, sides } = boundedOf(cells);
  const bare = all.findIndex((value, row) => Number.isNaN(value) && sides[row] !== 0);
  if (bare >= 0)
    throw new Refusal(
      `${input}: record ${recordId(layer, bare)} has ${quote(cells[bare] as string)} in ${quote(column.name)}, a non-detect without its limit. ${limitRequest(column.name)}`,
    );
  const values = withoutMarkers(column, all);
  for (let row = 0; row < values.length; row++) if (Number.isNaN(values[row])) sides[row] = 0;
  return { ...field, values, ...(sides.some(Boolean) && { sides, signed: isSigned(column, values) }) };
}

/** Reads a field of measurements in one unit, for a process that uses a bound as it is. */
export function boundedField(layer: Layer, name: string, input: string): BoundedField {
  const field = resultsField(layer, name, input);
  return { ...field, unit: commonUnit(layer, field, field.values.keys(), input) ?? unitInName(field.name) };
}

/** Reads a field of measurements in one unit, with a number standing in for each non-detect. */
export function numericField(layer: Layer, name: string, input: string): NumericField {
  const field = boundedField(layer, name, input);
  return { name: field.name, values: substituted(field, field.column), ...(field.unit && { unit: field.unit }) };
}

/** Reads a field of ids, among which 9999 is one more. */
export function idField(layer: Layer, name: string, input: string): NumericField {
  const column = findField(layer.columns, name, input);
  return { name: column.name, values: numbersIn(layer, column, input) };
}

/** Names records in a message, as in "3 records (4, 9, 12)". */
export function namedRecords(table: Table, rows: Int32Array): string {
  const ids = Array.from(rows.subarray(0, 10), (row) => recordId(table, row));
  return `${counted(rows.length, "record")} (${listed(ids)}${rows.length > ids.length ? ", ..." : ""})`;
}

/** The rows that have a shape and all these values. The others are reported. */
export function completeRows(layer: Layer, fields: NumericField[], input: string, messages: Messages): Int32Array {
  const isDropped = new Uint8Array(layer.count);
  let hasDropped = false;
  function drop(reason: string, isMissing: (row: number) => boolean): void {
    const rows = indicesWhere(layer.count, (row) => !isDropped[row] && isMissing(row));
    for (const row of rows) isDropped[row] = 1;
    hasDropped ||= rows.length > 0;
    if (rows.length > 0) messages.warn(`${input}: left out ${namedRecords(layer, rows)} ${reason}.`);
  }
  if (hasGeometry(layer) && layer.geometry.types.includes(0))
    drop("without a location", (row) => layer.geometry.types[row] === 0);
  for (const { name, values } of fields)
    if (values.includes(NaN)) drop(`with a missing value in ${quote(name)}`, (row) => Number.isNaN(values[row]));
  return hasDropped ? indicesWhere(layer.count, (row) => !isDropped[row]) : sequence(layer.count);
}

/** Names the input's fields in an output that also has these results. A field with a result's name is renamed. */
export function namesBeside(results: string[], fields: { name: string }[], messages: Messages): string[] {
  const reserved = new Set(results.map((name) => name.toLowerCase()));
  const taken = new Set([...reserved, ...fields.map(({ name }) => name.toLowerCase())]);
  return fields.map(({ name }) => {
    if (!reserved.has(name.toLowerCase())) return name;
    const free = claimName(name, taken);
    messages.info(`The input's field ${quote(name)} is ${quote(free)} in the output, since a result has that name.`);
    return free;
  });
}

/** The layer with result columns after its own. */
export function withResults<T extends Table>(layer: T, results: Column[], messages: Messages): T {
  const reserved = results.map(({ name }) => name);
  const names = namesBeside(reserved, layer.columns, messages);
  return { ...layer, columns: [...layer.columns.map((column, k) => ({ ...column, name: names[k] })), ...results] };
}

/** Makes a column of each array, and passes over those that are null or undefined. */
export const numberColumns = (arrays: Record<string, ArrayLike<number> | null | undefined>): Column[] =>
  Object.entries(arrays).flatMap(([name, values]) => (values ? [numberColumn(name, values)] : []));

export function checkMagnitude(table: Table, { values }: NumericField, input: string): void {
  const { min, max } = extremes(values);
  if (!(Math.max(-min, max) > LARGEST_VALUE)) return;
  const row = values.findIndex((value) => Math.abs(value) > LARGEST_VALUE);
  throw new Refusal(
    `${input}: record ${recordId(table, row)} has ${values[row]}, too large to compute with. If it means "missing", upload with nodata.`,
  );
}

export function nonNegativeField(layer: Layer, name: string, input: string): NumericField {
  const field = numericField(layer, name, input);
  const row = field.values.findIndex((value) => value < 0);
  if (row >= 0)
    throw new Refusal(
      `${input}: record ${recordId(layer, row)} has ${field.values[row]} in ${quote(field.name)}, which cannot be negative. If it means "missing", upload with nodata.`,
    );
  checkMagnitude(layer, field, input);
  return field;
}

export function distinctFields(layer: Layer, names: string[], input: string): NumericField[] {
  const fields = names.map((name) => numericField(layer, name, input));
  const repeated = fields.find((field, index) => fields.findIndex(({ name }) => name === field.name) < index);
  if (repeated) throw new Refusal(`${input} names ${quote(repeated.name)} twice. Name it once.`);
  for (const field of fields) checkMagnitude(layer, field, input);
  return fields;
}

/** Reads a field of dates as milliseconds since 1970. A time without an offset counts as UTC. */
export function timeField(layer: Layer, name: string, input: string): NumericField {
  const column = findField(layer.columns, name, input);
  if (isNumeric(column) || !column.type.startsWith("date"))
    throw new Refusal(
      `${input}: the field ${quote(column.name)} does not hold dates${column.note ? `: ${column.note}` : ". Choose one that does."}`,
    );
  return {
    name: column.name,
    values: Float64Array.from(column.read(), (cell) => (cell ? millisecondsOf(cell) : NaN)),
  };
}
