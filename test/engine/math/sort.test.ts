import { expect, test } from "vitest";
import { Random } from "../../../src/engine/math/random.js";
import { ascending } from "../../../src/engine/math/sort.js";

const ODD = [0, -0, Infinity, -Infinity, Number.MIN_VALUE, -Number.MAX_VALUE];

test.each([
  ["of every size and sign", (random) => random.normal() * 10 ** (100 * random.normal())],
  ["that share their first digits", (random) => (random.below(2) ? 1e9 : -1e9) + 3e4 * random.normal() ** 3],
  ["with ties, zeros and infinities", (random) => ODD[random.below(12)] ?? random.below(5)],
  ["with NaN", (random) => (random.below(50) ? random.normal() : -NaN)],
])("many values %s are sorted as by the built-in sort", (_, draw) => {
  const random = new Random(1);
  const values = Float64Array.from({ length: 5001 }, () => draw(random)).subarray(1);
  const expected = values.toSorted();
  expect(ascending(values).findIndex((value, rank) => !Object.is(value, expected[rank]))).toBe(-1);
});
