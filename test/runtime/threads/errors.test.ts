import { expect, test } from "vitest";
import { Refusal } from "../../../src/core/refusal.js";
import { receiveError, sendError } from "../../../src/runtime/threads/errors.js";
import { isOutage } from "../../../src/storage/outage.js";

function received(work) {
  try {
    work();
  } catch (error) {
    return receiveError(sendError(error));
  }
}

test.each([
  ["a negative length", () => new Float64Array(-1)],
  ["a length that is not a number", () => new Array(NaN)],
  ["a missing member", () => ({}).cells.length],
])("%s is our own defect, and neither the request's fault nor an outage", (_, work) => {
  const error = received(work);
  expect([error instanceof Error, error instanceof Refusal, isOutage(error)]).toEqual([true, false, false]);
});

test("an array that is too large for memory is the request's", () => {
  expect(received(() => new Float64Array(2 ** 45))).toMatchObject({ status: 413 });
});
