import fc from "fast-check";
import { expect, test } from "vitest";
import { numberColumn, textColumn } from "../../../src/core/layer.js";
import { Messages } from "../../../src/core/messages.js";
import { splitLayer } from "../../../src/runtime/batch/split.js";

function split(column, step?) {
  const table = { count: column.read().length, columns: [column] };
  const { groups, rows } = splitLayer(table, column.name, step, new Messages());
  return { ...groups, rows: groups.names.map((_, k) => [...rows.items.subarray(rows.starts[k], rows.starts[k + 1])]) };
}
const times = (cells, type = "datetime") => textColumn("at", cells, type);

test("every record with a value is in one group, in its order, and the groups ascend", () => {
  const values = fc.array(fc.constantFrom(NaN, -9999, -1, 0, 2, 10, 2.5), { minLength: 1 });
  fc.assert(
    fc.property(values, (cells) => {
      const distinct = [-1, 0, 2, 2.5, 10].filter((value) => cells.includes(value));
      fc.pre(distinct.length > 0);
      expect(split({ ...numberColumn("v", cells), markers: [-9999] })).toMatchObject({
        names: distinct.map(String),
        rows: distinct.map((value) => [...cells.keys()].filter((row) => cells[row] === value)),
      });
    }),
  );
});

test.each([
  ["hour", ["2021-01-03T23:00:00", "2021-01-04T00:00:00"], "datetime", "2021-01-03T23:00:00Z"],
  ["day", ["2021-01-03", "2021-01-04"], "date", "2021-01-03"],
  // Python's date.isocalendar gives these weeks.
  ["week", ["2020-W53", "2021-W01"], "text", "2020-12-28"],
  ["month", ["2021-01"], "text", "2021-01-01"],
  ["year", ["2021"], "text", "2021-01-01"],
])("a step of one %s makes %j", (step, names, type, start) => {
  const groups = split(times(["2021-01-04T00:10:00", "2021-01-03T23:59:59.5", "2021-01-03T23:00:00"]), step);
  expect(groups).toMatchObject({ names, type });
  expect(groups.time[0]).toBeCloseTo(Date.parse(start) / 864e5, 9);
});

test("weeks at the turns of years are ISO 8601's", () => {
  const days = ["1969-12-28", "1969-12-29", "2016-01-01", "2018-12-31", "2026-12-31"];
  expect(split(times(days, "date"), "week").names).toEqual([
    "1969-W52",
    "1970-W01",
    "2015-W53",
    "2019-W01",
    "2026-W53",
  ]);
});

test("days are those of the clock, and the hour that ends summer time is two", () => {
  const cells = [
    "2021-10-31T02:30:00+01:00",
    "2021-10-31T02:30:00+02:00",
    "2021-10-31T00:40:00Z",
    "2021-10-31T00:10:00+02:00",
  ];
  expect(split(times(cells), "day").names).toEqual(["2021-10-31"]);
  expect(split(times(cells), "hour")).toMatchObject({
    names: ["2021-10-30T22:00:00Z", "2021-10-31T00:00:00Z", "2021-10-31T01:00:00Z"],
    rows: [[3], [1, 2], [0]],
  });
});

test("the days of a climate model keep their calendar", () => {
  const cells = times(["2001-02-30", "2001-03-01"], "text");
  const { time, ...groups } = split(cells, "day");
  expect([groups.calendar, groups.type, time[1] - time[0]]).toEqual(["360_day", "text", 1]);
  expect(() => split(cells, "week")).toThrow(/has no weeks/);
});

test("a field of too many values is refused", () => {
  expect(() => split(numberColumn("id", [...Array(10_001).keys()]))).toThrow(/10,001 groups.*fewer values/);
});
