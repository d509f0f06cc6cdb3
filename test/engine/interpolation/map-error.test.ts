import { expect, test } from "vitest";
import { mapError, wholeMapError } from "../../../src/engine/interpolation/map-error.js";
import { expectClose } from "../../support/data.js";

const measured = new Float64Array(2);
const answers = (predicted, prediction, tested?, standardError?) => ({
  leftOut: { predicted, uncertainty: tested ? { standardError: tested } : null },
  mapped: { prediction, standardError },
});
// Its errors are twice what it states, so it expects 4 and 16 at the samples, and 16 and 64 on the map.
const yardstick = answers([2, -4], [10, 20], [1, 2], [2, 4]);

test("a yardstick's own error is what it states for the map, scaled by how its samples did", () => {
  expectClose(mapError(yardstick, yardstick, measured), Math.sqrt(40));
});

test("another method's error grows with its distance from the yardstick, and follows its own real errors", () => {
  // It is expected to make 4 + 1 and 16 + 9 at the samples, but makes 1 and 1. On the map it adds 0 and 100.
  expectClose(mapError(answers([1, -1], [10, 30]), yardstick, measured), Math.sqrt((1 / 15) * 90));
});

test("a method that skips the hard ground has a lower error there, but gains no rank by it", () => {
  const partial = answers([2, NaN], [10, NaN]);
  expectClose(
    [mapError(partial, yardstick, measured), wholeMapError(partial, yardstick, measured)],
    [4, Math.sqrt(40)],
  );
});

test("without variances the error is that of the samples, and a level surface has none", () => {
  const plain = answers([1, -7], [5, 5]);
  const level = answers([0, 0], [0, 0], [0, 0], [0, 0]);
  expect([mapError(plain, plain, measured), wholeMapError(level, level, measured)]).toEqual([5, 0]);
});
