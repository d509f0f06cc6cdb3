// The axes of a GeoTIFF's bands. Each band holds its own places as metadata, which stays true if GDAL picks some bands.

import type { GeoTIFFImage } from "geotiff";
import { z } from "zod";
import { CALENDARS, type CalendarName, hasDate, type YearMonthDay } from "../../core/calendars.js";
import { AXIS_NAMES, type BandAxes, CHANNELS } from "../../core/raster.js";

const PREFIX = "GEOSILL_";
const CALENDAR_NAMES = Object.keys(CALENDARS) as CalendarName[];

export const itemsOfBand = (axes: BandAxes, band: number): [key: string, text: string][] =>
  Object.entries(axes).flatMap(([key, value]) =>
    value === undefined ? [] : [[PREFIX + key, String(Array.isArray(value) ? value[band] : value)]],
  );

/** The values of the tag PhotometricInterpretation for RGB, and for YCbCr, which is read as RGB. */
const COLOUR_PHOTOMETRICS = [2, 6];

export const isTaggedRgb = async ({ fileDirectory }: GeoTIFFImage): Promise<boolean> =>
  COLOUR_PHOTOMETRICS.includes((await fileDirectory.loadValue("PhotometricInterpretation")) ?? 0);

/** Each band's part in a colour picture: by our metadata, by GDAL's, or else by whether the TIFF says that it is RGB. */
export function channelsOf(items: Record<string, unknown>[], isRgb: boolean): string[] | undefined {
  const marks = items.map((own, band) =>
    String(own[`${PREFIX}channel`] ?? own.COLORINTERP ?? (isRgb && CHANNELS[band])).toLowerCase(),
  );
  if (!CHANNELS.every((channel) => marks.includes(channel))) return undefined;
  return marks.map((mark) => (CHANNELS.includes(mark) ? mark : "none"));
}

/** `items` are each band's metadata. Without ours, the bands' names may tell. */
export function axesOfBands(items: Record<string, unknown>[], names: string[]): BandAxes | undefined {
  const along = AXIS_NAMES.map((name) => [name, items.map((own) => Number(own[PREFIX + name]))] as const).filter(
    ([, places]) => places.every(Number.isFinite),
  );
  if (along.length === 0) return axesInNames(names);
  const shared = <Value>(key: keyof BandAxes, schema: z.ZodType<Value>) =>
    new Set(items.map((own) => own[PREFIX + key])).size === 1
      ? schema.safeParse(items[0][PREFIX + key]).data
      : undefined;
  return {
    ...Object.fromEntries(along),
    calendar: shared("calendar", z.enum(CALENDAR_NAMES)),
    metresPerElevationUnit: shared("metresPerElevationUnit", z.coerce.number().positive()),
    quantity: shared("quantity", z.string()),
  };
}

const TIME = /^(\d{4})-(\d\d)-(\d\d)(?:T(\d\d):(\d\d):(\d\d))?$/;

/** Names do not tell their calendar, so it is the first that has all their dates, such as a 30 February. */
export function timesIn(names: string[]): BandAxes | undefined {
  const times = names.map((name) =>
    TIME.exec(name)
      ?.slice(1)
      .map((part = "0") => Number(part)),
  );
  if (!times.every((parts) => parts !== undefined)) return undefined;
  const dates = times.map((parts) => parts.slice(0, 3) as YearMonthDay);
  const calendar = CALENDAR_NAMES.find((name) => dates.every((date) => hasDate(CALENDARS[name], date)));
  return (
    calendar && {
      calendar,
      time: times.map(
        ([, , , hour, minute, second], band) =>
          CALENDARS[calendar].dayOf(dates[band]) + (3600 * hour + 60 * minute + second) / 86_400,
      ),
    }
  );
}

/** The axis of bands that are named as in "2020-01-31", "450 nm", "prediction at -5" or "s0". */
export function axesInNames(names: string[]): BandAxes | undefined {
  function numbersIn(pattern: RegExp) {
    const matches = names.map((name) => pattern.exec(name));
    const places = matches.map((match) => (match?.[1] === matches[0]?.[1] ? Number(match?.[2]) : NaN));
    return places.every(Number.isFinite) && new Set(places).size === places.length ? places : undefined;
  }
  const elevation = numbersIn(/^(\w+) at (-?[\d.]+(?:e[+-]\d+)?)$/);
  if (elevation) return { elevation, quantity: names[0].split(" ")[0] };
  const realization = numbersIn(/^(.*)s(\d+)$/);
  if (realization?.every((place, band) => place === band)) return { realization };
  const wavelength = numbersIn(/^()(\d+(?:\.\d+)?) ?nm$/);
  return wavelength ? { wavelength } : timesIn(names);
}
