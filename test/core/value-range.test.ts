import fc from "fast-check";
import { expect, test } from "vitest";
import { RangeTally } from "../../src/core/value-range.js";

test("the range of few values is that of sorting them, in whatever parts they come", () => {
  const value = fc.oneof(fc.integer({ min: -5, max: 5 }), fc.integer(), fc.constantFrom(NaN, Infinity));
  fc.assert(
    fc.property(fc.array(fc.array(value, { maxLength: 400, size: "max" })), (parts) => {
      const tally = new RangeTally();
      for (const part of parts) tally.add(part);
      const sorted = parts
        .flat()
        .filter(Number.isFinite)
        .sort((a, b) => a - b);
      fc.pre(sorted.length > 0);
      const cut = Math.floor(sorted.length / 100);
      const [min, max, low, high] = [0, -1, cut, -1 - cut].map((at) => sorted.at(at));
      expect(tally.range).toEqual(low < high ? { low, high, min, max } : { low: min, high: max, min, max });
    }),
  );
});

test("a sample does not fall in with a raster's columns, and misses no extreme", () => {
  const tally = new RangeTally([], 4000);
  const row = Float32Array.from({ length: 1024 }, (_, column) => column);
  for (let k = 0; k < 1024; k++) tally.add(k === 700 ? row.with(333, 1e6) : row);
  const { low, high, min, max } = tally.range;
  expect([Math.abs(low - 10) < 8, Math.abs(high - 1013) < 8, min, max]).toEqual([true, true, 0, 1e6]);
});
