import { expect, test } from "vitest";
import { Random } from "../../../../src/engine/math/random.js";
import { globalEnvelope } from "../../../../src/engine/statistics/ripley/envelope.js";

const walks = (random, count, length, step) =>
  Array.from({ length: count }, () => {
    let total = 0;
    return new Float64Array(length).map(() => (total += step(random)));
  });
const smooth = (random) => random.normal();
const tied = (random) => random.below(3);

/** The p-value as Myllymäki et al. define it, by comparing every pair of curves. */
function plainP(curves) {
  const ranks = curves.map((curve) =>
    Array.from(curve, (value, k) => {
      const below = curves.filter((other) => other[k] <= value).length;
      return String(Math.min(below, curves.length + 1 - below)).padStart(4, "0");
    })
      .sort()
      .join(),
  );
  return ranks.filter((own) => own <= ranks[0]).length / curves.length;
}

test("without ties, the p-value is that of the extreme rank length", () => {
  for (let seed = 1; seed <= 60; seed++) {
    const curves = walks(new Random(seed), 40, 1 + (seed % 9), smooth);
    expect(globalEnvelope(curves[0], curves.slice(1), 0.05).p).toBe(plainP(curves));
  }
});

test.each([
  ["without ties", smooth],
  ["with many ties", tied],
])("%s, a curve leaves the envelope exactly when it is rejected, as at most the level's share are", (_, step) => {
  let found = 0;
  for (let seed = 1; seed <= 12; seed++) {
    const curves = walks(new Random(seed), 60, 2 + seed, step);
    const rejected = curves.filter((curve, index) => {
      const { p, low, high } = globalEnvelope(curve, curves.toSpliced(index, 1), 0.1);
      expect(curve.some((value, k) => value < low[k] || value > high[k])).toBe(p <= 0.1);
      return p <= 0.1;
    });
    expect(rejected.length).toBeLessThanOrEqual(6);
    found += rejected.length;
  }
  expect(found).toBeGreaterThan(36);
});
