// The calendars of the CF conventions (section 4.4). Years are astronomical: the one before 1 is 0.

export type YearMonthDay = [year: number, month: number, day: number];

export interface Calendar {
  /** Days count from the calendar's own 1 January 1970. */
  dayOf(date: YearMonthDay): number;
  dateOf(day: number): YearMonthDay;
}

const PLAIN_MONTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const LEAP_MONTHS = PLAIN_MONTHS.with(1, 29);

/** `daysBefore` gives the days from the start of the year 1 to that of a year. */
function calendarOf(daysBefore: (year: number) => number): Calendar {
  const startOf = (year: number) => daysBefore(year) - daysBefore(1970);
  const monthsOf = (year: number) =>
    ({ 365: PLAIN_MONTHS, 366: LEAP_MONTHS })[startOf(year + 1) - startOf(year)] ?? PLAIN_MONTHS.map(() => 30);
  const meanYear = daysBefore(401) / 400;
  return {
    dayOf: ([year, month, day]) =>
      monthsOf(year)
        .slice(0, month - 1)
        .reduce((total, days) => total + days, startOf(year) + day - 1),
    dateOf(day) {
      let year = 1971 + Math.floor(day / meanYear);
      while (startOf(year) > day) year--;
      const months = monthsOf(year);
      let [rest, month] = [day - startOf(year), 0];
      while (rest >= months[month]) rest -= months[month++];
      return [year, month + 1, rest + 1];
    },
  };
}

const multiplesBefore = (year: number, step: number) => Math.floor((year - 1) / step);
const julianDays = (year: number) => 365 * (year - 1) + multiplesBefore(year, 4);
const julian = calendarOf(julianDays);
const gregorian = calendarOf((year) => julianDays(year) - multiplesBefore(year, 100) + multiplesBefore(year, 400));

/** The day after 4 October 1582 was the 15th. */
const REFORM = gregorian.dayOf([1582, 10, 15]);
const JULIAN_LAG = REFORM - julian.dayOf([1582, 10, 5]);

export const CALENDARS = {
  proleptic_gregorian: gregorian,
  julian,
  standard: {
    dayOf: (date) => (gregorian.dayOf(date) < REFORM ? julian.dayOf(date) + JULIAN_LAG : gregorian.dayOf(date)),
    dateOf: (day) => (day < REFORM ? julian.dateOf(day - JULIAN_LAG) : gregorian.dateOf(day)),
  },
  noleap: calendarOf((year) => 365 * (year - 1)),
  all_leap: calendarOf((year) => 366 * (year - 1)),
  "360_day": calendarOf((year) => 360 * (year - 1)),
} satisfies Record<string, Calendar>;

export type CalendarName = keyof typeof CALENDARS;

export const hasDate = ({ dayOf, dateOf }: Calendar, date: YearMonthDay): boolean =>
  dateOf(dayOf(date)).every((part, index) => part === date[index]);
