// The steps along a dimension of times or levels (CF conventions, sections 4.3 and 4.4).

import { CALENDARS, type CalendarName, hasDate, type YearMonthDay } from "../../../core/calendars.js";
import type { BandAxes } from "../../../core/raster.js";
import { baseNameOf } from "../../vector/parts.js";
import { coordinatesAlong, metresIn, valuesAlong } from "./axes.js";
import { productOf, stridesOf, textOf, type Variable } from "./variables.js";

/** Each step has a name, and a place if the dimension is one of the axes that rasters have. */
export interface Steps {
  names: string[];
  axes?: BandAxes;
}

const DAY = 86_400;
const SECONDS: [RegExp, number][] = [
  [/^weeks?$/, 7 * DAY],
  [/^(d|days?)$/, DAY],
  [/^(h|hrs?|hours?)$/, 3600],
  [/^min(ute)?s?$/, 60],
  [/^(s|sec(ond)?s?)$/, 1],
  [/^(ms|(m|milli)sec(ond)?s?)$/, 1e-3],
  [/^(us|(u|micro)sec(ond)?s?)$/, 1e-6],
  [/^(ns|(n|nano)sec(ond)?s?)$/, 1e-9],
];
const CALENDAR_SPELLINGS: [RegExp, CalendarName][] = [
  [/^(|standard|gregorian|utc|tai)$/, "standard"],
  [/^proleptic[_ ]gregorian$/, "proleptic_gregorian"],
  [/^julian$/, "julian"],
  [/^(no_?leap|365(_days?)?)$/, "noleap"],
  [/^(all_leap|366(_days?)?)$/, "all_leap"],
  [/^360(_days?)?$/, "360_day"],
];

const DATE = /(-?\d{1,6})-(\d\d?)(?:-(\d\d?))?/;
const CLOCK = /(?:[t ]+(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)?/;
const ZONE = / *(?:z|utc|gmt)? *(?:([-+ ])(\d\d?):?(\d\d)?)?/;
const TIME_UNITS = new RegExp(`^([a-z]+) since ${DATE.source}${CLOCK.source}${ZONE.source}$`);
/** Some ten million years. A later time is a fill value. */
const MAX_DAYS = 4e9;

function written([year, ...rest]: number[]): string {
  const digits = [String(Math.abs(year)).padStart(4, "0"), ...rest.map((part) => String(part).padStart(2, "0"))];
  return (year < 0 ? "-" : "") + digits.join("-");
}

/** Gives ISO 8601 names in UTC and in the file's calendar, or nothing if the coordinates are not times that are understood. */
function timeSteps(values: Float64Array, units: string, spelling: string): Steps | undefined {
  const match = TIME_UNITS.exec(units.replace(/\s+/g, " "));
  const name = CALENDAR_SPELLINGS.find(([pattern]) => pattern.test(spelling))?.[1];
  if (!match || !name) return undefined;
  const [, unit, , , , , , , sign] = match;
  const [, , year, month, day = 1, hour = 0, minute = 0, second = 0, , zoneHours = 0, zoneMinutes = 0] = match.map(
    (part) => (part === undefined ? undefined : Number(part)),
  ) as number[];
  if (/^(month|year)s?$/.test(unit)) {
    const months = values.map((value) => 12 * year + month - 1 + Math.floor(value * (unit[0] === "y" ? 12 : 1)));
    if (!months.every((count) => Math.abs(30 * count) < MAX_DAYS)) return undefined;
    return {
      names: Array.from(months, (count) => written([Math.floor(count / 12), count - 12 * Math.floor(count / 12) + 1])),
    };
  }
  // These two calendars go from the year -1 to 1. Climatologies count from a year 0 all the same.
  const skipsZero = /^(standard|julian)$/.test(name) && year !== 0;
  const start: YearMonthDay = [skipsZero && year < 0 ? year + 1 : year, month, day];
  const calendar = CALENDARS[name];
  const length = SECONDS.find(([pattern]) => pattern.test(unit))?.[1] ?? NaN;
  const zone = (sign === "-" ? -60 : 60) * (60 * zoneHours + zoneMinutes);
  const times = values.map((value) => Math.round(value * length + 3600 * hour + 60 * minute + second - zone));
  const days = times.map((time) => Math.floor(time / DAY));
  if (!hasDate(calendar, start) || !days.every((count) => Math.abs(count) < MAX_DAYS)) return undefined;
  // Another zone's midnight lies within a day of UTC, which the date alone would misname.
  const showsTimes = zone !== 0 || new Set(days).size < days.length;
  const dates = Array.from(days, (count) => calendar.dateOf(calendar.dayOf(start) + count));
  const clocks = times.map((time, step) => time - DAY * days[step]);
  const names = dates.map(([own, ...rest], step) => {
    const date = written([skipsZero && own < 1 ? own - 1 : own, ...rest]);
    return showsTimes ? `${date}T${new Date(1000 * clocks[step]).toISOString().slice(11, 19)}` : date;
  });
  // Counted from 1970, a climatology's dates need a calendar that has a year 0.
  const kept = /^(standard|julian)$/.test(name) && !skipsZero ? "proleptic_gregorian" : name;
  const time = dates.map((date, step) => CALENDARS[kept].dayOf(date) + clocks[step] / DAY);
  return { names, axes: { time, calendar: kept } };
}

const NANOMETRES: Record<string, number> = { nm: 1, um: 1e3, µm: 1e3, m: 1e9 };

function axisOf(coordinates: Variable, values: number[]): BandAxes | undefined {
  const meaning = textOf(coordinates, "standard_name") || baseNameOf(coordinates.name);
  const nanometres = NANOMETRES[textOf(coordinates, "units")];
  if (!values.every(Number.isFinite)) return undefined;
  if (["group", "realization", "quantile", "threshold"].includes(meaning)) return { [meaning]: values };
  if (/wavelength$/.test(meaning) && nanometres > 0)
    return { wavelength: values.map((value) => Number((value * nanometres).toPrecision(12))) };
  const isElevation =
    /^(elevation|altitude|height_above_mean_sea_level)$/.test(meaning) &&
    !/down/i.test(textOf(coordinates, "positive"));
  return isElevation ? { elevation: values, metresPerElevationUnit: metresIn(coordinates) } : undefined;
}

export function stepsAlong(dimension: string, length: number, all: Variable[]): Steps {
  const coordinates = coordinatesAlong(dimension, all);
  const name = baseNameOf(dimension);
  if (coordinates?.shape[0] !== length) return { names: Array.from({ length }, (_, step) => `${name} ${step + 1}`) };
  const [values, units] = [valuesAlong(coordinates), textOf(coordinates, "units")];
  const calendar = "month_lengths" in coordinates.attributes ? "its own" : textOf(coordinates, "calendar");
  return (
    timeSteps(values, units.toLowerCase(), calendar.toLowerCase()) ?? {
      names: Array.from(values, (value) => `${name} ${value} ${units === "1" ? "" : units}`.trim()),
      axes: axisOf(coordinates, [...values]),
    }
  );
}

/** The axes of bands that go through these dimensions, of which the last runs fastest. */
export function axesAlong(steps: Steps[]): BandAxes | undefined {
  const sizes = steps.map(({ names }) => names.length);
  const strides = stridesOf(sizes);
  const entries = steps.flatMap(({ axes = {} }, k) =>
    Object.entries(axes).map(([key, value]) => [
      key,
      Array.isArray(value)
        ? Array.from({ length: productOf(sizes) }, (_, band) => value[Math.floor(band / strides[k]) % sizes[k]])
        : value,
    ]),
  );
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
