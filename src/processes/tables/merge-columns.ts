// Stacks the columns of several tables, matching them by name in any letter case.

import { joinValues } from "../../core/join-geometry.js";
import { type Column, type Field, isNumeric, isNumericType, type Table, withoutMarkers } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { listed, quote } from "../../core/wording.js";
import { placedNumbers } from "../../formats/lab/fields.js";

const isEmpty = (column: Column): boolean =>
  isNumeric(column) ? column.read().every(Number.isNaN) : column.read().every((cell) => cell === null);

const holdsMeasures = ({ type }: Column): boolean => type === "number" || type === "integer";

/** The narrowest type that holds every column's values. A column without any has no say. */
function commonType(columns: Column[]): Field["type"] {
  const agree = columns.every(({ type }) => type === columns[0].type);
  const types = new Set((agree ? columns : columns.filter((column) => !isEmpty(column))).map(({ type }) => type));
  const [first = columns[0].type] = types;
  if (types.size <= 1) return first;
  if ([...types].every(isNumericType)) return types.has("number") ? "number" : "integer";
  return [...types].every((type) => type.startsWith("date")) ? "datetime" : "text";
}

function cellsAs(type: Field["type"], column: Column): (string | null)[] {
  if (isNumeric(column))
    return Array.from(column.read(), (value) =>
      Number.isNaN(value) ? null : String(column.type === "boolean" ? value !== 0 : value),
    );
  return type === "datetime" && column.type === "date"
    ? column.read().map((day) => day && `${day}T00:00:00`)
    : column.read();
}

/** The markers that the merged field can keep, which are those that no layer has as a real value. */
function sharedMarkers(columns: Column[]): number[] {
  const isValueIn = (column: Column, marker: number) =>
    !column.markers?.includes(marker) &&
    (isNumeric(column) || column.qualified) &&
    placedNumbers(column).includes(marker);
  return [...new Set(columns.flatMap(({ markers = [] }) => markers))].filter(
    (marker) => !columns.some((column) => isValueIn(column, marker)),
  );
}

export function mergeColumns(tables: Table[], messages: Messages): Column[] {
  const fields = new Map<string, (Column | undefined)[]>();
  for (const [index, { columns }] of tables.entries())
    for (const column of columns) {
      const key = column.name.toLowerCase();
      fields.set(key, (fields.get(key) ?? tables.map(() => undefined)).with(index, column));
    }
  const partial: string[] = [];
  const merged = [...fields.values()].map((columns): Column => {
    const present = columns.filter((column) => column !== undefined);
    const { name } = present[0];
    const type = commonType(present);
    if (present.length < tables.length) partial.push(quote(name));
    const qualified =
      type === "text" &&
      present.some((own) => own.qualified) &&
      present.every((own) => own.qualified || holdsMeasures(own) || isEmpty(own));
    if (type === "text" && !qualified && present.some((column) => column.type !== "text" && !isEmpty(column)))
      messages.warn(
        `The field ${quote(name)} is ${listed([...new Set(present.map((column) => column.type))])} in the different layers, and is text in the result.`,
      );
    const markers = sharedMarkers(present);
    const unshared = (column: Column) => ({
      ...column,
      markers: column.markers?.filter((own) => !markers.includes(own)),
    });
    const numbersOf = (column: Column | undefined, index: number) =>
      column && isNumeric(column)
        ? withoutMarkers(unshared(column), column.read())
        : new Float64Array(tables[index].count).fill(NaN);
    function withoutUnshared(column: Column): Column {
      if (isNumeric(column)) return { ...column, read: () => numbersOf(column, 0) };
      const own = unshared(column).markers ?? [];
      return { ...column, read: () => column.read().map((cell) => (own.includes(Number(cell)) ? null : cell)) };
    }
    const textOf = (column: Column | undefined, index: number) =>
      column ? cellsAs(type, qualified ? withoutUnshared(column) : column) : new Array(tables[index].count).fill(null);
    return {
      name,
      type,
      // Text that could be read as numbers in two ways stays that.
      note: type === "text" ? present.find(({ note }) => note)?.note : undefined,
      qualified: qualified || undefined,
      standsAlone: present.some(({ standsAlone }) => standsAlone) || undefined,
      signed: present.some(({ signed }) => signed) || undefined,
      markers: markers.length > 0 ? markers : undefined,
      read: () => (isNumericType(type) ? joinValues(columns.map(numbersOf)) : columns.flatMap(textOf)),
    } as Column;
  });
  if (partial.length > 0) messages.warn(`Some layers lack ${listed(partial)}, and their records have nulls there.`);
  return merged;
}
