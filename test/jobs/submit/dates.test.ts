import fc from "fast-check";
import { expect, test } from "vitest";
import { refuseMistypedDates, withDates } from "../../../src/jobs/submit/dates.js";

const at = (text, due, zone = "Europe/Berlin") => withDates({ text }, new Date(due), zone).text;

test.each([
  // Berlin's clocks go forward at 01:00 UTC on 31 March 2030, and back at 01:00 UTC on 27 October.
  ["{{today}}", "2030-01-31T23:30:00Z", "2030-02-01"],
  ["{{today-1d}}", "2030-03-31T22:30:00Z", "2030-03-31"],
  ["{{today-1d}}", "2030-10-27T22:30:00Z", "2030-10-26"],
  ["{{now-1h}}", "2030-03-31T01:30:00Z", "2030-03-31T01:30:00+01:00"],
  ["{{now}} {{now-1h}}", "2030-10-27T01:30:00Z", "2030-10-27T02:30:00+01:00 2030-10-27T02:30:00+02:00"],
  ["{{now-1d}}", "2030-03-31T10:00:00Z", "2030-03-30T12:00:00+01:00"],
  ["{{now-24h}}", "2030-03-31T10:00:00Z", "2030-03-30T11:00:00+01:00"],
  ["{{today-1mo}}/{{today+2w}}/{{today-1y}}", "2030-03-31T10:00:00Z", "2030-02-28/2030-04-14/2029-03-31"],
  ["{{ Today - 7d }}", "2030-01-03T10:00:00Z", "2029-12-27"],
  ["{{now-90min}} {{now+30s}}", "2030-01-03T10:00:00.700Z", "2030-01-03T09:30:00+01:00 2030-01-03T11:00:30+01:00"],
])("%s at %s is %s in Berlin", (text, due, expected) => {
  expect(at(text, due)).toBe(expected);
});

test("a day goes by the zone's own calendar, and a time is exact, in any zone and season", () => {
  const zones = [
    "UTC",
    "America/Santiago",
    "America/Nuuk",
    "Australia/Lord_Howe",
    "Asia/Kathmandu",
    "Pacific/Kiritimati",
  ];
  const seconds = fc.integer({ min: 1.8e9, max: 2e9 });
  fc.assert(
    fc.property(fc.constantFrom(...zones), seconds, fc.nat(400), (timeZone, second, back) => {
      const due = new Date(1000 * second);
      const today = due.toLocaleDateString("sv", { timeZone });
      const earlier = new Date(Date.parse(today) - back * 86_400_000).toISOString().slice(0, 10);
      expect(at(`{{today-${back}d}}`, due, timeZone)).toBe(earlier);
      expect(Date.parse(at(`{{now-${back}h}}`, due, timeZone))).toBe(+due - back * 3_600_000);
    }),
  );
});

test("a time arrives whole through a link's query, however the link was built", () => {
  const filter = "t > '{{now - 1h}}' AND d < '{{today+1d}}'";
  const queries = [
    `filter=${filter}`,
    encodeURI(`filter=${filter}`),
    `filter=${encodeURIComponent(filter)}`,
    new URLSearchParams({ filter }),
  ];
  for (const start of ["/collections/1/items", "connection://warehouse/public.wells", "https://example.org/a"])
    for (const query of queries)
      expect(new URL(at(`${start}?${query}`, "2030-01-31T12:00:00Z"), "http://here").searchParams.get("filter")).toBe(
        "t > '2030-01-31T12:00:00+01:00' AND d < '2030-02-01'",
      );
});

test("dates are filled in at any depth, and other values stay", () => {
  const given = { a: [{ b: "{{today}}" }, 1, null, true], c: "{{site}}" };
  expect(withDates(given, new Date(0), "UTC")).toEqual({ a: [{ b: "1970-01-01" }, 1, null, true], c: "{{site}}" });
});

const check = (text) => () => refuseMistypedDates(withDates({ request: { label: text } }, new Date(), "UTC"));

test.each([
  "{{yesterday}}",
  "{{today-7}}",
  "{{today-1h}}",
  "{{today-1m}}",
  "{{now-1M}}",
  "{{today-99999y}}",
  "{today}",
  "{{today}",
  "{today-1d}}",
  "today}}",
  "{{}}",
])("%s is refused by name", (text) => {
  expect(check(`map of ${text}`)).toThrow(`request.label: "${text}" is not a date`);
});

test("JSON in a link's query is no date", () => {
  expect(check('https://example.org/query?geometry={"spatialReference":{"wkid":4326}}&when=now')).not.toThrow();
});
