// Sorts a layer's records into groups, by the values of a field or by the periods that its times fall in.

import { type ByKey, groupByKey, indicesWhere } from "../../core/arrays.js";
import type { GroupStep, Groups } from "../../core/groups.js";
import { type Column, isNumeric, type Layer, withoutMarkers } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { counted, quote } from "../../core/wording.js";
import { timesIn } from "../../formats/raster/tiff-axes.js";
import { DAY_MS, hasOffset, millisecondsOf } from "../../formats/text/dates.js";
import { MAX_GROUPS } from "../../processes/declare/for-each.js";
import { namedRecords } from "../../processes/inputs/records/fields.js";
import { groupingField } from "../../processes/inputs/records/labels.js";
import { asDates, offsetOf, type Period, stepOf } from "../../processes/tables/time-steps.js";

const INPUT = "for_each.field";

/** Gives the name of each cell's period, and the groups that those make. */
function byTime(cells: (string | null)[], type: Groups["type"], step: GroupStep | undefined) {
  const distinct = [...new Set(cells)].filter((cell) => cell !== null);
  // One instant may be written with several offsets, and the clock repeats an hour when summer time ends.
  const isMixed = (step === undefined || step === "hour") && new Set(distinct.map(offsetOf)).size > 1;
  const inUtc = (time: string) => new Date(millisecondsOf(time)).toISOString().replace(".000", "");
  const periods = new Map(
    distinct.map((time) => [time, stepOf(isMixed ? inUtc(time) : time, step, "for_each.time_step")]),
  );
  const starts = [...new Map(periods.values())];
  const own = starts.some(([, start]) => hasOffset(start)) ? undefined : timesIn(starts.map(([, start]) => start));
  const ordered = starts
    .map(([name, start], k) => ({ name, time: own?.time?.[k] ?? millisecondsOf(start) / DAY_MS }))
    .sort((a, b) => a.time - b.time);
  const calendar = own?.calendar ?? "proleptic_gregorian";
  const types = { hour: "datetime", day: "date", week: "text", month: "text", year: "text" } as const;
  const groups: Groups = {
    names: ordered.map(({ name }) => name),
    // Other programs refuse 30 February in a field of dates.
    type: calendar === "proleptic_gregorian" ? (step ? types[step] : type) : "text",
    time: ordered.map(({ time }) => time),
    calendar,
  };
  return { groups, keys: groups.names, cells: cells.map((cell) => cell && (periods.get(cell) as Period)[0]) };
}

function byValue(column: Column) {
  const cells: Iterable<number | string | null> & ArrayLike<number | string | null> = isNumeric(column)
    ? withoutMarkers(column, column.read())
    : column.read();
  const keys = [...new Set(cells)]
    .filter((cell): cell is number | string => cell !== null && !Number.isNaN(cell))
    .sort((a, b) => (a < b ? -1 : 1));
  const names = keys.map((key) => String(column.type === "boolean" ? key !== 0 : key));
  const groups: Groups = { names, type: column.type };
  return { groups, keys, cells };
}

/** Gives the groups in ascending order, and the rows of each. A record without a value is in none. */
export function splitLayer(
  layer: Layer,
  field: string,
  step: GroupStep | undefined,
  messages: Messages,
): { groups: Groups; rows: ByKey } {
  const own = groupingField(layer, field, INPUT, messages);
  const column = step ? asDates(layer, own, step === "month" || step === "year" ? step : "day", messages, INPUT) : own;
  const { groups, keys, cells } =
    !isNumeric(column) && column.type.startsWith("date") ? byTime(column.read(), column.type, step) : byValue(column);
  const { length } = keys;
  if (length === 0) throw new Refusal(`${INPUT}: no record has a value in ${quote(own.name)}. Choose another field.`);
  if (length > MAX_GROUPS)
    throw new Refusal(
      `${INPUT}: ${quote(own.name)} makes ${counted(length, "group")}, and a batch may have ${MAX_GROUPS.toLocaleString("en-US")}. ${groups.time ? "Give a longer time_step" : "Choose a field with fewer values"}, or select fewer records.`,
      413,
    );
  const places = new Map<unknown, number>(keys.map((key, group) => [key, group]));
  const groupOf = Int32Array.from(cells as ArrayLike<unknown>, (cell) => places.get(cell) ?? length);
  const lacking = indicesWhere(layer.count, (row) => groupOf[row] === length);
  if (lacking.length > 0)
    messages.warn(`${INPUT}: left out ${namedRecords(layer, lacking)}, which had no value in ${quote(own.name)}.`);
  const { starts, items } = groupByKey(groupOf, length + 1);
  return {
    groups: { ...groups, field: own.name, step },
    rows: { starts: starts.subarray(0, -1), items: items.subarray(0, starts[length]) },
  };
}
