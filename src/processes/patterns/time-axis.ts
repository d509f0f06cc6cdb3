// Lays records out along an unbroken run of time steps, and says how much of each step the data covers.

import { gather, indicesWhere } from "../../core/arrays.js";
import type { GroupStep } from "../../core/groups.js";
import { recordId, type Table, type TextColumn } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { counted, quote } from "../../core/wording.js";
import { extremes } from "../../engine/math/statistics.js";
import { DAY_MS, hasOffset, millisecondsOf } from "../../formats/text/dates.js";
import { findField } from "../../formats/text/field-names.js";
import { MAX_GROUPS } from "../declare/for-each.js";
import { type NumericField, namedRecords } from "../inputs/records/fields.js";
import { asDates, isModelDate, offsetOf, stepOf } from "../tables/time-steps.js";

/** With fewer steps than this, hardly a pattern can be told from another. */
const FEWEST_STEPS = 4;
/** A first or last step that the data covers less of is left out. */
const LEAST_COVER = 0.9;

const HOUR_MS = DAY_MS / 24;
/** The first Monday of 1970 was its fifth day. */
const MONDAY = 4 * DAY_MS;

/** A way to cut time into numbered periods. Times are milliseconds since 1970. */
interface Ruler {
  numberOf(time: number): number;
  startOf(number: number): number;
}

const every = (length: number, origin = 0): Ruler => ({
  numberOf: (time) => Math.floor((time - origin) / length),
  startOf: (number) => origin + number * length,
});

function monthOf(time: number): number {
  const date = new Date(time);
  return 12 * (date.getUTCFullYear() - 1970) + date.getUTCMonth();
}

/** Records share few dates, and it is quicker to look one up than to work it out. */
function remembering<Key>(find: (key: Key) => number): (key: Key) => number {
  const known = new Map<Key, number>();
  return (key) => known.get(key) ?? (known.set(key, find(key)).get(key) as number);
}

const everyMonths = (months: number): Ruler => ({
  numberOf: (time) => Math.floor(monthOf(time) / months),
  startOf: (number) => Date.UTC(1970, number * months),
});

const RULERS: Record<GroupStep, Ruler> = {
  hour: every(HOUR_MS),
  day: every(DAY_MS),
  week: every(7 * DAY_MS, MONDAY),
  month: everyMonths(1),
  year: everyMonths(12),
};

export interface Times extends NumericField {
  /** The offset that all hours are named with, if they have one. */
  offset: string;
}

/** Days and longer steps go by the clock as it was written. So do hours, unless the offsets differ: then by UTC. */
export function readTimes(table: Table, name: string, step: GroupStep, messages: Messages): Times {
  const isLong = step === "month" || step === "year";
  const own = findField(table.columns, name, "time_field");
  const column = asDates(table, own, isLong ? step : "day", messages);
  const cells = (column as TextColumn).read();
  const zoned = cells.find((cell) => cell && hasOffset(cell));
  const offset = zoned ? offsetOf(zoned) : "";
  const isMixed = step === "hour" && offset !== "" && cells.some((cell) => cell && offsetOf(cell) !== offset);
  const timeOf = column.type === "date" ? remembering(millisecondsOf) : millisecondsOf;
  const values = new Float64Array(cells.length);
  for (let row = 0; row < cells.length; row++) {
    let cell = cells[row];
    if (cell && step === "hour") stepOf(cell, step, "time_step");
    if (cell && column !== own && isModelDate(cell)) {
      if (!isLong)
        throw new Refusal(
          `time_step: record ${recordId(table, row)} has ${quote(cell)}, in a calendar whose days are not ours. Use month or year.`,
        );
      cell = `${cell.slice(0, 8)}28`;
    }
    values[row] = cell ? timeOf(zoned && !isMixed ? cell.replace(/(T[\d:.]*).*/, "$1") : cell) : NaN;
  }
  return { name: column.name, values, offset: isMixed ? "Z" : offset };
}

const commonDivisor = (a: number, b: number): number => (b === 0 ? a : commonDivisor(b, a % b));

/** The greatest spacing of a lattice that holds all these whole numbers, or 0 if they are all the same. */
function spacingOf(numbers: Float64Array): number {
  let spacing = 0;
  for (let i = 1; i < numbers.length; i++) {
    const gap = Math.abs(numbers[i] - numbers[0]);
    if (!Number.isInteger(gap / spacing)) spacing = commonDivisor(gap, spacing);
  }
  return spacing;
}

/** How much of a span of time the data covers, and how long that part is for comparing counts. */
type Cover = (from: number, to: number) => { share: number; length: number };

/**
 * A record stands for the whole period that its time is given to: a date for its day, and one of a series of Mondays for
 * its week. A month may so have four weeks or five. `period` is the length of those periods.
 */
function coverOf(times: Float64Array): { cover: Cover; period: number } {
  const { min, max } = extremes(times);
  const dayOf = (time: number) => new Date(time).getUTCDate();
  const day = dayOf(min);
  const isOneDay = times.every((time) => dayOf(time) === day) || times.every((time) => dayOf(time + DAY_MS) === 1);
  const months = isOneDay ? spacingOf(times.map(monthOf)) : 0;
  if (months > 0) {
    const ruler = everyMonths(12 % months === 0 ? months : 1);
    const [start, end] = [ruler.startOf(ruler.numberOf(min)), ruler.startOf(ruler.numberOf(max) + 1)];
    const cover: Cover = (from, to) => {
      const length = Math.min(to, end) - Math.max(from, start);
      return { share: length / (to - from), length };
    };
    return { cover, period: 28 * DAY_MS * months };
  }
  const period = spacingOf(times);
  const ticksBefore = (time: number) => Math.ceil((time - min) / period);
  const cover: Cover = (from, to) => {
    const length = ticksBefore(Math.min(to, max + 1)) - ticksBefore(Math.max(from, min));
    return { share: length / (ticksBefore(to) - ticksBefore(from)), length };
  };
  return { cover, period };
}

/** Strays are no more than this share of a usual step's records, and a step must have enough for one to tell. */
const STRAY_SHARE = 0.01;
const LEAST_FOR_STRAYS = 20;
/** The gap that parts them from the others is over this many times any gap among those. */
const STRAY_GAP = 5;

/** Leaves out a few times that lie well before or after all the others. They would make the data seem to cover the gap. */
function withoutStrays(
  table: Table,
  rows: Int32Array,
  values: Float64Array,
  ruler: Ruler,
  messages: Messages,
): Int32Array {
  const perHour = new Map<number, number>();
  const hourOf = (row: number) => Math.floor(values[row] / HOUR_MS);
  for (const row of rows) perHour.set(hourOf(row), (perHour.get(hourOf(row)) ?? 0) + 1);
  const hours = [...perHour.keys()].sort((a, b) => a - b);
  const perStep = rows.length / new Set(hours.map((hour) => ruler.numberOf(hour * HOUR_MS))).size;
  if (perStep < LEAST_FOR_STRAYS) return rows;
  /** The hours from one end up to the first that cannot be a stray's. */
  function edge(ordered: number[]): number[] {
    let depth = -1;
    for (let records = 0; records <= Math.ceil(STRAY_SHARE * perStep); )
      records += perHour.get(ordered[++depth]) as number;
    return ordered.slice(0, depth + 1);
  }
  const edges = [edge(hours), edge(hours.toReversed())];
  const body = hours.slice(edges[0].length - 1, hours.length - edges[1].length + 1);
  const widest = extremes(body.map((hour, at) => (at ? hour - body[at - 1] : 1))).max;
  const least = Math.max(STRAY_GAP * widest, ((1 - LEAST_COVER) * (ruler.startOf(1) - ruler.startOf(0))) / HOUR_MS);
  const [first, last] = edges.map(
    (own) => own.findLast((hour, at) => at === 0 || Math.abs(hour - own[at - 1]) > least) as number,
  );
  if (first === hours[0] && last === hours[hours.length - 1]) return rows;
  const isStray = (row: number) => hourOf(row) < first || hourOf(row) > last;
  messages.warn(`time_field: left out ${namedRecords(table, rows.filter(isStray))} far in time from all the others.`);
  return rows.filter((row) => !isStray(row));
}

/** Many placeholders such as 1900-01-01 would fill the cube with empty steps. */
function checkForGap(table: Table, rows: Int32Array, numbers: Int32Array, nameOf: (number: number) => string): void {
  const used = Int32Array.from(new Set(numbers)).sort();
  const span = used[used.length - 1] - used[0] + 1;
  const after = used.findIndex((number, at) => at > 0 && 2 * (number - used[at - 1] - 1) > span);
  if (after < 0) return;
  const [early, late] = [true, false].map((isEarly) =>
    rows.filter((_, site) => numbers[site] < used[after] === isEarly),
  );
  throw new Refusal(
    `time_field: nothing lies between ${nameOf(used[after - 1])} and ${nameOf(used[after])}, which is most of the time. Check the times of ${namedRecords(table, early.length < late.length ? early : late)}, and correct them or select the other records.`,
  );
}

export interface TimeAxis {
  names: string[];
  /** For each step, the time that the data covers, in any unit. */
  lengths: Float64Array;
  /** For each record, its step, or -1 if it is in none. */
  stepOfRow: Int32Array;
  leftOut: string[];
}

/** `areReadings` says that the records are measurements, of which one round may stand for its whole step. */
export function layTimeAxis(
  table: Table,
  all: Int32Array,
  { values, offset }: Times,
  step: GroupStep,
  areReadings: boolean,
  messages: Messages,
): TimeAxis {
  const { numberOf, startOf } = RULERS[step];
  const rows = withoutStrays(table, all, values, RULERS[step], messages);
  const nameOf = (number: number) =>
    stepOf(new Date(startOf(number)).toISOString().slice(0, 19) + offset, step, "time_step")[0];
  const times = gather(values, rows);
  const numberOfHour = remembering((hour: number) => numberOf(hour * HOUR_MS));
  const numbers = new Int32Array(rows.length);
  for (let site = 0; site < rows.length; site++) numbers[site] = numberOfHour(Math.floor(times[site] / HOUR_MS));
  const { min, max } = extremes(numbers);
  const tooFew = (count: number, kind = "") =>
    new Refusal(
      `time_step: from ${nameOf(min)} to ${nameOf(max)} there ${count === 1 ? "is" : "are"} only ${counted(count, kind + step)}, and this needs at least ${FEWEST_STEPS}. Use a shorter step, or optimized-hot-spot-analysis for one period.`,
    );
  if (max - min + 1 < FEWEST_STEPS) throw tooFew(max - min + 1);
  const { cover, period } = coverOf(times);
  if (period > startOf(min + 1) - startOf(min) + (step === "month" ? 3 * DAY_MS : step === "year" ? DAY_MS : 0))
    throw new Refusal(
      `time_step: the times in time_field are more than one ${step} apart, so that most steps would be empty. Use a longer step.`,
    );
  checkForGap(table, rows, numbers, nameOf);
  if (max - min >= MAX_GROUPS)
    throw new Refusal(
      `time_step: from ${nameOf(min)} to ${nameOf(max)} there are ${counted(max - min + 1, step)}, and there may be ${MAX_GROUPS.toLocaleString("en-US")}. Use a longer step, or select fewer records.`,
      413,
    );
  const timeIn = new Float64Array(max - min + 1);
  for (let site = 0; site < rows.length; site++) timeIn[numbers[site] - min] = times[site];
  const areRounds = areReadings && times.every((time, site) => time === timeIn[numbers[site] - min]);
  const coverAt = (number: number) =>
    areRounds
      ? { share: 1, length: startOf(number + 1) - startOf(number) }
      : cover(startOf(number), startOf(number + 1));
  const partial = [min, max].filter((number) => coverAt(number).share < LEAST_COVER);
  const [first, last] = [min + Number(partial.includes(min)), max - Number(partial.includes(max))];
  if (last - first + 1 < FEWEST_STEPS) throw tooFew(last - first + 1, "whole ");
  for (const number of partial) {
    const records = indicesWhere(rows.length, (site) => numbers[site] === number).length;
    messages.warn(
      `Left out the ${number === min ? "first" : "last"} ${step}, ${nameOf(number)}, with its ${counted(records, "record")}. It is incomplete: the data covers ${Math.floor(100 * coverAt(number).share)}% of it.`,
    );
  }
  const stepOfRow = new Int32Array(table.count).fill(-1);
  for (let site = 0; site < rows.length; site++)
    if (numbers[site] >= first && numbers[site] <= last) stepOfRow[rows[site]] = numbers[site] - first;
  const kept = Array.from({ length: last - first + 1 }, (_, at) => first + at);
  return {
    names: kept.map(nameOf),
    lengths: Float64Array.from(kept, (number) => coverAt(number).length),
    stepOfRow,
    leftOut: partial.map(nameOf),
  };
}
