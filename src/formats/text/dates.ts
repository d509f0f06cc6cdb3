export type DateOrder = "dmy" | "mdy";

export const DAY_MS = 86_400_000;
const MONTHS = "january february march april may june july august september october november december".split(" ");
const ZONE = " ?(Z|UTC|GMT|[+-]\\d\\d(?::?\\d\\d)?)?$";
const TIME = new RegExp(`(?:T|,? +)(\\d{1,2}):(\\d\\d)(?::(\\d\\d)(?:[.,](\\d{1,9}))?)? ?([ap]m)?${ZONE}`, "i");
/** ISO 8601's basic format has no colons. It has the groups of TIME. */
const BASIC_TIME = new RegExp(`(?<=\\d)T(\\d\\d)(\\d\\d)(?:(\\d\\d)(?:[.,](\\d{1,9}))?)?()${ZONE}`);

function monthNumber(name: string): number {
  return name.length < 3 ? 0 : MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

/** By default two-digit years follow POSIX, and run from 1969 to this year. */
export const LAST_SHORT_YEAR = 2068;

function yearMonthDay(text: string, order: DateOrder, hasTime: boolean, lastYear: number): number[] | null {
  const fullYear = (digits: string) =>
    digits.length > 2 ? Number(digits) : lastYear - ((lastYear - Number(digits)) % 100);
  const yearFirst =
    /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/.exec(text) ?? (hasTime ? /^(\d{4})()(\d\d)(\d\d)$/.exec(text) : null);
  if (yearFirst) return [yearFirst[1], yearFirst[3], yearFirst[4]].map(Number);
  const named = /^(\d{4})[-/ ]([a-z]{3,9})\.?[-/ ](\d\d?)$/i.exec(text);
  if (named) return [Number(named[1]), monthNumber(named[2]), Number(named[3])];
  const dotted = /^(\d\d?)\. ?(\d\d?)\. ?(\d{4})$|^(\d\d)\.(\d\d)\.(\d\d)$/.exec(text)?.filter(Boolean);
  if (dotted) return [fullYear(dotted[3]), Number(dotted[2]), Number(dotted[1])];
  const numeric = /^(\d\d?)([-/])(\d\d?)\2(\d{4})$|^(\d\d?)(\/)(\d\d?)\/(\d\d)$/.exec(text)?.filter(Boolean);
  if (numeric)
    return [
      fullYear(numeric[4]),
      ...(order === "mdy" ? [numeric[1], numeric[3]] : [numeric[3], numeric[1]]).map(Number),
    ];
  const dayFirst = /^(\d\d?)(?:st|nd|rd|th)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d{4}|\d\d)$/i.exec(text);
  if (dayFirst) return [fullYear(dayFirst[3]), monthNumber(dayFirst[2]), Number(dayFirst[1])];
  const monthFirst = /^([a-z]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})$/i.exec(text);
  return monthFirst && [Number(monthFirst[3]), monthNumber(monthFirst[1]), Number(monthFirst[2])];
}

const padded = (value: number, width = 2): string => String(value).padStart(width, "0");

function isoTime([, hours, minutes, seconds = "00", fraction, meridiem, zone]: RegExpExecArray): string | null {
  const hour = meridiem ? (Number(hours) % 12) + (/p/i.test(meridiem) ? 12 : 0) : Number(hours);
  const isEndOfDay = hours === "24" && Number(minutes) + Number(seconds) + Number(fraction ?? 0) === 0;
  if (Number(hours) > (meridiem ? 12 : isEndOfDay ? 24 : 23) || Number(minutes) > 59 || Number(seconds) > 59)
    return null;
  if (/^[+-](1[5-9]|[2-9]\d|\d\d:?[6-9])/.test(zone ?? "")) return null;
  const offset =
    zone && /^[+-]/.test(zone) ? `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : "00"}` : zone ? "Z" : "";
  return `T${padded(hour)}:${minutes}:${seconds}${fraction && Number(fraction) ? `.${fraction}` : ""}${offset}`;
}

/** Most dates are in ISO 8601 already. This takes those that every year has. */
const PLAIN_ISO =
  /^[1-9]\d{3}-(?!02-(?:29|3)|(?:0[469]|11)-31)(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])(?:T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\dZ?)?$/;

/** Converts a date in any usual spelling, with or without a time, to ISO 8601. Other text gives null. */
export function parseDate(text: string, order: DateOrder, lastYear = LAST_SHORT_YEAR): string | null {
  if (text.length < 6 || text.length > 48) return null;
  if (PLAIN_ISO.test(text)) return text;
  const time = TIME.exec(text) ?? BASIC_TIME.exec(text);
  const parts = yearMonthDay(time ? text.slice(0, time.index) : text, order, time !== null, lastYear);
  if (!parts) return null;
  const [year, month, day] = parts;
  const clock = time ? isoTime(time) : "";
  const daysInMonth = new Date(Date.UTC(2000 + (year % 400), month, 0)).getUTCDate();
  if (year < 1 || month < 1 || month > 12 || day < 1 || day > daysInMonth || clock === null) return null;
  const date = `${padded(year, 4)}-${padded(month)}-${padded(day)}`;
  if (!clock.startsWith("T24")) return date + clock;
  // 24:00 is the midnight that starts the next day, and few programs read it.
  const next = new Date(Date.parse(date) + DAY_MS).toISOString();
  return /^\d/.test(next) ? `${next.slice(0, 10)}T00${clock.slice(3)}` : null;
}

/** Reads 29 or 30 February of any year, with any time of day, as the 360-day calendar of climate models has them. */
export function parseModelDate(text: string): string | null {
  const [, day] = /^(\d{4}-02-(?:29|30))(?!\d)/.exec(text) ?? [];
  const iso = day && parseDate(`2000-01-01${text.slice(day.length)}`, "dmy");
  return iso?.startsWith("2000-01-01") && !hasOffset(iso) ? day + iso.slice(day.length) : null;
}

export const hasOffset = (iso: string): boolean => /T.*[Z+-]/.test(iso);

const EARLIEST_CLOCK = "0000-01-01T00:00:00.000000000";

/** A date or time without its offset, and filled to one length, so that such texts sort as the clock ran. */
export function clockOf(iso: string): string {
  const clock = iso.replace(/(T[\d:.]*).*/, "$1");
  return clock + EARLIEST_CLOCK.slice(clock.length);
}

/** Gives the milliseconds since 1970 of an ISO 8601 date or time. A time without an offset counts as UTC. */
export const millisecondsOf = (iso: string): number =>
  Date.parse(iso.length > 10 && /T[\d:.]+$/.test(iso) ? `${iso}Z` : iso);

/**
 * Reads a time of any precision as ISO 8601 that is no longer than what is known, such as "2011" or "2011-08". An
 * interval, such as 2011-08-09/2011-08-12, gives what its ends share, which may be nothing. Other text gives null.
 */
export function periodOf(text: string): string | null {
  const [, year, month, day] = /^(\d{4})(?:-?(\d\d)(\d\d)?)?$/.exec(text) ?? [];
  if (year) return parseDate(`${year}-${month ?? 1}-${day ?? 1}`, "dmy")?.slice(0, day ? 10 : month ? 7 : 4) ?? null;
  const [, from, to] = /^(\d{4}(?:-[^/]*)?)\/([^/]+)$/.exec(text) ?? [];
  if (!from) return /^\d{4}/.test(text) ? (parseDate(text, "dmy") ?? parseModelDate(text)) : null;
  // An end may leave out what it shares with the start, as in 2007-11-13/15.
  const [start, end] = [from, /^\d{4}/.test(to) ? to : from.slice(0, -to.length) + to].map(periodOf);
  if (start === null || end === null) return null;
  return start.slice(
    0,
    [10, 7, 4, 0].find(
      (length) => Math.min(start.length, end.length) >= length && start.slice(0, length) === end.slice(0, length),
    ),
  );
}
