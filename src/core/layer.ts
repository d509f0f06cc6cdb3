import { gather } from "./arrays.js";
import type { Crs } from "./crs.js";
import { type Geometry, pointGeometry, selectShapes } from "./geometry.js";
import type { Messages } from "./messages.js";

export const NUMERIC_TYPES = ["integer", "number", "boolean"] as const;
/** Dates are ISO 8601 text; `json` holds nested GeoJSON properties as their JSON text. */
export const TEXT_TYPES = ["text", "date", "datetime", "json"] as const;

export interface Field {
  name: string;
  type: (typeof NUMERIC_TYPES)[number] | (typeof TEXT_TYPES)[number];
  /** Why a text field that looks numeric was not read as numbers. */
  note?: string;
  /** Numbers that the field holds in place of "no value", such as -9999. Analyses and filters take them as missing. */
  markers?: number[];
  /** Is told which of the markers an analysis has met. */
  onMarkers?(met: number[]): void;
  /**
   * Whether its numbers may have bounds, letters or units, as `<0.5` has. Its column then holds text, as results.ts spells
   * it, and users are told of a field of numbers.
   */
  qualified?: boolean;
  /** Whether no qualifier beside it applies: the user said so, or it was calculated with what the qualifier says. */
  standsAlone?: boolean;
  /** Whether a non-detect may be negative although its limit is not, as a logarithm may. */
  signed?: boolean;
  /** In a description, how many of a qualified field's values are bounds. */
  non_detects?: number;
  /** Is told what an analysis has made of the field's non-detects. */
  notices?: Messages;
  /** While a file is read, this tests a field's text cell by cell, without holding all of it. */
  every?(test: (cell: string) => boolean): boolean;
}

/** Coordinates that stand for "place unknown", and heights that stand for "no height". */
export interface ShapeMarkers {
  /** Whether a point at 0, 0 has no place. */
  origin?: true;
  /** A point with one of these coordinates has no place. */
  x?: number[];
  y?: number[];
  z?: number[];
}

export interface NumericColumn extends Field {
  type: (typeof NUMERIC_TYPES)[number];
  /** Gives the values, with NaN for missing ones. It may read them from storage, so unused columns cost nothing. */
  read(): Float64Array;
}

export interface TextColumn extends Field {
  type: (typeof TEXT_TYPES)[number];
  read(): (string | null)[];
}

export type Column = NumericColumn | TextColumn;

export interface Table {
  count: number;
  columns: Column[];
  /** If the table is a selection, this holds each record's index in the whole dataset. */
  sourceRows?: Int32Array;
}

export interface Features extends Table {
  geometry: Geometry;
  crs: Crs;
  /** What was taken as missing when the shapes were read. */
  shapeMarkers?: ShapeMarkers;
}

export type Layer = Table | Features;

export const hasGeometry = (layer: Layer): layer is Features => "geometry" in layer;
export const isNumericType = (type: Field["type"]): boolean => (NUMERIC_TYPES as readonly string[]).includes(type);
export const isNumeric = (column: Column): column is NumericColumn => isNumericType(column.type);

/** A field's numbers with NaN for its markers. */
export function withoutMarkers({ markers = [], onMarkers }: Field, values: Float64Array): Float64Array {
  const met = markers.filter((marker) => values.includes(marker));
  if (met.length === 0) return values;
  onMarkers?.(met);
  return values.map((value) => (met.includes(value) ? NaN : value));
}

/** The number by which users know a record: its position in the uploaded dataset, from 1. */
export const recordId = (table: Table, row: number): number => (table.sourceRows?.[row] ?? row) + 1;

export function numberColumn(name: string, values: ArrayLike<number>, type: NumericColumn["type"] = "number"): Column {
  return { name, type, read: () => (values instanceof Float64Array ? values : Float64Array.from(values)) };
}

export function textColumn(name: string, values: (string | null)[], type: TextColumn["type"] = "text"): Column {
  return { name, type, read: () => values };
}

/** A table from rows that all have the keys of `types`. */
export function tableOf<Key extends string>(
  types: Record<Key, Field["type"]>,
  rows: Record<NoInfer<Key>, number | string | boolean | null>[],
): Table {
  const columns = (Object.keys(types) as Key[]).map((name): Column => {
    const type = types[name];
    const cells = rows.map((row) => row[name]);
    return isNumericType(type)
      ? numberColumn(
          name,
          cells.map((cell) => Number(cell ?? NaN)),
          type as NumericColumn["type"],
        )
      : textColumn(
          name,
          cells.map((cell) => (cell === null ? null : String(cell))),
          type as TextColumn["type"],
        );
  });
  return { count: rows.length, columns };
}

/** A table with the fields of the first row, in their order. Each holds text or numbers, as it does there. */
export function tableOfRows(rows: Record<string, number | string>[], integers: string[] = []): Table {
  const typeOf = (name: string): Field["type"] =>
    typeof rows[0][name] === "string" ? "text" : integers.includes(name) ? "integer" : "number";
  return tableOf(Object.fromEntries(Object.keys(rows[0]).map((name) => [name, typeOf(name)])), rows);
}

export function pointFeatures(x: Float64Array, y: Float64Array, crs: Crs, columns: Column[] = []): Features {
  return { count: x.length, crs, geometry: pointGeometry(x, y), columns };
}

/** The cells of these rows. A row of -1 gives a missing value. */
export function selectCells(column: Column, rows: Int32Array): Column {
  if (isNumeric(column)) return { ...column, read: () => gather(column.read(), rows) };
  const read = () => {
    const cells = column.read();
    return Array.from(rows, (row) => (row < 0 ? null : cells[row]));
  };
  return { ...column, read };
}

export function selectRows<T extends Layer>(layer: T, rows: Int32Array): T {
  const { sourceRows } = layer;
  return {
    ...layer,
    count: rows.length,
    columns: layer.columns.map((column) => selectCells(column, rows)),
    sourceRows: sourceRows ? rows.map((row) => sourceRows[row]) : rows,
    ...(hasGeometry(layer) && { geometry: selectShapes(layer.geometry, rows) }),
  };
}

/** Gives `name`, or `name_2`, `name_3` and so on if it is taken in any letter case, and adds the result to `taken`. */
export function claimName(name: string, taken: Set<string>): string {
  let free = name;
  for (let copy = 2; taken.has(free.toLowerCase()); copy++) free = `${name}_${copy}`;
  taken.add(free.toLowerCase());
  return free;
}
