import { CALENDARS, type CalendarName, hasDate } from "../../core/calendars.js";
import { type Column, numberColumn, type Table, textColumn } from "../../core/layer.js";
import { axisNamesIn, type RasterSource } from "../../core/raster.js";

const DAY = 86_400;

/** Days since 1970 as ISO 8601. Other programs refuse a 30 February or a year 0 among dates, so those are text. */
function timeColumn(days: number[], calendar: CalendarName = "proleptic_gregorian"): Column {
  const seconds = days.map((day) => Math.round(day * DAY));
  const dates = seconds.map((second) => CALENDARS[calendar].dateOf(Math.floor(second / DAY)));
  const hasClocks = seconds.some((second) => second % DAY !== 0);
  const areReal = dates.every(
    (date) => date[0] >= 1 && date[0] <= 9999 && hasDate(CALENDARS.proleptic_gregorian, date),
  );
  const cells = dates.map((date, band) => {
    const digits = date.map((part, at) => String(Math.abs(part)).padStart(at === 0 ? 4 : 2, "0"));
    const clock = hasClocks ? new Date(1000 * (seconds[band] % DAY)).toISOString().slice(10, 19) : "";
    return (date[0] < 0 ? "-" : "") + digits.join("-") + clock;
  });
  return textColumn("time", cells, !areReal ? "text" : hasClocks ? "datetime" : "date");
}

/** A row for each of these bands, with its number, its name, and its place on each of the raster's axes. */
export function bandColumns({ bandNames, axes = {} }: RasterSource, bands: number[]): Table {
  const places = axisNamesIn(axes).map((name) => {
    const values = bands.map((band) => axes[name]?.[band] ?? NaN);
    return name === "time" ? timeColumn(values, axes.calendar) : numberColumn(name, values);
  });
  const numbers = numberColumn(
    "band",
    bands.map((band) => band + 1),
    "integer",
  );
  const names = textColumn(
    "band_name",
    bands.map((band) => bandNames[band]),
  );
  return { count: bands.length, columns: [numbers, names, ...places] };
}
