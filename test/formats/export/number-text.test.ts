import fc from "fast-check";
import { expect, test } from "vitest";
import { Random } from "../../../src/engine/math/random.js";
import { LONGEST_NUMBER, putNumber } from "../../../src/formats/export/number-text.js";

const out = Buffer.alloc(1 + LONGEST_NUMBER);
const view = new DataView(out.buffer, out.byteOffset, out.length);
const written = (value) => out.toString("latin1", 1, putNumber(view, 1, Float64Array.of(value), 0));

test("a number is written as String writes it", () => {
  const random = new Random(1);
  const values = [0, -0, 999_999_999, -Number.MAX_VALUE, Number.MIN_VALUE, -0.0000012345678901234567];
  for (let power = -30; power < 60; power++)
    for (const edge of [2 ** power, Number(`1e${power}`)])
      for (let step = -4; step <= 4; step++) values.push(edge * (1 + (step * Number.EPSILON) / 2));
  for (let draw = 0; draw < 30_000; draw++) {
    const value = random.normal() * 10 ** (random.below(24) - 8);
    values.push(value, Number(value.toPrecision(1 + random.below(16))), Math.fround(value));
  }
  values.push(...fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), 500));
  expect(values.filter((value) => written(value) !== String(value))).toEqual([]);
});
