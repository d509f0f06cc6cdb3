import { indicesWhere } from "../../core/arrays.js";
import type { GroupStep } from "../../core/groups.js";
import { type Column, isNumeric, recordId, type Table, textColumn, withoutMarkers } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { DAY_MS, parseDate, periodOf } from "../../formats/text/dates.js";
import { namedRecords } from "../inputs/records/fields.js";

/** How many characters of an ISO 8601 time each step keeps. */
export const TIME_STEPS = { day: 10, month: 7, year: 4 };
export type TimeStep = keyof typeof TIME_STEPS;

/** A period's name, and the ISO 8601 text of its start. */
export type Period = [name: string, start: string];

export const offsetOf = (time: string): string => /T.*?(Z|[+-]\d\d:\d\d)$/.exec(time)?.[1] ?? "";

/** A week starts on Monday, and belongs to the year that has its Thursday (ISO 8601). */
function weekOf(time: string, input: string): Period {
  const day = Date.parse(time.slice(0, 10)) / DAY_MS;
  const dateOf = (days: number) => new Date(days * DAY_MS).toISOString().slice(0, 10);
  if (dateOf(day) !== time.slice(0, 10))
    throw new Refusal(`${input}: ${quote(time)} is in a calendar that has no weeks. Use day or month.`);
  // The day 0, 1 January 1970, was a Thursday.
  const thursday = 7 * Math.round(day / 7);
  const year = dateOf(thursday).slice(0, 4);
  const number = 1 + Math.floor((thursday - Date.parse(year) / DAY_MS) / 7);
  return [`${year}-W${String(number).padStart(2, "0")}`, dateOf(thursday - 3)];
}

/** Days and longer periods are those of the clock as it was written. */
export function stepOf(time: string, step: GroupStep | undefined, input: string): Period {
  if (step === "week") return weekOf(time, input);
  if (step === "hour" && !time.includes("T"))
    throw new Refusal(`${input}: ${quote(time)} does not say which hour it is. Use a longer step.`);
  if (step === undefined || step === "hour") {
    const start = step ? `${time.slice(0, 13)}:00:00${offsetOf(time)}` : time;
    return [start, start];
  }
  const name = time.slice(0, TIME_STEPS[step]);
  return [name, name + "0000-01-01".slice(name.length)];
}

export const isModelDate = (time: string | null): boolean =>
  time !== null && /-02-(29|30)/.test(time) && !parseDate(time, "dmy");

/** Other programs refuse 30 February in a field of dates, so the times of a 360-day calendar are given as text. */
export const asStored = (column: Column): Column =>
  !isNumeric(column) && column.read().some(isModelDate) ? { ...column, type: "text" } : column;

/** Makes a column, named after the step, of the day, month or year in which each time falls. */
export function periodColumn(times: (string | null)[], step: TimeStep): Column {
  const periods = times.map((time) => time?.slice(0, TIME_STEPS[step]) ?? null);
  return asStored(textColumn(step, periods, step === "day" ? "date" : "text"));
}

/**
 * Reads a field as dates. It also takes YYYY, YYYYMM and YYYYMMDD, which an upload cannot tell from numbers, and times
 * of mixed precision. One that is too rough for the step is missing.
 */
export function asDates(
  table: Table,
  column: Column,
  step: TimeStep | undefined,
  messages: Messages,
  input = "time_field",
): Column {
  if (column.type.startsWith("date")) return column;
  const cells = isNumeric(column)
    ? Array.from(withoutMarkers(column, column.read()), (value) => (Number.isNaN(value) ? null : String(value)))
    : column.read();
  const periods = cells.map((cell, row) => {
    const period = cell === null ? null : periodOf(cell.trim());
    if (cell !== null && period === null)
      throw new Refusal(
        `${input}: record ${recordId(table, row)} has ${quote(cell)}, which is not a date${column.note ? `: ${column.note}` : ". Choose a field of dates, or of YYYYMM."}`,
      );
    return period;
  });
  const odd = periods.findIndex(isModelDate);
  // A 360-day calendar has no 31st. A 366-day one has, but no 30 February.
  if (
    odd >= 0 &&
    periods.some((period) => period?.includes("-02-30")) &&
    periods.some((period) => period?.slice(7, 10) === "-31")
  )
    throw new Refusal(
      `${input}: record ${recordId(table, odd)} has ${quote(cells[odd] ?? "")}, which is not a date in the calendar of the other records. Correct it.`,
    );
  const least = TIME_STEPS[step ?? "year"];
  const rough = indicesWhere(periods.length, (row) => (periods[row]?.length ?? least) < least);
  const lack = `${quote(cells[rough[0]] ?? "")} does not say which ${step ?? "year"} it is`;
  if (rough.length > 0 && !periods.some((period) => period && period.length >= least))
    throw new Refusal(`time_step: ${lack}. Use a longer step.`);
  if (rough.length > 0) messages.warn(`${input} is too rough in ${namedRecords(table, rough)}: ${lack}.`);
  const hasTimes = periods.some((period) => period?.includes("T"));
  const start = hasTimes ? "0000-01-01T00:00:00" : "0000-01-01";
  return textColumn(
    column.name,
    periods.map((period) => (period && period.length >= least ? period + start.slice(period.length) : null)),
    hasTimes ? "datetime" : "date",
  );
}
