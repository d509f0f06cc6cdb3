import { expect, test } from "vitest";
import { studentP } from "../../../src/engine/math/student.js";
import { expectClose } from "../../support/data.js";

test.each([
  [0.3, 1, 0.814452841845],
  [2.5, 3.7, 0.0718220229118],
  [1.2, 40, 0.237198624115],
  [9, 12.5, 8.12017982349e-7],
  [-4, 25000, 6.35246786521e-5],
])("t = %d with %d degrees of freedom has scipy 1.10's p-value", (t, degrees, p) => {
  expectClose(studentP(t, degrees), p, 1e-9);
});

test("the p-value runs from 1 to 0, and is NaN for no statistic", () => {
  expect([0, Infinity, NaN].map((t) => studentP(t, 5))).toEqual([1, 0, NaN]);
});
