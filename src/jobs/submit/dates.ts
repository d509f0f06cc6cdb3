// Dates relative to a schedule's run, such as {{today-7d}}, within any text of its request.
import { DateTime, type DurationUnit } from "luxon";
import { isObject, mapValues } from "../../core/json.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";

/** Days and longer go by the calendar, so that one of 23 or 25 hours is still a day. */
const CALENDAR_UNITS = new Map<string, DurationUnit>([
  ["d", "days"],
  ["w", "weeks"],
  ["mo", "months"],
  ["y", "years"],
]);
/** These go by the time that has passed. `today` takes none, so its "m" cannot be mistaken for months. */
const CLOCK_UNITS = new Map<string, DurationUnit>([
  ["s", "seconds"],
  ["m", "minutes"],
  ["min", "minutes"],
  ["h", "hours"],
]);

/** Code that builds a link escapes the braces, and may write a space as a plus. */
const PLACEHOLDER = /(?:\{\{|%7B%7B)([^{}]{1,40}?)(?:\}\}|%7D%7D)/gi;
const RELATIVE_DATE = /^[ +]*(today|now)(?:[ +]*([+-])[ +]*(\d{1,6})[ +]*([a-z]+))?[ +]*$/i;
/** What is left of a date that was mistyped, also with a brace too few. */
const MISTYPED = /(?:\{\{|%7B%7B|\{ *(?:today|now)\b)[^{}]{0,40}\}*|\b(?:today|now)\b[^{}]{0,12}\}\}/i;
const LINK = /^\s*([a-z]+:\/)?\/\w/i;

function dateFor(words: string, due: DateTime): string | undefined {
  const [, given, sign, amount, unit] = RELATIVE_DATE.exec(words.replace(/%20/g, " ").replace(/%2B/gi, "+")) ?? [];
  if (!given) return undefined;
  const isDay = given.toLowerCase() === "today";
  const name = CALENDAR_UNITS.get(unit) ?? (isDay ? undefined : CLOCK_UNITS.get(unit));
  if (unit && !name) return undefined;
  // From noon, no change of the clocks can carry a date over midnight.
  const start = isDay ? due.set({ hour: 12 }) : due.startOf("second");
  const time = name ? start.plus({ [name]: Number(sign + amount) }) : start;
  if (!(time.year >= 1 && time.year <= 9999)) return undefined;
  return (isDay ? time.toISODate() : time.toISO({ suppressMilliseconds: true })) ?? undefined;
}

export function checkTimeZone(timeZone: string): void {
  try {
    new Intl.DateTimeFormat("en", { timeZone });
  } catch {
    throw new Refusal(`time_zone: ${quote(timeZone)} is not known. Give a name such as Europe/Berlin.`, 400);
  }
}

/** A copy with each text changed. `path` leads to the text, as in `request.inputs.features.href`. */
export function mapTexts<Value>(value: Value, change: (text: string, path: string) => string, path = ""): Value {
  const within = (member: unknown, key: string | number) =>
    mapTexts(member, change, path ? `${path}.${key}` : `${key}`);
  if (typeof value === "string") return change(value, path) as Value;
  if (Array.isArray(value)) return value.map(within) as Value;
  return isObject(value) ? (mapValues(value, within) as Value) : value;
}

/** Puts in the dates of the run that is due at this time. Any other text in braces stays as it is. */
export function withDates<Value>(value: Value, due: Date, timeZone: string): Value {
  const local = DateTime.fromJSDate(due, { zone: timeZone });
  return mapTexts(value, (text, path) =>
    text.replace(PLACEHOLDER, (whole, words: string) => {
      const date = dateFor(words, local);
      // In a link's query, the plus before a zone's offset would be read as a space.
      const isLink = path.endsWith(".href") || (LINK.test(text) && !path.endsWith(".label"));
      return (isLink ? date?.replace("+", "%2B") : date) ?? whole;
    }),
  );
}

/** Refuses what still looks like a date after `withDates`. */
export function refuseMistypedDates(dated: unknown): void {
  mapTexts(dated, (text, path) => {
    const [mistyped] = MISTYPED.exec(text) ?? [];
    if (mistyped === undefined) return text;
    throw new Refusal(
      `${path}: ${quote(mistyped)} is not a date that a run can fill in. Write {{today}} or {{now}}, or shift one, as in {{today-7d}} and {{now-1h}}. Both take d, w, mo and y, and now also takes h, min and s.`,
      400,
    );
  });
}
