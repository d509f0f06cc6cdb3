// Which column of a table takes each field of an output, and whether it can.

import type { Field } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import type { Description } from "../../formats/dataset.js";
import type { Spelling } from "../../formats/postgres/write.js";
import { LONGEST_NAME_BYTES } from "../places.js";
import { holdsShapes, shapesOf, type Table, type TableColumn } from "./catalog.js";

/** What an output holds. Before the work, only a part of that `isKnown`. */
export interface Layout extends Pick<Description, "fields" | "geometry" | "has_z"> {
  hasShapes: boolean;
  isKnown: boolean;
}

export const SHAPE_COLUMN = "geom";
/** Every table has these, so no field can take their names. */
const SYSTEM_COLUMNS = ["tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"];

/** Cuts at a whole character, as PostgreSQL does. */
const cut = (name: string, bytes: number): string =>
  name.slice(0, new TextEncoder().encodeInto(name, new Uint8Array(bytes)).read);

/** The name of each field's column. It is the field's own, unless PostgreSQL could not have that. */
export function columnNames({ fields, hasShapes }: Layout): string[] {
  const reserved = [...SYSTEM_COLUMNS, ...(hasShapes ? [SHAPE_COLUMN] : [])];
  const fits = (name: string) => name === cut(name, LONGEST_NAME_BYTES) && !reserved.includes(name);
  const taken = new Set([...reserved, ...fields.map(({ name }) => name).filter(fits)]);
  return fields.map(({ name }) => {
    if (fits(name)) return name;
    let free = cut(name, LONGEST_NAME_BYTES);
    for (let copy = 2; taken.has(free); copy++) free = `${cut(name, LONGEST_NAME_BYTES - `_${copy}`.length)}_${copy}`;
    taken.add(free);
    return free;
  });
}

const SQL_TYPES: Record<Field["type"], string> = {
  ...{ integer: "bigint", number: "double precision", boolean: "boolean" },
  ...{ text: "text", date: "date", datetime: "timestamp", json: "jsonb" },
};

export const sqlTypeOf = ({ type, qualified }: Field, hasOffsets: boolean): string =>
  hasOffsets ? "timestamptz" : SQL_TYPES[qualified ? "text" : type];

/** How a field must be written for a column, or undefined if the column cannot take it. The server checks each value. */
export function spellingFor({ type, note, non_detects }: Field, column?: TableColumn): Spelling | undefined {
  if (!column) return type === "datetime" ? "instant" : "plain";
  const [isString, isJson] = [column.category === "S", /^jsonb?$/.test(column.type)];
  const ifSo = (fits: boolean) => (fits ? "plain" : undefined);
  switch (type) {
    // Whole numbers may be codes, and a field with no values at all has this type too.
    case "integer":
      return "plain";
    // Only text holds `<0.5`, and a table that was made for it must also take results that were all detected.
    case "number":
      return ifSo(isString || (!non_detects && ["float4", "float8", "numeric"].includes(column.type)));
    case "boolean":
      return ifSo(column.type === "bool");
    case "date":
    case "datetime":
      return column.type.startsWith("timestamp") ? "instant" : ifSo(isString || column.type === type);
    case "json":
      return column.category === "A" ? "array" : ifSo(isString || isJson);
    // A note marks text that looks like numbers, such as long ids, or like dates that can be read two ways.
    case "text":
      return isJson ? "json" : ifSo(!(note ? "BD" : "BN").includes(column.category));
  }
}

const NOUNS: Record<Field["type"], string> = {
  ...{ integer: "whole numbers", number: "numbers with fractions", boolean: "true or false" },
  ...{ text: "text", date: "dates", datetime: "dates with times", json: "JSON" },
};

function shapeFaults({ geometry = [], has_z }: Layout, column: TableColumn): string[] {
  const { shape = "Geometry", dimensions } = shapesOf(column);
  const takes = { point: /Point$/, line: /LineString$/, polygon: /^(Multi)?Polygon$/ };
  const stray = shape === "Geometry" ? undefined : geometry.find((family) => !takes[family].test(shape));
  const mayDiffer = dimensions === undefined || has_z === undefined || geometry.length === 0;
  const held = stray
    ? `${stray}s`
    : dimensions?.includes("M")
      ? "no M values"
      : !mayDiffer && has_z !== (dimensions === "Z") && (has_z ? "heights" : "no heights");
  return held ? [`${quote(column.name)} is ${column.declared}, and the output has ${held}`] : [];
}

/** The column for each field, and that for the shapes. A table that does not fit is refused, with every column at fault. */
export function fitColumns(layout: Layout, table: Table): { columns: TableColumn[]; shapes?: TableColumn } {
  const names = columnNames(layout);
  const exact = (name: string) => table.columns.find((column) => column.name === name);
  // SQL folds a name that is not in quotes, so GiZScore may well be gizscore in a table.
  const fold = (name: string) => name.normalize("NFC").trim().replace(/\s+/g, " ").toLowerCase();
  const free = new Set(table.columns.filter(({ name }) => !names.includes(name)));
  const columns = names.map((name) => {
    const column = exact(name) ?? [...free].find((other) => fold(other.name) === fold(name));
    if (column) free.delete(column);
    return column;
  });
  const spatial = [...free].filter((column) => holdsShapes(column) && !column.isGenerated);
  const shapes = layout.hasShapes
    ? (spatial.find(({ name }) => name === SHAPE_COLUMN) ?? (spatial.length === 1 ? spatial[0] : undefined))
    : undefined;
  if (shapes) free.delete(shapes);

  const lacking = names.flatMap((name, at) =>
    columns[at] ? [] : `${quote(name)} (${sqlTypeOf(layout.fields[at], false)})`,
  );
  if (layout.hasShapes && !shapes) lacking.push(`${quote(SHAPE_COLUMN)} (geometry)`);
  const faults = lacking.length > 0 ? [`it has no column ${listed(lacking, 30)}`] : [];
  for (const [at, field] of layout.fields.entries()) {
    const column = columns[at];
    if (column?.isGenerated)
      faults.push(`${quote(column.name)} is generated, so it cannot take the field of that name`);
    else if (column && !spellingFor(field, column))
      faults.push(
        `${quote(column.name)} is ${column.declared}, and the field holds ${field.non_detects ? "non-detects, which need a column of text" : NOUNS[field.type]}`,
      );
  }
  if (shapes) faults.push(...shapeFaults(layout, shapes));
  if (layout.isKnown && !table.hasTriggers)
    for (const { name, isRequired } of free)
      if (isRequired) faults.push(`${quote(name)} is NOT NULL with no default, and the output has no such field`);
  if (faults.length > 0)
    throw new Refusal(
      `the table does not fit: ${faults.slice(0, 30).join("; ")}. Change it, or deliver to a new table.`,
    );
  return { columns: columns as TableColumn[], shapes };
}
