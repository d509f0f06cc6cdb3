import { expect, test } from "vitest";
import { rootMeanSquare } from "../../../src/engine/math/statistics.js";
import { fitLinear } from "../../../src/engine/regression/least-squares.js";
import { degreesOfFreedom, leftOutResiduals } from "../../../src/engine/regression/sandwich.js";
import { expectClose } from "../../support/data.js";
import { problemOf } from "./sites.js";

const { y, design } = problemOf({ model_type: "ols" });

test("a corrected residual is the miss of a fit without its record", () => {
  const { influence, residuals } = fitLinear(y, design, null);
  const misses = y.map((value, row) => {
    const without = (column) => column.filter((_, other) => other !== row);
    const { estimates } = fitLinear(without(y), design.map(without), null);
    return design.reduce((miss, column, k) => miss - estimates[k] * column[row], value);
  });
  expectClose(leftOutResiduals(influence, residuals), misses, 1e-8);
});

test("a record with a variable to itself takes the usual error", () => {
  const { influence, residuals } = fitLinear(y, [...design, y.map((_, row) => Number(row === 3))], null);
  expect(leftOutResiduals(influence, residuals)[3]).toBe(rootMeanSquare(residuals));
});

test("the degrees of freedom count the records that decide an estimate", () => {
  expectClose(
    [
      [1, -1, 1, 1],
      [0, 0, 5, 0],
      [2, 2, 0, 0],
    ].map((c) => degreesOfFreedom(Float64Array.from(c))),
    [4, 1, 2],
  );
});
