import { expect, test } from "vitest";
import { expectClose, expectWithin } from "./data.js";

test.each([
  [0, 1e-30],
  [1e-30, 0],
  [1.001e-12, 1e-12],
  [5, Infinity],
  [NaN, NaN],
  [null, 0],
  ["1", 1],
  [[1], [1, 2]],
  [[1, 2], [1]],
  ["a", ["a"]],
  [{ 0: 1, length: 1 }, [1]],
  [{}, { a: 1 }],
  [[], []],
  [[[]], [[]]],
  [{ a: 1 }, {}],
  [undefined, undefined],
  [
    { a: 1, b: new Set([1]) },
    { a: 1, b: new Set([2]) },
  ],
])("%o is not close to %o", (actual, expected) => {
  expect(() => expectClose(actual, expected)).toThrow();
});

test("rounding passes, and so do further keys", () => {
  expectClose({ p: Float64Array.of(1e-300 * (1 + 1e-12)), name: "a", more: 1 }, { p: [1e-300], name: "a" });
});

test("a floor and a margin allow their own size, and no more", () => {
  expectClose([1e-13, 1000.0000001], [0, 1000], 1e-9, { floor: 1e-12 });
  expect(() => expectClose(1e-11, 0, 1e-9, { floor: 1e-12 })).toThrow(/within 1e-12 of 0/);
  expectWithin([0.05, 1000.05], [0, 1000], 0.1);
  expect(() => expectWithin(1000.2, 1000, 0.1)).toThrow(/within 0.1 of 1000/);
});
