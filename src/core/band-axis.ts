import { CALENDARS, type CalendarName, hasDate, type YearMonthDay } from "./calendars.js";

/** What a raster's bands run along, with each band's place on it. */
export interface BandAxis {
  kind: "elevation" | "realization" | "wavelength" | "time" | "band";
  /** What the cells hold, if the bands' names tell. */
  quantity: string;
  /** Wavelengths are in nanometres, and times in days since 1970. */
  values: number[];
  calendar?: CalendarName;
}

const PATTERNS = {
  elevation: /^(\w+) at (-?[\d.]+(?:e[+-]\d+)?)$/,
  realization: /^(.*)s(\d+)$/,
  wavelength: /^()(\d+(?:\.\d+)?) ?nm$/,
};
const TIME = /^(\d{4})-(\d\d)-(\d\d)(?:T(\d\d):(\d\d):(\d\d))?$/;

/** Names do not tell their calendar, so it is the first that has all their dates, such as a 30 February. */
function timeAxisOf(names: string[]): BandAxis | undefined {
  const times = names.map((name) =>
    TIME.exec(name)
      ?.slice(1)
      .map((part = "0") => Number(part)),
  );
  if (!times.every((parts) => parts !== undefined)) return undefined;
  const dates = times.map((parts) => parts.slice(0, 3) as YearMonthDay);
  const calendar = (Object.keys(CALENDARS) as CalendarName[]).find((name) =>
    dates.every((date) => hasDate(CALENDARS[name], date)),
  );
  if (!calendar) return undefined;
  const values = times.map(
    ([, , , hour, minute, second], band) =>
      CALENDARS[calendar].dayOf(dates[band]) + (3600 * hour + 60 * minute + second) / 86_400,
  );
  return new Set(values).size === values.length ? { kind: "time", quantity: "value", values, calendar } : undefined;
}

/** The axis is read from the bands' names, since those survive any download, upload, crop or mosaic. */
export function bandAxisOf(names: string[]): BandAxis {
  for (const [kind, pattern] of Object.entries(PATTERNS) as [BandAxis["kind"], RegExp][]) {
    const matches = names.map((name) => pattern.exec(name));
    const values = matches.map((match) => Number(match?.[2]));
    const isOneQuantity = matches.every((match) => match?.[1] === matches[0]?.[1]);
    const isAxis =
      kind === "realization"
        ? values.every((value, band) => value === band)
        : values.every(Number.isFinite) && new Set(values).size === values.length;
    if (isOneQuantity && isAxis)
      return { kind, quantity: kind === "elevation" ? (matches[0]?.[1] as string) : "value", values };
  }
  return (
    timeAxisOf(names) ?? {
      kind: "band",
      quantity: names.length === 1 && /^[a-z]\w{0,60}$/i.test(names[0]) ? names[0] : "value",
      values: names.map((_, band) => band + 1),
    }
  );
}
