import fc from "fast-check";
import { expect, test } from "vitest";
import { CALENDARS, hasDate } from "../../src/core/calendars.js";

const days = fc.integer({ min: -4e6, max: 4e6 });

test("the proleptic Gregorian calendar is JavaScript's", () => {
  fc.assert(
    fc.property(days, (day) => {
      const date = new Date(86_400_000 * day);
      expect(CALENDARS.proleptic_gregorian.dateOf(day)).toEqual([
        date.getUTCFullYear(),
        date.getUTCMonth() + 1,
        date.getUTCDate(),
      ]);
    }),
  );
});

test.each(Object.entries(CALENDARS))("each day of %s has a date of its own", (_, calendar) => {
  fc.assert(
    fc.property(days, (day) => calendar.dayOf(calendar.dateOf(day)) === day),
    { numRuns: 2000 },
  );
});

test("the standard calendar lacks ten days of October 1582", () => {
  expect([4, 5, 14, 15].map((day) => hasDate(CALENDARS.standard, [1582, 10, day]))).toEqual([true, false, false, true]);
});
