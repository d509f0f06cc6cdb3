import type { CalendarName } from "./calendars.js";
import { type Column, type Field, isNumericType, type NumericColumn, type TextColumn } from "./layer.js";

export const GROUP_STEPS = ["hour", "day", "week", "month", "year"] as const;
export type GroupStep = (typeof GROUP_STEPS)[number];

/** The groups of a batch, in their order. */
export interface Groups {
  names: string[];
  /** The type of a field that holds the names. */
  type: Field["type"];
  /** If the groups are times, when each starts, in days since 1970. */
  time?: number[];
  calendar?: CalendarName;
  /** What the records were split by, if they were. */
  field?: string;
  step?: GroupStep;
  /** Whether each group analyses another field, so that their values cannot be compared. */
  areFields?: boolean;
}

/** How an output of a batch is made up, group after group. */
export interface JoinedGroups extends Pick<Groups, "names" | "areFields"> {
  /** Each group's records, or its bands. */
  counts: number[];
  /** The places of the groups that failed. */
  failed: number[];
}

/** The field `group`, for so many records of each group. */
export function groupColumn({ names, type }: Groups, counts = names.map(() => 1)): Column {
  function filled<Value, List extends { fill(value: Value, from: number, to: number): unknown }>(
    list: List,
    values: Value[],
  ): List {
    for (let group = 0, at = 0; group < values.length; at += counts[group++])
      list.fill(values[group], at, at + counts[group]);
    return list;
  }
  const length = counts.reduce((total, count) => total + count, 0);
  const numbers = () => names.map((name) => Number(type === "boolean" ? name === "true" : name));
  return isNumericType(type)
    ? { name: "group", type: type as NumericColumn["type"], read: () => filled(new Float64Array(length), numbers()) }
    : { name: "group", type: type as TextColumn["type"], read: () => filled(new Array<string>(length), names) };
}
