import { expect, test } from "vitest";
import { FftPair, fftLength } from "../../../src/engine/simd/fft.js";
import { expectClose, scatter } from "../../support/data.js";
import { total } from "../../support/plain-interpolation.js";

test("a transform's length is the least even product of twos and threes", () => {
  const lengths = [2, 4, 6, 8, 12, 16, 18, 24, 32, 36, 48, 54, 64, 72, 96, 108, 128, 144, 162];
  for (let least = 1; least <= 162; least++) expect(fftLength(least)).toBe(lengths.find((length) => length >= least));
});

test.each([2, 4, 6, 8, 18, 32, 54, 96, 144])(
  "the transform of length %i equals the plain sum, when used twice too",
  (length) => {
    const fft = new FftPair(length);
    for (const seed of [1, 2]) {
      const numbers = scatter(seed, length, 1);
      const line = Float64Array.from(numbers.flatMap((row) => row.slice(0, 2)));
      const expected = numbers.flatMap((_, k) => {
        const angle = (j) => (-2 * Math.PI * j * k) / length;
        return [
          total(numbers.map(([re, im], j) => re * Math.cos(angle(j)) - im * Math.sin(angle(j)))),
          total(numbers.map(([re, im], j) => re * Math.sin(angle(j)) + im * Math.cos(angle(j)))),
        ];
      });
      // Rounding is of the size of the terms, however small their sum.
      expectClose(fft.transformLine(line), expected, 1e-11, { floor: 1e-11 });
    }
  },
);
