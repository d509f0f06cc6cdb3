import fc from "fast-check";
import { expect, test } from "vitest";
import { TextCells } from "../../../src/formats/text/cells.js";
import { settleCentury } from "../../../src/formats/text/centuries.js";
import { millisecondsOf, parseDate } from "../../../src/formats/text/dates.js";
import { read } from "../../support/read.js";

test.each([
  ["20210314T230000Z", "2021-03-14T23:00:00Z"],
  ["20210314T2300", "2021-03-14T23:00:00"],
  ["20210314T230000.25-0500", "2021-03-14T23:00:00.25-05:00"],
  ["2021 Mar 14 11:00:00 PM", "2021-03-14T23:00:00"],
  ["2021-Mar-14 12:05 AM", "2021-03-14T00:05:00"],
  ["2021-03-14 24:00", "2021-03-15T00:00:00"],
  ["31.12.2021 24:00:00", "2022-01-01T00:00:00"],
  ["2020-02-28T24:00:00+01:00", "2020-02-29T00:00:00+01:00"],
])("%s is the time %s", async (text, iso) => {
  const { types, values } = await read(`time,v\n${text},1\n`);
  expect([types.time, values.time]).toEqual(["datetime", [iso]]);
});

test.each(["2021-03-14 24:01", "2021-03-14 24:00 PM", "2021-03-14 25:00", "20210314T236000", "9999-12-31 24:00"])(
  "%s is no time",
  (text) => expect(parseDate(text, "dmy")).toBeNull(),
);

test("the basic format gives the instant that the extended one does", () => {
  const instants = fc.date({ min: new Date("1000-01-01"), max: new Date("9999-01-01"), noInvalidDate: true });
  fc.assert(
    fc.property(instants, (instant) => {
      expect(millisecondsOf(parseDate(instant.toISOString().replace(/[-:]/g, ""), "dmy"))).toBe(instant.getTime());
    }),
  );
});

test("two-digit years lie in the century that keeps them together, and are in doubt if nothing tells", () => {
  const settled = (...years) => settleCentury(TextCells.of(years.map((year) => `31/01/${year}`)), "dmy", 2030);
  expect(settled("69", "99", "05")).toEqual({ lastYear: 2068 });
  expect(settled("55", "68", "69", "05")).toEqual({ lastYear: 2030 });
  expect(settled("25", "35", "50")).toEqual({ lastYear: 2068 });
  expect(settled("31", "33")).toEqual({ lastYear: 2068 });
  expect(settled("52", "58")).toEqual({ doubt: { cell: "31/01/52", index: 0 } });
});

test("a record that runs from the sixties into the nineties stays in one century", async () => {
  const { values } = await read("day,v\n31/01/67,1\n31/01/70,2\n31/01/95,3\n");
  expect(values.day).toEqual(["1967-01-31", "1970-01-31", "1995-01-31"]);
});

test("ISO 8601 is held to the calendar as other spellings are", () => {
  const twoDigits = (value) => String(value).padStart(2, "0");
  for (const year of [2023, 2024])
    for (let month = 0; month <= 13; month++)
      for (let day = 0; day <= 32; day++) {
        const iso = [year, month, day].map(twoDigits).join("-");
        expect(parseDate(`${iso}T23:59:59Z`, "dmy")).toBe(parseDate(`${year}/${month}/${day} 23:59:59 UTC`, "dmy"));
      }
});
