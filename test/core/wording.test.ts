import { expect, test } from "vitest";
import { counted, listed, quote, rounded } from "../../src/core/wording.js";

test("counts, lists, quotes and numbers are short enough for a message", () => {
  expect([counted(1, "record"), counted(1200, "record")]).toEqual(["1 record", "1,200 records"]);
  expect([listed([1, 2], 2), listed([1, 2, 3, 4], 2)]).toEqual(["1, 2", "1, 2 and 2 more"]);
  expect([quote("a"), quote("a".repeat(81))]).toEqual(['"a"', `"${"a".repeat(80)}…"`]);
  expect([rounded(123456), rounded(0.1 + 0.2)]).toEqual(["123500", "0.3"]);
});

test("a quote is not cut in the middle of a character", () => {
  expect(quote(`${"a".repeat(79)}🌍`)).toBe(`"${"a".repeat(79)}…"`);
  expect(quote(`${"a".repeat(78)}🌍b`)).toBe(`"${"a".repeat(78)}🌍…"`);
});
